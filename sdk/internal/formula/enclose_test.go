package formula

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/interval"
)

func randomNumber(r *rand.Rand, depth int) *number {
	pick := func(names []string) string { return names[r.IntN(len(names))] }
	inner := func() *number { return randomNumber(r, depth-1) }
	switch kind := r.IntN(10); {
	case depth == 0 && kind < 3:
		return constant(float64(r.IntN(13)-6) / 2)
	case depth == 0:
		return new(compiler).variable(r.IntN(2))
	case kind < 4:
		if op := pick(slices.Sorted(maps.Keys(unaries))); op != "!" {
			return apply(op, inner())
		}
		return apply("!", combine("<", inner(), inner()))
	case kind == 4:
		return choice(combine(">", inner(), inner()), inner(), inner())
	}
	op := pick(slices.Sorted(maps.Keys(binaries)))
	if op == "&&" || op == "||" {
		return combine(op, combine("<", inner(), inner()), combine(">=", inner(), inner()))
	}
	return combine(op, inner(), inner())
}

// finiteThroughout reports whether no part of n overflows or is undefined at x, where floating point has rules of its own.
func finiteThroughout(n *number, x []float64) bool {
	return math.Abs(n.at(x)) < 1e12 && !slices.ContainsFunc(n.args, func(arg *number) bool { return !finiteThroughout(arg, x) })
}

// Every value must lie in the enclosure, and by the mean value theorem every difference quotient among the slopes.
func TestEnclosuresHold(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 14))
	holds := func(s span, v, slack float64) bool { return s.Add(span{Lo: -slack, Hi: slack}).Contains(v) }
	checked := 0
	for trial := range 30_000 {
		n, b := randomNumber(r, 1+trial%3), box{origin: []float64{0, 0}, axes: [][]float64{{1, 0}, {0, 1}}}
		for k := range b.axes {
			lo := 2 * r.NormFloat64()
			b.sides[k] = span{Lo: lo, Hi: lo + math.Pow(10, 1-4*r.Float64())}
		}
		e := n.enclose(&b)
		for range 5 {
			x := []float64{b.sides[0].Lo + r.Float64()*b.sides[0].Width(), b.sides[1].Lo + r.Float64()*b.sides[1].Width()}
			end := []float64{b.sides[0].Lo, x[1]}
			if !finiteThroughout(n, x) || !finiteThroughout(n, end) {
				continue
			}
			checked++
			v, step := n.at(x), x[0]-end[0]
			slack := 1e-8 * (1 + math.Abs(v))
			if !holds(e.value, v, slack) || !e.broken && !holds(e.slopes[0].Mul(interval.Point(step)), v-n.at(end), slack) {
				t.Fatalf("trial %d: %s is %g at %g and %g at %g, outside %+v on %v", trial, n, v, x, n.at(end), end, e, b.sides)
			}
		}
	}
	if checked < 50_000 {
		t.Errorf("only %d points were defined", checked)
	}
}

func TestEveryFunctionHasACalculus(t *testing.T) {
	for name := range unaries {
		if _, ok := calculi[name]; !ok {
			t.Errorf("%s has none", name)
		}
	}
}

func (n *number) String() string {
	if n.variables == 0 {
		return fmt.Sprint(n.at(nil))
	}
	if n.op == "x" {
		return fmt.Sprintf("x[%d]", n.variables/2)
	}
	return fmt.Sprint(n.op, n.args)
}
