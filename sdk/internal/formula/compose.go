package formula

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// LawOf returns a law in a scalar x that Go code gives, for [Law.Observed].
func LawOf(next func(x float64) dist.Law) Law {
	return VectorLawOf(1, func(x []float64) dist.Law { return next(x[0]) })
}

// VectorLawOf returns a law in so many coordinates that Go code gives, for [Observed].
func VectorLawOf(dimension int, next func(x []float64) dist.Law) Law {
	e := &wire.Expr{Op: given, Number: float64(dimension - 1)}
	l, _ := compileLaw(e, map[*wire.Expr]func([]float64) dist.Law{e: func(x []float64) dist.Law { return next(x[:dimension]) }})
	return l
}

// Observed compiles the law, given x, of a value that may also read the regime of x, and the next state y as one draw of l.
// A shock that both formulas read is the same draw in both.
func (l Law) Observed(value *wire.Expr, regime int) (Law, error) {
	return Observed(value, regime, []Law{l})
}

// Observed is [Law.Observed] for a state with any number of coordinates, each of which is one draw of its law.
func Observed(value *wire.Expr, regime int, next []Law) (Law, error) {
	var draws []*wire.Expr
	laws := map[*wire.Expr]func([]float64) dist.Law{}
	for i, l := range next {
		draws = append(draws, &wire.Expr{Op: shock, Text: fmt.Sprint("the next state ", i), Args: []*wire.Expr{l.written}})
		maps.Copy(laws, l.laws)
	}
	return compileLaw(rewritten(value, func(e *wire.Expr, args []*wire.Expr) *wire.Expr {
		switch i := int(e.GetNumber()); {
		case (e.GetOp() == "y" || e.GetOp() == "next") && i >= 0 && i < len(next) && next[i].IsSet():
			return draws[i]
		case e.GetOp() == "regime":
			return &wire.Expr{Op: "number", Number: float64(regime)}
		}
		return withArgs(e, args...)
	}), laws)
}

// Stages splits a costly law in a scalar x into two cheaper ones, if it reads x only through one random part. The first is the law of that
// part, and the second that of the whole, written in the part as its x. So beta(2, 3) * (x + gamma(3, 1)) is x + gamma(3, 1), and then beta(2, 3) * x.
func (l Law) Stages() (first, then Law, ok bool) {
	if l.written == nil || !l.root.costly || l.Dimension() != 1 {
		return first, then, false
	}
	c := l.compiler()
	root := rewritten(c.merge(l.written), func(e *wire.Expr, args []*wire.Expr) *wire.Expr {
		if len(args) == 0 {
			return e
		}
		n := withArgs(e, args...)
		if c.named != nil {
			c.uses[n] = c.uses[e]
		}
		clear(c.arranged)
		if n = c.regrouped(n); c.named != nil {
			c.uses[n], c.named[n] = c.uses[e], c.named[e] || c.named[n]
		}
		return n
	})
	part := root
	for len(c.drawsOf(root, part)) == 0 {
		modules := c.modulesWithin(root, part)
		i := slices.IndexFunc(modules, func(m *wire.Expr) bool { return !c.varies(root, m) })
		if i < 0 {
			return first, then, false
		}
		part = modules[i]
	}
	firstCompiler, thenCompiler := l.compiler(), l.compiler()
	firstCompiler.graph, thenCompiler.graph, thenCompiler.variables = c.graph, c.graph, 1
	thenCompiler.bind(part, 0)
	first, firstErr := firstCompiler.law(part)
	then, thenErr := thenCompiler.law(root)
	// The first is written out again, so that it can be split in its turn.
	first.written = c.unmerged(part)
	return first, then, firstErr == nil && thenErr == nil
}

// unmerged names each shock of a graph again.
func (c *compiler) unmerged(e *wire.Expr) *wire.Expr {
	names := 0
	return rewritten(e, func(e *wire.Expr, args []*wire.Expr) *wire.Expr {
		n := e
		if len(args) > 0 {
			n = withArgs(e, args...)
		}
		if names++; c.named[e] {
			return &wire.Expr{Op: shock, Text: string(rune(names)), Args: []*wire.Expr{n}}
		}
		return n
	})
}
