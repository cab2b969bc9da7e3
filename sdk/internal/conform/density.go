package conform

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
)

// The scan of a density. All are fitted: a finer or wider one finds more faults, and takes longer.
const (
	// It runs from nearestOffset, relative to its origin but to no less than minOrigin, out to farthestOffset.
	nearestOffset, minOrigin, farthestOffset, offsetRatio = 1.1e-9, 1e-3, 1e9, 1.07
	// NaN is a fault within this many widths of the peak, as it is for the solver.
	nanRadius = 10
)

// Fitted: Densities may differ from Density by this share of the value, and of the peak. Smaller would refuse vector code's own rounding.
const batchTolerance, batchFloor = 1e-9, 1e-14

// prepareDensity sets up the tabulation of Density itself, so that a fault in Densities fails only its own check.
func (k *scalarRun) prepareDensity() {
	var lastX, lastY float64
	density, doing := k.Density, func() string { return "Density " + at(lastX, lastY) }
	k.Density = func(x, y float64) float64 {
		lastX, lastY, k.doing = x, y, doing
		return density(x, y)
	}
	each := func(dst []float64, x float64, y []float64) {
		for i := range dst {
			dst[i] = k.Density(x, y[i])
		}
	}
	h := k.Hints
	k.unhinted = &scalar.Density{Densities: each, Lower: h.Lower, Upper: h.Upper, Atoms: h.Atoms, Support: h.Support}
	k.reference = &scalar.Density{Densities: each, Lower: h.Lower, Upper: h.Upper, Atoms: h.Atoms, Support: h.Support, Breakpoints: h.Breakpoints, Locate: h.Locate}
}

// A densityScan is a scan of the density from one x, which needs no valid law.
type densityScan struct {
	x float64
	// lo and hi bound where the author says that the density can be positive.
	lo, hi     float64
	breaks     []float64
	ys, values []float64
	// peak is the y with most mass around it, and the bulk lies within width of it.
	peak, height, width float64
}

// densityStep checks a kernel that is given by its density.
func (k *scalarRun) densityStep(_ int, x float64) step {
	s, scan := step{x: x}, densityScan{x: x, lo: k.chain.Lower, hi: k.chain.Upper}
	if !k.readHints(&scan) || !k.check("values", func() error { return k.scan(&scan) }) {
		return s
	}
	s.ys = []float64{scan.peak}
	supported := k.check("support", func() error { return k.zeroOutside(scan) })
	if k.Batched {
		k.check("batch", func() error { return k.compareBatch(scan) })
	}
	if !supported || !k.check("mass", func() error { return k.integrate(&s, scan) }) {
		return s
	}
	if k.Hints.Breakpoints != nil {
		k.check("breakpoints", func() error { return k.findUndeclaredBreak(s, scan) })
	}
	return s
}

// readHints checks that the optional methods return what can be used at all.
func (k *scalarRun) readHints(s *densityScan) bool {
	h, from := k.Hints, k.from(0, s.x)
	read := func(present bool, check, method string, body func() error) bool {
		return !present || k.check(check, func() error {
			k.doing = func() string { return method + " " + from }
			return body()
		})
	}
	return read(h.Support != nil, "support", "Support", func() error {
		lo, hi := h.Support(s.x)
		if s.lo, s.hi = max(s.lo, lo), min(s.hi, hi); !(lo <= hi) {
			return fmt.Errorf("%s Support gives y from %g to %g, which is not an interval", from, lo, hi)
		}
		return nil
	}) && read(h.Breakpoints != nil, "breakpoints", "Breakpoints", func() error {
		if s.breaks = slices.Clone(h.Breakpoints(s.x)); slices.ContainsFunc(s.breaks, math.IsNaN) {
			return fmt.Errorf("%s Breakpoints gives y = NaN", from)
		}
		return nil
	}) && read(h.Locate != nil, "locate", "Locate", func() error {
		centre, scale := h.Locate(s.x)
		if s.peak = centre; !(scale > 0 && fp.Finite(scale+centre)) {
			return fmt.Errorf("%s Locate gives this y and the scale %g, but both must be finite and the scale positive", at(s.x, centre), scale)
		}
		return nil
	}) && read(h.Atoms != nil, "atoms", "Atoms", func() error {
		for _, a := range h.Atoms(s.x) {
			if !(a.Mass >= 0 && a.Mass <= 1+rounding) {
				return fmt.Errorf("%s the atom has mass %g, which is not a probability", at(s.x, a.At), a.Mass)
			}
			if a.Mass > 0 && !(fp.Finite(a.At) && a.At >= k.chain.Lower && a.At <= k.chain.Upper) {
				return fmt.Errorf("%s there is an atom, but y is not a finite state in [%g, %g]", at(s.x, a.At), k.chain.Lower, k.chain.Upper)
			}
		}
		return nil
	})
}

// around returns points at all distances from each origin, within the state space, and none of the origins.
func (k *scalarRun) around(origins ...float64) (ys []float64) {
	for _, origin := range origins {
		for offset := nearestOffset * max(minOrigin, math.Abs(origin)); offset < farthestOffset && fp.Finite(origin); offset *= offsetRatio {
			ys = append(ys, origin-offset, origin+offset)
		}
	}
	slices.Sort(ys)
	return slices.DeleteFunc(slices.Compact(ys), func(y float64) bool { return !(y > k.chain.Lower && y < k.chain.Upper) })
}

