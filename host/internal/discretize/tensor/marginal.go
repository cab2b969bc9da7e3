package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// marginal returns the law of one coordinate, with the gap to the companions' as its error.
func (l *law) marginal(i int) *marginal.Law {
	projected := l.density().project(i)
	own := projected.law(max(l.Tolerance, l.estimate) / partMargin)
	heavy := slices.ContainsFunc(lists.Range(len(l.axes)), func(j int) bool { return l.Back[i][j] != 0 && l.axes[j].stretch > 0 })
	shellEdges := shellEdgesOf(own)
	if heavy {
		own = projected.on(lists.Distinct(own.Edges(), shellEdges[0], shellEdges[1])...)
	}
	out := &marginal.Law{Measure: own, Noise: l.noise, Adrift: l.noise + l.indicators.truncation(), PanelErrors: make([]float64, len(own.Panels))}
	for _, other := range l.companions {
		out.Companion = other.project(i).on(own.Edges()...)
		for n, p := range own.Panels {
			gap, theirs := p.Moments(), out.Companion.Panels[n].Moments()
			floats.Sub(gap[:], theirs[:])
			out.PanelErrors[n] = max(out.PanelErrors[n], l.margin*legendre.Norm(&gap)+p.Decay().Error)
		}
	}
	out.L1 = max(l.estimate, floats.Sum(out.PanelErrors))
	lo, hi := own.Window()
	for side, limit := range l.Survey.Coordinates[i].Limits {
		out.Tails[side] = marginal.Tail{Open: !markov.Finite(limit), Bound: limit, Heavy: heavy, Growth: marginalGrowth, Escaped: math.Inf(1), Outer: [2]float64{lo, hi}[side]}
		if !heavy {
			out.Tails[side].Escaped = l.indicators.truncation()
		}
	}
	out.SetShells(shellEdges)
	return out
}

// A tail is judged over shells that start coreScales from the centre, where a normal body
// has ended, and each reach marginalGrowth times as far as the last. Both are fitted.
const coreScales, marginalGrowth = 4, 2

// shellEdgesOf returns where the shells of each tail start, from the core outward.
func shellEdgesOf(law *piecewise.Law) (edges [2][]float64) {
	centre, scale := law.Scales()
	lo, hi := law.Window()
	for side, sign := range [2]float64{-1, 1} {
		for reach := sign * coreScales * scale; lo < centre+reach && centre+reach < hi; reach *= marginalGrowth {
			edges[side] = append(edges[side], centre+reach)
		}
	}
	return edges
}

// heaviest returns the smaller tail index. Its value is NaN if neither tail is a power.
func heaviest(l *marginal.Law) markov.Figure {
	lower, upper := l.Tails[0].Index(), l.Tails[1].Index()
	if upper.Value < lower.Value || math.IsNaN(lower.Value) {
		return upper
	}
	return lower
}
