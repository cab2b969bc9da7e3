package linalg

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// minorShare is that of the largest entry in a row below which a preconditioner leaves one out. Fitted: it costs more than it gains.
const minorShare = 0.02

// A link is an entry of a triangular factor, over the pivot that it is always divided by.
type link struct {
	row, column int32
	value       float64
}

// gaussSeidel is the symmetric preconditioner (Saad, "Iterative Methods for Sparse Linear Systems", 2003, section 10.2).
// A row has few entries, so each triangle is one list in the order of elimination, and a sweep is one loop with no branch to mispredict.
type gaussSeidel struct {
	lower, upper []link
	// inversePivots goes by state, as the links do.
	inversePivots []float64
}

// GaussSeidel is [EliminateSparse] with no fill, and so no budget.
func GaussSeidel(p *Sparse, exit []float64, order []int32, renews bool) *Elimination {
	n, rank := len(order), ranks(order)
	// The lower links fill the room from its start, and the upper ones from its end, so that little of it is ever touched.
	room, lower, upper := make([]link, len(p.Columns)), 0, len(p.Columns)
	inverse := make([]float64, n)
	for k, i := range order {
		columns, values := p.Row(int(i))
		pivot, largest := exit[i], 0.0
		for m, j := range columns {
			if j != i {
				if pivot += values[m]; values[m] > largest {
					largest = values[m]
				}
			}
		}
		if renews && k == n-1 && pivot == 0 {
			pivot = 1
		}
		if !(pivot > math.Sqrt(leastExit)) {
			return &Elimination{Stuck: int(i)}
		}
		inverse[i] = 1 / pivot
		for m, j := range columns {
			switch {
			case j == i || !(values[m] > minorShare*largest):
			case int(rank[j]) < k:
				room[lower], lower = link{i, j, values[m] * inverse[j]}, lower+1
			default:
				upper--
				room[upper] = link{i, j, values[m] * inverse[i]}
			}
		}
	}
	return &Elimination{Stuck: -1, noFill: &gaussSeidel{room[:lower], room[upper:], inverse}}
}

// left and right are those of an [Elimination]. The upper links run from the last row to the first.
func (g *gaussSeidel) left(r []float64) {
	for _, l := range slices.Backward(g.upper) {
		r[l.column] += l.value * r[l.row]
	}
	vec.Multiply(r, r, g.inversePivots)
	for _, l := range slices.Backward(g.lower) {
		r[l.column] += l.value * r[l.row]
	}
}

func (g *gaussSeidel) right(f []float64) {
	for _, l := range g.lower {
		f[l.row] += l.value * f[l.column]
	}
	vec.Multiply(f, f, g.inversePivots)
	for _, l := range g.upper {
		f[l.row] += l.value * f[l.column]
	}
}
