package host_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/internal/proof/check"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

const proving = `method "adaptive" { prove = true }; `

// encloses allows for the rounding of the reference.
func encloses(t *testing.T, name string, got *result.Enclosure, want, width float64) {
	t.Helper()
	if slack := 1e-14 * math.Abs(want); got == nil || !(float64(got.Lower)-slack < want && want < float64(got.Upper)+slack && float64(got.Upper-got.Lower) < width) {
		t.Errorf("the %s is in %v, want %v to within %g", name, got, want, width)
	}
}

func TestAProofEnclosesItsFigures(t *testing.T) {
	t.Parallel()
	// The law is normal, with the mean 5 and the variance 4.
	p := solveOK(t, formulaModel("2 + 0.6 * x + normal(0, 0.96) - normal(0, 1.28)", proving+
		"report {; cdf_at = [7]; quantiles = [0.8413447460685429]; expect = { wave = cos(x), high = (x > 7 ? 1 : 0), level = exp(x / 2), sixth = pow(x / 5 - 1, 6), none = exp(x * x) }; }")).Proof
	for name, want := range map[string]float64{"wave": math.Cos(5) * math.Exp(-2), "high": normalBelow(-1), "level": math.Exp(3), "sixth": 15 * math.Pow(0.4, 6)} {
		encloses(t, name, new(p.Expect[name]), want, 1e-6)
	}
	encloses(t, "CDF", &p.CDFAt[0], normalBelow(1), 1e-6)
	encloses(t, "quantile", &p.Quantiles[0], 7, 1e-6)
	if _, enclosed := p.Expect["none"]; enclosed || p.States != "" {
		t.Errorf("a mean that does not exist is enclosed, or states are left out: %+v", p)
	}
}

// perpetuity returns the first four moments of the x with x = A·x + b in law, from those of A.
func perpetuity(a func(k float64) float64, b float64) [4]float64 {
	m := [5]float64{1}
	for n := 1; n < len(m); n++ {
		for k := range n {
			m[n] += float64(combin.Binomial(n, k)) * a(float64(k)) * m[k] * math.Pow(b, float64(n-k)) / (1 - a(float64(n)))
		}
	}
	return standardized(m[1], m[2], m[3], m[4])
}

func standardized(m1, m2, m3, m4 float64) [4]float64 {
	v := m2 - m1*m1
	return [4]float64{m1, v, (m3 - 3*m1*m2 + 2*m1*m1*m1) / math.Pow(v, 1.5), (m4 - 4*m1*m3 + 6*m1*m1*m2 - 3*m1*m1*m1*m1) / (v * v)}
}

func TestAProofEnclosesTheMomentsThatExist(t *testing.T) {
	none, lognormal := math.NaN(), func(k float64) float64 { return math.Exp(k * k * 0.04 / 0.75 / 2) }
	garch := func(k float64) float64 { return [...]float64{1, 0.6, 0.38, 0.26, 0.198}[int(k)] } // of 0.5 + 0.1 z²
	for next, want := range map[string][4]float64{
		"2 + 0.6 * x + normal(0, 1.6)":                  {5, 4, 0, 3},
		"max(0, x + exponential(1) - exponential(0.5))": standardized(1, 4, 24, 192),
		"x * lognormal(-0.75, 0.25) + 1":                perpetuity(func(k float64) float64 { return math.Exp(k*k/32 - 0.75*k) }, 1),
		"x * uniform(0, 1) + 1":                         perpetuity(func(k float64) float64 { return 1 / (k + 1) }, 1),
		"0.25 + x * (0.5 + 0.1 * pow(normal(0, 1), 2))": perpetuity(garch, 0.25),
		"exp(0.5 * log(x) + normal(0, 0.2))":            standardized(lognormal(1), lognormal(2), lognormal(3), lognormal(4)),
		"student_t(3, 0, 1)":                            {0, 3, none, none},
		"cauchy(0, 1)":                                  {none, none, none, none},
	} {
		t.Run(next, func(t *testing.T) {
			t.Parallel()
			p := solve(t, formulaModel(next, proving)).Proof
			if p == nil || p.L1Bound > 1e-6 {
				t.Fatal("there is no close proof")
			}
			for i, got := range []*result.Enclosure{p.Mean, p.Variance, p.Skewness, p.Kurtosis} {
				if !math.IsNaN(want[i]) {
					encloses(t, fmt.Sprint("moment ", i+1), got, want[i], 1e-2)
				} else if got != nil {
					t.Errorf("moment %d does not exist, but is in %v", i+1, got)
				}
			}
		})
	}
}

