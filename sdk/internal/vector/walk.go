package vector

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// sweepsPerDraw lets a walk climb from where the density underflows, and then forget its start.
const sweepsPerDraw = 20

var errNoMass = errors.New("the density is zero wherever it was tried: give the kernel a method Locate that says where the next state lies")

// A walk explores the density of the step from x by slice sampling (Neal, "Slice
// sampling", 2003), which needs neither a scale nor a smooth density.
type walk struct {
	chain       *Chain
	random      *rand.Rand
	x, y, trial []float64
	height      float64
	err         error
}

// newWalk starts where the density is positive.
func (c *Chain) newWalk(r *rand.Rand, x []float64) (*walk, error) {
	w := &walk{chain: c, random: r, x: x, y: slices.Clone(x), trial: make([]float64, len(x))}
	if c.Locate != nil {
		c.Locate(w.y, x)
	}
	centre, size := slices.Clone(w.y), math.Sqrt(vec.Dot(w.y, w.y))
	for try := range 20_000 {
		if w.height, w.err = c.density(x, w.y); w.height > 0 || w.err != nil {
			return w, w.err
		}
		// Look around x at its own scale, around x at any scale, and around zero.
		scale, keep := math.Pow(10, (1+min(11, float64(try)/200)*math.Pow(r.Float64(), 3))*(2*r.Float64()-1)), 1.0
		switch try % 3 {
		case 0:
			scale = size * math.Pow(10, 0.3-3*r.Float64()*r.Float64())
		case 2:
			keep = r.Float64()
		}
		for i := range w.y {
			w.y[i] = keep*centre[i] + scale*r.NormFloat64()
		}
	}
	return nil, fault.AtState(x, errNoMass)
}

func (w *walk) at(direction []float64, t float64) float64 {
	for i, v := range w.y {
		w.trial[i] = v + t*direction[i]
	}
	p, err := w.chain.density(w.x, w.trial)
	if w.err == nil {
		w.err = err
	}
	return p
}

// move draws a point on a line through y. The bracket's width is drawn from a
// wide range whatever y is, which keeps the density invariant.
func (w *walk) move(direction []float64) {
	level, width := w.height*w.random.Float64(), 8.0
	if w.random.IntN(4) == 0 {
		width *= math.Exp(8 * w.random.Float64())
	}
	lo := -width * w.random.Float64()
	hi := lo + width
	for range 200 {
		t := lo + (hi-lo)*w.random.Float64()
		switch p := w.at(direction, t); {
		case p > level:
			w.height = p
			copy(w.y, w.trial)
			return
		case t < 0:
			lo = t
		default:
			hi = t
		}
	}
}

// sweep moves along each direction in turn, the given number of times. It goes
// on while the density still climbs steeply.
func (w *walk) sweep(directions square, times int) error {
	for done, extra := 0, 0; done < times && w.err == nil; done++ {
		before := w.height
		for _, direction := range directions {
			w.move(direction)
		}
		if w.height > 1e3*before && extra < 100 {
			done, extra = 0, extra+1
		}
	}
	return w.err
}

// covariance estimates the covariance of the density from a run of sweeps.
func (w *walk) covariance(directions square, sweeps int) (square, error) {
	n := len(w.y)
	if err := w.sweep(directions, sweepsPerDraw); err != nil {
		return nil, err
	}
	mean, gap, sums := slices.Clone(w.y), make([]float64, n), diagonal(n, 0)
	for k := range sweeps {
		for _, direction := range directions {
			w.move(direction)
		}
		for i, v := range w.y {
			gap[i] = v - mean[i]
		}
		vec.AddScaled(mean, 1/float64(k+2), gap)
		for i := range sums {
			vec.AddScaled(sums[i], gap[i]*float64(k+1)/float64(k+2)/float64(sweeps), gap)
		}
	}
	return sums, w.err
}

// learn adapts the directions to the density, and returns them with its covariance.
func (w *walk) learn(directions square, rounds int) (learnt, covariance square, err error) {
	for range rounds {
		if covariance, err = w.covariance(directions, 400); err != nil {
			return nil, nil, err
		}
		if root, ok := covariance.root(); ok {
			directions = root
		}
	}
	return directions, covariance, nil
}

// learnReference adapts the directions to the density at the first of a few states where it is defined.
func (c *Chain) learnReference() square {
	random, directions := rand.New(rand.NewPCG(1, 1)), diagonal(c.Dimension, 1)
	for _, v := range [...]float64{0, 1, 0.5, -1} {
		if w, err := c.newWalk(random, slices.Repeat([]float64{v}, c.Dimension)); err == nil {
			if learnt, _, err := w.learn(directions, 10); err == nil {
				return learnt
			}
		}
	}
	return directions
}
