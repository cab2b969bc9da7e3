package law

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// MaxJoint bounds the draws that are integrated jointly, since each multiplies the work. It is a stated limit.
const MaxJoint = 3

// A Conditional is a law for each value of a draw.
type Conditional struct {
	Given func(z float64) Law
	// Features returns the z between lo and hi at which the law jumps or bends, and cuts through its narrow bumps. Both increase.
	Features func(lo, hi float64) (breaks, flanks []float64)
}

// Compound returns the law of a draw from c.Given(X).
func (l Law) Compound(c Conditional) Law {
	if l.Err() != nil {
		return l
	}
	var out Law
	for _, a := range l.atoms {
		given := c.Given(a.At)
		if given.Err() != nil {
			return given
		}
		out.absorb(given, a.Mass)
	}
	for _, whole := range l.parts {
		whole = whole.fromZero()
		lo, hi := whole.Extent()
		if !(lo <= hi) || whole.Weight == 0 {
			continue
		}
		breaks, flanks := c.Features(lo, hi)
		edges := slices.Concat([]float64{-infinity}, slices.DeleteFunc(breaks, func(z float64) bool { return z <= lo || z >= hi }), []float64{infinity})
		for i := 1; i < len(edges); i++ {
			if p := whole; p.clip(edges[i-1], edges[i]) {
				if err := out.addCompound(&compound{given: c.Given, source: p, measure: p}, flanks); err != nil {
					return Failed(err)
				}
			}
		}
	}
	out.atoms = Merged(out.atoms)
	return out
}

// A compound is the mixture of the laws given z, without the atoms that stay in place, over a part on which they change smoothly.
type compound struct {
	given func(z float64) Law
	// measure is the source as it is integrated.
	source, measure Part
	where           locus
	// cuts are the edges of the first spans.
	cuts []float64
	// probes hold the law at increasing z.
	probes []probe
	// fixed holds the atoms that stay in place, and moving is set if there are others.
	fixed  []float64
	moving bool
	// rough is set if the density given z is itself a poor integrand.
	rough bool
	// measured holds the moments of the source on the spans so far, if it is an integral. Later projections meet them again.
	measured sync.Map
}

type probe struct {
	z   float64
	law Law
}

// probeShares are the quantiles of the source at which the law is probed, beside the cuts. They avoid round numbers and symmetry.
var probeShares = [...]float64{0.031, 0.17, 0.33, 0.497, 0.68, 0.85, 0.973}

func (l *Law) addCompound(c *compound, flanks []float64) error {
	c.where = c.source.locus()
	c.cuts = sortedSet(append(c.where.landmarks(), slices.DeleteFunc(slices.Clone(flanks), func(z float64) bool { return z <= c.where.lo || z >= c.where.hi })...))
	mass := c.source.Mass()
	if !splittable(c.where.lo, c.where.hi) {
		// The source is a point, to the last digit.
		given := c.given(c.cuts[0])
		l.absorb(given, mass)
		return given.Err()
	}
	if err := c.probe(); err != nil || len(c.probes) == 0 {
		return err
	}
	if c.sortAtoms(); len(c.fixed) > 0 {
		var atoms Law
		atoms.atoms, mass = c.integrateAtoms()
		l.absorb(atoms, 1)
	}
	if !c.moving && !slices.ContainsFunc(c.probes, func(p probe) bool { return len(p.law.parts) > 0 }) {
		return nil
	}
	extent := [2]float64{infinity, -infinity}
	for _, p := range c.probes {
		lo, hi := c.continuous(p.law).extent()
		extent = [2]float64{min(extent[0], lo), max(extent[1], hi)}
	}
	poles := c.followPoles(&extent)
	support := [2]float64{c.supportEnd(-1), c.supportEnd(1)}
	for side, end := range support {
		// Between the probes the laws may reach a little further.
		sign := float64(2*side - 1)
		extent[side] = sign * min(sign*end, sign*extent[side]+math.Abs(extent[side]-c.quantile(0.5)))
	}
	breaks, rough := c.breaks()
	c.rough = c.moving || slices.ContainsFunc(c.probes, func(p probe) bool { return p.law.Rough() })
	var of integrand = c
	for side, end := range support {
		sign := float64(2*side - 1)
		for _, at := range poles {
			if height := func(z float64) float64 { return sign * farthestBulk(c.given(z), sign) }; math.IsInf(end, 0) {
				of = pole{&c.source, at, sign, height, false}.continuing(of, c.approaches()[0].inside, &extent)
			}
		}
	}
	part := integralPart(of, mass, extent, support, append(breaks, support[:]...), rough)
	// A stand-in for a count makes the whole one too, unless it is as rare as an invalid law may be.
	part.Count = c.source.Count || slices.ContainsFunc(c.probes, func(p probe) bool { return p.law.IsWideCount() })
	if part.Count && !c.source.Count && mass < fp.Negligible {
		return nil
	}
	l.parts = append(l.parts, part)
	return nil
}