// Each has the CDF of a closed form at 1.
func TestAFunctionOfAShockIsProved(t *testing.T) {
	const shock = "shocks {; z = normal(0, 1); }; "
	largest := 1.0
	for k := range 10 {
		largest *= normalBelow(math.Exp2(float64(k)))
	}
	for next, want := range map[string]float64{
		"abs(0.6 * x + 0.8 * shock.z)":                                             2*normalBelow(1) - 1,
		"shock.z < -0.75 * x ? -0.6 * x - 0.8 * shock.z : 0.6 * x + 0.8 * shock.z": 2*normalBelow(1) - 1,
		"max(0.5 * x, shock.z)":                                                    largest,
		"(exp(shock.z / 4) - exp(-shock.z / 4)) * 2":                               normalBelow(4 * math.Asinh(0.25)),
		"2 * tanh(shock.z)":                                                        normalBelow(math.Atanh(0.5)),
		"shock.z * shock.z + 1.5 * shock.z":                                        normalBelow(0.5) - normalBelow(-2),
		"0.5 * max(shock.z, 0) + 0.25":                                             normalBelow(1.5),
	} {
		t.Run(next, func(t *testing.T) {
			t.Parallel()
			m := solve(t, formulaModel(next, shock+proving+"report {; cdf_at = [1]; }"))
			if m.Proof == nil {
				t.Fatal(m.Error)
			}
			encloses(t, "CDF", &m.Proof.CDFAt[0], want, 1e-3)
		})
	}
}

// The reference iterates the law of the wait on a grid, and extrapolates from two widths.
func TestAQueueWithALognormalTailHasAMean(t *testing.T) {
	t.Parallel()
	mean := func(perUnit int) (sum float64) {
		cells, width, service := 20*perUnit, 1/float64(perUnit), distuv.LogNormal{Mu: -0.5, Sigma: 0.5}
		below, cdf := make([]float64, 2*cells+perUnit), slices.Repeat([]float64{1}, cells)
		for k := cells - perUnit; k < len(below); k++ {
			below[k] = service.CDF((float64(k-cells+perUnit) + 0.5) * width)
		}
		for range 60 {
			next := make([]float64, cells)
			for from, last := 0, 0.0; from < cells; from, last = from+1, cdf[from] {
				floats.AddScaled(next, cdf[from]-last, below[cells-from:][:cells])
			}
			cdf = next
		}
		for _, p := range cdf {
			sum += (cdf[cells-1] - p) * width
		}
		return sum
	}
	got, want := solveOK(t, formulaModel("max(0, x - 1 + lognormal(-0.5, 0.5)); state_space = [0, inf]", proving)).Proof, (4*mean(40)-mean(20))/3
	if got.Kurtosis == nil || got.Mean.Upper-got.Mean.Lower > 1e-7 || math.Abs(float64(got.Mean.Lower)-want) > 1e-6 {
		t.Errorf("the mean is in %v, want %v; the kurtosis is in %v", got.Mean, want, got.Kurtosis)
	}
}

func TestAProofSaysWhichStatesItLeavesOut(t *testing.T) {
	t.Parallel()
	// Zero is a second stationary law. On the rest, the mean of ln x does not change in a step, so that of x is 1.
	p := solveOK(t, formulaModel("x * exp(1.5 * (1 - x) + normal(0, 0.2)); state_space = [0, inf]", proving)).Proof
	if encloses(t, "mean", p.Mean, 1, 1e-7); p.States != "(0, +Inf)" {
		t.Errorf("the states are %q", p.States)
	}
}

