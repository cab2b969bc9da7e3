package vector

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
)

// The seeds are arbitrary and fixed, so that no result depends on the order of calls.
const referenceSeed, probeSeed, rowSeed = 1, 2, 3

// The sampler. All are fitted: they leave its target alone, and trade evaluations against how well a draw forgets its start.
const (
	sweepsPerDraw = 20
	// A bracket is bracketWidth directions long, and one in wideOdds is up to e^wideRange times that.
	bracketWidth, wideOdds, wideRange = 8.0, 4, 8
	maxShrinks                        = 200
	// A sweep that multiplies the density by climbFactor is still climbing, and the count starts again, at most maxRestarts times.
	climbFactor, maxRestarts = 1e3, 100
	// A covariance takes covarianceSweeps, and the directions are adapted to it referenceRounds times.
	covarianceSweeps, referenceRounds = 400, 10
)

// The random search for a start. All are fitted: a wider search finds more densities, and is slower to find a near one.
const (
	maxTries = 20_000
	// Its scales span one decade around 1, and one more for each triesPerDecade, up to maxDecades more. A power of a uniform draw favours the near ones.
	triesPerDecade, maxDecades, nearBias = 200, 11, 3
	// At the state's own scale it looks from ownAbove decades above that to ownDecades below those.
	ownAbove, ownDecades = 0.3, 3
)

// referenceStates are tried in turn, for all coordinates alike. Fitted: most kernels are defined at one of them.
var referenceStates = [...]float64{0, 1, 0.5, -1}

var errNoMass = errors.New("the density is zero wherever it was tried: give the kernel a method Locate that says where the next state lies")

// A sliceSampler explores the density of the step from x along one line after another
// (Neal, "Slice sampling", Ann. Statist. 31, 2003). It needs neither a scale nor a smooth density.
type sliceSampler struct {
	chain       *Chain
	random      *rand.Rand
	x, y, trial []float64
	height      float64
	err         error
}

// newSliceSampler starts where the density is positive.
func (c *Chain) newSliceSampler(r *rand.Rand, x []float64) (*sliceSampler, error) {
	s := &sliceSampler{chain: c, random: r, x: x, y: slices.Clone(x), trial: make([]float64, len(x))}
	if c.Locate != nil {
		c.Locate(s.y, x)
	}
	centre, size := slices.Clone(s.y), floats.Norm(s.y, 2)
	for try := range maxTries {
		if s.height, s.err = c.density(x, s.y); s.height > 0 || s.err != nil {
			return s, s.err
		}
		// Look around x at its own scale, around x at any scale, and around zero.
		scale, keep := math.Pow(10, (1+min(maxDecades, float64(try)/triesPerDecade)*math.Pow(r.Float64(), nearBias))*(2*r.Float64()-1)), 1.0
		switch try % 3 {
		case 0:
			scale = size * math.Pow(10, ownAbove-ownDecades*r.Float64()*r.Float64())
		case 2:
			keep = r.Float64()
		}
		for i := range s.y {
			s.y[i] = keep*centre[i] + scale*r.NormFloat64()
		}
	}
	return nil, fault.AtState(x, errNoMass)
}

func (s *sliceSampler) at(direction []float64, t float64) float64 {
	for i, v := range s.y {
		s.trial[i] = v + t*direction[i]
	}
	p, err := s.chain.density(s.x, s.trial)
	if s.err == nil {
		s.err = err
	}
	return p
}

// move draws a point on a line through y. The bracket's width is drawn from a
// wide range whatever y is, which keeps the density invariant.
func (s *sliceSampler) move(direction []float64) {
	level, width := s.height*s.random.Float64(), bracketWidth
	if s.random.IntN(wideOdds) == 0 {
		width *= math.Exp(wideRange * s.random.Float64())
	}
	lo := -width * s.random.Float64()
	hi := lo + width
	for range maxShrinks {
		t := lo + (hi-lo)*s.random.Float64()
		switch p := s.at(direction, t); {
		case p > level:
			s.height = p
			copy(s.y, s.trial)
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
func (s *sliceSampler) sweep(directions square.Matrix, times int) error {
	for done, extra := 0, 0; done < times && s.err == nil; done++ {
		before := s.height
		for _, direction := range directions {
			s.move(direction)
		}
		if s.height > climbFactor*before && extra < maxRestarts {
			done, extra = 0, extra+1
		}
	}
	return s.err
}

// covariance estimates the covariance of the density from a run of sweeps.
func (s *sliceSampler) covariance(directions square.Matrix) (square.Matrix, error) {
	if err := s.sweep(directions, sweepsPerDraw); err != nil {
		return nil, err
	}
	points := [][]float64{slices.Clone(s.y)}
	for range covarianceSweeps {
		for _, direction := range directions {
			s.move(direction)
		}
		points = append(points, slices.Clone(s.y))
	}
	return square.Covariance(points), s.err
}

// adapt sets the directions to the rows of the Cholesky factor of the covariance, along which a normal density is uncorrelated.
func (s *sliceSampler) adapt(directions square.Matrix, rounds int) (adapted, covariance square.Matrix, err error) {
	for range rounds {
		if covariance, err = s.covariance(directions); err != nil {
			return nil, nil, err
		}
		if factor, ok := covariance.Cholesky(); ok {
			directions = factor
		}
	}
	return directions, covariance, nil
}

// referenceDirections adapts the directions to the density at the first of a few states where it is defined.
func (c *Chain) referenceDirections() square.Matrix {
	random, directions := rand.New(rand.NewPCG(referenceSeed, referenceSeed)), square.Diagonal(c.Dimension, 1)
	for _, v := range referenceStates {
		if s, err := c.newSliceSampler(random, slices.Repeat([]float64{v}, c.Dimension)); err == nil {
			if adapted, _, err := s.adapt(directions, referenceRounds); err == nil {
				return adapted
			}
		}
	}
	return directions
}
