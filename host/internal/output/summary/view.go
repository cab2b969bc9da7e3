package summary

import (
	"math"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/output/plots"
	"github.com/ergodic-project/ergodic/host/result"
)

// VisibleMass is the least mass of an atom that a plot marks.
const VisibleMass = 1e-6

// Coordinates names coordinate i of a vector state.
func Coordinates(i int) string { return "x[" + strconv.Itoa(i) + "]" }

// A View is the interval that shows the body of a law.
type View struct{ Lo, Hi float64 }

// Join returns the view that holds both.
func (v View) Join(other View) View { return View{min(v.Lo, other.Lo), max(v.Hi, other.Hi)} }

// Cumulate returns the mass of the density up to each point of a grid, by the trapezoid rule.
func Cumulate(g *result.Grid) []float64 {
	sums := make([]float64, len(g.X))
	for i := 1; i < len(sums); i++ {
		sums[i] = sums[i-1] + (g.X[i]-g.X[i-1])*max(0, g.Density[i]+g.Density[i-1])/2
	}
	return sums
}

// ViewOf leaves out the tails, and more of them if they are heavy. It reports false if the law has no grid.
func ViewOf(law *result.Law) (View, bool) {
	g := law.Grid
	if g == nil || len(g.X) < 2 {
		return View{}, false
	}
	sums := Cumulate(g)
	if onLattice(law) {
		sums = g.CDF
	}
	v := View{g.X[0], g.X[len(g.X)-1]}
	if total := sums[len(sums)-1]; total > 0 && total < math.Inf(1) {
		quantile := func(p float64) float64 { return Interpolate(sums, g.X, p*total) }
		reach := 1.5 * (quantile(0.9) - quantile(0.1))
		lo, hi := max(quantile(5e-4), quantile(0.1)-reach), min(quantile(1-5e-4), quantile(0.9)+reach)
		// An end of the support that is nearly in view is worth showing.
		if lo-v.Lo > (hi-lo)/12 {
			v.Lo = lo
		}
		if v.Hi-hi > (hi-lo)/12 {
			v.Hi = hi
		}
	}
	for _, a := range law.Atoms {
		if a.Mass > 1e-3 {
			v = v.Join(View{a.X, a.X})
		}
	}
	return v, v.Lo < v.Hi
}

// Interpolate reads a table whose xs do not fall, and is constant beyond its ends.
func Interpolate(xs, ys []float64, x float64) float64 {
	i, _ := slices.BinarySearch(xs, x)
	if i == 0 || i == len(xs) {
		return ys[max(0, i-1)]
	}
	return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
}

// Averages returns the mean density in each of n equal parts of the view.
func (v View) Averages(g *result.Grid, n int) []float64 { return v.slopes(g.X, Cumulate(g), n) }

func (v View) slopes(xs, sums []float64, n int) []float64 {
	step := (v.Hi - v.Lo) / float64(n)
	averages := make([]float64, n)
	for i := range averages {
		from := v.Lo + float64(i)*step
		averages[i] = (Interpolate(xs, sums, from+step) - Interpolate(xs, sums, from)) / step
	}
	return averages
}

// Ticks returns at most about n round values within the view.
func (v View) Ticks(n int) []plots.Tick { return plots.Ticks(v.Lo, v.Hi, n) }
