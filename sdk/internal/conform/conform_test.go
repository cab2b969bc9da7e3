package conform

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/internal/vector"
)

// A normal pair with correlation r has the mass 1/4 + asin(r) / 2π below its mean in both coordinates.
func TestCubatureHoldsItsMargin(t *testing.T) {
	const r, scale = 0.9, 1e3
	chain := &vector.Chain{Dimension: 2, Density: func(x, y []float64) float64 {
		a, b := y[0]-x[0], (y[1]-x[1])/scale
		return math.Exp(-(a*a-2*r*a*b+b*b)/(2*(1-r*r))) / (2 * math.Pi * scale * math.Sqrt(1-r*r))
	}}
	if err := chain.Prepare(); err != nil {
		t.Fatal(err)
	}
	var c cubature
	if err := c.integrate(chain, []float64{3, -1}); err != nil {
		t.Fatal(err)
	}
	for want, inside := range map[float64]func([]float64) bool{
		1:                               func([]float64) bool { return true },
		0.25 + math.Asin(r)/(2*math.Pi): func(y []float64) bool { return y[0] < 3 && y[1] < -1 },
	} {
		if mass, margin := c.estimate(inside); !(math.Abs(mass-want) <= margin && margin < 0.02) {
			t.Errorf("the mass is %g ± %g, want %g", mass, margin, want)
		}
	}
}

func TestKroneckerStridesComeFromTheGoldenAndPlasticRatios(t *testing.T) {
	plastic := math.Cbrt((9+math.Sqrt(69))/18) + math.Cbrt((9-math.Sqrt(69))/18)
	if one, two := kroneckerStrides(1), kroneckerStrides(2); math.Abs(one[0]*math.Phi-1)+math.Abs(two[0]*plastic-1)+math.Abs(two[1]*plastic*plastic-1) > 1e-14 {
		t.Errorf("the strides are %v and %v", one, two)
	}
}

// A fair coin is 6 standard deviations off twice in 1e9 trials, and 7 far more seldom.
func TestOnlyASamplerThatIsFarOffIsAccused(t *testing.T) {
	sd := 0.5 / math.Sqrt(draws)
	if implausible(0.5+6*sd, 0.5) || !implausible(0.5+7*sd, 0.5) || implausible(3.0/draws, 1e-6) {
		t.Error("the bound is not Bernstein's at 1e-9")
	}
}

func TestFourthDifferencesLocateAKink(t *testing.T) {
	const kink = 0.3
	for name, c := range map[string]struct {
		density func(x, y float64) float64
		found   bool
	}{
		"Laplace":  {func(_, y float64) float64 { return math.Exp(-math.Abs(y-kink)) / 2 }, true},
		"logistic": {func(_, y float64) float64 { return 0.25 / math.Pow(math.Cosh((y-kink)/2), 2) }, false},
	} {
		k := &scalarRun{Origin: Origin{Density: c.density}, chain: &scalar.Chain{}}
		y, resolution, found := k.bisectToBreak(step{spread: 1}, 0.25, 0.2, nil)
		if found != c.found || found && math.Abs(y-kink) > resolution {
			t.Errorf("%s: found is %v, at %g ± %g", name, found, y, resolution)
		}
	}
}
