package serve

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/discretize/minorant"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// The functions of a law.
const (
	density  = "density"
	cdf      = "cdf"
	quantile = "quantile"
	// draw is the quantile of the computed law, however far out, so that a uniform number gives a draw from it.
	draw = "draw"
	grid = "grid"
)

const (
	// chunk is how many points are evaluated between two looks for a cancellation.
	chunk = 256
	// farAway stands for infinity. Its square is finite.
	farAway = 1e150
	// bodyTail is the probability below which the discretizations refine for a quantile.
	bodyTail = 1e-3
)

func (s *server) evaluate(ctx context.Context, r *evaluateRequest) (*done, error) {
	if !slices.Contains([]string{density, cdf, quantile, draw, grid}, r.Function) {
		return nil, refuse("function must be density, cdf, quantile, draw or grid, but is %q", r.Function)
	}
	var tails []float64
	if r.Function == quantile {
		tails = tailGoals(r.At)
	}
	e, err := s.solve(ctx, r, tails)
	if err != nil {
		return nil, err
	}
	law, err := e.law(r.Part)
	if err != nil {
		return nil, err
	}
	answer := &done{}
	if e.entry.Status != result.OK {
		answer.Warnings = append(answer.Warnings, e.entry.Error)
	}
	if r.Function == grid {
		answer.Grid, answer.Joints = law.Figures.Grid, law.Figures.Joints
		return answer, nil
	}
	return answer, answer.tabulate(ctx, law, r.Function, r.At)
}

// tailGoals returns the probabilities that lie in a tail, each rounded outward to a power of ten
// from its end. So they are few, and similar requests share one solve.
func tailGoals(probabilities []point) []float64 {
	goals := map[float64]bool{}
	for _, at := range probabilities {
		if len(at) != 1 || !isProbability(at[0]) || min(at[0], 1-at[0]) >= bodyTail {
			continue
		}
		goal := math.Pow(10, math.Floor(math.Log10(min(at[0], 1-at[0]))))
		if at[0] > bodyTail {
			goal = 1 - goal
		}
		goals[lists.Clamp(goal, math.SmallestNonzeroFloat64, math.Nextafter(1, 0))] = true
	}
	return slices.Sorted(maps.Keys(goals))
}

func isProbability(p float64) bool { return p > 0 && p < 1 }

// tabulate fills in a value and its error for each point, and sums up the warnings in one.
func (d *done) tabulate(ctx context.Context, law *describe.Kept, function string, at []point) error {
	inverse, dimension := function == quantile || function == draw, law.Dimension()
	if inverse && dimension > 1 {
		return refuse("the law of a vector has no quantiles or draws. Use one of its marginals")
	}
	var notes markov.Notes
	var valid []int
	for i, x := range at {
		switch {
		case len(x) != dimension:
			return refuse("the law has %d coordinates, but point %d has %d", dimension, i, len(x))
		case slices.ContainsFunc(x, math.IsNaN):
		case inverse && !isProbability(x[0]):
			notes.Warn(markov.Unresolved, "a quantile needs a probability strictly between 0 and 1, not %g", x[0])
		default:
			valid, at[i] = append(valid, i), lists.Map(x, func(v float64) float64 { return lists.Clamp(v, -farAway, farAway) })
		}
	}
	d.Values = slices.Repeat([]result.Number{result.None()}, len(at))
	if function != draw {
		d.Errors = slices.Clone(d.Values)
	}
	for places := range slices.Chunk(valid, chunk) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if function == draw {
			for _, i := range places {
				d.Values[i] = result.Number(law.Quantile(0, at[i][0]).Value)
			}
			continue
		}
		figures, own := ask(ctx, law, function, lists.Map(places, func(i int) []float64 { return at[i] }))
		for k, f := range figures {
			d.Values[places[k]], d.Errors[places[k]] = f.Value, f.Error
		}
		notes.Add(own)
	}
	switch n := len(notes.Warnings); {
	case n == 1:
		d.Warnings = append(d.Warnings, notes.Warnings[0].Error())
	case n > 1:
		d.Warnings = append(d.Warnings, fmt.Sprintf("%s (and %d more such warnings)", notes.Warnings[0], n-1))
	}
	return nil
}

// ask returns what density_at, cdf_at or quantiles would.
func ask(ctx context.Context, law *describe.Kept, function string, at [][]float64) ([]result.AtState, markov.Notes) {
	var q describe.Questions
	switch function {
	case density:
		q.DensityAt = at
	case cdf:
		q.CDFAt = at
	default:
		q.Quantiles = slices.Concat(at...)
	}
	answers := law.Ask(ctx, q)
	figures := slices.Concat(answers.DensityAt, answers.CDFAt, lists.Map(answers.Quantiles, func(f result.AtProbability) result.AtState {
		return result.AtState{Value: f.Value, Error: f.Error}
	}))
	// A quantile that the solver did not refine for can lack even one digit, as where the CDF is flat, or on a law with no density.
	if len(answers.Quantiles) > 0 {
		scale := law.Summary(0).Scale
		for _, f := range answers.Quantiles {
			if markov.Digit*float64(f.Error) > max(scale, math.Abs(float64(f.Value))) {
				answers.Warn(markov.Imprecise, "the quantile at %v is known only to about ±%.1g. Listing it in quantiles may narrow that", f.P, f.Error)
			}
		}
	}
	// The minorant's law states no errors, and its L1 error bounds only that of a probability.
	if _, isMinorant := law.Law.(minorant.Law); isMinorant {
		for i := range figures {
			if figures[i].Error = result.None(); function == cdf {
				figures[i].Error = answers.ErrorEstimate
			}
		}
	}
	return figures, answers.Notes
}
