package piecewise

import (
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// A Law is a measure on the line. Its panels are adjacent, and both they and its atoms are sorted.
type Law struct {
	Panels []Panel
	Atoms  []result.Atom
}

// Window returns the interval that the panels cover.
func (l *Law) Window() (lo, hi float64) { return l.Panels[0].Lo, l.Panels[len(l.Panels)-1].Hi }

// Find returns the index of the panel that holds x, or of the nearest one.
func (l *Law) Find(x float64) int {
	return sort.Search(len(l.Panels)-1, func(i int) bool { return l.Panels[i].Hi > x })
}

// Mass returns the total mass.
func (l *Law) Mass() float64 {
	sum := 0.0
	for i := range l.Panels {
		sum += l.Panels[i].Mass()
	}
	for _, a := range l.Atoms {
		sum += a.Mass
	}
	return sum
}

// Scale multiplies the measure by a factor.
func (l *Law) Scale(factor float64) {
	for i := range l.Panels {
		for k := range Order {
			l.Panels[i].Moments[k] *= factor
		}
	}
	for i := range l.Atoms {
		l.Atoms[i].Mass *= factor
	}
}

// Density returns the density at x, which is never negative.
func (l *Law) Density(x float64) float64 {
	if lo, hi := l.Window(); x < lo || x > hi {
		return 0
	}
	return max(0, l.Panels[l.Find(x)].Density(x))
}

// Split returns the mass at or below x and the mass above it, each accurate in its own tail.
func (l *Law) Split(x float64) (below, above float64) {
	for i := range l.Panels {
		switch p := &l.Panels[i]; {
		case x >= p.Hi:
			below += p.Mass()
		case x <= p.Lo:
			above += p.Mass()
		default:
			below, above = below+p.Below(x), above+p.Above(x)
		}
	}
	for _, a := range l.Atoms {
		if a.X <= x {
			below += a.Mass
		} else {
			above += a.Mass
		}
	}
	return max(0, min(1, below)), max(0, min(1, above))
}

// Quantile returns the smallest x with at least probability p at or below it.
func (l *Law) Quantile(p float64) float64 {
	gap := func(x float64) float64 {
		below, above := l.Split(x)
		if p > 0.5 {
			return (1 - p) - above
		}
		return below - p
	}
	i := sort.Search(len(l.Panels)-1, func(i int) bool { return gap(l.Panels[i].Hi) >= 0 })
	lo, hi := l.Panels[i].Lo, l.Panels[i].Hi
	for _, a := range l.Atoms {
		if g := gap(a.X); a.X >= lo && a.X <= hi && g >= 0 && g < a.Mass {
			return a.X
		}
	}
	if gap(lo) >= 0 || gap(hi) < 0 {
		return map[bool]float64{true: lo, false: hi}[gap(lo) >= 0]
	}
	return quad.Root(gap, lo, hi, gap(lo), gap(hi))
}

// Scales returns the median and a positive measure of spread, which exist for every law.
func (l *Law) Scales() (centre, spread float64) {
	centre = l.Quantile(0.5)
	for p := 0.16; p > 1e-12 && spread == 0; p /= 10 {
		spread = (l.Quantile(1-p) - l.Quantile(p)) / 2
	}
	if spread == 0 {
		lo, hi := l.Window()
		spread = hi - lo
	}
	return centre, spread
}

// Integrate returns the integral of g over the panel, where g is smooth between the sorted breaks.
func (p *Panel) Integrate(g func(float64) float64, breaks []float64) (value, errorEstimate float64) {
	edges := append(slices.DeleteFunc(slices.Clone(breaks), func(x float64) bool { return x <= p.Lo || x >= p.Hi }), p.Hi)
	lo := p.Lo
	for _, hi := range edges {
		v, e := quad.Integrate(func(x float64) float64 { return g(x) * p.Density(x) }, lo, hi, 1e-12)
		value, errorEstimate, lo = value+v, errorEstimate+e, hi
	}
	return value, errorEstimate
}

// Distance returns the L1 distance between two laws, atoms included.
func Distance(a, b *Law) float64 {
	var edges []float64
	masses := map[float64]float64{}
	for sign, l := range map[float64]*Law{1: a, -1: b} {
		for i := range l.Panels {
			edges = append(edges, l.Panels[i].Lo, l.Panels[i].Hi)
		}
		for _, atom := range l.Atoms {
			masses[atom.X] += sign * atom.Mass
		}
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	sum := 0.0
	for i := 1; i < len(edges); i++ {
		gap := a.restrict(edges[i-1], edges[i])
		for k, m := range b.restrict(edges[i-1], edges[i]).Moments {
			gap.Moments[k] -= m
		}
		sum += gap.exactNorm()
	}
	for _, x := range slices.Sorted(maps.Keys(masses)) {
		sum += math.Abs(masses[x])
	}
	return sum
}

func (l *Law) restrict(lo, hi float64) Panel {
	if p := &l.Panels[l.Find(lo)]; p.Lo <= lo && hi <= p.Hi {
		return p.Restrict(lo, hi)
	}
	return Panel{Lo: lo, Hi: hi}
}

// exactNorm integrates the absolute value of the polynomial between its roots.
func (p *Panel) exactNorm() float64 {
	const steps = 64
	c := p.series()
	f := func(t float64) float64 { return quad.Series(c[:], t) }
	var sum, before float64
	for i := range steps {
		a, b := -math.Cos(math.Pi*float64(i)/steps), -math.Cos(math.Pi*float64(i+1)/steps)
		if fa, fb := f(a), f(b); (fa < 0) != (fb < 0) {
			upTo := quad.SeriesIntegral(c[:], quad.Root(f, a, b, fa, fb))
			sum, before = sum+math.Abs(upTo-before), upTo
		}
	}
	return sum + math.Abs(p.Mass()-before)
}
