package host_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host/result"
)

func valueModel(next, reward, discount string) string {
	return formulaModel(next, `stationary = false; `+normalShock+` value "v" {; at = [1]; reward = `+reward+`; discount = `+discount+`; }`)
}

func TestValues(t *testing.T) {
	for name, c := range map[string]struct {
		next, reward, discount string
		want                   float64
	}{
		"linear":               {"0.9 * x + normal(0, 1)", "x", "0.95", 1 / (1 - 0.855)},
		"no future":            {"0.9 * x + normal(0, 1)", "x", "0", 1},
		"Gordon":               {"x * lognormal(0.02, 0.04)", "x", "0.95", 1 / (1 - 0.95*math.Exp(0.0208))},
		"Gordon in logarithms": {"x + normal(0.02, 0.04)", "exp(x)", "0.95", math.E / (1 - 0.95*math.Exp(0.0208))},
		"heavy shocks":         {"0.9 * x + student_t(5, 0, 1)", "x * x", "0.9", 1/0.271 + 5.0/3/0.19*(10-1/0.271)},
		"a rare landing":       {"mixture([1 - 1e-12, 1e-12], [normal(0, 1), normal(1e6, 1)])", "x * x", "0.5", 3},
		"a kink and a jump":    {"normal(0, 1)", "max(0, x - 1) + (x > 3 ? 100 : 0)", "0.9", 9 * (math.Exp(-0.5)/math.Sqrt(2*math.Pi) - normalBelow(-1) + 100*normalBelow(-3))},
		// The factor moves the shock's mean to 0.3.
		"a price of risk":  {"0.5 * x + shock.z", "x", "0.9 * exp(0.3 * shock.z - 0.045)", 1/0.55 + 0.9*0.3/0.55/0.1},
		"an idle risk":     {"0.5 * x + normal(0, 1)", "x", "0.9 * exp(0.3 * shock.z - 0.045)", 1 / 0.55},
		"marginal utility": {"x * lognormal(0.02, 0.04)", "x", "0.97 * pow(y / x, -2)", 1 / (1 - 0.97*math.Exp(-0.0192))},
		// The sum of two draws is tilted as a whole.
		"a factor of y":   {"normal(0, 0.6) + normal(0, 0.8)", "1", "0.4 * (1 + y * y)", 1 / (1 - 0.8)},
		"a stopping rule": {"normal(0, 1)", "1", "(y < 2 ? 1 : 0)", 1 / normalBelow(-2)},
		"on a lattice":    {"poisson(1)", "1", "0.5 * pow(1.5, y)", 1 / (1 - 0.5*math.Exp(0.5))},
		"total progeny":   {"poisson(0.5 * x)", "x", "(y > 0 ? 1 : 0)", 2},
		"off a lattice":   {"0.7 * x + bernoulli(0.5)", "x", "0.9", 1/0.37 + 0.5/0.3*(10-1/0.37)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := solveOK(t, valueModel(c.next, c.reward, c.discount)).Value["v"].At[0]
			covers(t, "the value", v.Value, v.Error, c.want, 1e-7)
		})
	}
}

// From far below the limit, only the last digits of a step's density lie above it. The value is from a Gauss rule with 800 nodes.
func TestADiscountThatEndsAtALimit(t *testing.T) {
	near(t, "the value", solveOK(t, valueModel("0.9 * x + 0.1 + normal(0, 0.1)", "1", "(y < 0.5 ? 0 : 0.95)")).Value["v"].At[0].Value, 18.7394539438, 1e-9)
}

func TestARewardThatReadsTheRegime(t *testing.T) {
	v := solveOK(t, switchingModel(`value "v" {; reward = regime; discount = 0.9; at = [0]; regime = 0; }`)).Value["v"].At[0]
	covers(t, "the value", v.Value, v.Error, 0.25*(10-1/(1-0.9*0.6)), 1e-7)
}