// farthestBulk returns how far a piece of the law typically lies toward one infinity, times its sign. It is NaN for an invalid law.
func farthestBulk(l Law, sign float64) float64 {
	if l.Err() != nil {
		return math.NaN()
	}
	most := -infinity
	for _, p := range l.AppendPieces(nil) {
		most = max(most, sign*(p.Shift+p.Offset)+p.Spread)
	}
	return most
}

// probe returns the error of a law that is invalid where the source has mass to speak of.
func (c *compound) probe() error {
	zs := slices.Clone(c.cuts)
	zs[0], zs[len(zs)-1] = spanPoints(zs[0], zs[1])[0], spanPoints(zs[len(zs)-2], zs[len(zs)-1])[legendre.Order+1]
	for _, share := range probeShares {
		zs = append(zs, max(zs[0], min(zs[len(c.cuts)-1], c.source.quantile(share))))
	}
	for _, z := range sortedSet(zs) {
		if l := c.given(z); l.Err() == nil {
			c.probes = append(c.probes, probe{z, l})
		} else if err := c.checkInvalid(z, l.Err()); err != nil {
			return err
		}
	}
	return nil
}

// checkInvalid passes a z that has no law only if all such lie in a negligible tail of the source, as where a parameter overflows.
func (c *compound) checkInvalid(z float64, err error) error {
	sign, edge := math.Copysign(1, z-c.where.median), c.where.median
	beyond := func(z float64) float64 { return c.source.Between(min(z, sign*infinity), max(z, sign*infinity)) }
	for step := c.where.spread / float64(legendre.Order); beyond(edge) > fp.Negligible; step *= math.Sqrt2 {
		if edge += sign * step; sign*(edge-z) >= 0 {
			return err
		}
	}
	return c.given(edge).Err()
}

// sortAtoms tells the atoms that stay in place, which are still there after a small change of z, from those that move.
func (c *compound) sortAtoms() {
	const nudge = 1e-3 // of the way to a neighbouring probe. Fitted: an atom that moves by less than a rounding on it counts as fixed
	for i, p := range c.probes {
		if len(p.law.atoms) == 0 {
			continue
		}
		neighbour := c.probes[max(i-1, min(1-i, len(c.probes)-1))].z
		beside := c.given(p.z + nudge*(neighbour-p.z)).atoms
		if len(beside) > len(p.law.atoms) {
			beside, p.law.atoms = p.law.atoms, beside
		}
		// A law of counts gains and loses atoms at its ends, so those that the other law lacks are not all moving.
		places := make(map[float64]bool, len(p.law.atoms))
		for _, a := range p.law.atoms {
			places[a.At] = true
		}
		for _, a := range beside {
			if places[a.At] {
				c.fixed = append(c.fixed, a.At)
			} else if a.Mass > fp.Epsilon {
				c.moving = true
			}
		}
	}
	c.fixed = sortedSet(c.fixed)
}

func (c *compound) stays(a Atom) bool {
	_, found := slices.BinarySearch(c.fixed, a.At)
	return found || !c.moving
}

// continuous returns what a law given z adds to the compound.
func (c *compound) continuous(l Law) Law {
	if len(c.fixed) > 0 {
		l.atoms = slices.DeleteFunc(slices.Clone(l.atoms), c.stays)
	}
	return l
}

// extent is [Law.Extent] with the atoms.
func (l Law) extent() (lo, hi float64) {
	lo, hi = l.Extent()
	for _, a := range l.atoms {
		lo, hi = min(lo, a.At), max(hi, a.At)
	}
	return lo, hi
}

