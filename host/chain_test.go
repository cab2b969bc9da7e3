package host_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host/result"
)

const (
	twoRegimes = `kernel "switching" {
		transition = [[0.95, 0.05], [0.2, 0.8]]
		next       = [0.5 * x + normal(1, 0.5), 0.8 * x + normal(-1, 1)]
	}`
	waitingTime = `kernel "formula" { next = max(0, x + exponential(1) - exponential(0.5)) }`
	// This is an AR(1) with rho = 0.5 that declares nothing, and has no sampler.
	bareDensity = `kernel "formula" { density = exp(-pow(y - 0.5 * x, 2) / 2) / sqrt(2 * pi) }`
)

func autoregression(rho float64, innovation string) string {
	return fmt.Sprintf("kernel \"ar1\" {\nrho = %v\ninnovation = %s\n}", rho, innovation)
}

func modelOf(blocks ...string) string {
	return "model \"m\" {\n" + strings.Join(blocks, "\n") + "\n}\n"
}

func chainBlock(name string, states int, more ...string) string {
	return fmt.Sprintf("chain %q {\nstates = %d\n%s\n}", name, states, strings.Join(more, "\n"))
}

// solveChain checks what must hold of every chain.
func solveChain(t *testing.T, blocks ...string) (*result.Chain, string) {
	t.Helper()
	m := solve(t, modelOf(blocks...))
	if m.Status != result.OK {
		t.Fatal(m.Error)
	}
	c := m.Chain
	image, mass := make([]float64, len(c.States)), 0.0
	for i, row := range c.Transition {
		sum := 0.0
		for j, p := range row {
			sum, image[j] = sum+p, image[j]+c.Stationary[i]*p
		}
		if mass += c.Stationary[i]; !(slices.Min(row) >= 0 && math.Abs(sum-1) < 1e-14 && c.Stationary[i] >= 0) {
			t.Fatalf("row %d has the sum %v, the least entry %v and the stationary mass %v", i, sum, slices.Min(row), c.Stationary[i])
		}
	}
	near(t, "stationary mass", mass, 1, 1e-13)
	for j, p := range image {
		near(t, "stationary vector after a step", p, c.Stationary[j], 1e-14)
	}
	return c, strings.Join(m.Warnings, "\n")
}

func TestTauchenKeepsTheDigitsOfTinyProbabilities(t *testing.T) {
	c, warnings := solveChain(t, autoregression(0.9, "normal(0, 1)"), chainBlock("tauchen", 5, "width = 2"))
	step := 1 / math.Sqrt(0.19)
	above := func(cell, from int) float64 {
		return math.Erfc((float64(cell)-1.5-0.9*float64(from-2))*step/math.Sqrt2) / 2
	}
	near(t, "first state", c.States[0][0], -2*step, 1e-14)
	near(t, "move to a neighbour", c.Transition[1][2], above(1, 1)-above(2, 1), 1e-15)
	near(t, "move up across the grid", c.Transition[0][3]/(above(2, 0)-above(3, 0)), 1, 1e-11)
	near(t, "move down across the grid", c.Transition[4][0]/above(3, 0), 1, 1e-11)
	if !strings.Contains(warnings, "but the model's is 5.263") {
		t.Errorf("a variance of %v drew the warnings %q", c.Variance, warnings)
	}
}

func TestTauchenStaysWithinTheSupport(t *testing.T) {
	c, _ := solveChain(t, waitingTime, chainBlock("tauchen", 450, "width = 12"))
	near(t, "first state", c.States[0][0], 0, 0)
	// In the M/M/1 queue at load 1/2, the mean idle time after a wait W is 4/3 exp(-W/2), so Cov(W, W') = 3 - 2/3.
	near(t, "mean", c.Mean[0], 1, 2e-3)
	near(t, "variance", c.Variance, 3, 1e-2)
	near(t, "the model's autocorrelation", *c.ModelAutocorrelation, 7.0/9, 1e-8)
}

func TestTauchenAvoidsAnEndThatAbsorbs(t *testing.T) {
	c, _ := solveChain(t, `kernel "formula" { next = pow(x, 0.3) * lognormal(0, 0.5) }`, chainBlock("tauchen", 101, "width = 8"))
	near(t, "mean", c.Mean[0], math.Exp(0.125/0.91), 2e-3)
}

func TestTauchenWarns(t *testing.T) {
	for want, kernel := range map[string]string{
		"never reach each other": autoregression(0.99999, "normal(0, 1)"),
		"centred on the median":  autoregression(0.5, "student_t(2, 0, 1)"),
	} {
		if _, warnings := solveChain(t, kernel, chainBlock("tauchen", 3)); !strings.Contains(warnings, want) {
			t.Errorf("the warnings %q lack %q", warnings, want)
		}
	}
}

