package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// A model has a known stationary law. Its kernel is a block of HCL.
type model struct {
	kernel  string
	density func(x float64) float64
	atoms   map[float64]float64
	// moments holds the mean, the variance, the skewness and the kurtosis, as far as they are known. One that does not exist is NaN.
	moments []float64
}

func formula(format string, args ...any) string {
	return fmt.Sprintf("kernel \"formula\" {\nnext = "+format+"\n}", args...)
}

func between(r *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*r.Float64() }

func anyScale(r *rand.Rand) float64 { return math.Pow(10, between(r, -2, 2)) }

type law interface {
	Prob(x float64) float64
	CDF(x float64) float64
}

// anyShock returns one of the families around a centre, as HCL and as a law.
func anyShock(r *rand.Rand, centre float64) (string, law) {
	s, freedom := between(r, 0.7, 2), between(r, 3, 12)
	switch r.IntN(6) {
	case 0:
		return fmt.Sprintf("normal(%v, %v)", centre, s), distuv.Normal{Mu: centre, Sigma: s}
	case 1:
		return fmt.Sprintf("laplace(%v, %v)", centre, s), distuv.Laplace{Mu: centre, Scale: s}
	case 2:
		return fmt.Sprintf("logistic(%v, %v)", centre, s), logistic{distuv.Logistic{Mu: centre, S: s}}
	case 3:
		return fmt.Sprintf("student_t(%v, %v, %v)", freedom, centre, s), distuv.StudentsT{Mu: centre, Sigma: s, Nu: freedom}
	case 4:
		return fmt.Sprintf("uniform(%v, %v)", centre-2*s, centre+2*s), distuv.Uniform{Min: centre - 2*s, Max: centre + 2*s}
	}
	return fmt.Sprintf("exponential(%v)", s), distuv.Exponential{Rate: s}
}

// logistic has a density that does not overflow.
type logistic struct{ distuv.Logistic }

func (l logistic) Prob(x float64) float64 { return l.CDF(x) * l.CDF(2*l.Mu-x) / l.S }

// geometricSum returns the density of Σ ρᵏ Z_k by partial fractions, for a Z whose transform is 1 / (1 - s^power).
func geometricSum(rho, power float64, z law) func(float64) float64 {
	const terms = 120 // ρ is at most 0.7
	weights := make([]float64, terms)
	for k := range weights {
		weights[k] = 1
		for j := range 2 * terms {
			if j != k {
				weights[k] /= 1 - math.Pow(rho, power*float64(j-k))
			}
		}
	}
	return func(x float64) (sum float64) {
		for k, weight := range weights {
			sum += weight * z.Prob(x/math.Pow(rho, float64(k))) / math.Pow(rho, float64(k))
		}
		return sum
	}
}

// studentARCH is that of Pitt and Walker, Journal of the American Statistical Association 100, 2005.
func studentARCH(rho, freedom float64) model {
	weight := (1 - rho*rho) / (freedom + 1)
	kernel := fmt.Sprintf("kernel \"arch1\" {\nalpha = %v\nbeta = %v\nlambda = %v\ninnovation = student_t(%v, 0, 1)\n}", rho, freedom*weight, weight, freedom+1)
	m := model{kernel: kernel, density: distuv.StudentsT{Sigma: 1, Nu: freedom}.Prob, moments: []float64{0, freedom / (freedom - 2), 0, 3 + 6/(freedom-4)}}
	for i := int(math.Ceil(freedom)) - 1; i < len(m.moments); i++ {
		m.moments[i] = math.NaN()
	}
	return m
}

// positive returns a density that is 0 up to 0.
func positive(density func(float64) float64) func(float64) float64 {
	return func(x float64) float64 {
		if x <= 0 {
			return 0
		}
		return density(x)
	}
}

const namedShock = "shocks {\nz = normal(0, 1)\n}\n"