func TestASumThatDivergesIsNull(t *testing.T) {
	for reason, source := range map[string]string{
		"does not fall":      valueModel("0.9 * x + normal(0, 1)", "x * x", "1"),
		"grows by a factor":  valueModel("0.5 * x + normal(0, 1)", "1", "0.95 * exp(0.2 * y)"),
		"its terms grow":     valueModel("x + normal(0.06, 0.04)", "exp(x)", "0.95"),
		"grows faster":       valueModel("x * lognormal(0.06, 0.04)", "x", "0.95"),
		"reward grows":       valueModel("0.9 * x + student_t(5, 0, 1)", "exp(x)", "0.9"),
		"has no finite mean": valueModel("0.5 * x + student_t(30, 0, 1)", "1", "0.9 * exp(0.01 * y)"),
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			if m := solveOK(t, source); m.Value["v"].Absent["at.0.value"] != result.DoesNotExist || !warns(m, "diverges", reason) {
				t.Errorf("got %+v, with %q", m.Value["v"], m.Warnings)
			}
		})
	}
}

// Without any discount the terms still add up, to x / (1 - ρ).
func TestRewardsThatCancelAreNotSaidToDiverge(t *testing.T) {
	v := solveOK(t, valueModel("0.9 * x + normal(0, 1)", "x", "1")).Value["v"]
	neverWrong(t, "the value", v.At[0].Value, v.At[0].Error, v.Absent["at.0.value"], 10)
}

func TestAFarPoleOfTheRewardCounts(t *testing.T) {
	if v := solveOK(t, valueModel("0.5 * x + normal(0, 1)", "1 / abs(x - 30)", "0.9 * inv_logit(x)")).Value["v"]; v.At[0].Value.Exists() {
		t.Errorf("got %+v", v)
	}
}

func projectionModel(weights, next, rest string) string {
	return strings.Replace(formulaModel(next+"; weights = "+weights, rest), `"formula"`, `"projection"`, 1)
}

func TestPopulations(t *testing.T) {
	golden := (1 + math.Sqrt(5)) / 2
	for name, c := range map[string]struct {
		weights, next  string
		rate, variance float64
	}{
		"selection": {"[2 * exp(-x * x / 2)]", "[x + normal(0, 1)]", 2 / golden, golden},
		"Leslie":    {"[x < 1 ? 0.5 : 0, x < 1 ? 1 : 4]", "[x + 1, 0]", 2, 0.2 * 0.8},
		// Only the third age breeds, so λ³ = 8, and the three ages have equal shares.
		"periodic": {"[x < 2 ? 2 : 0, x == 2 ? 2 : 0]", "[x + 1, 0]", 2, 2.0 / 3},
		"late":     {"[x < 8 ? 1 : 0, x == 8 ? 1 : 0]", "[x + 1, 0]", 1, 80.0 / 12},
		// With the weight exp(cx), λ = E exp(cz / (1 - ρ)), and the stable law has the variance of the chain itself.
		"steep":           {"[exp(1.9 * x)]", "[normal(0.5 * x, 0.25)]", math.Exp(3.8 * 3.8 / 32), 1.0 / 12},
		"steep, and slow": {"[exp(0.2 * x)]", "[normal(0.9 * x, 0.5)]", math.Exp(0.5), 0.25 / 0.19},
		// A size threshold for breeding changes nothing where all sizes are alike.
		"a threshold": {"[inv_logit(x) + inv_logit(-x), x > 0 ? 1 : 0]", "[normal(0, 1), normal(0, 1)]", 1.5, 1},
		// The age is geometric, with the odds 0.8 : 0.5 for one year more.
		"by age":         {"[0.8, 0.5]", "[x + 1, 0]", 1.3, 1.6 * 2.6},
		"by size":        {"[0.8, 0.5]", "[x + exponential(1), uniform(0, 1)]", 1.3, 1.0/12 + 1.6 + 1.6*2.6},
		"a power tail":   {"[1.1]", "[0.5 * x + student_t(3, 0, 1)]", 1.1, 4},
		"a second peak":  {"[exp(-x * x / 2) + 3 * exp(-pow(x - 15, 2) / 2)]", "[x + normal(0, 1)]", 3 / golden, golden},
		"a remote haven": {"[x > 30 ? 5 : 1]", "[x > 30 ? normal(40, 1) : 0.5 * x + normal(0, 3)]", 5, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := solveOK(t, projectionModel(c.weights, c.next, ""))
			covers(t, "the growth rate", *m.GrowthRate, *m.Errors.GrowthRate, c.rate, 1e-8)
			covers(t, "the variance", m.Variance, m.Errors.Variance, c.variance, 1e-7)
		})
	}
}