func TestWhatIsProved(t *testing.T) {
	for _, next := range []string{
		"0.5 * x + sqrt(1 + 0.1 * x * x) * exponential(1)",
		"0.7 * x + student_t(9, 0, 1)",
		"x - sign(x) + logistic(0, 1)",
		"max(0.77 * x, exponential(1.4))",
		"1 / (x + exponential(2.5)); state_space = [0, inf]",
		"x * uniform(-0.5, 0.75) + 1",
		"x > 0 ? mixture([inv_logit(x), inv_logit(-x)], [0, x + laplace(0, 1)]) : exponential(1)",
		"0.5 * x + uniform(0, 1); state_space = [0, 2]",
	} {
		t.Run(next, func(t *testing.T) {
			t.Parallel()
			if p := solveOK(t, formulaModel(next, proving)).Proof; !(p.L1Bound < 1e-6) {
				t.Errorf("the bound is %g", p.L1Bound)
			}
		})
	}
}

func TestWithoutAProofTheFiguresStand(t *testing.T) {
	for want, next := range map[string]string{
		"gamma is not among":    "x / 2 + gamma(2, 1)",
		"no closed form":        "x / 2 + normal(0, 1) + uniform(0, 1)",
		"enters a sine":         "x / 2 + sin(uniform(0, 2))",
		"without regimes":       "[x[0] / 2 + normal(0, 1), normal(0, 1)]",
		"may be undefined":      "x / 2 + normal(0, 1) + 0 * log(x + 1000)",
		"step may be undefined": "normal(x / 2, x < -1000 ? -1 : 1)",
		"beyond x = ":           "(x > 1e30 ? 2 : 0.5) * x + tanh(normal(0, 1))",
	} {
		m := solve(t, formulaModel(next, proving))
		if m.Status != result.Inaccurate || m.Cause != result.NoProof || m.Stationary == nil || m.Proof != nil || !strings.HasPrefix(m.Error, "no proof was found") || !strings.Contains(m.Error, want) {
			t.Errorf("%s is %s: %s", next, m.Status, m.Error)
		}
	}
}

// storedCertificate is that of format 1 for the queue at a load of 1/2, or that of format 2 for exp(0.5 * log(x) + normal(0, 0.2)).
func storedCertificate(t *testing.T, version int) (c check.Certificate) {
	t.Helper()
	content, err := os.ReadFile(fmt.Sprintf("testdata/certificate%d.json", version))
	if err != nil || json.Unmarshal(content, &c) != nil {
		t.Fatal(err)
	}
	return c
}

func verified(t *testing.T, c check.Certificate) error {
	t.Helper()
	content, _ := json.Marshal(c)
	_, err := host.Verify(t.Context(), bytes.NewReader(content))
	return err
}

func TestAStoredCertificateHolds(t *testing.T) {
	for version := 1; version <= check.Version; version++ {
		if err := verified(t, storedCertificate(t, version)); err != nil {
			t.Error(err)
		}
	}
}

func TestADamagedCandidateRaisesTheBound(t *testing.T) {
	const damage = 1e-5
	for name, spoil := range map[string]func(m *check.Measure){
		"an atom": func(m *check.Measure) { m.Atoms[0].Mass += damage },
		"another atom": func(m *check.Measure) {
			m.Atoms[0].Mass, m.Atoms = m.Atoms[0].Mass-damage/2, append(m.Atoms, check.Atom{X: 9, Mass: damage / 2})
		},
		"a panel's tilt": func(m *check.Measure) { m.Series[1][1] += 2 * damage / (m.Edges[2] - m.Edges[1]) },
	} {
		c := storedCertificate(t, 1)
		spoil(&c.Candidate)
		if p, err := check.Verify(t.Context(), &c); err != nil || p.Bound < damage || p.Bound > 1e3*damage || verified(t, c) == nil {
			t.Errorf("%s: got %+v (%v)", name, p.Bound, err)
		}
	}
}

