package law

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A patch interpolates the laws from an interval of x, by Legendre series in t. That is linear in ln|x|, or in x if the patch ends at 0.
//
// On fixed cells of y the moments would change as fast as the laws move. So the cells move along: the
// laws' breaks cut the line into segments, and on each the cells are fixed in a coordinate u that follows the mass.
type patch struct {
	lo, hi, tolerance float64
	// splitAt is where a patch without segments is divided.
	splitAt  float64
	segments []*segment
	// atoms holds those of one law, and masses interpolates theirs.
	atoms  []Atom
	masses []*tile
	// slip is the error of the origins between the nodes, in spreads.
	slip float64
}

// A segment has y = origin + scale·u. Between two breaks u runs from 0 to 1.
type segment struct {
	origin, end series
	// logScale stands in for the end, if the segment is endless.
	logScale *series
	// where locates the mass in u, and atBreak marks the ends of that which are breaks.
	where   locus
	atBreak [2]bool
	tiles   []*tile
}

// A tile is a cell of u, with the moments on it of the law from each node.
type tile struct {
	lo, hi float64
	found  [legendre.Order]Moments
	// known marks the nodes that have been integrated.
	known [legendre.Order]bool
	// before is the relative error of the tile that this is a part of, or 0.
	before float64

	// The moments are exp(envelope) times a series whose coefficients are blocks. So a far tail keeps its relative accuracy.
	envelope series
	moments  [legendre.Order]vec.Block
	// misfit is the error of that, and errs those at the nodes, both without the envelope.
	misfit float64
	errs   vec.Block
}

// A series is a function of t. Its first value is kept apart, so that a constant is exact.
type series struct {
	base float64
	coef vec.Block
}

// interpolated returns the series through values at the nodes, with its terms below the given count.
func interpolated(values vec.Block, terms int) series {
	s := series{base: values[0]}
	vec.Affine(values[:], values[:], -s.base, 1)
	legendre.Interpolate(&s.coef, &values, 1)
	clear(s.coef[terms:])
	return s
}

func (s *series) at(t float64) float64 { return s.base + quad.Series(s.coef[:], t) }

// place returns the x at t.
func (p *patch) place(t float64) float64 {
	if p.lo == 0 || p.hi == 0 {
		return p.lo + (p.hi-p.lo)*(1+t)/2
	}
	return p.lo * math.Pow(p.hi/p.lo, (1+t)/2)
}

func (p *patch) local(x float64) float64 {
	if p.lo == 0 || p.hi == 0 {
		return legendre.Local(x, p.lo, p.hi)
	}
	return 2*math.Log(x/p.lo)/math.Log(p.hi/p.lo) - 1
}

// frame returns the map from u to y at t.
func (s *segment) frame(t float64) func(u float64) float64 {
	origin := s.origin.at(t)
	if s.logScale != nil {
		scale := math.Exp(s.logScale.at(t))
		return func(u float64) float64 { return origin + scale*u }
	}
	end := s.end.at(t)
	return func(u float64) float64 { return (1-u)*origin + u*end }
}

// at returns the law from an x in the patch.
func (p *patch) at(x float64) Law {
	t := p.local(x)
	var basis vec.Block
	quad.Legendre(basis[:], t)
	node, _ := slices.BinarySearch(legendre.Nodes[1:legendre.Order-1], t)
	interpolate := func(c *tile) (m Moments) {
		size := math.Exp(c.envelope.base + vec.Dot(c.envelope.coef[:], basis[:]))
		vec.CombineBlocks(&m.Block, basis[:], c.moments[:])
		vec.Affine(m.Block[:], m.Block[:], 0, size)
		m.Err = size*(c.misfit+max(c.errs[node], c.errs[node+1])) + p.slip*math.Abs(m.Block[0])
		return m
	}
	var pieces []table.Piece
	shape := &Tabulated{}
	for _, s := range p.segments {
		y := s.frame(t)
		for _, c := range s.tiles {
			m := interpolate(c)
			pieces = append(pieces, table.Piece{Lo: y(c.lo), Hi: y(c.hi), Moments: m.Block, Err: m.Err})
		}
		for side, u := range [2]float64{s.where.lo, s.where.hi} {
			if s.atBreak[side] {
				shape.breaks = append(shape.breaks, y(u))
			}
		}
	}
	shape.table, shape.breaks = table.Of(pieces), slices.Compact(shape.breaks)
	shape.lo, shape.hi = shape.table.Range()
	l := Of(shape, 0, 1)
	for i, a := range p.atoms {
		l.addAtom(a.At, interpolate(p.masses[i]).Block[0])
	}
	return l
}

