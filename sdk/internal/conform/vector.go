package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/vector"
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
		x[i] = vectorStart[i%len(vectorStart)]
	}
	var moves []move
	regime := 0
	for visit := range vectorSteps {
		y := slices.Clone(x)
		if !r.check("values", func() (err error) {
			r.doing = func() string { return fmt.Sprintf("the step at x = %.10g", x) }
			regime, err = own.Step(random, regime, y)
			return err
		}) {
			break
		}
		if visit%vectorStride == 0 {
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
		if author.Sample(random, y, x); slices.ContainsFunc(y, fp.NotFinite) {
			return fmt.Errorf("%s: Sample drew this y, which is not finite", at(x, y))
		}
	}
	for _, corner := range c.corners {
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
		add(c.Moves != nil, "Next", func(out []float64) {
			laws := make([]dist.Law, c.Dimension)
			_ = c.Shocks(laws, m.x) // a law that is not valid samples as NaN
			for i, l := range laws {
				out[i] = l.Sample(seeded())
			}
		})
	}
	return calls
}
