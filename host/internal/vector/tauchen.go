package vector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	defaultWidth = 3
	// largestEliminated is the most states whose stationary vector comes from elimination, which keeps the digits of rare moves.
	largestEliminated = 1500
)

// A ladder holds the values that a finite chain takes along one axis.
type ladder struct {
	values []float64
	tests  *wire.TestAxis
	// rungs gives the value that each test function's mass is rounded to.
	rungs []int
}

// tauchen adds the chain of Tauchen (1986): evenly spaced values along each
// shock, and the probability of the box around each state. The outer boxes are unbounded.
func (in *integrator) tauchen(ctx context.Context) error {
	f := in.survey.frame(false)
	// Only without a shift are the ends of the state space, and the values of a lag, kept to the last digit.
	clear(f.origin)
	ladders, err := in.ladders(f)
	if err != nil {
		return err
	}
	states := mapped(product(mapped(ladders, func(l ladder) []float64 { return l.values })), f.toState)
	if err := in.job.Memory.Allow(fmt.Sprintf("a chain of %d states", len(states)), 16*squared(float64(len(states)))); err != nil {
		return fmt.Errorf("%w: ask for fewer", err)
	}
	transition, done := linalg.NewMatrix(len(states), len(states)), 0
	request := &wire.VectorProjectRequest{
		States: slices.Concat(states...), Frame: slices.Concat(f.forth...), Origin: f.origin,
		Axes: mapped(ladders, func(l ladder) *wire.TestAxis { return l.tests }),
	}
	err = in.job.Kernel.ProjectVector(ctx, request, func(rows *wire.VectorRows) error {
		roundRows(transition, done, rows, ladders)
		done += len(rows.GetTerms())
		return nil
	})
	if err != nil {
		return err
	}
	for i, x := range states {
		total := sum(transition.Row(i))
		if !(math.Abs(total-1) < 0.05) {
			return fmt.Errorf("the Tauchen chain cannot be built: the kernel's density from x = %.6g integrates to %.3g around its states; give the chain a smaller width", x, total)
		}
		scale(transition.Row(i), 1/total)
	}
	return in.describeChain(ctx, states, transition)
}

// ladders spaces the values over so many stationary standard deviations, within the state space.
func (in *integrator) ladders(f *frame) ([]ladder, error) {
	block := in.job.Spec.Chain
	if slices.ContainsFunc(in.job.Result.Marginals, func(m result.Law) bool { return !m.Variance.Exists() }) {
		return nil, errors.New("a Tauchen chain spans some standard deviations, but a coordinate has no known variance: remove the chain block")
	}
	var ladders []ladder
	for a, c := range in.survey.coordinates {
		u := make([]float64, len(in.masses))
		for i, weight := range f.forth[in.survey.root(a)] {
			vec.AddScaled(u, weight, in.coordinates[i])
		}
		mean := vec.Dot(u, in.masses)
		spread := math.Sqrt(vec.Dot(mapped(u, describe.PowerOf(2, mean, 1)), in.masses))
		reach := cmp.Or(block.Width, defaultWidth) * spread
		l := ladder{values: evenly(max(mean-reach, c.limits[0]), min(mean+reach, c.limits[1]), block.States)}
		if in.survey.hasShocks {
			l.tests, l.rungs = indicatorsOf(l.edges(spread)), upTo(block.States)
		} else {
			l.quadrature(in.survey.stepWidth(f, a), spread)
		}
		ladders = append(ladders, l)
	}
	return ladders, nil
}

// edges returns the ends of the cells around the values, the outer ones at the given distance.
func (l *ladder) edges(margin float64) []float64 {
	edges := []float64{l.values[0] - margin}
	for k, v := range l.values[1:] {
		edges = append(edges, l.values[k]/2+v/2)
	}
	return append(edges, l.values[len(l.values)-1]+margin)
}

// quadrature covers each cell with Gauss rules that resolve a density of the given width.
func (l *ladder) quadrature(step, spread float64) {
	l.tests = &wire.TestAxis{}
	nodes, weights := quad.Gauss(6)
	for k, cell := range emptyPanels(l.edges(8 * max(step, spread/2))) {
		parts := int(clamp(math.Ceil((cell.Hi-cell.Lo)/step/2), 1, 200))
		for _, p := range emptyPanels(evenly(cell.Lo, cell.Hi, parts+1)) {
			for n, z := range nodes {
				half := (p.Hi - p.Lo) / 2
				l.tests.Nodes, l.tests.Weights, l.rungs = append(l.tests.Nodes, p.Lo+half*(1+z)), append(l.tests.Weights, half*weights[n]), append(l.rungs, k)
			}
		}
	}
	l.tests.Size = uint32(len(l.rungs))
}

