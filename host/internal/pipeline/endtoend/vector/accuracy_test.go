package vector_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

const quantiles = "report {\nquantiles = [0.05, 0.5, 0.9]\n}\n"

// checkNormal compares a result with the normal law that has the chain's moments.
func checkNormal(t *testing.T, m result.Model, l linear) {
	t.Helper()
	mean, covariance := l.moments()
	checkMoments(t, m, mean, covariance, 100*m.Provenance.Tolerance)
	near(t, "the number of joint tables", float64(len(m.Joints)), float64(2*len(mean)-3), 0.0)
	for _, joint := range m.Joints {
		near(t, fmt.Sprint("the L1 error of pair ", joint.Coordinates), relativeDistance(joint, binormal(mean, covariance, joint.Coordinates)), 0, m.ErrorEstimate)
	}
	for i, marginal := range m.Marginals {
		truth := distuv.Normal{Mu: mean[i], Sigma: math.Sqrt(covariance.At(i, i))}
		near(t, "kurtosis", marginal.Kurtosis, 3, marginal.Errors.Kurtosis)
		for _, q := range marginal.Quantiles {
			near(t, "the probability below a quantile", truth.CDF(float64(q.Value)), q.P, marginal.ErrorEstimate)
		}
	}
}

func TestNormalLawsLieWithinTheirEstimates(t *testing.T) {
	for name, c := range map[string]struct {
		linear
		tolerance float64
		most      int
	}{
		"complex roots":      {spiral, 1e-8, 2000},
		"twelve digits":      {spiral, 1e-12, 3000},
		"near a unit root":   {linear{slope: [][]float64{{0.999, 0}, {0.01, 0.99}}, noise: unitNoise}, 1e-8, 2000},
		"correlation 0.9999": {linear{slope: [][]float64{{0.9, 0}, {0, 0.9}}, noise: [][]float64{{1, 0.9999}, {0.9999, 1}}}, 1e-8, 2000},
		"one shock":          {linear{slope: [][]float64{{0.9, 0.1}, {-0.2, 0.5}}, noise: [][]float64{{1, 1}, {1, 1}}}, 1e-8, 2000},
		"rotation":           {linear{slope: [][]float64{{0.7, -0.7}, {0.7, 0.7}}, noise: unitNoise}, 1e-8, 5000},
		"odd units":          {linear{[][]float64{{0.5, 1e8}, {1e-10, 0.7}}, [][]float64{{1e10, 0}, {0, 1e-8}}, []float64{1e7, 3}}, 1e-8, 2000},
		"three coordinates":  {trio, 1e-4, 10_000},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := solve(t, c.kernel(), tolerance(c.tolerance), quantiles)
			checkNormal(t, m, c.linear)
			if m.States > c.most {
				t.Errorf("the grid has %d nodes, want at most %d", m.States, c.most)
			}
		})
	}
}

func TestRandomAutoregressions(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	for range 10 {
		slope := [][]float64{{random.NormFloat64(), random.NormFloat64()}, {random.NormFloat64(), random.NormFloat64()}}
		var eigen mat.Eigen
		eigen.Factorize(dense(slope), mat.EigenNone)
		radius := 0.0
		for _, z := range eigen.Values(nil) {
			radius = max(radius, math.Hypot(real(z), imag(z)))
		}
		factor, r := (1-math.Pow(10, -2.5*random.Float64()))/radius, math.Tanh(2*random.NormFloat64())
		for _, row := range slope {
			row[0], row[1] = factor*row[0], factor*row[1]
		}
		l := linear{slope, [][]float64{{1, r}, {r, 1}}, []float64{random.NormFloat64(), 0}}
		checkNormal(t, solve(t, l.kernel(), tolerance(math.Pow(10, -4-4*random.Float64())), quantiles), l)
	}
}

// autoregression returns the formulas and the companion form, for a shock with mean zero.
func autoregression(shock string, variance float64, weights ...float64) (string, linear) {
	formulas, l := []string{shock}, linear{slope: [][]float64{weights}}
	for i, weight := range weights {
		formulas[0] += fmt.Sprintf(" + %g * x[%d]", weight, i)
		if l.noise = append(l.noise, make([]float64, len(weights))); i > 0 {
			formulas, l.slope = append(formulas, fmt.Sprintf("x[%d]", i-1)), append(l.slope, make([]float64, len(weights)))
			l.slope[i][i-1] = 1
		}
	}
	l.noise[0][0] = variance
	return next(strings.Join(formulas, ", ")), l
}

