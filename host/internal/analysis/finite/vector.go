package finite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An axis holds the values that a finite chain takes along one axis.
type axis struct {
	values []float64
	tests  markov.TestAxis
	// rounded gives the value that each test function's mass is rounded to.
	rounded []int
}

// A box is the chain of a vector kernel, while it is made. Its states are numbered by regime first, and then with the last axis changing fastest.
type box struct {
	Request
	markov.Notes
	kernel markov.Vector
	survey *pilot.Survey
	law    *result.Law
}

// lostMass is how far from 1 the mass around the states of a kernel without shocks may be. Fitted.
const lostMass = 0.05

// Vector returns the chain of a kernel with the given stationary law. Its values are evenly spaced along each shock. Tauchen's moves
// have the probability of the box around each state, the outer ones unbounded. Maximum entropy then tilts the law along each axis.
func Vector(ctx context.Context, r Request, kernel markov.Vector, survey *pilot.Survey, law *result.Law) (c *result.Chain, _ markov.Notes, err error) {
	in := &box{Request: r, kernel: kernel, survey: survey, law: law}
	if r.Method == MaxEntropy {
		c, err = in.maxent(ctx)
	} else {
		c, err = in.chain(ctx, survey.Frame(false), cmp.Or(in.Width, tauchenWidth))
	}
	for i := 0; i < len(law.Marginals) && err == nil; i++ {
		if ratio := c.Covariance[i][i] / law.Marginals[i].Variance; math.Abs(float64(ratio-1)) > toleratedVariance {
			in.Warn(markov.Advice, "the chain's variance of x[%d] is %.3g times the model's: give it more states, or another width%s", i, ratio, map[string]string{Tauchen: `, or use chain "maxent"`}[r.Method])
		}
	}
	return c, in.Notes, err
}

// maxent takes the first of a few lattices on which the chain has the model's covariance, or else the best.
// As Farmer and Toda do, it may turn the shocks, since a correlated law leaves most of a square lattice empty.
func (in *box) maxent(ctx context.Context) (best *result.Chain, err error) {
	frames, leastError := []*pilot.Frame{in.survey.Frame(false)}, math.Inf(1)
	if turned := in.survey.Frame(true); !slices.Equal(turned.Forth.Flat(), frames[0].Forth.Flat()) && !slices.ContainsFunc(in.survey.Coordinates, pilot.Coordinate.Noiseless) {
		frames = append(frames, turned)
	}
	for _, width := range in.maxentWidths() {
		for _, f := range frames {
			if leastError < goodVariance/markov.Digit {
				break
			}
			c, failure := in.chain(ctx, f, width)
			if err = cmp.Or(err, failure); failure == nil && in.covarianceError(c)+sameVariance < leastError {
				best, leastError = c, in.covarianceError(c)
			}
		}
	}
	if best == nil {
		return nil, err
	}
	wanted := cmp.Or(in.Moments, defaultMoments)
	if short := lists.Filter(lists.Range(len(best.States)), func(n int) bool { return best.MomentsMatched[n] < wanted }); len(short) > 0 {
		in.Warn(markov.Advice, "the chain matches fewer than %d conditional moments in %d of its %d states, which hold %.2g of its law: more states or another width may help, and moments_matched lists each row's count",
			wanted, len(short), len(best.States), floats.Sum(lists.Map(short, func(n int) float64 { return best.Stationary[n] })))
	}
	return best, context.Cause(ctx)
}

// covarianceError is the largest in an entry, relative to the two standard deviations.
func (in *box) covarianceError(c *result.Chain) (worst float64) {
	truth := in.law.Covariance
	for i, row := range c.Covariance {
		for j, v := range row {
			worst = max(worst, math.Abs(float64(v-truth[i][j]))/math.Sqrt(float64(truth[i][i]*truth[j][j])))
		}
	}
	return worst
}

