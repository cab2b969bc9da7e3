package quad_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/quad"
)

func TestGaussIsExactUpToItsDegree(t *testing.T) {
	// gonum has a table for each number of nodes up to 100.
	for n := range 103 {
		nodes, weights := quad.Gauss(n)
		for degree := range 2 * n {
			sum := 0.0
			for i, x := range nodes {
				sum += weights[i] * math.Pow(x, float64(degree))
			}
			if want := float64(2-degree%2*2) / float64(degree+1); math.Abs(sum-want) > 1e-14 {
				t.Errorf("%d nodes give %g for degree %d, want %g", n, sum, degree, want)
			}
		}
	}
}

func TestSeries(t *testing.T) {
	cube, x := []float64{0, 0.6, 0, 0.4}, 0.3
	if value, integral := quad.Series(cube, x), quad.SeriesIntegral(cube, x); math.Abs(value-0.027) > 1e-16 || math.Abs(integral-(0.0081-1)/4) > 1e-16 {
		t.Errorf("x³ is %g at 0.3, and its integral from -1 is %g", value, integral)
	}
}

func TestIntegrateBoundsItsErrorAtASingularEnd(t *testing.T) {
	value, estimate := quad.Integrate(math.Log, 0, 1, 1e-10)
	if gap := math.Abs(value + 1); gap > 1e-9 || gap > 10*estimate {
		t.Errorf("∫ ln x = %.15g ± %g, want -1", value, estimate)
	}
}

func TestRootAtAnyScale(t *testing.T) {
	for _, want := range []float64{1e-200, -3, 1e100} {
		f := func(x float64) float64 { return math.Cbrt(x - want) }
		if got := quad.Root(f, -1e150, 1e150, f(-1e150), f(1e150)); math.Abs(got/want-1) > 1e-14 {
			t.Errorf("root %g, want %g", got, want)
		}
	}
}

func TestGaussIsIncreasingSymmetricAndAccurate(t *testing.T) {
	// gonum tabulates up to 100 nodes, and computes more.
	for _, n := range []int{0, 1, 2, 5, 16, 26, 100, 101, 300} {
		nodes, weights := quad.Gauss(n)
		p := make([]float64, n+1)
		for i, x := range nodes {
			quad.Legendre(p, x)
			slope := float64(n) * (p[n-1] - x*p[n]) / (1 - x*x)
			if x != -nodes[n-1-i] || weights[i] != weights[n-1-i] || i > 0 && x <= nodes[i-1] || math.Abs(p[n]/slope) > 5e-16 {
				t.Errorf("node %d of %d is %.17g, and %g from a root", i, n, x, p[n]/slope)
			}
		}
	}
}
