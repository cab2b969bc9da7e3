package formula

import (
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// leastRivals is the number of draws from which their tables cost less than an integral over all but one. Fitted.
const leastRivals = 3

// rivals returns the arguments of a max or a min, with those of the same operation within it.
func (c *compiler) rivals(e *wire.Expr) (all []*wire.Expr) {
	for _, arg := range e.GetArgs() {
		if arg.GetOp() == e.GetOp() && c.isRandom(arg) {
			all = append(all, c.rivals(arg)...)
		} else {
			all = append(all, arg)
		}
	}
	return all
}

// extreme compiles the max or the min of several independent draws whose distribution functions are at hand. It returns nil for any other.
func (c *compiler) extreme(e *wire.Expr) (*draw, error) {
	rivals := c.rivals(e)
	random := slices.DeleteFunc(slices.Clone(rivals), func(arg *wire.Expr) bool { return !c.isRandom(arg) })
	for i, arg := range random {
		if slices.ContainsFunc(random[:i], func(other *wire.Expr) bool { return c.dependent(arg, other) }) {
			return nil, nil
		}
	}
	if len(random) < leastRivals || len(c.bound) > 0 {
		return nil, nil
	}
	first, sums := len(c.watches), c.sums
	draws, err := c.draws(rivals)
	if err != nil {
		return nil, err
	}
	if continuous := slices.DeleteFunc(slices.Clone(draws), (*draw).discrete); len(continuous) < leastRivals || slices.ContainsFunc(draws, func(d *draw) bool { return d.general && !d.fixed() }) {
		c.watches, c.sums = c.watches[:first], sums
		return nil, nil
	}
	// The law bends, or changes its shape, where one draw passes another.
	for i, a := range draws {
		for _, b := range draws[:i] {
			first := len(c.watches)
			c.watchOver(a, atZero, func(z *number) *number { return combine("-", z, variable(c.dimension)) })
			c.release(first, c.dimension, b)
		}
	}
	sign := 2*truth(e.GetOp() == "max") - 1
	core := func(x []float64) dist.Law {
		laws := make([]law.Law, len(draws))
		for i, d := range draws {
			laws[i] = law.Law(d.at(x)).Affine(0, sign)
		}
		return dist.Law(law.Greatest(laws...).Affine(0, sign))
	}
	d, err := c.translating(e, draws, nil, core)
	d.general, d.costly, d.joint = true, !d.fixed(), 1
	return d, err
}
