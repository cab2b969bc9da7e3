package vector

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	// negligible is a probability that can be dropped. Derived: a thousand of them are within the rounding of a row's sum.
	negligible = 1e-19
	// Fitted: a pivot below this share of the largest entry is rounding. Smaller adds terms of noise; larger loses digits.
	pivotTolerance = 2e-15
)

// rows builds one message.
type rows struct{ *wire.VectorRows }

// trimmed returns the band without its negligible ends.
func trimmed(b band) band {
	for len(b.values) > 0 && math.Abs(b.values[0]) < negligible {
		b.first, b.values = b.first+1, b.values[1:]
	}
	for len(b.values) > 0 && math.Abs(b.values[len(b.values)-1]) < negligible {
		b.values = b.values[:len(b.values)-1]
	}
	return b
}

// factor adds the values, which start at function first, without their negligible ends. It returns the factor's index.
func (r rows) factor(first int, values []float64) uint32 {
	b := trimmed(band{first, values})
	r.Firsts, r.Lengths, r.Values = append(r.Firsts, uint32(b.first)), append(r.Lengths, uint32(len(b.values))), append(r.Values, b.values...)
	return uint32(len(r.Firsts) - 1)
}

// A block is part of a tensor: sizes[a] functions from firsts[a] on along axis a, the last axis changing fastest.
type block struct {
	firsts, sizes []int
	values        []float64
}

// add appends a row that equals the block up to rounding, and destroys the block.
func (r rows) add(b block) {
	before := len(r.Factors)
	if len(b.values) > 0 {
		r.split(b, nil, max(negligible, pivotTolerance*math.Abs(b.values[largest(b.values)])))
	}
	r.Terms = append(r.Terms, uint32((len(r.Factors)-before)/len(b.sizes)))
}

// split takes off the first axis by elimination with complete pivoting. A
// smooth density needs few terms, and one whose coordinates are independent only one.
// This is the low-rank approximation of Townsend and Trefethen, SIAM J. Sci. Comput. 35 (2013).
func (r rows) split(b block, factors []uint32, tolerance float64) {
	if len(b.sizes) == 1 {
		r.Factors = append(append(r.Factors, factors...), r.factor(b.firsts[0], b.values))
		return
	}
	width := len(b.values) / b.sizes[0]
	column := make([]float64, b.sizes[0])
	for range b.sizes[0] {
		at := largest(b.values)
		pivot := b.values[at]
		if math.Abs(pivot) <= tolerance {
			return
		}
		rest := slices.Clone(b.values[at-at%width:][:width])
		for i := range column {
			line := b.values[i*width:][:width]
			column[i] = line[at%width] / pivot
			vec.AddScaled(line, -column[i], rest)
		}
		r.split(block{b.firsts[1:], b.sizes[1:], rest}, append(factors, r.factor(b.firsts[0], column)), tolerance)
	}
}

func largest(values []float64) (at int) {
	peak := 0.0
	for i, v := range values {
		if v = math.Abs(v); v > peak {
			at, peak = i, v
		}
	}
	return at
}

// stream builds the given number of messages on all cores, and sends them in order.
func stream(ctx context.Context, messages int, build func(i int, r rows) error, send func(*wire.VectorRows) error) error {
	together := 2 * runtime.GOMAXPROCS(0)
	for first := 0; first < messages; first += together {
		batch := make([]*wire.VectorRows, min(together, messages-first))
		err := parallel.For(ctx, len(batch), func(i int) error {
			batch[i] = &wire.VectorRows{}
			return build(first+i, rows{batch[i]})
		})
		for i := 0; i < len(batch) && err == nil; i++ {
			err = send(batch[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}
