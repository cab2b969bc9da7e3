package search

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/check"
	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

type formula = step.Formula

func number(v float64) formula                { return formula{Op: "number", Number: v} }
func call(op string, args ...formula) formula { return formula{Op: op, Args: args} }

// short keeps few bits of a factor. So products of factors are exact, and terms that should cancel do.
func short(v float64) float64 {
	const bits = 12
	fraction, exponent := math.Frexp(v)
	return math.Ldexp(math.Round(fraction*(1<<bits)), exponent-bits)
}

var state = call("x")

// A form is how W grows toward one end of the state space, but for a factor, and how V does.
// It is steeper if W grows faster than V, as it must where a step only shifts the state.
type form struct {
	w, v    formula
	steeper bool
}

// none is the form for an end toward which nothing grows.
var none = form{w: number(0), v: number(1)}

func (f form) none() bool { return f.w.Op == none.w.Op }

// far returns a measure that is 1 on the edge of the candidate's body, and grows toward an end: as the distance does, or toward an open one as its reciprocal.
func (s *search) far(side int) formula {
	if s.Open[side] {
		end := *s.Space[side]
		return call("/", number(s.mark(side, 0)-end), call("-", state, number(end)))
	}
	return call("*", number(short(check.Sides[side]/s.body)), call("-", state, number(s.H.Centre)))
}

// mark returns the state at which that measure is 2^doublings.
func (s *search) mark(side int, doublings float64) float64 {
	if s.Open[side] {
		return *s.Space[side] + (s.H.Centre-*s.Space[side])/2/math.Exp2(doublings)
	}
	return lists.Clamp(s.H.Centre+check.Sides[side]*s.body*math.Exp2(doublings), s.States().Lo, s.States().Hi)
}

func (s *search) closed(side int) bool { return s.Space[side] != nil && !s.Open[side] }

// rooted takes so many square roots of a measure, where it exceeds 1.
func rooted(far formula, roots int) form {
	v := call("max", number(1), far)
	for range roots {
		v = call("sqrt", v)
	}
	return form{w: call("-", v, number(1)), v: v}
}

func proportional(w formula) form { return form{w: w, v: call("+", number(1), w)} }

// findOuter takes the slowest growth with which W falls far out, so that a heavy tail weighs little in the residual.
// A small power serves where a step scales the state, and the distance or its logarithm where a step shifts that.
func (s *search) findOuter(ctx context.Context) (err error) {
	var choices [2][]form
	for side := range choices {
		switch far := s.far(side); {
		case s.closed(side):
			choices[side] = []form{none}
		case s.Open[side]:
			choices[side] = []form{{w: call("max", number(0), call("log", far)), v: number(1)}, rooted(far, 4)}
		default:
			choices[side] = []form{rooted(far, 4), rooted(far, 7), {w: rooted(far, 0).w, v: number(1)}, rooted(far, 0)}
		}
	}
	for _, forms := range lists.Product(choices[:]) {
		l, failure := s.fit([2]form(forms))
		if failure == nil {
			failure = s.CheckOuter(ctx, s.law, l)
		}
		if failure == nil {
			s.Outer = &l
			return nil
		} else if err == nil {
			err = fmt.Errorf("no drift function was found: %w", failure)
		}
	}
	return err
}

// ray returns the states beyond a mark.
func (s *search) ray(side int, doublings float64) interval {
	return enclose.Point(s.mark(side, doublings)).Hull(enclose.Point([2]float64{s.States().Lo, s.States().Hi}[side]))
}

func (s *search) bounded(side int, f formula) bool {
	g, err := step.ReadFunc(f)
	return err == nil && s.Region(s.ray(side, 0)).Values(g).Most() <= math.MaxFloat64
}

// The rays begin at most farthest doublings beyond the candidate, and as near as leaves W within nearEnough times the least that it can be. Cells grow by the factor 2^cellDoublings. All are fitted.
const farthest, nearEnough, cellDoublings = 14, 4, 0.5

