package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// The scan for roots. All are fitted: a finer or wider scan finds roots that lie closer together, and costs time for each formula.
const (
	// It runs from 1e-12 to 1e15, four points to a decade, and avoids round numbers.
	leastOffset, offsetRatio, offsetLimit = 1.0137e-12, 1.7783, 1e15
	// maxSwitches bounds the roots kept for one switching function, since floor(x) has no end of them.
	maxSwitches = 200
	// A value below this share of a neighbour is a dip toward zero. Nearer 1, rounding on a flat stretch would start searches.
	dipShare = 0.9
)

// Derived: each step keeps 0.618 of the bracket, so goldenSteps leave 3e-13 of it.
const goldenShare, goldenSteps = 0.382, 60

// A switchingFunction changes its sign, or if stepping its value, where a formula is not smooth.
// Its roots are located as an integrator of differential equations locates events: by a scan for changes of sign, and then a bracketing search.
type switchingFunction struct {
	at        func(x []float64) float64
	variables uint64
	stepping  bool
}

func selectSwitches(all []switchingFunction, keep func(variables uint64) bool) []switchingFunction {
	return slices.DeleteFunc(slices.Clone(all), func(s switchingFunction) bool { return !keep(s.variables) })
}

var scanOffsets = fp.Geometric(leastOffset, offsetRatio, offsetLimit)

// findSwitches returns the values of x[slot] at which any of the functions switches.
//
// Inner functions come first, and each scan also passes through the points
// found so far, so abs(x - 1000) < 1 is found although no scan point lies near.
func findSwitches(functions []switchingFunction, x []float64, slot int) []float64 {
	var found []float64
	for _, s := range functions {
		f := func(v float64) float64 { x[slot] = v; return s.at(x) }
		var roots []float64
		for _, direction := range [2]float64{-1, 1} {
			roots = append(roots, s.scan(f, scanPoints(found, direction))...)
		}
		found = append(found, roots...)
		slices.Sort(found)
		found = slices.Compact(found)
	}
	return found
}

// findJumps adds to the switches in x[0] the flanks, if there are enough to make a bump.
// A bump is smooth, but can be so narrow that no quadrature would meet it.
func findJumps(switches, flanks []switchingFunction, x []float64) []float64 {
	found := findSwitches(switches, x, 0)
	if len(flanks) == 0 {
		return found
	}
	if all := findSwitches(slices.Concat(switches, flanks), x, 0); len(all) >= len(found)+2 {
		return all
	}
	return found
}

// scanPoints leads from just behind zero outward.
func scanPoints(found []float64, direction float64) []float64 {
	points := make([]float64, 0, len(scanOffsets)+len(found)+2)
	points = append(append(points, -scanOffsets[0], 0), scanOffsets...)
	for _, v := range found {
		if v*direction > 0 {
			points = append(points, v*direction)
		}
	}
	if len(found) > 0 {
		slices.Sort(points)
	}
	for i := range points {
		points[i] *= direction
	}
	return points
}

func (s switchingFunction) scan(f func(float64) float64, points []float64) []float64 {
	var roots []float64
	add := func(g func(float64) float64, a, b float64) {
		a, b = min(a, b), max(a, b)
		roots = append(roots, quad.Root(g, a, b, g(a), g(b))+0)
	}
	before, last := math.NaN(), f(points[0])
	for i := 1; i < len(points) && len(roots) < maxSwitches; i++ {
		a, b, next := points[i-1], points[i], f(points[i])
		switch {
		case s.stepping:
			roots = appendSteps(roots, f, a, b)
		case last < 0 && next >= 0, last > 0 && next <= 0:
			add(f, a, b)
		case math.Abs(last) < dipShare*max(math.Abs(before), math.Abs(next)) && math.Abs(last) <= min(math.Abs(before), math.Abs(next)):
			// A dip toward zero may hide a pair of roots between two scan points.
			if at, crosses := goldenSection(f, points[i-2], b, last); crosses && before*last > 0 {
				add(f, points[i-2], at)
				add(f, at, b)
			}
		}
		before, last = last, next
	}
	return roots
}

func appendSteps(roots []float64, f func(float64) float64, a, b float64) []float64 {
	for level := f(a); len(roots) < maxSwitches && level != f(b) && !math.IsNaN(level+f(b)); level = f(a) {
		left := func(v float64) float64 { return truth(f(v) != level) - 0.5 }
		lo, hi := min(a, b), max(a, b)
		root := quad.Root(left, lo, hi, left(lo), left(hi))
		roots = append(roots, root)
		if a = root; b < a {
			a = math.Nextafter(root, b)
		}
	}
	return roots
}

// goldenSection searches a dip, by the method of Kiefer (1953), for a point between a and b where f has the opposite sign to side.
func goldenSection(f func(float64) float64, a, b, side float64) (at float64, crosses bool) {
	for range goldenSteps {
		p, q := a+goldenShare*(b-a), a+(1-goldenShare)*(b-a)
		fp, fq := f(p)/side, f(q)/side
		switch {
		case fp <= 0:
			return p, true
		case fp < fq:
			b = q
		default:
			a = p
		}
	}
	return 0, false
}
