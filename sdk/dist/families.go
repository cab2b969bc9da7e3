package dist

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// A parameter is checked before a family uses it.
type parameter struct {
	name     string
	value    float64
	positive bool
}

func finite(name string, value float64) parameter   { return parameter{name, value, false} }
func positive(name string, value float64) parameter { return parameter{name, value, true} }

// refuse returns the error of the first parameter that is out of range.
func refuse(family string, parameters ...parameter) (Law, bool) {
	for _, p := range parameters {
		if p.positive && !(p.value > 0) {
			return Law(law.Invalid("%s: %s is %g, but it must be positive", family, p.name, p.value)), true
		}
		if !(math.Abs(p.value) <= math.MaxFloat64) {
			return Law(law.Invalid("%s: %s is %g, but it must be a finite number", family, p.name, p.value)), true
		}
	}
	return Law{}, false
}

func located(family string, shape law.Shape, location, scale parameter) Law {
	if bad, refused := refuse(family, location, scale); refused {
		return bad
	}
	return Law(law.Of(shape, location.value, scale.value))
}

// Point returns the point mass at x.
func Point(x float64) Law { return Law(law.Point(x)) }

// Normal returns the normal law with mean mu and standard deviation sigma.
func Normal(mu, sigma float64) Law {
	return located("normal", law.Normal{}, finite("mu", mu), positive("sigma", sigma))
}

// Lognormal returns the law of exp(Normal(mu, sigma)).
func Lognormal(mu, sigma float64) Law {
	return located("lognormal", law.Normal{}, finite("mu", mu), positive("sigma", sigma)).Exp()
}

// Logistic returns the logistic law with location mu and scale s.
func Logistic(mu, s float64) Law {
	return located("logistic", law.Logistic{}, finite("mu", mu), positive("s", s))
}

// Cauchy returns the Cauchy law with location mu and scale s.
func Cauchy(mu, s float64) Law {
	return located("cauchy", law.Cauchy{}, finite("mu", mu), positive("s", s))
}

// Laplace returns the double exponential law with location mu and scale s.
func Laplace(mu, s float64) Law {
	return located("laplace", law.Laplace{}, finite("mu", mu), positive("s", s))
}

// Gumbel returns the Gumbel law of maxima with location mu and scale s.
func Gumbel(mu, s float64) Law {
	return located("gumbel", law.Gumbel{}, finite("mu", mu), positive("s", s))
}

// StudentT returns Student's law with nu degrees of freedom, location mu and scale s.
func StudentT(nu, mu, s float64) Law {
	if bad, refused := refuse("student_t", positive("nu", nu)); refused {
		return bad
	}
	return located("student_t", law.StudentT(nu), finite("mu", mu), positive("s", s))
}

// SkewNormal returns Azzalini's skew normal law with location xi, scale omega and slant alpha.
func SkewNormal(xi, omega, alpha float64) Law {
	if bad, refused := refuse("skew_normal", finite("alpha", alpha)); refused {
		return bad
	}
	if alpha == 0 {
		return located("skew_normal", law.Normal{}, finite("xi", xi), positive("omega", omega))
	}
	return located("skew_normal", law.SkewNormal{Alpha: alpha}, finite("xi", xi), positive("omega", omega))
}

// Uniform returns the uniform law on [a, b]. With a = b it is a point mass.
func Uniform(a, b float64) Law {
	if bad, refused := refuse("uniform", finite("a", a), finite("b", b)); refused {
		return bad
	}
	switch {
	case a > b:
		return Law(law.Invalid("uniform: a is %g and b is %g, but the width b - a must not be negative", a, b))
	case a == b:
		return Point(a)
	}
	return Law(law.Of(law.Uniform{}, a, b-a))
}

// Exponential returns the exponential law with mean 1/rate.
func Exponential(rate float64) Law {
	if bad, refused := refuse("exponential", positive("rate", rate)); refused {
		return bad
	}
	return Law(law.Of(law.Exponential{}, 0, 1/rate))
}

// Gamma returns the gamma law with mean shape/rate.
func Gamma(shape, rate float64) Law {
	if bad, refused := refuse("gamma", positive("shape", shape), positive("rate", rate)); refused {
		return bad
	}
	return Law(law.Of(law.Gamma(shape), 0, 1/rate))
}

// ChiSquare returns the chi-square law with nu degrees of freedom.
func ChiSquare(nu float64) Law {
	if bad, refused := refuse("chi_square", positive("nu", nu)); refused {
		return bad
	}
	return Gamma(nu/2, 0.5)
}

// NoncentralChiSquare returns the noncentral chi-square law, whose mean is nu + noncentrality.
func NoncentralChiSquare(nu, noncentrality float64) Law {
	if bad, refused := refuse("noncentral_chi_square", positive("nu", nu), finite("noncentrality", noncentrality)); refused {
		return bad
	}
	switch {
	case noncentrality < 0:
		return Law(law.Invalid("noncentral_chi_square: noncentrality is %g, but it must not be negative", noncentrality))
	case noncentrality < 1e-20*min(1, nu):
		return ChiSquare(nu)
	}
	return Law(law.Of(law.NoncentralChiSquare(nu, noncentrality), 0, 1))
}

// Beta returns the beta law on [0, 1] with mean a/(a + b).
func Beta(a, b float64) Law {
	if bad, refused := refuse("beta", positive("a", a), positive("b", b)); refused {
		return bad
	}
	return Law(law.Of(law.Beta(a, b), 0, 1))
}

// Weibull returns the law with P(X > x) = exp(-(x/scale)^shape).
func Weibull(shape, scale float64) Law {
	if bad, refused := refuse("weibull", positive("shape", shape), positive("scale", scale)); refused {
		return bad
	}
	return Law(law.Of(law.Weibull{K: shape}, 0, scale))
}

// Pareto returns the law with P(X > x) = (minimum/x)^alpha for x ≥ minimum.
func Pareto(minimum, alpha float64) Law {
	if bad, refused := refuse("pareto", positive("min", minimum), positive("alpha", alpha)); refused {
		return bad
	}
	return Law(law.Of(law.Lomax{Alpha: alpha}, minimum, minimum))
}

// Empirical returns a Gaussian kernel density estimate of the data. The
// bandwidth is Silverman's rule of thumb, and the estimate is shrunk toward the
// mean so that it has the data's mean and variance (with divisor n).
func Empirical(data []float64) Law { return Law(law.Empirical(data)) }