// patchSlack is how many times the error of a patch may exceed that of an integral. Fitted: the host leaves room for about a thousand.
const patchSlack = 100

func (p *patch) allowance(mass float64) float64 {
	return patchSlack * Allowance(p.tolerance, mass)
}

var errNoFit = errors.New("the law from a node cannot be interpolated")

// nodeLaws holds the law from each node.
type nodeLaws = [legendre.Order]Law

// eachNode works on all cores. It reports false if some work does.
func eachNode(work func(n int) bool) bool {
	return parallel.For(context.Background(), legendre.Order, func(n int) error {
		if !work(n) {
			return errNoFit
		}
		return nil
	}) == nil
}

// fit returns the patch's error, as a multiple of what is allowed. It tries the bulk first, so that little is lost if that is above 1.
func (p *patch) fit(exact func(x float64) Law) (miss float64) {
	var laws nodeLaws
	valid := func(n int) bool {
		laws[n] = exact(p.place(legendre.Nodes[n]))
		return laws[n].Err() == nil && len(laws[n].parts) > 0 && !laws[n].IsWideCount()
	}
	if !eachNode(valid) || !p.fitAtoms(&laws) || !p.lay(&laws) {
		return infinity
	}
	const middle = legendre.Order / 2
	for _, s := range p.segments {
		s.tiles = []*tile{{lo: max(s.where.lo, s.where.median-s.where.spread), hi: min(s.where.hi, s.where.median+s.where.spread)}}
	}
	p.integrate(&laws, 0, legendre.Order)
	if miss = p.fitTiles(); !(miss <= 1) {
		return miss
	}
	for _, s := range p.segments {
		s.tiles = nil
		for i, edges := 1, s.where.landmarks(); i < len(edges); i++ {
			s.tiles = append(s.tiles, &tile{lo: edges[i-1], hi: edges[i]})
		}
	}
	// One node finds most of the tiles for all.
	if !p.refine(&laws, middle, middle+1) || !p.refine(&laws, 0, legendre.Order) {
		return infinity
	}
	// To begin again would cost more than this much error does. Fitted.
	const tolerated = 10
	return p.fitTiles() / tolerated
}

// fitAtoms reports whether they stay in place, and their masses can be interpolated.
func (p *patch) fitAtoms(laws *nodeLaws) bool {
	p.atoms = laws[0].atoms
	if slices.ContainsFunc(laws[:], func(l Law) bool {
		return !slices.EqualFunc(l.atoms, p.atoms, func(a, b Atom) bool { return a.At == b.At })
	}) {
		return false
	}
	for i := range p.atoms {
		c := &tile{}
		for n, l := range laws {
			c.found[n].Block[0] = l.atoms[i].Mass
		}
		// An atom has no error of its own, so it gets no slack.
		if p.masses = append(p.masses, c); c.fit() > Allowance(p.tolerance, c.most()) {
			return false
		}
	}
	return true
}

// frameTerms is the number of terms of a frame that follows rough quantiles. Fitted: with more it follows their flaws too.
const frameTerms = 3