// With the weight exp(ax) and the slope ρ, the reproductive value is exp(ax / (1 - ρ)). The stable law is normal, with mean 0.4 and variance 4/3.
func TestTheReproductiveValue(t *testing.T) {
	m := solveOK(t, projectionModel("[exp(0.3 * x)]", "[0.5 * x + normal(0, 1)]", "report {; reproductive_value_at = [2, -9]; }"))
	covers(t, "the growth rate", *m.GrowthRate, *m.Errors.GrowthRate, math.Exp(0.18), 1e-8)
	if len(m.ReproductiveValue) != 2 || len(m.ReproductiveCurve) < 30 {
		t.Fatalf("there are %d values, and %d on the curve", len(m.ReproductiveValue), len(m.ReproductiveCurve))
	}
	for _, at := range append(m.ReproductiveValue, m.ReproductiveCurve...) {
		covers(t, "the reproductive value", at.Value, at.Error, math.Exp(0.6*(float64(at.X[0])-0.4)-0.18*4/3), 1e-6)
	}
}

func TestAPopulationThatSpreadsHasNoStableDistribution(t *testing.T) {
	if m := solve(t, projectionModel("[1.1]", "[x + normal(0, 1)]", "")); m.Status != result.Failed || m.Cause != result.Undecided {
		t.Errorf("got %s: %s", m.Status, m.Error)
	}
}

func TestWeightedQuestionsThatAreRefused(t *testing.T) {
	const chain = "0.5 * x + normal(0, 1)"
	for want, source := range map[string]string{
		"both say when":                   passageModel(chain, "start = 0; inside = [0, 1]; until = y > 1"),
		`"inside" or "until" is required`: passageModel(chain, "start = 0"),
		"a condition in x, y":             passageModel(chain, "start = 0; until = y + 1"),
		"no variable block declares it":   passageModel(chain, "start = stationary({ rho = 0 }); until = y > 1"),
		"does not depend on one":          passageModel(chain, "start = normal(x, 1); until = y > 1"),
		"Only a passage has":              forecastModel(chain, "start = quasi_stationary(); steps = 1"),
		"Invalid reward":                  valueModel(chain, "y", "0.9"),
		"finite and not negative":         valueModel(chain, "x", "-0.9"),
		"whose factors each read one":     valueModel("x / 2 + shock.z + normal(0, 1)", "x", "inv_logit(y * shock.z)"),
		"has no regimes":                  valueModel(chain, "regime", "0.9"),
		"Only a population":               formulaModel(chain, "report {; reproductive_value_at = [0]; }"),
		"give one for each":               projectionModel("[1, 2]", "[x]", ""),
		"must not be negative":            projectionModel("[-1]", "[normal(0, 1)]", ""),
		"does not offer a forecast":       projectionModel("[1]", "[normal(0, 1)]", `forecast "f" {; start = 0; steps = 1; }`),
		`use kernel "projection"`:         modelOf(`kernel "formula" { density = exp(-y * y) }`),
	} {
		if refusal := refusalOf(t, source); !strings.Contains(refusal, want) {
			t.Errorf("got %q, want %q", refusal, want)
		}
	}
}

// Most of the rate comes from individuals four deviations above the mean.
func TestARateThatHangsOnAFarTail(t *testing.T) {
	m := solve(t, projectionModel("[exp(0.35 * x)]", "[normal(0.9 * x, 0.5)]", ""))
	covers(t, "the growth rate", *m.GrowthRate, *m.Errors.GrowthRate, math.Exp(3.5*3.5/8), 1e-6)
}

// In Vasicek's model a bond's price is exp(a - b·x), by a recursion in its term.
func TestAPerpetuityUnderAPersistentRate(t *testing.T) {
	for _, sigma := range []float64{0.004, 0.00485} {
		var price, a, b float64
		for range 100000 {
			price, a, b = price+math.Exp(a-0.03*b), a-0.0006*b+b*b*sigma*sigma/2, 1+0.98*b
		}
		m := solveOK(t, formulaModel(fmt.Sprintf("0.0006 + 0.98 * x + normal(0, %v)", sigma), `value "v" {; reward = 1; discount = exp(-x); at = [0.03]; }`))
		at := m.Value["v"].At[0]
		near(t, "the price", at.Value, price, float64(at.Error)+1e-11*price)
	}
}
