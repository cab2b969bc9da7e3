// Package piecewise is a measure on the line: atoms, and a density that is a polynomial on each panel.
package piecewise

import (
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// A Law is a measure on the line. Its panels are adjacent, and both they and its atoms are sorted.
type Law struct {
	Panels []legendre.Panel
	Atoms  []markov.Atom
}

// Zero returns the zero measure on the panels between the edges.
func Zero(edges []float64) *Law {
	l, series := &Law{Panels: make([]legendre.Panel, len(edges)-1)}, make([]legendre.Block, len(edges)-1)
	for i := range l.Panels {
		l.Panels[i] = legendre.Panel{Lo: edges[i], Hi: edges[i+1], Series: &series[i]}
	}
	return l
}

// Edges returns the ends of the panels.
func (l *Law) Edges() []float64 {
	edges := []float64{l.Panels[0].Lo}
	for _, p := range l.Panels {
		edges = append(edges, p.Hi)
	}
	return edges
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
		floats.Scale(factor, l.Panels[i].Series[:])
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
			left, right := p.Split(x)
			below, above = below+left, above+right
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
	edge := func(i int) float64 {
		if i == 0 {
			return l.Panels[0].Lo
		}
		return l.Panels[i-1].Hi
	}
	return Invert(l.Split, l.Atoms, edge, len(l.Panels), p)
}

// Invert returns the quantile at p of any law, given its masses to either side of
// x, its atoms, and the edges of the cells that cover it. It works in the nearer tail.
func Invert(split func(x float64) (below, above float64), atoms []markov.Atom, edge func(i int) float64, cells int, p float64) float64 {
	gap := func(x float64) float64 {
		below, above := split(x)
		if p > 0.5 {
			return (1 - p) - above
		}
		return below - p
	}
	i := sort.Search(cells-1, func(i int) bool { return gap(edge(i+1)) >= 0 })
	lo, hi := edge(i), edge(i+1)
	for _, a := range atoms {
		if a.X >= lo && a.X <= hi {
			if g := gap(a.X); g >= 0 && g < a.Mass {
				return a.X
			}
		}
	}
	switch gapLo, gapHi := gap(lo), gap(hi); {
	case gapLo >= 0:
		return lo
	case gapHi < 0:
		return hi
	default:
		return quad.Root(gap, lo, hi, gapLo, gapHi)
	}
}

// OneSigma is the mass of a normal law below one standard deviation, to two digits.
const OneSigma = 0.16

// Scales returns the median and a positive spread, which exist for every law.
// The spread is half the range of the middle 68%, or of more if an atom holds all that.
func (l *Law) Scales() (centre, spread float64) {
	const rarest = 1e-12 // a smaller share outside one atom is rounding
	centre = l.Quantile(0.5)
	for p := OneSigma; p > rarest && spread == 0; p /= 10 {
		spread = math.Abs(l.Quantile(1-p)-l.Quantile(p)) / 2
	}
	if spread == 0 {
		lo, hi := l.Window()
		spread = hi - lo
	}
	return centre, spread
}

// AtomSums returns the sum of g over the atoms in each panel.
func (l *Law) AtomSums(g func(float64) float64) []float64 {
	sums := make([]float64, len(l.Panels))
	for _, a := range l.Atoms {
		if a.Mass != 0 {
			sums[l.Find(a.X)] += a.Mass * g(a.X)
		}
	}
	return sums
}

// GaussSums returns the integral of g over each panel and the atoms in it. It is exact up to degree 16.
func (l *Law) GaussSums(g func(float64) float64) []float64 {
	sums := l.AtomSums(g)
	for i, p := range l.Panels {
		if p.Mass() == 0 {
			continue
		}
		masses := p.NodeMasses()
		for n, x := range legendre.Nodes(p.Lo, p.Hi) {
			sums[i] += masses[n] * g(x)
		}
	}
	return sums
}

// Distance returns the L1 distance between two laws, atoms included.
func Distance(a, b *Law) (sum float64) {
	edges := slices.Concat(a.Edges(), b.Edges())
	slices.Sort(edges)
	edges = slices.Compact(edges)
	for i, hi := range edges[1:] {
		gap, other := a.restrict(edges[i], hi), b.restrict(edges[i], hi)
		floats.Sub(gap[:], other[:])
		sum += legendre.Panel{Lo: edges[i], Hi: hi, Series: &gap}.ExactNorm()
	}
	return sum + AtomDistance(a.Atoms, b.Atoms)
}

// AtomDistance returns the L1 distance between two sets of atoms.
func AtomDistance(a, b []markov.Atom) (sum float64) {
	gaps := map[float64]float64{}
	for _, atom := range a {
		gaps[atom.X] += atom.Mass
	}
	for _, atom := range b {
		gaps[atom.X] -= atom.Mass
	}
	for _, x := range slices.Sorted(maps.Keys(gaps)) {
		sum += math.Abs(gaps[x])
	}
	return sum
}

func (l *Law) restrict(lo, hi float64) (series legendre.Block) {
	if p := l.Panels[l.Find(lo)]; p.Lo <= lo && hi <= p.Hi {
		p.Restrict(&series, lo, hi)
	}
	return series
}

// A Source is a computed law of a scalar state that can be had as polynomials.
type Source interface {
	// Piecewise returns the part of the law in one regime, or in [AllRegimes].
	Piecewise(regime int) *Law
	// PiecewiseError is their L1 error. Beyond the law's own, it counts the shapes that floating point cannot resolve.
	PiecewiseError() float64
}

// AllRegimes asks for the law of x alone.
const AllRegimes = -1
