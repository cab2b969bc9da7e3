package dist

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// Affine returns the law of shift + scale·X.
func (l Law) Affine(shift, scale float64) Law {
	return Law(law.Law(l).AffineIn(new([1]law.Part), shift, scale))
}

// Shift returns the law of X + by.
func (l Law) Shift(by float64) Law { return l.Affine(by, 1) }

// Scale returns the law of by·X.
func (l Law) Scale(by float64) Law { return l.Affine(0, by) }

// Plus returns the law of X + Y, for a Y that is independent of X.
func (l Law) Plus(y Law) Law { return Law(law.Sum(law.Law(l), law.Law(y))) }

// Minus returns the law of X - Y, for a Y that is independent of X.
func (l Law) Minus(y Law) Law { return l.Plus(y.Scale(-1)) }

// Exp returns the law of exp(X).
func (l Law) Exp() Law { return Law(law.Law(l).Exp()) }

// Log returns the law of ln(X). X must be positive.
func (l Law) Log() Law { return Law(law.Law(l).Log()) }

// Max returns the law of max(X, floor): the mass below floor becomes an atom on it.
func (l Law) Max(floor float64) Law { return Law(law.Law(l).Censor(floor, math.Inf(1))) }

// Min returns the law of min(X, ceiling): the mass above ceiling becomes an atom on it.
func (l Law) Min(ceiling float64) Law { return Law(law.Law(l).Censor(math.Inf(-1), ceiling)) }

// Truncate returns the law of X given lo ≤ X ≤ hi.
func (l Law) Truncate(lo, hi float64) Law { return Law(law.Law(l).Truncate(lo, hi)) }

// Mixture returns the law that is laws[i] with probability weights[i]. The weights must add up to 1.
func Mixture(weights []float64, laws []Law) Law {
	inner := make([]law.Law, len(laws))
	for i, l := range laws {
		inner[i] = law.Law(l)
	}
	return Law(law.Mixture(weights, inner))
}
