package vector_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestExpectationsAndJointFigures(t *testing.T) {
	t.Parallel()
	m := solve(t, spiral.kernel(), block("report", `density_at = [[3, -1], [100, 0]]; cdf_at = [[2.5, -1.25]]; expect = {
		level   = exp(x[0])
		corner  = x[0] > 2.5 && x[1] < -1.25 ? 1 : 0
		kink    = abs(x[0] - x[1] - 3.75)
		sliver  = abs(x[0] - 3) < 0.001 ? 1 : 0
		partial = log(x[0])
		pole    = 1 / x[1]
	}`))
	mean, c := spiral.moments()
	angle, first := math.Asin(c.At(0, 1)/math.Sqrt(c.At(0, 0)*c.At(1, 1)))/(2*math.Pi), distuv.Normal{Mu: mean[0], Sigma: math.Sqrt(c.At(0, 0))}
	near(t, "the density", m.DensityAt[0].Value, binormal(mean, c, [2]int{0, 1})(3, -1), 1e-9)
	near(t, "the density far out", m.DensityAt[1].Value, 0, 0.0)
	near(t, "the CDF", m.CDFAt[0].Value, 0.25+angle, m.ErrorEstimate)
	for name, want := range map[string]float64{
		"level":  math.Exp(mean[0] + c.At(0, 0)/2),
		"corner": 0.25 - angle,
		"kink":   math.Sqrt(2 / math.Pi * (c.At(0, 0) + c.At(1, 1) - 2*c.At(0, 1))),
		"sliver": first.CDF(3.001) - first.CDF(2.999),
	} {
		near(t, name, m.Expect[name], want, m.Errors.Expect[name])
		near(t, "the error of "+name, m.Errors.Expect[name], 0, 1e-5*want)
	}
	for _, name := range []string{"partial", "pole"} {
		if m.Expect[name].Exists() {
			t.Errorf("%s = %v, but it has no mean", name, m.Expect[name])
		}
		contains(t, strings.Join(m.Warnings, "\n"), "the expectation "+name)
	}
}

func TestAnOrthantInThreeDimensions(t *testing.T) {
	t.Parallel()
	m := solve(t, trio.kernel(), tolerance(1e-4), block("report", "cdf_at = [[0, 0, 0]]; grid = false"))
	_, c := trio.moments()
	want := 0.125
	for _, p := range [][2]int{{0, 1}, {0, 2}, {1, 2}} {
		want += math.Asin(c.At(p[0], p[1])/math.Sqrt(c.At(p[0], p[0])*c.At(p[1], p[1]))) / (4 * math.Pi)
	}
	near(t, "the CDF", m.CDFAt[0].Value, want, 1e-4)
	if m.Joints != nil || m.Marginals[0].Grid != nil {
		t.Error("there are tables, which were not asked for")
	}
}

// The eigenvalues of a linear chain are the products of powers of those of its coefficients.
func TestEigenvalues(t *testing.T) {
	z, root := complex(0.75, math.Sqrt(0.0175)), complex(math.Sqrt(1.45)/2, 0)
	for kernel, want := range map[string][]complex128{
		spiral.kernel(): {1, z, cmplx.Conj(z), z * cmplx.Conj(z), z * z, cmplx.Conj(z * z)},
		next("normal(0.9 * x[0], 1), normal(0.9 * x[1], 2)"):                 {1, 0.9, 0.9, 0.81, 0.81, 0.81},
		next("normal(0.5 * x[0] + 0.3 * x[1], 1), x[0]"):                     {1, 0.25 + root, (0.25 + root) * (0.25 + root)},
		next("normal(0.9 * x[0], 0.2), normal(-0.85 * x[1], exp(x[0] / 2))"): {1, 0.9, -0.85, 0.81},
	} {
		t.Run(fmt.Sprint(want), func(t *testing.T) {
			t.Parallel()
			m := solve(t, kernel, tolerance(1e-6), block("report", fmt.Sprintf("eigenvalues = %d", len(want))))
			for k, value := range want {
				near(t, fmt.Sprint("the error of eigenvalue ", value), cmplx.Abs(complex(m.Eigenvalues[k].Re, m.Eigenvalues[k].Im)-value), 0, 1e-6)
			}
			near(t, "the relaxation time", *m.RelaxationTime, -1/math.Log(cmplx.Abs(want[1])), 1e-3)
		})
	}
}

// cellProbability is that of Tauchen's cell k among n around zero, for a unit normal shock.
func cellProbability(k, n int, step, mean float64) float64 {
	value, lo, hi := step*float64(k-n/2), 0.0, 1.0
	if k > 0 {
		lo = distuv.UnitNormal.CDF(value - step/2 - mean)
	}
	if k < n-1 {
		hi = distuv.UnitNormal.CDF(value + step/2 - mean)
	}
	return hi - lo
}

