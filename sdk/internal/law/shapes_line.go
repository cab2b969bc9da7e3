package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const invSqrt2Pi = 1 / (math.Sqrt2 * math.SqrtPi)

// outward turns a question about either tail of a symmetric shape into one about the upper tail.
func outward(z float64, upper bool) float64 {
	if upper {
		return z
	}
	return -z
}

// Normal is the standard normal shape.
type Normal struct{ line }

func (Normal) Density(z float64) float64   { return invSqrt2Pi * math.Exp(-z*z/2) }
func (Normal) Sample(r *rand.Rand) float64 { return r.NormFloat64() }
func (Normal) Tail(z float64, upper bool) float64 {
	return math.Erfc(outward(z, upper)/math.Sqrt2) / 2
}

// Logistic is the standard logistic shape.
type Logistic struct{ line }

func (Logistic) Density(z float64) float64 {
	e := math.Exp(-math.Abs(z))
	return e / ((1 + e) * (1 + e))
}
func (Logistic) Tail(z float64, upper bool) float64 { return 1 / (1 + math.Exp(outward(z, upper))) }
func (Logistic) Sample(r *rand.Rand) float64        { return math.Log(r.ExpFloat64() / r.ExpFloat64()) }

// Cauchy is the standard Cauchy shape.
type Cauchy struct{ line }

func (Cauchy) Density(z float64) float64          { return 1 / (math.Pi * (1 + z*z)) }
func (Cauchy) Tail(z float64, upper bool) float64 { return math.Atan2(1, outward(z, upper)) / math.Pi }
func (Cauchy) Sample(r *rand.Rand) float64        { return math.Tan(math.Pi * (r.Float64() - 0.5)) }

// Laplace is the standard double exponential shape.
type Laplace struct{ line }

func (Laplace) Breaks() []float64           { return origin }
func (Laplace) Density(z float64) float64   { return math.Exp(-math.Abs(z)) / 2 }
func (Laplace) Sample(r *rand.Rand) float64 { return r.ExpFloat64() - r.ExpFloat64() }
func (Laplace) Tail(z float64, upper bool) float64 {
	if z = outward(z, upper); z < 0 {
		return 1 - math.Exp(z)/2
	}
	return math.Exp(-z) / 2
}

// Gumbel is the standard shape of maxima.
type Gumbel struct{ line }

func (Gumbel) Sample(r *rand.Rand) float64 { return -math.Log(r.ExpFloat64()) }
func (Gumbel) Density(z float64) float64 {
	if z < -fp.MaxExponent {
		return 0
	}
	return math.Exp(-z - math.Exp(-z))
}
func (Gumbel) Tail(z float64, upper bool) float64 { return Exponential{}.Tail(math.Exp(-z), !upper) }

type studentT struct {
	line
	nu, peak float64
}

// StudentT returns Student's shape with nu degrees of freedom.
func StudentT(nu float64) Shape {
	// Γ(a + 1/2) / Γ(a) through Stirling's remainders, which do not cancel for large nu.
	a := nu / 2
	peak := invSqrt2Pi * math.Exp(a*math.Log1p(0.5/a)-0.5+stirlingRemainder(a+0.5)-stirlingRemainder(a))
	return studentT{nu: nu, peak: peak}
}

func (s studentT) Density(z float64) float64 {
	one := [1]float64{z}
	s.densitiesAt(one[:])
	return one[0]
}

func (s studentT) densitiesAt(z []float64) {
	var w, d, logs [batch]float64
	for i, v := range z {
		d[i] = v * v / s.nu
		w[i] = 1 + d[i]
	}
	f := logs[:len(z)]
	log1ps(f, w[:], d[:])
	for i, v := range z {
		if w[i] == infinity {
			f[i] = 2*math.Log(math.Abs(v)) - math.Log(s.nu)
		}
	}
	vec.Affine(f, f, 0, -(s.nu+1)/2)
	vec.Exp(f, f)
	vec.Affine(z, f, 0, s.peak)
}

func (s studentT) moments() (mean, variance float64) {
	switch {
	case s.nu <= 1:
		return math.NaN(), infinity
	case s.nu <= 2:
		return 0, infinity
	}
	return 0, s.nu / (s.nu - 2)
}

// Tail uses P(|T| > z) = I_w(nu/2, 1/2) with w = nu / (nu + z²), or its complement near zero.
func (s studentT) Tail(z float64, upper bool) float64 {
	if s.nu/2 > largeShape {
		return integratedTail(s, z, upper)
	}
	z = outward(z, upper)
	if z*z < min(1, s.nu) {
		return 0.5 - math.Copysign(mathext.RegIncBeta(0.5, s.nu/2, z*z/(s.nu+z*z)), z)/2
	}
	tail := mathext.RegIncBeta(s.nu/2, 0.5, s.nu/(s.nu+z*z)) / 2
	if math.Abs(z) > fp.Huge { // the square may overflow, and the leading power is exact
		tail = s.peak / math.Sqrt(s.nu) * math.Pow(math.Abs(z)/math.Sqrt(s.nu), -s.nu)
	}
	if z < 0 {
		return 1 - tail
	}
	return tail
}

func (s studentT) Sample(r *rand.Rand) float64 {
	return r.NormFloat64() / math.Sqrt(2*sampleGamma(r, s.nu/2)/s.nu)
}

// SkewNormal is Azzalini's shape 2φ(z)Φ(αz): Scand. J. Statist. 12 (1985).
type SkewNormal struct {
	line
	Alpha float64
}

func (s SkewNormal) Density(z float64) float64 {
	return Normal{}.Density(z) * math.Erfc(-s.Alpha*z/math.Sqrt2)
}

func (s SkewNormal) densitiesAt(z []float64) {
	var room [batch]float64
	slant := room[:len(z)]
	vec.Affine(slant, z, 0, -s.Alpha/math.Sqrt2)
	vec.Erfc(slant, slant)
	vec.Gaussian(z, z, 0, 1, invSqrt2Pi)
	vec.Multiply(z, z, slant)
}

func (s SkewNormal) Tail(z float64, upper bool) float64 { return integratedTail(s, z, upper) }
func (s SkewNormal) Sample(r *rand.Rand) float64 {
	return (s.Alpha*math.Abs(r.NormFloat64()) + r.NormFloat64()) / math.Hypot(1, s.Alpha)
}

// Call returns the distribution function and arguments that give the shape in
// a formula, for the analytic shapes that are cheap to evaluate.
func Call(shape Shape) (name string, args []float64, ok bool) {
	switch s := shape.(type) {
	case Normal:
		return "normal", []float64{0, 1}, true
	case Logistic:
		return "logistic", []float64{0, 1}, true
	case Gumbel:
		return "gumbel", []float64{0, 1}, true
	case Cauchy:
		return "cauchy", []float64{0, 1}, true
	case studentT:
		return "student_t", []float64{s.nu, 0, 1}, true
	}
	return "", nil, false
}
