package forecast

import (
	"context"
	"errors"
	"fmt"
	"slices"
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
	for step, served := 1, 0; step <= r.Steps; step++ {
		methods := []discretize.Method{discretize.Is(d)}
		if r.Anew != nil && step > served {
			// Each serves until the time has doubled, but at first noise reaches one more coordinate in each step.
			if served = min(r.Steps, 2*step-1); step < len(r.Start.X) {
				served = step
			}
			var err error
			if methods, err = r.Anew(served); errors.Is(err, markov.Unsuitable) {
				add(path, unresolved(len(r.Start.X), quantiles))
				served = step
				continue
			} else if scope.Steps = served; err != nil {
				return fmt.Errorf("step %d of the path: %w", step, err)
			}
		}
		request := describe.Request{Questions: r.At(step), Tolerance: r.Tolerance}
		request.Quantiles = quantiles
		best, err := solve.Refine(ctx, methods, scope, func(ctx context.Context, d discretize.Discretization) (*describe.Answer, error) {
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
	absent := 0
	for _, own := range path.Coordinates() {
		absent += len(own.Absent)
	}
	if f.Figures.Path, f.Unknowns = path, max(f.Unknowns, len(d.One())); absent > 0 {
		f.Warn(markov.Unresolved, "in forecast %s, %d figures of the path do not exist or cannot be resolved", r.Name, absent)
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
	return lawOf(lists.Map(r.Start.X, func(x float64) result.Law {
		return result.Law{Mean: result.StateOf(x), Errors: &result.Errors{}, Quantiles: lists.Map(quantiles, func(p float64) result.AtProbability {
			return result.AtProbability{P: p, Value: result.Number(x)}
		})}
	}))
}

// unresolved returns a law of so many coordinates of which nothing is known.
func unresolved(dimension int, quantiles []float64) result.Law {
	law := describe.Nothing(result.Unresolved)
	for k, p := range quantiles {
		law.Quantiles, law.Absent[fmt.Sprintf("quantiles.%d.value", k)] = append(law.Quantiles, result.AtProbability{P: p, Value: result.None(), Error: result.None()}), result.Unresolved
	}
	return lawOf(slices.Repeat([]result.Law{law}, dimension))
}

// lawOf returns as much of a law as a path needs, given that of each coordinate.
func lawOf(coordinates []result.Law) result.Law {
	if len(coordinates) == 1 {
		return coordinates[0]
	}
	return result.Law{Marginals: coordinates}
}

// add appends the law after the next step.
func add(path *result.Path, law result.Law) {
	step := len(path.Mean)
	if law.Marginals != nil {
		var mean, meanErrors result.State
		for i, own := range law.Marginals {
			if step == 0 {
				path.Marginals = append(path.Marginals, result.Path{Absent: result.Absent{}})
			}
			add(&path.Marginals[i], own)
			if mean, meanErrors = append(mean, own.Mean[0]), append(meanErrors, own.Errors.Mean); !own.Mean[0].Exists() {
				path.Absent[fmt.Sprintf("mean.%d.%d", step, i)] = own.Absent["mean"]
			}
		}
		path.Mean, path.Errors.Mean = append(path.Mean, mean), append(path.Errors.Mean, meanErrors)
		return
	}
	path.Mean, path.Variance, path.Quantiles = append(path.Mean, law.Mean), append(path.Variance, law.Variance), append(path.Quantiles, law.Quantiles)
	path.Errors.Mean, path.Errors.Variance = append(path.Errors.Mean, result.State{law.Errors.Mean}), append(path.Errors.Variance, law.Errors.Variance)
	for key, why := range law.Absent {
		if figure, rest, _ := strings.Cut(key, "."); figure == "mean" || figure == "variance" || figure == "quantiles" {
			path.Absent[strings.TrimSuffix(fmt.Sprintf("%s.%d.%s", figure, step, rest), ".")] = why
		}
	}
}
