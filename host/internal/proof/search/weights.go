package search

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/check"
	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// findWeights looks for one that dominates each moment, and each function. What has none gets no enclosure.
func (s *search) findWeights(functions []formula) {
	try := func(f formula, on func(side int) form) bool {
		forms := [2]form{on(0), on(1)}
		for side := range forms {
			if s.closed(side) || s.bounded(side, forms[side].v) {
				forms[side] = none
			}
		}
		l, err := s.fit(forms)
		if err != nil || !s.staysFinite(forms, l) || !s.dominates(l, f) {
			return false
		}
		s.Weights = append(s.Weights, l)
		return true
	}
	outward := func(grow func(far formula) formula) func(int) form {
		return func(side int) form {
			if s.Open[side] {
				return none
			}
			return proportional(grow(s.far(side)))
		}
	}
	powerOf := func(far formula, p float64) formula { return call("pow", call("max", number(0), far), number(p)) }
	power := func(p float64) func(int) form {
		return outward(func(far formula) formula { return powerOf(far, p) })
	}
	// A step from near an open end may go far toward the other. Then W has to grow toward both.
	bothWays := func(p float64) func(int) form {
		return func(side int) form { return proportional(powerOf(s.far(side), p)) }
	}
	// A tail is light if the candidate ends within so many bodies. Then the highest power serves for all. Fitted.
	const light, highest = 32, 4
	endless := s.Space[0] == nil || s.Space[1] == nil
	for p := float64(highest); p > 0 && endless; p-- {
		if (try(number(1), power(p)) || s.Open != [2]bool{} && try(number(1), bothWays(p))) && s.extent < light*s.body {
			break
		}
	}
	// A chain that only drifts back has a weight if its tail is exponential. The rates start at about a third of the tail's.
	const slowestRate = 1.0 / 16
	for rate := 1.0; s.Weights == nil && rate >= slowestRate && endless; rate /= 2 {
		try(number(1), outward(func(far formula) formula { return call("exp", call("*", number(rate), far)) }))
	}
	// With any other tail, it needs a power of W that is higher by one.
	for p, lacking := float64(highest), s.Weights == nil; p > 0 && lacking && endless; p-- {
		_ = slices.ContainsFunc([][2]float64{{0, 1}, {1, 0}, {1, 1}}, func(higher [2]float64) bool {
			return try(number(1), func(side int) form { return form{power(p + higher[side])(side).w, power(p)(side).v, true} })
		})
	}
	for _, f := range functions {
		if s.dominates(check.Lyapunov{V: number(1), Edges: []float64{s.window.Lo, s.H.Centre, s.window.Hi}}, f) || slices.ContainsFunc(s.Weights, func(l check.Lyapunov) bool { return s.dominates(l, f) }) {
			continue
		}
		own := func(size formula) func(int) form {
			return func(side int) form {
				return proportional(call("?:", call([2]string{"<", ">="}[side], state, number(s.H.Centre)), size, number(0)))
			}
		}
		size := call("/", call("abs", f), number(s.typical(f)))
		mirrored := call("+", size, replaced(size, call("-", number(2*s.H.Centre), state)))
		_ = try(f, own(size)) || try(f, own(mirrored)) || try(f, func(side int) form { return rooted(s.far(side), 1) }) || try(f, power(2*highest))
	}
}

// staysFinite reports whether a step adds only so much to W from the ends that have no form.
func (s *search) staysFinite(forms [2]form, l check.Lyapunov) bool {
	w, err := step.ReadFunc(l.W)
	return err == nil && !slices.ContainsFunc([]int{0, 1}, func(side int) bool {
		finite := func(sum interval, _ int) bool { return sum.Hi <= math.MaxFloat64 }
		return forms[side].none() && !s.closed(side) && !(check.Mean(s.law, s.Region(s.ray(side, 1)), []*step.Func{w.Outside(interval{})}, finite) <= math.MaxFloat64)
	})
}

func replaced(f, x formula) formula {
	if f.Op == state.Op {
		return x
	}
	f.Args = lists.Map(f.Args, func(arg formula) formula { return replaced(arg, x) })
	return f
}

// typical returns the size of a function on the candidate's body.
func (s *search) typical(f formula) (size float64) {
	if g, err := step.ReadFunc(f); err == nil {
		for _, p := range [...]float64{rare, 0.5, 1 - rare} {
			size = max(size, g.Over(enclose.Point(s.candidate.Quantile(p))).Most())
		}
	}
	if !(size > 0 && size <= math.MaxFloat64) {
		return 1
	}
	return size
}

func (s *search) dominates(l check.Lyapunov, f formula) bool {
	ratio, err := step.ReadFunc(call("/", f, l.V))
	return err == nil && s.Range(ratio, l.Edges) != enclose.Whole
}
