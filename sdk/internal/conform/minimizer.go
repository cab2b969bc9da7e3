package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/minorant"
)

// A normalCell is a cell of the kernel y = x + normal(0, 1). Its infimum is at an
// end, so every minimizer can find it; what one does about a dip inside a cell is its own affair.
type normalCell struct {
	lo, hi   float64
	declares bool
	// stray is a state outside the cell that the minimizer asked about, if any.
	stray []float64
}

func normalDensity(t, y float64) float64 { return math.Exp(-(y-t)*(y-t)/2) / math.Sqrt(2*math.Pi) }

func (c *normalCell) at(t, y float64) float64 {
	if margin := rounding * (math.Abs(c.lo) + math.Abs(c.hi)); !(t >= c.lo-margin && t <= c.hi+margin) {
		c.stray = pair(t, y)
	}
	return normalDensity(t, y)
}

// lowest returns the state at which the infimum is taken.
func (c *normalCell) lowest(y float64) float64 {
	if y > (c.lo+c.hi)/2 {
		return c.lo
	}
	return c.hi
}

func (c *normalCell) Bounds() (lo, hi float64) { return c.lo, c.hi }

func (c *normalCell) Densities(dst, t, y []float64) {
	for i := range t {
		for j := range y {
			dst[i*len(y)+j] = c.at(t[i], y[j])
		}
	}
}

func (c *normalCell) Pairs(dst, t, y []float64) {
	for i := range t {
		dst[i] = c.at(t[i], y[i])
	}
}

func (c *normalCell) Declared(dst, y []float64) bool {
	for j := range y {
		if c.declares {
			dst[j] = normalDensity(c.lowest(y[j]), y[j])
		}
	}
	return c.declares
}

func (c *normalCell) targets() (ys []float64) {
	for offset := firstTarget; offset < lastTarget; offset += 0.5 {
		ys = append(ys, c.lo+offset)
	}
	return ys
}

func (c *normalCell) String() string { return fmt.Sprintf("Minimize for x in [%g, %g]", c.lo, c.hi) }

// minimize starts from a destination that holds no numbers, as a reused buffer may.
func (c *normalCell) minimize(m minorant.Minimizer) ([]float64, error) {
	ys := c.targets()
	dst := slices.Repeat([]float64{math.NaN()}, len(ys))
	return dst, m(dst, c, ys)
}

// Fitted: the relative error allowed in an infimum. Smaller would refuse a search that stops at a sensible tolerance.
const minimizerTolerance = 1e-6

func (r *run) checkMinimizer(m minorant.Minimizer) func(Subject) []call {
	for _, cell := range normalCells {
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
		for _, cell := range normalCells {
			calls = append(calls, call{cell.String(), func() []float64 {
				own := cell
				infima, _ := own.minimize(s.Minimizer)
				return infima
			}})
		}
		return calls
	}
}

func (c *normalCell) checkValues(infima []float64) error {
	if c.stray != nil {
		return fmt.Errorf("%s asked for the density %s, outside the cell, where a kernel may not be defined", c, at(c.stray[0], c.stray[1]))
	}
	for j, y := range c.targets() {
		if v := infima[j]; !(v >= 0 && fp.Finite(v)) {
			return fmt.Errorf("%s left %g at y = %.10g, but it must set a finite number that is not negative", c, v, y)
		}
	}
	return nil
}

func (c *normalCell) checkBound(infima []float64) error {
	for j, y := range c.targets() {
		if x := c.lowest(y); infima[j] > normalDensity(x, y)*(1+minimizerTolerance) {
			return fmt.Errorf("%s the density of y = x + normal(0, 1) is %.10g, below the %.10g that %s gives", at(x, y), normalDensity(x, y), infima[j], c)
		}
	}
	return nil
}

func (c *normalCell) checkMoved(m minorant.Minimizer, infima []float64) error {
	const shift = 16
	moved := normalCell{lo: c.lo + shift, hi: c.hi + shift, declares: c.declares}
	others, err := moved.minimize(m)
	for j, y := range c.targets() {
		if err == nil && !(math.Abs(others[j]-infima[j]) <= minimizerTolerance*normalDensity(c.lowest(y), y)) {
			return fmt.Errorf("%s gives %.10g at y = %.10g, but %.10g when the cell and y both move by %d: the answer must follow from the densities alone", c, infima[j], y, others[j], shift)
		}
	}
	return err
}
