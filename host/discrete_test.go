package host_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host/result"
)

func inSpace(next, space, rest string) string {
	return formulaModel(next+"; state_space = "+space, rest)
}

func TestMomentsUnderDiscreteShocks(t *testing.T) {
	const r = 0.499 / 0.501
	for _, c := range []struct {
		next, metric   string
		mean, variance float64
	}{
		{"min(2e4, max(0, x + 2 * bernoulli(0.5) - 1))", result.L1, 1e4, 2e4 * 20002 / 12},
		{"max(0, x + 0.01 * (2 * bernoulli(0.499) - 1))", result.L1, 0.01 * r / (1 - r), 1e-4 * r / (1 - r) / (1 - r)},
		{"mixture([1e-3, 0.999], [0, x + 1])", result.L1, 999, 999000},
		{"poisson(1 + 0.7 * x)", result.L1, 10.0 / 3, 10.0 / 3 / 0.51},
		{"binomial(x, 0.9) + poisson(30)", result.L1, 300, 300},
		{"mixture([0.9, 0.1], [0.5 * x, 1])", result.L1, 0.1 / 0.55, 0.1/0.775 - 0.01/0.55/0.55},
		// These add up to a density.
		{"x / 2 + bernoulli(0.5)", result.L1, 1, 1.0 / 3},
		{"0.9 * x + 2 * bernoulli(0.5)", result.L1, 10, 1 / 0.19},
		{"0.5 * x + poisson(2) + normal(0, 1)", result.L1, 4, 4},
		{"0.6 * x + bernoulli(0.2)", result.Wasserstein, 0.5, 0.25},
		{"0.4 * x + 1e-9 * bernoulli(0.3)", result.Wasserstein, 5e-10, 2.5e-19},
		{"0.3 * x + 7e5 + bernoulli(0.7)", result.Wasserstein, 1e6 + 1, 0.21 / 0.91},
		// The tail is a power of index 2.76.
		{"mixture([0.5, 0.5], [0.5 * x + 1, 1.25 * x + 1])", result.Wasserstein, 8, 96},
	} {
		t.Run(c.next, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, formulaModel(c.next, ""))
			if m.Metric != c.metric {
				t.Errorf("the metric is %s", m.Metric)
			}
			covers(t, "the mean", m.Mean[0], m.Errors.Mean, c.mean, 1e-6)
			covers(t, "the variance", m.Variance, m.Errors.Variance, c.variance, 1e-6)
		})
	}
}

// A walk with ten steps of any size has masses in proportion to (2/3)^k.
func TestConditionsOnAnyLatticeMeanWhatWasTyped(t *testing.T) {
	want := (1 - math.Pow(2.0/3, 4)) / (1 - math.Pow(2.0/3, 11))
	for _, step := range []string{"0.1", "0.07", "(1 / 3)", "(1 / 7)", "pi", "sqrt(2)", "1e-9"} {
		m := solveOK(t, formulaModel(strings.ReplaceAll("min(10 * H, max(0, x + H * (2 * bernoulli(0.4) - 1)))", "H", step),
			strings.ReplaceAll("report {; cdf_at = [3 * H]; expect = { a = x <= 3 * H ? 1 : 0, b = x + H < 5 * H ? 1 : 0, c = floor(x / H) < 4 ? 1 : 0 }; }", "H", step)))
		covers(t, "the CDF with steps of "+step, m.CDFAt[0].Value, m.CDFAt[0].Error, want, 1e-10)
		for name, got := range m.Expect {
			covers(t, name+" with steps of "+step, got, m.Errors.Expect[name], want, 1e-10)
		}
	}
}

func TestDiagnosesOfDiscreteChains(t *testing.T) {
	for _, c := range []struct {
		next, space string
		cause       result.Cause
		message     string
	}{
		{"binomial(50, x) / 50", "[0, 1]", result.ManyStationaryLaws, "x = 0, nor x = 1"},
		{"x <= 0 || x >= 1000 ? x : x + 2 * bernoulli(0.45) - 1", "[0, 1000]", result.ManyStationaryLaws, "x = 0, nor x = 1000"},
		{"x <= 0 ? 0 : (x >= 1000 ? 1000 : x + 2 * bernoulli(0.45) - 1)", "[-inf, inf]", result.ManyStationaryLaws, "x = 0, nor x = 1000"},
		{"x + 2 * bernoulli(inv_logit(-x)) - 1", "[-inf, inf]", result.ManyStationaryLaws, "round(x)"},
		{"poisson(1 + 1.2 * x)", "[0, inf]", result.NoStationaryLaw, "explosive"},
		{"max(0, x - 1) + poisson(1)", "[0, inf]", result.NoStationaryLaw, "null recurrent"},
		{"binomial(x, 0.5) + 0.5 * poisson(2)", "[0, inf]", result.InvalidModel, "whole number"},
		{"x + 2 * bernoulli(0.4) - 1", "[0, 10]", result.InvalidModel, "outside its state space"},
		{"poisson(1e7)", "[0, inf]", result.InvalidModel, "too many values"},
	} {
		if m := solve(t, inSpace(c.next, c.space, "")); m.Cause != c.cause || !strings.Contains(m.Error, c.message) {
			t.Errorf("%s: %s: %s, want %s with %q", c.next, m.Cause, m.Error, c.cause, c.message)
		}
	}
	for next, want := range map[string]float64{
		"poisson(0.8 * x)": 0, "poisson(1.2 * x)": 0, "x >= 300 ? 300 : max(0, x - 1) + bernoulli(0.3) * 2": 300,
	} {
		if m := solveOK(t, formulaModel(next, "")); len(m.Atoms) != 1 || m.Atoms[0].X != want {
			t.Errorf("%s has the atoms %v, want one at %g", next, m.Atoms, want)
		}
	}
}

