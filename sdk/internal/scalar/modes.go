package scalar

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

// The search for mass that a table has missed. All are fitted. They decide how narrow and how distant
// a mode can be found, at what cost; one that is missed is reported, since the density then integrates to less than 1.
const (
	// A scan runs from nearestOffset, relative to its origin but to no less than minOrigin, out to farthestOffset.
	nearestOffset, minOrigin, farthestOffset = 1e-13, 1e-2, 1e16
	maxModes                                 = 32
	// A mode is located to this share of the scan's step.
	modeResolution = 1e-7
)

var (
	// scanResolutions are the points per e-fold of the ever finer scans.
	scanResolutions = [...]float64{4, 64, 2048}
	// modeCuts are distances from a mode, in half-widths at half height. None is zero, since the mode may be singular.
	modeCuts = [...]float64{0.37, 1.37, 3.37, 9.37}
)

// findModes scans outward from several origins and returns cuts around the highest local maxima.
func (d *Density) findModes(x float64, source table.Source, guess location, perFold float64) []float64 {
	var ys []float64
	ratio := math.Exp(1 / perFold)
	for _, origin := range slices.Compact([]float64{0, x, guess.centre, source.Lo, source.Hi}) {
		for offset := nearestOffset * max(minOrigin, math.Abs(origin)); offset < farthestOffset; offset *= ratio {
			ys = append(ys, origin-offset, origin+offset)
		}
	}
	ys = slices.DeleteFunc(ys, func(y float64) bool { return !(y > source.Lo && y < source.Hi) })
	slices.Sort(ys)
	values := make([]float64, len(ys))
	d.Densities(values, x, ys)
	var peaks []int
	for i := 1; i < len(ys)-1; i++ {
		if values[i] > 0 && !(values[i-1] >= values[i]) && !(values[i+1] > values[i]) {
			peaks = append(peaks, i)
		}
	}
	slices.SortFunc(peaks, func(i, j int) int { return cmp.Compare(values[j]*(ys[j+1]-ys[j-1]), values[i]*(ys[i+1]-ys[i-1])) })
	at := func(y float64) float64 {
		var v [1]float64
		d.Densities(v[:], x, []float64{y})
		return v[0]
	}
	var cuts []float64
	for _, i := range peaks[:min(len(peaks), maxModes)] {
		cuts = append(cuts, cutsAroundMode(at, ys[i-1], ys[i], ys[i+1])...)
	}
	return cuts
}

// cutsAroundMode climbs to a mode by compass search, and measures its width at half height.
func cutsAroundMode(f func(float64) float64, lo, top, hi float64) []float64 {
	height := f(top)
	for step := max(top-lo, hi-top) / 2; step > modeResolution*(hi-lo); step /= 2 {
		for _, y := range [2]float64{top - step, top + step} {
			if v := f(y); v > height && y > lo && y < hi {
				top, height = y, v
			}
		}
	}
	width := max(modeResolution*(hi-lo), fewRoundings*math.Abs(top))
	for width < farthestOffset && (f(top-width) > height/2 || f(top+width) > height/2) {
		width *= 2
	}
	var cuts []float64
	for _, k := range modeCuts {
		cuts = append(cuts, top-k*width, top+k*width)
	}
	return cuts
}