var families = []struct {
	name string
	draw func(r *rand.Rand) model
}{
	{"normal AR", func(r *rand.Rand) model {
		rho, s := 1-math.Pow(10, between(r, -2.3, 0.28)), anyScale(r)
		c := between(r, -3, 3) * s
		kernel := fmt.Sprintf("kernel \"ar1\" {\nrho = %v\nintercept = %v\ninnovation = normal(0, %v)\n}", rho, c, s)
		return model{kernel: kernel, density: distuv.Normal{Mu: c / (1 - rho), Sigma: s / math.Sqrt(1-rho*rho)}.Prob, moments: []float64{c / (1 - rho), s * s / (1 - rho) / (1 + rho), 0, 3}}
	}},
	{"iterated AR", func(r *rand.Rand) model {
		rho := between(r, 0.2, 0.7)
		kernel := fmt.Sprintf("kernel \"ar_iterated\" {\nrho = %v\nsteps = %d\ninnovation = exponential(1)\n}", rho, 1+r.IntN(3))
		return model{kernel: kernel, density: geometricSum(rho, 1, distuv.Exponential{Rate: 1})}
	}},
	{"Laplace AR", func(r *rand.Rand) model {
		rho, s := between(r, 0.1, 0.7), anyScale(r)
		return model{kernel: formula("%v * x + laplace(0, %v)", rho*float64(1-2*r.IntN(2)), s), density: geometricSum(rho, 2, distuv.Laplace{Scale: s})}
	}},
	{"absolute AR", func(r *rand.Rand) model { // Anděl, Netuka and Zvára, Kybernetika 20, 1984
		rho, unit := between(r, -0.95, 0.95), distuv.UnitNormal
		s := math.Sqrt(1 - rho*rho)
		return model{kernel: formula("%v * abs(x) + normal(0, %v)", rho, s), density: func(x float64) float64 { return 2 * unit.Prob(x) * unit.CDF(rho*x/s) }}
	}},
	{"mixed slopes", func(r *rand.Rand) model {
		p, a, b := between(r, 0.05, 0.95), between(r, -0.9, 0.9), between(r, 0, 0.99)
		return model{kernel: formula("mixture([%v, %v], [normal(%v * x, %v), normal(%v * x, %v)])", p, 1-p, a, math.Sqrt(1-a*a), b, math.Sqrt(1-b*b)), density: distuv.UnitNormal.Prob}
	}},
	{"Student ARCH", func(r *rand.Rand) model {
		return studentARCH(between(r, -0.8, 0.8), between(r, 3, 12))
	}},
	{"queue", func(r *rand.Rand) model {
		load, rate := between(r, 0.1, 0.93), anyScale(r)
		wait := distuv.Exponential{Rate: rate * (1 - load)}
		return model{formula("max(0, x + exponential(%v) - exponential(%v))", rate, load*rate), func(x float64) float64 { return load * wait.Prob(x) }, map[float64]float64{0: 1 - load},
			[]float64{load / wait.Rate, load * (2 - load) / wait.Rate / wait.Rate}}
	}},
	{"threshold", func(r *rand.Rand) model {
		c := between(r, 0.1, 1)
		high, above := anyShock(r, between(r, -1, 1))
		low, below := anyShock(r, between(r, 0, 1))
		share := (1 - below.CDF(c)) / (1 - below.CDF(c) + above.CDF(c))
		return model{kernel: formula("x > %v ? %s : %s", c, high, low), density: func(x float64) float64 { return share*above.Prob(x) + (1-share)*below.Prob(x) }}
	}},
	{"censored mixture", func(r *rand.Rand) model {
		p, lo, hi := between(r, 0.1, 0.9), between(r, -2, 0.2), between(r, 0.5, 4)
		first, a := anyShock(r, 0)
		second, b := anyShock(r, 1)
		density := func(x float64) float64 {
			if x < lo || x > hi {
				return 0
			}
			return p*a.Prob(x) + (1-p)*b.Prob(x)
		}
		atoms := map[float64]float64{lo: p*a.CDF(lo) + (1-p)*b.CDF(lo), hi: 1 - p*a.CDF(hi) - (1-p)*b.CDF(hi)}
		return model{formula("min(%v, max(%v, mixture([%v, %v], [%s, %s])))", hi, lo, p, 1-p, first, second), density, atoms, nil}
	}},
	{"lognormal AR", func(r *rand.Rand) model {
		rho, s, c := between(r, -0.8, 0.95), between(r, 0.05, 0.3), between(r, -0.3, 0.3)
		l := distuv.LogNormal{Mu: c / (1 - rho), Sigma: s / math.Sqrt(1-rho*rho)}
		text := [...]string{"exp(%v * log(x) + normal(%v, %v))", "pow(x, %v) * lognormal(%v, %v)\nstate_space = [0, inf]"}[r.IntN(2)]
		return model{kernel: formula(text, rho, c, s), density: positive(l.Prob), moments: []float64{l.Mean(), l.Variance(), l.Skewness(), 3 + l.ExKurtosis()}}
	}},
	{"shock read twice", func(r *rand.Rand) model { // the size of a normal autoregression
		rho := between(r, 0.1, 0.9)
		step := fmt.Sprintf("(%v * x + %v * shock.z)", rho, math.Sqrt(1-rho*rho))
		text := [...]string{"%[1]s < 0 ? -%[1]s : %[1]s", "max(%[1]s, -%[1]s)"}[r.IntN(2)]
		return model{kernel: namedShock + formula(text, step), density: positive(func(x float64) float64 { return 2 * distuv.UnitNormal.Prob(x) }), moments: []float64{math.Sqrt(2 / math.Pi), 1 - 2/math.Pi}}
	}},
	{"squared AR", func(r *rand.Rand) model {
		rho := between(r, 0.1, 0.8)
		kernel := namedShock + formula("pow(%v * sqrt(x) + %v * shock.z, 2)\nstate_space = [0, inf]", rho, math.Sqrt(1-rho*rho))
		return model{kernel: kernel, density: positive(distuv.ChiSquared{K: 1}.Prob), moments: []float64{1, 2, math.Sqrt(8), 15}}
	}},
	{"continued fraction", func(r *rand.Rand) model { // Letac and Seshadri, Zeitschrift für Wahrscheinlichkeitstheorie 62, 1983
		const nodes, widest = 400, 8
		rate := between(r, 1, 4)
		// The norm is 2K₁(2·rate).
		norm := 2 * quad.Fixed(func(t float64) float64 { return math.Exp(-2*rate*math.Cosh(t)) * math.Cosh(t) }, 0, widest, nodes, nil, 0)
		return model{kernel: formula("1 / (x + exponential(%v))\nstate_space = [0, inf]", rate), density: positive(func(x float64) float64 { return math.Exp(-rate*(x+1/x)-2*math.Log(x)) / norm })}
	}},
	{"moving atom", func(r *rand.Rand) model { // the largest of ρᵏ·Z_k
		const terms = 200
		rho := between(r, 0.2, 0.8)
		text, z := anyShock(r, 0)
		return model{kernel: formula("max(%v * x, %s)", rho, text), density: positive(func(x float64) (density float64) {
			below := 1.0
			for k, stretch := 0, 1.0; k < terms; k, stretch = k+1, stretch/rho {
				density, below = density*z.CDF(stretch*x)+below*stretch*z.Prob(stretch*x), below*z.CDF(stretch*x)
			}
			return density
		})}
	}},
	{"turning support", func(r *rand.Rand) model { // x is uniform modulo 1, so its cosine has the arcsine law
		a := between(r, 0.02, 0.3)
		arcsine := func(x float64) float64 { return math.Asin(min(max(x/a, -1), 1)) / math.Pi }
		return model{kernel: formula("%v * cos(2 * pi * x) + uniform(0, 1)", a), density: func(x float64) float64 { return arcsine(x) - arcsine(x-1) }, moments: []float64{0.5, a*a/2 + 1.0/12, 0}}
	}},
	{"monotone shock", func(r *rand.Rand) model { // a threshold between two laws that only root finding inverts
		a, b := between(r, 0.1, 0.5), between(r, 0.1, 0.5)
		sinh := func(c, x float64) float64 { return distuv.UnitNormal.Prob(math.Asinh(x/2)/c) / c / math.Hypot(2, x) }
		kernel := namedShock + formula("x > 0 ? exp(%v * shock.z) - exp(-%[1]v * shock.z) : exp(%v * shock.z) - exp(-%[2]v * shock.z)", a, b)
		return model{kernel: kernel, density: func(x float64) float64 { return (sinh(a, x) + sinh(b, x)) / 2 }, moments: []float64{0, math.Expm1(2*a*a) + math.Expm1(2*b*b), 0}}
	}},
	{"heavy ARCH", func(r *rand.Rand) model { return studentARCH(between(r, -0.5, 0.5), between(r, 0.8, 2)) }},
	{"Cauchy AR", func(r *rand.Rand) model {
		rho := between(r, -0.5, 0.5)
		return model{kernel: formula("%v * x + cauchy(0, 1)", rho), density: distuv.StudentsT{Sigma: 1 / (1 - math.Abs(rho)), Nu: 1}.Prob, moments: []float64{math.NaN()}}
	}},
}