// integrateAtoms returns the fixed atoms, and the mass of the rest. It bisects until the rule on each span agrees with those on its halves.
func (c *compound) integrateAtoms() (atoms []Atom, rest float64) {
	// The mass of the rest is kept as an atom at infinity.
	type masses map[float64]float64
	rule := func(lo, hi float64) (masses, float64) {
		var measure [1]Moments
		c.source.AddMoments(measure[:], []Cell{Panel(lo, hi)}, 1, coarseTolerance)
		sum, mass, zs := masses{}, measure[0].Block[0], spanPoints(lo, hi)
		for n, weight := range measure[0].toRule() {
			l := c.given(zs[n+1])
			for _, a := range l.atoms {
				if !c.stays(a) {
					a.At = infinity
				}
				sum[a.At] += weight * a.Mass
			}
			for i := range l.parts {
				sum[infinity] += weight * l.parts[i].Mass()
			}
		}
		return sum, mass
	}
	total, budget := masses{}, maxSpans
	var refine func(lo, hi float64, whole masses, mass float64)
	refine = func(lo, hi float64, whole masses, mass float64) {
		at := c.where.halve(lo, hi)
		left, leftMass := rule(lo, at)
		right, rightMass := rule(at, hi)
		halves, gap := maps.Clone(left), 0.0
		for y, m := range right {
			halves[y] += m
		}
		for y, m := range halves {
			gap = max(gap, math.Abs(m-whole[y]))
		}
		if budget--; gap > coarseTolerance*math.Sqrt(mass) && budget > 0 && splittable(lo, hi) {
			refine(lo, at, left, leftMass)
			refine(at, hi, right, rightMass)
			return
		}
		for y, m := range halves {
			total[y] += m
		}
	}
	for i := 1; i < len(c.cuts); i++ {
		if lo, hi := c.cuts[i-1], c.cuts[i]; c.source.Between(lo, hi) > fp.Negligible*fp.Negligible {
			whole, mass := rule(lo, hi)
			refine(lo, hi, whole, mass)
		}
	}
	for _, y := range slices.Sorted(maps.Keys(total)) {
		if y < infinity {
			atoms = append(atoms, Atom{y, max(minNormal, total[y])})
		}
	}
	return atoms, max(0, total[infinity])
}

// approaches returns those to the two ends of the source.
func (c *compound) approaches() [2]approach {
	lo, hi := c.source.Support()
	inside := c.probes[len(c.probes)/2].z
	return [2]approach{{lo, inside}, {hi, inside}}
}

// supportEnd returns the end toward the infinity of the given sign. The laws reach furthest at an end of the source, or where they turn.
func (c *compound) supportEnd(sign float64) float64 {
	reach := func(l Law) float64 {
		if l.Err() != nil {
			return math.NaN()
		}
		lo, hi := c.continuous(l).Support()
		return [2]float64{-lo, hi}[int(sign+1)/2]
	}
	at := func(z float64) float64 { return reach(c.given(z)) }
	values := make([]float64, len(c.probes))
	for i, p := range c.probes {
		values[i] = reach(p.law)
	}
	most := slices.Max(values)
	if most == -infinity {
		most = sign * c.quantile(0.5)
	}
	for i := 1; i+1 < len(values) && most < infinity; i++ {
		if values[i] > values[i-1] && values[i] >= values[i+1] {
			_, peak := extremum(at, 1, c.probes[i-1].z, c.probes[i].z, c.probes[i+1].z)
			most = max(most, peak)
		}
	}
	for _, a := range c.approaches() {
		if most == infinity {
			break
		}
		if underflows(c.given, a, int(sign+1)/2) {
			return sign * infinity
		}
		if v := limit(at, a); v > most {
			most = v
		}
	}
	return sign * most
}

// singular appends the points at which a law given z has a break or a moving atom.
func (c *compound) singular(dst []float64, l Law) []float64 {
	dst = l.AppendBreaks(dst)
	for _, a := range l.atoms {
		if !c.stays(a) {
			dst = append(dst, a.At)
		}
	}
	return dst
}

