package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// acceptance reads a choice by a test of a uniform draw, as in uniform(0, 1) < p or log(uniform(0, 1)) < p. It returns the
// probability that the draw is the smaller, and the branches for that case and the other. The first is nil for any other choice.
func (c *compiler) acceptance(choice *wire.Expr) (_ *wire.Expr, branches [2]*wire.Expr) {
	test, one := choice.GetArgs()[0], &wire.Expr{Op: "number", Number: 1}
	smaller := slices.Index([]string{"<", ">", "<=", ">="}, test.GetOp()) % 2
	if smaller < 0 || len(test.GetArgs()) != 2 || c.uses[test] > 1 {
		return nil, branches
	}
	same := func(a, b *wire.Expr) bool { return a.GetOp() == b.GetOp() && a.GetNumber() == b.GetNumber() }
	for i, u := range test.GetArgs() {
		p := test.GetArgs()[1-i]
		if op := u.GetOp(); (op == "log" || op == "ln") && len(u.GetArgs()) == 1 && c.uses[u] <= 1 {
			u, p = u.GetArgs()[0], operation("exp", test, p)
		}
		if u.GetOp() != "uniform" || c.bound[u] != nil || c.uses[u] > 1 || !slices.EqualFunc(u.GetArgs(), []*wire.Expr{{Op: "number"}, one}, same) {
			continue
		}
		// A second bound at 1 would be met on whole stretches, which no search can list.
		if p.GetOp() == "min" && len(p.GetArgs()) == 2 {
			if k := slices.IndexFunc(p.GetArgs(), func(arg *wire.Expr) bool { return same(arg, one) }); k >= 0 {
				p = p.GetArgs()[1-k]
			}
		}
		if p.GetOp() != "exp" && p.GetOp() != "inv_logit" {
			p = operation("max", test, &wire.Expr{Op: "number"}, p)
		}
		if p.GetOp() != "inv_logit" {
			p = operation("min", test, one, p)
		}
		return p, [2]*wire.Expr{choice.GetArgs()[1+(i^smaller)], choice.GetArgs()[2-(i^smaller)]}
	}
	return nil, branches
}

// accepted compiles a choice whose probability p depends on a proposal, as in the step of Metropolis and Hastings. It returns nil for any other.
// Given the choice, the proposal has its own law tilted by p or by 1 - p. So the test's draw needs no integral.
func (c *compiler) accepted(e *wire.Expr) (*draw, error) {
	p, written := c.acceptance(e)
	if p == nil || c.dimension > 1 || len(c.bound) > 0 {
		return nil, nil
	}
	proposals := slices.DeleteFunc(c.modules(operation("list", e, p, written[0], written[1])), func(m *wire.Expr) bool { return !contains(p, m) })
	if len(proposals) != 1 {
		return nil, nil
	}
	source, err := c.draw(proposals[0])
	if err != nil {
		return nil, err
	}
	c.variable(0)
	c.bind(proposals[0], proposalSlot)
	defer delete(c.bound, proposals[0])
	outcomes, err := c.outcomes(source, p)
	var branches [2]*draw
	for i := 0; i < len(branches) && err == nil; i++ {
		given, _ := newDraw(source.source, 1, func(x []float64) dist.Law { return dist.Law(outcomes[i](x[0]).law) }, source)
		branches[i], err = c.over(written[i], given, proposalSlot)
	}
	if err != nil {
		return nil, err
	}
	// A second branch that drops the proposal needs no table.
	reads := contains(written[1], proposals[0])
	d, err := newDraw(e, 1, func(x []float64) dist.Law {
		switch first := outcomes[0](x[0]); {
		case first.chance > 0 && first.law.Err() != nil:
			return dist.Law(first.law)
		case first.chance == 0:
			return branches[1].at(x)
		case first.chance >= 1 || reads && outcomes[1](x[0]).chance == 0:
			return branches[0].at(x)
		default:
			return dist.Mixture([]float64{first.chance, 1 - first.chance}, []dist.Law{branches[0].at(x), branches[1].at(x)})
		}
	}, branches[:]...)
	d.general = true
	return d, err
}

const (
	// proposalSlot follows that of a scalar state.
	proposalSlot = 1
	// Beyond noisyState a difference of squares of x has lost five digits. Derived.
	noisyState = 300
)

// An outcome is one of a test, with the law of the proposal given it.
type outcome struct {
	chance float64
	law    law.Law
}

// outcomes returns those of a test that holds with the probability p, at each x.
func (c *compiler) outcomes(proposal *draw, p *wire.Expr) (both [2]func(x float64) outcome, err error) {
	first := len(c.watches)
	chance, err := c.number(p)
	if err != nil {
		return both, err
	}
	b := binding{slot: proposalSlot, watches: c.release(first, proposalSlot, proposal)}
	for i := range both {
		known := &memo.Cache[float64, outcome]{Size: law.CachedTables}
		both[i] = func(x float64) outcome {
			if proposal.constant() && chance.variables == 1<<proposalSlot {
				x = 0
			}
			return known.Get(x, func() (o outcome) {
				state := []float64{x}
				l, tilt := law.Law(proposal.at(state)), law.Tilt{Noisy: math.Abs(x) > noisyState, Weights: func(dst, z []float64) {
					chance.evalAll(dst, [][]float64{state, z})
					for k := 0; i == 1 && k < len(dst); k++ {
						dst[k] = 1 - dst[k]
					}
				}}
				if marks := l.Landmarks(); len(marks) > 1 {
					f := featuresOnLine(nil, b.watches, b.state(state, 0), b.state(nil, 1), marks[0], marks[len(marks)-1])
					tilt.Breaks, tilt.Flanks = f.Breaks, f.Flanks
				}
				o.chance, o.law = l.Tilted(tilt)
				return o
			})
		}
	}
	return both, nil
}
