package cells

import (
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
)

// A line holds the unknowns of one regime: the nodes, and then the points. Both increase.
//
// A point takes only the steps that land exactly on it. The nodes share all others. They come in segments, between which
// the kernel may jump, so that no stencil reaches across a jump. A cell lies between two nodes of a segment, and goes by the first.
type line struct {
	// first is the index of the first unknown.
	first         int
	nodes, points []float64
	// edges holds the ends of the segments, and starts the first node of each, and then the number of nodes.
	edges  []float64
	starts []int
}

const stencil = linalg.Stencil

func (l *line) end() int { return l.first + len(l.nodes) + len(l.points) }

// point returns the unknown of the point that a step from x to y lands on, or -1.
func (l *line) point(y, x float64) int {
	k := sort.SearchFloat64s(l.points, y)
	for _, k := range [2]int{k, k - 1} {
		if k >= 0 && k < len(l.points) && same(y, l.points[k], x) {
			return l.first + len(l.nodes) + k
		}
	}
	return -1
}

// segment returns the nodes of the segment that holds y, from the first up to the end.
func (l *line) segment(y float64) (first, end int) {
	k := sort.SearchFloat64s(l.edges[1:len(l.edges)-1], y)
	return l.starts[k], l.starts[k+1]
}

// locate returns the cell that holds y, and the first node of its stencil. The hint is a cell that may be near.
func (l *line) locate(y float64, hint int) (cell, from int) {
	first, end := l.segment(y)
	if cell = hint; cell >= first && cell+2 < end && l.nodes[cell] <= y && y < l.nodes[cell+2] {
		if y >= l.nodes[cell+1] {
			cell++
		}
	} else {
		cell = first + sort.SearchFloat64s(l.nodes[first+1:end-1], y)
	}
	return cell, max(first, min(cell-1, end-stencil))
}

// lagrange returns the weights with which the cubic through four nodes has its value at y.
func lagrange(nodes *[stencil]float64, y float64) (w [stencil]float64) {
	// In units of the middle cell, the products neither overflow nor underflow.
	unit := 1 / (nodes[2] - nodes[1])
	a, d, t := (nodes[0]-nodes[1])*unit, (nodes[3]-nodes[1])*unit, (y-nodes[1])*unit
	w[0] = t * (t - 1) * (t - d) / (a * (a - 1) * (a - d))
	w[2] = (t - a) * t * (t - d) / ((1 - a) * (1 - d))
	w[3] = (t - a) * t * (t - 1) / ((d - a) * d * (d - 1))
	w[1] = 1 - w[0] - w[2] - w[3]
	return w
}

// A misfit is how far a function's value at a node lies from the cubic through the four nodes nearest to it in its segment.
type misfit struct {
	first   int
	weights [stencil + 1]float64
}

// appendMisfits appends one for each unknown. That of a point is zero.
func (l *line) appendMisfits(all []misfit) []misfit {
	for k, first := range l.starts[:len(l.starts)-1] {
		for i := first; i < l.starts[k+1]; i++ {
			from := max(first, min(i-stencil/2, l.starts[k+1]-stencil-1))
			var others [stencil]float64
			copy(others[copy(others[:], l.nodes[from:i]):], l.nodes[i+1:])
			m, w := misfit{first: l.first + from}, lagrange(&others, l.nodes[i])
			copy(m.weights[copy(m.weights[:], w[:i-from])+1:], w[i-from:])
			m.weights[i-from] = -1
			all = append(all, m)
		}
	}
	return append(all, make([]misfit, len(l.points))...)
}

// shares returns the ends of the stretch that each node stands for: half of each cell next to it.
func (l *line) shares() []float64 {
	ends := make([]float64, 0, len(l.nodes)+1)
	for k, first := range l.starts[:max(1, len(l.starts))-1] {
		ends = append(ends, l.edges[k])
		for i := first + 1; i < l.starts[k+1]; i++ {
			ends = append(ends, l.nodes[i-1]/2+l.nodes[i]/2)
		}
	}
	return append(ends, l.edges[max(1, len(l.edges))-1:]...)
}

// The nodes of a segment. All are fitted.
const (
	// A segment has at least leastCells, which is no round number, so that no node lies on one. Half of them still make a stencil.
	leastCells = 8.3
	// Its outer nodes lie inset of a cell from its ends, on their side of a jump.
	inset = 1e-6
	// A cell is at least narrowest of its place wide, and finest of its segment.
	narrowest, finest = 64 * sameState, 1e-60
	// Cells widen by at most grading of the distance. More makes a cubic's weights large.
	grading = 0.2
)

// newLine lays nodes between the edges, at about the distance that size asks for.
func newLine(edges, points []float64, size func(x float64) float64) line {
	l := line{edges: edges, points: points, starts: []int{0}}
	for k, hi := range edges[1:] {
		lo, first := edges[k], len(l.nodes)
		width := func(x float64) float64 {
			return min((hi-lo)/leastCells, max(size(x), narrowest*math.Abs(x), finest*(hi-lo)))
		}
		for x, h := lo, width(lo); x+h/2 < hi; x, h = x+h, width(x+h) {
			l.nodes = append(l.nodes, x)
		}
		l.nodes[first] += max(inset*(l.nodes[first+1]-lo), 2*sameState*math.Abs(lo))
		l.nodes = append(l.nodes, hi-max(inset*(hi-l.nodes[len(l.nodes)-1]), 2*sameState*math.Abs(hi)))
		l.starts = append(l.starts, len(l.nodes))
	}
	return l
}

// thin returns the line of every stride-th node from an offset on, and the ends of the segments, with their unknowns on this one.
func (l *line) thin(stride, offset int) (thinner line, kept []int) {
	kept = make([]int, 0, len(l.nodes)/stride+stencil*len(l.starts)+len(l.points))
	thinner = line{nodes: make([]float64, 0, cap(kept)), edges: l.edges, points: l.points, starts: []int{0}}
	for k, first := range l.starts[:len(l.starts)-1] {
		last := l.starts[k+1] - 1
		step := min(stride, (last-first)/stencil)
		for i := first; i <= last; i++ {
			if i == first || i == last || (i-first)%step == offset%step && min(i-first, last-i) >= step/2 {
				thinner.nodes, kept = append(thinner.nodes, l.nodes[i]), append(kept, l.first+i)
			}
		}
		thinner.starts = append(thinner.starts, len(thinner.nodes))
	}
	for k := range l.points {
		kept = append(kept, l.first+len(l.nodes)+k)
	}
	return thinner, kept
}

// graded returns the largest size that stays within the given one between each two edges, and changes no faster than the grading.
func graded(edges, sizes []float64) func(x float64) float64 {
	n := len(sizes)
	atEdges := slices.Repeat([]float64{math.Inf(1)}, n+1)
	for i, size := range sizes {
		atEdges[i+1] = min(size, atEdges[i]+grading*(edges[i+1]-edges[i]))
	}
	for i, size := range slices.Backward(sizes) {
		atEdges[i] = min(atEdges[i], size, atEdges[i+1]+grading*(edges[i+1]-edges[i]))
	}
	return func(x float64) float64 {
		i := sort.SearchFloat64s(edges[1:n], x)
		size := min(atEdges[i]+grading*math.Abs(x-edges[i]), atEdges[i+1]+grading*math.Abs(edges[i+1]-x))
		if x >= edges[0] && x <= edges[n] {
			size = min(size, sizes[i])
		}
		return size
	}
}
