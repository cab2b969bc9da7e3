package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/minorant"
)

// A bellCell is a cell of the kernel y = x + normal(0, 1). Its infimum is at an
// end, so every minimizer can find it; what one does about a dip inside a cell is its own affair.
type bellCell struct {
	lo, hi   float64
	declares bool
	// stray is a state outside the cell that the minimizer asked about, if any.
	stray []float64
}

func bell(t, y float64) float64 { return math.Exp(-(y-t)*(y-t)/2) / math.Sqrt(2*math.Pi) }

func (c *bellCell) at(t, y float64) float64 {
	if margin := 1e-12 * (math.Abs(c.lo) + math.Abs(c.hi)); !(t >= c.lo-margin && t <= c.hi+margin) {
		c.stray = pair(t, y)
	}
	return bell(t, y)
}

// lowest returns the state at which the infimum is taken.
func (c *bellCell) lowest(y float64) float64 {
	if y > (c.lo+c.hi)/2 {
		return c.lo
	}
	return c.hi
}

func (c *bellCell) Bounds() (lo, hi float64) { return c.lo, c.hi }

func (c *bellCell) Densities(dst, t, y []float64) {
	for i := range t {
		for j := range y {
			dst[i*len(y)+j] = c.at(t[i], y[j])
		}
	}
}

func (c *bellCell) Pairs(dst, t, y []float64) {
	for i := range t {
		dst[i] = c.at(t[i], y[i])
	}
}

func (c *bellCell) Declared(dst, y []float64) bool {
	for j := range y {
		if c.declares {
			dst[j] = bell(c.lowest(y[j]), y[j])
		}
	}
	return c.declares
}

func (c *bellCell) targets() (ys []float64) {
	for offset := -6.05; offset < 7; offset += 0.5 {
		ys = append(ys, c.lo+offset)
	}
	return ys
}

func (c *bellCell) String() string { return fmt.Sprintf("Minimize for x in [%g, %g]", c.lo, c.hi) }

// minimize starts from a destination that holds no numbers, as a reused buffer may.
func (c *bellCell) minimize(m minorant.Minimizer) ([]float64, error) {
	ys := c.targets()
	dst := slices.Repeat([]float64{math.NaN()}, len(ys))
	return dst, m(dst, c, ys)
}

var bellCells = []bellCell{{lo: -0.05, hi: 0.05}, {lo: 1.3, hi: 2.1}, {lo: -47, hi: -44}, {lo: 0.2, hi: 0.9, declares: true}}

func (r *run) checkMinimizer(m minorant.Minimizer) func(Subject) []call {
	for _, cell := range bellCells {
		var infima []float64
		if r.check("values", func() (err error) {
			r.doing = cell.String
			if infima, err = cell.minimize(m); err != nil {
				return err
			}
			return cell.checkValues(infima)
		}) {
			r.check("infimum", func() error { return cell.checkBound(infima) })
			r.check("translation", func() error {
				r.doing = cell.String
				return cell.checkMoved(m, infima)
			})
		}
	}
	return func(s Subject) (calls []call) {
		for _, cell := range bellCells {
			calls = append(calls, call{cell.String(), func() []float64 {
				own := cell
				infima, _ := own.minimize(s.Minimizer)
				return infima
			}})
		}
		return calls
	}
}

func (c *bellCell) checkValues(infima []float64) error {
	if c.stray != nil {
		return fmt.Errorf("%s asked for the density %s, outside the cell, where a kernel may not be defined", c, at(c.stray[0], c.stray[1]))
	}
	for j, y := range c.targets() {
		if v := infima[j]; !(v >= 0 && finite(v)) {
			return fmt.Errorf("%s left %g at y = %.10g, but it must set a finite number that is not negative", c, v, y)
		}
	}
	return nil
}

func (c *bellCell) checkBound(infima []float64) error {
	for j, y := range c.targets() {
		if x := c.lowest(y); infima[j] > bell(x, y)*(1+1e-6) {
			return fmt.Errorf("%s the density of y = x + normal(0, 1) is %.10g, below the %.10g that %s gives", at(x, y), bell(x, y), infima[j], c)
		}
	}
	return nil
}

func (c *bellCell) checkMoved(m minorant.Minimizer, infima []float64) error {
	const shift = 16
	moved := bellCell{lo: c.lo + shift, hi: c.hi + shift, declares: c.declares}
	others, err := moved.minimize(m)
	for j, y := range c.targets() {
		if err == nil && !(math.Abs(others[j]-infima[j]) <= 1e-6*bell(c.lowest(y), y)) {
			return fmt.Errorf("%s gives %.10g at y = %.10g, but %.10g when the cell and y both move by %d: the answer must follow from the densities alone", c, infima[j], y, others[j], shift)
		}
	}
	return err
}
