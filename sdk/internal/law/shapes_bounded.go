package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Uniform is the uniform shape on [0, 1].
type Uniform struct{ unit }

func (Uniform) Cuts() []float64             { return nil }
func (Uniform) Sample(r *rand.Rand) float64 { return r.Float64() }
func (Uniform) Density(z float64) float64 {
	if z < 0 || z > 1 {
		return 0
	}
	return 1
}

func (Uniform) Tail(z float64, upper bool) float64 {
	if upper {
		return 1 - z
	}
	return z
}

// Exponential is the exponential shape with rate 1.
type Exponential struct{ halfLine }

func (Exponential) Cuts() []float64             { return []float64{2, 4} }
func (Exponential) Sample(r *rand.Rand) float64 { return r.ExpFloat64() }
func (Exponential) Density(z float64) float64 {
	if z < 0 {
		return 0
	}
	return math.Exp(-z)
}

func (Exponential) Tail(z float64, upper bool) float64 {
	if upper {
		return math.Exp(-z)
	}
	return -math.Expm1(-z)
}

type gamma struct {
	halfLine
	shape, peak float64
}

// Gamma returns the gamma shape with rate 1.
func Gamma(shape float64) Shape {
	if shape == 1 {
		return Exponential{}
	}
	return gamma{shape: shape, peak: gammaPeak(shape)}
}

func (g gamma) Cuts() []float64             { return around(g.shape, math.Sqrt(g.shape)) }
func (g gamma) Sample(r *rand.Rand) float64 { return sampleGamma(r, g.shape) }
func (g gamma) Density(z float64) float64 {
	switch {
	case z < 0 || z == infinity:
		return 0
	case z == 0:
		return math.Pow(0, g.shape-1)
	}
	return g.peak * math.Exp(-deviance(g.shape, z)-math.Log(z))
}

func (g gamma) Tail(z float64, upper bool) float64 {
	switch {
	case g.shape > 100:
		return integratedTail(g, z, upper) // the incomplete gamma function loses digits there
	case upper:
		return mathext.GammaIncRegComp(g.shape, z)
	}
	return mathext.GammaIncReg(g.shape, z)
}

func sampleGamma(r *rand.Rand, shape float64) float64 {
	return distuv.Gamma{Alpha: shape, Beta: 1, Src: r}.Rand()
}

type beta struct {
	unit
	a, b, peak float64
}

// Beta returns the beta shape.
func Beta(a, b float64) Shape {
	return beta{a: a, b: b, peak: gammaPeak(a) * gammaPeak(b) / gammaPeak(a+b)}
}

func (s beta) Cuts() []float64 {
	n := s.a + s.b
	return around(s.a/n, math.Sqrt(s.a*s.b/(n+1))/n)
}

func (s beta) Density(z float64) float64 {
	switch n := s.a + s.b; {
	case z < 0 || z > 1:
		return 0
	case z == 0:
		return math.Pow(0, s.a-1) * s.b
	case z == 1:
		return math.Pow(0, s.b-1) * s.a
	default:
		return s.peak * math.Exp(-deviance(s.a, n*z)-deviance(s.b, n*(1-z))-math.Log(z*(1-z)))
	}
}

func (s beta) Tail(z float64, upper bool) float64 {
	switch {
	case min(s.a, s.b) > 100:
		return integratedTail(s, z, upper)
	case !upper:
		return mathext.RegIncBeta(s.a, s.b, z)
	case z < 0.5:
		// 1 - z would round away a small z.
		if below := mathext.RegIncBeta(s.a, s.b, z); below < 0.9 {
			return 1 - below
		}
	}
	return mathext.RegIncBeta(s.b, s.a, 1-z)
}

func (s beta) Sample(r *rand.Rand) float64 {
	x := sampleGamma(r, s.a)
	return x / (x + sampleGamma(r, s.b))
}

// Weibull is the Weibull shape with scale 1.
type Weibull struct {
	halfLine
	K float64
}

func (w Weibull) Cuts() []float64             { return around(1, min(1, 1/w.K)) }
func (w Weibull) Sample(r *rand.Rand) float64 { return math.Pow(r.ExpFloat64(), 1/w.K) }
func (w Weibull) Tail(z float64, upper bool) float64 {
	return Exponential{}.Tail(math.Pow(z, w.K), upper)
}

func (w Weibull) Density(z float64) float64 {
	switch {
	case z < 0 || z == infinity:
		return 0
	case z == 0:
		return math.Pow(0, w.K-1)
	}
	log := math.Log(z)
	return w.K * math.Exp((w.K-1)*log-math.Exp(w.K*log))
}

// Lomax is the Pareto shape moved to start at zero.
type Lomax struct {
	halfLine
	Alpha float64
}

func (l Lomax) Cuts() []float64             { return []float64{min(1, 1/l.Alpha)} }
func (l Lomax) Sample(r *rand.Rand) float64 { return math.Expm1(r.ExpFloat64() / l.Alpha) }
func (l Lomax) Tail(z float64, upper bool) float64 {
	return Exponential{}.Tail(l.Alpha*math.Log1p(z), upper)
}

func (l Lomax) Density(z float64) float64 {
	if z < 0 {
		return 0
	}
	return l.Alpha * math.Exp(-(l.Alpha+1)*math.Log1p(z))
}

// NoncentralChiSquare is the law of |Z + μ|² in Nu dimensions, with |μ|² = Lambda > 0.
type NoncentralChiSquare struct {
	halfLine
	Nu, Lambda float64
}

func (s NoncentralChiSquare) Cuts() []float64 {
	return around(s.Nu+s.Lambda, math.Sqrt(2*s.Nu+4*s.Lambda))
}
func (s NoncentralChiSquare) Tail(z float64, upper bool) float64 { return integratedTail(s, z, upper) }

func (s NoncentralChiSquare) Sample(r *rand.Rand) float64 {
	return 2 * sampleGamma(r, s.Nu/2+distuv.Poisson{Lambda: s.Lambda / 2, Src: r}.Rand())
}

func (s NoncentralChiSquare) Density(z float64) float64 {
	switch {
	case z < 0 || z == infinity:
		return 0
	case z == 0:
		return math.Pow(0, s.Nu/2-1) * math.Exp(-s.Lambda/2) / 2
	}
	order, root := s.Nu/2-1, math.Sqrt(s.Lambda)*math.Sqrt(z)
	if root > 25+order*order/2 {
		gap := (z - s.Lambda) / (math.Sqrt(z) + math.Sqrt(s.Lambda))
		return math.Exp(-gap*gap/2+order/2*math.Log(z/s.Lambda)) * scaledBesselI(order, root) / 2
	}
	// A Poisson mixture of gamma densities, summed outward from its largest term.
	a, mean, x := s.Nu/2, s.Lambda/2, z/2
	top := math.Floor(max(0, (math.Hypot(order, root)-order)/2))
	sum := 1.0
	for j, term := top+1, 1.0; term > 1e-17*sum; j++ {
		term *= mean * x / (j * (a + j - 1))
		sum += term
	}
	for j, term := top, 1.0; j > 0 && term > 1e-17*sum; j-- {
		term *= j * (a + j - 1) / (mean * x)
		sum += term
	}
	if top == 0 {
		return sum * gammaPeak(a) * math.Exp(-mean-deviance(a, x)-math.Log(z))
	}
	return sum * gammaPeak(top) / top * gammaPeak(a+top) * math.Exp(-deviance(top, mean)-deviance(a+top, x)) / z
}
