package linalg

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func withEveryKernel(t *testing.T, test func(t *testing.T)) {
	defer func() { lanes = detectLanes() }()
	for lanes = 0; lanes <= detectLanes(); lanes += 4 {
		t.Run(fmt.Sprint("lanes=", lanes), test)
	}
}

// randomBand returns a matrix that is zero farther than band from its diagonal.
func randomBand(rows, cols, band int) Matrix {
	r, m := rand.New(rand.NewPCG(uint64(rows), uint64(cols))), NewMatrix(rows, cols)
	for i := range rows {
		for j := max(0, i*cols/rows-band); j < min(cols, i*cols/rows+band+1); j++ {
			m.Row(i)[j] = r.NormFloat64()
		}
	}
	return m
}

func copyOf(m Matrix) Matrix { return Matrix{m.Rows, m.Cols, slices.Clone(m.Data)} }

func gonumProduct(a, b Matrix) []float64 {
	var c mat.Dense
	c.Mul(mat.NewDense(a.Rows, a.Cols, a.Data), mat.NewDense(b.Rows, b.Cols, b.Data))
	return c.RawMatrix().Data
}

func TestTimesMatchesGonum(t *testing.T) {
	shapes := [][4]int{{300, 350, 130, 999}, {70, 400, 333, 999}, {530, 400, 301, 20}}
	for n := 1; n < 52; n++ {
		shapes = append(shapes, [4]int{1 + n*7%17, 1 + n%5, n, 99})
	}
	withEveryKernel(t, func(t *testing.T) {
		for _, s := range shapes {
			a, b := randomBand(s[0], s[1], s[3]), randomBand(s[1], s[2], s[3])
			if !floats.EqualApprox(a.Times(b).Data, gonumProduct(a, b), 1e-12) {
				t.Errorf("wrong product for shape %v", s)
			}
		}
		if got := NewMatrix(2, 0).Times(NewMatrix(0, 3)); !slices.Equal(got.Data, make([]float64, 6)) {
			t.Errorf("an empty product is %v", got)
		}
	})
}

func TestSolvesLeaveSmallResiduals(t *testing.T) {
	withEveryKernel(t, func(t *testing.T) {
		for _, s := range [][3]int{{1, 1, 1}, {2, 2, 3}, {7, 9, 5}, {8, 9, 1}, {9, 9, 9}, {31, 3, 6}, {100, 100, 13}, {300, 300, 1}, {531, 531, 70}, {700, 40, 50}} {
			n := s[0]
			a, b := randomBand(n, n, s[1]), randomBand(s[2], n, s[1])
			lu, err := Factor(copyOf(a))
			if err != nil {
				t.Fatal(err)
			}
			check := func(side string, x, image, want []float64) {
				if gap := floats.Distance(image, want, math.Inf(1)); !(gap <= 1e-14*float64(n)*largestGo(x)) {
					t.Errorf("%v, %s: residual %g", s, side, gap)
				}
			}
			x := copyOf(b)
			lu.SolveLeft(x)
			check("left", x.Data, gonumProduct(x, a), b.Data)
			y := slices.Clone(b.Row(0))
			lu.SolveRight(y)
			check("right", y, gonumProduct(a, Matrix{n, 1, y}), b.Row(0))
		}
	})
}

// A walk that steps up with probability p and otherwise dies visits state i p^i times.
func TestTinySolutionsKeepTheirDigits(t *testing.T) {
	const n, p = 290, 0.1
	withEveryKernel(t, func(t *testing.T) {
		a, visits := NewMatrix(n, n), NewMatrix(3, n)
		for i := range n {
			if a.Row(i)[i] = 1; i+1 < n {
				a.Row(i)[i+1] = -p
			}
		}
		visits.Row(1)[0] = 1
		lu, _ := Factor(a)
		lu.SolveLeft(visits)
		for i, got := range visits.Row(1) {
			if want := math.Pow(p, float64(i)); !(math.Abs(got/want-1) < 1e-13) {
				t.Fatalf("state %d: got %g, want %g", i, got, want)
			}
		}
	})
}

func TestFactorRefusesSingularAndNaN(t *testing.T) {
	withEveryKernel(t, func(t *testing.T) {
		zeroRow, poisoned := randomBand(40, 40, 40), randomBand(200, 200, 2)
		clear(zeroRow.Row(17))
		poisoned.Row(190)[3] = math.NaN()
		for _, a := range []Matrix{zeroRow, poisoned} {
			if _, err := Factor(a); !errors.Is(err, ErrSingular) {
				t.Errorf("size %d: got %v", a.Rows, err)
			}
		}
	})
}

func BenchmarkFactor(b *testing.B) {
	for _, s := range [][2]int{{100, 100}, {300, 300}, {1000, 1000}, {2048, 2048}, {4000, 4000}, {4000, 200}} {
		for _, kind := range []string{"dominant", "random"} {
			b.Run(fmt.Sprintf("n=%d/band=%d/%s", s[0], s[1], kind), func(b *testing.B) {
				n := s[0]
				a, work := randomBand(n, n, s[1]), NewMatrix(n, n)
				for i := 0; i < n && kind == "dominant"; i++ {
					a.Row(i)[i] = float64(n)
				}
				for b.Loop() {
					copy(work.Data, a.Data)
					if _, err := Factor(work); err != nil {
						b.Fatal(err)
					}
				}
				reportRate(b, 2*n*n*n/3)
			})
		}
	}
}

func BenchmarkSolveLeft(b *testing.B) {
	for _, s := range [][2]int{{100, 1}, {100, 8}, {1500, 1}, {1500, 100}} {
		b.Run(fmt.Sprintf("n=%d/rows=%d", s[0], s[1]), func(b *testing.B) {
			lu, _ := Factor(randomBand(s[0], s[0], s[0]))
			rows, work := randomBand(s[1], s[0], s[0]), NewMatrix(s[1], s[0])
			for b.Loop() {
				copy(work.Data, rows.Data)
				lu.SolveLeft(work)
			}
			reportRate(b, 2*s[0]*s[0]*s[1])
		})
	}
}

func BenchmarkTimes(b *testing.B) {
	for _, n := range []int{96, 1000} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			a := randomBand(n, n, n)
			for b.Loop() {
				a.Times(a)
			}
			reportRate(b, 2*n*n*n)
		})
	}
}

// reportRate counts the operations of the dense algorithm, whatever was skipped.
func reportRate(b *testing.B, flops int) {
	b.ReportMetric(float64(flops)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}
