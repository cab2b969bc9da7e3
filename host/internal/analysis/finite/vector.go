package finite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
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

// A box is the chain of a vector kernel, while it is made.
type box struct {
	Request
	markov.Notes
	survey *pilot.Survey
	law    *result.Law
}

// lostMass is how far from 1 the mass around the states of a kernel without shocks may be. Fitted.
const lostMass = 0.05

// Vector returns Tauchen's chain for a kernel with the given stationary law: evenly spaced values along each
// shock, and the probability of the box around each state. The outer boxes are unbounded.
func Vector(ctx context.Context, r Request, kernel markov.Vector, survey *pilot.Survey, law *result.Law) (*result.Chain, markov.Notes, error) {
	in := &box{Request: r, survey: survey, law: law}
	c, err := in.tauchen(ctx, kernel)
	return c, in.Notes, err
}

func (in *box) tauchen(ctx context.Context, kernel markov.Vector) (*result.Chain, error) {
	f := in.survey.Frame(false)
	// Only without a shift are the ends of the state space, and the values of a lag, kept to the last digit.
	clear(f.Origin)
	axes, err := in.axes(f)
	if err != nil {
		return nil, err
	}
	states := lists.Map(lists.Product(lists.Map(axes, func(l axis) []float64 { return l.values })), f.ToState)
	if err := in.Allow(fmt.Sprintf("a chain of %d states", len(states)), markov.Floats(float64(2*len(states)*len(states)))); err != nil {
		return nil, fmt.Errorf("%w: ask for fewer", err)
	}
	transition, done := linalg.NewMatrix(len(states), len(states)), 0
	request := markov.VectorProjection{
		States: slices.Concat(states...), Frame: slices.Concat(f.Forth...), Origin: f.Origin,
		Axes: lists.Map(axes, func(l axis) markov.TestAxis { return l.tests }),
	}
	err = kernel.ProjectStates(ctx, request, func(rows *markov.TensorRows) error {
		roundRows(transition, done, rows, axes)
		done += len(rows.Terms)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, x := range states {
		total := floats.Sum(transition.Row(i))
		if !(math.Abs(total-1) < lostMass) {
			return nil, fmt.Errorf("the Tauchen chain cannot be built: the kernel's density from x = %.6g integrates to %.3g around its states; give the chain a smaller width", x, total)
		}
		floats.Scale(1/total, transition.Row(i))
	}
	return in.describeChain(ctx, states, transition)
}

func numbers(values []result.Number) []float64 {
	return lists.Map(values, func(v result.Number) float64 { return float64(v) })
}

// axes spaces the values over so many stationary standard deviations, within the state space.
func (in *box) axes(f *pilot.Frame) ([]axis, error) {
	if slices.ContainsFunc(slices.Concat(in.law.Covariance...), func(v result.Number) bool { return !v.Exists() }) {
		return nil, errors.New("a Tauchen chain spans some standard deviations, but a coordinate has no known variance: remove the chain block")
	}
	var axes []axis
	for a, c := range in.survey.Coordinates {
		row := f.Forth[in.survey.Root(a)]
		mean, spread := vec.Dot(row, numbers(in.law.Mean)), math.Sqrt(vec.Dot(row, small.Matrix(lists.Map(in.law.Covariance, numbers)).Apply(row)))
		reach := cmp.Or(in.Width, tauchenWidth) * spread
		l := axis{values: floats.Span(make([]float64, in.States), max(mean-reach, c.Limits[0]), min(mean+reach, c.Limits[1]))}
		if in.survey.HasShocks {
			l.tests, l.rounded = markov.Indicators(l.edges(spread)), lists.Range(in.States)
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

// roundRows adds the rows to the transition matrix from the given one on.
func roundRows(transition linalg.Matrix, first int, rows *markov.TensorRows, axes []axis) {
	factors, ids, outside := rows.Bands, rows.Factors, rows.Outside
	for r, terms := range rows.Terms {
		row := transition.Row(first + r)
		for range terms {
			term := []float64{1}
			for a, l := range axes {
				masses, factor := make([]float64, len(l.values)), factors[ids[a]]
				for k, v := range factor.Values {
					masses[l.rounded[factor.First+k]] += v
				}
				if len(outside) > 0 {
					masses[0] += outside[2*(r*len(axes)+a)]
					masses[len(masses)-1] += outside[2*(r*len(axes)+a)+1]
				}
				longer := make([]float64, len(term)*len(masses))
				for k, weight := range term {
					vec.AddScaled(longer[k*len(masses):][:len(masses)], weight, masses)
				}
				term = longer
			}
			vec.AddScaled(row, 1, term)
			ids = ids[len(axes):]
		}
		for k, p := range row {
			row[k] = max(0, p)
		}
	}
}

func (in *box) describeChain(ctx context.Context, states small.Matrix, transition linalg.Matrix) (*result.Chain, error) {
	pi, err := solve.Stochastic(ctx, transition)
	if err != nil {
		return nil, fmt.Errorf("the Tauchen chain has no unique stationary law, since its states lie too far apart for one step to pass between them: give it more states, or a smaller width (%w)", err)
	}
	mean, covariance := states.Moments(pi)
	c := &result.Chain{
		Method: in.Method, States: lists.Map(states, func(x []float64) result.State { return result.StateOf(x...) }),
		Transition: lists.Map(lists.Range(len(states)), transition.Row), Stationary: pi,
		Mean: result.StateOf(mean...), Covariance: lists.Map(covariance, func(row []float64) []result.Number { return result.StateOf(row...) }),
		Variance: result.None(), Autocorrelation: result.None(),
	}
	for i, m := range in.law.Marginals {
		if ratio := covariance[i][i] / float64(m.Variance); math.Abs(ratio-1) > toleratedVariance {
			in.Warn(markov.Advice, "the Tauchen chain's variance of x[%d] is %.3g times the model's: give it more states, or another width", i, ratio)
		}
	}
	return c, nil
}
