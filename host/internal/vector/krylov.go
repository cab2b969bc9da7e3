package vector

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A linearMap returns a new vector.
type linearMap func([]float64) []float64

func norm2(v []float64) float64 { return math.Sqrt(vec.Dot(v, v)) }

// orthogonalize removes the basis from v, and returns v's coefficients in it followed by the length of the rest.
func orthogonalize(v []float64, basis [][]float64) []float64 {
	coefficients := make([]float64, len(basis)+1)
	for range 2 {
		before := norm2(v)
		for i, b := range basis {
			c := vec.Dot(v, b)
			coefficients[i] += c
			vec.AddScaled(v, -c, b)
		}
		if coefficients[len(basis)] = norm2(v); coefficients[len(basis)] > before/100 {
			break
		}
	}
	return coefficients
}

// krylovSize is the number of vectors of a given length that a solver keeps.
func krylovSize(length float64) int { return int(clamp(2e7/length, 80, 1200)) }

// gmres improves x toward a(x) = b until the residual's length is below target,
// stops falling, or the products run out (Saad and Schultz, 1986).
func gmres(ctx context.Context, a linearMap, x, b []float64, target float64, products int) error {
	for before := math.Inf(1); products > 0; {
		residual := plus(b, -1, a(x))
		length := norm2(residual)
		if !(length > target && length < 0.9*before) {
			return nil
		}
		before = length
		scale(residual, 1/length)
		basis, rest := [][]float64{residual}, []float64{length}
		var columns [][]float64
		var rotations [][2]float64
		// Rounding stalls the true residual, so a cycle does not aim for more than 13 digits.
		for k := 0; k < krylovSize(float64(len(x))) && products > 0 && math.Abs(rest[k]) > max(target/2, 1e-13*length); k++ {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			next := a(basis[k])
			column := orthogonalize(next, basis)
			scale(next, 1/max(column[k+1], 1e-300))
			for i, r := range rotations {
				column[i], column[i+1] = r[0]*column[i]+r[1]*column[i+1], r[0]*column[i+1]-r[1]*column[i]
			}
			pivot := math.Hypot(column[k], column[k+1])
			if products--; !(pivot > 0) {
				break
			}
			r := [2]float64{column[k] / pivot, column[k+1] / pivot}
			column[k], rest = pivot, append(rest, -r[1]*rest[k])
			rest[k] *= r[0]
			basis, columns, rotations = append(basis, next), append(columns, column), append(rotations, r)
		}
		for k, column := range slices.Backward(columns) {
			weight := rest[k] / column[k]
			vec.AddScaled(rest[:k], -weight, column)
			vec.AddScaled(x, weight, basis[k])
		}
	}
	return nil
}
