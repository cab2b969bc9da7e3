package vector_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/dist"
)

// byShocks is an autoregression beside its shock. With Own that is a jump, and each coordinate has noise of its own too.
type byShocks struct {
	Own bool `default:"false"`
}

func (byShocks) Dimension() int { return 2 }

func (k byShocks) Shocks([]float64) []dist.Law {
	if k.Own {
		return []dist.Law{dist.Bernoulli(0.25), dist.Normal(0, 1), dist.Normal(0, 1)}
	}
	return []dist.Law{dist.Normal(0, 1)}
}

func (k byShocks) Next(next, x, z []float64) {
	if next[0], next[1] = x[0]/2+z[0], z[0]; k.Own {
		next[0], next[1] = next[0]+z[1], next[1]+z[2]
	}
}

type byOneLaw struct{}

func (byOneLaw) Dimension() int { return 2 }

func (byOneLaw) Next(next []dist.Law, _ []float64) {
	next[0] = dist.Normal(0, 1)
	next[1] = next[0]
}

func shocks(laws string) string { return block("shocks", laws) }

// covers requires the stated error to cover the true one, and to be within a bound.
func covers(t testing.TB, name string, got, stated result.Number, want, bound float64) {
	t.Helper()
	near(t, name, got, want, stated)
	near(t, "the error of "+name, stated, 0, bound)
}

func TestSharedShocks(t *testing.T) {
	// In the model with leverage, h is normal with the variance v, and E[exp(h/2)] = exp(v/8).
	const v = 0.15 * 0.15 / (1 - 0.97*0.97)
	for name, c := range map[string]struct {
		model      string
		mean       []float64
		covariance [][]float64
	}{
		"ARMA(1, 1)": {shocks("z = normal(0, 1)") + next("0.6 * x[0] + shock.z + 0.4 * x[1], shock.z"), []float64{0, 0}, [][]float64{{2.5625, 1}, {1, 1}}},
		"leverage": {
			shocks("z = normal(0, 1)") + next("0.97 * x[0] + 0.15 * (-0.6 * shock.z + normal(0, 0.8)), exp(x[0] / 2) * shock.z"),
			[]float64{0, 0}, [][]float64{{v, -0.09 * math.Exp(v/8)}, {-0.09 * math.Exp(v/8), math.Exp(v / 2)}},
		},
		"a common jump": {
			shocks("jump = bernoulli(0.25)") + next("0.5 * x[0] + shock.jump + normal(0, 1), shock.jump + normal(0, 1)"),
			[]float64{0.5, 0.25}, [][]float64{{19.0 / 12, 3.0 / 16}, {3.0 / 16, 19.0 / 16}},
		},
		"in Go":                   {block(`kernel "other/shocks"`, ""), []float64{0, 0}, [][]float64{{4.0 / 3, 1}, {1, 1}}},
		"in Go, with other noise": {block(`kernel "other/shocks"`, "own = true"), []float64{0.5, 0.25}, [][]float64{{19.0 / 12, 3.0 / 16}, {3.0 / 16, 19.0 / 16}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			checkMoments(t, solve(t, c.model, tolerance(1e-4)), c.mean, dense(c.covariance), 1e-3)
		})
	}
}

func TestOneLawInTwoCoordinatesDrawsAWarning(t *testing.T) {
	t.Parallel()
	m := solve(t, block(`kernel "other/one_law"`, ""), tolerance(1e-4))
	contains(t, strings.Join(m.Warnings, "\n"), "NewVectorShockKernel")
	near(t, "the covariance", m.Covariance[0][1], 0, m.Errors.Covariance[0][1])
}

