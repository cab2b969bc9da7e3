// Package gallery_test runs each model of the gallery against closed forms, or a plain quadrature of its own.
package gallery_test

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	os.Exit(m.Run())
}

func near[T ~float64](t *testing.T, name string, got T, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.12g, want %.12g", name, float64(got), want)
	}
}

const tight = 1e-7

func moments(t *testing.T, m result.Model, mean, variance, tolerance float64) {
	t.Helper()
	near(t, "mean", m.Mean[0], mean, tolerance)
	near(t, "variance", m.Variance, variance, tolerance)
}

// nystrom iterates a normal step on Gauss nodes between the edges, and returns the nodes with their stationary weights.
func nystrom(step func(x float64) distuv.Normal, edges ...float64) (nodes, weights []float64) {
	const perPanel = 120
	var widths []float64
	for i := range edges[1:] {
		x, w := make([]float64, perPanel), make([]float64, perPanel)
		quad.Legendre{}.FixedLocations(x, w, edges[i], edges[i+1])
		nodes, widths = append(nodes, x...), append(widths, w...)
	}
	rows := make([][]float64, len(nodes))
	for i, x := range nodes {
		for j, y := range nodes {
			rows[i] = append(rows[i], step(x).Prob(y)*widths[j])
		}
	}
	weights = widths
	for range 300 {
		next := make([]float64, len(nodes))
		for i, row := range rows {
			floats.AddScaled(next, weights[i], row)
		}
		floats.Scale(1/floats.Sum(next), next)
		weights = next
	}
	return nodes, weights
}

// lottery iterates the households' rule on a fine grid, and shares each next state between the two nodes around it.
func lottery(t *testing.T) (nodes, weights []float64) {
	const size, top = 40001, 12
	income := [3][3]float64{{0.8, 0.2, 0}, {0.1, 0.8, 0.1}, {0, 0.2, 0.8}}
	nodes = floats.Span(make([]float64, size), 0, top)
	var saved, masses [3][]float64
	for r := range saved {
		var rule interp.PiecewiseLinear
		_ = rule.Fit(column(t, "households.csv", 0), column(t, "households.csv", r+1)) // it panics instead
		for _, x := range nodes {
			saved[r] = append(saved[r], min(rule.Predict(x)/top*(size-1), size-2))
		}
		masses[r] = make([]float64, size)
	}
	masses[0][0] = 1
	for range 300 {
		var next [3][]float64
		for to := range next {
			next[to] = make([]float64, size)
			for i, y := range saved[to] {
				mass, k := masses[0][i]*income[0][to]+masses[1][i]*income[1][to]+masses[2][i]*income[2][to], int(y)
				next[to][k], next[to][k+1] = next[to][k]+mass*(float64(k+1)-y), next[to][k+1]+mass*(y-float64(k))
			}
		}
		masses = next
	}
	floats.Add(masses[0], masses[1])
	floats.Add(masses[0], masses[2])
	return nodes, masses[0]
}

// column reads one from a file with a header.
func column(t *testing.T, path string, i int) (values []float64) {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range strings.Fields(string(content))[1:] {
		v, _ := strconv.ParseFloat(strings.Split(row, ",")[i], 64)
		values = append(values, v)
	}
	return values
}

