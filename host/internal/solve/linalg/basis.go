package linalg

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Basis is a list of orthonormal vectors.
type Basis [][]float64

// length is the Euclidean norm. gonum's guards against overflow, which makes it several times slower: see BenchmarkLength.
func length(v []float64) float64 { return math.Sqrt(vec.Dot(v, v)) }

const (
	// Gram-Schmidt is repeated if it shrinks a vector to cancelled of its length, as it has then lost two digits.
	// Twice is enough (Parlett, "The Symmetric Eigenvalue Problem", 1980).
	cancelled = 1e-2
	// inSpan is the share of its length below which the rest of a vector is rounding. Fitted.
	inSpan = 1e-14
)

// Extend makes v orthogonal to the basis and adds it, unless it lies in the span.
// It returns v's coordinates, followed by the length of the rest or zero.
func (b *Basis) Extend(v []float64) []float64 { return b.extend(v, cancelled) }

// ExtendExactly always takes the second pass. Smaller losses of orthogonality compound, which GMRES bears, and Ritz values do not.
func (b *Basis) ExtendExactly(v []float64) []float64 { return b.extend(v, math.Inf(1)) }

func (b *Basis) extend(v []float64, again float64) []float64 {
	n, whole := len(*b), length(v)
	coordinates := make([]float64, n+1)
	for pass := 0; pass == 0 || pass == 1 && coordinates[n] <= again*whole; pass++ {
		for i, e := range *b {
			c := vec.Dot(v, e)
			coordinates[i] += c
			vec.AddScaled(v, -c, e)
		}
		coordinates[n] = length(v)
	}
	if coordinates[n] > inSpan*whole {
		vec.Affine(v, v, 0, 1/coordinates[n])
		*b = append(*b, v)
	} else {
		coordinates[n] = 0
	}
	return coordinates
}