func TestCorrelationsOfAVAR(t *testing.T) {
	t.Parallel()
	m, slope := solve(t, spiral.kernel(), block("report", "autocorrelation = [1, 6]")), dense(spiral.slope)
	_, covariance := spiral.moments()
	// The covariance of x now with x after n steps is Σ·(Aⁿ)ᵀ, and the long-run one (I - A)⁻¹·Q·(I - A)⁻ᵀ.
	var power, lagged, gain, longRun mat.Dense
	for k, at := range m.CrossCorrelation {
		power.Pow(slope, at.Lag)
		lagged.Mul(covariance, power.T())
		for i, row := range at.Value {
			for j, got := range row {
				covers(t, fmt.Sprint("the correlation ", at.Lag, i, j), got, at.Error[i][j], lagged.At(i, j)/math.Sqrt(covariance.At(i, i)*covariance.At(j, j)), 1e-7)
			}
			near(t, "an autocorrelation", m.Marginals[i].Autocorrelation[k].Value, float64(row[i]), 0.0)
		}
	}
	if gain.Sub(dense(unitNoise), slope); gain.Inverse(&gain) != nil || len(m.CrossCorrelation) != 2 || len(m.Absent) > 0 {
		t.Fatalf("there are %d lags, and %v are absent", len(m.CrossCorrelation), m.Absent)
	}
	longRun.Product(&gain, dense(spiral.noise), gain.T())
	for i, own := range m.Marginals {
		covers(t, "a long-run variance", *own.LongRunVariance, *own.Errors.LongRunVariance, longRun.At(i, i), 1e-5)
	}
}

func TestForecasts(t *testing.T) {
	for name, c := range map[string]struct {
		model, forecast string
		mean            []float64
		covariance      [][]float64
	}{
		"far from the stationary law": {next("0.5 * x[0] + 0.3 * x[1] + normal(0, 1), x[0]"), "start = [10, 0]; steps = 2", []float64{5.5, 5}, [][]float64{{1.25, 0.5}, {0.5, 1}}},
		"a trend, which has none":     {onlyAsked + next("x[0] + x[1] + normal(0, 1), x[1] + normal(0, 0.1)"), "start = [0, 1]; steps = 20", []float64{20, 1}, [][]float64{{44.7, 1.9}, {1.9, 0.2}}},
		"by a density alone":          {onlyAsked + density("rho = 0.5"), "start = [4, 0]; steps = 2", []float64{1, 0}, [][]float64{{1.25, 0}, {0, 1.25}}},
		"from a regime": {
			onlyAsked + block(`kernel "switching"`, "transition = [[1, 0], [0.5, 0.5]]; next = [for c in [0, 2] : [x[0] + normal(c, 1), normal(c, 1)]]"),
			"start = [0, 0]; regime = 1; steps = 2", []float64{1.5, 0.5}, [][]float64{{4.75, 1.25}, {1.25, 1.75}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := solve(t, c.model, tolerance(1e-5), block(`forecast "f"`, c.forecast)).Forecast["f"]
			checkMoments(t, result.Model{Stationary: &result.Stationary{Law: f.Law}}, c.mean, dense(c.covariance), 1e-3)
		})
	}
	// The first steps are far narrower than the last, and swing from one end of the window to the other.
	swinging := linear{[][]float64{{-0.3385, 0.3808}, {-0.1134, -0.9462}}, [][]float64{{0.1071, -0.015}, {-0.015, 0.1404}}, []float64{-1.15, -0.363}}
	want, f := mat.NewDense(2, 2, nil), solve(t, onlyAsked, swinging.kernel(), tolerance(1e-6), block(`forecast "f"`, "start = [-3.531, 0.853]; steps = 11")).Forecast["f"]
	for range 11 {
		want.Product(dense(swinging.slope), want, dense(swinging.slope).T())
		want.Add(want, dense(swinging.noise))
	}
	covers(t, "the variance after a swing", f.Covariance[1][1], f.Errors.Covariance[1][1], want.At(1, 1), 1e-5)
	early := attempt(t, result.Failed, onlyAsked, next("x[0] + normal(0, 1), x[1] + x[0], 2 * x[0]"), block(`forecast "f"`, "start = [1, 0, 0]; steps = 2"))
	contains(t, early.Error, "ask for more steps")
}

// The regimes have the probabilities 5/7 and 2/7. In each the first coordinate is a new draw, and the second is its lag.
var twoLevels = block(`kernel "switching"`, "transition = [[0.9, 0.1], [0.25, 0.75]]; next = [for c in [0, 2] : [normal(c, 1), x[0]]]")

