package scalar

import (
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// outerNodes integrate a basis polynomial times an integrand of degree 32 exactly. Fitted: more nodes mean fewer spans, each dearer.
const outerNodes = 24

// A span is sampled at its nodes and just inside both ends, where a thin layer could hide.
const spanPoints = outerNodes + 2

// The error of the outer rule.
const (
	// Derived: the rule is exact for nine degrees beyond the last coefficient, so their decay is measured from eight degrees before.
	middleDegree = outerNodes - 10
	// Fitted: the decay is trusted down to minDecay, and the integral is integralGain times better than the series. Smaller and larger are more hopeful.
	minDecay, integralGain = 0.01, 4
	// Derived: the outermost node lies 0.0024 of the width from the end, which is as much as can hide there.
	endShare = 0.003
	// Fitted: this bounds the integrand's slope at an end by its variation. Smaller takes the inset itself for a thin layer.
	slopeBound = 100
	// Fitted: an end point lies this share of the width inside a plain end and a singular one, but no more than maxInset.
	// Larger hides a thin layer; smaller falls on the wrong side of a jump, as would fewer than clearance times samePlace.
	plainInset, singularInset, maxInset, clearance = 1e-14, 1e-10, 1e-3, 4
)

// The linear functionals that judge an integrand from its samples: Legendre coefficients, and the misfit of the interpolant at each end.
// All but the slope vanish on low polynomials, as the null rules of Berntsen and Espelid do: ACM Trans. Math. Software 17 (1991).
const (
	lastButOne = iota
	last
	middleEven
	middleOdd
	slope
	gapAtLo
	gapAtHi
	ruleCount
)

var outer = func() (o struct {
	nodes, weights []float64
	rules          [ruleCount][spanPoints]float64
},
) {
	o.nodes, o.weights = quad.Gauss(outerNodes)
	var p [outerNodes]float64
	for n, t := range o.nodes {
		quad.Legendre(p[:], t)
		for k := range p {
			p[k] *= (float64(k) + 0.5) * o.weights[n]
			o.rules[gapAtLo][n+1] += p[k] * float64(1-k%2*2)
			o.rules[gapAtHi][n+1] += p[k]
		}
		for rule, k := range [...]int{lastButOne: outerNodes - 2, last: outerNodes - 1, middleEven: middleDegree, middleOdd: middleDegree + 1, slope: 1} {
			o.rules[rule][n+1] = p[k]
		}
	}
	o.rules[gapAtLo][0], o.rules[gapAtHi][spanPoints-1] = -1, -1
	return o
}()

// A point is the kernel at one x.
type point struct {
	x             float64
	branches      []branch
	singularities []float64 // the breakpoints and atoms
}

// samples holds the moments on each target of the laws from a span's points.
type samples struct {
	points  [spanPoints]point
	moments [][spanPoints]vec.Block
	touched []bool
	// errs holds the largest error of a law's moments on each target. It is zero for laws that have exact tables.
	errs  []float64
	inset float64 // how far inside the span its end points lie, as a share of its width
}

var samplePool = sync.Pool{New: func() any { return new(samples) }}

func (r *row) evaluate(p *point, x float64) (err error) {
	p.x, p.singularities = x, p.singularities[:0]
	p.branches, err = r.chain.appendBranches(p.branches[:0], int(r.source.GetRegime()), x)
	for _, toward := range [2]float64{r.source.GetLower(), r.source.GetUpper()} {
		// A sample may round onto a pole, which has no mass.
		if beside := math.Nextafter(x, toward); err != nil && beside != x {
			if branches, besideErr := r.chain.appendBranches(nil, int(r.source.GetRegime()), beside); besideErr == nil {
				p.branches, err = branches, nil
			}
		}
	}
	for _, b := range p.branches {
		p.singularities = b.law.AppendBreaks(p.singularities)
		for _, a := range b.law.Atoms() {
			p.singularities = append(p.singularities, a.At)
		}
	}
	return err
}

func (g *samples) reset(targets int) {
	g.moments = slices.Grow(g.moments[:0], targets)[:targets]
	g.touched, g.errs = append(g.touched[:0], make([]bool, targets)...), append(g.errs[:0], make([]float64, targets)...)
}

func (r *row) sample(s *span) error {
	g := r.samples
	g.reset(len(s.targets))
	g.inset = max(s.point(0)-s.lo, s.hi-s.point(spanPoints-1)) / (s.hi - s.lo)
	for n := range g.points {
		p := &g.points[n]
		if err := r.evaluate(p, s.point(n)); err != nil {
			return err
		}
		r.projectBranches(p.branches, p.x, s.targets, g.errs, func(i int) *vec.Block {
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
	inset := func(end float64, singular bool) float64 {
		share := plainInset
		if singular {
			share = singularInset
		}
		return min(maxInset*width, max(share*width, clearance*samePlace*math.Abs(end)))
	}
	switch n {
	case 0:
		return s.lo + inset(s.lo, s.singularLo)
	case spanPoints - 1:
		return s.hi - inset(s.hi, s.singularHi)
	}
	return s.lo + width*(1+outer.nodes[n-1])/2
}

// edgeNoise is what one relative rounding of a target's edges does to its moments. An atom
// feels the whole slope of the last polynomial, but only where it is within the target.
func (g *samples) edgeNoise(e estimate) float64 {
	switch {
	case !slices.ContainsFunc(g.points[spanPoints/2].branches, func(b branch) bool { return len(b.law.Atoms()) > 0 }):
		return edgeRoundings * e.peak
	case e.mass > (1-endShare)*e.peak:
		return float64(order*order/2) * e.peak
	}
	return edgeRoundings * e.mass
}

// A wobble is a breakpoint that rounding moves about by the given amount from one x to the next, between lo and hi.
type wobble struct{ lo, hi, amount float64 }

// wobbles measures them by the last terms of each one's series, if that has ceased to fall. That of log(y) - log(x) has lost the digits of both terms.
func (g *samples) wobbles() (found []wobble) {
	const most = 1e-12 // relative to its place, or to 1. Fitted: more is taken for a true move
	count := len(g.points[0].singularities)
	if count > maxApproached || slices.ContainsFunc(g.points[:], func(p point) bool { return len(p.singularities) != count }) {
		return nil
	}
	for j := range count {
		var moves [spanPoints]float64
		first := g.points[0].singularities[j]
		for n := range moves {
			moves[n] = g.points[n].singularities[j] - first
		}
		size := func(rule int) float64 {
			return math.Abs(vec.Dot(outer.rules[rule][:], moves[:])) + math.Abs(vec.Dot(outer.rules[rule+1][:], moves[:]))
		}
		if amount := size(lastButOne); amount > minDecay*size(middleEven) && amount < most*max(1, math.Abs(first)) {
			found = append(found, wobble{first + slices.Min(moves[:]), first + slices.Max(moves[:]), amount})
		}
	}
	return found
}

// noise returns the share of a target's moments that the wobble changes, if the density falls from there like one over a root.
func (w wobble) noise(t *target) float64 {
	gap := func(edge float64) float64 { return max(w.amount, w.lo-edge, edge-w.hi, (w.hi-w.lo)/outerNodes) }
	near := min(gap(t.lo), gap(t.hi))
	return edgeRoundings * w.amount / math.Sqrt(near*min(t.hi-t.lo, max(gap(t.lo), gap(t.hi))))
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
	var values [ruleCount]vec.Block
	var size [ruleCount]float64
	for f := range values {
		vec.CombineBlocks(&values[f], outer.rules[f][:], moments[:])
		for _, v := range values[f] {
			size[f] = max(size[f], math.Abs(v))
		}
	}
	tail := size[lastButOne] + size[last]
	decay := max(minDecay, min(1, tail/(size[middleEven]+size[middleOdd]+fp.Tiny)))
	e.variation = size[slope] + size[middleEven] + size[middleOdd]
	// What an end point sees beyond the polynomial's own error lies outside the last node.
	e.err = tail*decay/integralGain + endShare*max(0, max(size[gapAtLo], size[gapAtHi])-2*tail-slopeBound*g.inset*e.variation)
	return e
}

// markSkipped marks the targets that a narrow law passes over between two points, and that the samples may so have missed.
func (g *samples) markSkipped(targets []target, skipped []bool) {
	var scratch [2][4]law.Component
	for b := range g.points[0].branches {
		before := scratch[0][:0]
		for n := range g.points {
			if b >= len(g.points[n].branches) {
				continue
			}
			branch := &g.points[n].branches[b]
			components := branch.law.AppendLocations(scratch[(n+1)%2][:0])
			for j := 0; j < len(components) && len(components) == len(before); j++ {
				lo, hi := min(before[j].Median, components[j].Median), max(before[j].Median, components[j].Median)
				if hi-lo <= 2*(before[j].Spread+components[j].Spread) {
					continue
				}
				for i := firstBeyond(targets, 2*branch.regime, lo); i < len(targets) && targets[i].group == 2*branch.regime && targets[i].hi < hi; i++ {
					skipped[i] = skipped[i] || targets[i].lo > lo
				}
			}
			before = components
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
