package formula

import (
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/interval"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// interp is the function that reads a table.
const interp = "interp"

// Only listedKinks of a table are among its jumps, since a survey looks closely at each. Its features have them all. Fitted.
const listedKinks = 32

// A table is the piecewise linear function through its knots, with the end pieces extended.
type table struct {
	// slopes[i] is that of the piece from knot i. The last knot has that of the piece before it.
	xs, ys, slopes []float64
}

func newTable(xs, ys []float64) *table {
	t := &table{xs, ys, make([]float64, len(xs))}
	for i := range xs {
		k := min(i, len(xs)-2)
		t.slopes[i] = (ys[k+1] - ys[k]) / (xs[k+1] - xs[k])
	}
	return t
}

// piece returns the last knot at or below a, or else the first.
func (t *table) piece(a float64) int {
	return max(0, sort.Search(len(t.xs), func(i int) bool { return t.xs[i] > a })-1)
}

// at is exact at each knot, and along a level piece.
func (t *table) at(a float64) float64 {
	i := t.piece(a)
	if t.slopes[i] == 0 && !math.IsNaN(a) {
		return t.ys[i]
	}
	return t.ys[i] + t.slopes[i]*(a-t.xs[i])
}

// of returns the table as a function of a number.
func (t *table) of(a *number) *number {
	if a.variables == 0 {
		return constant(t.at(a.at(nil)))
	}
	return &number{at: func(x []float64) float64 { return t.at(a.at(x)) }, op: interp, args: []*number{a}, variables: a.variables, table: t}
}

// interpolation compiles a call. The host sends the knots and then the values as the call's own numbers; [Parse] leaves them as two lists.
func (c *compiler) interpolation(e *wire.Expr) (*number, error) {
	args, numbers := e.GetArgs(), e.GetNumbers()
	if len(args) == 3 && len(args[1].GetArgs()) == len(args[2].GetArgs()) {
		items, err := c.numbers(slices.Concat(args[1].GetArgs(), args[2].GetArgs()))
		if err != nil {
			return nil, err
		}
		args, numbers = args[:1], nil
		for _, item := range items {
			numbers = append(numbers, item.fixedOr(math.NaN()))
		}
	}
	xs, ys := numbers[:len(numbers)/2], numbers[len(numbers)/2:]
	if len(args) != 1 || len(xs) < 2 || len(xs) != len(ys) {
		return nil, fault.At(e, "interp takes a number and two lists of one length, as in interp(x, [0, 1, 2], [0, 0.5, 0.8])")
	}
	t := newTable(xs, ys)
	if !slices.IsSorted(xs) || slices.ContainsFunc(slices.Concat(numbers, t.slopes), func(v float64) bool { return !fp.Finite(v) }) {
		return nil, fault.At(e, "the lists of interp must hold finite numbers, and the first must increase")
	}
	a, err := c.number(args[0])
	if err != nil {
		return nil, err
	}
	// The rank is k at the k-th kink, so one watch finds them all.
	kinks, ranks := xs[:1:1], []float64{0.5}
	for i := 1; i < len(xs)-1; i++ {
		if t.slopes[i] != t.slopes[i-1] {
			kinks, ranks = append(kinks, xs[i]), append(ranks, float64(len(ranks)))
		}
	}
	if len(kinks) == 1 {
		return combine("+", constant(ys[0]), combine("*", constant(t.slopes[0]), combine("-", a, constant(xs[0])))), nil
	}
	last := float64(len(ranks)) - 0.5
	rank := newTable(append(kinks, xs[len(xs)-1]), append(ranks, last)).of(a)
	c.watch(combine("max", constant(ranks[0]), combine("min", constant(last), rank)), atWhole)
	if a.variables != 0 {
		c.watches[len(c.watches)-1].listed = listedKinks
	}
	return t.of(a), nil
}

// enclose gives the exact range, which is that at the ends and the knots between them.
func (t *table) enclose(a enclosure) enclosure {
	if a.value.IsEmpty() {
		return a
	}
	first, last := t.piece(a.value.Lo), t.piece(a.value.Hi)
	e := enclosure{value: interval.Point(t.at(a.value.Lo)).Hull(interval.Point(t.at(a.value.Hi))), centre: t.at(a.centre), broken: a.broken}
	slope := interval.Point(t.slopes[first])
	for i := first + 1; i <= last; i++ {
		e.value, slope = e.value.Hull(interval.Point(t.ys[i])), slope.Hull(interval.Point(t.slopes[i]))
	}
	for k := range e.slopes {
		e.slopes[k] = a.slopes[k].Mul(slope)
	}
	return e
}

// toward returns the asymptote of the table, given that of its argument.
func (t *table) toward(a asymptote) asymptote {
	end := func(i int) asymptote { return a.scaled(t.slopes[i]).plus(level(t.ys[i]-t.slopes[i]*t.xs[i], equal)) }
	switch {
	case a.fit == unknown:
		return a
	case a.fit == equal && a.terms == nil:
		return level(t.at(a.factor), equal)
	case a.trend() <= 0:
		return bounded
	case !a.signed():
		return end(0).either(end(len(t.xs) - 1)).either(bounded)
	case a.factor < 0:
		return end(0)
	}
	return end(len(t.xs) - 1)
}