func scale(h *check.Drift, factor float64) {
	for i := range h.Values {
		h.Values[i] = [2]float64{factor * h.Values[i][0], factor * h.Values[i][1]}
	}
	h.Level, h.Slopes = factor*h.Level, [2]float64{factor * h.Slopes[0], factor * h.Slopes[1]}
}

// Each class of step has its own code for the residual, the minorant and the drift.
func TestDamageIsCaughtInEachClassOfStep(t *testing.T) {
	const damage = 1e-4
	for _, next := range []string{"tanh(x + normal(0, 1))", "max(0.5 * x, normal(0, 1))", "0.25 * x + pow(normal(0, 1), 2)", "0.5 * x * x + uniform(-0.25, 0.25); state_space = [-1, 1]", "tanh(x) + cauchy(0, 1)"} {
		t.Run(next, func(t *testing.T) {
			t.Parallel()
			m := solve(t, formulaModel(next, proving))
			if m.Proof == nil || m.Proof.L1Bound > damage/100 {
				t.Fatalf("there is no close proof: %s", m.Error)
			}
			damaged := func(spoil func(*check.Certificate)) (*check.Proof, error) {
				var c check.Certificate
				_ = json.Unmarshal(m.Proof.Certificate, &c)
				c.Weights = nil
				spoil(&c)
				return check.Verify(t.Context(), &c)
			}
			if p, err := damaged(func(c *check.Certificate) {
				i, _ := slices.BinarySearch(c.Candidate.Edges, c.H.Centre)
				c.Candidate.Series[i-1][1] += 2 * damage / (c.Candidate.Edges[i] - c.Candidate.Edges[i-1])
			}); err != nil || p.Bound < damage || p.Bound > 1e3*damage {
				t.Errorf("a damaged candidate has %+v (%v)", p, err)
			}
			if _, err := damaged(func(c *check.Certificate) { scale(&c.H, 0.4) }); !strings.Contains(fmt.Sprint(err), "drift inequality") {
				t.Errorf("a damaged h has %v", err)
			}
			if _, err := damaged(func(c *check.Certificate) {
				slices.MaxFunc(c.Minorant.Series, func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })[0] *= 1.01
			}); !strings.Contains(fmt.Sprint(err), "minorant fails") {
				t.Errorf("a damaged minorant has %v", err)
			}
		})
	}
}

// The candidate is that of a fresh draw from [0, 1], but half of each step lands elsewhere.
func TestNoMassEscapesTheResidual(t *testing.T) {
	read := func(text string) (f step.Formula) {
		e, _ := formula.Parse(text)
		content, _ := protojson.Marshal(e)
		_ = json.Unmarshal(content, &f)
		return f
	}
	for _, elsewhere := range []string{"2 + 0 * log(2 + x)", "2 + x / 4", "2 + pow(uniform(0, 1), 2) + x / 4"} {
		c := check.Certificate{
			Version: check.Version, Steps: 1, Space: [2]*float64{new(0.0), new(4.0)}, Next: read("mixture([0.5, 0.5], [uniform(0, 1), " + elsewhere + "])"),
			Candidate: check.Measure{Edges: []float64{0, 1}, Series: [][]float64{{1}}},
			Minorant:  check.Minorant{Set: [2]float64{0, 4}, Measure: check.Measure{Edges: []float64{0.125, 0.875}, Series: [][]float64{{0.49}}}},
			H:         check.Drift{Edges: []float64{0, 4}, Values: [][2]float64{{4, 4}}, Level: 4},
			Outer:     &check.Lyapunov{W: read("0"), V: read("1"), Edges: []float64{0, 4}},
		}
		// The residual has the mass 1, h is 4, and the bound twice their product.
		if p, err := check.Verify(t.Context(), &c); err != nil || p.Bound < 8 || p.Bound > 16 {
			t.Errorf("with %s the bound is %v (%v)", elsewhere, cmp.Or(p, &check.Proof{}).Bound, err)
		}
	}
}

