package linalg

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

//go:generate go run -C ../../../../sdk/vec/internal/gen . -pkg linalg -out ../../../../host/internal/solve/linalg/kernels_amd64.s -stubs ../../../../host/internal/solve/linalg/kernels_amd64.go

// leaf is the size of the triangles that the kernels solve.
const leaf = 8

// A triangle holds the multipliers of a substitution, and in its last row the divisors.
type triangle = [leaf + 1][leaf]float64

// lanes is the length of the vectors in use, or 0 for the portable loops below.
// It is a variable so that tests can try every level.
var lanes = detectLanes()

func addStripGo(c view, sign float64, a, b view) {
	for i := range c.rows {
		row := c.row(i)
		for k, factor := range a.row(i) {
			if factor != 0 {
				vec.AddScaled(row, sign*factor, b.row(k))
			}
		}
	}
}

func forwardGo(x view, t *triangle) {
	for i := range x.rows {
		row := x.row(i)
		for k := range row {
			for j := k + 1; j < len(row); j++ {
				row[j] -= row[k] * t[k][j]
			}
		}
	}
}

func backwardGo(x view, t *triangle) {
	for i := range x.rows {
		row := x.row(i)
		for k := len(row) - 1; k >= 0; k-- {
			for j := range k {
				row[j] -= row[k] * t[k][j]
			}
			row[k] /= t[leaf][k]
		}
	}
}

func largestGo(x []float64) float64 {
	top := 0.0
	for _, v := range x {
		top = max(top, math.Abs(v))
	}
	return top
}

func divideGo(x []float64, by float64) {
	for i := range x {
		x[i] /= by
	}
}