// breaks returns the singular points of the laws that stay in place, and the others as they lie where the source has a break of its own.
// It is rough if any of them moves, as a density may then be singular in z.
func (c *compound) breaks() (breaks []float64, rough bool) {
	var before []float64
	for i, p := range c.probes {
		points := c.singular(nil, p.law)
		for _, y := range points {
			if stays := slices.Contains(before, y); stays && !slices.Contains(breaks, y) {
				breaks = append(breaks, y)
			} else if !stays && i > 0 {
				rough = true
			}
		}
		before, rough = points, rough || p.law.Rough()
	}
	inside := c.approaches()[0].inside
	for _, z := range c.source.alone().Breaks() {
		if !rough {
			breaks = c.appendCollapses(breaks, z, inside)
			continue
		}
		// The law at the break itself may be the one from beyond it, or have collapsed.
		a := approach{z, inside}
		near, further := c.singular(nil, c.given(a.at(nearest))), c.singular(nil, c.given(a.at(nearest/2)))
		exact := c.singular(nil, c.given(z))
		for j := 0; j < len(near) && len(near) == len(further); j++ {
			y, move := 2*near[j]-further[j], math.Abs(near[j]-further[j])
			if k := slices.IndexFunc(exact, func(v float64) bool { return math.Abs(v-y) <= move }); k >= 0 {
				y = exact[k]
			}
			if move > 0 {
				breaks = append(breaks, y)
			}
		}
	}
	return breaks, rough
}

// appendCollapses appends the places onto which smooth laws shrink at z, as those of a product do where a factor is 0.
func (c *compound) appendCollapses(dst []float64, z, inside float64) []float64 {
	least := infinity
	for _, p := range c.given(inside).AppendPieces(nil) {
		least = min(least, cmp.Or(p.Spread, infinity))
	}
	for _, p := range c.continuous(c.given(z)).AppendPieces(nil) {
		if p.Spread < joinRounding*least && least < infinity {
			dst = append(dst, p.Shift+p.Offset)
		}
	}
	return dst
}

func (c *compound) densities(y []float64) bool {
	if c.rough {
		return false
	}
	cells, found := make([]Cell, len(y)), make([]Moments, len(y))
	for i, v := range y {
		cells[i] = Cell{Lo: v, Hi: v, From: v, To: v, density: true}
	}
	c.project(found, cells, coarseTolerance)
	for i := range y {
		y[i] = found[i].Block[0]
	}
	return true
}

// quantile takes the compound for a normal law around its bulk probes.
func (c *compound) quantile(share float64) float64 {
	var components []Component
	for _, p := range c.probes {
		if math.Abs(p.z-c.where.median) <= 2*c.where.spread {
			components = c.continuous(p.law).AppendLocations(components)
		}
	}
	for i := 0; i < len(c.probes) && len(components) == 0; i++ {
		components = c.continuous(c.probes[i].law).AppendLocations(components)
	}
	if len(components) == 0 {
		return 0
	}
	s := mixtureSummary(components)
	return normalQuantile(s.Median, s.Spread, share)
}

// normalQuantile is exact at the median and at one deviation from it.
func normalQuantile(median, spread, share float64) float64 {
	return median + spread*(share-0.5)/(0.5-oneSigma)
}

func (c *compound) sample(r *rand.Rand) float64 {
	for {
		l := c.given(c.source.sample(r))
		if l.Err() != nil {
			continue
		}
		if y := l.Sample(r); !slices.ContainsFunc(l.atoms, func(a Atom) bool { return a.At == y && c.stays(a) }) {
			return y
		}
	}
}

func (c *compound) guessed() bool {
	return guessed(c.source) || slices.ContainsFunc(c.probes, func(p probe) bool { return slices.ContainsFunc(p.law.parts, guessed) })
}

func (c *compound) tails() [2]tail.Class {
	tails := [2]tail.Class{tail.Bounded(), tail.Bounded()}
	include := func(own [2]tail.Class) { tails = [2]tail.Class{tails[0].Or(own[0]), tails[1].Or(own[1])} }
	for _, p := range c.probes {
		include(p.law.Tails())
	}
	probed := tails
	for _, a := range c.approaches() {
		t := c.source.classToward(a)
		include([2]tail.Class{tailToward(c.given, a, t, 0), tailToward(c.given, a, t, 1)})
	}
	// A power whose index changes with z, or a rate that peaks between the probes, is not known exactly, unless an end makes a heavier kind of tail.
	for side, class := range probed {
		changes := func(p probe) bool { own := p.law.Tails()[side]; return own != class && own != tail.Bounded() }
		if class.Level > 0 && slices.ContainsFunc(c.probes, changes) && tails[side].Level == class.Level && tails[side].Power == class.Power {
			tails[side] = tail.Class{}
		}
	}
	return tails
}
