// Package dist provides probability laws on the line, and an algebra on them.
//
// A kernel written as "the law of the next state given x" with these values
// gets its CDF, support, breakpoints, atoms and sampler for free:
//
//	func (q Queue) Next(x float64) dist.Law {
//		return dist.Exponential(q.Service).Minus(dist.Exponential(q.Arrival)).Shift(x).Max(0)
//	}
//
// Names and argument order follow Stan. No function panics on a bad parameter:
// it returns a law whose [Law.Err] says what is wrong, and every operation
// passes that error on.
package dist

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// A Law is a probability law on the real line: a density, atoms, or both. It is
// immutable and safe for concurrent use. The zero Law is not valid, and an
// invalid law evaluates to NaN.
type Law law.Law

// An Atom is a point mass.
type Atom struct{ At, Mass float64 }

// Err returns the reason why the law is not valid, or nil.
func (l Law) Err() error { return law.Law(l).Err() }

func (l Law) evaluate(f func(law.Law, float64) float64, arg float64) float64 {
	if l.Err() != nil || math.IsNaN(arg) {
		return math.NaN()
	}
	return f(law.Law(l), arg)
}

// Density returns the density at y. Atoms do not count.
func (l Law) Density(y float64) float64 { return l.evaluate(law.Law.Density, y) }

// Densities sets dst[i] = Density(y[i]), faster than a loop would.
func (l Law) Densities(dst, y []float64) {
	if l.Err() == nil {
		law.Law(l).Densities(dst, y)
		return
	}
	for i := range dst {
		dst[i] = math.NaN()
	}
}

// CDF returns P(X ≤ y), with relative accuracy far into the lower tail.
func (l Law) CDF(y float64) float64 { return l.evaluate(law.Law.CDF, y) }

// Survival returns P(X > y), with relative accuracy far into the upper tail.
func (l Law) Survival(y float64) float64 { return l.evaluate(law.Law.Survival, y) }

// Quantile returns the smallest y with CDF(y) ≥ p.
func (l Law) Quantile(p float64) float64 { return l.evaluate(law.Law.Quantile, p) }

// Mean returns the mean, or NaN if there is none.
func (l Law) Mean() float64 {
	return l.evaluate(func(l law.Law, _ float64) float64 { return l.Summary().Mean }, 0)
}

// Variance returns the variance, which may be +Inf.
func (l Law) Variance() float64 {
	return l.evaluate(func(l law.Law, _ float64) float64 { return l.Summary().Variance }, 0)
}

// Expect returns E f(X), which must exist. The breaks are the points where f
// jumps, bends or is singular.
func (l Law) Expect(f func(float64) float64, breaks ...float64) float64 {
	return l.evaluate(func(l law.Law, _ float64) float64 { return l.Expect(f, breaks) }, 0)
}

// Sample returns one draw.
func (l Law) Sample(r *rand.Rand) float64 {
	return l.evaluate(func(l law.Law, _ float64) float64 { return l.Sample(r) }, 0)
}

// Support returns the smallest closed interval that holds the law. Its ends may be infinite.
func (l Law) Support() (lo, hi float64) { return law.Law(l).Support() }

// Breakpoints returns the points where the density jumps, bends or is singular, in increasing order.
func (l Law) Breakpoints() []float64 { return law.Law(l).Breaks() }

// Atoms returns the point masses, in increasing order of place.
func (l Law) Atoms() []Atom {
	var atoms []Atom
	for _, a := range law.Merged(slices.Clone(law.Law(l).Atoms())) {
		atoms = append(atoms, Atom(a))
	}
	return atoms
}
