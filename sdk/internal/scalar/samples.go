package scalar

import (
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// outerNodes integrate a basis polynomial times an integrand of degree 32 exactly.
const outerNodes = 24

// A span is sampled at its nodes and just inside both ends, where a thin layer could hide.
const spanPoints = outerNodes + 2

// The functionals that judge an integrand from its samples.
const (
	lastButOne = iota
	last
	middleEven
	middleOdd
	slope
	gapAtLo
	gapAtHi
	functionals
)

var outer = func() (o struct {
	nodes, weights []float64
	judges         [functionals][spanPoints]float64
},
) {
	o.nodes, o.weights = quad.Gauss(outerNodes)
	var p [outerNodes]float64
	for n, t := range o.nodes {
		quad.Legendre(p[:], t)
		for k := range p {
			p[k] *= (float64(k) + 0.5) * o.weights[n]
			o.judges[gapAtLo][n+1] += p[k] * float64(1-k%2*2)
			o.judges[gapAtHi][n+1] += p[k]
		}
		for judge, k := range [...]int{lastButOne: outerNodes - 2, last: outerNodes - 1, middleEven: 14, middleOdd: 15, slope: 1} {
			o.judges[judge][n+1] = p[k]
		}
	}
	o.judges[gapAtLo][0], o.judges[gapAtHi][spanPoints-1] = -1, -1
	return o
}()

// A point is the kernel at one x.
type point struct {
	x        float64
	branches []branch
	marks    []float64 // the breakpoints and atoms
}

// samples holds the moments on each target of the laws from a span's points.
type samples struct {
	points  [spanPoints]point
	moments [][spanPoints]vec.Block
	touched []bool
	inset   float64 // how far inside the span its end points lie, as a share of its width
}

var samplePool = sync.Pool{New: func() any { return new(samples) }}

func (r *row) evaluate(p *point, x float64) (err error) {
	p.x, p.marks = x, p.marks[:0]
	p.branches, err = r.chain.appendBranches(p.branches[:0], int(r.source.GetRegime()), x)
	for _, b := range p.branches {
		p.marks = b.law.AppendBreaks(p.marks)
		for _, a := range b.law.Atoms() {
			p.marks = append(p.marks, a.At)
		}
	}
	return err
}

func (r *row) sample(s *span) error {
	g := r.samples
	g.moments = slices.Grow(g.moments[:0], len(s.targets))[:len(s.targets)]
	g.touched = append(g.touched[:0], make([]bool, len(s.targets))...)
	g.inset = max(s.point(0)-s.lo, s.hi-s.point(spanPoints-1)) / (s.hi - s.lo)
	for n := range g.points {
		p := &g.points[n]
		if err := r.evaluate(p, s.point(n)); err != nil {
			return err
		}
		projectBranches(p.branches, p.x, s.targets, r.atoms, func(i int) *vec.Block {
			if !g.touched[i] {
				g.touched[i], g.moments[i] = true, [spanPoints]vec.Block{}
			}
			return &g.moments[i][n]
		})
	}
	return nil
}

func (s *span) point(n int) float64 {
	width := s.hi - s.lo
	// An end point must stay clear of the jump that may lie on the end, wherever rounding put it.
	inset := func(end float64, sharp bool) float64 {
		share := 1e-14
		if sharp {
			share = 1e-10
		}
		return min(1e-3*width, max(share*width, 4*samePlace*math.Abs(end)))
	}
	switch n {
	case 0:
		return s.lo + inset(s.lo, s.sharpLo)
	case spanPoints - 1:
		return s.hi - inset(s.hi, s.sharpHi)
	}
	return s.lo + width*(1+outer.nodes[n-1])/2
}

// An estimate describes the integrand for one target, averaged over the span.
type estimate struct{ mass, peak, variation, err float64 }

func (g *samples) estimate(i int) estimate {
	moments := &g.moments[i]
	var e estimate
	for n := range moments {
		if e.peak = max(e.peak, math.Abs(moments[n][0])); n > 0 && n <= outerNodes {
			e.mass += outer.weights[n-1] / 2 * moments[n][0]
		}
	}
	var judged [functionals]vec.Block
	var size [functionals]float64
	for f := range judged {
		vec.CombineBlocks(&judged[f], outer.judges[f][:], moments[:])
		for _, v := range judged[f] {
			size[f] = max(size[f], math.Abs(v))
		}
	}
	// The rule is exact for nine degrees beyond the last coefficient, so continue their decay.
	tail := size[lastButOne] + size[last]
	decay := max(0.01, min(1, tail/(size[middleEven]+size[middleOdd]+1e-300)))
	e.variation = size[slope] + size[middleEven] + size[middleOdd]
	// What an end point sees beyond the polynomial's own error lies outside the last node.
	e.err = tail*decay/4 + 0.003*max(0, max(size[gapAtLo], size[gapAtHi])-2*tail-100*g.inset*e.variation)
	return e
}

// markSwept marks the targets that a narrow law passes over between two points, and that the samples may so have missed.
func (g *samples) markSwept(targets []target, swept []bool) {
	var room [2][4]law.Lump
	for b := range g.points[0].branches {
		before := room[0][:0]
		for n := range g.points {
			if b >= len(g.points[n].branches) {
				continue
			}
			branch := &g.points[n].branches[b]
			lumps := branch.law.AppendLumps(room[(n+1)%2][:0])
			for j := 0; j < len(lumps) && len(lumps) == len(before); j++ {
				lo, hi := min(before[j].Median, lumps[j].Median), max(before[j].Median, lumps[j].Median)
				if hi-lo <= 2*(before[j].Spread+lumps[j].Spread) {
					continue
				}
				for i := firstBeyond(targets, 2*branch.regime, lo); i < len(targets) && targets[i].group == 2*branch.regime && targets[i].hi < hi; i++ {
					swept[i] = swept[i] || targets[i].lo > lo
				}
			}
			before = lumps
		}
	}
}

func (g *samples) addTo(b *block, i int, basis *[order][outerNodes]float64) {
	var sum vec.Block
	for k := range basis {
		vec.CombineBlocks(&sum, basis[k][:], g.moments[i][1:])
		vec.AddScaled(b.values[k*order:][:order], 1, sum[:])
	}
}
