package linalg

import (
	"context"
	"math"
	"math/bits"
	"slices"
)

// Stencil is the length of the runs in a sparse matrix that has any.
const Stencil = 4

// A Sparse matrix is square. Row i has the entries from Starts[i] up to Starts[i+1], and those with one column add up.
// An entry is one value, or else for all of them a run of [Stencil] values from its column on.
type Sparse struct {
	Starts  []int
	Columns []int32
	Values  []float64
}

// NewSparse returns a matrix with no rows, and room for so many rows, entries and values.
func NewSparse(rows, entries, values int) Sparse {
	return Sparse{make([]int, 1, rows+1), make([]int32, 0, entries), make([]float64, 0, values)}
}

// Add appends a value to the row that is being written.
func (s *Sparse) Add(column int, value float64) {
	s.Columns = append(s.Columns, int32(column))
	s.Values = append(s.Values, value)
}

// AddRun appends a run to it, which must end within the matrix.
func (s *Sparse) AddRun(column int, run [Stencil]float64) {
	s.Columns = append(s.Columns, int32(column))
	s.Values = append(s.Values, run[0], run[1], run[2], run[3])
}

// EndRow ends the row that is being written.
func (s *Sparse) EndRow() { s.Starts = append(s.Starts, len(s.Columns)) }

// Row returns the columns of a row's entries, and all their values.
func (s *Sparse) Row(i int) (columns []int32, values []float64) {
	run := 1
	if s.hasRuns() {
		run = Stencil
	}
	return s.Columns[s.Starts[i]:s.Starts[i+1]], s.Values[run*s.Starts[i] : run*s.Starts[i+1]]
}

// spread adds a multiple of row i to a vector, and gather returns their product. Both are for a matrix without runs, and inline.
func (s *Sparse) spread(dst []float64, weight float64, i int) {
	columns := s.Columns[s.Starts[i]:s.Starts[i+1]]
	for k, value := range s.Values[s.Starts[i]:][:len(columns)] {
		dst[columns[k]] += weight * value
	}
}

func (s *Sparse) gather(u []float64, i int) (sum float64) {
	columns := s.Columns[s.Starts[i]:s.Starts[i+1]]
	for k, value := range s.Values[s.Starts[i]:][:len(columns)] {
		sum += value * u[columns[k]]
	}
	return sum
}

// leastWeight is a mass whose products could be subnormal, and slow. Derived.
const leastWeight = 1e-250

func (s *Sparse) hasRuns() bool { return len(s.Values) > len(s.Columns) }

// imageOf returns room for the product with a vector. The assembly checks no index, so a wrong length must not get there.
func (s *Sparse) imageOf(v []float64) []float64 {
	if len(v) != len(s.Starts)-1 {
		panic("linalg: the vector's length is not the matrix's")
	}
	return make([]float64, len(v))
}

// Left returns v·s.
func (s *Sparse) Left(v []float64) []float64 {
	image := s.imageOf(v)
	clear(image) // a fresh page that is read before it is written faults twice
	if s.hasRuns() {
		spreadRuns(image, v, s)
		return image
	}
	for i, weight := range v {
		if !(math.Abs(weight) < leastWeight) {
			s.spread(image, weight, i)
		}
	}
	return image
}

// Right returns s·u.
func (s *Sparse) Right(u []float64) []float64 {
	image := s.imageOf(u)
	if s.hasRuns() {
		gatherRuns(image, s, u)
		return image
	}
	for i := range image {
		image[i] = s.gather(u, i)
	}
	return image
}

func spreadRunsGo(image, v []float64, s *Sparse) {
	for i, weight := range v {
		if math.Abs(weight) < leastWeight {
			continue
		}
		columns, values := s.Row(i)
		for k, j := range columns {
			to, run := (*[Stencil]float64)(image[j:]), (*[Stencil]float64)(values[Stencil*k:])
			to[0], to[1], to[2], to[3] = to[0]+weight*run[0], to[1]+weight*run[1], to[2]+weight*run[2], to[3]+weight*run[3]
		}
	}
}

func gatherRunsGo(image []float64, s *Sparse, u []float64) {
	for i := range image {
		columns, values := s.Row(i)
		sum := 0.0
		for k, j := range columns {
			from, run := (*[Stencil]float64)(u[j:]), (*[Stencil]float64)(values[Stencil*k:])
			sum += (run[0]*from[0] + run[1]*from[1]) + (run[2]*from[2] + run[3]*from[3])
		}
		image[i] = sum
	}
}

