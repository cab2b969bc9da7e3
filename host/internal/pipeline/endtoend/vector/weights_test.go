package vector_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/host"
)

const onlyAsked = "stationary = false\n"

func TestPassagesWhoseTimeIsGeometric(t *testing.T) {
	fresh, above := next("normal(0, 1), normal(0, 1)"), func(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }
	for name, c := range map[string]struct {
		model, until string
		rate         float64
	}{
		"out of a disc":        {fresh, "y[0] * y[0] + y[1] * y[1] > 4", math.Exp(-2)},
		"correlated shocks":    {linear{slope: [][]float64{{0, 0}, {0, 0}}, noise: [][]float64{{1, 0.5}, {0.5, 1}}}.kernel(), "y[0] + y[1] > 3", above(math.Sqrt(3))},
		"by a shock":           {shocks("z = normal(0, 1)") + next("0.5 * x[0] + shock.z, shock.z"), "shock.z > 2", above(2)},
		"by a draw of its own": {fresh, "y[0] + normal(0, 1) > 2", above(math.Sqrt2)},
		"in Go":                {block(`kernel "other/shocks"`, ""), "y[1] < -1.5", above(1.5)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := solve(t, onlyAsked, c.model, tolerance(1e-6), block(`passage "p"`, "start = [0, 0]; cdf_at = [5]; quantiles = [0.9]; until = "+c.until)).Passage["p"]
			covers(t, "the mean", p.Mean, p.Errors.Mean, 1/c.rate, 1e-6/c.rate)
			covers(t, "the variance", p.Variance, p.Errors.Variance, (1-c.rate)/(c.rate*c.rate), 2e-6/(c.rate*c.rate))
			covers(t, "the CDF", p.CDFAt[0].Value, p.CDFAt[0].Error, 1-math.Pow(1-c.rate, 5), 1e-6)
			near(t, "the quantile", p.Quantiles[0].Value, math.Ceil(math.Log(0.1)/math.Log1p(-c.rate)), 0.0)
		})
	}
}

// Two values in a row must be positive. That takes 6 tosses of a coin on average, with the variance 22.
func TestARunOfTwo(t *testing.T) {
	t.Parallel()
	p := solve(t, onlyAsked, next("normal(0, 1), x[0]"), block(`passage "p"`, "start = [-1, -1]; until = y[0] > 0 && x[0] > 0")).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, 6, 1e-7)
	covers(t, "the variance", p.Variance, p.Errors.Variance, 22, 1e-6)
}

func TestValues(t *testing.T) {
	switching := block(`kernel "switching"`, "transition = [[0.5, 0.5], [0, 1]]; next = [for c in [0, 1] : [normal(c, 1), x[0]]]")
	for name, c := range map[string]struct {
		model, value string
		want         float64
	}{
		// The first coordinate is 2 and then 0.5ⁿ·2 on average, and the second is its lag.
		"a lag": {next("0.5 * x[0] + laplace(0, 1), x[0]"), "reward = x[1]; discount = 0.9; at = [[2, 3]]", 3 + 0.9*2/0.55},
		// The discount has the mean m = 0.9·exp(0.02), and shifts the shock's mean to -0.2.
		"a random discount": {
			shocks("z = normal(0, 1)") + next("shock.z, normal(0, 1)"), "reward = x[0]; discount = 0.9 * exp(-0.2 * shock.z); at = [[0, 0]]",
			-0.2 * 0.9 * math.Exp(0.02) / (1 - 0.9*math.Exp(0.02)),
		},
		"by regime": {switching, "reward = regime + x[0]; discount = 0.8; at = [[0, 0]]; regime = 0", 2 * (0.8/0.2 - 0.4/0.6)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			at := solve(t, onlyAsked, c.model, tolerance(1e-6), block(`value "v"`, c.value)).Value["v"].At[0]
			covers(t, "the value", at.Value, at.Error, c.want, 1e-4)
		})
	}
}

// No node need lie in the band, and then every mesh gives the same wrong sum.
func TestAThinBandIsNotOverlooked(t *testing.T) {
	t.Parallel()
	const want = 100 * 0.9 / 0.1 * 2e-4 / math.SqrtPi / 2
	m, err := run(t, host.RunOptions{}, onlyAsked, next("normal(0, 1), normal(0, 1)"), tolerance(1e-6), block(`value "v"`, "reward = abs(x[0] - x[1]) < 1e-4 ? 100 : 0; discount = 0.9; at = [[0, 1]]"))
	if err != nil {
		t.Fatal(err)
	}
	if at := m.Value["v"].At[0]; at.Value.Exists() {
		near(t, "the value", at.Value, want, at.Error+1e-8)
	}
}

// Student's tail is a power, so the mean is infinite, although nothing shows that within 1e-20 of the law.
func TestARewardThatOutgrowsAFaintTailHasNoValue(t *testing.T) {
	t.Parallel()
	m := solve(t, onlyAsked, next("normal(0, 1), student_t(30, 0, 0.1)"), tolerance(1e-6), block(`value "v"`, "reward = exp(x[1]); discount = 0.5; at = [[0, 0]]"))
	if at := m.Value["v"].At[0]; at.Value.Exists() {
		t.Errorf("the value is %v", at.Value)
	}
}

func TestADiscountThatOutgrowsAFaintTailHasNoValue(t *testing.T) {
	t.Parallel()
	m := solve(t, onlyAsked, next("-4.5 + 0.5 * x[0] + normal(0, 0.2), exp(x[0] / 2) * normal(0, 1)"), tolerance(1e-2), block(`value "v"`, "reward = 1; discount = 0.5 * exp(y[1]); at = [[-9, 0]]"))
	if at := m.Value["v"].At[0]; at.Value.Exists() {
		t.Errorf("the value is %v", at.Value)
	}
}

// Each new value passes the limit with the probability p, and is seen one step later.
func TestALimitOnALag(t *testing.T) {
	t.Parallel()
	p := solve(t, onlyAsked, next("normal(0, 1), x[0]"), tolerance(1e-6), block(`passage "p"`, "start = [0, 0]; until = abs(y[1]) > 2")).Passage["p"]
	covers(t, "the mean", p.Mean, p.Errors.Mean, 1+1/math.Erfc(math.Sqrt2), 1e-4)
}

// By Sparre Andersen's theorem the mean is infinite.
func TestARandomWalkHasNoMeanTime(t *testing.T) {
	t.Parallel()
	m, err := run(t, host.RunOptions{MaxMemory: 6e6}, onlyAsked, next("x[0] + normal(0, 1), 0.5 * x[1] + normal(0, 1)"), tolerance(1e-3), block(`passage "p"`, "start = [1, 0]; until = y[0] < 0"))
	if err != nil || m.Status == "failed" || m.Passage["p"].Mean.Exists() {
		t.Errorf("the result is %+v, and the error %v", m, err)
	}
}