func TestLags(t *testing.T) {
	for _, weights := range [][]float64{{0.5, 0.3}, {1.8, -0.95}, {1.98, -0.9801}, {0, 0.9}, {0.5, 0.2, 0.1}, {1.5, -0.7, 0.15}} {
		t.Run(fmt.Sprint(weights), func(t *testing.T) {
			t.Parallel()
			kernel, l := autoregression("normal(0, 1)", 1, weights...)
			checkNormal(t, solve(t, kernel, tolerance(math.Pow(10, float64(3*len(weights)-14))), quantiles), l)
		})
	}
}

func TestOtherShocks(t *testing.T) {
	for shock, variance := range map[string]float64{
		"logistic(0, 1)":     math.Pi * math.Pi / 3,
		"gamma(6, 1) - 6":    6,
		"student_t(9, 0, 1)": 9.0 / 7,
		"mixture([0.9, 0.1], [normal(0, 0.3), normal(0, 1.5)])": 0.306,
	} {
		t.Run(shock, func(t *testing.T) {
			t.Parallel()
			kernel, l := autoregression(shock, variance, 0.5, 0.3)
			mean, covariance := l.moments()
			checkMoments(t, solve(t, kernel, tolerance(1e-5)), mean, covariance, 3e-3)
		})
	}
}

func TestStochasticVolatility(t *testing.T) {
	t.Parallel()
	m := solve(t, next("0.95 * x[0] + normal(0, 0.3), exp(x[0] / 2) * normal(0, 1)"))
	v := 0.09 / (1 - 0.95*0.95)
	checkMoments(t, m, []float64{0, 0}, mat.NewDiagDense(2, []float64{v, math.Exp(v / 2)}), 1e-5)
	near(t, "kurtosis", m.Marginals[1].Kurtosis, 3*math.Exp(v), m.Marginals[1].Errors.Kurtosis)
}

func TestBoundedAndHeavyCoordinates(t *testing.T) {
	type law interface {
		Prob(x float64) float64
		CDF(x float64) float64
	}
	steady := distuv.Normal{Sigma: math.Sqrt(4.0 / 3)}
	for formulas, truth := range map[string][2]law{
		"gamma(0.5, 1), beta(2, 3)":                                         {distuv.Gamma{Alpha: 0.5, Beta: 1}, distuv.Beta{Alpha: 2, Beta: 3}},
		"exp(0.9 * log(x[0]) + normal(0, 0.2)), normal(0.5 * x[1], 1)":      {distuv.LogNormal{Sigma: math.Sqrt(0.04 / 0.19)}, steady},
		"0.05 * noncentral_chi_square(4, 16 * x[0]), normal(0.5 * x[1], 1)": {distuv.Gamma{Alpha: 2, Beta: 2}, steady},
		"0.5 * x[0] + cauchy(0, 1), normal(0.5 * x[1], 1)":                  {distuv.StudentsT{Nu: 1, Sigma: 2}, steady},
	} {
		t.Run(formulas, func(t *testing.T) {
			t.Parallel()
			m := solve(t, next(formulas), tolerance(1e-6), quantiles)
			near(t, "the L1 error", relativeDistance(m.Joints[0], func(x, y float64) float64 { return truth[0].Prob(x) * truth[1].Prob(y) }), 0, m.ErrorEstimate)
			for i, marginal := range m.Marginals {
				for _, q := range marginal.Quantiles {
					near(t, "the probability below a quantile", truth[i].CDF(float64(q.Value)), q.P, m.ErrorEstimate)
				}
			}
		})
	}
}

func TestMomentsThatDoNotExistAreWithheld(t *testing.T) {
	t.Parallel()
	m := solve(t, next("0.5 * x[0] + cauchy(0, 1), normal(0.5 * x[1], 1)"), tolerance(1e-6))
	if m.Mean[0].Exists() || m.Covariance[0][0].Exists() || m.Covariance[0][1].Exists() {
		t.Errorf("a Cauchy law has the mean %v and the covariance %v", m.Mean, m.Covariance)
	}
	contains(t, strings.Join(m.Warnings, "\n"), "for x[0], the mean does not exist")
	near(t, "the tail index", m.Marginals[0].TailIndex.Upper, 1, 0.005)
	near(t, "the other variance", m.Covariance[1][1], 4.0/3, 1e-5)
}

