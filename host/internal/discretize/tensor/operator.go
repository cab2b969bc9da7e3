package tensor

import (
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// groupsPerBlock is the inner size of each matrix product.
	groupsPerBlock = 64
	// shares is fixed, so that the rounding does not depend on the number of cores.
	shares = 4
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
	sizes   []int
	factors []markov.Band
	known   map[uint64]int32
	terms   []term
	rows    int32
	// outside holds, for each row and axis, the probability below the window and above it.
	outside    []float64
	dependence float64
	// stored counts the numbers held, and work the multiplications of one product.
	stored, work float64

	free   int
	blocks []block
	parts  [][]float64
}

func newOperator(sizes []int) *operator { return &operator{sizes: sizes, known: map[uint64]int32{}} }

// add appends rows.
func (op *operator) add(rows *markov.TensorRows) {
	ids, factors := lists.Map(rows.Bands, op.intern), rows.Factors
	for _, count := range rows.Terms {
		for range count {
			t := term{source: op.rows}
			for a := range op.sizes {
				t.factors[a] = ids[factors[a]]
			}
			op.terms, factors = append(op.terms, t), factors[len(op.sizes):]
		}
		op.rows++
		op.stored += 12 * float64(count)
	}
	op.outside, op.dependence = append(op.outside, rows.Outside...), max(op.dependence, rows.Dependence)
}

func (op *operator) intern(b markov.Band) int32 {
	hash := uint64(b.First)
	for _, v := range b.Values {
		hash = (hash ^ math.Float64bits(v) ^ hash>>29) * 0x9e3779b97f4a7c15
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

// finish prepares for products. Where a coordinate depends on only some others,
// as a lag or a log-volatility does, whole grid lines fall into one group.
func (op *operator) finish() {
	var groups [][]term
	for free := len(op.sizes) - 1; free >= 0; free-- {
		if g := op.group(free); groups == nil || len(g) < len(groups) {
			groups, op.free = g, free
		}
	}
	for run := range slices.Chunk(groups, groupsPerBlock) {
		b := block{groups: run}
		copy(b.first[:], op.sizes)
		for _, t := range slices.Concat(run...) {
			for a := range op.sizes {
				if f := op.factors[t.factors[a]]; len(f.Values) > 0 {
					b.first[a], b.end[a] = min(b.first[a], f.First), max(b.end[a], f.End())
				}
			}
			// These multiplications wait for memory, so they count for more.
			op.work += 8 * float64(len(op.factors[t.factors[op.free]].Values))
		}
		if !slices.Contains(b.end[:len(op.sizes)], 0) {
			op.blocks = append(op.blocks, b)
			op.work += float64(len(run)) * float64(b.end[0]-b.first[0]) * float64((b.end[1]-b.first[1])*op.depth())
		}
	}
	op.terms, op.known, op.parts = nil, nil, make([][]float64, 1)
	if op.work > 4e6 {
		op.parts = make([][]float64, shares)
	}
}

// depth is the size of the third axis, or 1.
func (op *operator) depth() int {
	_, inner := tensor{sizes: op.sizes}.strides(1)
	return inner
}

// push returns the masses after one step, on the whole grid, given a mass for each row.
func (op *operator) push(masses []float64) []float64 {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	width := op.sizes[1] * op.depth()
	image := make([]float64, op.sizes[0]*width)
	for p := range op.parts {
		group.Go(func() error {
			if op.parts[p] == nil {
				op.parts[p] = make([]float64, len(image)+groupsPerBlock*(op.sizes[0]+width)+op.sizes[op.free])
			}
			out, room := op.parts[p][:len(image)], op.parts[p][len(image):]
			clear(out)
			for i := p; i < len(op.blocks); i += len(op.parts) {
				op.pushBlock(linalg.Matrix{Rows: op.sizes[0], Cols: width, Data: out}, &op.blocks[i], masses, room)
			}
			return nil
		})
	}
	_ = group.Wait()
	for _, part := range op.parts {
		vec.AddScaled(image, 1, part)
	}
	return image
}

// pull returns the mean after one step from each source of a function on the whole grid.
func (op *operator) pull(values []float64) []float64 {
	means := make([]float64, op.rows)
	for _, b := range op.blocks {
		for _, terms := range b.groups {
			line := tensor{op.sizes, values}
			for a := range op.sizes {
				if a != op.free {
					line = line.transform(a, op.factors[terms[0].factors[a]])
				}
			}
			for _, t := range terms {
				f := op.factors[t.factors[op.free]]
				means[t.source] += vec.Dot(f.Values, line.values[f.First:])
			}
		}
	}
	return means
}

// pushBlock adds the groups' tensor products as one matrix product: the first axis against the others.
func (op *operator) pushBlock(out linalg.Matrix, b *block, masses, room []float64) {
	depth, count := op.depth(), len(b.groups)
	left := linalg.Matrix{Rows: b.end[0] - b.first[0], Cols: count}
	right := linalg.Matrix{Rows: count, Cols: (b.end[1] - b.first[1]) * depth}
	used := count * (left.Rows + right.Cols)
	clear(room[:used])
	left.Data, right.Data = room[:count*left.Rows], room[count*left.Rows:used]
	line := room[used:][:op.sizes[op.free]]
	for g, terms := range b.groups {
		var bands [markov.MaxDimension]markov.Band
		for a := range op.sizes {
			bands[a] = op.factors[terms[0].factors[a]]
		}
		bands[op.free] = markov.Band{First: b.first[op.free], Values: line[b.first[op.free]:b.end[op.free]]}
		clear(bands[op.free].Values)
		for _, t := range terms {
			f := op.factors[t.factors[op.free]]
			vec.AddScaled(line[f.First:f.End()], masses[t.source], f.Values)
		}
		for i, v := range bands[0].Values {
			left.Data[(bands[0].First-b.first[0]+i)*count+g] = v
		}
		if len(bands[1].Values) == 0 {
			continue
		}
		row := right.Row(g)[(bands[1].First-b.first[1])*depth:]
		if len(op.sizes) == 2 {
			copy(row, bands[1].Values)
			continue
		}
		for i, v := range bands[1].Values {
			vec.AddScaled(row[i*depth:][bands[2].First:bands[2].End()], v, bands[2].Values)
		}
	}
	out.AddProductAt(b.first[0], b.first[1]*depth, left, right)
}
