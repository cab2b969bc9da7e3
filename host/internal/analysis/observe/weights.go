package observe

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// The value is probed at centre + scale·sinh t, in steps of probeStep out to probeReach, and as
// far in toward each finite end of the support. Both are fitted: they only guide the refinement.
const probeStep, probeReach = 0.25, 35

// weights returns functions of the state that are about as large as what each mean of the value owes to it.
func (r *Request) weights(ctx context.Context, law markov.Law, figures *result.Law) (means []describe.Expectation, err error) {
	s := law.Summary(0)
	var xs []float64
	for t := float64(-probeReach); t <= probeReach; t += probeStep {
		if xs = append(xs, s.Centre+s.Scale*math.Sinh(t)); t < 0 {
			xs = append(xs, r.Support[0]+s.Scale*math.Exp(t), r.Support[1]-s.Scale*math.Exp(t))
		}
	}
	xs = lists.Filter(lists.Distinct(xs), func(x float64) bool { return x > r.Support[0] && x < r.Support[1] })
	steps := make([][]markov.Probe, r.Observer.Traits().Layers())
	for regime := range steps {
		if steps[regime], err = r.Observer.Probe(ctx, regime, xs); err != nil {
			return nil, err
		}
	}
	add := func(key string, f func(float64) float64) {
		if figures.Absent[key] == result.DoesNotExist {
			return
		}
		// The logarithm of the largest size over the regimes, and over the middle of each step and its flanks.
		logs := slices.Repeat([]float64{math.Log(math.SmallestNonzeroFloat64)}, len(xs))
		for _, probes := range steps {
			for i, p := range probes {
				for _, y := range [...]float64{p.Median - p.Spread, p.Median, p.Median + p.Spread} {
					if v := math.Log(min(math.Abs(f(y)), math.MaxFloat64)); p.Fault == nil && v > logs[i] {
						logs[i] = v
					}
				}
			}
		}
		means = append(means, describe.Expectation{Name: key, Func: markov.Convex{Of: func(x float64) float64 {
			i, _ := slices.BinarySearch(xs, x)
			i = max(1, min(len(xs)-1, i))
			return math.Exp(logs[i-1] + (logs[i]-logs[i-1])*lists.Clamp((x-xs[i-1])/(xs[i]-xs[i-1]), 0, 1))
		}}})
	}
	for key, degree := range map[string]float64{"mean": 1, "variance": 2, "kurtosis": 4} {
		add(key, func(y float64) float64 { return math.Pow(y, degree) })
	}
	for _, e := range r.Expect {
		add("expect."+e.Name, func(y float64) float64 { return e.Func.At(y) })
	}
	slices.SortFunc(means, func(a, b describe.Expectation) int { return slices.Compare([]byte(a.Name), []byte(b.Name)) })
	return means, nil
}
