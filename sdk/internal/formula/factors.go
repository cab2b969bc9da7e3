package formula

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// replaced returns the formula with each outermost node for which there is another replaced by that.
func replaced(e *wire.Expr, by func(*wire.Expr) *wire.Expr) *wire.Expr {
	if other := by(e); other != nil {
		return other
	} else if len(e.GetArgs()) == 0 {
		return e
	}
	n := withArgs(e)
	for _, arg := range e.GetArgs() {
		n.Args = append(n.Args, replaced(arg, by))
	}
	return n
}

func operation(op string, at *wire.Expr, args ...*wire.Expr) *wire.Expr {
	return &wire.Expr{Op: op, Place: at.GetPlace(), Args: args}
}

// nameDraws makes a shock of each draw that is none, without its location.
func nameDraws(e *wire.Expr) *wire.Expr {
	names := 0
	return replaced(e, func(e *wire.Expr) *wire.Expr {
		if e.GetOp() == shock {
			return e
		} else if !isDraw(e) || e.GetOp() == given {
			return nil
		}
		names++
		draw := withArgs(e, slices.Clone(e.GetArgs())...)
		named := &wire.Expr{Op: shock, Text: fmt.Sprint("draw ", names), Place: e.GetPlace(), Args: []*wire.Expr{draw}}
		if f, ok := families[e.GetOp()]; ok && f.location >= 0 && f.location < len(e.GetArgs()) {
			draw.Args[f.location] = &wire.Expr{Op: "number"}
			return operation("+", e, e.GetArgs()[f.location], named)
		}
		return named
	})
}

// nextState is the name of y among the sources of chance. It sorts after that of any shock.
const nextState = "\U0010ffff"

// sourcesOf returns the shocks that a formula reads, y, and the draws that have no name and are no shock's law, each under a name of its own.
func sourcesOf(e *wire.Expr) map[string]*wire.Expr {
	sources := map[string]*wire.Expr{}
	var visit func(e *wire.Expr, within bool)
	visit = func(e *wire.Expr, within bool) {
		switch {
		case e.GetOp() == shock:
			sources[e.GetText()], within = e, true
		case e.GetOp() == "y":
			sources[nextState] = e
		case isDraw(e) && !within:
			sources[fmt.Sprintf("%p", e)] = e
		}
		for _, arg := range e.GetArgs() {
			visit(arg, within)
		}
	}
	visit(e, false)
	return sources
}

func overlap(a, b map[string]*wire.Expr) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(a)), func(name string) bool { return b[name] != nil })
}

// independentFactors writes a formula as a product whose factors share no source of chance. One that
// has none comes first. The others are taken from exponentials of sums, and from powers and quotients of products.
func independentFactors(e *wire.Expr) []*wire.Expr {
	groups := []*wire.Expr{{Op: "number", Number: 1}}
	for _, f := range factorsOf(e) {
		if len(sourcesOf(f)) == 0 {
			groups[0] = operation("*", f, groups[0], f)
			continue
		}
		for i := len(groups) - 1; i > 0; i-- {
			if overlap(sourcesOf(f), sourcesOf(groups[i])) {
				f, groups = operation("*", f, groups[i], f), slices.Delete(groups, i, i+1)
			}
		}
		groups = append(groups, f)
	}
	return groups
}

func each(parts []*wire.Expr, wrap func(*wire.Expr) *wire.Expr) []*wire.Expr {
	for i, part := range parts {
		parts[i] = wrap(part)
	}
	return parts
}

func factorsOf(e *wire.Expr) []*wire.Expr {
	args := e.GetArgs()
	switch op := e.GetOp(); {
	case len(sourcesOf(e)) == 0:
	case op == "*" && len(args) == 2:
		return append(factorsOf(args[0]), factorsOf(args[1])...)
	case op == "/" && len(args) == 2:
		return append(factorsOf(args[0]), each(factorsOf(args[1]), func(f *wire.Expr) *wire.Expr { return operation("/", e, &wire.Expr{Op: "number", Number: 1}, f) })...)
	case op == "pow" && len(args) == 2 && len(sourcesOf(args[1])) == 0:
		// The signs of a base's factors may cancel. That of a weight cannot be negative.
		if factors := factorsOf(args[0]); len(factors) > 1 {
			return each(factors, func(f *wire.Expr) *wire.Expr { return operation(op, e, operation("abs", e, f), args[1]) })
		}
	case op == "exp" && len(args) == 1:
		return each(termsOf(args[0]), func(term *wire.Expr) *wire.Expr { return operation(op, e, term) })
	}
	return []*wire.Expr{e}
}

// termsOf multiplies out a sum, as far as its factors are certain. Its certain terms stay together, since they may cancel.
func termsOf(e *wire.Expr) []*wire.Expr {
	certain, terms := &wire.Expr{Op: "number"}, []*wire.Expr(nil)
	for _, term := range expanded(e) {
		if len(sourcesOf(term)) == 0 {
			certain = operation("+", e, certain, term)
		} else {
			terms = append(terms, term)
		}
	}
	return append(terms, certain)
}

func expanded(e *wire.Expr) []*wire.Expr {
	args, op := e.GetArgs(), e.GetOp()
	negated := func(term *wire.Expr) *wire.Expr { return operation("neg", e, term) }
	switch {
	case len(sourcesOf(e)) == 0:
	case op == "neg" && len(args) == 1:
		return each(expanded(args[0]), negated)
	case len(args) != 2:
	case op == "+":
		return append(expanded(args[0]), expanded(args[1])...)
	case op == "-":
		return append(expanded(args[0]), each(expanded(args[1]), negated)...)
	case (op == "*" || op == "/") && len(sourcesOf(args[1])) == 0:
		return each(expanded(args[0]), func(term *wire.Expr) *wire.Expr { return operation(op, e, term, args[1]) })
	case op == "*" && len(sourcesOf(args[0])) == 0:
		return each(expanded(args[1]), func(term *wire.Expr) *wire.Expr { return operation(op, e, args[0], term) })
	}
	return []*wire.Expr{e}
}