func TestRegimesOfAVector(t *testing.T) {
	t.Parallel()
	m := solve(t, twoLevels, tolerance(1e-6), block("report", "autocorrelation = [3]"), block(`chain "maxent"`, "states = 7"))
	const between, persistence = 4 * 10.0 / 49, 0.65
	covariance := [][]float64{{1 + between, persistence * between}, {persistence * between, 1 + between}}
	checkMoments(t, m, []float64{4.0 / 7, 4.0 / 7}, dense(covariance), 1e-5)
	at := m.Marginals[0].Autocorrelation[0]
	covers(t, "the autocorrelation", at.Value, at.Error, persistence*persistence*persistence*between/(1+between), 1e-5)
	for j, c := range [2]struct{ probability, mean, fromSecond float64 }{{5.0 / 7, 0, 0.1}, {2.0 / 7, 2, 0.75}} {
		regime := m.Regimes[j]
		covers(t, "a probability", result.Number(regime.Probability), *regime.Errors.Probability, c.probability, 1e-6)
		checkMoments(t, result.Model{Stationary: &result.Stationary{Law: regime.Law}}, []float64{c.mean, 2 * c.fromSecond}, dense([][]float64{{1, 0}, {0, 1 + 4*c.fromSecond*(1-c.fromSecond)}}), 1e-4)
	}
	if near(t, "the chain's covariance", m.Chain.Covariance[0][1], covariance[0][1], 1e-7); len(m.Chain.Regimes) != 2*7*7 {
		t.Errorf("the chain has the regimes %v", m.Chain.Regimes)
	}
}

func TestMaximumEntropyKeepsTheCovariance(t *testing.T) {
	t.Parallel()
	for _, l := range []linear{{slope: [][]float64{{0.9809, 0.0028}, {0.041, 0.9648}}, noise: [][]float64{{7.569e-05, 0}, {0, 0.00068644}}}, spiral} {
		_, want := l.moments()
		for i, row := range solve(t, l.kernel(), tolerance(1e-6), block(`chain "maxent"`, "states = 9")).Chain.Covariance {
			for j, got := range row {
				near(t, "a covariance", got, want.At(i, j), 1e-3*math.Sqrt(want.At(i, i)*want.At(j, j)))
			}
		}
	}
}

func TestRegimesThatAreSeldomOrNeverVisited(t *testing.T) {
	t.Parallel()
	switching := func(transition, second string) string {
		return block(`kernel "switching"`, fmt.Sprintf("transition = %s; next = [[normal(0, 1), x[0]], [%s, x[0]]]", transition, second)) + tolerance(1e-3)
	}
	slow := solve(t, switching("[[1 - 1e-7, 1e-7], [3e-7, 1 - 3e-7]]", "normal(0, 1)")).Regimes[0]
	covers(t, "the probability of the longer regime", result.Number(slow.Probability), *slow.Errors.Probability, 0.75, 1e-3)
	if left := solve(t, switching("[[1, 0], [0.5, 0.5]]", "student_t(1, 0, 1)")).Marginals[0]; left.Absent["mean"] == result.DoesNotExist {
		t.Error("the tail of a regime that the chain leaves for good takes the mean away")
	}
}

func TestTwoSharedDensitiesDrawAWarning(t *testing.T) {
	t.Parallel()
	for second, want := range map[string]int{"exponential(1)": 1, "bernoulli(0.5)": 0} {
		model := shocks("s = exponential(1); t = "+second) + next("max(0, x[0] + shock.s - 2 * shock.t), min(shock.s, shock.t)")
		project, err := host.Load([]string{written(t, block(`model "m"`, model))}, host.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer project.Close()
		if models, err := project.Warnings(t.Context()); err != nil || len(models) != want {
			t.Errorf("with %s the warnings are %v, and the error %v", second, models, err)
		}
	}
}

// This is the recursion of Kiefer and Wolfowitz for M/M/2 at a load of 1/2. By Erlang's formula a third of the customers wait, for an exponential time of mean 1.
func TestAQueueWithTwoServers(t *testing.T) {
	t.Parallel()
	m := solve(t, shocks("gap = exponential(1); service = exponential(1)"), tolerance(2e-2),
		next("max(0, min(x[0] + shock.service, x[1]) - shock.gap), max(0, max(x[0] + shock.service, x[1]) - shock.gap)"))
	wait := m.Marginals[0]
	covers(t, "the mean wait", wait.Mean[0], wait.Errors.Mean, 1.0/3, 2e-2)
	covers(t, "the share served at once", result.Number(wait.Atoms[0].Mass), wait.Atoms[0].Error, 2.0/3, 2e-2)
	covers(t, "the greater workload", m.Mean[1], m.Marginals[1].Errors.Mean, 1, 2e-2)
}
