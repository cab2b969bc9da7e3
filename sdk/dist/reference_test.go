package dist_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

type reference struct {
	Law    string
	Points []struct{ Y, Density, CDF, Survival float64 }
}

func references(t *testing.T) (exact, tabulated []reference) {
	var file struct{ Exact, Tabulated []reference }
	text, err := os.ReadFile("testdata/reference.json")
	if err == nil {
		err = json.Unmarshal(text, &file)
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Exact, file.Tabulated
}

func lawOf(t testing.TB, text string) dist.Law {
	t.Helper()
	e, err := formula.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	l, err := formula.CompileDistribution(e)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return l
}

// check compares a law with its reference. allowed is the relative error at a point with the given tail.
func (r reference) check(t *testing.T, allowed func(tail float64) float64) {
	l := lawOf(t, r.Law)
	for _, p := range r.Points {
		tail := min(p.CDF, p.Survival)
		// Rounding y alone moves the tail by this much.
		limit := allowed(tail) + 1e-15*math.Abs(p.Y)*p.Density/tail
		many := []float64{p.Y}
		l.Densities(many, many)
		for name, pair := range map[string][2]float64{
			"Density": {l.Density(p.Y), p.Density}, "Densities": {many[0], p.Density},
			"CDF": {l.CDF(p.Y), p.CDF}, "Survival": {l.Survival(p.Y), p.Survival},
		} {
			// Where no digit is promised, rounding decides between 0 and noise, and does so differently on arm64.
			if gap := math.Abs(pair[0]/pair[1] - 1); !(gap <= limit || limit > 1 && math.Abs(pair[0]) < 1e-20) {
				t.Errorf("%.60s: %s(%g) = %g, want %g (off by %.1g)", r.Law, name, p.Y, pair[0], pair[1], gap)
			}
		}
		if p.Survival > 1e-9 {
			if got := l.Quantile(p.CDF); !(math.Abs(got-p.Y)*p.Density <= limit*tail+2e-16*p.CDF) {
				t.Errorf("%.60s: Quantile(%g) = %.17g, want %.17g", r.Law, p.CDF, got, p.Y)
			}
		}
	}
}

func TestClosedFormsKeepTheirDigitsInTheTails(t *testing.T) {
	exact, _ := references(t)
	for _, r := range exact {
		r.check(t, func(float64) float64 { return 2e-12 })
	}
}

func TestNumericalSums(t *testing.T) {
	_, tabulated := references(t)
	for _, r := range tabulated {
		r.check(t, func(tail float64) float64 { return 2e-12 / math.Sqrt(tail) })
	}
}

// The methods see a law through its table, which must be right or say that it is not.
func TestTablesAreWithinTheirError(t *testing.T) {
	exact, tabulated := references(t)
	for _, r := range slices.Concat(exact, tabulated) {
		part := law.Law(lawOf(t, r.Law)).Parts()[0]
		table := law.TableOf(part.Shape)
		if table.Error > 1e-11 {
			t.Logf("%.60s: error %.1g", r.Law, table.Error)
		}
		for _, p := range r.Points {
			got := part.Weight * table.Between(part.Standard(math.Inf(-1), p.Y))
			if !(math.Abs(got-p.CDF) <= 2e-13+2*table.Error+1e-15*math.Abs(p.Y)*p.Density) {
				t.Errorf("%.60s: the table has %g below %g, want %g; it claims %.1g", r.Law, got, p.Y, p.CDF, table.Error)
			}
		}
	}
}

func TestSamplesFollowTheReference(t *testing.T) {
	const n = 20000
	exact, tabulated := references(t)
	rng, draws := rand.New(rand.NewPCG(3, 4)), make([]float64, n)
	for _, r := range slices.Concat(exact, tabulated) {
		l := lawOf(t, r.Law)
		for i := range draws {
			draws[i] = l.Sample(rng)
		}
		if slices.Sort(draws); math.IsNaN(draws[0]) {
			t.Errorf("%.60s: a draw is NaN", r.Law)
		}
		for _, p := range r.Points {
			below, _ := slices.BinarySearch(draws, p.Y)
			if math.Abs(float64(below)-n*p.CDF) > 2+4.5*math.Sqrt(n*p.CDF*p.Survival) {
				t.Errorf("%.60s: %d of %d draws are below %g, want about %.0f", r.Law, below, n, p.Y, n*p.CDF)
			}
		}
	}
}