// scan finds where the mass lies, and checks the values there and far around.
func (k *scalarRun) scan(s *densityScan) error {
	singular := append([]float64{s.lo, s.hi}, s.breaks[:min(len(s.breaks), maxExamined)]...)
	origins := append([]float64{0, s.x, s.peak}, singular...)
	for range 2 {
		s.ys = k.around(append(origins, s.peak)...)
		s.values = make([]float64, len(s.ys))
		best := 0.0
		for i, y := range s.ys {
			s.values[i] = k.Density(s.x, y)
			// Weighing by the distance keeps a singular point from passing for the bulk.
			if weight := s.values[i] * min(1, distance(y, singular)); weight > best && fp.Finite(weight) {
				best, s.peak, s.height = weight, y, s.values[i]
			}
		}
	}
	s.width = 1
	if s.height > 0 {
		s.width = 1 / s.height
	}
	for i, y := range s.ys {
		// Far out, a formula may overflow to NaN; the solver reads that as zero.
		if v := s.values[i]; v < 0 || !fp.Finite(v) && math.Abs(y-s.peak) < nanRadius*s.width && !slices.Contains(s.breaks, y) {
			return fmt.Errorf("%s the density is %g, but it must be finite and not negative: return 0 outside the support", at(s.x, y), v)
		}
	}
	return nil
}

// distance returns how far y is from the nearest of the points.
func distance(y float64, points []float64) float64 {
	nearest := math.Inf(1)
	for _, p := range points {
		nearest = min(nearest, math.Abs(y-p))
	}
	return nearest
}

// zeroOutside names the point of highest density that lies outside the declared support.
func (k *scalarRun) zeroOutside(s densityScan) (failure error) {
	worst := rounding * s.height
	for i, y := range s.ys {
		if margin := rounding * (math.Abs(y) + math.Abs(s.x)); (y < s.lo-margin || y > s.hi+margin) && s.values[i] > worst {
			worst, failure = s.values[i], fmt.Errorf("%s the density is %.10g, but Support says that y lies in [%.10g, %.10g]", at(s.x, y), s.values[i], s.lo, s.hi)
		}
	}
	return failure
}

// compareBatch tries lengths that end within a vector loop's stride, an empty batch, and points in no order.
func (k *scalarRun) compareBatch(s densityScan) error {
	random := seeded()
	for _, n := range batchLengths {
		ys, dst := make([]float64, n), slices.Repeat([]float64{math.NaN()}, n)
		for i := range ys {
			if ys[i] = s.peak + s.width*random.NormFloat64(); !(ys[i] > k.chain.Lower && ys[i] < k.chain.Upper) {
				ys[i] = s.peak
			}
		}
		given := slices.Clone(ys)
		k.doing = func() string { return fmt.Sprintf("Densities %s with %d values of y", k.from(0, s.x), n) }
		k.chain.Densities(dst, s.x, given)
		for i, y := range ys {
			if want := k.Density(s.x, y); dst[i] != want && !(math.Abs(dst[i]-want) <= batchTolerance*want+batchFloor*s.height) {
				return fmt.Errorf("%s Densities gives %.15g (element %d of %d), but Density gives %.15g", at(s.x, y), dst[i], i, n, want)
			}
			if given[i] != y {
				return fmt.Errorf("%s Densities changed this element of its argument y, which the caller still needs", at(s.x, y))
			}
		}
	}
	return nil
}

// integrate tabulates the density as the solver does. If that fails only with the hints, the law is still good for finding the wrong one.
func (k *scalarRun) integrate(s *step, scan densityScan) error {
	l := k.reference.Law(s.x)
	if l.Err() == nil {
		*s = newStep(0, s.x, l)
		return nil
	}
	if k.Hints.Breakpoints != nil || k.Hints.Locate != nil {
		if unhinted := k.unhinted.Law(s.x); unhinted.Err() == nil {
			k.blameHints(newStep(0, s.x, unhinted), scan)
			return nil
		}
	}
	atoms := ""
	if k.Hints.Atoms != nil {
		for _, a := range k.Hints.Atoms(s.x) {
			atoms += fmt.Sprintf(" and the atom of %.10g at y = %.10g", a.Mass, a.At)
		}
	}
	return fmt.Errorf("%s, with the density over y in [%g, %g], largest near y = %.4g,%s %w", k.from(0, s.x), scan.lo, scan.hi, scan.peak, atoms, l.Err())
}

func (k *scalarRun) blameHints(s step, scan densityScan) {
	if k.Hints.Breakpoints != nil && !k.check("breakpoints", func() error { return k.findUndeclaredBreak(s, scan) }) {
		return
	}
	name := "breakpoints"
	if k.Hints.Locate != nil {
		name = "locate"
	}
	k.check(name, func() error {
		return fmt.Errorf("%s lies the median, but the hints of Locate and Breakpoints lead the integration astray: it gives mass 1 only without them", at(s.x, s.law.Quantile(0.5)))
	})
}
