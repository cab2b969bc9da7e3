package pipeline

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/analysis/derivative"
	"github.com/ergodic-project/ergodic/host/internal/analysis/figures"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// differentiated solves a model with its derivatives. Those lose digits, so the figures get more if they can.
func (p *Pipeline) differentiated(ctx context.Context, spec *config.Spec) Outcome {
	f, tolerance := p.family(spec, spec.Derivatives), spec.Method.Tolerance
	defer f.crew.Dismiss()
	own, finer := &member{at: lists.Map(spec.Derivatives, func(p config.Parameter) float64 { return p.Value })}, *spec
	for _, finer.Method.Tolerance = range slices.Compact([]float64{markov.Finer(tolerance), tolerance}) {
		traced, trail := solve.WithTrail(ctx, nil, false)
		if own.Outcome, own.trail = p.run(traced, &finer, (*Model).solve), trail; own.Status == result.OK || own.fatal() != nil || own.Cause == result.NoStationaryLaw || own.lacksOnlyProof() {
			break
		}
	}
	out := own.Outcome
	if out.Provenance.Tolerance == finer.Method.Tolerance {
		out.Provenance.Tolerance = tolerance
	}
	if out.Status == result.Failed || out.Cause == result.Timeout {
		return out
	}
	f.guide, f.inherits = own, true
	listed := figures.List(&own.Model)
	r := derivative.Request{At: own.at, Figures: lists.Map(listed, func(f figures.Figure) markov.Figure { return f.Figure }), Tolerance: markov.TwoDigits * tolerance}
	r.Function = func(ctx context.Context, points [][]float64) ([]derivative.Sample, error) {
		members, err := f.solveAll(ctx, points, finer.Method.Tolerance)
		return lists.Map(members, func(m *member) derivative.Sample {
			return f.sample(m, func(m *member) derivative.Sample {
				return derivative.Sample{Figures: figures.Align(figures.List(&m.Model), listed)}
			})
		}), err
	}
	found, err := derivative.Solve(ctx, r)
	var notes markov.Notes
	if err != nil {
		notes.Misses = append(notes.Misses, fmt.Errorf("there are no derivatives: %w", err))
	}
	for i, d := range found {
		rest := d.Figures
		out.Derivatives = with(out.Derivatives, spec.Derivatives[i].Name, figures.Map(&own.Model, func(figures.Figure) (next markov.Figure) {
			next, rest = rest[0], rest[1:]
			return next
		}))
		notes.Add(explain(spec.Derivatives[i], d, listed, r.Tolerance))
	}
	out.note(notes)
	return out
}

// explain warns of the derivatives in one parameter that are absent, rough or misleading.
func explain(p config.Parameter, d derivative.Derivative, listed []figures.Figure, tolerance float64) (notes markov.Notes) {
	const named = 3
	those := func(match func(k int, slope markov.Figure) bool) string {
		found := lists.Filter(lists.Range(len(listed)), func(k int) bool { return listed[k].Absent == "" && match(k, d.Figures[k]) })
		text := strings.Join(lists.Map(found[:min(named, len(found))], func(k int) string { return eval.Written(listed[k].Path) }), ", ")
		if len(found) > named {
			text += fmt.Sprintf(" and %d more", len(found)-named)
		}
		return text
	}
	at := fmt.Sprintf("%s = %g", p.Name, p.Value)
	if paths := those(func(_ int, f markov.Figure) bool { return f.Absent == markov.DoesNotExist }); paths != "" {
		notes.Warn(markov.DoesNotExist, "there is no derivative of %s in %s: there is a jump or a kink within %.1g of %s, as where a limit lies on a lattice", paths, p.Name, d.Within, at)
	}
	if paths := those(func(_ int, f markov.Figure) bool { return f.Absent == markov.Unresolved }); paths != "" {
		notes.Warn(markov.Unresolved, "the derivative of %s in %s cannot be resolved, since the values next to %s are too rough, or missing%w", paths, p.Name, at, markov.Aside(d.Obstacle))
	} else if d.Side != 0 {
		notes.Warn(markov.Advice, "the derivatives in %s are taken from %s, since the other side has no answer%w", p.Name, map[float64]string{-1: "below", 1: "above"}[d.Side], markov.Aside(d.Obstacle))
	}
	if paths := those(func(_ int, f markov.Figure) bool {
		return f.Absent == "" && f.Error > max(markov.ThreeDigits, tolerance)*f.Size
	}); paths != "" {
		notes.Warn(markov.Imprecise, "the derivative of %s in %s is known to less than three digits", paths, p.Name)
	}
	if slices.Contains(d.Still, true) && those(func(k int, _ markov.Figure) bool { return !d.Still[k] }) == "" {
		notes.Warn(markov.Advice, "no figure changes near %s, so its derivatives say little: the figures do not depend on it, or move in steps, as on a lattice", at)
	} else if paths := those(func(k int, _ markov.Figure) bool { return listed[k].Stepped && d.Still[k] }); paths != "" {
		notes.Warn(markov.Advice, "the derivative of %s in %s is 0 only since that stays on an atom, as on a lattice: it moves in steps", paths, p.Name)
	}
	return notes
}
