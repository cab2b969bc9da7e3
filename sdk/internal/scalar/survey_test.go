package scalar

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

var inf = math.Inf(1)

func chainOf(next func(x float64) law.Law) *Chain {
	return &Chain{
		Lower: -inf, Upper: inf, Jumps: func() []float64 { return nil },
		Transition: func(_, _ int, x float64) (float64, law.Law) { return 1, next(x) },
	}
}

func normal(mean, sd float64) law.Law { return law.Of(law.Normal{}, mean, sd) }

func ar1(intercept, rho float64) *Chain {
	return chainOf(func(x float64) law.Law { return normal(intercept+rho*x, 1) })
}

func arch(alpha, lambda float64) *Chain {
	return chainOf(func(x float64) law.Law { return normal(alpha*x, math.Sqrt(1+lambda*x*x)) })
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.17g, want %.17g within %g", what, got, want, tolerance)
	}
}

func surveyOf(t testing.TB, c *Chain) *wire.SurveyReply {
	t.Helper()
	reply, err := c.Survey(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return reply
}

func attractors(reply *wire.SurveyReply) (centres []float64) {
	for _, w := range reply.GetWells() {
		if w.GetAttracting() {
			centres = append(centres, w.GetCentre())
		}
	}
	slices.Sort(centres)
	return centres
}

func TestSurveyOfAnAutoregression(t *testing.T) {
	for _, c := range []struct{ intercept, rho float64 }{{0, 0.5}, {3, 0.9}, {-1e6, 0.999}} {
		reply := surveyOf(t, ar1(c.intercept, c.rho))
		if len(reply.GetWells()) != 1 || !reply.GetSmooth() || reply.GetHeavy() {
			t.Fatalf("%+v: got %v", c, reply)
		}
		w, sd := reply.GetWells()[0], 1/math.Sqrt(1-c.rho*c.rho)
		near(t, "centre", w.GetCentre(), c.intercept/(1-c.rho), 1e-3*sd)
		near(t, "log2 of the width over the stationary one", math.Log2(w.GetWidth()/sd), 0, 1)
		for _, f := range reply.GetFarFields() {
			near(t, "log growth", f.GetLogGrowth(), math.Log(c.rho), 1e-6)
			if !f.GetProbed() || !math.IsNaN(f.GetTurningPoint()) || f.GetSameSide() != 1 {
				t.Errorf("%+v: the far field is %v", c, f)
			}
		}
	}
}

// Far out an ARCH multiplies x by √λ Z, and E ln|Z| = -(γ + ln 2) / 2.
func TestSurveyOfAnARCH(t *testing.T) {
	const eulerGamma = 0.5772156649015329
	for _, lambda := range []float64{1, 3, 4} {
		reply := surveyOf(t, arch(0, lambda))
		if !reply.GetHeavy() {
			t.Errorf("λ = %g: the tail is not heavy", lambda)
		}
		for _, f := range reply.GetFarFields() {
			near(t, "log growth", f.GetLogGrowth(), (math.Log(lambda/2)-eulerGamma)/2, 1e-8)
			near(t, "the chance to keep the sign", f.GetSameSide(), 0.5, 1e-12)
			near(t, "the factor's spread", f.GetFactorSpread(), math.Sqrt(lambda), 1e-4)
		}
	}
}

func TestSurveyFindsBothWells(t *testing.T) {
	// x = a tanh x at ±2 for a = 2 / tanh 2.
	centres := attractors(surveyOf(t, chainOf(func(x float64) law.Law { return normal(2/math.Tanh(2)*math.Tanh(x), 0.1) })))
	if len(centres) != 2 {
		t.Fatalf("the wells are at %v", centres)
	}
	near(t, "the lower well", centres[0], -2, 1e-10)
	near(t, "the upper well", centres[1], 2, 1e-10)
}

// A drift of -c/x with unit variance has Lamperti's ratio -2c.
func TestSurveyGivesLampertisRatio(t *testing.T) {
	for _, f := range surveyOf(t, chainOf(func(x float64) law.Law { return normal(x-3*x/(1+x*x), 1) })).GetFarFields() {
		near(t, "the ratio", f.GetLamperti(), -6, 1e-2)
	}
}

func TestSurveyOfBoundedAndCollapsingChains(t *testing.T) {
	// x/2 + U stays in [0, 2].
	bounded := surveyOf(t, chainOf(func(x float64) law.Law { return law.Of(law.Uniform{}, x/2, 1) }))
	if lo, hi := bounded.GetReachLower(), bounded.GetReachUpper(); bounded.GetSmooth() || lo > 0 || lo < -1 || hi < 2 || hi > 4 {
		t.Errorf("the reach is [%g, %g], and smooth is %v", lo, hi, bounded.GetSmooth())
	}
	product := chainOf(func(x float64) law.Law { return normal(-0.5, 0.3).Exp().Affine(0, x) })
	product.Lower = 0
	if !surveyOf(t, product).GetFarFields()[0].GetCollapses() {
		t.Error("a product of shrinking factors does not collapse to 0")
	}
}

func BenchmarkSurvey(b *testing.B) {
	for name, c := range map[string]*Chain{"ar1": ar1(1, 0.9), "arch": arch(0.5, 0.2)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				surveyOf(b, c)
			}
		})
	}
}
