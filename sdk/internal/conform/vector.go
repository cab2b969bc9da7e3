package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/vector"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A move is a state and a next state.
type move struct{ x, y []float64 }

func (r *run) checkVector(c *vector.Chain) func(Subject) []call {
	// A vector kernel declares no state space, so the states are those that the chain visits.
	own := *c
	own.Sample = nil
	if c.Density != nil {
		own.Density = r.watchVectorDensity(c.Density)
	}
	random, x := seeded(), make([]float64, c.Dimension)
	for i := range x {
		x[i] = 0.73 - 0.1*float64(i%7)
	}
	var moves []move
	for visit := range 40 {
		y := slices.Clone(x)
		if !r.check("values", func() error {
			r.doing = func() string { return fmt.Sprintf("the step at x = %.10g", x) }
			return own.Step(random, y)
		}) {
			break
		}
		if visit%8 == 0 {
			moves = append(moves, move{x, y})
		}
		x = y
	}
	for _, m := range moves {
		if c.Density != nil {
			r.checkJointDensity(&own, c, m.x)
		}
	}
	return func(s Subject) []call { return vectorCalls(s.Vector, moves) }
}

func (r *run) watchVectorDensity(density func(x, y []float64) float64) func(x, y []float64) float64 {
	var lastX, lastY []float64
	doing := func() string { return "Density " + at(lastX, lastY) }
	return func(x, y []float64) float64 {
		lastX, lastY, r.doing = append(lastX[:0], x...), append(lastY[:0], y...), doing
		v := density(x, y)
		if !slices.Equal(x, lastX) || !slices.Equal(y, lastY) && !slices.ContainsFunc(y, math.IsNaN) {
			panic("it changed x or y, which the caller still needs")
		}
		return v
	}
}

func (r *run) checkJointDensity(own, author *vector.Chain, x []float64) {
	var c cubature
	if !r.check("values", func() error { return c.integrate(own, x) }) {
		return
	}
	normalised := r.check("mass", func() error {
		if mass, margin := c.estimate(func([]float64) bool { return true }); !(math.Abs(mass-1) <= margin) {
			return fmt.Errorf("at x = %.10g, with the density around y = %.4g, the kernel integrates to %.6g ± %.1g, not 1: check its normalising constant", x, c.centre, mass, margin)
		}
		return nil
	})
	if normalised && author.Sample != nil {
		r.check("sampler", func() error {
			r.doing = func() string { return fmt.Sprintf("Sample at x = %.10g", x) }
			return c.compareSamples(author, x)
		})
	}
}

// compareSamples compares the shares of the orthants below a few corners, which sees a wrong dependence too.
func (c *cubature) compareSamples(author *vector.Chain, x []float64) error {
	random, n := seeded(), len(x)
	sample := make([]float64, draws*n)
	for y := range slices.Chunk(sample, n) {
		if author.Sample(random, y, x); slices.ContainsFunc(y, func(v float64) bool { return !finite(v) }) {
			return fmt.Errorf("%s: Sample drew this y, which is not finite", at(x, y))
		}
	}
	for _, corner := range c.landmarks {
		below := func(y []float64) bool {
			for i, v := range y {
				if v > corner[i] {
					return false
				}
			}
			return true
		}
		count := 0
		for y := range slices.Chunk(sample, n) {
			if below(y) {
				count++
			}
		}
		share := float64(count) / draws
		if want, margin := c.estimate(below); implausible(share, max(want-margin, min(want+margin, share))) {
			return fmt.Errorf("%s Sample put %.4g of %d draws at or below y in every coordinate, but the kernel's mass there is %.4g", at(x, corner), share, draws, want)
		}
	}
	return nil
}

// The cubature is a Kronecker sequence under several random shifts, whose scatter gives its error.
const (
	shifts         = 16
	pointsPerShift = 4096
	pilotDraws     = 64
)

// A cubature holds weighted points that stand for the density from one state.
type cubature struct {
	centre    []float64
	landmarks [][]float64
	points    [][]float64
	weights   []float64
}

// integrate stretches the unit cube over all of space with tangents, along axes fitted to some draws from the density.
func (c *cubature) integrate(chain *vector.Chain, x []float64) error {
	random, n := seeded(), len(x)
	pilot := make([][]float64, pilotDraws)
	c.centre = make([]float64, n)
	for i := range pilot {
		pilot[i] = slices.Clone(x)
		if err := chain.Step(random, pilot[i]); err != nil {
			return err
		}
		vec.AddScaled(c.centre, 1.0/pilotDraws, pilot[i])
	}
	c.landmarks = append([][]float64{c.centre}, pilot[:16]...)
	axes, volume := fitAxes(pilot, c.centre)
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
			if !(v >= 0 && finite(v)) {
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
	return mass, 8*math.Sqrt(margin) + 1e-6
}

// fitAxes returns the columns of the Cholesky factor of the draws' covariance, and its determinant.
func fitAxes(sample [][]float64, centre []float64) (axes [][]float64, volume float64) {
	volume = 1
	for i := range centre {
		axis := make([]float64, len(centre))
		for _, y := range sample {
			for j := i; j < len(axis); j++ {
				axis[j] += (y[i] - centre[i]) * (y[j] - centre[j]) / float64(len(sample))
			}
		}
		for _, earlier := range axes {
			vec.AddScaled(axis[i:], -earlier[i], earlier[i:])
		}
		length := math.Sqrt(axis[i])
		for j := range axis {
			axis[j] /= length
		}
		axes, volume = append(axes, axis), volume*length
	}
	return axes, volume
}

// kroneckerStrides returns the powers of 1/g for the root of g^(n+1) = g + 1, which spread points evenly in n dimensions.
func kroneckerStrides(n int) []float64 {
	g := 2.0
	for range 60 {
		g = math.Pow(1+g, 1/float64(n+1))
	}
	strides := make([]float64, n)
	for i := range strides {
		strides[i] = math.Pow(g, -float64(i+1))
	}
	return strides
}

func vectorCalls(c *vector.Chain, moves []move) (calls []call) {
	for _, m := range moves {
		add := func(present bool, name string, run func(out []float64)) {
			if present {
				calls = append(calls, call{name + " " + at(m.x, m.y), func() []float64 {
					out := make([]float64, c.Dimension)
					run(out)
					return out
				}})
			}
		}
		add(c.Density != nil, "Density", func(out []float64) { out[0] = c.Density(m.x, m.y) })
		add(c.Locate != nil, "Locate", func(out []float64) { c.Locate(out, m.x) })
		add(c.Sample != nil, "Sample, with one seed,", func(out []float64) { c.Sample(seeded(), out, m.x) })
		add(c.Next != nil, "Next", func(out []float64) {
			laws := make([]dist.Law, c.Dimension)
			c.Next(laws, m.x)
			for i, l := range laws {
				out[i] = l.Sample(seeded())
			}
		})
	}
	return calls
}
