package formula

import (
	"fmt"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	// shock is a named draw. Each use carries the name as its text, and the law as its argument.
	shock = "shock"
	// given is a draw whose law comes from Go.
	given = "given"
)

// A graph is a formula in which every draw is one node, however often it is read. So two parts are independent unless they lead to a common draw.
type graph struct {
	// named marks the shocks, and uses counts the operations on each node.
	named map[*wire.Expr]bool
	uses  map[*wire.Expr]int
	// laws holds those of the given draws.
	laws map[*wire.Expr]func(x []float64) dist.Law
}

func holds(e *wire.Expr, matches func(*wire.Expr) bool) bool {
	return matches(e) || slices.ContainsFunc(e.GetArgs(), func(arg *wire.Expr) bool { return holds(arg, matches) })
}

func isDraw(e *wire.Expr) bool { return e.GetOp() == given || isDistribution(e.GetOp()) }

// withArgs returns a copy of a node on other arguments.
func withArgs(e *wire.Expr, args ...*wire.Expr) *wire.Expr {
	return &wire.Expr{Op: e.GetOp(), Number: e.GetNumber(), Text: e.GetText(), Numbers: e.GetNumbers(), Place: e.GetPlace(), Args: args}
}

// rewritten returns the formula with each node replaced, from the leaves up. A node that is reached twice is replaced once.
func rewritten(e *wire.Expr, replace func(old *wire.Expr, args []*wire.Expr) *wire.Expr) *wire.Expr {
	done := map[*wire.Expr]*wire.Expr{}
	var visit func(e *wire.Expr) *wire.Expr
	visit = func(e *wire.Expr) *wire.Expr {
		if done[e] == nil {
			args := make([]*wire.Expr, len(e.GetArgs()))
			for i, arg := range e.GetArgs() {
				args[i] = visit(arg)
			}
			done[e] = replace(e, args)
		}
		return done[e]
	}
	return visit(e)
}

// merge makes one node of all uses of a shock, and of all copies of an operation on the same nodes, as a local leaves them.
func (g *graph) merge(e *wire.Expr) *wire.Expr {
	if !holds(e, func(e *wire.Expr) bool { return e.GetOp() == shock }) {
		return e
	}
	g.named, g.uses = map[*wire.Expr]bool{}, map[*wire.Expr]int{}
	nodes, shocks := map[string]*wire.Expr{}, map[string]*wire.Expr{}
	var visit func(e *wire.Expr) *wire.Expr
	visit = func(e *wire.Expr) *wire.Expr {
		if e.GetOp() == shock && len(e.GetArgs()) == 1 {
			if shocks[e.GetText()] == nil {
				law := visit(e.GetArgs()[0])
				shocks[e.GetText()], g.named[law] = law, true
			}
			return shocks[e.GetText()]
		}
		if e.GetOp() == given {
			return e
		}
		n, key := withArgs(e), fmt.Sprint(e.GetOp(), " ", e.GetNumber(), e.GetNumbers(), e.GetText())
		for _, arg := range e.GetArgs() {
			n.Args = append(n.Args, visit(arg))
			key += fmt.Sprintf(" %p", n.Args[len(n.Args)-1])
		}
		if nodes[key] == nil || isDraw(e) {
			nodes[key] = n
			for _, arg := range n.GetArgs() {
				g.uses[arg]++
			}
		}
		return nodes[key]
	}
	return visit(e)
}

// isRandom reports whether e reads a draw that is not bound.
func (c *compiler) isRandom(e *wire.Expr) bool {
	if c.bound[e] != nil {
		return false
	}
	// A long sum leans to the left, so its last term is the quickest to look at.
	for _, arg := range slices.Backward(e.GetArgs()) {
		if isDraw(e) || c.isRandom(arg) {
			return true
		}
	}
	return isDraw(e)
}

// varies reports whether e reads the state or a bound draw, other than through the node to skip.
func (c *compiler) varies(e, skip *wire.Expr) bool {
	return e != skip && (c.bound[e] != nil || slices.Contains([]string{"x", "coordinate", given}, e.GetOp()) ||
		slices.ContainsFunc(e.GetArgs(), func(arg *wire.Expr) bool { return c.varies(arg, skip) }))
}

// A drawSet holds draws.
type drawSet map[*wire.Expr]bool

// drawsOf returns those that e reads and that are not bound, other than through the node to skip.
func (c *compiler) drawsOf(e, skip *wire.Expr) drawSet {
	set := drawSet{}
	var visit func(e *wire.Expr)
	visit = func(e *wire.Expr) {
		if e == skip || c.bound[e] != nil || set[e] {
			return
		}
		if isDraw(e) {
			set[e] = true
		}
		for _, arg := range e.GetArgs() {
			visit(arg)
		}
	}
	visit(e)
	return set
}

func (s drawSet) meets(other drawSet) bool {
	for e := range other {
		if s[e] {
			return true
		}
	}
	return false
}

// dependent reports whether two parts share a draw.
func (c *compiler) dependent(a, b *wire.Expr) bool {
	return c.named != nil && c.drawsOf(a, nil).meets(c.drawsOf(b, nil))
}

// readsShock reports whether e reads a shock that is not bound.
func (c *compiler) readsShock(e *wire.Expr) bool {
	return c.isRandom(e) && (c.named[e] || slices.ContainsFunc(e.GetArgs(), c.readsShock))
}

