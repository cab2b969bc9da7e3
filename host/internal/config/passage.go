package config

import (
	"math"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Passage is a passage block.
type Passage struct {
	Name  string
	Start Start
	// Inside holds every state that a step can lead to without ending the passage.
	Inside [2]float64
	// Until is nil if no other step ends it. AtEnds is set if only those onto an end of the interval do.
	Until  *eval.Value
	AtEnds bool
	// Quantiles holds probabilities, and CDFAt numbers of steps.
	Quantiles, CDFAt []float64
	Grid             bool
	At               hcl.Range
}

func readPassage(r *reader, name string, grid bool) Passage {
	r.allow([]string{"start", "regime", "inside", "until", "quantiles", "cdf_at", "grid"}, nil)
	r.require("start")
	p := Passage{
		Name: name, Start: readStart(r, name), Quantiles: r.numbers("quantiles", probability), CDFAt: r.numbers("cdf_at", wholeBetween(0, limits.Steps)),
		Grid: r.flag("grid", grid), At: r.at,
	}
	switch {
	case r.failed():
	case r.has("inside") && r.has("until"):
		r.add(eval.Errorf(r.body.Attributes["until"].NameRange, "Two ends", "inside and until both say when the passage ends. Keep one: until = y < lo || y > hi || ... can say both."))
	case r.has("until"):
		p.readUntil(r)
	case !r.has("inside"):
		r.add(eval.Errorf(r.at, "Missing argument", `The argument "inside" or "until" is required in a passage block, as in inside = [0, 4] or until = y > 4.`))
	default:
		inside := r.numbers("inside", anyNumber)
		if copy(p.Inside[:], inside); !r.failed() && (len(inside) != 2 || !(inside[0] < inside[1]) || math.IsInf(inside[0], 0) && math.IsInf(inside[1], 0)) {
			v, _ := r.value("inside")
			r.refuse("inside", "[lo, hi] with lo < hi and at least one finite end", v)
		}
	}
	return p
}

func (p *Passage) readUntil(r *reader) {
	until, ok := r.typed("until", eval.Condition, "a condition in x, y, regime and shocks, such as y > 4")
	if !ok {
		return
	}
	p.Until, p.Inside = &until, [2]float64{math.Inf(-1), math.Inf(1)}
	// Those of its alternatives that read y alone bound the states.
	ends, whole := &wire.Expr{Op: "bool"}, true
	for _, alternative := range alternatives(until) {
		e := renamed(alternative.Wire(new(eval.Places)), "y", &wire.Expr{Op: "x"})
		if _, err := formula.CompileFunc(indicator(e, 1)); err != nil || alternative.Reads("x") || alternative.Reads("coordinate") {
			whole = false
		} else if ends.GetOp() == "bool" {
			ends = e
		} else {
			ends = &wire.Expr{Op: "||", Args: []*wire.Expr{ends, e}}
		}
	}
	if ends.GetOp() == "bool" {
		return
	}
	var only bool
	if p.Inside, only, p.AtEnds = interval(ends); !only || !whole {
		p.AtEnds = false
	} else if !p.AtEnds {
		p.Until = nil
	}
}

func alternatives(condition eval.Value) []eval.Value {
	if condition.Text != "||" {
		return []eval.Value{condition}
	}
	return append(alternatives(condition.Items[0]), alternatives(condition.Items[1])...)
}

// renamed replaces a name in a formula, in place.
func renamed(e *wire.Expr, name string, by *wire.Expr) *wire.Expr {
	return eval.Substitute(e, name, func(string) *wire.Expr { return by })
}

// indicator returns the formula that has the given value where a condition holds, and 1 less that elsewhere.
func indicator(condition *wire.Expr, value float64) *wire.Expr {
	return &wire.Expr{Op: "?:", Args: []*wire.Expr{condition, {Op: "number", Number: value}, {Op: "number", Number: 1 - value}}}
}

// interval returns one outside which a condition in x holds, by interval arithmetic.
// It reports whether the condition holds nowhere within, and whether it does on an end.
func interval(condition *wire.Expr) (inside [2]float64, only, atEnds bool) {
	const far, beside = 1e100, 1e-9 // no window goes further, and no break is wider
	holds, _ := formula.CompileFunc(indicator(condition, 1))
	fails, _ := formula.CompileFunc(indicator(condition, 0))
	edges := slices.Concat([]float64{-far}, holds.Jumps(), []float64{far})
	// throughout reports whether a function vanishes between two neighbouring edges.
	throughout := func(f formula.Func, i int) bool {
		margin := beside * min(edges[i+1]-edges[i], 1+math.Abs(edges[i]), 1+math.Abs(edges[i+1]))
		found := f.Features(edges[i]+margin, edges[i+1]-margin)
		return found.Vanishes || len(found.Breaks)+len(found.Unread) == 0 && f.At(edges[i]+margin) == 0 && f.At(edges[i+1]-margin) == 0
	}
	first, last := 0, len(edges)-1
	for first+1 < last && throughout(fails, first) && holds.At(edges[first]) == 1 {
		first++
	}
	for last-1 > first && throughout(fails, last-1) && holds.At(edges[last]) == 1 {
		last--
	}
	inside, only = [2]float64{edges[first], edges[last]}, true
	for i := first; i < last && only; i++ {
		only = throughout(holds, i) && (i == first || holds.At(edges[i]) == 0)
	}
	for side, end := range inside {
		if math.Abs(end) == far {
			inside[side] = math.Inf(2*side - 1)
		} else if holds.At(end) != 0 {
			atEnds = true
		}
	}
	return inside, only && !(math.IsInf(inside[0], 0) && math.IsInf(inside[1], 0)), atEnds
}