// Ehrenfest's urn has the eigenvalues 1 - 2k/N, and is on every other state at any one time.
func TestAPeriodicLattice(t *testing.T) {
	m := solveOK(t, inSpace("x + 1 - 2 * bernoulli(x / 40)", "[0, 40]", `report {; eigenvalues = 3; autocorrelation = [3]; }; forecast "f" {; start = 0; steps = 1e6; }`))
	if !warns(m, "period 2") || m.Absent["relaxation_time"] != result.DoesNotExist {
		t.Errorf("the warnings are %q, and the relaxation time is %s", m.Warnings, m.Absent["relaxation_time"])
	}
	near(t, "the second eigenvalue", m.Eigenvalues[1].Re, -1, 1e-10)
	covers(t, "the autocorrelation", m.Autocorrelation[0].Value, m.Autocorrelation[0].Error, 0.95*0.95*0.95, 1e-8)
	covers(t, "the distance", m.Forecast["f"].Distance, *m.Forecast["f"].Errors.Distance, 0.5, 1e-8)
}

func TestPassagesOnLattices(t *testing.T) {
	beyond := 0.0
	for k := 80.0; k > 25; k-- {
		beyond += distuv.Poisson{Lambda: 4}.Prob(k)
	}
	for _, c := range []struct {
		next, start, inside string
		mean, median        float64
	}{
		{"poisson(4)", "4", "[0, 25]", 1 / beyond, math.Ceil(math.Log(0.5) / math.Log1p(-beyond))},
		{"x + 2 * bernoulli(0.4) - 1", "1", "[1, inf]", 5, 1},
		{"binomial(x, 0.9)", "1", "[1, inf]", 10, 7},
		// Only the odd state can leave, and then with the probability 1e-7.
		{"x == 0 ? 1 : 2 * bernoulli(1e-7)", "0", "[0, 1]", 2e7, 2 * math.Ceil(math.Log(0.5)/math.Log1p(-1e-7))},
	} {
		p := solveOK(t, formulaModel(c.next, fmt.Sprintf(`stationary = false; passage "p" {; start = %s; inside = %s; quantiles = [0.5]; }`, c.start, c.inside))).Passage["p"]
		covers(t, c.next+": the mean", p.Mean, p.Errors.Mean, c.mean, 1e-8)
		covers(t, c.next+": the median", p.Quantiles[0].Value, p.Quantiles[0].Error, c.median, 1e-8)
	}
}

// x/2 + coin/2 holds the last tosses as its binary digits, so it passes 7/8 after three heads in a row, whatever came before.
func TestDynamicsOffALattice(t *testing.T) {
	const p = 0.3
	m := solveOK(t, formulaModel("x / 2 + bernoulli(0.3) / 2", `report {; autocorrelation = [2]; cdf_at = [1 / 3]; quantiles = [0.49]; }; `+
		`passage "p" {; start = 0.1; inside = [0, 0.875]; }; forecast "f" {; start = 0.1; steps = 40; cdf_at = [0.75]; }; chain "tauchen" {; states = 41; }`))
	covers(t, "the autocorrelation", m.Autocorrelation[0].Value, m.Autocorrelation[0].Error, 0.25, 1e-6)
	covers(t, "the CDF", m.CDFAt[0].Value, m.CDFAt[0].Error, (1-p)*(1-p)/(1-p*(1-p)), 1e-3)
	covers(t, "the quantile", m.Quantiles[0].Value, m.Quantiles[0].Error, 0.25, 0.2)
	covers(t, "the passage", m.Passage["p"].Mean, m.Passage["p"].Errors.Mean, 1/p+1/(p*p)+1/(p*p*p), 1e-3)
	f := m.Forecast["f"]
	covers(t, "the forecast", f.CDFAt[0].Value, f.CDFAt[0].Error, 1-p*p, 1e-3)
	near(t, "the chain's mean", m.Chain.Mean[0], p, 1e-2)
	if f.Metric != result.Wasserstein || m.Provenance.Tolerance != 1e-3 {
		t.Errorf("the forecast's metric is %s, and the tolerance %g", f.Metric, m.Provenance.Tolerance)
	}
}

