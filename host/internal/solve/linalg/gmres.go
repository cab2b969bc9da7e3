package linalg

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Map is linear, and returns a new vector.
type Map func([]float64) []float64

// Length returns the Euclidean norm.
func Length(v []float64) float64 { return math.Sqrt(vec.Dot(v, v)) }

// Orthogonalize removes an orthonormal basis from v, and returns v's coefficients in it followed by the length of the rest.
func Orthogonalize(v []float64, basis [][]float64) []float64 {
	coefficients := make([]float64, len(basis)+1)
	for range 2 {
		before := Length(v)
		for i, b := range basis {
			c := vec.Dot(v, b)
			coefficients[i] += c
			vec.AddScaled(v, -c, b)
		}
		if coefficients[len(basis)] = Length(v); coefficients[len(basis)] > before/100 {
			break
		}
	}
	return coefficients
}

// GMRES is the method of Saad and Schultz (1986) for a(x) = b.
type GMRES struct {
	// Target is the length of residual that is enough.
	Target float64
	// Restart is the number of vectors that are kept, and Products bounds the work.
	Restart, Products int
}

// Solve improves x until the residual meets the target or stops falling, or the products run out. It returns the residual's length.
func (g GMRES) Solve(ctx context.Context, a Map, x, b []float64) (float64, error) {
	for before := math.Inf(1); ; {
		residual := slices.Clone(b)
		vec.AddScaled(residual, -1, a(x))
		length := Length(residual)
		if !(length > g.Target && length < 0.9*before) || g.Products <= 0 {
			return length, nil
		}
		before = length
		vec.Affine(residual, residual, 0, 1/length)
		basis, rest := [][]float64{residual}, []float64{length}
		var columns [][]float64
		var rotations [][2]float64
		// Rounding stalls the true residual, so a cycle does not aim for more than 13 digits.
		for k := 0; k < g.Restart && g.Products > 0 && math.Abs(rest[k]) > max(g.Target/2, 1e-13*length); k++ {
			if ctx.Err() != nil {
				return length, context.Cause(ctx)
			}
			next := a(basis[k])
			column := Orthogonalize(next, basis)
			vec.Affine(next, next, 0, 1/max(column[k+1], 1e-300))
			for i, r := range rotations {
				column[i], column[i+1] = r[0]*column[i]+r[1]*column[i+1], r[0]*column[i+1]-r[1]*column[i]
			}
			pivot := math.Hypot(column[k], column[k+1])
			if g.Products--; !(pivot > 0) {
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
}
