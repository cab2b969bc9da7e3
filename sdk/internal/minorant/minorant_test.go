package minorant

import (
	"io"
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const rho = 0.8

func chainOf(next func(x float64) law.Law) *scalar.Chain {
	return &scalar.Chain{
		Lower: math.Inf(-1), Upper: math.Inf(1), Jumps: func() []float64 { return nil },
		Transition: func(_, _ int, x float64) (float64, law.Law) { return 1, next(x) },
	}
}

var ar1 = chainOf(func(x float64) law.Law { return law.Of(law.Normal{}, rho*x, 1) })

// atEnds is exact for a unimodal density that only moves with the state.
func atEnds(dst []float64, cell Cell, y []float64) error {
	lo, hi := cell.Bounds()
	values := make([]float64, 2*len(y))
	cell.Densities(values, []float64{lo, hi}, y)
	for j := range dst {
		dst[j] = min(values[j], values[len(y)+j])
	}
	return nil
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.17g, want %.17g within %g", what, got, want, tolerance)
	}
}

func bands(t testing.TB, chain *scalar.Chain, minimize Minimizer, serial bool, edges ...float64) (all []*wire.Band) {
	t.Helper()
	job := &wire.BandsJob{Lows: edges[:len(edges)-1], Highs: edges[1:], Lower: -50, Upper: 50}
	if err := Bands(t.Context(), chain, job, minimize, serial, func(some []*wire.Band) error { all = append(all, some...); return nil }); err != nil {
		t.Fatal(err)
	}
	return all
}

// integrate returns a band's mass, and its value at y.
func integrate(band *wire.Band, y float64) (mass, value float64) {
	for p := range slices.Chunk(band.GetPieces(), wire.PieceSize) {
		if mass += p[2] * (p[1] - p[0]); p[0] <= y && y < p[1] {
			value = quad.Series(p[2:], (2*y-p[0]-p[1])/(p[1]-p[0]))
		}
	}
	return mass, value
}

func evenEdges(n int, step float64) (edges []float64) {
	for i := range n + 1 {
		edges = append(edges, step*float64(i-n/2))
	}
	return edges
}

// Two unit normals at a distance d overlap by 2Φ(-d/2).
func TestBandsOfAnAutoregression(t *testing.T) {
	const width = 0.05
	edges := evenEdges(600, width)
	all := bands(t, ar1, atEnds, false, edges...)
	if len(all) != len(edges)-1 {
		t.Fatalf("got %d bands", len(all))
	}
	for i, band := range all {
		mass, value := integrate(band, rho*edges[i]+1)
		near(t, "the mass", mass, math.Erfc(rho*width/2/math.Sqrt2), 1e-11)
		near(t, "the value", value, math.Exp(-0.5)/math.Sqrt(2*math.Pi), 1e-9)
	}
}

// max(0, x - E) has the atom e^-x at 0, and the density e^(y - x) below x.
func TestBandOfAQueue(t *testing.T) {
	queue := chainOf(func(x float64) law.Law { return law.Of(law.Exponential{}, x, -1).Censor(0, math.Inf(1)) })
	band := bands(t, queue, atEnds, false, 1, 1.5)[0]
	mass, _ := integrate(band, 0)
	near(t, "the mass", mass, math.Exp(-0.5)-math.Exp(-1.5), 1e-12)
	if !slices.Equal(band.GetAtomPlaces(), []float64{0}) {
		t.Fatalf("the atoms are at %v", band.GetAtomPlaces())
	}
	near(t, "the atom", band.GetAtomMasses()[0], math.Exp(-1.5), 1e-15)
}

func TestARemoteMinimizerGivesTheSameBand(t *testing.T) {
	toMinimizer, toKernel := make(chan *wire.KernelTurn), make(chan *wire.MinimizerTurn)
	done := make(chan error)
	go func() {
		done <- Minimizer(atEnds).Serve(<-toMinimizer, func(turn *wire.MinimizerTurn) (*wire.KernelTurn, error) {
			toKernel <- turn
			if reply, ok := <-toMinimizer; ok {
				return reply, nil
			}
			return nil, io.EOF
		})
	}()
	remote := Remote(func(turn *wire.KernelTurn) (*wire.MinimizerTurn, error) { toMinimizer <- turn; return <-toKernel, nil })
	mass, _ := integrate(bands(t, ar1, remote, true, 0, 0.5)[0], 0)
	near(t, "the mass", mass, math.Erfc(rho*0.5/2/math.Sqrt2), 1e-11)
	close(toMinimizer)
	if err := <-done; err != nil {
		t.Error(err)
	}
}

func TestDrift(t *testing.T) {
	function, err := formula.Parse("1 + x * x")
	if err != nil {
		t.Fatal(err)
	}
	request := &wire.DriftRequest{Function: function, X: []float64{2}, Lower: 2*rho - 1, Upper: 2*rho + 1}
	light, err := Drift(t.Context(), ar1, request)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "PV", light.GetPv()[0], 2+4*rho*rho, 1e-11)
	near(t, "the mass outside", light.GetOutside()[0], math.Erfc(1/math.Sqrt2), 1e-14)
	heavy, err := Drift(t.Context(), chainOf(func(x float64) law.Law { return law.Of(law.Cauchy{}, x, 1) }), request)
	if err != nil || !math.IsInf(heavy.GetPv()[0], 1) {
		t.Errorf("with Cauchy steps PV is %v, %v", heavy.GetPv(), err)
	}
}

// On a narrow cell the quotient is |∂p/∂x|, whose integral is 2ρφ(0).
func TestModulus(t *testing.T) {
	reply, err := Modulus(t.Context(), ar1, &wire.ModulusRequest{Lows: []float64{0}, Highs: []float64{1e-5}, Lower: -50, Upper: 50, Exponent: 1, Parts: 2})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the modulus", reply.GetValues()[0], 2*rho/math.Sqrt(2*math.Pi), 1e-5)
}

func BenchmarkBands(b *testing.B) {
	edges := evenEdges(512, 0.01)
	for b.Loop() {
		bands(b, ar1, atEnds, false, edges...)
	}
}
