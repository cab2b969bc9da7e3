package formula

import (
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// LawOf returns a law in a scalar x that Go code gives, for [Law.Observed].
func LawOf(next func(x float64) dist.Law) Law {
	e := &wire.Expr{Op: given}
	l, _ := compileLaw(e, map[*wire.Expr]func([]float64) dist.Law{e: func(x []float64) dist.Law { return next(x[0]) }})
	return l
}

// Observed compiles the law, given x, of a value that may also read the regime of x, and the next state y as one draw of l.
// A shock that both formulas read is the same draw in both.
func (l Law) Observed(value *wire.Expr, regime int) (Law, error) {
	next := &wire.Expr{Op: shock, Text: "the next state", Args: []*wire.Expr{l.written}}
	return compileLaw(rewritten(value, func(e *wire.Expr, args []*wire.Expr) *wire.Expr {
		switch {
		case e.GetOp() == "y" && l.IsSet():
			return next
		case e.GetOp() == "regime":
			return &wire.Expr{Op: "number", Number: float64(regime)}
		}
		return withArgs(e, args...)
	}), l.laws)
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
