package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Fitted: beyond this shape parameter gonum's incomplete gamma and beta functions lose digits,
// and the density is integrated instead. Smaller is only slower.
const largeShape = 100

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

// Exponential is the exponential shape with rate 1. Its cuts are fitted, and only save its table a few splits.
type Exponential struct{ halfLine }

func (Exponential) Cuts() []float64             { return []float64{2, 4} }
func (Exponential) Sample(r *rand.Rand) float64 { return r.ExpFloat64() }
func (Exponential) Density(z float64) float64 {
	if z < 0 {
		return 0
	}
	return math.Exp(-z)
}

func (Exponential) densitiesAt(z []float64) {
	for i, v := range z {
		if z[i] = -v; v < 0 {
			z[i] = -infinity
		}
	}
	vec.Exp(z, z)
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
	one := [1]float64{z}
	g.densitiesAt(one[:])
	return one[0]
}

func (g gamma) densitiesAt(z []float64) {
	var w, d, logs [batch]float64
	for i, v := range z {
		w[i], d[i] = v/g.shape, (v-g.shape)/g.shape
	}
	f := logs[:len(z)]
	log1ps(f, w[:], d[:])
	for i := range f {
		f[i] = g.shape*(f[i]-d[i]) - f[i]
	}
	vec.Exp(f, f)
	for i, v := range z {
		switch {
		case v == 0:
			z[i] = math.Pow(0, g.shape-1)
		case v < 0 || w[i] == infinity:
			z[i] = 0
		default:
			z[i] = g.peak / g.shape * f[i]
		}
	}
}

func (g gamma) Tail(z float64, upper bool) float64 {
	switch {
	case g.shape > largeShape:
		return integratedTail(g, z, upper)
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
	one := [1]float64{z}
	s.densitiesAt(one[:])
	return one[0]
}

func (s beta) densitiesAt(z []float64) {
	var w, d, left, right [batch]float64
	n, f := s.a+s.b, left[:len(z)]
	for i, v := range z {
		// b·z - a·(1 - z) is n·z - a without the rounding of n.
		w[i], d[i] = n*v/s.a, (s.b*v-s.a*(1-v))/s.a
	}
	log1ps(f, w[:], d[:])
	for i, v := range z {
		w[i], d[i] = n*(1-v)/s.b, -d[i]*s.a/s.b
	}
	log1ps(right[:len(z)], w[:], d[:])
	for i := range f {
		f[i] = (s.a-1)*f[i] + (s.b-1)*right[i]
	}
	vec.Exp(f, f)
	for i, v := range z {
		switch {
		case v < 0 || v > 1:
			z[i] = 0
		case v == 0:
			z[i] = math.Pow(0, s.a-1) * s.b
		case v == 1:
			z[i] = math.Pow(0, s.b-1) * s.a
		default:
			z[i] = s.peak * (n / s.a) * (n / s.b) * f[i]
		}
	}
}

func (s beta) Tail(z float64, upper bool) float64 {
	switch {
	case max(s.a, s.b) > largeShape && min(s.a, s.b) >= 1:
		return integratedTail(s, z, upper)
	case !upper:
		return mathext.RegIncBeta(s.a, s.b, z)
	case z < 0.5:
		// 1 - z would round away a small z. Derived: the complement of less than this loses at most one digit.
		const safeComplement = 0.9
		if below := mathext.RegIncBeta(s.a, s.b, z); below < safeComplement {
			return 1 - below
		}
	}
	return mathext.RegIncBeta(s.b, s.a, 1-z)
}

// Sample works in logarithms, since both gamma draws can underflow for small shapes.
func (s beta) Sample(r *rand.Rand) float64 {
	logGamma := func(shape float64) float64 { return math.Log(sampleGamma(r, shape+1)) - r.ExpFloat64()/shape }
	return 1 / (1 + math.Exp(logGamma(s.b)-logGamma(s.a)))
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

func (l Lomax) moments() (mean, variance float64) {
	mean, variance = math.NaN(), infinity
	if l.Alpha > 1 {
		mean = 1 / (l.Alpha - 1)
	}
	if l.Alpha > 2 {
		variance = mean * mean * l.Alpha / (l.Alpha - 2)
	}
	return mean, variance
}

func (l Lomax) Density(z float64) float64 {
	if z < 0 {
		return 0
	}
	return l.Alpha * math.Exp(-(l.Alpha+1)*math.Log1p(z))
}
