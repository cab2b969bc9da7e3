package minorant

import (
	"context"
	"math"
	"sort"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A convolution fills an operator whose rows are all one profile: row i is
// g(y - slope·(e_i - origin)), for edges e. No row is formed except near a kink.
// Where g is smooth between a box of rows and a box of cells, one small matrix
// couples their moments, as in the fast multipole method. That is O(n) in all,
// and unlike a Fourier transform it adds no noise to the tails.
type convolution struct {
	*operator
	slope, origin float64
	// profile covers the line without gaps, from the first mass of g to the last.
	profile []piece
	// height is the size of g where most of its mass lies.
	height float64
	// parts is the number of convolutions that fill the operator side by side.
	parts float64
	// allow reports whether the operator may grow further.
	allow func(*operator) error
}

func (c *convolution) setProfile(pieces []piece) {
	var zero vec.Block
	heaviest := 0.0
	for i, p := range pieces {
		if i > 0 && pieces[i-1].hi < p.lo {
			c.profile = append(c.profile, piece{pieces[i-1].hi, p.lo, &zero})
		}
		if c.profile = append(c.profile, p); p.series[0]*(p.hi-p.lo) > heaviest {
			heaviest, c.height = p.series[0]*(p.hi-p.lo), p.series[0]
		}
	}
}

func (c *convolution) shift(x float64) float64 { return c.slope * (x - c.origin) }

// reach returns the arguments of g between the rows of one box and the cells of another.
func (c *convolution) reach(source, target *box) (lo, hi float64) {
	a, b := c.shift(source.lo), c.shift(source.hi)
	return target.lo - max(a, b), target.hi - min(a, b)
}

// within returns the pieces of g that meet [lo, hi].
func (c *convolution) within(lo, hi float64) []piece {
	rest := c.profile[sort.Search(len(c.profile), func(i int) bool { return c.profile[i].hi > lo }):]
	return rest[:sort.Search(len(rest), func(i int) bool { return rest[i].lo >= hi })]
}

// coupleAll fills the operator, a quarter of a large window at a time on all cores.
func (c *convolution) coupleAll(ctx context.Context) error {
	targets := []int{0}
	if c.cells() > 100*leafEdges {
		lower, upper := &c.boxes[c.boxes[0].left], &c.boxes[c.boxes[0].left+1]
		targets = []int{lower.left, lower.left + 1, upper.left, upper.left + 1}
	}
	// The parts write to different boxes of the one content, and each keeps its own count.
	filled := make([]operator, len(targets))
	var group errgroup.Group
	for i, target := range targets {
		filled[i] = operator{tree: c.tree, content: c.content, densityOnly: c.densityOnly}
		part := *c
		part.operator, part.parts = &filled[i], float64(len(targets))
		group.Go(func() error { return part.couple(ctx, 0, target) })
	}
	err := group.Wait()
	for _, part := range filled {
		c.bytes, c.coupled = c.bytes+part.bytes, c.coupled || part.coupled
	}
	return err
}

// couple adds all that the rows of box s put into box t.
func (c *convolution) couple(ctx context.Context, s, t int) error {
	source, target := &c.boxes[s], &c.boxes[t]
	lo, hi := c.reach(source, target)
	pieces := c.within(lo, hi)
	if len(pieces) == 0 || source.first == source.end {
		return nil
	}
	var series vec.Block
	if whole := (piece{lo, hi, &series}); c.merge(whole, pieces) {
		c.link(s, t, whole)
		return nil
	}
	if source.leaf() && target.leaf() {
		for row := source.first; row < source.end; row++ {
			for _, p := range pieces {
				c.place(t, row, p.shifted(c.shift(c.edges[row])), false)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return c.allow(&operator{tree: c.tree, bytes: c.bytes * c.parts})
	}
	halveTarget := source.leaf() || !target.leaf() && target.hi-target.lo >= math.Abs(c.slope)*(source.hi-source.lo)
	for side := range 2 {
		from, to := source.left+side, t
		if halveTarget {
			from, to = s, target.left+side
		}
		if err := c.couple(ctx, from, to); err != nil {
			return err
		}
	}
	return nil
}

// merge fits one polynomial to the pieces, which are zero beyond their ends, and reports whether it matches them all.
func (c *convolution) merge(whole piece, pieces []piece) bool {
	if p := pieces[0]; p.lo <= whole.lo && whole.hi <= p.hi {
		p.restrict(whole.series, whole.lo, whole.hi)
		return true
	}
	if len(pieces) > 8 {
		return false
	}
	var y, values, part, own vec.Block
	nodesOn(&y, whole.lo, whole.hi)
	for _, p := range pieces {
		p.at(&part, &y)
		for i, v := range y {
			if p.lo <= v && v < p.hi {
				values[i] = part[i]
			}
		}
	}
	interpolate(whole.series, &values)
	// The plugin resolves g ten times more closely, so the seams between its pieces pass.
	allowed := 1e-10*math.Sqrt(c.height*math.Abs(whole.series[0])) + 1e-16*c.height
	matches := func(lo, hi float64, series *vec.Block) bool {
		whole.restrict(&part, lo, hi)
		vec.AddScaled(part[:], -1, series[:])
		return norm1(part[:]) <= allowed
	}
	for _, p := range pieces {
		lo, hi := max(p.lo, whole.lo), min(p.hi, whole.hi)
		if p.restrict(&own, lo, hi); !matches(lo, hi, &own) {
			return false
		}
	}
	own = vec.Block{}
	first, last := pieces[0].lo, pieces[len(pieces)-1].hi
	return (first <= whole.lo || matches(whole.lo, first, &own)) && (last >= whole.hi || matches(last, whole.hi, &own))
}

// link adds the coupling of two boxes between which g is the one polynomial.
func (c *convolution) link(s, t int, g piece) {
	size := norm1(g.series[:])
	if size == 0 {
		return
	}
	source, target := &c.boxes[s], &c.boxes[t]
	var x vec.Block
	var rows, series [order]vec.Block
	nodesOn(&x, source.lo-c.origin, source.hi-c.origin)
	for i := range rows {
		g.restrict(&rows[i], target.lo-c.slope*x[i], target.hi-c.slope*x[i])
	}
	kept := 0
	for k := 0; k < order && k <= kept+1; k++ {
		if vec.CombineBlocks(&series[k], legendre().analysis[k][:], rows[:]); norm1(series[k][:]) > 1e-12*size {
			kept = k + 1
		}
	}
	c.content[t].couplings = append(c.content[t].couplings, coupling{s, append([]vec.Block(nil), series[:kept]...)})
	c.coupled, c.bytes = true, c.bytes+float64(kept*blockBytes+48)
}

func norm1(v []float64) (sum float64) {
	for _, x := range v {
		sum += math.Abs(x)
	}
	return sum
}
