package tensor

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A term is one tensor product in the row of a source.
type term struct {
	source  int32
	factors [markov.MaxDimension]int32
}

// A block is a run of groups, with the range of each axis that they reach.
// The terms of a group differ only in their factor on the free axis.
type block struct {
	groups     [][]term
	first, end [markov.MaxDimension]int
}

// An operator is a transition matrix whose rows are sums of tensor products. It
// stores each distinct factor once, and never the matrix.
type operator struct {
	// sizes counts the functions on each axis. The first has a copy of its own for each regime.
	sizes []int
	routes
	factors []markov.Band
	known   map[uint64]int32
	terms   []term
	rows    int32
	// outside holds, for each unknown and axis, the probability below the window and above it, errors the L1 error of its step, and ended what its weight lacks.
	// Until the operator is finished they are those of the rows.
	outside, errors, ended []float64
	unknowns               int
	dependence             float64
	// stored counts the numbers held, and work the multiplications of one product.
	stored, work float64

	free   int
	blocks []block
	// sums has room for each partial sum of a product.
	sums [][]float64
}

// All of these are fitted.
const (
	// groupsPerBlock is the inner size of each matrix product.
	groupsPerBlock = 64
	// A product of more than parallelWork is split into partialSums. Their number is fixed, so that the rounding does not depend on the cores.
	parallelWork, partialSums = 4e6, 4
	// A term takes as much room as termFloats numbers, with its group and its factors' headers.
	termFloats = 12
	// A multiplication outside a matrix product waits for memory, and counts as so many.
	memoryBound = 8
)

func newOperator(sizes []int, r routes, unknowns int) *operator {
	count := float64(len(r.feeds) + len(r.lift))
	return &operator{sizes: sizes, routes: r, unknowns: unknowns, known: map[uint64]int32{}, stored: feedFloats * count, work: memoryBound * count}
}

// forward returns the mass that some feeds bring to each of so many rows.
func forward(feeds []feed, v []float64, rows int) []float64 {
	masses := make([]float64, rows)
	for _, f := range feeds {
		masses[f.row] += f.share * v[f.unknown]
	}
	return masses
}

// backward returns the means over the rows of each of so many unknowns, of a quantity that has so many values for each row.
func backward(feeds []feed, values []float64, width, unknowns int) []float64 {
	means := make([]float64, width*unknowns)
	for _, f := range feeds {
		for k, v := range values[int(f.row)*width:][:width] {
			means[int(f.unknown)*width+k] += f.share * v
		}
	}
	return means
}

// perUnknown is backward from the rows to the unknowns.
func (op *operator) perUnknown(values []float64, width int) []float64 {
	if op.lift == nil {
		return backward(op.feeds, values, width, op.unknowns)
	}
	return backward(op.lift, backward(op.feeds, values, width, op.lifted), width, op.unknowns)
}

// perRow returns the mass that takes the step of each of so many rows.
func (r routes) perRow(v []float64, rows int) []float64 {
	if r.lift != nil {
		v = forward(r.lift, v, r.lifted)
	}
	return forward(r.feeds, v, rows)
}

// add appends rows.
func (op *operator) add(rows *markov.TensorRows) {
	ids, factors := lists.Map(rows.Bands, op.intern), rows.Factors
	for _, count := range rows.Terms {
		for range count {
			t := term{source: op.rows}
			for j := range op.sizes {
				t.factors[j] = ids[factors[j]]
			}
			op.terms, factors = append(op.terms, t), factors[len(op.sizes):]
		}
		op.rows++
		op.stored += termFloats * float64(count)
	}
	op.outside, op.errors, op.ended = append(op.outside, rows.Outside...), append(op.errors, rows.Errors...), append(op.ended, rows.Ended...)
	op.dependence = max(op.dependence, rows.Dependence)
}

// intern returns the number of a factor, and stores it if it is new. A collision of hashes only stores one twice.
func (op *operator) intern(b markov.Band) int32 {
	// This is multiplicative hashing by 2⁶⁴ over the golden ratio. The shift carries the high bits down.
	const multiplier, shift = 0x9e3779b97f4a7c15, 29
	hash := uint64(b.First)
	for _, v := range b.Values {
		hash = (hash ^ math.Float64bits(v) ^ hash>>shift) * multiplier
	}
	if id, ok := op.known[hash]; ok && op.factors[id].First == b.First && slices.Equal(op.factors[id].Values, b.Values) {
		return id
	}
	op.known[hash] = int32(len(op.factors))
	op.factors, op.stored = append(op.factors, markov.Band{First: b.First, Values: slices.Clone(b.Values)}), op.stored+float64(len(b.Values))
	return op.known[hash]
}

// group gathers the terms that share their factors on all axes but one.
func (op *operator) group(free int) (groups [][]term) {
	index := map[[markov.MaxDimension]int32]int{}
	for _, t := range op.terms {
		key := t.factors
		key[free] = 0
		if _, ok := index[key]; !ok {
			index[key], groups = len(groups), append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], t)
	}
	return groups
}

// finish prepares for products, with the free axis that gives the fewest groups. Where a coordinate
// depends on only some others, as a lag or a log-volatility does, whole grid lines fall into one group.
func (op *operator) finish() {
	for _, values := range [...]*[]float64{&op.outside, &op.errors, &op.ended} {
		*values = op.perUnknown(*values, len(*values)/int(op.rows))
	}
	var groups [][]term
	for free := range slices.Backward(op.sizes) {
		if g := op.group(free); groups == nil || len(g) < len(groups) {
			groups, op.free = g, free
		}
	}
	for run := range slices.Chunk(groups, groupsPerBlock) {
		b := block{groups: run}
		copy(b.first[:], op.sizes)
		for _, t := range slices.Concat(run...) {
			for j := range op.sizes {
				if f := op.factors[t.factors[j]]; len(f.Values) > 0 {
					b.first[j], b.end[j] = min(b.first[j], f.First), max(b.end[j], f.End())
				}
			}
			op.work += memoryBound * float64(len(op.factors[t.factors[op.free]].Values))
		}
		if !slices.Contains(b.end[:len(op.sizes)], 0) {
			op.blocks = append(op.blocks, b)
			op.work += float64(len(run)) * float64(b.end[0]-b.first[0]) * float64((b.end[1]-b.first[1])*op.depth())
		}
	}
	op.terms, op.known, op.sums = nil, nil, make([][]float64, 1)
	if op.work > parallelWork {
		op.sums = make([][]float64, partialSums)
	}
}

// depth is the size of the third axis, or 1.
func (op *operator) depth() int {
	_, inner := array{sizes: op.sizes}.strides(1)
	return inner
}

// ends lists the lower and the upper end of each axis. A kernel without shocks reports no leak.
func (op *operator) ends(open func(j, side int) bool) []discretize.End {
	ends := make([]discretize.End, 2*len(op.sizes))
	for e := range ends {
		ends[e] = discretize.End{Leak: make([]float64, op.unknowns), Open: open(e/2, e%2)}
	}
	for n, leak := range op.outside {
		ends[n%len(ends)].Leak[n/len(ends)] = leak
	}
	return ends
}

// krylov returns the limits of a solve.
func (op *operator) krylov(guess []float64) discretize.Krylov {
	return discretize.Krylov{Guess: guess, Basis: basisSize(float64(op.unknowns)), Products: int(lists.Clamp(solveWork/op.work, fewestProducts, mostProducts))}
}
