// Package conform checks that a component keeps the promises of its interfaces.
// It is the one implementation behind package conformance and `ergodic plugin test`.
package conform

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/minorant"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/internal/vector"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// rounding is the relative error allowed in a number that should be exact.
// Fitted: smaller accuses a sound component, and larger passes a small fault.
const rounding = 1e-12

// A Subject is a component with its arguments.
type Subject struct {
	// One of these four is set.
	Scalar      *scalar.Chain
	Vector      *vector.Chain
	Partitioner minorant.Partitioner
	Minimizer   minorant.Minimizer

	Origin
}

// Origin is what the checks need of the author's code, beyond what the solvers use.
type Origin struct {
	// Receiver is the value whose methods are called.
	Receiver any
	// Ignored names a method that is meant as an optional one, but has another signature.
	Ignored error
	// Density and Hints are set for a scalar kernel that is given by its density.
	Density func(x, y float64) float64
	Hints   *scalar.Density
	Batched bool
}

// A run gathers the verdicts on one component.
type run struct {
	ctx       context.Context
	report    *wire.ConformReport
	arguments []*wire.Argument
	// doing describes the author's call that is under way, in case it panics.
	doing func() string
}

// Run checks a component with its example parameters, or with those that are given in their place.
func Run(ctx context.Context, schema *wire.Schema, given map[string]string, configure func([]*wire.Argument) (Subject, error)) *wire.ConformReport {
	r := &run{ctx: ctx, report: &wire.ConformReport{}}
	fresh := func() (Subject, error) { return configure(r.arguments) }
	var s Subject
	if !r.check("parameters", func() (err error) {
		if err = r.chooseArguments(schema, given); err == nil {
			s, err = fresh()
		}
		return err
	}) {
		return r.report
	}
	var calls func(Subject) []call
	switch {
	case s.Scalar != nil:
		r.check("methods", func() error { return s.Ignored })
		calls = r.checkScalar(s)
	case s.Vector != nil:
		calls = r.checkVector(s.Vector)
	case s.Partitioner != nil:
		calls = r.checkPartition(s.Partitioner)
	default:
		calls = r.checkMinimizer(s.Minimizer)
	}
	if !slices.ContainsFunc(r.report.Verdicts, panicked) {
		r.checkRepeats(s, fresh, calls)
	}
	return r.report
}

func (r *run) chooseArguments(schema *wire.Schema, given map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.ContainsFunc(schema.GetParameters(), func(p *wire.Parameter) bool { return p.GetName() == name }) {
			return fmt.Errorf("there is no argument %s", name)
		}
	}
	for _, p := range schema.GetParameters() {
		text, isGiven := given[p.GetName()]
		if !isGiven {
			text = cmp.Or(p.GetExample(), p.GetDefault())
		}
		if text == "" && p.GetRequired() {
			return fmt.Errorf(`the argument %s has no value to check with: give its field a tag such as example:"0.5"`, p.GetName())
		}
		if text == "" {
			continue
		}
		value, err := formula.Parse(text)
		if err != nil {
			return fmt.Errorf("%s = %s: %w", p.GetName(), text, err)
		}
		r.arguments = append(r.arguments, &wire.Argument{Name: p.GetName(), Value: value})
		r.report.Arguments = append(r.report.Arguments, p.GetName()+" = "+text)
	}
	return nil
}

const panicPrefix = "panic"

func panicked(v *wire.Verdict) bool { return strings.HasPrefix(v.GetFailure(), panicPrefix) }

// check runs one case of the named check, and reports whether it passed. A check keeps its first failure.
func (r *run) check(name string, body func() error) (passed bool) {
	i := slices.IndexFunc(r.report.Verdicts, func(v *wire.Verdict) bool { return v.GetCheck() == name })
	if i < 0 {
		i, r.report.Verdicts = len(r.report.Verdicts), append(r.report.Verdicts, &wire.Verdict{Check: name})
	}
	verdict := r.report.Verdicts[i]
	r.doing = func() string { return "" }
	err := r.ctx.Err()
	if err == nil {
		err = guarded(body, func() string { return r.doing() })
	}
	if err != nil && verdict.Failure == "" {
		verdict.Failure = err.Error()
	}
	return err == nil
}

// guarded turns a panic into an error that names the call and holds the stack.
func guarded(body func() error, doing func() string) (err error) {
	defer func() {
		if value := recover(); value != nil {
			where := doing()
			if where != "" {
				where = " in " + where
			}
			err = fmt.Errorf("%s%s: %v\n%s", panicPrefix, where, value, debug.Stack())
		}
	}()
	return body()
}

// at words a failure, or a call, at one pair of states.
func at[State float64 | []float64](x, y State) string {
	return fmt.Sprintf("at x = %.10g, y = %.10g", x, y)
}
