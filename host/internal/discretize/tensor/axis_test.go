package tensor

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// halfLine has a limit and an atom at 0, a break at 2, and a geometric tail.
func halfLine(phase float64) *axis {
	return newAxis(layout{
		centre: 1, step: 0.3, stretch: 0.05, scale: 1, grade: 0.25, window: [2]float64{1e-30, 40}, gap: 1e-12,
		limits: [2]float64{0, math.Inf(1)}, breaks: []float64{2}, atoms: []float64{0},
	}, phase)
}

// singular is the density of a χ² law with one degree of freedom, halved beyond 2.
func singular(u float64) float64 {
	return math.Exp(-u/2) / math.Sqrt(2*math.Pi*u) * (1 + markov.Orthant{2}.At(u)) / 2
}

func massesOn(ax *axis) []float64 {
	masses := lists.Times(lists.Map(ax.nodes, singular), ax.widths)
	masses[ax.firstAtom()] = 0.25
	return masses
}

func TestAnAxisResolvesAPoleAJumpAndAnAtom(t *testing.T) {
	ax, other := halfLine(0), halfLine(0.3)
	g := &grid{&pilot.Frame{Forth: small.Identity(1), Back: small.Identity(1), Origin: []float64{0}}, []*axis{ax}}
	d, below := density{g, massesOn(ax)}, math.Erf(1)
	markovtest.Near(t, "the mass", floats.Sum(d.masses), 0.25+below+(1-below)/2, 1e-9)
	for _, u := range []float64{0.01, 1, 1.99, 2.01, 9} {
		markovtest.Near(t, fmt.Sprint("the density at ", u), d.at([]float64{u}, 1e-3), singular(u), 1e-7)
	}
	markovtest.Near(t, "the density just beyond the break", d.at([]float64{2 + 1e-14}, 1e-3), singular(2+1e-14), 1e-7)
	markovtest.AllNear(t, "the masses on other nodes", d.on(&grid{g.Frame, []*axis{other}}).masses, massesOn(other), 1e-8)

	value, stated := d.integrate(t.Context(), markov.Orthant{0.5}, 1e-9, 0)
	markovtest.Covers(t, "the mass up to 1/2", value, stated+1e-8, 0.25+math.Erf(0.5), 1e-7)
	upTo, _ := d.project(0).law(1e-9).Split(0.5)
	markovtest.Near(t, "the same by the marginal law", upTo, 0.25+math.Erf(0.5), 1e-8)
}

func TestTheSpacingForANormalLawGivesItsDigits(t *testing.T) {
	z := markovtest.Normal{SD: 1}
	for _, aim := range []float64{1e-4, 1e-8, 1e-12} {
		ax := newAxis(layout{step: normalSpacing(-math.Log(aim)), scale: 1, grade: 1, window: [2]float64{-9, 9}, limits: [2]float64{math.Inf(-1), math.Inf(1)}}, 0.2)
		masses := array{[]int{len(ax.nodes)}, lists.Times(lists.Map(ax.nodes, z.Density), ax.widths)}
		us, distance := floats.Span(make([]float64, 1001), -9, 9), 0.0
		for n, v := range masses.transform(0, lists.Map(us, ax.density)...).values {
			distance += math.Abs(v-z.Density(us[n])) * 18 / 1000
		}
		markovtest.Covers(t, "the L1 error", distance, 2*floats.Norm(masses.transform(0, ax.highPass()...).values, 1), 0, 20*aim)
	}
}

func TestQuadratureFindsAJumpThatItWasNotToldOf(t *testing.T) {
	value, stated := integrand(func(values, _, nodes *legendre.Block) {
		for n, u := range nodes {
			values[n] = math.Exp(u) * markov.Orthant{0.001}.At(u)
		}
	}).integrate([]float64{-1, 0, 1}, 1e-10, 0, maxSplits)
	markovtest.Covers(t, "the integral", value, stated, math.Exp(0.001)-math.Exp(-1), 1e-10)
}
