package legendre_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

func fit(lo, hi float64, f func(float64) float64) legendre.Panel {
	values := legendre.Nodes(lo, hi)
	return legendre.Fit(lo, hi, (*legendre.Block)(lists.Map(values[:], f)))
}

func TestAPanelOfTheExponential(t *testing.T) {
	p, e := fit(1, 3, math.Exp), math.Exp
	markovtest.Near(t, "the mass", p.Mass(), e(3)-e(1), 1e-13)
	markovtest.Near(t, "the shifted density", p.Shifted(2).Density(3.7), e(1.7), 1e-13)
	markovtest.Near(t, "the mass within", p.MassWithin(0, 1.5), e(1.5)-e(1), 1e-13)
	markovtest.Near(t, "the mass beyond", p.MassWithin(3, 4), 0, 0)
	below, above := p.Split(2.2)
	markovtest.AllNear(t, "the split", []float64{below, above}, []float64{e(2.2) - e(1), e(3) - e(2.2)}, 1e-13)

	// ∫ P_k(t) e^t dt over [-1, 1] is 2 sinh 1, 2/e, and 8 sinh 1 - 6 cosh 1.
	moments, masses := p.Moments(), p.NodeMasses()
	markovtest.AllNear(t, "the moments", moments[:3], []float64{e(2) * 2 * math.Sinh(1), 2 * e(1), e(2) * (8*math.Sinh(1) - 6*math.Cosh(1))}, 1e-13)
	ofMasses, again := legendre.MomentsOf(&masses), legendre.Panel{Lo: 1, Hi: 3, Series: new(legendre.Block)}
	markovtest.AllNear(t, "the moments of the node masses", ofMasses[:], moments[:], 1e-13)
	again.AddMoments(&moments)
	markovtest.Near(t, "the density from the moments", again.Density(3), e(3), 1e-12)

	part, xs := legendre.Panel{Lo: 2, Hi: 2.5, Series: new(legendre.Block)}, legendre.Nodes(2, 2.5)
	p.Restrict(part.Series, part.Lo, part.Hi)
	var densities legendre.Block
	part.Densities(&densities, &xs)
	markovtest.AllNear(t, "the restriction", densities[:], lists.Map(xs[:], e), 1e-12)

	value, stated := p.Integrate(func(x float64) float64 { return math.Abs(x - 2) }, 1, 3, []float64{0, 2})
	markovtest.Covers(t, "the integral of |x - 2|", value, stated+1e-13, 2*e(2)-2*e(1), 1e-10)
}

func TestNorms(t *testing.T) {
	p := fit(0, 1, func(x float64) float64 { return (x - 0.2) * (x - 0.9) })
	moments, want := p.Moments(), (1.0/3-0.55+0.18)+2*0.7*0.7*0.7/6
	markovtest.Near(t, "the exact norm", p.ExactNorm(), want, 1e-15)
	markovtest.Near(t, "the quick norm", legendre.Norm(&moments), want, want/100)
}

func TestDecayCoversTheErrorOfAFit(t *testing.T) {
	for name, c := range map[string]struct {
		f      func(float64) float64
		toward int
	}{
		"a bump":            {func(x float64) float64 { return math.Exp(-8 * x * x) }, 0},
		"Runge's function":  {func(x float64) float64 { return 1 / (1 + 9*x*x) }, 0},
		"a pole just above": {func(x float64) float64 { return 1 / (1.1 - x) }, 1},
		"a root at the end": {func(x float64) float64 { return math.Sqrt(1 + x) }, -1},
	} {
		p, distance := fit(-1, 1, c.f), 0.0
		for _, x := range lists.Midpoints(floats.Span(make([]float64, 4001), -1, 1)) {
			distance += math.Abs(p.Density(x)-c.f(x)) / 2000
		}
		markovtest.Covers(t, "the L1 error for "+name, distance, p.Decay().Error, 0, 50*distance)
		if c.toward != 0 && p.Decay().Toward != c.toward {
			t.Errorf("%s points toward %d", name, p.Decay().Toward)
		}
	}
	markovtest.Near(t, "the roughness of a cubic", legendre.Roughness(func(x float64) float64 { return x * x * x }, -1, 2), 0, 1e-11)
	// No continuous function comes closer to a unit jump than 1/2.
	markovtest.Near(t, "the roughness of a jump", legendre.Roughness(math.Floor, 0.3, 1.9), 0.75, 0.25)
}
