package config

import (
	"maps"
	"math"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Start is the state at time zero, or its law.
type Start struct {
	// X is nil for a law.
	X []float64
	// Regime is -1 unless written.
	Regime int
	// Law is nil for a state. Any law is the stationary one of some model, or the quasi-stationary one of its passage.
	Law *Spec
	// Written is the law as the user wrote it. Plain is set if that is no more than a law of x.
	Written string
	Plain   bool
}

// readStart takes the name of a passage, or "" for a forecast.
func readStart(r *reader, passage string) Start {
	s := Start{Regime: int(r.number("regime", wholeBetween(0, math.MaxInt16), -1))}
	v, ok := r.value("start")
	if !ok {
		return s
	}
	at := r.body.Attributes["start"].SrcRange
	_, random := v.Find(func(v eval.Value) bool { return v.Kind == eval.Formula })
	switch s.Written = v.String(); {
	case v.Kind == eval.LimitLaw && v.Text == eval.QuasiStationary && passage == "":
		r.add(eval.Errorf(at, "Invalid start", "Only a passage has a quasi-stationary law, which is that given no exit. Use stationary(), or a state."))
	case v.Kind == eval.LimitLaw && !r.scope.starting:
		s.Law = r.limitLaw(v, passage, at)
	case v.Kind == eval.LimitLaw:
	case v.Reads("x") || v.Reads("y") || v.Reads("regime") || v.Reads("coordinate"):
		r.refuse("start", "a state, or a law that does not depend on one", v)
	case random:
		kernel := Builtin(wire.Kind_KIND_KERNEL, "formula", at)
		kernel.Arguments = []Argument{{"next", v, at}}
		s.Law, s.Plain = &Spec{Name: "start", At: at, Kernel: kernel, Stationary: true, config: r.scope.config}, true
	default:
		s.X = append([]float64{}, r.numbers("start", finiteNumber)...)
	}
	return s
}

// limitLaw returns the model with the variables that a call of stationary or quasi_stationary changes, and with nothing to answer but that.
func (r *reader) limitLaw(call eval.Value, passage string, at hcl.Range) *Spec {
	changes, names := map[string]eval.Value{}, slices.Collect(maps.Keys(r.scope.point))
	maps.Copy(changes, r.scope.changed)
	for _, d := range r.scope.config.variables {
		names = append(names, d.name)
	}
	for i, name := range call.Items[0].Keys {
		if changes[name] = call.Items[0].Items[i]; !slices.Contains(names, name) {
			r.add(eval.Errorf(at, "Undeclared variable", "%s changes %q, but no variable block declares it. %s", call.Text, name, suggest.Hint(name, names)))
			return nil
		}
	}
	whole, diags := r.scope.model.resolve(&scope{point: r.scope.point, changed: changes, starting: true})
	if r.add(diags...); diags.HasErrors() {
		return nil
	}
	r.scope.note(whole.data...)
	law := &Spec{Name: whole.Name, At: at, Kernel: whole.Kernel, Shocks: whole.Shocks, Stationary: call.Text == eval.Stationary, config: whole.config}
	if !law.Stationary {
		law.Passages = slices.DeleteFunc(whole.Passages, func(p Passage) bool { return p.Name != passage })
	}
	return law
}
