package scalar

import (
	"math"
	"strings"
	"testing"
)

func densityOf(p func(x, y float64) float64) *Density {
	return &Density{Lower: -inf, Upper: inf, Densities: func(dst []float64, x float64, y []float64) {
		for i := range dst {
			dst[i] = p(x, y[i])
		}
	}}
}

func gaussian(y, mean, sd float64) float64 {
	return math.Exp(-(y-mean)*(y-mean)/(2*sd*sd)) / (sd * math.Sqrt(2*math.Pi))
}

func archDensity(x, y float64) float64 { return gaussian(y, 0.5*x, math.Sqrt(1+0.2*x*x)) }

func TestALocationScaleFamilySharesOneTable(t *testing.T) {
	d := densityOf(archDensity)
	for _, x := range []float64{-40, 0.3, 1e6} {
		l, sd := d.Law(x), math.Sqrt(1+0.2*x*x)
		near(t, "the mean, in deviations", l.Summary().Mean/sd, 0.5*x/sd, 1e-11)
		near(t, "the tail", l.Survival(0.5*x+2*sd), math.Erfc(math.Sqrt2)/2, 1e-11)
		if l.Parts()[0].Shape != d.Law(0).Parts()[0].Shape {
			t.Errorf("x = %g has a table of its own", x)
		}
	}
}

func TestDistantMassIsFound(t *testing.T) {
	// The shape changes with x, and the second bump is far from the first.
	d := densityOf(func(x, y float64) float64 { return 0.9*gaussian(y, x/2, 1) + 0.1*gaussian(y, 300, 2) })
	for _, x := range []float64{0.3, -1e4} {
		near(t, "the mean", d.Law(x).Summary().Mean, 0.45*x+30, 1e-8*(1+math.Abs(x)))
	}
}

func TestWhatIsNoDensityIsRefused(t *testing.T) {
	for want, p := range map[string]func(x, y float64) float64{
		"integrates to 2,": func(x, y float64) float64 { return 2 * gaussian(y, x/2, 1) },
		"not negative":     func(_, y float64) float64 { return (1 + y) * gaussian(y, 0, 1) },
	} {
		if err := densityOf(p).Law(1).Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkDensityLaw(b *testing.B) {
	for b.Loop() {
		densityOf(archDensity).Law(0.3)
	}
}