// chain makes that on one lattice.
func (in *box) chain(ctx context.Context, f *pilot.Frame, width float64) (*result.Chain, error) {
	// Only without a shift are the ends of the state space, and the values of a lag, kept to the last digit.
	clear(f.Origin)
	axes, err := in.axes(f, width)
	if err != nil {
		return nil, err
	}
	traits, lattice := in.kernel.Traits(), lists.Map(lists.Product(lists.Map(axes, func(l axis) []float64 { return l.values })), f.ToState)
	states := slices.Repeat(lattice, traits.Layers())
	if err := in.Allow(fmt.Sprintf("a chain of %d states", len(states)), markov.Floats(float64(2*len(states)*len(states)))); err != nil {
		return nil, fmt.Errorf("%w: ask for fewer", err)
	}
	c, transition := &result.Chain{Method: in.Method, Variance: result.None(), Autocorrelation: result.None()}, linalg.NewMatrix(len(states), len(states))
	for n := range traits.Regimes * len(lattice) {
		c.Regimes = append(c.Regimes, n/len(lattice))
	}
	request := markov.VectorProjection{States: slices.Concat(states...), Frame: f.Forth.Flat(), Origin: f.Origin, Regimes: lists.Map(c.Regimes, func(regime int) uint32 { return uint32(regime) })}
	var targets [][]moments
	if in.Method == MaxEntropy {
		if targets, err = in.conditionalMoments(ctx, request, axes); err != nil {
			return nil, err
		}
		c.MomentsMatched = slices.Repeat([]int{cmp.Or(in.Moments, defaultMoments)}, len(states))
	}
	request.Axes = lists.Map(axes, func(l axis) markov.TestAxis { return l.tests })
	err = in.eachTerm(ctx, request, func(row, regime int, factors []markov.Band) {
		term := []float64{1}
		for a, l := range axes {
			masses := make([]float64, len(l.values))
			for k, v := range factors[a].Values {
				masses[l.rounded[factors[a].First+k]] += v
			}
			if targets != nil {
				c.MomentsMatched[row] = min(c.MomentsMatched[row], match(masses, l.values, targets[row][regime*len(axes)+a].existing(cmp.Or(in.Moments, defaultMoments))))
			}
			longer := make([]float64, len(term)*len(masses))
			for k, weight := range term {
				vec.AddScaled(longer[k*len(masses):][:len(masses)], weight, masses)
			}
			term = longer
		}
		vec.AddScaled(transition.Row(row)[regime*len(lattice):][:len(lattice)], 1, term)
	})
	if err != nil {
		return nil, err
	}
	for i, x := range states {
		row := transition.Row(i)
		for k, p := range row {
			row[k] = max(0, p)
		}
		if total := floats.Sum(row); !(math.Abs(total-1) < lostMass) {
			return nil, fmt.Errorf("the chain cannot be built: the kernel's density from x = %.6g integrates to %.3g around its states; give the chain a smaller width", x, total)
		}
		normalise(row)
		c.States, c.Transition = append(c.States, result.StateOf(x...)), append(c.Transition, row)
	}
	if c.Stationary, err = solve.Stochastic(ctx, transition); err != nil {
		return nil, fmt.Errorf("the chain has no unique stationary law, since its states lie too far apart for one step to pass between them: give it more states, or a smaller width (%w)", err)
	}
	mean, covariance := small.Matrix(states).Moments(c.Stationary)
	c.Mean, c.Covariance = result.StateOf(mean...), lists.Map(covariance, func(row []float64) []result.Number { return result.StateOf(row...) })
	return c, nil
}

// eachTerm visits those of each row, with the regime to which the term leads.
func (in *box) eachTerm(ctx context.Context, request markov.VectorProjection, visit func(row, regime int, factors []markov.Band)) error {
	row, n, size := 0, len(request.Axes), request.Axes[0].Size
	return in.kernel.ProjectStates(ctx, request, func(rows *markov.TensorRows) error {
		ids := rows.Factors
		for _, terms := range rows.Terms {
			for range terms {
				factors := lists.Map(ids[:n], func(id uint32) markov.Band { return rows.Bands[id] })
				regime := factors[0].First / size
				ids, factors[0].First = ids[n:], factors[0].First%size
				visit(row, regime, factors)
			}
			row++
		}
		return context.Cause(ctx)
	})
}