var checks = map[string]func(*testing.T, result.Model){
	"threshold": func(t *testing.T, m result.Model) {
		nodes, weights := nystrom(func(x float64) distuv.Normal {
			if x <= 1 {
				return distuv.Normal{Mu: 0.3 + 0.9*x, Sigma: 0.8}
			}
			return distuv.Normal{Mu: 0.2 * x, Sigma: 0.4}
		}, -14, 1, 8)
		mean, variance := stat.PopMeanVariance(nodes, weights)
		moments(t, m, mean, variance, tight)
		near(t, "lower regime", m.CDFAt[0].Value, floats.Sum(weights[:len(nodes)/2]), tight)
	},
	"absolute": func(t *testing.T, m result.Model) {
		const a = -0.7
		scale := 1 / math.Sqrt(1-a*a)
		moments(t, m, scale*a*math.Sqrt(2/math.Pi), scale*scale*(1-2*a*a/math.Pi), tight)
		near(t, "density", m.DensityAt[0].Value, 2/scale*distuv.UnitNormal.Prob(0.5/scale)*distuv.UnitNormal.CDF(a*0.5), 10*tight)
	},
	"earnings": func(t *testing.T, m result.Model) {
		near(t, "variance", m.Variance, (0.9*(0.02*0.02+0.01)+0.1*(0.18*0.18+0.25))/(1-0.95*0.95), tight)
		level := 1.0
		for s := 1.0; s > 1e-12; s *= 0.95 {
			level *= 0.9*math.Exp(0.02*s+0.005*s*s) + 0.1*math.Exp(-0.18*s+0.125*s*s)
		}
		near(t, "level", m.Expect["level"], level, tight)
	},
	"garch": func(t *testing.T, m result.Model) {
		const alpha, beta = 0.1, 0.85
		moments(t, m, 1, 2*alpha*alpha/(1-beta*beta-2*alpha*beta-3*alpha*alpha), 1e-4)
		kesten := quad.Fixed(func(z float64) float64 {
			return math.Pow(beta+alpha*z*z, float64(m.TailIndex.Upper)) * distuv.UnitNormal.Prob(z)
		}, -15, 15, 200, nil, 0)
		near(t, "E (beta + alpha z²)^κ", kesten, 1, 0.005)
	},
	"egarch": func(t *testing.T, m result.Model) {
		const beta, size, sign = 0.98, 0.15, 0.1
		moments(t, m, (-0.2+size*math.Sqrt(2/math.Pi))/(1-beta), (size*size*(1-2/math.Pi)+sign*sign)/(1-beta*beta), tight)
		// half(a) is E[exp(a z); z > 0].
		half := func(a float64) float64 { return math.Exp(a*a/2) * distuv.UnitNormal.CDF(a) }
		volatility := 1.0
		for s := 0.5; s > 1e-14; s *= beta {
			volatility *= math.Exp(-0.2*s) * (half(s*(size-sign)) + half(s*(size+sign)))
		}
		near(t, "volatility", m.Observe["volatility"].Mean[0], volatility, tight)
	},
	"returns": func(t *testing.T, m result.Model) {
		const alpha, persistence = 0.1, 0.95
		returns := m.Observe["return"]
		near(t, "variance", returns.Variance, 1, tight)
		near(t, "kurtosis", returns.Kurtosis, 3*(1-persistence*persistence)/(1-persistence*persistence-2*alpha*alpha), 1e-5)
	},
	"search": func(t *testing.T, m result.Model) {
		// Over the periods out of work the offers are an AR(1). Each that is accepted lasts 20 periods on average.
		offers := distuv.Normal{Sigma: 0.2 / math.Sqrt(1-0.9*0.9)}
		unemployed, tilt := 1/(1+20*offers.Survival(0.25)), offers.Variance()
		income := m.Observe["income"]
		near(t, "unemployment", m.Regimes[0].Probability, unemployed, tight)
		near(t, "on benefit", income.Atoms[0].Mass, unemployed, tight)
		near(t, "income", income.Mean[0], unemployed*(0.4+20*math.Exp(tilt/2)*offers.Survival(0.25-tilt)), tight)
	},
	"storage": func(t *testing.T, m result.Model) {
		var rule interp.PiecewiseLinear
		supplies := column(t, "prices.csv", 0)
		if err := rule.Fit(supplies, column(t, "prices.csv", 1)); err != nil {
			t.Fatal(err)
		}
		nodes, weights := nystrom(func(x float64) distuv.Normal {
			return distuv.Normal{Mu: x - (600-rule.Predict(x))/5 + 100, Sigma: 10}
		}, supplies...)
		for i, x := range nodes {
			nodes[i] = rule.Predict(x)
		}
		if atoms := m.Observe["price"].Atoms; len(atoms) > 0 {
			t.Errorf("the price has atoms: %v", atoms)
		}
		// Nothing spoils, so all that is harvested is consumed.
		near(t, "mean price", m.Observe["price"].Mean[0], 600-5*100, tight)
		near(t, "variance of the price", m.Observe["price"].Variance, stat.PopVariance(nodes, weights), tight)
	},
	"cir": func(t *testing.T, m result.Model) {
		law := distuv.Gamma{Alpha: 4, Beta: 100}
		moments(t, m, law.Mean(), law.Variance(), tight)
		near(t, "CDF", m.CDFAt[0].Value, law.CDF(0.01), 10*tight)
		near(t, "caplet", m.Expect["caplet"], law.Mean()*distuv.Gamma{Alpha: 5, Beta: 100}.Survival(0.05)-0.05*law.Survival(0.05), tight)
	},
	"growth": func(t *testing.T, m result.Model) {
		law := distuv.LogNormal{Mu: math.Log(0.36*0.96) / (1 - 0.36), Sigma: 0.2 / math.Sqrt(1-0.36*0.36)}
		moments(t, m, law.Mean(), law.Variance(), tight)
		near(t, "log capital", m.Expect["log_capital"], law.Mu, tight)
	},
	"queue": func(t *testing.T, m result.Model) {
		// P(wait > w) = 0.8 exp(-0.2 w).
		moments(t, m, 4, 24, tight)
		near(t, "no wait", m.Atoms[0].Mass, 0.2, tight)
		near(t, "quantile", m.Quantiles[0].Value, 5*math.Log(0.8/0.05), tight)
	},
	"metropolis": func(t *testing.T, m result.Model) {
		// A jump z is accepted with the probability 2Φ(-|z|/2), which gives the mean squared jump.
		const step, half = 2.4, 1.2
		near(t, "variance", m.Variance, 1, tight)
		near(t, "autocorrelation", m.Autocorrelation[0].Value, 1-step*step/math.Pi*(math.Atan(1/half)-half/(1+half*half)), tight)
	},
	"inventory": func(t *testing.T, m result.Model) {
		// After ordering, the stock is S in one period of each cycle, and else uniform on (s, S).
		const cycle = 1 + 0.5*(10-3)
		near(t, "orders", m.Expect["orders"], 1/cycle, tight)
		near(t, "backlog", m.Expect["backlog"], 2*math.Exp(-0.5*3)/cycle, tight)
		near(t, "mean", m.Mean[0], (10+(cycle-1)*6.5)/cycle-2, tight)
	},
	"ricker": func(t *testing.T, m result.Model) {
		nodes, weights := nystrom(func(u float64) distuv.Normal { return distuv.Normal{Mu: u + 1.5*(1-math.Exp(u)), Sigma: 0.3} }, -14, math.Log(0.5), 3)
		for i, u := range nodes {
			nodes[i] = math.Exp(u)
		}
		// The log of the population has no drift, so the mean is 1.
		moments(t, m, 1, stat.PopVariance(nodes, weights), tight)
		near(t, "lean years", m.CDFAt[0].Value, floats.Sum(weights[:len(nodes)/2]), 10*tight)
	},
	"households": func(t *testing.T, m result.Model) {
		nodes, weights := lottery(t)
		mean, variance := stat.PopMeanVariance(nodes, weights)
		moments(t, m, mean, variance, 10*tight)
		area, below := 0.0, 0.0
		for i, w := range weights[:len(nodes)-1] {
			below += w
			area += below * (1 - below) * (nodes[i+1] - nodes[i])
		}
		near(t, "Gini", *m.Gini, area/mean, 10*tight)
	},
	"residuals": func(t *testing.T, m result.Model) {
		mean, variance := stat.PopMeanVariance(column(t, "residuals.csv", 1), nil)
		moments(t, m, mean/(1-0.8), variance/(1-0.8*0.8), tight)
	},
	// The chart's figures are those of the R package spc 0.6.7.
	"chart_in_control": func(t *testing.T, m result.Model) {
		near(t, "an alarm by step 100", m.Passage["alarm"].CDFAt[1].Value, 0.2263720913149134, tight)
	},
	"chart_shifted": func(t *testing.T, m result.Model) {
		near(t, "the run length", m.Passage["alarm"].Mean, 9.52388111281, tight)
	},
	// Cramér and Lundberg's formula.
	"ruin": func(t *testing.T, m result.Model) {
		near(t, "the probability", *m.Passage["ruin"].Probability, math.Exp(-10*0.25/1.25)/1.25, tight)
	},
	"sheep": func(t *testing.T, m result.Model) {
		logistic := func(v float64) float64 { return 1 / (1 + math.Exp(-v)) }
		nodes, widths := make([]float64, 200), make([]float64, 200)
		quad.Legendre{}.FixedLocations(nodes, widths, 0.5, 4.5)
		sheep, rate := widths, 0.0
		for range 200 {
			next := make([]float64, len(nodes))
			for i, x := range nodes {
				grown, born := distuv.Normal{Mu: 1.41 + 0.557*x, Sigma: 0.08}, distuv.Normal{Mu: 0.362 + 0.709*x, Sigma: 0.16}
				for j, y := range nodes {
					next[j] += sheep[i] * logistic(-9.65+3.77*x) * (grown.Prob(y) + 0.44*logistic(-7.23+2.6*x)*born.Prob(y)) * widths[j]
				}
			}
			sheep, rate = next, floats.Sum(next)/floats.Sum(sheep)
		}
		near(t, "the growth rate", *m.GrowthRate, rate, tight)
		near(t, "the mean", m.Mean[0], stat.Mean(nodes, sheep), tight)
	},
	// Burnside, Journal of Economic Dynamics and Control 22 (1998): each term is a lognormal mean.
	"lucas": func(t *testing.T, m result.Model) {
		price, exponent := 1.0, 0.0
		for n := 1.0; n < 1000; n++ {
			exponent += math.Log(0.95) - 1.5*(0.018-0.118*math.Pow(0.6, n)) + math.Pow(1.5*0.03*(1-math.Pow(0.6, n))/0.4, 2)/2
			price += math.Exp(exponent)
		}
		near(t, "the price", m.Value["price"].At[0].Value, price, tight)
		near(t, "the mean after three steps", m.Forecast["recovery"].Path.Mean[3][0], 0.018-0.118*0.216, tight)
	},
}

func TestGallery(t *testing.T) {
	project, err := host.Load([]string{"."}, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer project.Close()
	run, err := project.Run(t.Context(), host.RunOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if len(run.Models) != len(checks) {
		t.Errorf("%d models have %d checks", len(run.Models), len(checks))
	}
	for _, m := range run.Models {
		t.Run(m.Name, func(t *testing.T) {
			// Only a figure that does not exist may draw a warning.
			if m.Status != result.OK || len(m.Warnings) > len(m.Passage["ruin"].Absent) {
				t.Fatalf("%s: %s %q", m.Status, m.Error, m.Warnings)
			}
			checks[m.Name](t, m)
		})
	}
	if changed, err := host.Format([]string{"."}, host.FormatOptions{Check: true}); err != nil || changed != nil {
		t.Errorf("not formatted: %v, %v", changed, err)
	}
}
