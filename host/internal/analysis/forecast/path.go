package forecast

import (
	"context"
	"fmt"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// fan holds the quantiles of a path that asks for none.
var fan = []float64{0.05, 0.25, 0.5, 0.75, 0.95}

// addPath describes the law after every step. Each goes on from the discretization and the law of the one
// before, and refines where it has to. The first is that of the last step, which knows the whole way roughly.
func (f *Forecast) addPath(ctx context.Context, d discretize.Discretization, scope discretize.Scope, r Request) error {
	path, marcher := &result.Path{Absent: result.Absent{}}, &solve.Marcher{Start: r.Start}
	quantiles, missed := r.Quantiles, f.Misses != nil
	if quantiles == nil {
		quantiles = fan
	}
	add(path, atStart(ctx, r, quantiles))
	for step := 1; step <= r.Steps; step++ {
		request := describe.Request{Questions: r.At(step), Tolerance: r.Tolerance}
		request.Quantiles = quantiles
		best, err := solve.Refine(ctx, []discretize.Method{discretize.Is(d)}, scope, func(ctx context.Context, d discretize.Discretization) (*describe.Answer, error) {
			s, err := marcher.March(ctx, d, step)
			if s.Compared = true; err != nil {
				return nil, err
			}
			return request.Examine(ctx, d, s)
		})
		if err != nil {
			return fmt.Errorf("step %d of the path: %w", step, err)
		}
		if d = best.Answer.On; best.Excess > 1 && !missed {
			missed = true
			f.Miss("at step %d the error estimate %.2g of forecast %q misses the tolerance %g: %w", step, best.Answer.Law.Error(), r.Name, best.Answer.Tolerance(), best.Answer.Approximation.Explain(best.Obstacle))
		}
		add(path, best.Answer.Describe(ctx).Law)
	}
	if f.Figures.Path, f.Unknowns = path, max(f.Unknowns, len(d.One())); len(path.Absent) > 0 {
		f.Warn(markov.Unresolved, "in forecast %s, %d figures of the path do not exist or cannot be resolved", r.Name, len(path.Absent))
	}
	return nil
}

// atStart describes the law at time zero.
func atStart(ctx context.Context, r Request, quantiles []float64) result.Law {
	if initial := r.Start.Law; initial != nil {
		q := r.At(0)
		q.Quantiles = quantiles
		return describe.Law(ctx, initial.Law, q, r.Tolerance, "").Law
	}
	return result.Law{Mean: result.StateOf(r.Start.X...), Errors: &result.Errors{}, Quantiles: lists.Map(quantiles, func(p float64) result.AtProbability {
		return result.AtProbability{P: p, Value: result.Number(r.Start.X[0])}
	})}
}

// add appends the law after the next step.
func add(path *result.Path, law result.Law) {
	step := len(path.Mean)
	path.Mean, path.Variance, path.Quantiles = append(path.Mean, law.Mean), append(path.Variance, law.Variance), append(path.Quantiles, law.Quantiles)
	path.Errors.Mean, path.Errors.Variance = append(path.Errors.Mean, result.State{law.Errors.Mean}), append(path.Errors.Variance, law.Errors.Variance)
	for key, why := range law.Absent {
		if figure, rest, _ := strings.Cut(key, "."); figure == "mean" || figure == "variance" || figure == "quantiles" {
			path.Absent[strings.TrimSuffix(fmt.Sprintf("%s.%d.%s", figure, step, rest), ".")] = why
		}
	}
}