func TestADamagedLyapunovFunctionIsRejected(t *testing.T) {
	times := func(factor float64, f step.Formula) step.Formula {
		return step.Formula{Op: "*", Args: []step.Formula{{Op: "number", Number: factor}, f}}
	}
	for i, c := range []struct {
		want  string
		spoil func(c *check.Certificate)
	}{
		{"beyond x", func(c *check.Certificate) { c.Outer.W = times(0.1, c.Outer.W) }},
		{"W is not shown", func(c *check.Certificate) { c.Outer.W = times(-1, c.Outer.W) }},
		{"W is not shown", func(c *check.Certificate) { c.Outer.V = times(0.5, c.Outer.V) }},
		{"needs an outer function", func(c *check.Certificate) { c.Outer = nil }},
		{"drift inequality", func(c *check.Certificate) { c.Open[0] = false }},
		{"no slopes", func(c *check.Certificate) { c.H.Slopes[1] = 1 }},
		{"reach as far", func(c *check.Certificate) { c.Outer.Edges = append(c.Outer.Edges, 1e9) }},
		{"leave the state space", func(c *check.Certificate) { c.Space[1] = new(1e9) }},
		{"weight 1 fails: beyond x", func(c *check.Certificate) { c.Weights[0].W = times(0.1, c.Weights[0].W) }},
		{"weight 1 fails: beyond x", func(c *check.Certificate) {
			c.Weights[0].W = step.Formula{Op: "exp", Args: []step.Formula{{Op: "x"}}}
		}},
	} {
		certificate := storedCertificate(t, 2)
		if c.spoil(&certificate); !strings.Contains(fmt.Sprint(verified(t, certificate)), c.want) {
			t.Errorf("damage %d: got %v, want %q", i, verified(t, certificate), c.want)
		}
	}
}

func TestADamagedCertificateIsRejected(t *testing.T) {
	for i, c := range []struct {
		want  string
		spoil func(c *check.Certificate)
	}{
		{"drift inequality", func(c *check.Certificate) { scale(&c.H, 0.4) }},
		{"drift inequality", func(c *check.Certificate) { c.H.Values[len(c.H.Values)*2/3][0] /= 2 }},
		{"above its envelope", func(c *check.Certificate) { c.H.Level /= 2 }},
		{"beyond x", func(c *check.Certificate) { c.H.Growth = 1e-9 }},
		{"drift inequality", func(c *check.Certificate) { c.Minorant.Atoms = nil }},
		{"minorant fails", func(c *check.Certificate) { c.Minorant.Atoms[0].Mass *= 1.01 }},
		{"minorant fails", func(c *check.Certificate) { c.Minorant.Series[len(c.Minorant.Series)-1][0] += 0.01 }},
		{"minorant fails", func(c *check.Certificate) { c.Minorant.Atoms = append(c.Minorant.Atoms, c.Minorant.Atoms...) }},
		{"leave the state space", func(c *check.Certificate) { c.Space[1] = &c.H.Edges[len(c.H.Values)] }},
		{"version 3", func(c *check.Certificate) { c.Version = 3 }},
		{"rising edges", func(c *check.Certificate) { c.H.Edges = nil }},
		// From beyond 1e18 the chain would escape.
		{"beyond x", func(c *check.Certificate) {
			own, _ := json.Marshal(c.Next)
			c.Next.Args = nil
			trap := `{"op":"?:","args":[{"op":">","args":[{"op":"x"},{"op":"number","number":1e18}]},{"op":"+","args":[{"op":"x"},{"op":"exponential","args":[{"op":"number","number":1}]}]},%s]}`
			_ = json.Unmarshal(fmt.Appendf(nil, trap, own), &c.Next)
		}},
	} {
		certificate := storedCertificate(t, 1)
		if c.spoil(&certificate); !strings.Contains(fmt.Sprint(verified(t, certificate)), c.want) {
			t.Errorf("damage %d: got %v, want %q", i, verified(t, certificate), c.want)
		}
	}
}
