package host_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

func recursion(next string) string { return "kernel \"formula\" {\nnext = " + next + "\n}" }

func observed(value string, more ...string) string {
	return "observe \"v\" {\nvalue = " + value + "\n" + strings.Join(more, "\n") + "\n}"
}

const twoShocks = "shocks {\nz = normal(0, 1)\nw = normal(0, 1)\n}"

// These have the standard normal, the standard Cauchy and a Poisson law with the mean 4.
var (
	normalChain  = recursion("0.6 * x + 0.8 * shock.z")
	cauchyChain  = recursion("0.5 * x + cauchy(0, 0.5)")
	poissonChain = recursion("binomial(x, 0.5) + poisson(2)")
)

func TestObservedLaws(t *testing.T) {
	normal, none := distuv.UnitNormal, math.NaN()
	const switching = "kernel \"switching\" {\ntransition = [[0.9, 0.1], [0.3, 0.7]]\nnext = [normal(0, 1), normal(2, 0.5)]\n}"
	for name, test := range map[string]struct {
		chain, value string
		// The CDF is that at 1.
		mean, variance, cdf, atom float64
	}{
		"a turn":                {normalChain, "x * x", 1, 2, 2*normal.CDF(1) - 1, 0},
		"a pole":                {normalChain, "1 / x", none, none, 0.5 + normal.CDF(-1), 0},
		"a weak pole":           {normalChain, "log(abs(x))", -0.6351814227307391, math.Pi * math.Pi / 8, 2*normal.CDF(math.E) - 1, 0},
		"a floor":               {normalChain, "max(0, x)", normal.Prob(0), 0.5 - 0.5/math.Pi, normal.CDF(1), 0.5},
		"a change":              {normalChain, "y - x", 0, 0.8, normal.CDF(1 / math.Sqrt(0.8)), 0},
		"the shock of the step": {normalChain, "y - shock.z", 0, 0.4, normal.CDF(1 / math.Sqrt(0.4)), 0},
		"another shock":         {normalChain, "y - shock.w", 0, 2, normal.CDF(1 / math.Sqrt2), 0},
		"a rare heavy tail":     {normalChain, "x + mixture([1 - 1e-12, 1e-12], [0, cauchy(0, 1)])", none, none, normal.CDF(1), 0},
		"a heavy tail, tamed":   {cauchyChain, "atan(x)", 0, math.Pi * math.Pi / 12, 0.5 + 1/math.Pi, 0},
		"a heavy tail, kept":    {cauchyChain, "pow(abs(x), 0.6)", 1 / math.Cos(0.3*math.Pi), none, 0.5, 0},
		"a regime":              {switching, "regime == 1 ? x : 0", 0.5, 0.8125, 0.75 + 0.25*normal.CDF(-2), 0.75},
		"a count":               {poissonChain, "binomial(x, 0.25)", 1, 1, 2 / math.E, 1 / math.E},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := solveOK(t, modelOf(twoShocks, test.chain, observed(test.value, "cdf_at = [1]"))).Observe["v"]
			moment := func(key string, got, stated result.Number, want float64) {
				if !math.IsNaN(want) {
					within(t, key, got, stated, want, 1e-5)
				} else if v.Absent[key] != result.DoesNotExist {
					t.Errorf("%s = %v (%s), but there is none", key, got, v.Absent[key])
				}
			}
			moment("mean", v.Mean[0], v.Errors.Mean, test.mean)
			moment("variance", v.Variance, v.Errors.Variance, test.variance)
			near(t, "CDF", v.CDFAt[0].Value, test.cdf, float64(v.CDFAt[0].Error)+1e-12)
			if test.atom > 0 {
				near(t, "atom", v.Atoms[0].Mass, test.atom, 1e-8)
			} else if len(v.Atoms) > 0 {
				t.Errorf("atoms: %v", v.Atoms)
			}
		})
	}
}

// By stationarity log(y / x) has the mean 0. Rounding blurs the singular point of the first value, and takes the second to 1.
func TestValuesThatRoundingBlurs(t *testing.T) {
	garch := recursion("0.05 + x * (0.85 + 0.1 * shock.z * shock.z)\nstate_space = [0, inf]")
	growth := solveOK(t, modelOf(twoShocks, garch, observed("1 + log(y) - log(x)"))).Observe["v"]
	covers(t, "the mean", growth.Mean[0], growth.Errors.Mean, 1, 1e-9)
	q := solveOK(t, modelOf(twoShocks, normalChain, observed("tanh(5 * x)", "quantiles = [0.9]"))).Observe["v"].Quantiles[0]
	covers(t, "the quantile", q.Value, q.Error, math.Tanh(5*distuv.UnitNormal.Quantile(0.9)), 1e-7)
}