// The waiting time in an M/M/1 queue at load 1/2 is zero half the time, and otherwise exponential with mean 2.
func TestAnAtom(t *testing.T) {
	t.Parallel()
	m := solve(t, next("max(0, x[0] + exponential(1) - exponential(0.5)), 0.5 * x[1] + normal(x[0], 1)"), tolerance(1e-6),
		block("report", "quantiles = [0.25, 0.75]; cdf_at = [[1, 1000]]"))
	wait := m.Marginals[0]
	if len(wait.Atoms) != 1 || wait.Atoms[0].X != 0 || wait.Quantiles[0].Value != 0 {
		t.Fatalf("the atoms are %v and the quantiles %v", wait.Atoms, wait.Quantiles)
	}
	near(t, "the atom", wait.Atoms[0].Mass, 0.5, m.ErrorEstimate)
	near(t, "the upper quartile", wait.Quantiles[1].Value, 2*math.Ln2, 1e-5)
	near(t, "the CDF", m.CDFAt[0].Value, 1-0.5*math.Exp(-0.5), m.ErrorEstimate)
	near(t, "the mean of the other coordinate", m.Mean[1], 2, m.Marginals[1].Errors.Mean)
}

// No sample path sees a step of probability 1e-7, yet it adds 4e-4 to the variance.
func TestARareDisasterCounts(t *testing.T) {
	t.Parallel()
	m := solve(t, next("0.5 * x[0] + mixture([1 - 1e-7, 1e-7], [normal(0, 1), normal(-60, 1)]), normal(0.5 * x[1], 1)"), tolerance(1e-5))
	checkMoments(t, m, []float64{-120e-7, 0}, mat.NewDiagDense(2, []float64{(1 + 3600e-7*(1-1e-7)) / 0.75, 1 / 0.75}), 1e-4)
}

// The paths of the survey start in the middle and seldom change wells, but symmetry gives each half the mass.
func TestTwoWells(t *testing.T) {
	t.Parallel()
	m := solve(t, next("2 * tanh(x[0]) + normal(0, 0.5), 0.5 * x[1] + normal(0.3 * x[0], 1)"), tolerance(1e-5), block("report", "cdf_at = [[0, 1000]]"))
	near(t, "the mass of the left well", m.CDFAt[0].Value, 0.5, m.ErrorEstimate)
}

// Both start at an absorbing state if they start at zero, and the second explodes where it never goes.
func TestPositiveStates(t *testing.T) {
	t.Parallel()
	capital := solve(t, next("0.3 * exp(x[1]) * pow(x[0], 0.36), normal(0.95 * x[1], 0.01)"), block("report", "expect = { log = log(x[0]) }"))
	near(t, "the mean of log capital", capital.Expect["log"], math.Log(0.3)/0.64, 1e-7)
	// Each population's log growth has mean zero, which is two linear equations for the means.
	species := solve(t, next("x[0] * exp(1 - x[0] - 0.3 * x[1] + normal(0, 0.1)), x[1] * exp(0.5 - x[1] + 0.3 * x[0] + normal(0, 0.1))"), tolerance(1e-6))
	near(t, "the prey", species.Mean[0], 0.85/1.09, species.Marginals[0].Errors.Mean)
	near(t, "the predators", species.Mean[1], 0.8/1.09, species.Marginals[1].Errors.Mean)
}

func TestAThresholdFarInTheTail(t *testing.T) {
	t.Parallel()
	m := solve(t, next("normal(0.5 * x[0] + (x[1] > 5.3 ? 1 : 0), 1), normal(0, 1)"), tolerance(1e-9))
	near(t, "the mean", m.Mean[0], math.Erfc(5.3/math.Sqrt2), m.Marginals[0].Errors.Mean)
}

func TestACycleBetweenTwoIntervals(t *testing.T) {
	t.Parallel()
	m := solve(t, next("x[0] > 0 ? uniform(-2, -1) : uniform(1, 2), normal(0.5 * x[1] + x[0], 1)"), tolerance(1e-5))
	near(t, "the variance", m.Covariance[0][0], 7.0/3, m.Errors.Covariance[0][0])
	near(t, "the covariance", m.Covariance[0][1], -2.25/1.5, m.Errors.Covariance[0][1])
}

// The radius is a chain by itself, whose step has Rice's law. Nyström's method for that gave the variance.
func TestAJumpAlongACircle(t *testing.T) {
	t.Parallel()
	const slope, variance = "(x[0] * x[0] + x[1] * x[1] < 2 ? 0.9 : 0.3)", 1.285020268640
	m := solve(t, next("normal("+slope+" * x[0], 1), normal("+slope+" * x[1], 1)"), tolerance(1e-7))
	checkMoments(t, m, []float64{0, 0}, dense([][]float64{{variance, 0}, {0, variance}}), 1e-6)
}