// fit finds the factors with which a sum of two forms falls by V on both rays, and the edges between these.
func (s *search) fit(forms [2]form) (l check.Lyapunov, err error) {
	l.V, l.BySlope = call("max", forms[0].v, forms[1].v), forms[0].steeper || forms[1].steeper
	last := math.Ceil(math.Log2(max(1, s.extent/s.body))) + farthest
	sum := func(factors [2]float64) formula {
		return call("+", call("*", number(short(factors[0])), forms[0].w), call("*", number(short(factors[1])), forms[1].w))
	}
	const digit = 0.3
	// fall returns how many times V a function falls on both rays.
	fall := func(w formula, doublings float64) float64 {
		gains := s.gains(forms, w, l.V, doublings, digit)
		return -max(gains[0], gains[1])
	}
	// Each form is first scaled by its own side's gain, and then both alike. Only if neither will do are the factors solved for.
	// A gain may grow without end along a ray, and more than plenty is of no use.
	const plenty = 0.5
	gains := s.gains(forms, sum([2]float64{1, 1}), l.V, last, digit)
	gains = [2]float64{max(gains[0], -plenty), max(gains[1], -plenty)}
	factors, most := [2]float64{1, 1}, -max(gains[0], gains[1])
	if most > 0 {
		apart := [2]float64{-1 / gains[0], -1 / gains[1]}
		if own := fall(sum(apart), last); nearEnough*own > 1 {
			factors, most = apart, min(own, 1)
		}
	} else {
		if factors, err = s.factors(forms, l.V, last); err != nil {
			return l, err
		} else if most = fall(sum(factors), last); !(most > 0) {
			return l, fmt.Errorf("%s, %w", s.Place(s.ray(1, last)), errNoReturn)
		}
	}
	for doublings := 1.0; doublings < last; doublings += math.Ceil(doublings / 2) {
		if own := fall(sum(factors), doublings); nearEnough*own > most {
			most, last = own, doublings
		}
	}
	l.W = sum([2]float64{inflation * factors[0] / most, inflation * factors[1] / most})
	l.Edges = []float64{s.H.Centre}
	for side := range forms {
		const inner = 4
		for i := 1.0; i < inner; i++ {
			l.Edges = append(l.Edges, s.H.Centre+(s.mark(side, 0)-s.H.Centre)*i/inner)
		}
		for doublings := 0.0; doublings <= last; doublings += cellDoublings {
			l.Edges = append(l.Edges, s.mark(side, doublings))
		}
		if s.closed(side) {
			l.Edges = append(l.Edges, *s.Space[side])
		}
	}
	l.Edges = lists.Distinct(l.Edges)
	return l, nil
}

// gains bounds (PW - W) / V on the ray from a mark toward each end that has a form, to some share of itself. Toward another it is -1.
func (s *search) gains(forms [2]form, w, v formula, doublings, share float64) [2]float64 {
	const slight = 1e-6
	gains := [2]float64{-1, -1}
	own, wErr := step.ReadFunc(w)
	scale, err := step.ReadFunc(v)
	for side, f := range forms {
		if wErr != nil || err != nil {
			gains[side] = math.NaN()
		} else if !f.none() {
			gains[side] = check.Mean(s.law, s.Region(s.ray(side, doublings)), step.Rises(own, scale, forms[0].steeper || forms[1].steeper), func(sum interval, _ int) bool {
				return sum.Hi <= math.MaxFloat64 && sum.Hi-sum.Lo <= share*math.Abs(sum.Middle())+slight
			})
		}
	}
	return gains
}

// factors solves for those with which W falls on the rays from a mark. The gains may nearly cancel, so they get two digits.
func (s *search) factors(forms [2]form, v formula, doublings float64) (factors [2]float64, err error) {
	const twoDigits = 0.003
	first, second := s.gains(forms, forms[0].w, v, doublings, twoDigits), s.gains(forms, forms[1].w, v, doublings, twoDigits)
	gains, needs := [2][2]float64{{-1, 0}, {0, -1}}, [2]float64{}
	for side, f := range forms {
		if f.none() {
			continue
		} else if gains[side], needs[side] = [2]float64{first[side], second[side]}, 1; math.IsNaN(first[side] + second[side]) {
			return factors, fmt.Errorf("%s %w", s.Place(s.ray(side, 0)), check.ErrUndefined)
		}
	}
	factors = balance(gains, needs)
	if !(gains[0][0] < 0 && gains[1][1] < 0 && factors[0] >= 0 && factors[1] >= 0 && factors[0]+factors[1] <= math.MaxFloat64) {
		return factors, fmt.Errorf("%s, %w", s.Place(s.ray(failing(gains, needs), doublings)), errNoReturn)
	}
	return factors, nil
}

var errNoReturn = errors.New("a step is not shown to bring the chain nearer on average. If the chain never gets there, set state_space")

// balance returns the factors that make the gains on each side add up to minus its need.
func balance(gains [2][2]float64, needs [2]float64) [2]float64 {
	det := gains[0][0]*gains[1][1] - gains[0][1]*gains[1][0]
	return [2]float64{(gains[0][1]*needs[1] - gains[1][1]*needs[0]) / det, (gains[1][0]*needs[0] - gains[0][0]*needs[1]) / det}
}

// failing returns the side to blame if there are no such factors.
func failing(gains [2][2]float64, needs [2]float64) int {
	if needs[0] == 0 || !(gains[1][1] < 0) {
		return 1
	}
	return 0
}