// lay makes the segments. It reports false unless the laws have as many breaks each, which move smoothly.
func (p *patch) lay(laws *nodeLaws) bool {
	var loci [legendre.Order]locus
	var breaks []vec.Block
	for n, l := range laws {
		l.atoms = nil
		s := mixtureSummary(l.AppendLocations(nil))
		loci[n].lo, loci[n].hi = l.Extent()
		loci[n].median, loci[n].spread = s.Median, s.Spread
		own := slices.CompactFunc(l.Breaks(), func(a, b float64) bool { return math.Abs(b-a) <= joinRounding*math.Abs(a) })
		if n == 0 {
			breaks = make([]vec.Block, len(own))
		}
		if len(own) != len(breaks) || len(own) > maxBreaks || !(s.Spread > 0 && max(-loci[n].lo, loci[n].hi) < fp.Huge) {
			return false
		}
		for i, y := range own {
			breaks[i][n] = y
		}
	}
	each := func(f func(n int, l locus) float64) (values vec.Block) {
		for n, l := range loci {
			values[n] = f(n, l)
		}
		return values
	}
	least := each(func(_ int, l locus) float64 { return l.spread })
	for i := range len(breaks) + 1 {
		s := &segment{atBreak: [2]bool{i > 0, i < len(breaks)}}
		switch anchor := min(i, len(breaks)-1); {
		case anchor < 0:
			s.logScale = new(interpolated(each(func(_ int, l locus) float64 { return math.Log(l.spread) }), frameTerms))
			// The median is followed in spreads, where a few terms do at any magnitude.
			scale := func(n int) float64 { return math.Exp(s.logScale.at(legendre.Nodes[n])) }
			centre := interpolated(each(func(n int, l locus) float64 { return l.median / scale(n) }), frameTerms)
			s.origin = interpolated(each(func(n int, _ locus) float64 { return centre.at(legendre.Nodes[n]) * scale(n) }), legendre.Order)
		case i == 0 || i == len(breaks):
			outward := outward(1, i > 0)
			s.origin = interpolated(breaks[anchor], legendre.Order)
			s.logScale = new(interpolated(each(func(n int, l locus) float64 { return math.Log(l.spread + max(0, outward*(l.median-breaks[anchor][n]))) }), frameTerms))
		default:
			s.origin, s.end = interpolated(breaks[i-1], legendre.Order), interpolated(breaks[i], legendre.Order)
			widths := each(func(n int, _ locus) float64 { return breaks[i][n] - breaks[i-1][n] })
			if legendre.Tail(&s.origin.coef)+legendre.Tail(&s.end.coef) > densityStep*slices.Min(widths[:]) {
				return false // the two might cross between the nodes
			}
		}
		p.slip = max(p.slip, legendre.Tail(&s.origin.coef)/slices.Min(least[:]))
		if s.locate(&loci) {
			p.segments = append(p.segments, s)
		}
	}
	return p.slip < p.allowance(1) && p.segments != nil
}

// locate finds where the laws lie in u, and reports whether any has mass in the segment.
func (s *segment) locate(loci *[legendre.Order]locus) bool {
	w := locus{lo: infinity, hi: -infinity}
	for n, l := range loci {
		y := s.frame(legendre.Nodes[n])
		u := func(v float64) float64 { return (v - y(0)) / (y(1) - y(0)) }
		if w.lo, w.hi = min(w.lo, u(l.lo)), max(w.hi, u(l.hi)); n == legendre.Order/2 {
			w.median, w.spread = u(l.median), l.spread/(y(1)-y(0))
		}
	}
	ends := [2]float64{0, 0}
	if s.logScale == nil {
		ends[1] = 1
	}
	if s.atBreak[0] {
		if w.lo = ends[0]; w.hi < breakClearance {
			return false
		}
	}
	if s.atBreak[1] {
		if w.hi = ends[1]; w.lo > ends[1]-breakClearance {
			return false
		}
	}
	w.median, w.spread = max(w.lo, min(w.hi, w.median)), min(w.spread, w.hi-w.lo)
	s.where = w
	return true
}

// breakClearance is how far an extent must pass a break, in u, to be more than its outward rounding. Fitted.
const breakClearance = 1e-12

// integrate finds the moments that the tiles lack, for the nodes from first to before end.
func (p *patch) integrate(laws *nodeLaws, first, end int) {
	eachNode(func(n int) bool {
		var tiles []*tile
		var cells []Cell
		for _, s := range p.segments {
			y := s.frame(legendre.Nodes[n])
			for _, c := range s.tiles {
				if !c.known[n] && first <= n && n < end {
					tiles, cells = append(tiles, c), append(cells, Panel(y(c.lo), y(c.hi)))
				}
			}
		}
		found := make([]Moments, len(cells))
		laws[n].AddMoments(found, cells, 1, p.tolerance)
		for i, c := range tiles {
			c.found[n], c.known[n] = found[i], true
			c.found[n].Err += cells[i].Noise() * math.Abs(found[i].Block[0])
		}
		return true
	})
}

// maxTiles bounds those of a segment. Fitted: a Cauchy tail takes about a hundred.
const maxTiles = 400

// refine splits the tiles until they resolve the laws from some nodes, and reports whether they do.
func (p *patch) refine(laws *nodeLaws, first, end int) bool {
	for again := true; again; {
		p.integrate(laws, first, end)
		again = false
		for _, s := range p.segments {
			var tiles []*tile
			for _, c := range s.tiles {
				if halves := p.split(s, c, c.found[first:end]); halves != nil {
					tiles, again = append(tiles, halves...), true
				} else {
					tiles = append(tiles, c)
				}
			}
			if s.tiles = tiles; len(tiles) > maxTiles {
				return false
			}
		}
	}
	return true
}