// The kernel has a wave in x that is shorter than any cell. The second coordinate has a known law all the same.
func TestAMissedToleranceIsReportedWithHonestFigures(t *testing.T) {
	t.Parallel()
	m, err := run(t, host.RunOptions{MaxMemory: 60e6}, next("(0.5 + 0.3 * sin(300 * x[1])) * x[0] + normal(0, 1), normal(0.5 * x[1], 1)"), tolerance(1e-6))
	if err != nil || m.Status != result.Inaccurate {
		t.Fatalf("the status is %s (%s), and the error %v", m.Status, m.Error, err)
	}
	contains(t, m.Error, "misses the tolerance 1e-06: the kernel jumps")
	near(t, "the variance", m.Covariance[1][1], 4.0/3, m.Errors.Covariance[1][1])
	near(t, "the estimate", m.ErrorEstimate, 0, 0.1)
}

func TestAKernelWithOnlyADensity(t *testing.T) {
	for _, k := range []byDensity{{Rho: 0.5, Spread: 1}, {Rho: 0.9, Correlation: 0.99, Spread: 1}, {Rho: -0.6, Correlation: -0.5, Spread: 0.01, Shift: 3}} {
		t.Run(fmt.Sprint(k), func(t *testing.T) {
			t.Parallel()
			v := k.Spread * k.Spread
			m := solve(t, density(fmt.Sprintf("rho = %g; correlation = %g; spread = %g; shift = %g", k.Rho, k.Correlation, k.Spread, k.Shift)), tolerance(1e-6), quantiles)
			checkNormal(t, m, linear{[][]float64{{k.Rho, 0}, {0, k.Rho}}, [][]float64{{v, v * k.Correlation}, {v * k.Correlation, v}}, []float64{k.Shift, k.Shift}})
		})
	}
}

func BenchmarkSolve(b *testing.B) {
	for name, blocks := range map[string][]string{
		"var2":       {spiral.kernel()},
		"var3":       {trio.kernel()},
		"volatility": {next("0.9 * x[0] + normal(0, 0.2), 0.5 * x[1] + exp(x[0] / 2) * normal(0, 1)"), tolerance(1e-6)},
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				solve(b, blocks...)
			}
		})
	}
}

// In the coordinates a = x[0] - x[1] and b = x[0] + x[1] these are two chains side by side.
// The first is a' = -ρ|a| + a normal shock, whose stationary law is skew normal.
func TestAKinkAlongTheDiagonal(t *testing.T) {
	t.Parallel()
	const a, b = "-0.6 * abs(x[0] - x[1])", "0.5 * (x[0] + x[1])"
	m := solve(t, next(fmt.Sprintf("normal((%s + %s) / 2, 1), normal((%[2]s - %[1]s) / 2, 1)", a, b)))
	mean := -0.6 / 0.8 * math.Sqrt2 * math.Sqrt(2/math.Pi)
	first, second := 2/0.64-mean*mean, 2/0.75
	checkMoments(t, m, []float64{mean / 2, -mean / 2}, dense([][]float64{{(second + first) / 4, (second - first) / 4}, {(second - first) / 4, (second + first) / 4}}), 1e-6)
}

// Wealth is censored at zero and has no shock of its own. Its income is independent, so that it is a chain by itself but for a lag.
func TestACensoredCoordinateWithoutAShock(t *testing.T) {
	t.Parallel()
	m := solve(t, next("max(0, x[0] + x[1]), normal(-1, 1)"), tolerance(1e-4))
	// Spitzer's identity gives the mass at zero of a reflected walk as exp(-Σ P(S_n > 0) / n).
	sum := 0.0
	for n := 1.0; n < 100; n++ {
		sum += math.Erfc(math.Sqrt(n/2)) / 2 / n
	}
	atom := m.Marginals[0].Atoms[0]
	covers(t, "the mass at zero", result.Number(atom.Mass), atom.Error, math.Exp(-sum), 1e-4)
}

