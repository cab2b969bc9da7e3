package tensor

import (
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// push returns the masses after one step, on the whole grid, given that of each unknown.
func (op *operator) push(v []float64) []float64 {
	masses := op.perRow(v, int(op.rows))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	width := op.sizes[1] * op.depth()
	image := make([]float64, op.sizes[0]*width)
	for part := range op.sums {
		group.Go(func() error {
			if op.sums[part] == nil {
				op.sums[part] = make([]float64, len(image)+groupsPerBlock*(op.sizes[0]+width)+op.sizes[op.free])
			}
			out, room := op.sums[part][:len(image)], op.sums[part][len(image):]
			clear(out)
			for n := part; n < len(op.blocks); n += len(op.sums) {
				op.pushBlock(linalg.Matrix{Rows: op.sizes[0], Cols: width, Data: out}, &op.blocks[n], masses, room)
			}
			return nil
		})
	}
	_ = group.Wait()
	for _, sum := range op.sums {
		vec.AddScaled(image, 1, sum)
	}
	return image
}

// pushBlock adds Σ a ⊗ b ⊗ c over the groups, where the factor on the free axis is the weighted sum of a group's own.
// With the first axis along the rows, that is one matrix product A·(B ⊙ C)ᵀ, for the Khatri-Rao product ⊙ (Kolda and Bader).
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
		for j := range op.sizes {
			bands[j] = op.factors[terms[0].factors[j]]
		}
		bands[op.free] = markov.Band{First: b.first[op.free], Values: line[b.first[op.free]:b.end[op.free]]}
		clear(bands[op.free].Values)
		for _, t := range terms {
			f := op.factors[t.factors[op.free]]
			vec.AddScaled(line[f.First:f.End()], masses[t.source], f.Values)
		}
		for k, v := range bands[0].Values {
			left.Data[(bands[0].First-b.first[0]+k)*count+g] = v
		}
		if len(bands[1].Values) == 0 {
			continue
		}
		row := right.Row(g)[(bands[1].First-b.first[1])*depth:]
		if len(op.sizes) == 2 {
			copy(row, bands[1].Values)
			continue
		}
		for k, v := range bands[1].Values {
			vec.AddScaled(row[k*depth:][bands[2].First:bands[2].End()], v, bands[2].Values)
		}
	}
	out.AddProductAt(b.first[0], b.first[1]*depth, left, right)
}

// pull returns the mean after one step from each unknown of a function on the whole grid.
// A group contracts it with the factors that it shares, which leaves a line along the free axis.
func (op *operator) pull(values []float64) []float64 {
	means, later := make([]float64, op.rows), append([]int{1}, op.sizes[1:]...)
	for _, b := range op.blocks {
		// Unless the first axis is the free one, it is contracted for all the groups in one matrix product.
		var contracted linalg.Matrix
		if width := len(values) / op.sizes[0]; op.free != 0 {
			left := linalg.NewMatrix(len(b.groups), b.end[0]-b.first[0])
			for g, terms := range b.groups {
				if f := op.factors[terms[0].factors[0]]; len(f.Values) > 0 {
					copy(left.Row(g)[f.First-b.first[0]:], f.Values)
				}
			}
			contracted = left.Times(linalg.Matrix{Rows: left.Cols, Cols: width, Data: values[b.first[0]*width : b.end[0]*width]})
		}
		for g, terms := range b.groups {
			line := array{op.sizes, values}
			if op.free != 0 {
				line = array{later, contracted.Row(g)}
			}
			for j := 1; j < len(op.sizes); j++ {
				if j != op.free {
					line = line.transform(j, op.factors[terms[0].factors[j]])
				}
			}
			for _, t := range terms {
				f := op.factors[t.factors[op.free]]
				means[t.source] += vec.Dot(f.Values, line.values[f.First:])
			}
		}
	}
	return op.perUnknown(means, 1)
}
