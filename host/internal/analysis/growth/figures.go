package growth

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A figure draws a warning if it is three digits short of the tolerance. Policy.
const warnedExcess = 1e3

// Unless others are asked for, the reproductive value is given near these quantiles of the stable law, and is drawn through curvePoints. Both are policy.
var typicalQuantiles = []float64{0.05, 0.25, 0.5, 0.75, 0.95}

const curvePoints = 41

// Population returns the figures of a projection. Grid asks for a curve to plot.
func (s *Stable) Population(ctx context.Context, grid bool) *result.Stationary {
	description := s.Describe(ctx)
	s.Add(description.Notes)
	out := &result.Stationary{Law: description.Law, InvarianceResidual: result.Number(s.Approximation.Indicators().Invariance)}
	give := func(key, name string, f markov.Figure) (value, err result.Number) {
		if f.Absent != "" || !(f.Error < max(markov.ThreeDigits, s.Tolerance())*f.Size) {
			s.Warn(markov.Unresolved, "%s cannot be resolved", name)
			out.Absent[key] = result.Unresolved
			return result.None(), result.None()
		} else if f.Error > warnedExcess*s.Tolerance()*f.Size {
			s.Warn(markov.Imprecise, "%s is known only to about ±%.1g", name, f.Error)
		}
		return result.Number(f.Value), result.Number(f.Error)
	}
	rate, err := give("growth_rate", "the growth rate", s.Rate)
	out.GrowthRate, out.Errors.GrowthRate = &rate, &err
	states := s.valueAt
	if len(states) == 0 {
		states = s.typicalStates(typicalQuantiles)
	}
	for i, x := range states {
		value, err := give(fmt.Sprintf("reproductive_value.%d.value", i), fmt.Sprintf("the reproductive value at %g", x.X[0]), s.Value(ctx, x))
		out.ReproductiveValue = append(out.ReproductiveValue, result.AtState{X: result.StateOf(x.X...), Value: value, Error: err})
	}
	if !grid {
		return out
	}
	// The quantiles of a logistic law are evenly spaced, so these reach into the tails.
	for _, x := range s.typicalStates(lists.Map(lists.Range(curvePoints), func(i int) float64 { return 1 / (1 + math.Exp(float64(curvePoints/2-i)/3)) })) {
		if f := s.Value(ctx, x); f.Absent == "" && f.Error < markov.ThreeDigits*f.Size {
			out.ReproductiveCurve = append(out.ReproductiveCurve, result.AtState{X: result.StateOf(x.X...), Value: result.Number(f.Value), Error: result.Number(f.Error)})
		}
	}
	return out
}

// typicalStates returns short decimals near some quantiles, or the quantiles themselves if they are atoms.
func (s *Stable) typicalStates(probabilities []float64) []markov.State {
	summary := s.Law.Summary(0)
	xs := lists.Map(probabilities, func(p float64) float64 {
		x := s.Law.Quantile(0, p).Value
		if slices.ContainsFunc(summary.Atoms, func(a markov.Atom) bool { return a.X == x }) {
			return x
		}
		// Three digits, and one more for each that the law's place has before its spread.
		digits := 3 + max(0, int(math.Log10(max(1, math.Abs(x)/summary.Scale))))
		short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
		return short
	})
	return lists.Map(lists.Distinct(xs), func(x float64) markov.State { return markov.State{X: []float64{x}} })
}
