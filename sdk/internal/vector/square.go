package vector

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A square is a small matrix, by rows. It keeps a linear algebra library out of every plugin.
type square [][]float64

func diagonal(n int, value float64) square {
	m := make(square, n)
	for i := range m {
		m[i] = make([]float64, n)
		m[i][i] = value
	}
	return m
}

func (m square) times(other square) square {
	out := diagonal(len(m), 0)
	for i, row := range m {
		for k, v := range row {
			vec.AddScaled(out[i], v, other[k])
		}
	}
	return out
}

// inverse uses Gauss-Jordan elimination with partial pivoting.
func (m square) inverse() (square, bool) {
	n := len(m)
	rows := diagonal(n, 1)
	for i := range rows {
		rows[i] = slices.Concat(m[i], rows[i])
	}
	for i := range rows {
		for k := i + 1; k < n; k++ {
			if math.Abs(rows[k][i]) > math.Abs(rows[i][i]) {
				rows[i], rows[k] = rows[k], rows[i]
			}
		}
		pivot := rows[i][i]
		if pivot == 0 || !finite(pivot) {
			return nil, false
		}
		for k := range rows[i] {
			rows[i][k] /= pivot
		}
		for k := range rows {
			if k != i {
				vec.AddScaled(rows[k], -rows[k][i], rows[i])
			}
		}
	}
	for i := range rows {
		rows[i] = rows[i][n:]
	}
	return rows, true
}

// root returns the upper triangular R with RᵀR = m, if m is positive definite.
func (m square) root() (square, bool) {
	r := diagonal(len(m), 0)
	for i := range m {
		for j := i; j < len(m); j++ {
			rest := m[i][j]
			for k := range i {
				rest -= r[k][i] * r[k][j]
			}
			if j > i {
				r[i][j] = rest / r[i][i]
			} else if r[i][i] = math.Sqrt(rest); !(rest > 0 && finite(rest)) {
				return nil, false
			}
		}
	}
	return r, true
}

// volume returns the modulus of the determinant, by Gram-Schmidt.
func (m square) volume() float64 {
	volume, rows := 1.0, m.times(diagonal(len(m), 1))
	for i, row := range rows {
		length := vec.Dot(row, row)
		for _, later := range rows[i+1:] {
			vec.AddScaled(later, -vec.Dot(later, row)/length, row)
		}
		volume *= math.Sqrt(length)
	}
	return volume
}
