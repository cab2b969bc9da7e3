package host_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/internal/proof/check"
	"github.com/ergodic-project/ergodic/host/result"
)

const proving = `method "adaptive" { prove = true }; `

func TestAProofEnclosesItsFigures(t *testing.T) {
	// The law is normal, with the mean 5 and the variance 4.
	p := solveOK(t, formulaModel("2 + 0.6 * x + normal(0, 0.96) - normal(0, 1.28)", proving+
		"report {; cdf_at = [7]; quantiles = [0.8413447460685429]; expect = { wave = cos(x), high = (x > 7 ? 1 : 0), level = exp(x) }; }")).Proof
	for name, c := range map[string]struct {
		result.Enclosure
		want float64
	}{"mean": {*p.Mean, 5}, "CDF": {p.CDFAt[0], normalBelow(1)}, "quantile": {p.Quantiles[0], 7}, "wave": {p.Expect["wave"], math.Cos(5) * math.Exp(-2)}, "high": {p.Expect["high"], normalBelow(-1)}} {
		if !(float64(c.Lower) < c.want && c.want < float64(c.Upper) && c.Upper-c.Lower < 1e-6) {
			t.Errorf("the %s is in %v, want %v", name, c.Enclosure, c.want)
		}
	}
	if _, enclosed := p.Expect["level"]; enclosed {
		t.Error("a function without a bound is enclosed")
	}
}

func TestWhatIsProved(t *testing.T) {
	for _, next := range []string{
		"0.5 * x + sqrt(1 + 0.1 * x * x) * exponential(1)",
		"0.7 * x + student_t(9, 0, 1)",
		"x - sign(x) + logistic(0, 1)",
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
		"have a mean":           "x / 2 + cauchy(0, 1)",
		"without regimes":       "[x[0] / 2 + normal(0, 1), normal(0, 1)]",
		"may be undefined":      "x / 2 + normal(0, 1) + 0 * log(x + 1000)",
		"step may be undefined": "normal(x / 2, x < -1000 ? -1 : 1)",
		"beyond x = ":           "0.1 * x + sqrt(1 + 2 * x * x) * normal(0, 1)",
	} {
		m := solve(t, formulaModel(next, proving))
		if m.Status != result.Inaccurate || m.Cause != result.NoProof || m.Stationary == nil || m.Proof != nil || !strings.HasPrefix(m.Error, "no proof was found") || !strings.Contains(m.Error, want) {
			t.Errorf("%s is %s: %s", next, m.Status, m.Error)
		}
	}
}

// storedCertificate is one of format 1, for the queue at a load of 1/2.
func storedCertificate(t *testing.T) (c check.Certificate) {
	t.Helper()
	content, err := os.ReadFile("testdata/certificate1.json")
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
	if err := verified(t, storedCertificate(t)); err != nil {
		t.Error(err)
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
		c := storedCertificate(t)
		spoil(&c.Candidate)
		if p, err := check.Verify(t.Context(), &c); err != nil || p.Bound < damage || p.Bound > 1e3*damage || verified(t, c) == nil {
			t.Errorf("%s: got %+v (%v)", name, p.Bound, err)
		}
	}
}

func TestADamagedCertificateIsRejected(t *testing.T) {
	scale := func(h *check.Drift, factor float64) {
		for i := range h.Values {
			h.Values[i] = [2]float64{factor * h.Values[i][0], factor * h.Values[i][1]}
		}
		h.Level, h.Slopes = factor*h.Level, [2]float64{factor * h.Slopes[0], factor * h.Slopes[1]}
	}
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
		{"version 2", func(c *check.Certificate) { c.Version = 2 }},
		{"rising edges", func(c *check.Certificate) { c.H.Edges = nil }},
		// From beyond 1e18 the chain would escape.
		{"beyond x", func(c *check.Certificate) {
			own, _ := json.Marshal(c.Next)
			c.Next.Args = nil
			trap := `{"op":"?:","args":[{"op":">","args":[{"op":"x"},{"op":"number","number":1e18}]},{"op":"+","args":[{"op":"x"},{"op":"exponential","args":[{"op":"number","number":1}]}]},%s]}`
			_ = json.Unmarshal(fmt.Appendf(nil, trap, own), &c.Next)
		}},
	} {
		certificate := storedCertificate(t)
		if c.spoil(&certificate); !strings.Contains(fmt.Sprint(verified(t, certificate)), c.want) {
			t.Errorf("damage %d: got %v, want %q", i, verified(t, certificate), c.want)
		}
	}
}