// split returns the two parts of a tile, or nil if it resolves the given moments.
func (p *patch) split(s *segment, c *tile, found []Moments) []*tile {
	singular := [2]bool{s.atBreak[0] && c.lo == s.where.lo, s.atBreak[1] && c.hi == s.where.hi}
	towardBreak := s.atBreak[0] && c.hi <= s.where.median || s.atBreak[1] && c.lo >= s.where.median
	// However little mass a tile of many scales has, a moment would feel where that lies.
	smears := s.where.halve(c.lo, c.hi) != c.lo+(c.hi-c.lo)/2
	unresolved, relative := false, 0.0
	for _, m := range found {
		switch err, mass := table.PieceError(m.Block), m.Block[0]; {
		case singular != [2]bool{}:
			unresolved = unresolved || err > max(m.Err, table.BreakTolerance, SampleRounding*mass)
		case err > max(m.Err, p.allowance(mass)) || smears && mass > noMass:
			unresolved = true
		case err > max(m.Err, Allowance(p.tolerance, 0)) && !towardBreak:
			relative = max(relative, err/mass)
		}
	}
	// The host reads a tail as closely as a table has it. What halving does not reduce is the error of those that went into the integral.
	const gain = 16 // fitted: a smooth density gains a thousand
	unresolved = unresolved || relative > table.Accuracy(0) && (c.before == 0 || relative < c.before/gain)
	if y := s.frame(0); !unresolved || !splittable(y(c.lo), y(c.hi)) || !splittable(c.lo, c.hi) {
		return nil
	}
	at := s.where.cut(c.lo, c.hi, singular)
	return []*tile{{lo: c.lo, hi: at, before: relative}, {lo: at, hi: c.hi, before: relative}}
}

// fitTiles returns the largest of their errors, as a multiple of what is allowed.
func (p *patch) fitTiles() (miss float64) {
	for _, s := range p.segments {
		for _, c := range s.tiles {
			noise := 0.0
			for n := range c.found {
				noise = max(noise, c.found[n].Err)
			}
			// A mass too small to change any probability needs only the digits that show the trend of a tail. Fitted.
			const trend = 1e-3
			miss = max(miss, c.fit()/max(p.allowance(c.most()), 2*noise, min(table.BreakTolerance, trend*c.most())))
		}
	}
	return miss
}

// most returns the largest mass at a node.
func (c *tile) most() (mass float64) {
	for n := range c.found {
		mass = max(mass, c.found[n].Block[0])
	}
	return mass
}

// fit interpolates the moments with the mass for an envelope, or with none if that is better. It returns the error where the mass is largest.
func (c *tile) fit() float64 {
	if c.most() < noMass {
		*c = tile{lo: c.lo, hi: c.hi, known: c.known}
		return 0
	}
	var masses vec.Block
	for n := range masses {
		masses[n] = c.found[n].Block[0]
	}
	level := *c
	if level.fitUnder(vec.Block(slices.Repeat([]float64{c.most()}, legendre.Order))); slices.Min(masses[:]) > 0 {
		c.fitUnder(masses)
	}
	if !(slices.Min(masses[:]) > 0 && c.misfit < max(level.misfit, table.Accuracy(c.most()))) {
		*c = level
	}
	return c.misfit * c.most()
}

func (c *tile) fitUnder(envelope vec.Block) {
	var logs vec.Block
	var values [legendre.Order]vec.Block
	for n, size := range envelope {
		vec.Affine(values[n][:], c.found[n].Block[:], 0, 1/size)
		logs[n], c.errs[n] = math.Log(size), (c.found[n].Err+table.PieceError(c.found[n].Block))/size
	}
	c.envelope = interpolated(logs, legendre.Order)
	var rule vec.Block
	for k := range c.moments {
		for n := range rule {
			rule[n] = coefficientRules[n][k]
		}
		vec.CombineBlocks(&c.moments[k], rule[:], values[:])
	}
	size := func(k int) (sum float64) {
		for i, b := range c.moments[k : k+2] {
			sum += math.Abs(c.envelope.coef[k+i]) + max(slices.Max(b[:]), -slices.Min(b[:]))
		}
		return sum
	}
	// The error is that of the next two terms. They fall as the last eight did, which is trusted down to leastFall. Fitted.
	const leastFall = 0.05
	tail := size(legendre.Order - 2)
	c.misfit = tail * max(leastFall, min(1, math.Sqrt(math.Sqrt(tail/(size(middleDegree)+fp.Tiny)))))
}

// coefficientRules holds the series that is 1 at each node, and 0 at the others.
var coefficientRules = func() (rules [legendre.Order]vec.Block) {
	for n := range rules {
		var values vec.Block
		values[n] = 1
		legendre.Interpolate(&rules[n], &values, 1)
	}
	return rules
}()