// conditionalMoments returns those of the step from each state, by the next regime and then by the axis.
func (in *box) conditionalMoments(ctx context.Context, request markov.VectorProjection, axes []axis) ([][]moments, error) {
	const degrees = mostMoments + 1
	polynomials := small.Matrix(lists.Map(small.Identity(legendre.Order), func(row []float64) []float64 { return row[:degrees] })).Flat()
	for _, l := range axes {
		slabs := markov.Indicators(slabEdges(l.values[0], l.values[len(l.values)-1]))
		for k := range slabs.Panels {
			slabs.Panels[k].First, slabs.Panels[k].Coefficients = degrees*k, polynomials
		}
		slabs.Size *= degrees
		request.Axes = append(request.Axes, slabs)
	}
	all := make([][]moments, len(request.States)/len(axes))
	err := in.eachTerm(ctx, request, func(row, regime int, factors []markov.Band) {
		all[row] = append(all[row], make([]moments, max(0, regime*len(axes)-len(all[row])))...)
		for a, f := range factors {
			values, l := make([]float64, request.Axes[a].Size), axes[a]
			copy(values[f.First:], f.Values)
			var slabs []legendre.Panel
			for k, p := range request.Axes[a].Panels {
				if own := (legendre.Block{}); values[degrees*k] != 0 {
					copy(own[:degrees], values[degrees*k:])
					slabs = append(slabs, legendre.Panel{Lo: p.Lo, Hi: p.Hi, Series: new(legendre.Block)})
					slabs[len(slabs)-1].AddMoments(&own)
				}
			}
			all[row] = append(all[row], momentsOf(slabs, farReach*(l.values[len(l.values)-1]-l.values[0])))
		}
	})
	return all, err
}

func numbers(values []result.Number) []float64 {
	return lists.Map(values, func(v result.Number) float64 { return float64(v) })
}

// axes spaces the values over so many stationary standard deviations, within the state space.
func (in *box) axes(f *pilot.Frame, width float64) ([]axis, error) {
	if slices.ContainsFunc(slices.Concat(in.law.Covariance...), func(v result.Number) bool { return !v.Exists() }) {
		return nil, errors.New("a finite chain spans some standard deviations, but a coordinate has no known variance: remove the chain block")
	}
	var axes []axis
	for a, c := range in.survey.Coordinates {
		row := f.Forth[in.survey.Root(a)]
		mean, spread := vec.Dot(row, numbers(in.law.Mean)), math.Sqrt(vec.Dot(row, small.Matrix(lists.Map(in.law.Covariance, numbers)).Apply(row)))
		reach := width * spread
		l := axis{values: floats.Span(make([]float64, in.States), max(mean-reach, c.Limits[0]), min(mean+reach, c.Limits[1]))}
		if in.survey.HasShocks {
			l.tests, l.rounded = markov.Indicators(l.edges(marginal.Farthest)), lists.Range(in.States)
		} else {
			l.quadrature(in.survey.StepWidth(f, a), spread)
		}
		axes = append(axes, l)
	}
	return axes, nil
}

// edges returns the ends of the cells around the values, the outer ones at the given distance.
func (l *axis) edges(margin float64) []float64 {
	return slices.Concat([]float64{l.values[0] - margin}, lists.Midpoints(l.values), []float64{l.values[len(l.values)-1] + margin})
}

// quadrature covers each cell with Gauss rules that resolve a density of the given width.
func (l *axis) quadrature(step, spread float64) {
	// Six nodes integrate two standard deviations of a normal density to 1e-8, and the outer cells reach eight. Derived.
	const gaussNodes, partWidth, reach, mostParts = 6, 2, 8, 200
	nodes, weights := quad.Gauss(gaussNodes)
	edges := l.edges(reach * max(step, spread/2))
	for k, hi := range edges[1:] {
		parts := lists.Clamp(math.Ceil((hi-edges[k])/step/partWidth), 1, mostParts)
		half := (hi - edges[k]) / parts / 2
		for part := range int(parts) {
			for n, z := range nodes {
				l.tests.Nodes = append(l.tests.Nodes, edges[k]+half*(float64(2*part+1)+z))
				l.tests.Weights, l.rounded = append(l.tests.Weights, half*weights[n]), append(l.rounded, k)
			}
		}
	}
	l.tests.Size = len(l.rounded)
}
