package minorant

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	krylovTolerance = 1e-12
	maxRestarts     = 30
)

// gmres improves x toward a solution of A x = b, by the method of Saad and Schultz (1986) restarted
// after the given number of steps. It returns the residual's norm relative to that of b.
func gmres(ctx context.Context, product func(dst, x []float64), b, x []float64, steps int) (float64, error) {
	size, before := math.Sqrt(vec.Dot(b, b)), math.Inf(1)
	var basis [][]float64
	vector := func(k int) []float64 {
		if k == len(basis) {
			basis = append(basis, make([]float64, len(b)))
		}
		return basis[k]
	}
	for restart := 0; ; restart++ {
		r := vector(0)
		product(r, x)
		for i := range r {
			r[i] = b[i] - r[i]
		}
		residual := normalize(r)
		// Rounding in the product sets a floor a little above the tolerance.
		if residual <= 100*krylovTolerance*size || !(residual < 0.9*before) || restart == maxRestarts {
			return residual / size, nil
		}
		before = residual
		problem := leastSquares{right: []float64{residual}}
		for k := 0; k < steps && residual > krylovTolerance*size; k++ {
			if err := ctx.Err(); err != nil {
				return 0, err
			}
			w, column := vector(k+1), make([]float64, k+2)
			product(w, basis[k])
			for i, v := range basis[:k+1] {
				column[i] = vec.Dot(w, v)
				vec.AddScaled(w, -column[i], v)
			}
			column[k+1] = normalize(w)
			residual = problem.add(column)
		}
		for k, y := range problem.solve() {
			vec.AddScaled(x, y, basis[k])
		}
	}
}

// normalize scales v to length 1, unless it is zero, and returns its length before.
func normalize(v []float64) float64 {
	length := math.Sqrt(vec.Dot(v, v))
	if scale := 1 / length; length > 0 {
		for i := range v {
			v[i] *= scale
		}
	}
	return length
}

// leastSquares keeps a growing Hessenberg system triangular, by Givens rotations.
type leastSquares struct {
	columns        [][]float64
	cosines, sines []float64
	right          []float64
}

// add takes the next column and returns the least residual.
func (s *leastSquares) add(column []float64) float64 {
	k := len(s.columns)
	for i := range k {
		column[i], column[i+1] = s.cosines[i]*column[i]+s.sines[i]*column[i+1], s.cosines[i]*column[i+1]-s.sines[i]*column[i]
	}
	length := math.Hypot(column[k], column[k+1])
	if length == 0 {
		return 0 // the space is exhausted
	}
	cosine, sine := column[k]/length, column[k+1]/length
	column[k] = length
	s.columns, s.cosines, s.sines = append(s.columns, column), append(s.cosines, cosine), append(s.sines, sine)
	s.right = append(s.right, -sine*s.right[k])
	s.right[k] *= cosine
	return math.Abs(s.right[k+1])
}

func (s *leastSquares) solve() []float64 {
	y := s.right[:len(s.columns)]
	for k := len(y) - 1; k >= 0; k-- {
		y[k] /= s.columns[k][k]
		vec.AddScaled(y[:k], -y[k], s.columns[k][:k])
	}
	return y
}
