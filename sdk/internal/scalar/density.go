package scalar

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

// A Density is a kernel given by its transition density. Only Densities, Lower and Upper are required.
type Density struct {
	Densities    func(dst []float64, x float64, y []float64)
	Lower, Upper float64
	Support      func(x float64) (lo, hi float64)
	Breakpoints  func(x float64) []float64
	Atoms        func(x float64) []law.Atom
	Locate       func(x float64) (centre, scale float64)

	laws      memo.Cache[float64, law.Law]
	guide     []sighting
	guideOnce sync.Once
	likeness  *likeness
}

// A sighting is where the density's mass lies for one x.
type sighting struct{ x, centre, scale float64 }

// Law tabulates the density from x, after searching for where its mass lies.
func (d *Density) Law(x float64) law.Law {
	d.guideOnce.Do(d.buildGuide)
	if l, ok := d.recognise(x, predict(d.guide, x)); ok {
		return l
	}
	return d.laws.Get(x, func() law.Law { return d.tabulate(x, predict(d.guide, x), len(scanDensities)) })
}

func (d *Density) recognise(x float64, guess sighting) (law.Law, bool) {
	if d.likeness == nil {
		return law.Law{}, false
	}
	if d.Locate != nil {
		guess.centre, guess.scale = d.Locate(x)
	}
	return d.likeness.law(x, guess)
}

// buildGuide follows the mass from a moderate x outward. A bump of width 1 at
// 1e9 cannot be found by scanning, but it can be by continuation. The guide is
// built once and in a fixed order, so no result depends on the order of calls.
func (d *Density) buildGuide() {
	d.laws.Size = 6000
	grid := surveyGrid(d.Lower, d.Upper, nil)
	sight := func(x float64, known []sighting, effort int) (sighting, bool) {
		l, ok := d.recognise(x, predict(known, x))
		if !ok {
			l = d.tabulate(x, predict(known, x), effort)
		}
		if l.Err() != nil || len(l.Parts()) == 0 {
			return sighting{}, false
		}
		if known == nil && d.Atoms == nil && d.Support == nil && math.IsInf(d.Lower, 0) && math.IsInf(d.Upper, 0) {
			d.likeness = newLikeness(d.Densities, x, l)
		}
		s := law.New(l.Parts(), nil).Summary()
		return sighting{x, s.Median, s.Spread}, true
	}
	start := -1
	for attempt, i := range byModeration(grid) {
		effort := 1
		if attempt < 3 {
			effort = len(scanDensities)
		}
		if s, ok := sight(grid[i], nil, effort); ok {
			d.guide, start = []sighting{s}, i
			break
		}
	}
	if d.Locate != nil {
		return
	}
	for _, step := range [2]int{-1, 1} {
		for i, misses := start+step, 0; start >= 0 && i >= 0 && i < len(grid) && misses < 2; i += step {
			s, ok := sight(grid[i], d.guide, 2)
			if misses++; ok {
				misses = 0
				d.guide = slices.Insert(d.guide, max(0, step)*len(d.guide), s)
			}
		}
	}
}

// predict interpolates or extrapolates the sightings, which are sorted by x.
func predict(known []sighting, x float64) sighting {
	switch len(known) {
	case 0:
		return sighting{x, x, 1}
	case 1:
		return known[0]
	}
	i := 1 + sort.Search(len(known)-2, func(i int) bool { return known[i+1].x >= x })
	a, b := known[i-1], known[i]
	t := (x - a.x) / (b.x - a.x)
	return sighting{x, a.centre + t*(b.centre-a.centre), max(a.scale+t*(b.scale-a.scale), min(a.scale, b.scale))}
}

// scanDensities are the points per e-fold of the ever finer searches for missing mass.
var scanDensities = []float64{4, 64, 2048}

