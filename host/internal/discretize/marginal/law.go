// Package marginal is a computed law on the line, with what is known of its error: on each
// panel, and in the tails beyond the window. Every discretization reads its figures through it.
package marginal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A Law is a [markov.Law] of one coordinate.
type Law struct {
	Measure *piecewise.Law
	// Companion is the same law computed another way, on the same panels. It may be nil.
	Companion *piecewise.Law
	// Returned is the law with the mass that left the window on its way back through it, overstated. It may be nil.
	Returned *piecewise.Law
	// Disturbed is the law if each entry of the matrix is off by its own error. It may be nil.
	Disturbed *piecewise.Law
	// PanelErrors holds each panel's L1 error.
	PanelErrors []float64
	// L1 is the error in all, and Noise the part of it that may lie anywhere.
	L1, Noise float64
	// Adrift is the part that may lie even in a far tail, and that the other laws do not show.
	Adrift float64
	Tails  [2]Tail
	// Shell maps each panel to its shell: -1, -2, ... below the core, 0 in it, 1, 2, ... above.
	Shell []int
}

// SetShells groups the panels into shells, given the edges between them on each side from the core outward.
func (l *Law) SetShells(edges [2][]float64) {
	l.Shell = make([]int, len(l.Measure.Panels))
	masses := l.Measure.AtomSums(func(float64) float64 { return 1 })
	for i, p := range l.Measure.Panels {
		masses[i] += p.Mass()
		for side, sign := range [2]int{-1, 1} {
			for _, edge := range edges[side] {
				if float64(sign)*((p.Lo+p.Hi)/2-edge) > 0 {
					l.Shell[i] += sign
				}
			}
		}
	}
	_, series := l.ByShell(masses)
	_, errors := l.ByShell(l.PanelErrors)
	for side := range l.Tails {
		l.Tails[side].Masses, l.Tails[side].Errors = series[side], errors[side]
	}
}

// ByShell adds up values by panel into the core and the shells of each tail.
func (l *Law) ByShell(values []float64) (core float64, tails [2]Series) {
	tails = [2]Series{make(Series, max(0, -slices.Min(l.Shell))), make(Series, max(0, slices.Max(l.Shell)))}
	for i, v := range values {
		switch j := l.Shell[i]; {
		case j < 0:
			tails[0][-j-1] += v
		case j > 0:
			tails[1][j-1] += v
		default:
			core += v
		}
	}
	return core, tails
}

// others returns the laws whose gaps to this one count as its error.
func (l *Law) others() []*piecewise.Law {
	return lists.Filter([]*piecewise.Law{l.Companion, l.Returned, l.Disturbed}, func(m *piecewise.Law) bool { return m != nil })
}

func (l *Law) Dimension() int               { return 1 }
func (l *Law) Error() float64               { return l.L1 }
func (l *Law) Piecewise(int) *piecewise.Law { return l.Measure }

func (l *Law) PiecewiseError() float64 { return max(l.L1, floats.Sum(l.PanelErrors)) }

func (l *Law) Summary(int) markov.Summary {
	s := markov.Summary{Error: l.L1, Atoms: l.Measure.Atoms, TailIndex: [2]markov.Figure{l.Tails[0].StatedIndex(), l.Tails[1].StatedIndex()}}
	s.Centre, s.Scale = l.Measure.Scales()
	for k := range s.Powers {
		s.Powers[k] = l.Moment(markov.Power{Degree: k + 1, Centre: s.Centre, Scale: s.Scale})
	}
	return s
}

// SamePlace is the relative distance within which a plugin takes two atoms for one.
const SamePlace = 1e-13

// errorAt returns that of the mass below x. The L1 error leaves out the shape of a panel that floating point cannot split.
func (l *Law) errorAt(x float64) float64 {
	if i := l.Measure.Find(x); x > l.Measure.Panels[i].Lo && x < l.Measure.Panels[i].Hi {
		return max(l.L1, l.PanelErrors[i])
	}
	return l.L1
}

func (l *Law) CDF(_ context.Context, x []float64) markov.Figure {
	below, _ := l.Measure.Split(x[0])
	f := markov.Figure{Value: below, Error: l.errorAt(x[0]), Size: 1}
	// An atom that only rounding puts above x is at it.
	for _, atom := range l.Measure.Atoms {
		if atom.X > x[0] && atom.X-x[0] <= SamePlace*math.Abs(atom.X) {
			f.Value += atom.Mass
		}
	}
	return f
}

func (l *Law) Density(x []float64) markov.Figure {
	// A polynomial errs most at a panel's ends, by about this multiple of its mean error. Fitted.
	const atTheEnds = 3
	_, scale := l.Measure.Scales()
	f := markov.Figure{Value: l.Measure.Density(x[0])}
	if lo, hi := l.Measure.Window(); x[0] >= lo && x[0] <= hi {
		i := l.Measure.Find(x[0])
		f.Error = atTheEnds*l.PanelErrors[i]/(l.Measure.Panels[i].Hi-l.Measure.Panels[i].Lo) + l.steepness(i, scale)
	}
	f.Size = max(f.Value, 1/scale)
	f.Error += l.L1 * f.Size
	return f
}

// narrow is the share of a law's scale below which a panel is one of a grading toward a singular point. Fitted.
const narrow = 1e-9

// steepness returns how far the density of a very narrow panel lies from its neighbours', if they are both wider. The
// grading toward a singular point ends there, and what the density does within it is not known, however flat it looks.
func (l *Law) steepness(i int, scale float64) (gap float64) {
	width := func(i int) float64 { return l.Measure.Panels[i].Hi - l.Measure.Panels[i].Lo }
	for _, j := range [2]int{i - 1, i + 1} {
		if j >= 0 && j < len(l.Measure.Panels) && width(i) < narrow*scale {
			if width(j) < width(i)/2 {
				return 0
			}
			gap = max(gap, math.Abs(l.Measure.Panels[j].Series[0]-l.Measure.Panels[i].Series[0]))
		}
	}
	return gap
}

// Quantile is bracketed by those of the probabilities that the error in its tail allows.
// It is unresolved if that tail is known to less than two digits.
func (l *Law) Quantile(_ int, p float64) markov.Figure {
	const twoDigits = 0.01
	x, side, tail := l.Measure.Quantile(p), 0, min(p, 1-p)
	if p > 0.5 {
		side = 1
	}
	at := l.Measure.Find(x)
	local := floats.Sum([2][]float64{l.PanelErrors[:at+1], l.PanelErrors[at:]}[side]) + l.Adrift + (l.L1+TableError(tail))*tail
	if l.Tails[side].Open {
		local += l.Tails[side].MassBeyond() + LeastMass
	}
	for _, other := range l.others() {
		below, above := other.Split(x)
		own, ownAbove := l.Measure.Split(x)
		local += math.Abs([2]float64{below - own, above - ownAbove}[side])
	}
	// A probability near 1 is itself known only to an ulp.
	local = min(l.errorAt(x), local)
	err := max(local, markov.Epsilon*p)
	f := markov.Figure{Value: x, Size: math.Abs(x)}
	if local > twoDigits*tail {
		f.Absent = markov.Unresolved
		return f
	}
	f.Error = max(x-l.Measure.Quantile(p-err), l.Measure.Quantile(min(1, p+err))-x) + 4*markov.Epsilon*f.Size
	return f
}

func (l *Law) MeanDifference(ctx context.Context, _ int) markov.Figure {
	return l.Measure.MeanDifference(0, l.L1, func(f markov.Func) markov.Figure { return l.Expect(ctx, f) })
}
