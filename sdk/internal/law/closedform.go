package law

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

const (
	// Fitted: the factor by which cancellation may magnify rounding, in a value that is returned and in one
	// that is tabulated. Larger is noise that a table would try to resolve; smaller falls back on convolution more often.
	maxCancellation, maxCancellationInTable = 1e3, 16
	// Fitted: n uniform terms have 2^n corners, which cancel ever worse.
	maxUniforms = 8
	// Fitted: a ratio of scales, or a product of them, below which a term is lost in rounding and its reciprocal may overflow.
	minScale = 1e-100
)

// A closedForm gives a sum of draws as a series of alternating signs. Such a series is exact far
// into a tail and worthless where it cancels, so each value comes with the means to tell.
type closedForm interface {
	density(z float64) signedSum
	tail(z float64, upper bool) signedSum
}

// A signedSum also adds up the magnitudes of its terms.
type signedSum struct{ value, magnitude float64 }

func (s *signedSum) add(term float64) {
	s.value, s.magnitude = s.value+term, s.magnitude+math.Abs(term)
}

// reliable reports whether cancellation magnified rounding by no more than the limit.
func (s signedSum) reliable(limit float64) bool {
	return s.magnitude <= limit*s.value && fp.Finite(s.magnitude)
}

func (s signedSum) complement() signedSum { return signedSum{1 - s.value, 1 + s.magnitude} }

func closedFormOf(terms []term) closedForm {
	var exponentials, uniforms []float64
	for _, t := range terms {
		switch t.shape.(type) {
		case Exponential:
			exponentials = append(exponentials, t.scale)
		case Laplace:
			exponentials = append(exponentials, t.scale, -t.scale)
		case Uniform:
			uniforms = append(uniforms, t.scale)
		default:
			return nil
		}
	}
	switch {
	case exponentials != nil && uniforms == nil:
		return newExponentialSum(exponentials)
	case uniforms != nil && exponentials == nil && len(uniforms) <= maxUniforms:
		return newUniformSum(uniforms)
	}
	return nil
}

// An exponentialSum is a mixture of its terms with signed weights, by partial fractions:
// Π 1 / (1 - s_i u) = Σ w_i / (1 - s_i u), with w_i = Π_{j ≠ i} s_i / (s_i - s_j).
type exponentialSum []struct{ scale, weight float64 }

func newExponentialSum(scales []float64) closedForm {
	sum := make(exponentialSum, len(scales))
	for i, s := range scales {
		sum[i].scale, sum[i].weight = s, 1
		for j, other := range scales {
			if j != i {
				sum[i].weight *= s / (s - other)
			}
		}
		if !fp.Finite(sum[i].weight) {
			return nil
		}
	}
	return sum
}

func (e exponentialSum) density(z float64) (sum signedSum) {
	for _, t := range e {
		if (t.scale > 0) == (z >= 0) {
			sum.add(t.weight / math.Abs(t.scale) * math.Exp(-z/t.scale))
		}
	}
	return sum
}

func (e exponentialSum) tail(z float64, upper bool) (sum signedSum) {
	for _, t := range e {
		switch outer := upper == (t.scale > 0); {
		case outer:
			sum.add(t.weight * math.Exp(-max(0, z/t.scale)))
		case z/t.scale > 0:
			sum.add(-t.weight * math.Expm1(-z/t.scale))
		}
	}
	return sum
}

// A uniformSum is a spline, by inclusion and exclusion over the corners c of a box: its distribution function
// is Σ ±(z - c)₊ⁿ / (n! volume). See Feller, An Introduction to Probability Theory, volume 2, section I.9.
type uniformSum struct {
	lo, hi, volume float64
	dimension      int
	corners        []corner // by rising distance
}

type corner struct{ distance, sign float64 }

func newUniformSum(scales []float64) closedForm {
	u := uniformSum{volume: 1, dimension: len(scales), corners: []corner{{0, 1}}}
	for _, s := range scales {
		u.lo, u.hi, u.volume = u.lo+min(0, s), u.hi+max(0, s), u.volume*math.Abs(s)
		for _, c := range u.corners {
			u.corners = append(u.corners, corner{c.distance + math.Abs(s), -c.sign})
		}
	}
	if u.volume < minScale {
		return nil
	}
	slices.SortFunc(u.corners, func(a, b corner) int { return cmp.Compare(a.distance, b.distance) })
	return u
}

// spline measures from the nearer end, since the law is symmetric.
func (u uniformSum) spline(z float64, degree int) (sum signedSum) {
	depth := min(z-u.lo, u.hi-z)
	for _, c := range u.corners {
		if c.distance >= depth {
			break
		}
		term := c.sign / u.volume
		for k := range degree {
			term *= (depth - c.distance) / float64(k+1)
		}
		sum.add(term)
	}
	return sum
}

func (u uniformSum) density(z float64) signedSum { return u.spline(z, u.dimension-1) }

func (u uniformSum) tail(z float64, upper bool) signedSum {
	nearer := u.spline(z, u.dimension)
	if upper == (u.hi-z < z-u.lo) {
		return nearer
	}
	return nearer.complement()
}