// Each step has the mean a + b·x and the variance c + d·x + e·x², from which the stationary mean and variance follow.
func TestThreeShocksThatAllMeetTheState(t *testing.T) {
	const correlated = "shocks {\na = normal(0, 1)\nb = normal(0.5 * shock.a, 1)\nc = normal(shock.b, 1)\n}"
	for name, test := range map[string]struct {
		shocks, next  string
		a, b, c, d, e float64
	}{
		"a sum":      {"", "x * beta(4, 4) + x * uniform(0, 0.2) + gamma(3 + x, 10) + 1\nstate_space = [0, inf]", 1.3, 0.7, 0.03, 0.01, 1.0/36 + 0.04/12},
		"a scale":    {"", "1 + 0.5 * x + 0.1 * x * laplace(0, 1) + sqrt(1 + 0.1 * x * x) * exp(normal(0, 0.2)) * normal(0, 1)", 1, 0.5, math.Exp(0.08), 0, 0.02 + 0.1*math.Exp(0.08)},
		"correlated": {correlated, "1 + 0.5 * x + 0.2 * x * shock.a + 0.1 * x * shock.b + shock.c", 1, 0.5, 2.25, 0.45, 0.0725},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, modelOf(test.shocks, recursion(test.next)))
			mean := test.a / (1 - test.b)
			covers(t, "the mean", m.Mean[0], m.Errors.Mean, mean, 1e-7)
			covers(t, "the variance", m.Variance, m.Errors.Variance, (test.c+test.d*mean+test.e*mean*mean)/(1-test.b*test.b-test.e), 1e-6)
		})
	}
}

func TestAPoleFarOutInTheTailLeavesNoMean(t *testing.T) {
	if v := solve(t, modelOf(twoShocks, normalChain, observed("1 / (x - 40)"))).Observe["v"]; v.Mean[0].Exists() {
		t.Errorf("mean = %v", v.Mean[0])
	}
}

func TestAValueThatIsUndefinedFailsTheModel(t *testing.T) {
	if m := solve(t, modelOf(twoShocks, normalChain, observed("log(x)"))); m.Status != result.Failed || !strings.Contains(m.Error, `observe "v"`) {
		t.Errorf("%s: %s", m.Status, m.Error)
	}
}

func TestBothMethodsAndPathsShareAShock(t *testing.T) {
	// With two draws for z the mean and the variance would be the same, but not the skewness.
	const mean, variance = 2 * 2 / math.Sqrt2 / math.SqrtPi, (2 - 2/math.Pi + 0.25) / 0.75
	kernel := recursion("0.5 * x + abs(shock.z) + shock.z + 0.5 * shock.w")
	adaptive := solveOK(t, modelOf(twoShocks, kernel))
	near(t, "mean", adaptive.Mean[0], mean, 1e-8)
	near(t, "variance", adaptive.Variance, variance, 1e-8)
	minorant := solveOK(t, modelOf(twoShocks, kernel, `method "minorant" {}`))
	near(t, "the minorant's skewness", minorant.Skewness, float64(adaptive.Skewness), 0.1)
	x := sample(t, projectOf(t, modelOf(twoShocks, kernel)), host.SimulateOptions{Steps: 100_000})[0]
	near(t, "the paths' skewness", stat.Skew(x, nil), float64(adaptive.Skewness), 0.05)
}

