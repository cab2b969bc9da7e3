// Package minimizers holds the built-in ways to find the infimum of a density over a cell.
package minimizers

import (
	"github.com/ergodic-project/ergodic/sdk"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{
		sdk.NewMinimizer[auto]("auto", "The kernel's own infimum if it knows it; else a scan of the cell, and Brent's search wherever the scan shows a dip."),
		sdk.NewMinimizer[endpoints]("endpoints", "The smaller of the two end values. Exact only where the density has no minimum inside a cell."),
		sdk.NewMinimizer[brent]("brent", "Brent's search over the whole cell, or an end value if that is smaller."),
		sdk.NewMinimizer[grid]("grid", "The least value on evenly spaced points of the cell, its ends among them."),
	}
}

// scan evaluates the densities at the given fractions of the cell, and sets dst to the least of them.
func scan(dst []float64, cell sdk.Cell, y, fractions []float64) (t, values []float64) {
	lo, hi := cell.Bounds()
	buffer := make([]float64, len(fractions)*(1+len(y)))
	t, values = buffer[:len(fractions)], buffer[len(fractions):]
	for i, f := range fractions {
		t[i] = max(lo, min(hi, lo*(1-f)+hi*f))
	}
	cell.Densities(values, t, y)
	copy(dst, values)
	for i := 1; i < len(t); i++ {
		for j, v := range values[i*len(y):][:len(dst)] {
			if v < dst[j] {
				dst[j] = v
			}
		}
	}
	return t, values
}

var ends = []float64{0, 1}

type endpoints struct{}

func (endpoints) Minimize(dst []float64, cell sdk.Cell, y []float64) { scan(dst, cell, y, ends) }

// The stated limits of the arguments.
const maxPoints, minTolerance, maxTolerance = 1000, 1e-12, 0.1

type grid struct {
	Points int `doc:"The number of points in each cell." default:"9"`

	fractions []float64
}

func (g *grid) Prepare() error {
	if g.Points < 2 || g.Points > maxPoints {
		return sdk.ArgumentError("points", "points is %d, but it must be at least 2 and at most %d", g.Points, maxPoints)
	}
	for i := range g.Points {
		g.fractions = append(g.fractions, float64(i)/float64(g.Points-1))
	}
	return nil
}

func (g *grid) Minimize(dst []float64, cell sdk.Cell, y []float64) { scan(dst, cell, y, g.fractions) }

type brent struct {
	Tolerance float64 `doc:"How closely the minimum is located, as a share of the cell's width." default:"1e-6"`
}

func (b *brent) Prepare() error {
	if !(b.Tolerance >= minTolerance && b.Tolerance <= maxTolerance) {
		return sdk.ArgumentError("tolerance", "tolerance is %g, but it must lie between %g and %g", b.Tolerance, minTolerance, maxTolerance)
	}
	return nil
}

func (b *brent) Minimize(dst []float64, cell sdk.Cell, y []float64) {
	t, values := scan(dst, cell, y, []float64{0, golden, 1})
	var searches []search
	for j := range y {
		if dst[j] > 0 {
			searches = append(searches, newSearch(j, t[0], t[1], t[2], values[len(y)+j]))
		}
	}
	runSearches(dst, cell, y, searches, b.Tolerance)
}

type auto struct{}

const (
	// Fitted: the share of the cell between an end and its neighbour. Larger hides a minimum between them; smaller loses the slope in rounding.
	endStep = 1e-4
	// Fitted: a dip no deeper than this share is rounding on a flat stretch. Smaller only starts needless searches.
	flatness = 1e-13
	// Derived: near a smooth minimum the value is off by the square of this, which is close to rounding.
	autoTolerance = 1e-7
)

// The points next to the ends show the slope there, so a single minimum cannot hide between two others.
var autoFractions = []float64{0, endStep, 0.25, 0.5, 0.75, 1 - endStep, 1}

func (auto) Minimize(dst []float64, cell sdk.Cell, y []float64) {
	if cell.Declared(dst, y) {
		return
	}
	t, values := scan(dst, cell, y, autoFractions)
	n := len(y)
	var searches []search
	for i := 1; i < len(t)-1; i++ {
		before, after := values[(i-1)*n:][:n], values[(i+1)*n:][:n]
		for j, v := range values[i*n:][:n] {
			if v <= before[j] && v <= after[j] && dst[j] > 0 && v < (1-flatness)*max(before[j], after[j]) {
				searches = append(searches, newSearch(j, t[i-1], t[i], t[i+1], v))
			}
		}
	}
	runSearches(dst, cell, y, searches, autoTolerance)
}