func (d *Density) tabulate(x float64, guess sighting, effort int) law.Law {
	var atoms []law.Atom
	if d.Atoms != nil {
		atoms = slices.DeleteFunc(d.Atoms(x), func(a law.Atom) bool { return a.Mass == 0 })
	}
	if d.Locate != nil {
		guess.centre, guess.scale = d.Locate(x)
	}
	var bad error
	source := table.Source{Lo: d.Lower, Hi: d.Upper, Mass: 1, Blind: d.Breakpoints == nil}
	source.Density = func(dst, y []float64) { bad = cmp.Or(bad, d.checked(dst, x, y, guess)) }
	for _, a := range atoms {
		if source.Mass -= a.Mass; !(a.Mass > -1e-14) || math.IsNaN(a.At) {
			return law.Invalid("the atom at %g has mass %g, which must not be negative", a.At, a.Mass)
		}
	}
	if len(atoms) > 0 && math.Abs(source.Mass) < 1e-15 {
		return law.New(nil, atoms)
	}
	// A shape has mass 1, so what the atoms leave becomes the weight of the density's part.
	weight := 1.0
	if len(atoms) > 0 && source.Mass > 0 {
		weight, source.Mass = source.Mass, 1
		unscaled := source.Density
		source.Density = func(dst, y []float64) {
			unscaled(dst, y)
			for i := range dst {
				dst[i] /= weight
			}
		}
	}
	if d.Support != nil {
		source.Lo, source.Hi = d.Support(x)
	}
	if d.Breakpoints != nil {
		source.Breaks = d.Breakpoints(x)
	}
	for k := -3.0; k <= 3; k++ {
		source.Cuts = append(source.Cuts, guess.centre+k*guess.scale)
	}
	for attempt := 0; ; attempt++ {
		shape := law.Tabulate(source)
		t := shape.Table()
		allowed := 1e-9
		if s := t.Summary(); t.Mass() > 0 {
			allowed += min(1e-6, 1e-14*math.Abs(s.Median)/s.Spread)
		}
		switch gap := weight * (t.Mass() - source.Mass); {
		case bad != nil:
			return law.Failed(bad)
		case math.Abs(gap) <= allowed && t.Mass() > 0:
			part := law.Of(shape, 0, 1).Parts()[0]
			part.Weight = weight
			return law.New([]law.Part{part}, atoms)
		case math.Abs(gap) <= allowed:
			return law.New(nil, atoms)
		case gap > 0 || attempt == effort:
			return law.Invalid("the kernel integrates to %.10g, not 1: check its normalising constant and its state_space", 1+gap)
		}
		source.Cuts = append(source.Cuts, d.findBumps(x, source, guess, scanDensities[attempt])...)
	}
}

// checked evaluates the density and refuses values that no density has. Far out
// in a tail a formula may overflow to NaN, which is read as zero; the mass is checked anyway.
func (d *Density) checked(dst []float64, x float64, y []float64, near sighting) error {
	d.Densities(dst, x, y)
	var bad error
	for i, v := range dst {
		if v >= 0 {
			continue
		}
		if dst[i] = 0; bad == nil && (v*near.scale < -1e-14 || math.IsNaN(v) && math.Abs(y[i]-near.centre) < 10*near.scale && math.Abs(y[i]) > 1e-100) {
			bad = fmt.Errorf("the density at y = %.10g is %g, but it must be a number and not negative: declare the state_space, or return 0 outside the support", y[i], v)
		}
	}
	return bad
}

// findBumps scans outward from several origins and returns cuts around the highest local maxima.
func (d *Density) findBumps(x float64, source table.Source, guess sighting, perFold float64) []float64 {
	var ys []float64
	ratio := math.Exp(1 / perFold)
	for _, origin := range slices.Compact([]float64{0, x, guess.centre, source.Lo, source.Hi}) {
		for offset := 1e-13 * max(1e-2, math.Abs(origin)); offset < 1e16; offset *= ratio {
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
	for _, i := range peaks[:min(len(peaks), 32)] {
		cuts = append(cuts, cutsAroundPeak(at, ys[i-1], ys[i], ys[i+1])...)
	}
	return cuts
}

func cutsAroundPeak(f func(float64) float64, lo, top, hi float64) []float64 {
	height := f(top)
	for step := max(top-lo, hi-top) / 2; step > 1e-7*(hi-lo); step /= 2 {
		for _, y := range [2]float64{top - step, top + step} {
			if v := f(y); v > height && y > lo && y < hi {
				top, height = y, v
			}
		}
	}
	width := max(1e-7*(hi-lo), 1e-15*math.Abs(top))
	for width < 1e16 && (f(top-width) > height/2 || f(top+width) > height/2) {
		width *= 2
	}
	var cuts []float64
	for _, k := range [...]float64{0.37, 1.37, 3.37, 9.37} {
		cuts = append(cuts, top-k*width, top+k*width)
	}
	return cuts
}
