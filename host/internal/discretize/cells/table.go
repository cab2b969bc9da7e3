package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// These choose the points of a plot, and change no figure.
const (
	// The body of a law leaves out bodyTail on each side, and reaches at most bodyScales from its centre. The table leaves out plottedTail.
	bodyTail, bodyScales, plottedTail = 1e-4, 12, 1e-9
	// The body has evenPoints, and each tail some for each factor by which it falls. A lattice of up to listedPoints has them all.
	// More points cut the law into evenShares, wherever it piles up.
	evenShares                           = 64
	evenPoints, tailFactor, listedPoints = 257, 2, 2000
)

// body returns the interval that holds all that a linear plot of the law can show.
func (l *law) body() (lo, hi float64) {
	return max(l.quantile(0, bodyTail), l.centre-bodyScales*l.scale), min(l.quantile(1, bodyTail), l.centre+bodyScales*l.scale)
}

// Table has the density 0 on a lattice. On a mesh it has the histogram of the mass that is at no listed atom, with a bin around each point.
func (l *law) Table(int) *result.Grid {
	lo, hi := l.body()
	xs := floats.Span(make([]float64, evenPoints), lo, hi)
	for tail := bodyTail * markov.TwoDigits; tail > plottedTail; tail /= tailFactor {
		xs = append(xs, lists.Filter([]float64{l.quantile(0, tail), l.quantile(1, tail)}, func(x float64) bool { return x < lo || x > hi })...)
	}
	for k := 1.0; k < evenShares; k++ {
		xs = append(xs, l.quantile(0, k/evenShares))
	}
	xs = lists.Distinct(xs)
	if l.mesh == nil {
		if own := lists.Filter(l.places(), func(x float64) bool { return x >= xs[0] && x <= xs[len(xs)-1] }); len(own) <= listedPoints {
			xs = own
		}
	}
	tails := l.split(xs...)
	g := &result.Grid{X: xs, Density: make([]float64, len(xs)), CDF: tails[0], Survival: tails[1]}
	for i := range xs {
		back := len(xs) - 1 - i
		g.CDF[i], g.Survival[back] = lists.Clamp(g.CDF[i], max(0, g.CDF[max(0, i-1)]), 1), lists.Clamp(g.Survival[back], max(0, g.Survival[min(back+1, len(xs)-1)]), 1)
	}
	if l.mesh == nil || len(xs) < 2 {
		return g
	}
	ends := slices.Concat(xs[:1], lists.Midpoints(xs), xs[len(xs)-1:])
	below := l.split(ends...)[0]
	below[0] = l.split(math.Nextafter(ends[0], math.Inf(-1)))[0][0]
	masses := lists.Plus(below[1:], -1, below[:len(xs)])
	for _, a := range l.listed() {
		if i, _ := slices.BinarySearch(ends[1:], a.X); a.X >= ends[0] && i < len(masses) {
			masses[i] -= a.Mass
		}
	}
	for i, mass := range masses {
		g.Density[i] = max(0, mass) / (ends[i+1] - ends[i])
	}
	return g
}

// A law looks smooth if, in smoothBins across its body, the second differences of the masses add up to less than smoothGap, and
// it has no atom to list. Both are fitted: the uniform and the arcsine law pass, and Cantor's does not.
const smoothBins, smoothGap = 64, 0.3

func (l weakLaw) Smooth() bool {
	lo, hi := l.body()
	below, gap := l.split(floats.Span(make([]float64, smoothBins+1), lo, hi)...)[0], 0.0
	for i := range smoothBins - 2 {
		gap += math.Abs(below[i+3] - 3*below[i+2] + 3*below[i+1] - below[i])
	}
	return gap < smoothGap && len(l.listed()) == 0
}
