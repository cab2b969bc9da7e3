package marginal

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// These choose the points of a plot, and change no figure.
const (
	// The body of a law leaves out bodyTail on each side, and reaches at most bodyScales from the median.
	bodyTail, bodyScales = 1e-4, 12
	// plottedTail is what the whole table leaves out on each side.
	plottedTail = 1e-9

	evenPoints, pointsPerPanel = 257, 6
)

// Body returns the interval that holds all that a linear plot of the law can show.
func Body(l *piecewise.Law) (lo, hi float64) {
	centre, scale := l.Scales()
	return max(l.Quantile(bodyTail), centre-bodyScales*scale), min(l.Quantile(1-bodyTail), centre+bodyScales*scale)
}

// Points covers the body of the law evenly, and follows the panels into the tails and toward singular points.
func Points(l *piecewise.Law) []float64 {
	lo, hi := l.Quantile(plottedTail), l.Quantile(1-plottedTail)
	from, to := Body(l)
	xs := append(floats.Span(make([]float64, evenPoints), from, to), lo, hi)
	for _, p := range l.Panels {
		for n := range pointsPerPanel {
			xs = append(xs, p.Lo+(p.Hi-p.Lo)*(1-math.Cos(math.Pi*(float64(n)+0.5)/pointsPerPanel))/2)
		}
	}
	return lists.Filter(lists.Distinct(xs), func(x float64) bool { return x >= lo && x <= hi })
}

func (l *Law) Table(int) *result.Grid { return Tabulate(l.Measure, Points(l.Measure)) }

// Tabulate returns the law at increasing points. The CDF and the survival function are monotone.
func Tabulate(l *piecewise.Law, xs []float64) *result.Grid {
	g := &result.Grid{X: xs, Density: lists.Map(xs, l.Density), CDF: make([]float64, len(xs)), Survival: make([]float64, len(xs))}
	for i, x := range xs {
		g.CDF[i], g.Survival[i] = l.Split(x)
	}
	for i := 1; i < len(xs); i++ {
		back := len(xs) - 1 - i
		g.CDF[i], g.Survival[back] = max(g.CDF[i], g.CDF[i-1]), max(g.Survival[back], g.Survival[back+1])
	}
	return g
}
