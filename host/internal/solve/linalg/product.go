package linalg

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A view is a rectangle within a matrix.
type view struct {
	data               []float64
	rows, cols, stride int
}

func (m Matrix) view() view { return view{m.Data[:m.Rows*m.Cols], m.Rows, m.Cols, m.Cols} }

func (v view) row(i int) []float64 { return v.data[i*v.stride:][:v.cols] }

func (v view) rowRange(from, to int) view {
	return view{v.data[min(from*v.stride, len(v.data)):], to - from, v.cols, v.stride}
}

func (v view) colRange(from, to int) view {
	return view{v.data[min(from, len(v.data)):], v.rows, to - from, v.stride}
}

// trim returns the range of rows outside which v is zero.
func (v view) trim() (from, to int) {
	for to = v.rows; to > 0 && largest(v.row(to-1)) == 0; {
		to--
	}
	for from < to && largest(v.row(from)) == 0 {
		from++
	}
	return from, to
}

// packedInto copies v to contiguous storage, where its rows cannot evict each other from the cache.
func (v view) packedInto(storage []float64) view {
	packed := view{storage, v.rows, v.cols, (v.cols + 7) &^ 7}
	for i := range v.rows {
		copy(packed.row(i), v.row(i))
	}
	return packed
}

// A block of the left factor stays in the second cache, and a strip of the right one in the first (Goto and van de Geijn,
// ACM Transactions on Mathematical Software 34, 2008). The sizes are fitted, and change only the speed.
const (
	blockRows  = 256
	blockDepth = 168
	widest     = 64
	// Below these numbers of multiplications, packing and a second core cost more than they save.
	worthPacking = 1 << 20
	worthSharing = 1 << 23
)

type packing struct {
	block [blockRows * blockDepth]float64
	strip [blockDepth * widest]float64
}

var packings = sync.Pool{New: func() any { return new(packing) }}

func stripWidth() int {
	if lanes == 0 {
		return widest
	}
	return 3 * lanes
}

// addProduct adds sign·a·b to c, on all cores if that pays.
func addProduct(c view, sign float64, a, b view) {
	switch {
	case c.rows*c.cols*a.cols < worthSharing:
		addProductAlone(c, sign, a, b)
	case c.rows > max(blockRows, c.cols/2):
		share(c.rows, func(from, to int) { addProductAlone(c.rowRange(from, to), sign, a.rowRange(from, to), b) })
	default:
		share(c.cols, func(from, to int) { addProductAlone(c.colRange(from, to), sign, a, b.colRange(from, to)) })
	}
}

// share cuts the range up to n into parts for the cores. There are several a core
// if they stay large, since the work in a banded matrix is uneven.
func share(n int, work func(from, to int)) {
	cores := runtime.GOMAXPROCS(0)
	parts := cores * ((n + cores*blockRows - 1) / (cores * blockRows))
	const tile = 24 // the widest strip of the vector code, which a part should not cut
	size := ((n+parts-1)/parts + tile - 1) / tile * tile
	var next atomic.Int64
	worker := func() {
		for from := (int(next.Add(1)) - 1) * size; from < n; from = (int(next.Add(1)) - 1) * size {
			work(from, min(from+size, n))
		}
	}
	var group sync.WaitGroup
	for range min(cores, (n+size-1)/size) - 1 {
		group.Go(worker)
	}
	worker()
	group.Wait()
}

func addProductAlone(c view, sign float64, a, b view) {
	size, width := c.rows*c.cols*a.cols, stripWidth()
	if size < worthPacking {
		for j := 0; j < c.cols && size > 0; j += width {
			end := min(j+width, c.cols)
			addStrip(c.colRange(j, end), sign, a, b.colRange(j, end))
		}
		return
	}
	room := packings.Get().(*packing)
	defer packings.Put(room)
	for k := 0; k < a.cols; k += blockDepth {
		deep := min(k+blockDepth, a.cols)
		for i := 0; i < c.rows; i += blockRows {
			block := a.rowRange(i, min(i+blockRows, c.rows)).colRange(k, deep)
			if from, to := block.trim(); from < to {
				room.addBlock(c.rowRange(i+from, i+to), sign, block.rowRange(from, to), b.rowRange(k, deep))
			}
		}
	}
}

// addBlock multiplies by one block of the left factor, skipping the zeros of the right one.
func (room *packing) addBlock(c view, sign float64, a, b view) {
	width := stripWidth()
	if c.cols > 2*width {
		a = a.packedInto(room.block[:])
	}
	for j := 0; j < c.cols; j += width {
		end := min(j+width, c.cols)
		strip := b.colRange(j, end)
		if from, to := strip.trim(); from < to {
			addStrip(c.colRange(j, end), sign, a.colRange(from, to), strip.rowRange(from, to).packedInto(room.strip[:]))
		}
	}
}