// drawsAnew reports whether e has a draw that is no shock, nor part of one.
func (c *compiler) drawsAnew(e *wire.Expr) bool {
	return !c.named[e] && (isDraw(e) || slices.ContainsFunc(e.GetArgs(), c.drawsAnew))
}

// modules returns the largest random parts of e whose draws it reads through them alone. They are independent of each other and of the rest.
// Truncation acts on a whole law, so within it only the shocks count.
func (c *compiler) modules(e *wire.Expr) []*wire.Expr { return c.modulesWithin(e, e) }

func (c *compiler) modulesWithin(whole, e *wire.Expr) (found []*wire.Expr) {
	seen := map[*wire.Expr]bool{}
	var visit func(n *wire.Expr, truncated bool)
	visit = func(n *wire.Expr, truncated bool) {
		if seen[n] || !c.isRandom(n) {
			return
		}
		seen[n], truncated = true, truncated && !c.named[n]
		if n != e && !truncated && n.GetOp() != "list" && (c.named == nil || !c.drawsOf(whole, n).meets(c.drawsOf(n, nil))) {
			found = append(found, n)
			return
		}
		for i, arg := range n.GetArgs() {
			visit(arg, truncated || n.GetOp() == "truncate" && i == 0)
		}
	}
	visit(e, false)
	return found
}

// An operand is a term of a sum or a factor of a product. It is inverted if it is subtracted, or divides.
type operand struct {
	*wire.Expr
	inverted bool
}

// operands takes a sum or a product apart, given its two operators. What is used elsewhere too stays whole.
func (c *compiler) operands(e *wire.Expr, ops [2]string, inverted, top bool) []operand {
	args := e.GetArgs()
	if !slices.Contains(ops[:], e.GetOp()) || len(args) != 2 || !top && (c.uses[e] > 1 || c.named[e] || !c.isRandom(e)) {
		return []operand{{e, inverted}}
	}
	return append(c.operands(args[0], ops, inverted, false), c.operands(args[1], ops, inverted != (e.GetOp() == ops[1]), false)...)
}

// regrouped returns a sum or a product as (plain ∘ varying) ∘ fixed: the operands without draws, the random ones that vary,
// and those that do not. Operands that share a draw stay together. The fixed ones then make one table, and the plain ones a shift or a scale.
func (c *compiler) regrouped(e *wire.Expr) *wire.Expr {
	ops, neutral := [2]string{"+", "-"}, 0.0
	if e.GetOp() == "*" || e.GetOp() == "/" {
		ops, neutral = [2]string{"*", "/"}, 1
	}
	if c.arranged[e] || !slices.Contains(ops[:], e.GetOp()) || len(e.GetArgs()) != 2 || !c.mayRegroup(e, neutral == 1) {
		return e
	}
	if c.arranged == nil {
		c.arranged = map[*wire.Expr]bool{}
	}
	var join func(operands ...operand) operand
	join = func(operands ...operand) operand {
		if len(operands) == 1 {
			return operands[0]
		}
		a, b := join(operands[:len(operands)/2]...), join(operands[len(operands)/2:]...)
		if a.inverted && !b.inverted {
			a, b = b, a
		}
		n := &wire.Expr{Op: ops[int(truth(a.inverted != b.inverted))], Args: []*wire.Expr{a.Expr, b.Expr}, Place: e.GetPlace()}
		c.arranged[n] = true
		return operand{n, a.inverted}
	}
	upright := func(o operand) operand {
		if o.inverted {
			return join(operand{Expr: &wire.Expr{Op: "number", Number: neutral}}, o)
		}
		return o
	}
	var plain, random, varying, fixed []operand
	for _, o := range c.operands(e, ops, false, true) {
		if !c.isRandom(o.Expr) {
			plain = append(plain, o)
			continue
		}
		group := []operand{o}
		random = slices.DeleteFunc(random, func(other operand) bool {
			shares := c.dependent(o.Expr, other.Expr)
			if shares {
				group = slices.Insert(group, len(group)-1, other)
			}
			return shares
		})
		random = append(random, join(group...))
	}
	for _, o := range random {
		if c.varies(o.Expr, nil) {
			varying = append(varying, o)
		} else {
			fixed = append(fixed, o)
		}
	}
	var whole []operand
	for _, group := range [][]operand{plain, varying, fixed} {
		if group != nil {
			whole = []operand{join(append(whole, upright(join(group...)))...)}
		}
	}
	return whole[0].Expr
}

// mayRegroup is false for the sums and products whose order does not matter to their cost.
func (c *compiler) mayRegroup(e *wire.Expr, product bool) bool {
	a, b := e.GetArgs()[0], e.GetArgs()[1]
	if product {
		return c.isRandom(b) && (c.isRandom(a) || e.GetOp() == "/")
	}
	return c.isRandom(a) && c.isRandom(b) && c.dependent(a, b) ||
		c.varies(e, nil) && len(c.drawsOf(e, nil)) > 1 && slices.ContainsFunc(c.operands(e, [2]string{"+", "-"}, false, true), func(o operand) bool {
			return c.isRandom(o.Expr) && c.varies(o.Expr, nil)
		})
}
