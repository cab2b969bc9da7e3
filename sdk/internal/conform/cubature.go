package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/internal/vector"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The cubature is a Kronecker sequence under several random shifts, whose scatter gives its error:
// Cranley and Patterson, SIAM J. Numer. Anal. 13 (1976). The sizes are fitted: more points narrow the margin, and take longer.
const (
	shifts, pointsPerShift = 16, 4096
	// The axes are fitted to pilotDraws, of which cornerDraws also serve as corners.
	pilotDraws, cornerDraws = 64, 16
	// The margin is marginErrors standard errors, which Student's law with 15 degrees of freedom exceeds about once in 1e6, and at least minMargin.
	marginErrors, minMargin = 8, 1e-6
)

// A cubature holds weighted points that stand for the density from one state.
type cubature struct {
	centre  []float64
	corners [][]float64
	points  [][]float64
	weights []float64
}

// integrate stretches the unit cube over all of space with tangents, along axes fitted to some draws from the density.
func (c *cubature) integrate(chain *vector.Chain, x []float64) error {
	random, n := seeded(), len(x)
	pilot := make([][]float64, pilotDraws)
	c.centre = make([]float64, n)
	for i := range pilot {
		pilot[i] = slices.Clone(x)
		if _, err := chain.Step(random, 0, pilot[i]); err != nil {
			return err
		}
		vec.AddScaled(c.centre, 1.0/pilotDraws, pilot[i])
	}
	c.corners = append([][]float64{c.centre}, pilot[:cornerDraws]...)
	axes, ok := square.Covariance(pilot).Cholesky()
	if !ok {
		return fmt.Errorf("at x = %.10g the density has no spread in some direction, so it is no joint density: give the kernel as laws of shocks", x)
	}
	volume := axes.AbsDet()
	strides, u := kroneckerStrides(n), make([]float64, n)
	for range shifts {
		for i := range u {
			u[i] = random.Float64()
		}
		for range pointsPerShift {
			y, weight := slices.Clone(c.centre), volume/pointsPerShift
			for i := range u {
				u[i] = math.Mod(u[i]+strides[i], 1)
				t := math.Tan(math.Pi * (u[i] - 0.5))
				vec.AddScaled(y, t, axes[i])
				weight *= math.Pi * (1 + t*t)
			}
			v := chain.Density(x, y)
			if !(v >= 0 && fp.Finite(v)) {
				return fmt.Errorf("%s the density is %g, but it must be finite and not negative: return 0 outside the support", at(x, y), v)
			}
			c.points, c.weights = append(c.points, y), append(c.weights, v*weight)
		}
	}
	return nil
}

// estimate returns the mass of a set, and a margin that its error all but never exceeds.
func (c *cubature) estimate(inside func(y []float64) bool) (mass, margin float64) {
	var sums [shifts]float64
	for i, y := range c.points {
		if inside(y) {
			sums[i/pointsPerShift] += c.weights[i]
			mass += c.weights[i] / shifts
		}
	}
	for _, sum := range sums {
		margin += (sum - mass) * (sum - mass) / (shifts * (shifts - 1))
	}
	return mass, marginErrors*math.Sqrt(margin) + minMargin
}

// kroneckerStrides returns the powers of 1/g for the root of g^(n+1) = g + 1, which spread points evenly in n dimensions.
func kroneckerStrides(n int) []float64 {
	g := 2.0
	const iterations = 60 // derived: each at least halves the error
	for range iterations {
		g = math.Pow(1+g, 1/float64(n+1))
	}
	strides := make([]float64, n)
	for i := range strides {
		strides[i] = math.Pow(g, -float64(i+1))
	}
	return strides
}
