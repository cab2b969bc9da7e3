package linalg

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// LU is the factorisation a·Q = L·U, where Q exchanges columns and U has a unit diagonal.
//
// This is partial pivoting on the transpose. The search then runs along a row, as the
// storage does, and a matrix I - P, whose diagonal dominates its rows, needs no exchange.
type LU struct {
	factors Matrix
	pivots  []int
}

// Factor overwrites the square matrix a with its LU factors.
func Factor(a Matrix) (LU, error) {
	if a.Rows != a.Cols {
		panic("linalg: only a square matrix can be factored")
	}
	lu := LU{a, make([]int, a.Rows)}
	if !factor(a.view(), lu.pivots) {
		return lu, ErrSingular
	}
	return lu, nil
}

// These sizes are fitted with BenchmarkFactor, and change only the speed.
const (
	// zeroRun is the stride in which a banded row's trailing zeros are skipped.
	zeroRun = 128
	// worthTrimming is the width from which on a search for zero rows repays itself.
	worthTrimming = 64
)

// halve splits a size at a multiple of the leaf.
func halve(n int) int { return (n/2 + leaf - 1) / leaf * leaf }

// factor eliminates the rows of a wide rectangle, by halves (Toledo, SIAM Journal on
// Matrix Analysis and Applications 18, 1997).
// Column k is exchanged with column k + pivots[k].
func factor(a view, pivots []int) bool {
	if a.rows <= leaf {
		return factorLeaf(a, pivots)
	}
	h := halve(a.rows)
	top, bottom := a.rowRange(0, h), a.rowRange(h, a.rows)
	if !factor(top, pivots[:h]) {
		return false
	}
	exchange(bottom, pivots[:h])
	left, right := bottom.colRange(0, h), bottom.colRange(h, a.cols)
	from, to := left.trim()
	left = left.rowRange(from, to)
	solveRows(left, top.colRange(0, h), solveUpper)
	addProduct(right.rowRange(from, to), -1, left, top.colRange(h, a.cols))
	if !factor(right, pivots[h:]) {
		return false
	}
	exchange(top.colRange(h, a.cols), pivots[h:])
	return true
}

func factorLeaf(a view, pivots []int) bool {
	for k := range a.rows {
		row := a.row(k)[k:]
		for len(row) > zeroRun && largest(row[len(row)-zeroRun:]) == 0 {
			row = row[:len(row)-zeroRun]
		}
		top := largest(row)
		if !(top > 0 && top <= math.MaxFloat64) {
			return false
		}
		p := 0
		for math.Abs(row[p]) != top {
			p++
		}
		if pivots[k] = p; p != 0 {
			for i := range a.rows {
				r := a.row(i)
				r[k], r[k+p] = r[k+p], r[k]
			}
		}
		divide(row[1:], row[0])
		for i := k + 1; i < a.rows; i++ {
			if below := a.row(i)[k:]; below[0] != 0 {
				vec.AddScaled(below[1:len(row)], -below[0], row[1:])
			}
		}
	}
	return true
}

func exchange(a view, pivots []int) {
	first := 0
	for first < len(pivots) && pivots[first] == 0 {
		first++
	}
	for i := 0; i < a.rows && first < len(pivots); i++ {
		row := a.row(i)[first:]
		for k, p := range pivots[first:] {
			if p != 0 {
				row[k], row[k+p] = row[k+p], row[k]
			}
		}
	}
}

// solveRows applies a triangular solve to the rows of x, on all cores if that pays.
func solveRows(x, t view, solve func(x, t view)) {
	if x.rows*x.cols*x.cols < 2*worthSharing {
		solve(x, t)
		return
	}
	share(x.rows, func(from, to int) { solve(x.rowRange(from, to), t) })
}

// nonzero drops the zero rows at the ends of x, if x is wide enough to repay the search.
func nonzero(x view) view {
	if x.cols < worthTrimming {
		return x
	}
	return x.rowRange(x.trim())
}

// solveUpper overwrites x with x·U⁻¹, where U is the part of u above a unit diagonal.
func solveUpper(x, u view) {
	n := x.cols
	if x = nonzero(x); x.rows == 0 {
		return
	}
	if n <= leaf {
		var t triangle
		for k := range n {
			for j, v := range u.row(k)[k+1:] {
				t[k][k+1+j] = v
			}
		}
		forward(x, &t)
		return
	}
	h := halve(n)
	first, second := x.colRange(0, h), x.colRange(h, n)
	solveUpper(first, u.rowRange(0, h).colRange(0, h))
	addProductAlone(second, -1, first, u.rowRange(0, h).colRange(h, n))
	solveUpper(second, u.rowRange(h, n).colRange(h, n))
}

// solveLower overwrites x with x·L⁻¹, where L is the lower part of l with its diagonal.
func solveLower(x, l view) {
	n := x.cols
	if x = nonzero(x); x.rows == 0 {
		return
	}
	if n <= leaf {
		var t triangle
		for k := range n {
			row := l.row(k)
			for j, v := range row[:k] {
				t[k][j] = v / row[k]
			}
			t[leaf][k] = row[k]
		}
		backward(x, &t)
		return
	}
	h := halve(n)
	solveLower(x.colRange(h, n), l.rowRange(h, n).colRange(h, n))
	addProductAlone(x.colRange(0, h), -1, x.colRange(h, n), l.rowRange(h, n).colRange(0, h))
	solveLower(x.colRange(0, h), l.rowRange(0, h).colRange(0, h))
}

// SolveLeft overwrites each row b of rows with the x of x·a = b.
func (lu LU) SolveLeft(rows Matrix) {
	a := lu.factors
	if rows.Cols != a.Rows {
		panic("linalg: the right-hand sides do not match the system")
	}
	exchange(rows.view(), lu.pivots)
	if rows.Rows > 2 {
		solveRows(rows.view(), a.view(), func(x, t view) {
			solveUpper(x, t)
			solveLower(x, t)
		})
		return
	}
	// So few rows do not repay packing the factors, which are read in the order they are stored.
	for r := range rows.Rows {
		b := rows.Row(r)
		for i := range b {
			if b[i] != 0 {
				vec.AddScaled(b[i+1:], -b[i], a.Row(i)[i+1:])
			}
		}
		for i := len(b) - 1; i >= 0; i-- {
			b[i] /= a.Row(i)[i]
			vec.AddScaled(b[:i], -b[i], a.Row(i))
		}
	}
}

// SolveRight overwrites b with the x of a·x = b.
func (lu LU) SolveRight(b []float64) {
	a := lu.factors
	for i := range b {
		b[i] = (b[i] - vec.Dot(a.Row(i)[:i], b)) / a.Row(i)[i]
	}
	for i := len(b) - 1; i >= 0; i-- {
		b[i] -= vec.Dot(a.Row(i)[i+1:], b[i+1:])
	}
	for i := len(b) - 1; i >= 0; i-- {
		p := i + lu.pivots[i]
		b[i], b[p] = b[p], b[i]
	}
}
