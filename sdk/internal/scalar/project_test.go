package scalar

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const blockSize = 16

func cells(edges ...float64) (all []*wire.Cell) {
	for i := 1; i < len(edges); i++ {
		all = append(all, &wire.Cell{Lower: edges[i-1], Upper: edges[i]})
	}
	return all
}

// blocks returns the blocks of one source, by target.
func blocks(t testing.TB, c *Chain, source *wire.Cell, targets, atoms []*wire.Cell) [][]float64 {
	t.Helper()
	all := make([][]float64, len(targets))
	request := &wire.ProjectRequest{Sources: []*wire.Cell{source}, Targets: targets, Atoms: atoms, Tolerance: 1e-13}
	err := c.Project(t.Context(), request, func(row *wire.ProjectRow) error {
		values := row.GetValues()
		for _, j := range row.GetTargets() {
			size := source.Size() * targets[j].Size()
			all[j], values = values[:size], values[size:]
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// ramp is the integral of the normal distribution function.
func ramp(z float64) float64 {
	return z*math.Erfc(-z/math.Sqrt2)/2 + math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
}

func TestBlocksHoldTheMassOfEachTarget(t *testing.T) {
	const rho = 0.8
	// A narrow law sweeps over targets between two nodes.
	for _, sd := range []float64{1, 1e-3} {
		targets := cells(-inf, -0.3, 0.1, 0.11, 1.5, inf)
		got := blocks(t, chainOf(func(x float64) law.Law { return normal(rho*x, sd) }), cells(-1, 2)[0], targets, nil)
		below := func(y float64) float64 {
			if math.IsInf(y, 0) {
				return max(0, math.Copysign(1, y))
			}
			return sd * (ramp((y+rho)/sd) - ramp((y-2*rho)/sd)) / (3 * rho)
		}
		for j, target := range targets {
			near(t, "a target's mass", got[j][0], below(target.GetUpper())-below(target.GetLower()), 1e-12)
		}
	}
}

// x' = ±x carries each Legendre polynomial to itself or to its mirror image.
func TestBlocksOfAReflection(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		got := blocks(t, chainOf(func(x float64) law.Law { return law.Point(sign * x) }), cells(-1, 1)[0], cells(-1, 1), nil)[0]
		for i, v := range got {
			want := 0.0
			if k := i / blockSize; k == i%blockSize {
				want = math.Pow(sign, float64(k))
			}
			near(t, "an entry", v, want, 1e-12)
		}
	}
}

// From x uniform on [0, 2], max(0, x - E) is 0 with probability (1 - e^-2) / 2, and has the mean (1 - e^-2) / 2.
func TestBlocksOfAQueue(t *testing.T) {
	queue := chainOf(func(x float64) law.Law { return law.Of(law.Exponential{}, x, -1).Censor(0, inf) })
	targets := cells(0, 0, 0.7, 2)
	got, want := blocks(t, queue, cells(0, 2)[0], targets, targets[:1]), -math.Expm1(-2)/2
	near(t, "the atom", got[0][0], want, 1e-12)
	near(t, "the mass", got[0][0]+got[1][0]+got[2][0], 1, 1e-12)
	near(t, "the mean", 0.35*(got[1][0]+got[1][1])+1.35*got[2][0]+0.65*got[2][1], want, 1e-12)
}

func BenchmarkProject(b *testing.B) {
	c, targets := arch(0.5, 0.2), cells(-inf, -16, -8, -4, -2, 0, 2, 4, 8, 16, inf)
	for b.Loop() {
		blocks(b, c, targets[6], targets, nil)
	}
}

// The same law without its form takes the outer integral over x, which has to find each jump.
func TestSwappedBlocksAreThoseOfTheOuterIntegral(t *testing.T) {
	var knots, values []string
	for i := range 81 {
		knots, values = append(knots, fmt.Sprint(float64(i)/80)), append(values, fmt.Sprint((float64(i)+0.4*math.Sin(float64(i*i)))/80))
	}
	draw := fmt.Sprintf("interp(uniform(0, 1), [%s], [%s])", strings.Join(knots, ", "), strings.Join(values, ", "))
	source, targets := cells(0.25, 1)[0], cells(math.Inf(-1), 0.1, 0.6, 0.61, 1.2, math.Inf(1))
	for _, text := range []string{"0.5 - 0.7 * x + %s", "0.2 + x * %s", "0.01 * x - (x - 2) * %s"} {
		c := scaledChain(t, fmt.Sprintf(text, draw))
		if !(&row{chain: c, source: source}).addSwapped(&span{lo: source.GetLower(), hi: source.GetUpper()}) {
			t.Fatalf("%s is not swapped", text)
		}
		got := blocks(t, c, source, targets, nil)
		c.Scaled = nil
		for j, want := range blocks(t, c, source, targets, nil) {
			if !floats.EqualApprox(got[j], want, 1e-10) {
				t.Errorf("%s onto target %d gives %v, want %v", text, j, got[j], want)
			}
		}
	}
}
