package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

type noncentral struct {
	halfLine
	nu, lambda float64
	// logFactor is the logarithm of e^(-lambda/2) / (2 Γ(nu/2)).
	logFactor float64
}

// NoncentralChiSquare returns the shape of |Z + μ|² in nu dimensions, with |μ|² = lambda > 0.
// Its density is e^(-(z + lambda)/2) (z/lambda)^(k/2) I_k(√(lambda z)) / 2, with the order k = nu/2 - 1.
func NoncentralChiSquare(nu, lambda float64) Shape {
	logGamma, _ := math.Lgamma(nu / 2)
	return noncentral{nu: nu, lambda: lambda, logFactor: -lambda/2 - math.Ln2 - logGamma}
}

func (s noncentral) Cuts() []float64                    { return around(s.nu+s.lambda, math.Sqrt(2*s.nu+4*s.lambda)) }
func (s noncentral) Tail(z float64, upper bool) float64 { return integratedTail(s, z, upper) }

func (s noncentral) Sample(r *rand.Rand) float64 {
	if s.nu > 1 {
		first := r.NormFloat64() + math.Sqrt(s.lambda)
		return first*first + 2*sampleGamma(r, (s.nu-1)/2)
	}
	return 2 * sampleGamma(r, s.nu/2+distuv.Poisson{Lambda: s.lambda / 2, Src: r}.Rand())
}

func (s noncentral) Density(z float64) float64 {
	one := [1]float64{z}
	s.densitiesAt(one[:])
	return one[0]
}

// densitiesAt sorts the points by how the Bessel function of the density is best computed.
func (s noncentral) densitiesAt(z []float64) {
	var nearRoom, farRoom [batch]float64
	var isFar [batch]bool
	near, far, order := nearRoom[:0], farRoom[:0], s.nu/2-1
	for i, v := range z {
		if isFar[i] = order*order+s.lambda*v >= debyeRadius*debyeRadius; isFar[i] {
			far = append(far, v)
		} else if v > 0 {
			near = append(near, v)
		} else { // one NaN would cut the series short for the whole batch
			near = append(near, 0)
		}
	}
	s.bySeries(near)
	s.byExpansion(far)
	for i, v := range z {
		if isFar[i] {
			z[i], far = far[0], far[1:]
		} else {
			z[i], near = near[0], near[1:]
		}
		if v == 0 {
			z[i] = math.Pow(0, order) * math.Exp(min(fp.MaxExponent, s.logFactor))
		}
		if !(v >= 0) || math.IsNaN(z[i]) {
			z[i] = 0
		}
	}
}

// bySeries sums the Poisson mixture of gamma densities, whose terms are all positive.
func (s noncentral) bySeries(z []float64) {
	if len(z) == 0 {
		return
	}
	var logs, sums [batch]float64
	f, top, a := logs[:len(z)], 0.0, s.nu/2
	vec.Log(f, z)
	for i, v := range z {
		f[i], sums[i], top = s.logFactor+(a-1)*(f[i]-math.Ln2)-v/2, 1, max(top, v)
	}
	vec.Exp(f, f)
	terms := 0.0
	for term, sum := 1.0, 1.0; term > fp.Negligible*sum; terms++ {
		term *= s.lambda / 4 * top / ((terms + 1) * (a + terms))
		sum += term
	}
	for j := terms; j > 0; j-- {
		ratio := s.lambda / 4 / (j * (a + (j - 1)))
		for i, v := range z {
			sums[i] = 1 + ratio*v*sums[i]
		}
	}
	vec.Multiply(z, f, sums[:])
}

// byExpansion uses Debye's expansion (DLMF 10.41.3). Written in the saddle point w, the root of
// z = 2·order·w + lambda·w², its exponent does not cancel however large the parameters are.
func (s noncentral) byExpansion(z []float64) {
	if len(z) == 0 {
		return
	}
	var w, d, logs, factors [batch]float64
	u, order, f := debye(), s.nu/2-1, logs[:len(z)]
	for i, v := range z {
		radius := math.Sqrt(order*order + s.lambda*v)
		w[i], d[i] = v/(order+radius), (v-s.lambda-2*order)/(order+radius+s.lambda)
		inverse := 1 / radius
		square, sum := order*inverse*order*inverse, 1.0
		// The first coefficient of each polynomial bounds it.
		for k, power := 1, inverse; k < debyeTerms && u[k][0]*power > 2*fp.Negligible; k, power = k+1, power*inverse {
			term := u[k][k]
			for j := k - 1; j >= 0; j-- {
				term = term*square + u[k][j]
			}
			sum += term * power
		}
		factors[i] = sum * invSqrt2Pi / 2 * math.Sqrt(inverse)
	}
	log1ps(f, w[:], d[:])
	for i := range f {
		f[i] = order*(f[i]-d[i]) - s.lambda*d[i]*d[i]/2
	}
	vec.Exp(f, f)
	vec.Multiply(z, f, factors[:])
}
