package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/analysis/calibrate"
	"github.com/ergodic-project/ergodic/host/internal/analysis/derivative"
	"github.com/ergodic-project/ergodic/host/internal/analysis/figures"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// calibrated solves the model at the values that meet its targets.
func (p *Pipeline) calibrated(ctx context.Context, spec *config.Spec) Outcome {
	c := spec.Calibration
	solution, found, err := p.calibrate(ctx, spec)
	if err != nil {
		return p.run(context.WithoutCancel(ctx), spec, func(*Model, context.Context) error { return fmt.Errorf("calibrate: %w", err) })
	}
	own := *p
	own.Earlier = nil
	out := own.Solve(ctx, solution)
	if out.Status == result.Failed {
		return out
	}
	for i, free := range c.Free {
		out.Calibration = with(out.Calibration, free.Name, found.Values[i])
	}
	if sides, _ := sidesOf(c, valuesOf(found), &out.Model); sides.Err == nil {
		for i, e := range c.Match {
			left, right := sides.Figures[2*i], sides.Figures[2*i+1]
			out.Targets = append(out.Targets, result.Target{
				Equation: e.Sides[0].Text + " == " + e.Sides[1].Text, Left: result.Number(left.Value), Right: result.Number(right.Value), Error: result.Number(left.Error + right.Error),
			})
		}
	}
	out.note(found.Notes)
	return out
}

func valuesOf(c *calibrate.Calibration) []float64 {
	return lists.Map(c.Values, func(v result.Calibrated) float64 { return float64(v.Value) })
}

// Calibrated returns a model at the values that meet its targets, or as it is if it has none.
func (p *Pipeline) Calibrated(ctx context.Context, spec *config.Spec) (*config.Spec, error) {
	if spec.Calibration == nil {
		return spec, nil
	}
	solution, _, err := p.calibrate(ctx, spec)
	return solution, err
}

func (p *Pipeline) calibrate(ctx context.Context, spec *config.Spec) (*config.Spec, *calibrate.Calibration, error) {
	c, f := spec.Calibration, p.family(spec, spec.Calibration.Free)
	defer f.crew.Dismiss()
	f.asked = func(s *config.Spec) *config.Spec {
		targeted, _ := s.Targeted(c) // it was checked when it was read
		return targeted
	}
	r := calibrate.Request{Place: f.place, Tolerance: spec.Method.Tolerance}
	r.Free = lists.Map(c.Free, func(p config.Parameter) calibrate.Variable {
		return calibrate.Variable{Name: p.Name, Guess: p.Value, Lo: p.Lo, Hi: p.Hi}
	})
	r.Equations = lists.Map(c.Match, func(e config.Equation) calibrate.Equation {
		q := calibrate.Equation{Weight: e.Weight}
		for k, side := range e.Sides {
			if side.Reads != nil {
				q.Sides[k] = side.Text
			}
		}
		return q
	})
	r.Sides = func(tolerance float64) derivative.Function {
		return func(ctx context.Context, points [][]float64) (samples []derivative.Sample, err error) {
			members, err := f.solveAll(ctx, points, tolerance)
			for i := 0; i < len(members) && err == nil; i++ {
				samples = append(samples, f.sample(members[i], func(m *member) (sides derivative.Sample) {
					if sides, err = sidesOf(c, m.at, &m.Model); sides.Err == nil && len(members) == 1 {
						f.guide = m
					}
					return sides
				}))
			}
			if err != nil {
				return nil, err
			}
			return samples, nil
		}
	}
	found, err := calibrate.Solve(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	solution, diags := spec.With(c.Free, valuesOf(found))
	if diags.HasErrors() {
		return nil, nil, diags
	}
	return solution, found, nil
}

// sidesOf evaluates the equations on a result. The error of a side is how far that of each figure moves it. It fails if they read what is no figure.
func sidesOf(c *config.Calibration, at []float64, m *result.Model) (s derivative.Sample, err error) {
	listed, known := figures.List(m), map[string]markov.Figure{}
	for _, e := range c.Match {
		for _, side := range e.Sides {
			for _, read := range side.Reads {
				root, path, _ := strings.Cut(read, ".")
				if k := slices.IndexFunc(listed, func(f figures.Figure) bool { return f.Path == path }); root != eval.Result {
					known[read] = markov.Figure{Value: at[slices.IndexFunc(c.Free, func(p config.Parameter) bool { return p.Name == path })]}
				} else if k < 0 && slices.Contains(strings.Split(path, "."), "atoms") && strings.HasSuffix(path, ".mass") {
					return derivative.Sample{Err: fmt.Errorf("there is no %s", eval.Written(read))}, nil
				} else if k < 0 {
					return s, unknownFigure(c, read, listed)
				} else if known[read] = listed[k].Figure; listed[k].Absent != "" {
					//nolint:nilerr // another point may have the figure
					return derivative.Sample{Err: markov.Diagnose(listed[k].Absent, "%s is null (%s)", eval.Written(read), listed[k].Absent)}, nil
				}
			}
			moved := func(changed string, by float64) float64 {
				return side.At(func(path string) float64 {
					if path == changed {
						return known[path].Value + by*known[path].Error
					}
					return known[path].Value
				})
			}
			f := markov.Figure{Value: moved("", 0)}
			for _, read := range side.Reads {
				f.Error += max(math.Abs(moved(read, 1)-f.Value), math.Abs(moved(read, -1)-f.Value))
			}
			if s.Figures = append(s.Figures, f); !markov.Finite(f.Value + f.Error) {
				return derivative.Sample{Err: fmt.Errorf("%s is not a number", side.Text)}, nil
			}
		}
	}
	return s, nil
}

func unknownFigure(c *config.Calibration, read string, listed []figures.Figure) error {
	paths := lists.Map(listed, func(f figures.Figure) string { return eval.Written(eval.Result + "." + f.Path) })
	hint := suggest.Hint(eval.Written(read), paths)
	if k := slices.IndexFunc(listed, func(f figures.Figure) bool { return strings.HasPrefix(eval.Result+"."+f.Path, read+".") }); k >= 0 {
		hint = "Did you mean " + paths[k] + "?"
	}
	return hcl.Diagnostics{eval.Errorf(c.At, "Unknown figure", "match reads %s, which is not a figure that the model asks for. %s", eval.Written(read), hint)}
}