func TestALocalThatIsDrawnTwiceWarns(t *testing.T) {
	const locals = "locals {\ne = normal(0, 1)\n}\n"
	for blocks, want := range map[string]bool{
		recursion("x / 2 + local.e + abs(local.e)"):                                               true,
		recursion("x / 2 + (local.e > 0 ? local.e : 0)"):                                          true,
		recursion("[x[0] / 2 + local.e, x[1] / 2 + local.e]"):                                     true,
		recursion("x / 2 + local.e") + "\n" + observed("y * local.e"):                             true,
		recursion("x / 2 + local.e") + "\n" + observed("x * local.e"):                             true,
		recursion("shock.a * shock.b") + "\nshocks {\na = local.e\nb = local.e\n}":                true,
		recursion("x / 2 + local.e"):                                                              false,
		recursion("x > 0 ? local.e : x / 2 + local.e"):                                            false,
		recursion("x / 2 + mixture([0.5, 0.5], [local.e, 2 * local.e])"):                          false,
		recursion("x / 2 + shock.z + abs(shock.z)") + "\nshocks {\nz = local.e\n}":                false,
		"kernel \"switching\" {\ntransition = [[0, 1], [1, 0]]\nnext = [local.e, 2 * local.e]\n}": false,
	} {
		models, err := projectOf(t, locals+modelOf(blocks)).Warnings(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if got := len(models) > 0 && warns(models[0], "local.e", "shocks { e = normal(0, 1) }"); got != want {
			t.Errorf("%s\nwarns: %t, want %t", blocks, got, want)
		}
	}
}

func TestShocksThatAreRefused(t *testing.T) {
	vector := func(second string) string {
		return recursion(fmt.Sprintf("[x[0] / 2 + shock.z, x[1] / 2 + %s]", second))
	}
	for want, blocks := range map[string][]string{
		"a shock that two coordinates share": {twoShocks, vector("abs(shock.z)"), `method "minorant" {}`},
		"The model has no shocks":            {normalChain},
		`no shock named "zz"`:                {twoShocks, recursion("shock.zz")},
		"Write shock.z - 0.5":                {twoShocks, recursion("shock.z-0.5")},
		"A shock is one law":                 {"shocks {\nz = [1, 2]\n}", normalChain},
		"a shock is drawn once":              {twoShocks, recursion("x / 2 + truncate(shock.z, 0, 1) + shock.z")},
		"for an event":                       {twoShocks, normalChain, observed("x > 0")},
		"the limit of 3 shocks": {"shocks {\na = uniform(0, 1)\nb = uniform(0, 1)\nc = uniform(0, 1)\nd = uniform(0, 1)\n}",
			recursion("x / 2 + shock.a * shock.b + shock.b * shock.c + shock.c * shock.d + shock.d * shock.a + shock.a * shock.c + shock.b * shock.d")},
	} {
		if refusal := refusalOf(t, modelOf(blocks...)); !strings.Contains(refusal, want) {
			t.Errorf("got %q, want %q", refusal, want)
		}
	}
}

// The stationary law of a Metropolis-Hastings sampler is its target.
func TestSamplersWrittenAsFormulas(t *testing.T) {
	for name, c := range map[string]struct {
		proposal, next string
		mean, variance float64
	}{
		"random walk": {"normal(0, 2.4)", "uniform(0, 1) < exp((x * x - pow(x + shock.z, 2)) / 2) ? x + shock.z : x", 0, 1},
		"in logs":     {"uniform(-1, 1)", "abs(x) - abs(x + shock.z) > log(uniform(0, 1)) ? x + shock.z : x", 0, 2},
		"independent": {"exponential(0.5)", "uniform(0, 1) > min(1, exp(0.5 * (x - shock.z))) ? x : shock.z", 1, 1},
		"Barker":      {"normal(x, 2)", "uniform(0, 1) <= inv_logit((x * x - shock.z * shock.z) / 2) ? shock.z : x", 0, 1},
		// The step has the density 3φ/2 above zero and φ/2 below, so its mean is φ(0).
		"both branches": {"normal(0, 1)", "uniform(0, 1) < (shock.z > 0 ? 0.75 : 0.25) ? 0.5 * x + shock.z : 0.5 * x - shock.z", math.Sqrt(2 / math.Pi), (1 - 0.5/math.Pi) / 0.75},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, modelOf("shocks { z = "+c.proposal+" }", recursion(c.next)))
			near(t, "the mean", m.Mean[0], c.mean, float64(m.Errors.Mean)+1e-15)
			covers(t, "the variance", m.Variance, m.Errors.Variance, c.variance, 1e-7)
		})
	}
}

// For a small negative x the step turns back only where the shock has no mass. The factor is independent of x, so the mean is 0.
func TestAStepThatTurnsFarOut(t *testing.T) {
	m := solve(t, modelOf("shocks { z = normal(0, 1) }", recursion("0.5 * x * exp(0.2 * shock.z) + shock.z"), `method "adaptive" { tolerance = 1e-5 }`))
	if m.Status != result.OK {
		t.Fatal(m.Error)
	}
	covers(t, "the variance", m.Variance, m.Errors.Variance, 1/(1-0.25*math.Exp(0.08)), 1e-3)
}