// An Elimination is I - P = (I - L)(D - U) for a sparse chain, with its states in some order.
//
// If it is complete it is that of [GTH], row by row: each pivot is the sum of what leaves, so nothing cancels.
// Otherwise it has no fill, and is only a preconditioner.
type Elimination struct {
	Complete bool
	// Stuck is a state from which the chain gets to no later one, and does not end, or else -1. Nothing can be solved then.
	Stuck int

	order        []int32
	lower, upper Sparse
	pivots       []float64
	// noFill stands for those unless it is complete.
	noFill *gaussSeidel
}

const (
	// An elimination gives up once it has spent its budget's share for the rows so far, and headStart more. Fitted.
	headStart = 0.05
	// An entry of the factors is as dear as so many products. Fitted to the time and the memory that it takes.
	entryCost = 16
)

// EliminateSparse factors the chain p, which has no runs and ends with the probabilities in exit, unless that takes more products than the budget.
// It then returns nil. If renews is set, the chain goes on from the last state where it would end.
func EliminateSparse(ctx context.Context, p *Sparse, exit []float64, order []int32, renews bool, budget float64) *Elimination {
	n, entries := len(order), len(p.Columns)/2
	e := &Elimination{true, -1, order, NewSparse(n, entries, entries), NewSparse(n, entries, entries), make([]float64, n), nil}
	rank := ranks(order)
	// The row is spread out in sums. Its earlier columns are marked, and its later ones listed.
	sums, marks, lost, work := make([]float64, n), make([]uint64, n/64+1), make([]float64, n), 0
	var later []int32
	for k, i := range order {
		first := int32(k)
		add := func(j int32, value float64) {
			if sums[j] == 0 && value > 0 {
				if int(j) < k {
					marks[j/64], first = marks[j/64]|1<<(j%64), min(first, j)
				} else {
					later = append(later, j)
				}
			}
			sums[j] += value
		}
		columns, values := p.Row(int(i))
		lost[k] = exit[i]
		for m, j := range columns {
			add(rank[j], values[m])
		}
		for word := int(first) / 64; word <= k/64; word++ {
			for work++; marks[word] != 0; marks[word] &= marks[word] - 1 {
				j := 64*word + bits.TrailingZeros64(marks[word])
				multiplier := sums[j] / e.pivots[j]
				if sums[j] = 0; multiplier < leastExit {
					continue
				}
				e.lower.Add(j, multiplier)
				onward, shares := e.upper.Row(j)
				for m, to := range onward {
					add(to, multiplier*shares[m])
				}
				lost[k], work = lost[k]+multiplier*lost[j], work+len(onward)+entryCost
			}
		}
		for _, j := range later {
			if int(j) > k {
				e.upper.Add(int(j), sums[j])
				e.pivots[k] += sums[j]
			}
			sums[j] = 0
		}
		e.lower.EndRow()
		e.upper.EndRow()
		work, later = work+entryCost*len(later), later[:0]
		if e.pivots[k] += lost[k]; renews && k == n-1 {
			e.pivots[k] = 1
		}
		if float64(work) > budget*(headStart+float64(k)/float64(n)) || k%1024 == 0 && ctx.Err() != nil {
			return nil
		}
		if !(e.pivots[k] > math.Sqrt(leastExit)) {
			e.Stuck = int(i)
			return e
		}
	}
	return e
}

// ranks returns the place of each state in an order.
func ranks(order []int32) []int32 {
	rank := make([]int32, len(order))
	for k, i := range order {
		rank[i] = int32(k)
	}
	return rank
}

// Left overwrites r with the x of x(I - P) = r. For a chain that renews, those are the visits before the last state. The room is as long.
func (e *Elimination) Left(r, room []float64) {
	if !e.Complete {
		e.noFill.left(r)
		return
	}
	for k, i := range e.order {
		room[k] = r[i]
	}
	for k, pivot := range e.pivots {
		room[k] /= pivot
		e.upper.spread(room, room[k], k)
	}
	for k, i := range slices.Backward(e.order) {
		r[i] = room[k]
		e.lower.spread(room, room[k], k)
	}
}

// Right overwrites f with the u of (I - P)u = f.
func (e *Elimination) Right(f, room []float64) {
	if !e.Complete {
		e.noFill.right(f)
		return
	}
	for k, i := range e.order {
		room[k] = f[i] + e.lower.gather(room, k)
	}
	for k, i := range slices.Backward(e.order) {
		room[k] = (room[k] + e.upper.gather(room, k)) / e.pivots[k]
		f[i] = room[k]
	}
}
