package minorant

import (
	"context"
	"math"
	"sort"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A convolution fills an operator whose rows are all one profile: row i is
// g(y - slope·(e_i - origin)), for edges e. No row is formed except near a kink.
// Where g is smooth between a box of rows and a box of cells, one small matrix
// couples their moments, as in the fast multipole method (Greengard
// and Rokhlin, Journal of Computational Physics 73, 1987). That is O(n) in all,
// and unlike a Fourier transform it adds no noise to the tails.
type convolution struct {
	*operator
	slope, origin float64
	// profile covers the line without gaps, from the first mass of g to the last.
	profile []legendre.Panel
	// height is the size of g where most of its mass lies.
	height float64
	// parts is the number of convolutions that fill the operator side by side.
	parts markov.Bytes
	// allow refuses an operator of so many bytes.
	allow func(markov.Bytes) error
}

// All of these are fitted.
const (
	// A window of more than sharedLeaves leaves is filled on several cores.
	sharedLeaves = 100
	// One polynomial is not tried across more than mostMerged panels of the profile.
	mostMerged = 8
	// It must match them to seamError of the geometric mean of their height and the peak's. The plugin
	// resolves the profile ten times more closely, so the seams between its panels pass.
	seamError = 1e-10
	// A coupling keeps the degrees in x that have more than this share of its size.
	keptShare = 1e-12
)

func (c *convolution) setProfile(panels []legendre.Panel) {
	var zero vec.Block
	heaviest := 0.0
	for i, p := range panels {
		if i > 0 && panels[i-1].Hi < p.Lo {
			c.profile = append(c.profile, legendre.Panel{Lo: panels[i-1].Hi, Hi: p.Lo, Series: &zero})
		}
		if c.profile = append(c.profile, p); p.Series[0]*(p.Hi-p.Lo) > heaviest {
			heaviest, c.height = p.Series[0]*(p.Hi-p.Lo), p.Series[0]
		}
	}
}

func (c *convolution) shift(x float64) float64 { return c.slope * (x - c.origin) }

// reach returns the arguments of g between the rows of one box and the cells of another.
func (c *convolution) reach(source, target *box) (lo, hi float64) {
	a, b := c.shift(source.lo), c.shift(source.hi)
	return target.lo - max(a, b), target.hi - min(a, b)
}

// within returns the panels of g that meet [lo, hi].
func (c *convolution) within(lo, hi float64) []legendre.Panel {
	rest := c.profile[sort.Search(len(c.profile), func(i int) bool { return c.profile[i].Hi > lo }):]
	return rest[:sort.Search(len(rest), func(i int) bool { return rest[i].Lo >= hi })]
}

// coupleAll fills the operator, a quarter of a large window at a time on all cores.
func (c *convolution) coupleAll(ctx context.Context) error {
	targets := []int{0}
	if c.cells() > sharedLeaves*leafEdges {
		lower, upper := &c.boxes[c.boxes[0].left], &c.boxes[c.boxes[0].left+1]
		targets = []int{lower.left, lower.left + 1, upper.left, upper.left + 1}
	}
	// The parts write to different boxes of the one content, and each keeps its own count.
	filled := make([]operator, len(targets))
	var group errgroup.Group
	for i, target := range targets {
		filled[i] = operator{tree: c.tree, content: c.content, densityOnly: c.densityOnly}
		part := *c
		part.operator, part.parts = &filled[i], markov.Bytes(len(targets))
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
	panels := c.within(lo, hi)
	if len(panels) == 0 || source.first == source.end {
		return nil
	}
	var series vec.Block
	if whole := (legendre.Panel{Lo: lo, Hi: hi, Series: &series}); c.merge(whole, panels) {
		c.link(s, t, whole)
		return nil
	}
	if source.leaf() && target.leaf() {
		for row := source.first; row < source.end; row++ {
			for _, p := range panels {
				c.place(t, row, p.Shifted(c.shift(c.edges[row])), false)
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return c.allow(c.bytes * c.parts)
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

// merge fits one polynomial to the panels, which are zero beyond their ends, and reports whether it matches them all.
func (c *convolution) merge(whole legendre.Panel, panels []legendre.Panel) bool {
	if p := panels[0]; p.Lo <= whole.Lo && whole.Hi <= p.Hi {
		p.Restrict(whole.Series, whole.Lo, whole.Hi)
		return true
	}
	if len(panels) > mostMerged {
		return false
	}
	var values, part, own vec.Block
	y := legendre.Nodes(whole.Lo, whole.Hi)
	for _, p := range panels {
		p.Densities(&part, &y)
		for i, v := range y {
			if p.Lo <= v && v < p.Hi {
				values[i] = part[i]
			}
		}
	}
	legendre.Interpolate(whole.Series, &values)
	allowed := seamError*math.Sqrt(c.height*math.Abs(whole.Series[0])) + markov.Epsilon/2*c.height
	matches := func(lo, hi float64, series *vec.Block) bool {
		whole.Restrict(&part, lo, hi)
		vec.AddScaled(part[:], -1, series[:])
		return floats.Norm(part[:], 1) <= allowed
	}
	for _, p := range panels {
		lo, hi := max(p.Lo, whole.Lo), min(p.Hi, whole.Hi)
		if p.Restrict(&own, lo, hi); !matches(lo, hi, &own) {
			return false
		}
	}
	own = vec.Block{}
	first, last := panels[0].Lo, panels[len(panels)-1].Hi
	return (first <= whole.Lo || matches(whole.Lo, first, &own)) && (last >= whole.Hi || matches(last, whole.Hi, &own))
}

// link adds the coupling of two boxes between which g is the one polynomial.
func (c *convolution) link(s, t int, g legendre.Panel) {
	size := floats.Norm(g.Series[:], 1)
	if size == 0 {
		return
	}
	source, target := &c.boxes[s], &c.boxes[t]
	var rows, series [legendre.Order]vec.Block
	x := legendre.Nodes(source.lo-c.origin, source.hi-c.origin)
	for i := range rows {
		g.Restrict(&rows[i], target.lo-c.slope*x[i], target.hi-c.slope*x[i])
	}
	kept := 0
	for k := 0; k < legendre.Order && k <= kept+1; k++ {
		if legendre.Coefficient(&series[k], k, &rows); floats.Norm(series[k][:], 1) > keptShare*size {
			kept = k + 1
		}
	}
	c.content[t].couplings = append(c.content[t].couplings, coupling{s, append([]vec.Block(nil), series[:kept]...)})
	c.coupled, c.bytes = true, c.bytes+markov.Bytes(kept*blockBytes+recordBytes)
}
