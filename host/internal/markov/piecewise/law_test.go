package piecewise_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// wait has an atom of 1/4 at zero and the density 3/4·exp(-x), up to 40.
func wait() *piecewise.Law {
	l := piecewise.Zero(floats.Span(make([]float64, 21), 0, 40))
	for _, p := range l.Panels {
		xs := legendre.Nodes(p.Lo, p.Hi)
		legendre.Interpolate(p.Series, (*legendre.Block)(lists.Map(xs[:], func(x float64) float64 { return 3 * math.Exp(-x) })))
	}
	l.Atoms = []markov.Atom{{Mass: 1}}
	l.Scale(0.25)
	return l
}

func TestAnExponentialLawWithAnAtom(t *testing.T) {
	l := wait()
	markovtest.Near(t, "the mass", l.Mass(), 1, 1e-15)
	markovtest.AllNear(t, "the densities", lists.Map([]float64{-1, 3, 41}, l.Density), []float64{0, 0.75 * math.Exp(-3), 0}, 1e-15)
	markovtest.Near(t, "the mean of (x + 1)²", floats.Sum(l.GaussSums(func(x float64) float64 { return (x + 1) * (x + 1) })), 0.25+0.75*5, 1e-13)
	atZero, _ := l.Split(0)
	_, far := l.Split(31)
	markovtest.Near(t, "the mass up to the atom", atZero, 0.25, 0)
	markovtest.Near(t, "a far tail, relative to its size", far/(0.75*(math.Exp(-31)-math.Exp(-40))), 1, 1e-12)
	for _, p := range []float64{0.1, 0.25, 0.3, 0.9, 1 - 0x1p-30} {
		markovtest.Near(t, fmt.Sprint("the quantile at ", p), l.Quantile(p), max(0, -math.Log((1-p)/0.75+math.Exp(-40))), 1e-12)
	}
	centre, spread := l.Scales()
	markovtest.AllNear(t, "the scales", []float64{centre, spread}, []float64{math.Log(1.5), math.Log(0.75/piecewise.OneSigma) / 2}, 1e-13)
}

func TestAPointHasAPositiveScale(t *testing.T) {
	l := piecewise.Zero([]float64{0, 3})
	l.Atoms = []markov.Atom{{X: 1, Mass: 1}}
	if centre, spread := l.Scales(); centre != 1 || !(spread > 0) {
		t.Errorf("the scales are %g and %g", centre, spread)
	}
}

func TestDistanceAcrossMeshesAndAtoms(t *testing.T) {
	flat := piecewise.Zero([]float64{0, 3})
	flat.Panels[0].Series[0], flat.Atoms = 0.25, []markov.Atom{{Mass: 0.15}, {X: 1, Mass: 0.1}}
	// The densities have the same mass and cross at ln 3, and the flat one ends at 3.
	want := 2*(0.5-0.25*math.Log(3)+0.75*math.Exp(-3)) + 0.2
	markovtest.Near(t, "the distance", piecewise.Distance(wait(), flat), want, 1e-13)
	markovtest.Near(t, "the distance the other way", piecewise.Distance(flat, wait()), want, 1e-13)
}
