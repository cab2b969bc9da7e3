package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// The search for a break. All are fitted: a closer search finds a fainter kink, and may accuse a steep but smooth density.
const (
	// Each gap between two quantiles gets cellsPerGap cells, of cellRadius widths so that they overlap. The outer gaps reach this share of the spread further.
	cellsPerGap, cellRadius, outerMargin = 8, 0.7, 1.0 / 7
	// A stencil keeps this many radii from a declared break, and a break that is found must lie declaredZone final radii from it.
	stencilClearance, declaredZone = 1.5, 300
	// A relative difference below minRoughness is smooth, as is what rounding y by placeNoise can cause.
	minRoughness, placeNoise = 1e-8, 1e-13
	// A break must survive a reduction of the radius by minReduction, and down to this share of the spread.
	minReduction, finestShare = 1024, 1e-6
	// Besides the middle and the halves, stencils sit this share of the radius off the middle.
	offCentre = 0.23
)

// findUndeclaredBreak looks for a jump or a kink between the declared ones. A
// fourth difference falls like h⁴ where the density is smooth, and no faster than h at a break.
func (k *scalarRun) findUndeclaredBreak(s step, scan densityScan) error {
	declared := append([]float64{scan.lo, scan.hi}, scan.breaks...)
	edges := slices.Concat(s.ys, []float64{s.ys[0] - outerMargin*s.spread, s.ys[len(s.ys)-1] + outerMargin*s.spread}, declared)
	edges = slices.DeleteFunc(edges, func(y float64) bool { return !fp.Finite(y) || y < scan.lo || y > scan.hi })
	slices.Sort(edges)
	for i := 1; i < len(edges); i++ {
		width := (edges[i] - edges[i-1]) / cellsPerGap
		for j := range cellsPerGap + 1 {
			// The cells overlap, so that no break can hide on an edge.
			y, resolution, found := k.bisectToBreak(s, edges[i-1]+width*float64(j), cellRadius*width, declared)
			if found {
				return fmt.Errorf("%s the density jumps or bends (from %.10g to %.10g), but Breakpoints gives only %.10g",
					at(s.x, y), k.Density(s.x, y-resolution), k.Density(s.x, y+resolution), scan.breaks)
			}
		}
	}
	return nil
}

// bisectToBreak halves an interval toward its roughest part, until that is smooth or all but a point.
func (k *scalarRun) bisectToBreak(s step, centre, radius float64, declared []float64) (y, resolution float64, found bool) {
	roughness := func(centre, radius float64) float64 {
		if distance(centre, declared) < stencilClearance*radius {
			return 0
		}
		difference, size := 0.0, 1/s.spread
		for i, weight := range [...]float64{1, -4, 6, -4, 1} {
			v := k.Density(s.x, centre+radius*float64(i-2)/2)
			difference, size = difference+weight*v, max(size, v)
		}
		return math.Abs(difference) / size
	}
	noise := minRoughness + placeNoise*math.Abs(centre)/s.spread
	finest := min(radius/minReduction, finestShare*s.spread)
	for radius > max(finest, rounding*math.Abs(centre)) {
		worst, from := 0.0, centre
		for _, offset := range [...]float64{-0.5, -offCentre, 0, offCentre, 0.5} {
			if r := roughness(from+offset*radius, radius/2); r > worst {
				worst, centre = r, from+offset*radius
			}
		}
		if radius /= 2; !(worst > noise) {
			return 0, 0, false
		}
		found = true
	}
	// Close to a declared singular point the density is steep on every scale.
	return centre, radius, found && distance(centre, declared) > declaredZone*radius
}
