package minorant

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	slabRows = 16
	// These count the memory of a block, of a box with its room for a product, and of a fragment, coupling or atom.
	blockBytes  = 8 * legendre.Order
	boxBytes    = 8 * blockBytes
	recordBytes = 48
	// bytesPerCore is the size of operator for which one more core repays its start. Fitted.
	bytesPerCore = 3e6
)

// A stack holds packed blocks of many rows, in slabs so that it grows without copying.
type stack struct {
	rows  []int32
	slabs []*[slabRows]vec.Block
}

// block returns the row's block: the top one if that is the row's, else a new one.
func (s *stack) block(row int, bytes *markov.Bytes) *vec.Block {
	n := len(s.rows)
	if n == 0 || int(s.rows[n-1]) != row {
		if n%slabRows == 0 {
			s.slabs = append(s.slabs, new([slabRows]vec.Block))
			*bytes += markov.Bytes(slabRows * (blockBytes + 8))
		}
		s.rows = append(s.rows, int32(row))
		n++
	}
	return &s.slabs[(n-1)/slabRows][(n-1)%slabRows]
}

// addTo adds the blocks to dst, each times the weight of its row.
func (s *stack) addTo(dst *vec.Block, weights []float64) {
	var picked [slabRows]float64
	var sum vec.Block
	for i, slab := range s.slabs {
		rows := s.rows[i*slabRows : min(len(s.rows), (i+1)*slabRows)]
		for k, row := range rows {
			picked[k] = weights[row]
		}
		vec.CombineBlocks(&sum, picked[:len(rows)], slab[:])
		vec.AddScaled(dst[:], 1, sum[:])
	}
}

// A fragment is a panel of one row that ends inside a leaf.
type fragment struct {
	legendre.Panel
	row int
}

// A coupling takes the moments of all the rows in one box to a series on another.
type coupling struct {
	source int
	series []vec.Block
}

// content is what the rows put into one box.
type content struct {
	// smooth holds the series of each row that is one polynomial on the whole box, but not on the next larger.
	smooth    stack
	couplings []coupling
	// Any other row of a leaf is held as fragments, and as plain entries: its mass between the leaf's points.
	fragments []fragment
	entries   [2]stack
}

// An atomEntry is the mass that one row puts on one point.
type atomEntry struct {
	row, cell int
	x, mass   float64
}

// An operator is a matrix with a density, and perhaps atoms, in each row. A
// row's band is stored as plain entries where it is rough, and as one polynomial
// for a whole box of cells where it is smooth. So a row of n entries takes
// O(log n) room, and as much work in a product.
type operator struct {
	*tree
	content []content
	atoms   []atomEntry
	// coupled is set if there are couplings. Then row i belongs to cell i.
	coupled bool
	// densityOnly leaves out the plain entries, which only masses need.
	densityOnly bool
	bytes       markov.Bytes

	// Room for a product.
	series, moments []vec.Block
	entries         [][2]vec.Block
}

func newOperator(t *tree) *operator {
	n := len(t.boxes)
	return &operator{tree: t, content: make([]content, n), series: make([]vec.Block, n), entries: make([][2]vec.Block, n), bytes: markov.Bytes(n * boxBytes)}
}

// place adds the part of a row's panel that lies in box i. A borrowed series is copied if it is kept.
func (o *operator) place(i, row int, p legendre.Panel, borrowed bool) {
	switch b, c := &o.boxes[i], &o.content[i]; {
	case p.Hi <= b.lo || p.Lo >= b.hi || p.Lo == p.Hi:
	case p.Lo <= b.lo && b.hi <= p.Hi:
		p.Restrict(c.smooth.block(row, &o.bytes), b.lo, b.hi)
	case !b.leaf():
		o.place(b.left, row, p, borrowed)
		o.place(b.left+1, row, p, borrowed)
	default:
		if o.bytes += recordBytes; borrowed {
			own := *p.Series
			p.Series, o.bytes = &own, o.bytes+markov.Bytes(blockBytes)
		}
		if c.fragments = append(c.fragments, fragment{p, row}); !o.densityOnly {
			addMasses(p, [2]*vec.Block{c.entries[0].block(row, &o.bytes), c.entries[1].block(row, &o.bytes)}, b.points)
		}
	}
}

func (o *operator) addAtom(row int, x, mass float64) {
	o.atoms, o.bytes = append(o.atoms, atomEntry{row, o.cellOf(x), x, mass}), o.bytes+recordBytes
}

// combine sets the series of each leaf to the weighted sum of the rows that are smooth on it.
func (o *operator) combine(weights []float64) {
	if o.coupled {
		if o.moments == nil {
			o.moments = make([]vec.Block, len(o.boxes))
		}
		o.gather(o.moments, weights)
	}
	o.each(len(o.boxes), func(i int) {
		var part vec.Block
		o.series[i], o.entries[i] = vec.Block{}, [2]vec.Block{}
		c := &o.content[i]
		c.smooth.addTo(&o.series[i], weights)
		for _, link := range c.couplings {
			vec.CombineBlocks(&part, o.moments[link.source][:len(link.series)], link.series)
			vec.AddScaled(o.series[i][:], 1, part[:])
		}
		for side := range c.entries {
			c.entries[side].addTo(&o.entries[i][side], weights)
		}
	})
	o.spread(o.series)
}

// push returns the mass that the weighted rows put into each cell.
func (o *operator) push(weights []float64) []float64 {
	o.combine(weights)
	o.each(len(o.leaves), func(position int) {
		i := o.leaves[position]
		b, masses := &o.boxes[i], &o.entries[i]
		addMasses(legendre.Panel{Lo: b.lo, Hi: b.hi, Series: &o.series[i]}, [2]*vec.Block{&masses[0], &masses[1]}, b.points)
	})
	dst := make([]float64, o.cells())
	for _, i := range o.leaves {
		b, masses := &o.boxes[i], &o.entries[i]
		for cell := max(0, b.first-1); cell < b.end; cell++ {
			k := cell + 1 - b.first
			dst[cell] += masses[k/legendre.Order][k%legendre.Order]
		}
	}
	for _, a := range o.atoms {
		dst[a.cell] += weights[a.row] * a.mass
	}
	return dst
}

// each calls work for every index below n, on all cores if the operator is large enough to gain from that.
func (o *operator) each(n int, work func(i int)) {
	const chunk = 16
	var next atomic.Int64
	worker := func() {
		for end := int(next.Add(chunk)); end-chunk < n; end = int(next.Add(chunk)) {
			for i := end - chunk; i < min(n, end); i++ {
				work(i)
			}
		}
	}
	var group sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0)-1, int(o.bytes/bytesPerCore)) {
		group.Go(worker)
	}
	worker()
	group.Wait()
}
