package formula

import (
	"slices"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Shared takes the named shocks that two or more of the laws read out of them. Shock k becomes coordinate
// dimension + k, both in the laws of the later shocks and in the given laws, which are then independent.
func Shared(dimension int, laws ...Law) (shocks, given []Law, err error) {
	// A shock is listed after those that its own law reads.
	var uses []*wire.Expr
	readers := map[string]map[int]bool{}
	for i, l := range laws {
		rewritten(l.written, func(e *wire.Expr, _ []*wire.Expr) *wire.Expr {
			if name := e.GetText(); e.GetOp() == shock {
				if readers[name] == nil {
					readers[name], uses = map[int]bool{}, append(uses, e)
				}
				readers[name][i] = true
			}
			return e
		})
	}
	if uses = slices.DeleteFunc(uses, func(e *wire.Expr) bool { return len(readers[e.GetText()]) < 2 }); len(uses) == 0 {
		return nil, laws, nil
	}
	compile := func(e *wire.Expr) (l Law) {
		if err == nil {
			l, err = CompileLaw(rewritten(e, func(e *wire.Expr, args []*wire.Expr) *wire.Expr {
				if k := slices.IndexFunc(uses, func(use *wire.Expr) bool { return e.GetOp() == shock && use.GetText() == e.GetText() }); k >= 0 {
					return &wire.Expr{Op: "coordinate", Number: float64(dimension + k), Place: e.GetPlace()}
				}
				return withArgs(e, args...)
			}))
		}
		return l
	}
	for _, e := range uses {
		shocks = append(shocks, compile(e.GetArgs()[0]))
	}
	for _, l := range laws {
		given = append(given, compile(l.written))
	}
	return shocks, given, err
}

// Slopes returns the b for which the law is b·x plus one that does not depend on x, if its operators show that.
func (l Law) Slopes(dimension int) (b []float64, ok bool) {
	for i := range dimension {
		_, slope, affine := l.root.shift.affineIn(i)
		if !affine || slope.variables != 0 {
			return nil, false
		}
		b = append(b, slope.at(nil))
	}
	return b, l.root.fixed() && l.root.scale.variables == 0 && len(l.watches) == 0
}
