package solve_test

import (
	"errors"
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
)

// The matrix with a above its diagonal and b below it has the roots ±2√(ab) cos(kπ / (n + 1)), so plain iteration would not converge.
// Its first left vector is (a/b)^(j/2) sin(jπ / (n + 1)), and its right one has b/a.
func TestPerronFindsTheRootOfAPeriodicMatrix(t *testing.T) {
	const n, a, b = 30, 3.0, 2.0
	p, err := solve.Perron(t.Context(), allSlow(matrix(n, func(i, j int) float64 { return map[int]float64{1: a, -1: b}[j-i] })))
	if want := 2 * math.Sqrt(a*b) * math.Cos(math.Pi/(n+1)); err != nil || math.Abs(p.Growth/want-1) > 1e-13 {
		t.Fatalf("the root is %v (%v), want %v", p.Growth, err, want)
	}
	for j := range n {
		wave, tilt := math.Sin(float64(j+1)*math.Pi/(n+1))/math.Sin(math.Pi/(n+1)), math.Pow(a/b, float64(j)/2)
		if v, h := p.Measure[j]/p.Measure[0], p.Function[j]/p.Function[0]; math.Abs(v/(wave*tilt)-1) > 1e-10 || math.Abs(h/(wave/tilt)-1) > 1e-10 {
			t.Errorf("at %d the vectors have %v and %v, want %v and %v", j, v, h, wave*tilt, wave/tilt)
		}
	}
}

func TestAMassThatDiesOutHasNoPerronRoot(t *testing.T) {
	if p, err := solve.Perron(t.Context(), allSlow(matrix(3, func(i, j int) float64 { return map[int]float64{1: 2}[j-i] }))); !errors.Is(err, markov.Undecided) {
		t.Errorf("got %v, %v", p.Growth, err)
	}
}