func TestRouwenhorstIsExactAtAnySize(t *testing.T) {
	for _, test := range []struct {
		kernel string
		rho    float64
		states int
	}{
		{autoregression(-0.7, "normal(0, 1)"), -0.7, 2},
		{autoregression(0.999, "normal(0, 1)"), 0.999, 1200},
		{bareDensity, 0.5, 8},
	} {
		c, _ := solveChain(t, test.kernel, chainBlock("rouwenhorst", test.states))
		near(t, "variance", float64(c.Variance)*(1-test.rho*test.rho), 1, 1e-8)
		near(t, "autocorrelation", c.Autocorrelation, test.rho, 1e-10)
		near(t, "kurtosis", *c.Kurtosis, 3-2/float64(test.states-1), 1e-10)
		stay := distuv.Binomial{N: float64(test.states - 1), P: (1 - test.rho) / 2}
		near(t, "second entry", c.Transition[0][1], stay.Prob(1), 1e-10)
	}
}

func TestMaxentMatchesMoments(t *testing.T) {
	for name, test := range map[string]struct {
		kernel              string
		states              int
		mean, variance, rho float64
	}{
		"two states":  {autoregression(0.9, "normal(0, 1)"), 2, 0, 1 / 0.19, 0.9},
		"persistent":  {autoregression(0.9999, "normal(0, 1)"), 5, 0, 1 / (1 - 0.9999*0.9999), 0.9999},
		"far away":    {autoregression(0.5, "normal(1e6, 1)"), 9, 2e6, 4.0 / 3, 0.5},
		"bounded":     {autoregression(0.9, "uniform(0, 1)"), 7, 5, 1 / 12.0 / 0.19, 0.9},
		"heavy tails": {autoregression(0.5, "student_t(3, 0, 1)"), 9, 0, 4, 0.5},
		"ARCH":        {"kernel \"arch1\" {\nalpha = 0.7\nbeta = 1\nlambda = 0.2\n}", 9, 0, 1 / 0.31, 0.7},
		"density":     {bareDensity, 9, 0, 4.0 / 3, 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			c, _ := solveChain(t, test.kernel, chainBlock("maxent", test.states))
			near(t, "mean", c.Mean[0], test.mean, 1e-7)
			near(t, "variance", c.Variance, test.variance, 1e-7*test.variance)
			near(t, "autocorrelation", c.Autocorrelation, test.rho, 1e-8)
			near(t, "the model's autocorrelation", *c.ModelAutocorrelation, test.rho, 1e-7)
			near(t, "fewest moments", float64(slices.Min(c.MomentsMatched)), 2, 0)
		})
	}
}

func TestMaxentMatchesFourMoments(t *testing.T) {
	c, warnings := solveChain(t, autoregression(0.3, "gamma(4, 1)"), chainBlock("maxent", 41, "moments = 4"))
	// The cumulants of an autoregression are the shock's, over 1 - rho^k.
	near(t, "skewness", *c.Skewness, 8/(1-0.027)/math.Pow(4/0.91, 1.5), 1e-8)
	near(t, "kurtosis", *c.Kurtosis, 3+24/(1-0.0081)/(16/0.8281), 1e-8)
	if warnings != "" {
		t.Error(warnings)
	}
}

func TestMaxentSaysWhatItMisses(t *testing.T) {
	for want, blocks := range map[string][]string{
		"does not match the conditional variance in 3 of its 3 states": {autoregression(0.5, "normal(0, 1)"), chainBlock("maxent", 3, "width = 0.5")},
		"cannot match the conditional third moment":                    {autoregression(0.5, "student_t(3, 0, 1)"), chainBlock("maxent", 9, "moments = 4")},
	} {
		if _, warnings := solveChain(t, blocks...); !strings.Contains(warnings, want) {
			t.Errorf("the warnings %q lack %q", warnings, want)
		}
	}
}

func TestChainsWithRegimes(t *testing.T) {
	for name, tolerance := range map[string]float64{"tauchen": 0.01, "maxent": 1e-9} {
		c, _ := solveChain(t, twoRegimes, chainBlock(name, 41, "width = 6"))
		second := 0.0
		for i, regime := range c.Regimes {
			second += float64(regime) * c.Stationary[i]
		}
		near(t, "probability of regime 1", second, 0.2, 1e-12)
		// The means within the regimes solve two linear equations.
		near(t, "mean", c.Mean[0], 39.0/37, tolerance)
	}
}

func TestChainsThatAreRefused(t *testing.T) {
	linear := autoregression(0.5, "normal(0, 1)")
	for want, blocks := range map[string][]string{
		"not a straight line": {waitingTime, chainBlock("rouwenhorst", 5)},
		"has regimes":         {twoRegimes, chainBlock("rouwenhorst", 5)},
		"has no variance":     {autoregression(0.5, "cauchy(0, 1)"), chainBlock("rouwenhorst", 5)},
		"Remove width":        {linear, chainBlock("rouwenhorst", 5, "width = 3")},
		"remove moments":      {linear, chainBlock("tauchen", 5, "moments = 2")},
	} {
		wantRefusal(t, projectOf(t, modelOf(blocks...)).Validate(t.Context()), want)
	}
}