// The joint density of the return and the next log-variance has a crease where the shock is zero. The mean of the second is 0.2·E|z| / 0.1.
func TestACreaseFromASharedShock(t *testing.T) {
	t.Parallel()
	m := solve(t, shocks("z = normal(0, 1)"), next("0.9 * x[0] + 0.2 * abs(shock.z) - 0.1 * shock.z, exp(x[0] / 2) * shock.z"), tolerance(1e-4))
	if m.Metric != result.L1 {
		t.Errorf("the metric is %s", m.Metric)
	}
	covers(t, "the mean", m.Mean[0], m.Marginals[0].Errors.Mean, 2*math.Sqrt(2/math.Pi), 1e-4)
	covers(t, "the variance", m.Covariance[0][0], m.Errors.Covariance[0][0], (0.04*(1-2/math.Pi)+0.01)/0.19, 1e-4)
}

// A shock and its square lie on a parabola.
func TestALawOnACurveIsJudgedByItsMarginals(t *testing.T) {
	t.Parallel()
	m := solve(t, shocks("z = normal(0, 1)"), next("shock.z * shock.z, shock.z"), tolerance(1e-5),
		block("report", "density_at = [[1.5, 0]]; expect = { falls = x[1] < 0 ? 1 : 0, thin = abs(x[0] - x[1]) < 1e-4 ? 2 : 1 }"))
	if m.Metric != result.MarginalL1 || m.DensityAt[0].Value.Exists() {
		t.Errorf("the metric is %s, and the density %v", m.Metric, m.DensityAt[0].Value)
	}
	covers(t, "the variance", m.Covariance[0][0], m.Errors.Covariance[0][0], 2, 1e-3)
	covers(t, "the probability of a fall", m.Expect["falls"], m.Errors.Expect["falls"], 0.5, 1e-3)
	if thin := m.Expect["thin"]; thin.Exists() {
		t.Errorf("a thin band, which the grid cannot tell from a ridge, has the mean %v", thin)
	}
}

// With a kink or a jump in the shock's density, an AR(2) is smooth but hardly so. Its moments follow from the Yule-Walker equations.
func TestARoughShockIsJudgedByTheJointLaw(t *testing.T) {
	for shock, moments := range map[string][2]float64{"laplace(0.2, 1)": {0.2, 2}, "uniform(-1, 1)": {0, 1.0 / 3}, "exponential(1)": {1, 1}} {
		t.Run(shock, func(t *testing.T) {
			t.Parallel()
			m := solve(t, next("0.5 * x[0] + 0.3 * x[1] + "+shock+", x[0]"), tolerance(1e-4))
			if m.Metric != result.L1 {
				t.Errorf("the metric is %s", m.Metric)
			}
			mean, covariance := linear{[][]float64{{0.5, 0.3}, {1, 0}}, [][]float64{{moments[1], 0}, {0, 0}}, []float64{moments[0], 0}}.moments()
			checkMoments(t, m, mean, covariance, 1e-3)
		})
	}
}

// With roots of nearly one size the lag is rough too, and aliases unless the axis that feeds it keeps pace.
func TestARoughLag(t *testing.T) {
	t.Parallel()
	mean, covariance := linear{slope: [][]float64{{0.1, 0.2}, {1, 0}}, noise: [][]float64{{2, 0}, {0, 0}}}.moments()
	checkMoments(t, solve(t, next("0.1 * x[0] + 0.2 * x[1] + laplace(0, 1), x[0]"), tolerance(3e-5)), mean, covariance, 1e-3)
}

func TestALawThatIsOnlyDearMissesItsTolerance(t *testing.T) {
	t.Parallel()
	m, err := run(t, host.RunOptions{MaxMemory: 12e6}, next("0.5 * x[0] + 0.3 * x[1] + laplace(0, 1), x[0]"), tolerance(1e-6))
	if err != nil || m.Status != result.Inaccurate || m.Metric != result.L1 {
		t.Errorf("the result is %+v, and the error %v", m, err)
	}
}

// The waiting time in M/M/1 at a load of 0.8 has the mean 4 and the variance 24. From far out it takes hundreds of steps to come back.
func TestASlowReturnFromBeyondTheWindow(t *testing.T) {
	t.Parallel()
	m := solve(t, next("max(0, x[0] + exponential(1) - exponential(0.8)), normal(0, 1)"), tolerance(1e-5))
	checkMoments(t, m, []float64{4, 0}, dense([][]float64{{24, 0}, {0, 1}}), 1e-3)
}

