package marginal_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// lawOf fits a density on [0, 1] and on so many shells beyond, each reaching twice as far as the last.
func lawOf(density func(float64) float64, shells int) *marginal.Law {
	starts := lists.Map(lists.Range(shells), func(j int) float64 { return math.Ldexp(1, j) })
	edges := []float64{0, 0.5}
	for _, x := range starts {
		edges = append(edges, x, 1.25*x, 1.5*x)
	}
	end := math.Ldexp(1, shells)
	l := &marginal.Law{Measure: piecewise.Zero(append(edges, end)), Noise: 1e-15}
	for _, p := range l.Measure.Panels {
		xs := legendre.Nodes(p.Lo, p.Hi)
		legendre.Interpolate(p.Series, (*legendre.Block)(lists.Map(xs[:], density)))
		l.PanelErrors = append(l.PanelErrors, p.Decay().Error)
	}
	l.Tails[1] = marginal.Tail{Open: true, Heavy: true, Growth: 2, Escaped: math.Inf(1), Outer: end}
	l.SetShells([2][]float64{nil, starts})
	l.L1 = floats.Sum(l.PanelErrors) + l.Tails[1].MassBeyond()
	return l
}

// Lomax's law has P(X > x) = (1 + x)^-κ, the mean 1 / (κ - 1) and the mean square 2 / ((κ - 1)(κ - 2)).
func TestAPowerTailIsExtrapolated(t *testing.T) {
	const kappa = 2.5
	l := lawOf(func(x float64) float64 { return kappa * math.Pow(1+x, -kappa-1) }, 20)
	index, beyond := l.Tails[1].Index(), math.Pow(1+0x1p20, -kappa)
	markovtest.Covers(t, "the index", index.Value, index.Error, kappa, 1e-3)
	markovtest.Covers(t, "the mass beyond the window", beyond, l.Tails[1].MassBeyond(), 0, 3*beyond)
	// The window alone lacks 0.5% of the mean square.
	for degree, want := range map[int]float64{1: 1 / (kappa - 1), 2: 2 / ((kappa - 1) * (kappa - 2))} {
		f := l.Moment(markov.Power{Degree: degree, Scale: 1})
		markovtest.Covers(t, fmt.Sprint("moment ", degree), f.Value, f.Error, want, 1e-5)
	}
	if s := l.Summary(0); s.Powers[1].Absent != "" || s.Powers[2].Absent != markov.Diverges || !math.IsNaN(s.TailIndex[0].Value) {
		t.Errorf("the summary is %+v, want two moments and no lower tail", s)
	}
}

func TestAMomentOfTheTailsOwnIndexDiverges(t *testing.T) {
	l := lawOf(func(x float64) float64 { return 2 * math.Pow(1+x, -3) }, 24)
	if f := l.Moment(markov.Power{Degree: 2, Scale: 1}); f.Absent != markov.Diverges {
		t.Errorf("the mean square is %+v", f)
	}
}

func TestALognormalTailIsNoPower(t *testing.T) {
	l := lawOf(func(x float64) float64 { return markovtest.Normal{SD: 2}.Density(math.Log(x)) / x }, 30)
	if index := l.Tails[1].Index(); !math.IsNaN(index.Value) {
		t.Errorf("the index is %+v", index)
	}
}

func TestTheFiguresOfAnExponentialLaw(t *testing.T) {
	l := lawOf(func(x float64) float64 { return math.Exp(-x) }, 6)
	l.Tails[1].Heavy = false
	l.L1 = floats.Sum(l.PanelErrors) + l.Tails[1].MassBeyond()
	for name, c := range map[string]struct {
		markov.Figure
		want float64
	}{
		"the mean of cos x":        {l.Expect(t.Context(), markovtest.Func(func(x ...float64) float64 { return math.Cos(x[0]) })), 0.5},
		"the mean of exp(x/4)":     {l.Expect(t.Context(), markovtest.Func(func(x ...float64) float64 { return math.Exp(x[0] / 4) })), 4.0 / 3},
		"the mean of an indicator": {l.Expect(t.Context(), markov.Orthant{0.7}), -math.Expm1(-0.7)},
		"the CDF":                  {l.CDF(t.Context(), []float64{2.2}), -math.Expm1(-2.2)},
		"the density":              {l.Density([]float64{13}), math.Exp(-13)},
		"a quantile":               {l.Quantile(0, 1-0x1p-20), 20 * math.Ln2},
	} {
		markovtest.Covers(t, name, c.Value, c.Error, c.want, 1e-9)
	}
	if f := lawOf(func(x float64) float64 { return math.Exp(-x) }, 3).Quantile(0, 0.9999); f.Absent != markov.Unresolved {
		t.Errorf("a quantile beyond the window is %+v", f)
	}
	g := l.Table(0)
	tails := lists.Map(g.X, func(x float64) float64 { return math.Exp(-x) })
	markovtest.AllNear(t, "the table's density", g.Density, tails, 1e-13)
	markovtest.AllNear(t, "its survival function, relative to the truth", lists.Over(g.Survival, tails), lists.Over(tails, tails), 1e-9)
	markovtest.Near(t, "what it leaves out", 1-g.CDF[len(g.X)-1], 1e-9, 1e-14)
}

func TestASeriesWithADistortedEnd(t *testing.T) {
	s := marginal.Series{7, 1, 0.25, 0x1p-4, 0x1p-6, 0x1p-8, 0x1p-10, 0x1p-15}
	ratio, drift := s.Ratio()
	markovtest.Covers(t, "the ratio", ratio, drift, 0.25, 1e-15)
	sum, uncertainty := s.Extrapolated()
	markovtest.Covers(t, "the sum", sum, uncertainty, 7+4.0/3, 1e-14)
	markovtest.Near(t, "the remainder before the end", s[:7].Remainder(), 2*0x1p-10/3, 1e-18)
	if _, drift := s[:3].Ratio(); !math.IsInf(drift, 1) {
		t.Errorf("three terms give a ratio to %g", drift)
	}
}

func TestAnIndexUnderALogarithmHasATrueError(t *testing.T) {
	l := lawOf(func(x float64) float64 { return math.Log1p(x) * math.Pow(1+x, -2) }, 100)
	index := l.Tails[1].StatedIndex()
	markovtest.Covers(t, "the index", index.Value, index.Error, 1, 0.1)
}