func TestTauchenFollowsTheTextbook(t *testing.T) {
	coupled := linear{slope: [][]float64{{0.7, 0.3}, {0.2, 0.5}}, noise: unitNoise}
	for kernel, l := range map[string]linear{coupled.kernel(): coupled, density("rho = 0.5"): {slope: [][]float64{{0.5, 0}, {0, 0.5}}, noise: unitNoise}} {
		const n = 5
		chain := solve(t, kernel, block(`chain "tauchen"`, "states = 5; width = 2")).Chain
		_, c := l.moments()
		steps, image := [2]float64{math.Sqrt(c.At(0, 0)), math.Sqrt(c.At(1, 1))}, make([]float64, n*n)
		for from, row := range chain.Transition {
			x := [2]float64{steps[0] * float64(from/n-n/2), steps[1] * float64(from%n-n/2)}
			near(t, "a state", chain.States[from][0], x[0], 1e-6)
			near(t, "a state", chain.States[from][1], x[1], 1e-6)
			for to, p := range row {
				first := cellProbability(to/n, n, steps[0], l.slope[0][0]*x[0]+l.slope[0][1]*x[1])
				near(t, "a probability", p, first*cellProbability(to%n, n, steps[1], l.slope[1][0]*x[0]+l.slope[1][1]*x[1]), 1e-6)
				image[to] += chain.Stationary[from] * p
			}
		}
		for k, p := range image {
			near(t, "a stationary probability", chain.Stationary[k], p, 1e-14)
		}
	}
}

func TestTauchenKeepsALag(t *testing.T) {
	t.Parallel()
	chain := solve(t, next("normal(1 + 0.5 * x[0] + 0.3 * x[1], 1), x[0]"), block(`chain "tauchen"`, "states = 7")).Chain
	for from, row := range chain.Transition {
		for to, p := range row {
			if p > 0 && chain.States[to][1] != chain.States[from][0] {
				t.Fatalf("%v moves to %v with probability %g", chain.States[from], chain.States[to], p)
			}
		}
	}
	near(t, "the mean", chain.Mean[1], 5, 1e-6)
}

func TestALargeTauchenChainNearsTheModel(t *testing.T) {
	t.Parallel()
	chain := solve(t, spiral.kernel(), block(`chain "tauchen"`, "states = 41; width = 4.5")).Chain
	mean, c := spiral.moments()
	for i := range mean {
		near(t, "the mean", chain.Mean[i], mean[i], 1e-6)
		for j := range mean {
			near(t, "the covariance", chain.Covariance[i][j], c.At(i, j), 0.015*c.At(i, j))
		}
	}
}

func TestTheSameModelGivesTheSameDigits(t *testing.T) {
	t.Parallel()
	kernel := next("0.5 * x[0] + tanh(x[1]) + normal(0, 1), normal(0.5 * x[1], 1)")
	first, second := solve(t, kernel, tolerance(1e-5)), solve(t, kernel, tolerance(1e-5))
	if !reflect.DeepEqual(first.Covariance, second.Covariance) || !reflect.DeepEqual(first.Joints, second.Joints) {
		t.Errorf("the covariances are %v and %v", first.Covariance, second.Covariance)
	}
}

// With m[j] the mean of x on regime j, m[j] = a[j]·p[j] + b[j]·Σ P[i][j]·m[i].
func TestRegimesHaveLawsOfTheirOwn(t *testing.T) {
	t.Parallel()
	m := solve(t, block(`kernel "switching"`, "transition = [[0.95, 0.05], [0.2, 0.8]]; next = [normal(0.5 + 0.6 * x, 0.5), normal(-1 + 0.9 * x, 1.5)]"), quantiles)
	det := (1-0.6*0.95)*(1-0.9*0.8) - 0.6*0.2*0.9*0.05
	means := [2]float64{(0.4*(1-0.9*0.8) - 0.2*0.6*0.2) / det, (-0.2*(1-0.6*0.95) + 0.4*0.9*0.05) / det}
	for j, p := range [2]float64{0.8, 0.2} {
		near(t, "the probability", m.Regimes[j].Probability, p, 1e-8)
		near(t, "the mean", m.Regimes[j].Mean[0], means[j]/p, 1e-7)
		if len(m.Regimes[j].Quantiles) != 3 || m.Regimes[j].Grid == nil {
			t.Errorf("regime %d lacks its quantiles or its density", j)
		}
	}
}
