package linalg

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Map is linear, and returns a new vector.
type Map func([]float64) []float64

// GMRES is the method of Saad and Schultz (SIAM Journal on Scientific and Statistical Computing 7, 1986) for a(x) = b.
type GMRES struct {
	// Target is the length of residual that is enough.
	Target float64
	// Restart is the number of vectors that are kept, and Products bounds the work.
	Restart, Products int
}

const (
	// A cycle that leaves more than stalled of the residual has met the floor that rounding sets. Fitted.
	stalled = 0.9
	// cycleGain is the most that one cycle aims for, since the true residual lags the recurrence beyond it. Fitted.
	cycleGain = 1e-13
)

// Solve improves x until the residual meets the target or stops falling, or the products or the context run out.
// It reports whether it saw the target met.
func (g GMRES) Solve(ctx context.Context, a Map, x, b []float64) (met bool) {
	for before := math.Inf(1); g.Products > 0 && ctx.Err() == nil; {
		residual := slices.Clone(b)
		if slices.ContainsFunc(x, func(v float64) bool { return v != 0 }) {
			vec.AddScaled(residual, -1, a(x))
		}
		var basis Basis
		rest := basis.Extend(residual)
		size := rest[0]
		if !(size > g.Target && size < stalled*before) {
			return size <= g.Target
		}
		before = size
		// Givens rotations keep the Hessenberg matrix triangular.
		var columns [][]float64
		var rotations [][2]float64
		for k := 0; k < min(g.Restart, len(basis)) && g.Products > 0 && math.Abs(rest[k]) > max(g.Target/2, cycleGain*size) && ctx.Err() == nil; k++ {
			column := basis.Extend(a(basis[k]))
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
			columns, rotations = append(columns, column), append(rotations, r)
		}
		for k, column := range slices.Backward(columns) {
			weight := rest[k] / column[k]
			vec.AddScaled(rest[:k], -weight, column)
			vec.AddScaled(x, weight, basis[k])
		}
	}
	return false
}
