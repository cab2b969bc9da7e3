package formula

import (
	"math"
	"math/bits"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// chunk is fitted: short enough for a formula's temporaries to stay in the first-level cache.
const chunk = 256

var scratches = sync.Pool{New: func() any { return new([chunk]float64) }}

// A frame is one chunk of the arguments.
type frame struct {
	columns [][]float64
	offset  int
	varying uint64    // the variables that differ within the chunk
	shared  []float64 // the values of the others
}

func (n *number) evalAll(dst []float64, columns [][]float64) {
	f := frame{columns: columns, shared: make([]float64, len(columns))}
	for i, column := range columns {
		if len(column) == 1 {
			f.shared[i] = column[0]
		} else {
			f.varying |= 1 << i
		}
	}
	for ; f.offset < len(dst); f.offset += chunk {
		n.eval(dst[f.offset:min(len(dst), f.offset+chunk)], &f)
	}
}

func (n *number) eval(dst []float64, f *frame) {
	switch {
	case n.variables&f.varying == 0:
		v := n.at(f.shared)
		for i := range dst {
			dst[i] = v
		}
	case n.op == "x":
		copy(dst, f.columns[bits.TrailingZeros64(n.variables)][f.offset:])
	case n.table != nil:
		n.args[0].eval(dst, f)
		for i, a := range dst {
			dst[i] = n.table.at(a)
		}
	case len(n.args) == 1:
		n.args[0].eval(dst, f)
		evalUnary(n.op, dst)
	case len(n.args) == 2:
		n.args[0].eval(dst, f)
		n.args[1].with(len(dst), f, func(b []float64) { evalBinary(n.op, dst, b) })
	default:
		n.args[0].eval(dst, f)
		n.args[1].with(len(dst), f, func(yes []float64) {
			n.args[2].with(len(dst), f, func(no []float64) { evalChoice(dst, yes, no) })
		})
	}
}

// with evaluates n into a temporary.
func (n *number) with(length int, f *frame, use func([]float64)) {
	scratch := scratches.Get().(*[chunk]float64)
	n.eval(scratch[:length], f)
	use(scratch[:length])
	scratches.Put(scratch)
}

func evalUnary(op string, a []float64) {
	switch f := unaries[op]; {
	case op == "square":
		evalBinary("*", a, a)
	case f.vector != nil:
		f.vector(a, a)
	default:
		for i, v := range a {
			a[i] = f.at(v)
		}
	}
}

func evalBinary(op string, a, b []float64) {
	switch op {
	case "+":
		vec.AddScaled(a, 1, b)
	case "-":
		vec.AddScaled(a, -1, b)
	case "*":
		vec.Multiply(a, a, b)
	case "/":
		for i, v := range b {
			a[i] /= v
		}
	default:
		f := binaries[op].at
		for i, v := range b {
			a[i] = f(a[i], v)
		}
	}
}

func evalChoice(condition, yes, no []float64) {
	for i, v := range condition {
		if v == 0 {
			condition[i] = no[i]
		} else if !math.IsNaN(v) {
			condition[i] = yes[i]
		}
	}
}