// A return is normal with a lognormal variance, so its exponential has no mean. The terms start to grow where the probability is e^-900.
func TestAMeanThatIsInfiniteFarOut(t *testing.T) {
	t.Parallel()
	m := solve(t, next("-0.9 + 0.9 * x[0] + normal(0, 0.2), exp(x[0] / 2) * normal(0, 1)"), tolerance(1e-5),
		block("report", "expect = { gross = exp(x[1]), variance = exp(x[0]), cube = exp(1e-4 * pow(x[0] + 9, 3)) }"), block(`observe "o"`, "value = exp(x[1]) + normal(0, 0.01)"))
	if m.Expect["gross"].Exists() || m.Expect["cube"].Exists() || m.Observe["o"].Mean[0].Exists() {
		t.Errorf("the means are %v and %v", m.Expect, m.Observe["o"].Mean)
	}
	covers(t, "the mean variance", m.Expect["variance"], m.Errors.Expect["variance"], math.Exp(-9+0.02/0.19), 1e-8)
}

func TestCorrelationsOfALawThatIsJudgedByItsMarginals(t *testing.T) {
	t.Parallel()
	m, err := run(t, host.RunOptions{}, shocks("z = normal(0, 1)"), next("shock.z * shock.z, shock.z"), tolerance(1e-4), block("report", "autocorrelation = [1]"))
	if err != nil || m.Status == result.Failed {
		t.Fatal(err, m.Error)
	}
	at := m.Marginals[1].Autocorrelation[0]
	covers(t, "the autocorrelation", at.Value, at.Error, 0, 1e-2)
}

// The count is INAR(1), whose law is Poisson's with the mean 3. Its step has the conditional mean x/2 + 1.5, and a variance of 2.25 on average.
func TestACoordinateThatCounts(t *testing.T) {
	t.Parallel()
	m := solve(t, next("binomial(x[0], 0.5) + poisson(1.5), 0.6 * x[1] + x[0] + normal(0, 1)"), tolerance(1e-6))
	mean, covariance := linear{[][]float64{{0.5, 0}, {1, 0.6}}, [][]float64{{2.25, 0}, {0, 1}}, []float64{1.5, 0}}.moments()
	checkMoments(t, m, mean, covariance, 1e-4)
	atom := m.Marginals[0].Atoms[2]
	covers(t, "the mass at 2", result.Number(atom.Mass), atom.Error, 4.5*math.Exp(-3), 1e-6)
}

// Wealth has a return whose logarithm is an autoregression with a negative mean, so it is stationary (Brandt, 1986). From a far start it overflows first.
func TestAnOverflowOnTheWayBackIsNoEscape(t *testing.T) {
	t.Parallel()
	m := solve(t, next("0.95 * exp(x[1]) * x[0] + lognormal(0, 0.2), 0.9 * x[1] + normal(0, 0.01)"), tolerance(1e-4))
	// The mean is the sum over n of E[income]·0.95ⁿ·E exp(the sum of n returns), and that sum is normal.
	const variance = 0.01 * 0.01 / 0.19
	want, sum, lags := 0.0, 0.0, 0.0
	for n := range 2000 {
		want += math.Exp(0.02 + float64(n)*math.Log(0.95) + sum/2)
		sum, lags = sum+variance*(1+2*lags), 0.9*(1+lags)
	}
	covers(t, "the mean", m.Mean[0], m.Marginals[0].Errors.Mean, want, 0.05)
}

func TestAHeavyTailIsCarriedToOtherCoordinates(t *testing.T) {
	for name, c := range map[string][2]string{
		"by a lag":                {"0.5 * x[0] + 0.2 * x[1] + student_t(30, 0, 0.01), x[0]", "exp(x[1])"},
		"by a random coefficient": {"0.5 * x[0] + normal(0, 1), 0.2 * x[0] * x[1] + normal(0, 1)", "exp(0.1 * x[1])"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if m := solve(t, next(c[0]), tolerance(1e-4), block("report", "expect = { e = "+c[1]+" }")); m.Expect["e"].Exists() {
				t.Errorf("the mean is %v", m.Expect["e"])
			}
		})
	}
}

// By Pollaczek and Khinchine the mean wait is 0.4·E[S²] / 2(1 - 0.4·E[S]). A long service comes back through the whole tail.
func TestAQueueWithAPowerTail(t *testing.T) {
	t.Parallel()
	own := solve(t, next("max(0, x[0] + pareto(1, 3.5) - exponential(0.4)), normal(0, 1)"), tolerance(1e-5)).Marginals[0]
	covers(t, "the mean", own.Mean[0], own.Errors.Mean, 35.0/33, 1e-2)
}