// With the steps x/2 + b[r], the partial means m[r] = E(x; regime r) solve m = mP/2 + b·π.
func TestRegimesWithDiscreteShocks(t *testing.T) {
	var partial mat.VecDense
	_ = partial.SolveVec(mat.NewDense(2, 2, []float64{1 - 0.45, -0.1, -0.05, 1 - 0.4}), mat.NewVecDense(2, []float64{2.0 / 3, 1})) // it is regular
	for _, next := range []string{"[x / 2 + 1, x / 2 + 3]", "[binomial(x, 0.5) + poisson(1), binomial(x, 0.5) + poisson(3)]"} {
		m := solveOK(t, kernelModel("switching", "transition = [[0.9, 0.1], [0.2, 0.8]]\nnext = "+next, "chain \"maxent\" { states = 9 }"))
		for r, probability := range []float64{2.0 / 3, 1.0 / 3} {
			covers(t, next+": a probability", result.Number(m.Regimes[r].Probability), *m.Regimes[r].Errors.Probability, probability, 1e-6)
			covers(t, next+": a regime's mean", m.Regimes[r].Mean[0], m.Regimes[r].Errors.Mean, partial.AtVec(r)/probability, 1e-6)
		}
		near(t, next+": the chain's mean", m.Chain.Mean[0], 10.0/3, 0.05)
	}
}

// The list of a count's values ends, and a mean that rests on the last of them has no digit.
func TestAMeanBeyondACountsListIsWithheld(t *testing.T) {
	m := solveOK(t, formulaModel("neg_binomial(2, 1.5)", "report {; expect = { none = exp(x), some = exp(x / 2) }; }"))
	covers(t, "a mean that exists", m.Expect["some"], m.Errors.Expect["some"], math.Pow(0.6/(1-0.4*math.Exp(0.5)), 2), 1e-8)
	if m.Expect["none"].Exists() {
		t.Errorf("an infinite mean is %g", m.Expect["none"])
	}
}

func TestAGoKernelOfCounts(t *testing.T) {
	t.Parallel()
	const n = 51
	balance := mat.NewDense(n, n, nil)
	for x := range n {
		stay := distuv.Binomial{N: float64(x), P: 0.7}
		infected := distuv.Binomial{N: float64(n - 1 - x), P: 1 - 0.998*math.Pow(0.99, float64(x))}
		for i := range x + 1 {
			for j := range n - x {
				balance.Set(i+j, x, balance.At(i+j, x)+stay.Prob(float64(i))*infected.Prob(float64(j)))
			}
		}
	}
	var settled mat.Dense
	settled.Pow(balance, 1<<16)
	m := solveExamplePlugin(t, "epidemic")
	for _, a := range m.Atoms {
		near(t, fmt.Sprint("the mass at ", a.X), a.Mass, settled.At(int(a.X), 0), 1e-9)
	}
	if len(m.Atoms) < 40 {
		t.Errorf("there are %d atoms", len(m.Atoms))
	}
}

func TestObserveUnderDiscreteShocks(t *testing.T) {
	const change = `observe "change" {; value = y - x; }`
	o := solveOK(t, formulaModel("binomial(x, 0.6) + poisson(2)", change)).Observe["change"]
	covers(t, "the variance", o.Variance, o.Errors.Variance, 4, 1e-8)
	if m := solve(t, formulaModel("x / 3 + bernoulli(0.5)", change)); !strings.Contains(m.Error, "use expect") {
		t.Errorf("off a lattice the error is %q", m.Error)
	}
}

// The walk stands a geometric number of steps above its floor, with the ratio 2/3.
func TestAFloorFarFromZero(t *testing.T) {
	m := solveOK(t, formulaModel("max(1e9, x + 2 * bernoulli(0.4) - 1)", ""))
	covers(t, "the variance", m.Variance, m.Errors.Variance, 6, 1e-6)
}

// In Kirman's model the mean of x returns by a share 2ε/N a step, so that is the spectral gap.
func TestEigenvaluesThatClusterAtOne(t *testing.T) {
	const up, down = "(1 - x / 100) * (0.002 + 0.8 * x / 99)", "x / 100 * (0.002 + 0.8 * (100 - x) / 99)"
	m := solveOK(t, inSpace("round(x) + mixture(["+up+", "+down+", 1 - "+up+" - "+down+"], [1, -1, 0])", "[0, 100]", "report { eigenvalues = 4 }"))
	near(t, "the second eigenvalue", m.Eigenvalues[1].Re, 0.99996, float64(m.Eigenvalues[1].Error))
}