// roundRows adds the rows to the transition matrix from the given one on.
func roundRows(transition linalg.Matrix, first int, rows *wire.VectorRows, ladders []ladder) {
	factors, ids, outside := bandsOf(rows), rows.GetFactors(), rows.GetOutside()
	for r, terms := range rows.GetTerms() {
		row := transition.Row(first + r)
		for range terms {
			term := []float64{1}
			for a, l := range ladders {
				masses, factor := make([]float64, len(l.values)), factors[ids[a]]
				for k, v := range factor.values {
					masses[l.rungs[factor.first+k]] += v
				}
				if len(outside) > 0 {
					masses[0] += outside[2*(r*len(ladders)+a)]
					masses[len(masses)-1] += outside[2*(r*len(ladders)+a)+1]
				}
				longer := make([]float64, len(term)*len(masses))
				for k, weight := range term {
					vec.AddScaled(longer[k*len(masses):][:len(masses)], weight, masses)
				}
				term = longer
			}
			vec.AddScaled(row, 1, term)
			ids = ids[len(ladders):]
		}
		for k, p := range row {
			row[k] = max(0, p)
		}
	}
}

func (in *integrator) describeChain(ctx context.Context, states cloud, transition linalg.Matrix) error {
	stationary, err := stationaryOf(ctx, transition)
	if err != nil {
		return fmt.Errorf("the Tauchen chain has no unique stationary law, since its states lie too far apart for one step to pass between them: give it more states, or a smaller width (%w)", err)
	}
	mean, covariance := weightedMoments(states, stationary)
	in.job.Result.Chain = &result.Chain{
		Method: in.job.Spec.Chain.Name, States: mapped(states, func(x []float64) result.State { return result.StateOf(x...) }),
		Transition: mapped(upTo(len(states)), transition.Row), Stationary: stationary,
		Mean: result.StateOf(mean...), Covariance: mapped(covariance, func(row []float64) []result.Number { return result.StateOf(row...) }),
		Variance: result.None(), Autocorrelation: result.None(),
	}
	for i, m := range in.job.Result.Marginals {
		if ratio := covariance[i][i] / float64(m.Variance); math.Abs(ratio-1) > 0.1 {
			in.job.Warn("the Tauchen chain's variance of x[%d] is %.3g times the model's: give it more states, or another width", i, ratio)
		}
	}
	return nil
}

func weightedMoments(states cloud, masses []float64) (mean []float64, covariance matrix) {
	mean = matrix(states).transposed().apply(masses)
	covariance = newMatrix(len(mean), len(mean))
	for k, x := range states {
		gap := plus(x, -1, mean)
		for i, v := range gap {
			vec.AddScaled(covariance[i], masses[k]*v, gap)
		}
	}
	return mean, covariance
}

func stationaryOf(ctx context.Context, transition linalg.Matrix) ([]float64, error) {
	if transition.Rows > largestEliminated {
		return invariant(ctx, transition.Left, slices.Repeat([]float64{1 / float64(transition.Rows)}, transition.Rows))
	}
	transition.Data = slices.Clone(transition.Data)
	eliminated, err := linalg.Eliminate(transition)
	if err != nil {
		return nil, err
	}
	return eliminated.Stationary(), nil
}

// invariant returns the probability vector that a stochastic matrix keeps, starting from a guess.
func invariant(ctx context.Context, step linalg.Map, guess []float64) ([]float64, error) {
	masses := slices.Clone(guess)
	balance := func(v []float64) []float64 { return plus(plus(v, -1, step(v)), sum(v), guess) }
	if err := gmres(ctx, balance, masses, guess, 1e-15, 3000); err != nil {
		return nil, err
	}
	if residual := norm1(plus(masses, -1, step(masses))); !(residual < 1e-11) {
		return nil, fmt.Errorf("its balance equations keep a residual of %.1g", residual)
	}
	masses = mapped(masses, func(m float64) float64 { return max(0, m) })
	scale(masses, 1/sum(masses))
	return masses, nil
}
