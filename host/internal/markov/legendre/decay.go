package legendre

import "math"

// A Decay is what a panel's last moments say about the ones that are missing.
type Decay struct {
	// Error estimates the L1 norm of the missing terms from above.
	Error float64
	// Ratio is the factor by which the terms shrink every two degrees.
	Ratio float64
	// Toward is -1 or 1 if the trouble lies at the panel's lower or upper end, else 0.
	Toward int
}

const (
	// termNorm·√(k + 1/2) is the L1 norm of the term with moment k equal to 1. Derived from Laplace's formula for P_k.
	termNorm = 1.22
	// The missing terms count as at least leastTail times the last pair, since a steep decay may level off. Fitted.
	leastTail = 0.25
	// Their geometric sum is capped at this ratio, since a slow decay is algebraic and its terms cancel in part. Fitted.
	slowestRatio = 0.5
)

// DecayOf is the one rule that decides how well a panel is resolved. As in Chebfun
// (Aurentz and Trefethen, ACM Transactions on Mathematical Software 43, 2017) it reads the decay
// of the coefficients; in pairs, since a symmetric density lacks every other one.
// The missing terms are summed as a geometric series, and doubled. It cannot
// see a feature that left no trace in the moments, so a solve checks it on a finer mesh.
func DecayOf(moments *Block) Decay {
	pair := func(k int) float64 {
		return termNorm * math.Sqrt(float64(k)+1) * (math.Abs(moments[k]) + math.Abs(moments[k+1]))
	}
	last, before := pair(Order-2), pair(Order-4)
	if last+before == 0 {
		return Decay{}
	}
	d := Decay{Ratio: min(1, math.Sqrt((last+before)/(pair(Order-6)+pair(Order-8))))}
	d.Error = max(last, d.Ratio*before) * max(leastTail, 2*d.Ratio/(1-min(d.Ratio, slowestRatio)))
	// P_k(±1) = (±1)^k, so a singular end shows in the signs of the upper half of the moments.
	same := 0
	for k := Order / 2; k < Order; k++ {
		if (moments[k] > 0) == (moments[k-1] > 0) {
			same++
		}
	}
	switch same {
	case 0:
		d.Toward = -1
	case Order / 2:
		d.Toward = 1
	}
	return d
}

// Decay judges the panel by its moments.
func (p Panel) Decay() Decay {
	moments := p.Moments()
	return DecayOf(&moments)
}

// Roughness estimates the largest distance on [lo, hi] between g and a polynomial. The
// error of a Galerkin solution has no moments, so only that part of g can feel it.
func Roughness(g func(float64) float64, lo, hi float64) float64 {
	// supOverMean takes an L1 error on a unit interval to the largest one. It is 6.7 for P_16, and rounded up. Derived.
	const supOverMean = 10
	values, peak := Nodes(lo, hi), 0.0
	for i, x := range values {
		values[i] = g(x)
		peak = max(peak, math.Abs(values[i]))
	}
	return min(peak, supOverMean*Fit(0, 1, &values).Decay().Error)
}
