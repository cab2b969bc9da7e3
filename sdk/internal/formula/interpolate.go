package formula

import (
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Interpolated returns a law in a scalar x for callers that integrate over thousands of x, to the given tolerance. Each of its parts
// that takes an integral over several draws is computed at some hundreds of x, and interpolated. It reports false if it has no such part.
func (l Law) Interpolated(tolerance float64) (Law, bool) {
	if l.written == nil || l.laws != nil || !l.root.costly || l.Dimension() != 1 {
		return l, false
	}
	c := l.compiler()
	c.interpolate = func(exact func(x float64) law.Law) *law.Family {
		return law.NewFamily(exact, func(lo, hi float64) ([]float64, bool) {
			f := l.Features(lo, hi)
			return slices.Sorted(slices.Values(slices.Concat(f.Breaks, f.Flanks))), len(f.Unread) == 0
		}, tolerance)
	}
	interpolated, err := c.law(c.merge(l.written))
	return interpolated, err == nil
}

// integrated compiles a draw that may integrate over others. If the compiler interpolates, it does so for the outermost such draws.
func (c *compiler) integrated(e *wire.Expr, compile func(e *wire.Expr) (*draw, error)) (*draw, error) {
	c.integrals++
	d, err := compile(e)
	if c.integrals--; err == nil && d != nil && c.interpolate != nil && c.integrals == 0 && d.costly {
		exact := d.core
		f := c.interpolate(func(x float64) law.Law { return law.Law(exact([]float64{x})) })
		d.core = func(x []float64) dist.Law { return dist.Law(f.At(x[0])) }
	}
	return d, err
}
