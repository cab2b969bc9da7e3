package vec

import (
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var levelNames = []string{"portable", "AVX2", "AVX512"}

func atEveryLevel(t *testing.T, test func(t *testing.T, r *rand.Rand)) {
	defer func() { using = detect() }()
	for using = portable; using <= detect(); using++ {
		t.Run(levelNames[using], func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func uniform(r *rand.Rand, n int, lo, hi float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = lo + (hi-lo)*r.Float64()
	}
	return x
}

func ulps(got, want float64) float64 {
	if got == want || math.IsNaN(got) && math.IsNaN(want) {
		return 0
	}
	return math.Abs(got-want) / max(0x1p-52*math.Abs(want), math.SmallestNonzeroFloat64)
}

func TestElementaryFunctionsMatchTheTwin(t *testing.T) {
	bell := func(centre, width, height float64) (got, want func(dst, x []float64)) {
		return func(dst, x []float64) { Gaussian(dst, x, centre, width, height) },
			func(dst, x []float64) { gaussianGo(dst, x, centre, width, height) }
	}
	twin := func(f func(float64) float64) func(dst, x []float64) {
		return func(dst, x []float64) { mapGo(dst, x, f) }
	}
	atEveryLevel(t, func(t *testing.T, r *rand.Rand) {
		x := slices.Concat(uniform(r, 5000, -760, 711), uniform(r, 5000, -55, 55), uniform(r, 5000, -2, 2), uniform(r, 500, 1-1e-9, 1+1e-9),
			[]float64{0, math.Copysign(0, -1), 1, 5e-324, 3e-310, 0x1p-1022, 710, math.MaxFloat64, -math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN()})
		for range 5000 {
			x = append(x, math.Float64frombits(r.Uint64()))
		}
		check := func(name string, limit float64, f, twin func(dst, x []float64)) {
			got, want, worst := slices.Clone(x), make([]float64, len(x)), 0.0
			f(got, got)
			twin(want, x)
			for i := range x {
				if worst = max(worst, ulps(got[i], want[i])); !(worst <= limit) {
					t.Fatalf("%s(%v) = %v, want %v", name, x[i], got[i], want[i])
				}
			}
			t.Logf("%s: %.1f ulps", name, worst)
			for n := range 20 {
				short := slices.Repeat([]float64{-7}, n+8)
				f(short[:n], x)
				if !slices.Equal(short[n:], slices.Repeat([]float64{-7}, 8)) || n > 0 && ulps(short[n-1], got[n-1]) != 0 {
					t.Fatalf("%s on %d numbers gave %v", name, n, short)
				}
			}
		}
		check("Exp", 2, Exp, twin(expGo))
		check("Log", 2, Log, twin(logGo))
		check("Erfc", 6, Erfc, twin(math.Erfc))
		for _, p := range [][3]float64{{0, 1, 1}, {0.3, -0.7, 1e200}, {-2, 3, 1e-200}, {0, 1, 1e300}} {
			got, want := bell(p[0], p[1], p[2])
			check("Gaussian", 5, got, want)
		}
	})
}

// The expected values are mpmath's.
func TestFarTails(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, _ *rand.Rand) {
		for _, c := range []struct {
			f       func(dst, x []float64)
			x, want float64
		}{
			{Exp, -740, 4.2e-322},
			{Exp, 709.75, 1.7398368732641605e+308},
			{Log, 5e-324, -744.4400719213812},
			{Erfc, 26.1, 3.081217493314593e-298},
			{func(dst, x []float64) { Gaussian(dst, x, 0, 1, 1e100) }, 41.3, 4.112657860106693e-271},
		} {
			got := []float64{c.x}
			if c.f(got, got); !(ulps(got[0], c.want) <= 4) {
				t.Errorf("at %v: got %v, want %v", c.x, got[0], c.want)
			}
		}
	})
}

func near(t *testing.T, name string, got, want []float64, limit float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= limit }) {
		t.Fatalf("%s:\n got %v\nwant %v", name, got, want)
	}
}

func TestLinearLoopsMatchTheTwin(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, r *rand.Rand) {
		for n := range 100 {
			x, got := append(uniform(r, n, -1, 1), math.NaN()), uniform(r, n+8, -1, 1)
			near(t, "Dot", []float64{Dot(got[:n], x)}, []float64{dotGo(got[:n], x)}, 1e-14)
			want := slices.Clone(got)
			AddScaled(got[:n], 0.3, x)
			addScaledGo(want[:n], 0.3, x)
			near(t, "AddScaled", got, want, 3e-16)
			Affine(got[:n], x, 0.2, -0.7)
			affineGo(want[:n], x, 0.2, -0.7)
			near(t, "Affine", got, want, 3e-16)
			Multiply(got[:n], got, x)
			multiplyGo(want[:n], want, x)
			near(t, "Multiply", got, want, 5e-16)

			blocks := make([]Block, n+1)
			for i := range blocks {
				blocks[i] = Block(uniform(r, 16, -1, 1))
			}
			var sum Block
			combineBlocksGo(&sum, x[:n], blocks)
			CombineBlocks(&blocks[0], x[:n], blocks)
			near(t, "CombineBlocks", blocks[0][:], sum[:], 1e-14)
		}
	})
}

func TestLegendreMatchesTheTwin(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, r *rand.Rand) {
		for range 1000 {
			points, c := Block(uniform(r, 16, -1, 1)), Block(uniform(r, 16, -1, 1))
			points[0], points[5], points[15] = -1, 0, 1
			got, want := c, c
			AddLegendreMoments(&got, &points, &c)
			addLegendreMomentsGo(&want, &points, &c)
			near(t, "AddLegendreMoments", got[:], want[:], 2e-14)
			legendreSeriesGo(&want, &points, &c)
			LegendreSeries(&c, &points, &c)
			near(t, "LegendreSeries", c[:], want[:], 3e-14)
		}
		half := Block(slices.Repeat([]float64{0.5}, 16))
		LegendreSeries(&half, &half, &Block{5: 1})
		near(t, "P_5(1/2)", half[:1], []float64{23.0 / 256}, 2e-16)
	})
}

func TestShortSourcePanics(t *testing.T) {
	atEveryLevel(t, func(t *testing.T, _ *rand.Rand) {
		defer func() {
			if recover() == nil {
				t.Error("no panic")
			}
		}()
		AddScaled(make([]float64, 9), 1, make([]float64, 8, 9))
	})
}

// avo hands out registers 16 to 31 when it runs short, and a machine with AVX-512 would not notice.
func TestAVX2KernelsUseSixteenRegisters(t *testing.T) {
	wide := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|[ZK]\d+)\b`)
	for _, path := range []string{"kernels_amd64.s", "../../host/internal/solve/linalg/kernels_amd64.s"} {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, function := range strings.Split(string(text), "\nTEXT ") {
			if name, _, _ := strings.Cut(function, "("); strings.HasSuffix(name, "AVX2") && wide.MatchString(function) {
				t.Errorf("%s uses %s", name, wide.FindString(function))
			}
		}
	}
}
