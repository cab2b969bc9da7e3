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

// The continuation. All are fitted: more effort finds the mass of more kernels, and takes longer to give up on a wrong one.
const (
	// So many starting states get every scan, and the others only the first.
	thoroughStarts = 3
	// The first cuts lie at whole scales from the predicted centre, up to this many.
	predictedCuts = 3.0
)

// What passes for a density. All are fitted: larger values pass a wrong kernel, and smaller ones refuse the rounding in a right one.
const (
	// The mass may be off by law.SumTolerance, and by up to maxPlaceError more where the density is narrow against its place.
	maxPlaceError = 1e-6
	// NaN is a fault within nanRadius scales of the centre, unless y is below nanFloor, where a power of it may underflow.
	nanRadius, nanFloor = 10, 1e-100
)

// A Density is a kernel given by its transition density. Only Densities, Lower and Upper are required.
type Density struct {
	Densities    func(dst []float64, x float64, y []float64)
	Lower, Upper float64
	Support      func(x float64) (lo, hi float64)
	Breakpoints  func(x float64) []float64
	Atoms        func(x float64) []law.Atom
	Locate       func(x float64) (centre, scale float64)
	// Flanks goes with Jumps, which are in x.
	Flanks func(x float64) []float64
	Jumps  func() []float64

	// flanked is set once a table has been seen to miss a bump. Every table is then cut at the flanks.
	flanked  bool
	start    float64 // of the path
	laws     memo.Cache[float64, law.Law]
	path     []location // sorted by x
	pathOnce sync.Once
	family   *locationScaleFamily
}

// A location is where the density's mass lies for one x.
type location struct{ x, centre, scale float64 }

// Law tabulates the density from x, after searching for where its mass lies.
func (d *Density) Law(x float64) law.Law {
	d.pathOnce.Do(d.explore)
	if l, ok := d.fromFamily(x, predict(d.path, x)); ok {
		return l
	}
	return d.laws.Get(x, func() law.Law { return d.tabulate(x, predict(d.path, x), len(scanResolutions)) })
}

// fromFamily returns the law from x without a new table, if it can.
func (d *Density) fromFamily(x float64, guess location) (law.Law, bool) {
	if d.family == nil {
		return law.Law{}, false
	}
	if d.Locate != nil {
		guess.centre, guess.scale = d.Locate(x)
	}
	return d.family.law(x, guess)
}

// continueOutward follows the mass from a moderate x outward. A bump of width 1 at
// 1e9 cannot be found by scanning, but it can be by continuation. The path is
// built once and in a fixed order, so no result depends on the order of calls.
func (d *Density) continueOutward() {
	d.laws.Size = law.CachedTables
	grid := surveyGrid(d.Lower, d.Upper, nil)
	locate := func(x float64, known []location, effort int) (location, bool) {
		l, ok := d.fromFamily(x, predict(known, x))
		if !ok {
			l = d.tabulate(x, predict(known, x), effort)
		}
		if l.Err() != nil || len(l.Parts()) == 0 {
			return location{}, false
		}
		if known == nil && d.Atoms == nil && d.Support == nil && math.IsInf(d.Lower, 0) && math.IsInf(d.Upper, 0) {
			d.family = newFamily(d.Densities, x, l)
		}
		s := law.New(l.Parts(), nil).Summary()
		return location{x, s.Median, s.Spread}, true
	}
	start := -1
	for attempt, i := range byDistanceFromOne(grid) {
		effort := 1
		if attempt < thoroughStarts {
			effort = len(scanResolutions)
		}
		if s, ok := locate(grid[i], nil, effort); ok {
			d.path, d.start, start = []location{s}, s.x, i
			break
		}
	}
	if d.Locate != nil {
		return
	}
	for _, step := range [2]int{-1, 1} {
		for i, misses := start+step, 0; start >= 0 && i >= 0 && i < len(grid) && misses < maxMisses; i += step {
			s, ok := locate(grid[i], d.path, 2)
			if misses++; ok {
				misses = 0
				d.path = slices.Insert(d.path, max(0, step)*len(d.path), s)
			}
		}
	}
}

// predict interpolates or extrapolates the locations, which are sorted by x.
func predict(known []location, x float64) location {
	switch len(known) {
	case 0:
		return location{x, x, 1}
	case 1:
		return known[0]
	}
	i := 1 + sort.Search(len(known)-2, func(i int) bool { return known[i+1].x >= x })
	a, b := known[i-1], known[i]
	t := (x - a.x) / (b.x - a.x)
	return location{x, a.centre + t*(b.centre-a.centre), max(a.scale+t*(b.scale-a.scale), min(a.scale, b.scale))}
}

// tabulate makes up to effort scans for modes while mass is missing.
func (d *Density) tabulate(x float64, guess location, effort int) law.Law {
	var atoms []law.Atom
	if d.Atoms != nil {
		atoms = slices.DeleteFunc(d.Atoms(x), func(a law.Atom) bool { return a.Mass == 0 })
	}
	if d.Locate != nil {
		guess.centre, guess.scale = d.Locate(x)
	}
	var bad error
	source := table.Source{Lo: d.Lower, Hi: d.Upper, Mass: 1, UnlistedBreaks: d.Breakpoints == nil}
	source.Density = func(dst, y []float64) { bad = cmp.Or(bad, d.checked(dst, x, y, guess)) }
	for _, a := range atoms {
		if source.Mass -= a.Mass; !(a.Mass > -manyRoundings) || math.IsNaN(a.At) {
			return law.Invalid("the atom at %g has mass %g, which must not be negative", a.At, a.Mass)
		}
	}
	if len(atoms) > 0 && math.Abs(source.Mass) < fewRoundings {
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
	for k := -predictedCuts; k <= predictedCuts; k++ {
		source.Cuts = append(source.Cuts, guess.centre+k*guess.scale)
	}
	if d.flanked {
		source.Cuts = append(source.Cuts, d.Flanks(x)...)
	}
	for attempt := 0; ; attempt++ {
		shape := law.Tabulate(source)
		t := shape.Table()
		allowed := law.SumTolerance
		if s := t.Summary(); t.Mass() > 0 {
			allowed += min(maxPlaceError, manyRoundings*math.Abs(s.Median)/s.Spread)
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
			return law.Invalid("the kernel integrates to %.10g, not 1: check its normalising constant and its state_space. For a population, whose mass need not be 1, use kernel \"projection\"", 1+gap)
		}
		source.Cuts = append(source.Cuts, d.findModes(x, source, guess, scanResolutions[attempt])...)
		if attempt == 0 && d.Flanks != nil {
			source.Cuts = append(source.Cuts, d.Flanks(x)...)
		}
	}
}

// checked evaluates the density and refuses values that no density has. Far out
// in a tail a formula may overflow to NaN, which is read as zero; the mass is checked anyway.
func (d *Density) checked(dst []float64, x float64, y []float64, near location) error {
	d.Densities(dst, x, y)
	var bad error
	for i, v := range dst {
		if v >= 0 {
			continue
		}
		if dst[i] = 0; bad == nil && (v*near.scale < -manyRoundings || math.IsNaN(v) && math.Abs(y[i]-near.centre) < nanRadius*near.scale && math.Abs(y[i]) > nanFloor) {
			bad = fmt.Errorf("the density at y = %.10g is %g, but it must be a number and not negative: declare the state_space, or return 0 outside the support", y[i], v)
		}
	}
	return bad
}
