package minorant

import (
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// leafEdges is the most edges in a leaf: with the leaf's two ends they fill two blocks.
const leafEdges = 2*legendre.Order - 2

// A box is the window, halved some number of times.
type box struct {
	lo, hi float64
	// The edges from first up to end lie in [lo, hi).
	first, end int
	// left is the index of the lower half, which the upper one follows. It is 0 for a leaf.
	left int
	// points holds a leaf's lower end, its edges, and then its upper end repeated.
	// Between points k and k+1 lies a part of cell first+k-1.
	points *[2]vec.Block
}

func (b *box) leaf() bool { return b.left == 0 }

// A tree halves the window until each box holds few edges. A box comes before its halves.
type tree struct {
	edges []float64
	boxes []box
	// leaves holds the indices of the leaves, from left to right.
	leaves []int
}

func newTree(edges []float64) *tree {
	t := &tree{edges: edges, boxes: []box{{lo: edges[0], hi: edges[len(edges)-1], end: len(edges) - 1}}}
	t.grow(0)
	return t
}

func (t *tree) grow(i int) {
	b := t.boxes[i]
	if b.end-b.first <= leafEdges {
		points := slices.Repeat([]float64{b.hi}, 2*legendre.Order)
		points[0] = b.lo
		copy(points[1:], t.edges[b.first:b.end])
		t.boxes[i].points, t.leaves = &[2]vec.Block{vec.Block(points), vec.Block(points[legendre.Order:])}, append(t.leaves, i)
		return
	}
	// The plugin halves the window by the same rule, so most of its panels are boxes.
	mid, left := b.lo+(b.hi-b.lo)/2, len(t.boxes)
	split := b.first + sort.SearchFloat64s(t.edges[b.first:b.end], mid)
	t.boxes[i].left = left
	t.boxes = append(t.boxes, box{lo: b.lo, hi: mid, first: b.first, end: split}, box{lo: mid, hi: b.hi, first: split, end: b.end})
	t.grow(left)
	t.grow(left + 1)
}

func (t *tree) cells() int { return len(t.edges) - 1 }

func (t *tree) window() (lo, hi float64) { return t.boxes[0].lo, t.boxes[0].hi }

// cellOf returns the cell [a, b) that holds x, or the nearest one.
func (t *tree) cellOf(x float64) int {
	return sort.Search(t.cells()-1, func(i int) bool { return t.edges[i+1] > x })
}

// leafOf returns the position, among the leaves, of the one that holds x or is nearest.
func (t *tree) leafOf(x float64) int {
	return sort.Search(len(t.leaves)-1, func(i int) bool { return t.boxes[t.leaves[i]].hi > x })
}

// spread adds each box's polynomial to those of its halves, so that the leaves hold the sum of all.
func (t *tree) spread(series []vec.Block) {
	down := &halves().down
	var part vec.Block
	for i := range t.boxes {
		for side := 0; side < 2 && !t.boxes[i].leaf(); side++ {
			vec.CombineBlocks(&part, series[i][:], down[side][:])
			vec.AddScaled(series[t.boxes[i].left+side][:], 1, part[:])
		}
	}
}

// collect sets the Legendre moments of each box from those of the leaves. It is the transpose of spread.
func (t *tree) collect(moments []vec.Block) {
	up := &halves().up
	var part vec.Block
	for i := len(t.boxes) - 1; i >= 0; i-- {
		if b := &t.boxes[i]; !b.leaf() {
			vec.CombineBlocks(&moments[i], moments[b.left][:], up[0][:])
			vec.CombineBlocks(&part, moments[b.left+1][:], up[1][:])
			vec.AddScaled(moments[i][:], 1, part[:])
		}
	}
}

// gather sets each box's Legendre moments, of the measure with a weight on each cell's lower edge.
func (t *tree) gather(moments []vec.Block, weights []float64) {
	var local vec.Block
	for _, i := range t.leaves {
		b := &t.boxes[i]
		var padded [2 * legendre.Order]float64
		copy(padded[1:], weights[b.first:b.end])
		moments[i] = vec.Block{}
		for side := range b.points {
			legendre.Panel{Lo: b.lo, Hi: b.hi}.Localize(&local, &b.points[side])
			vec.AddLegendreMoments(&moments[i], &local, (*vec.Block)(padded[side*legendre.Order:]))
		}
	}
	t.collect(moments)
}
