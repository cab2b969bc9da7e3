package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
)

// A model has a stationary law in closed form.
type model struct {
	kernel string
	cdf    func(x float64) float64
	// The law lies within [lower, upper], around centre, on about this scale.
	lower, upper, centre, scale float64
	// floor is the tightest tolerance that floating point allows it, if that matters.
	floor float64
}

type family struct {
	name string
	draw func(r *rand.Rand) model
}

var inf = math.Inf(1)

func between(r *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*r.Float64() }

func magnitude(r *rand.Rand, lo, hi float64) float64 {
	return math.Exp(between(r, math.Log(lo), math.Log(hi)))
}

// persistence draws |rho| with 1 - |rho| spread over magnitudes, and a negative sign one time in four.
func persistence(r *rand.Rand, closest float64) float64 {
	return math.Copysign(1-magnitude(r, closest, 1), r.Float64()-0.25)
}

func next(format string, args ...any) string {
	return "kernel \"formula\" {\nnext = " + fmt.Sprintf(format, args...) + "\n}"
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

func gaussian(kernel string, mean, sd float64) model {
	return model{kernel, func(x float64) float64 { return normalCDF((x - mean) / sd) }, -inf, inf, mean, sd, 0}
}

var families = []family{
	{"normal AR(1)", func(r *rand.Rand) model {
		rho, sigma := persistence(r, 1e-4), magnitude(r, 1e-6, 1e6)
		intercept := sigma * between(r, -3, 3)
		kernel := fmt.Sprintf("kernel \"ar1\" {\nrho = %v\nintercept = %v\ninnovation = normal(0, %v)\n}", rho, intercept, sigma)
		return gaussian(kernel, intercept/(1-rho), sigma/math.Sqrt((1-rho)*(1+rho)))
	}},
	{"normal AR(1), by its density", func(r *rand.Rand) model {
		rho, sigma := persistence(r, 1e-3), magnitude(r, 1e-3, 1e3)
		kernel := fmt.Sprintf("kernel \"formula\" {\ndensity = exp(-pow((y - (%v) * x) / %v, 2) / 2) / %[2]v / sqrt(2 * pi)\n}", rho, sigma)
		return gaussian(kernel, 0, sigma/math.Sqrt((1-rho)*(1+rho)))
	}},
	{"Cauchy AR(1)", func(r *rand.Rand) model {
		rho, s := persistence(r, 1e-2), magnitude(r, 1e-4, 1e4)
		width := s / (1 - math.Abs(rho))
		return model{next("%v * x + cauchy(0, %v)", rho, s), func(x float64) float64 { return math.Atan2(width, -x) / math.Pi }, -inf, inf, 0, width, 0}
	}},
	{"exponential AR(1)", func(r *rand.Rand) model {
		rho, rate := between(r, 0.05, 0.55), magnitude(r, 1e-4, 1e4)
		// A sum of exponentials with means rho^k / rate, by partial fractions.
		first := 1.0
		for j := 1.0; j < 200; j++ {
			first /= 1 - math.Pow(rho, j)
		}
		cdf := func(x float64) float64 {
			weight, survival := first, 0.0
			for k := 0.0; k < 40; k++ {
				survival += weight * math.Exp(-rate*x/math.Pow(rho, k))
				weight /= 1 - math.Pow(rho, -k-1)
			}
			return 1 - survival
		}
		return model{next("%v * x + exponential(%v)", rho, rate), cdf, 0, inf, 1 / rate / (1 - rho), 1 / rate, 0}
	}},
	{"moving atom, exponential law", func(r *rand.Rand) model {
		rho, rate := math.Abs(persistence(r, 1e-2)), magnitude(r, 1e-4, 1e4)
		kernel := next("%v * x + mixture([%[1]v, 1 - %[1]v], [0, exponential(%v)])", rho, rate)
		return model{kernel, func(x float64) float64 { return -math.Expm1(-rate * x) }, 0, inf, 0, 1 / rate, 0}
	}},
	{"moving atom, Laplace law", func(r *rand.Rand) model {
		rho, s, mu := persistence(r, 2e-2), magnitude(r, 1e-2, 1e2), between(r, -3, 3)
		kernel := next("%v + (%v) * (x - (%[1]v)) + mixture([pow(%[2]v, 2), 1 - pow(%[2]v, 2)], [0, laplace(0, %[3]v)])", mu, rho, s)
		cdf := func(x float64) float64 { return 0.5 + math.Copysign(math.Expm1(-math.Abs(x-mu)/s), x-mu)/2 }
		return model{kernel, cdf, -inf, inf, mu, s, 0}
	}},
	{"absolute AR(1)", func(r *rand.Rand) model {
		rho, sigma := persistence(r, 1e-2), magnitude(r, 1e-3, 1e3)
		omega, alpha := sigma/math.Sqrt(1-rho*rho), rho/math.Sqrt(1-rho*rho)
		cdf := func(x float64) float64 { return normalCDF(x/omega) - 2*owenT(x/omega, alpha) }
		return model{next("%v * abs(x) + normal(0, %v)", rho, sigma), cdf, -inf, inf, 0, omega, 0}
	}},
	{"Cox-Ingersoll-Ross", func(r *rand.Rand) model {
		rho, c, nu := math.Abs(persistence(r, 1e-2)), magnitude(r, 1e-4, 1e2), magnitude(r, 1, 30)
		theta := 2 * c / (1 - rho)
		kernel := next("%v * noncentral_chi_square(%v, %v * x / %[1]v)\nstate_space = [0, inf]", c, nu, rho)
		return model{kernel, func(x float64) float64 { return mathext.GammaIncReg(nu/2, x/theta) }, 0, inf, theta * nu / 2, theta * math.Sqrt(nu/2), 0}
	}},
	{"stochastic growth", func(r *rand.Rand) model {
		a, s, sigma := between(r, -0.5, 0.95), magnitude(r, 0.3, 3), magnitude(r, 0.01, 0.6)
		mu, sd := math.Log(s)/(1-a), sigma/math.Sqrt(1-a*a)
		cdf := func(x float64) float64 { return normalCDF((math.Log(x) - mu) / sd) }
		return model{next("%v * pow(x, %v) * lognormal(0, %v)", s, a, sigma), cdf, 0, inf, math.Exp(mu), math.Exp(mu) * min(1, sd), 0}
	}},
	{"M/M/1 queue", func(r *rand.Rand) model {
		load, service := 1-magnitude(r, 2e-3, 0.9), magnitude(r, 1e-3, 1e3)
		decay := service - service*load
		cdf := func(x float64) float64 { return 1 - load*math.Exp(-decay*x) }
		return model{next("max(0, x + exponential(%v) - exponential(%v))", service, service*load), cdf, 0, inf, 0, 1 / decay, 0}
	}},
	{"Student ARCH", func(r *rand.Rand) model {
		nu, s := magnitude(r, 1, 12), magnitude(r, 1e-3, 1e3)
		cdf := func(x float64) float64 {
			t := x * x / (s * s)
			if t < nu {
				return 0.5 + math.Copysign(mathext.RegIncBeta(0.5, nu/2, t/(nu+t)), x)/2
			}
			return 0.5 + math.Copysign(1-mathext.RegIncBeta(nu/2, 0.5, nu/(nu+t)), x)/2
		}
		return model{next("student_t(%v + 1, 0, sqrt((%[1]v * pow(%[2]v, 2) + x * x) / (%[1]v + 1)))", nu, s), cdf, -inf, inf, 0, s, 0}
	}},
	{"Gibbs sampler with two wells", func(r *rand.Rand) model {
		m, odds, s := between(r, 1, 7), magnitude(r, 0.1, 10), magnitude(r, 1e-2, 1e2)
		kernel := next("%[1]v * mixture([1 / (1 + %[2]v * exp(%[3]v * x)), 1 / (1 + exp(-%[3]v * x) / %[2]v)], [normal(-%[4]v, 1), normal(%[4]v, 1)])", s, odds, 2*m/s, m)
		cdf := func(x float64) float64 { return (normalCDF(x/s+m) + odds*normalCDF(x/s-m)) / (1 + odds) }
		return model{kernel, cdf, -inf, inf, 0, s * m, 0}
	}},
	{"Diaconis-Freedman", func(r *rand.Rand) model {
		p := between(r, 0.5, 0.8)
		kernel := next("mixture([%v, 1 - %[1]v], [uniform(0, x), uniform(x, 1)])\nstate_space = [0, 1]", p)
		return model{kernel, func(x float64) float64 { return mathext.RegIncBeta(1-p, p, x) }, 0, 1, 0.5, 0.3, 1e-6}
	}},
	{"(s, S) inventory", func(r *rand.Rand) model {
		rate := magnitude(r, 1e-2, 1e2)
		s, gap := between(r, -3, 3)/rate, magnitude(r, 0.3, 50)/rate
		cdf := func(x float64) float64 {
			return (math.Exp(rate*min(0, x-s)) + rate*max(0, x-s)) / (1 + rate*gap)
		}
		return model{next("(x <= %v ? %v : x) - exponential(%v)", s, s+gap, rate), cdf, -inf, s + gap, s, gap + 1/rate, 0}
	}},
}

// owenT is Owen's function, as an integral over an angle.
func owenT(h, a float64) float64 {
	f := func(angle float64) float64 { return math.Exp(-math.Pow(h/math.Cos(angle), 2) / 2) }
	return math.Copysign(quad.Fixed(f, 0, math.Atan(math.Abs(a)), 90, nil, 0), a) / (2 * math.Pi)
}
