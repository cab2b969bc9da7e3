package cells

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A law is that of x in some regimes: in all, or in one.
type law struct {
	*approximation
	distribution
	// It has the regimes from first up to end, whose unknowns run from from up to to.
	first, end, from, to int
	// centre and scale are the mean and the standard deviation, or the median and half the range of the middle 68% if there may be none.
	centre, scale float64
	// outline gives the CDF between all its places.
	outline func() outline
	// gaps gives how far the tails of the first companion lie from the outline's. They are nil if it failed.
	gaps func() [2][]float64
	// ordered gives the masses at their own places, and the same times their distances from the centre.
	ordered func() (masses, offsets ladder)

	// The rest is set by verify. The parts add up to the error.
	goals []discretize.Goal
	parts struct{ mesh, outside, noise float64 }
	err   float64
}

// An outline holds the middles and the widths of the gaps between a law's places, its tails there, and its mean absolute deviation from the median.
type outline struct {
	xs, widths []float64
	tails      [2][]float64
	deviation  float64
}

// moments counts those that a law is asked for.
const moments = 4

func (a *approximation) newLaw(first, end int) *law {
	l := &law{approximation: a, distribution: distributionOf(a.lines[first:end], a.v), first: first, end: end, from: a.lines[first].first, to: a.lines[end-1].end()}
	l.outline = sync.OnceValue(func() (o outline) {
		places := l.places()
		o.xs, o.widths = lists.Midpoints(places), lists.Plus(places[1:], -1, places[:len(places)-1])
		o.tails = l.split(o.xs...)
		for k, width := range o.widths {
			o.deviation += width * min(o.tails[0][k], o.tails[1][k])
		}
		return o
	})
	l.gaps = sync.OnceValue(func() (gaps [2][]float64) {
		if other := l.companions[0](); other != nil {
			o, d := l.outline(), distributionOf(other.lines[first:end], other.v)
			gaps = d.split(o.xs...)
			floats.Sub(gaps[0], o.tails[0])
			floats.Sub(gaps[1], o.tails[1])
		}
		return gaps
	})
	l.ordered = sync.OnceValues(l.order)
	if !(l.mass > 0) {
		l.scale = 1
		return l
	}
	const oneDeviation = 0.16
	l.centre, l.scale = l.quantile(0, 0.5), (l.quantile(1, oneDeviation)-l.quantile(0, oneDeviation))/2
	if l.exists(2) || l.scale == 0 {
		l.centre += l.average(a, func(x float64) float64 { return x - l.centre })
		l.scale = math.Sqrt(max(0, l.average(a, func(x float64) float64 { return markov.Square(x - l.centre) })))
	}
	l.scale = cmp.Or(l.scale, 1)
	return l
}

// exists reports whether no tail is known to be too heavy for a moment.
func (p *problem) exists(degree int) bool {
	return !slices.ContainsFunc(p.TailIndex[:], func(index markov.Figure) bool { return index.Value > 0 && index.Value <= float64(degree) })
}

// average returns the mean of f in the law's regimes, under its own measure or a companion's.
func (l *law) average(a *approximation, f func(float64) float64) float64 {
	var sum, mass float64
	for i, end := a.lines[l.first].first, a.lines[l.end-1].end(); i < end; i++ {
		if a.v[i] != 0 {
			sum, mass = sum+a.v[i]*f(a.x[i]), mass+a.v[i]
		}
	}
	return sum / mass
}

var _ piecewise.Source = exactLaw{}

// An exact law is on a lattice, and a weak one on a mesh.
type (
	exactLaw struct{ *law }
	weakLaw  struct{ *law }
)

func (l *law) public() markov.Law {
	if l.mesh != nil {
		return weakLaw{l}
	}
	return exactLaw{l}
}

// gapMargin multiplies the Wasserstein distance to the law on half the nodes, whose error is not always twice this one's. Fitted.
const gapMargin = 1.5

// Steps that only shift x keep any fine structure of the law, while the cubics wear it away over slidingCells, on both meshes alike. Fitted.
const slidingCells = 6

// blur returns the Wasserstein distance that spreading some masses within their cells may add: a quarter of the width.
// It has a part for each of the law's own unknowns.
func (l *law) blur(masses []float64) (cells []float64) {
	share := 0.25 / l.mass
	if l.sliding {
		share *= slidingCells
	}
	cells = make([]float64, l.to-l.from)
	for i := l.from; i < l.to; i++ {
		if masses[i] > 0 {
			cells[i-l.from] = masses[i] * (l.x[i+1] - l.x[i]) * share
		}
	}
	return cells
}

// distances returns the errors in the law's metric that come from each side of the window, and from the noise.
func (l *law) distances() (outside [2]float64, noise float64) {
	weight := func(float64) float64 { return 2 / l.mass }
	if l.mesh != nil {
		deviation := max(l.outline().deviation, math.SmallestNonzeroFloat64)
		weight = func(x float64) float64 { return math.Abs(x-l.centre) / deviation / l.mass }
	}
	for side, atoms := range l.outside {
		for _, a := range atoms {
			outside[side] += a.Mass * weight(a.X)
		}
	}
	for i := l.from; i < l.to; i++ {
		if l.noise[i] > 0 {
			noise += l.noise[i] * weight(l.x[i])
		}
	}
	return outside, noise
}

func (l *law) verify(ctx context.Context, goals []discretize.Goal) {
	outside, noise := l.distances()
	l.goals, l.parts.outside, l.parts.noise = goals, outside[0]+outside[1], noise
	if slices.ContainsFunc(l.stages, func(s stage) bool { return slices.Max(s.landed) > 0 }) {
		o, gap := l.outline(), math.Inf(1)
		if gaps := l.gaps(); gaps[0] != nil {
			gap = 0
			for k, width := range o.widths {
				gap += width * min(math.Abs(gaps[0][k]), math.Abs(gaps[1][k]))
			}
		}
		// The error of the mean is a part of the distance that the two meshes could share.
		mean := l.integral(ctx, markov.Power{Degree: 1, Centre: l.centre, Scale: l.scale}, nil)
		l.parts.mesh = max(gapMargin*gap, floats.Sum(l.blur(l.stages[0].landed)), l.scale*mean.mesh) / o.deviation
	}
	if l.err = l.parts.mesh + l.parts.outside + l.parts.noise; l.unsolved || !(l.err < markov.Unrelated) || l.err < 0 {
		l.err = markov.Unrelated
	}
}

// An integral is the mean of a function, with the sources of its error.
type integral struct {
	markov.Figure
	outside     [2]float64
	noise, mesh float64
	// cells is nil unless the mesh's part comes from the Poisson equation.
	cells []float64
}

const (
	// Masses below faintMass feel that a count's list of values ends, so a mean that rests on them has no digit. Fitted.
	faintMass = 1e10 * unlisted
	// farthest is as far beyond the window as a function's thresholds are sought, in widths of the window. Policy.
	farthest = 1e6
)

// gapMargins multiply the gaps to the companions. Their errors are as good as random, and some times this mesh's own:
// all three then fall short for fewer than one figure in a thousand. Fitted.
var gapMargins = [len(thinnings)]float64{4, 4, 2}

// valueRooms holds lists for the values of a function, which a law has no use for once it has the integral.
var valueRooms = sync.Pool{New: func() any { return new([]float64) }}

// integral takes the function's values at the law's own unknowns, which it overwrites, or nil to compute them. One regime's share of a mesh is many times
// as dear to judge by Poisson equations as the whole law, so the means of its continuous functions are compared with the companions'.
func (l *law) integral(ctx context.Context, f markov.Func, values []float64) (in integral) {
	of, xs, v, noise := scalar(f), l.x[l.from:l.to], l.v[l.from:l.to], l.noise[l.from:l.to]
	if values == nil {
		room := valueRooms.Get().(*[]float64)
		defer valueRooms.Put(room)
		*room = slices.Grow((*room)[:0], len(xs))
		values = (*room)[:len(xs)]
		for i, x := range xs {
			values[i] = of(x)
		}
	}
	for i, mass := range v {
		if markov.Finite(values[i]) {
			in.Value, in.Size = in.Value+mass*values[i], in.Size+math.Abs(mass*values[i])
		} else if l.mesh == nil && mass > noise[i] && (math.IsNaN(values[i]) || len(f.Poles(markov.Stretch(xs[i]-l.scale, xs[i]+l.scale))) > 0) {
			in.Absent = markov.DoesNotExist
		} else if l.mesh == nil && mass != 0 || math.Abs(mass) > strayMass {
			in.Absent = cmp.Or(in.Absent, markov.Unresolved)
		}
	}
	in.Value, in.Size = in.Value/l.mass, in.Size/l.mass
	// The figure moves as the integral of this function does.
	centred, spread, level := values, 0.0, in.Value
	if l.solution.Source != 0 { // the mass of visits is in doubt too
		level = 0
	}
	for i, value := range values {
		if centred[i] = 0; markov.Finite(value) {
			centred[i] = (value - level) / l.mass
		}
		mass, size := math.Abs(v[i]), math.Abs(centred[i])
		if in.noise, spread = in.noise+noise[i]*size, spread+mass*size; mass < faintMass {
			in.noise += markov.Digit * mass * size
		}
	}
	in.noise += stateRoundings * markov.Epsilon * math.Sqrt(float64(l.to-l.from)) * in.Size
	for side := range in.outside {
		in.outside[side] = l.beyondWindow(f, side, level, spread)
	}
	_, isPower := f.(markov.Power)
	_, isConvex := f.(markov.Convex)
	switch {
	case l.mesh == nil:
	case (l != l.whole || l.compared) && (isPower || isConvex) || l.solution.Compared:
		for k, margin := range gapMargins {
			gap := math.Inf(1)
			if other := l.companions[k](); other != nil {
				gap = math.Abs(l.average(other, of) - in.Value)
			}
			in.mesh = max(in.mesh, margin*gap)
		}
	case slices.ContainsFunc(centred, func(value float64) bool { return value != 0 }):
		everywhere := make([]float64, len(l.v))
		copy(everywhere[l.from:], centred)
		e := l.interpolation(ctx, everywhere)
		in.mesh, in.cells = e.total, e.cells
	}
	if in.Error = in.noise + in.outside[0] + in.outside[1] + in.mesh; l.unsolved {
		in.Absent = cmp.Or(in.Absent, markov.Unresolved)
	}
	return in
}

// beyondWindow bounds what the mass outside one end adds to the mean of f, which has the given mean and spread within.
// It counts with f where it lands, or past any threshold further out.
func (l *law) beyondWindow(f markov.Func, side int, mean, spread float64) (sum float64) {
	if len(l.outside[side]) == 0 {
		return 0
	}
	gap := func(x float64) float64 {
		if v := math.Abs(f.At(x) - mean); !math.IsNaN(v) {
			return v
		}
		return 0
	}
	edge, further := l.window[side], 0.0
	far := lists.Clamp(edge+float64(2*side-1)*farthest*(l.window[1]-l.window[0]), l.bounds[0], l.bounds[1])
	lo, hi := min(edge, far), max(edge, far)
	// Under a tail of index κ, the excursions add 1 / (κ - k) times as much to a power k as their first steps do.
	degree, margin := 1.0, 1.0
	if power, ok := f.(markov.Power); ok {
		degree = float64(power.Degree)
	}
	if index := l.TailIndex[side].Value; index > degree {
		margin = max(1, 1/(index-degree))
	}
	if _, convex := f.(markov.Convex); !convex {
		for _, x := range f.Features(markov.Stretch(lo, hi)).Breaks {
			if x >= lo && x <= hi {
				further = max(further, gap(x-l.scale*inset), gap(x), gap(x+l.scale*inset))
			}
		}
	}
	for _, a := range l.outside[side] {
		if a.Mass > 0 {
			sum += margin * a.Mass * (max(further, gap(a.X)) + spread) / l.mass
		}
	}
	return sum
}

func (l *law) Dimension() int { return 1 }
func (l *law) Error() float64 { return l.err }

func (l *law) power(degree int) markov.Power {
	return markov.Power{Degree: degree, Centre: l.centre, Scale: l.scale}
}

// On a mesh, the listedAtoms heaviest points are reported, if they have more than visibleAtom. Each costs a Poisson equation. Policy.
const listedAtoms, visibleAtom = 16, 1e-6

func (l *law) Summary(int) markov.Summary {
	s := markov.Summary{Error: l.err, Centre: l.centre, Scale: l.scale}
	for k := range s.Powers {
		if s.Powers[k].Absent = markov.Diverges; l.exists(k + 1) {
			s.Powers[k] = l.integral(l.context(), l.power(k+1), nil).Figure
		}
	}
	for side := range s.TailIndex {
		if s.TailIndex[side] = (markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}); len(l.outside[side]) == 0 {
			s.TailIndex[side].Absent = markov.DoesNotExist
		}
	}
	if l.mesh == nil {
		s.Atoms = l.pointMasses(l.first, l.end)
		return s
	}
	s.Atoms = l.listed()
	s.AtomErrors = lists.Map(s.Atoms, func(a markov.Atom) float64 { return min(1, l.atom(l.context(), a.X).Error) })
	return s
}

// listed returns the atoms that a law on a mesh reports, and none for a lattice.
func (l *law) listed() []markov.Atom {
	if l.mesh == nil {
		return nil
	}
	return markov.Heaviest(lists.Filter(l.pointMasses(l.first, l.end), func(a markov.Atom) bool { return a.Mass > visibleAtom }), listedAtoms)
}

// pointMasses returns those in some of the law's regimes, in order of place.
func (l *law) pointMasses(first, end int) (atoms []markov.Atom) {
	for _, own := range l.lines[first:end] {
		for k, x := range own.points {
			atoms = append(atoms, markov.Atom{X: x, Mass: l.v[own.first+len(own.nodes)+k] / l.mass})
		}
	}
	slices.SortStableFunc(atoms, func(a, b markov.Atom) int { return cmp.Compare(a.X, b.X) })
	joined := atoms[:0]
	for _, a := range atoms {
		if n := len(joined); n > 0 && same(joined[n-1].X, a.X, 0) {
			joined[n-1].Mass += a.Mass
		} else {
			joined = append(joined, a)
		}
	}
	return joined
}

// atom returns the mass of a point.
func (l *law) atom(ctx context.Context, x float64) integral {
	values := make([]float64, l.to-l.from)
	for _, own := range l.lines[l.first:l.end] {
		if i := own.point(x, x); i >= 0 {
			values[i-l.from] = 1
		}
	}
	return l.integral(ctx, markov.Orthant{math.Inf(-1)}, values)
}

func (l *law) Expect(ctx context.Context, f markov.Func) markov.Figure {
	in := l.integral(ctx, f, nil)
	if l.mesh == nil {
		return in.Figure
	}
	// A kink at a quantile lies only as near to the best node as the mesh allows.
	if c, ok := f.(markov.Convex); ok {
		for _, kink := range c.Kinks {
			l.across(kink, func(_ int, probability, width float64) { in.Error += probability * width })
		}
	}
	// Nodes can miss a pole, and the thresholds that are too many to list.
	window := markov.Stretch(l.window[0], l.window[1])
	between := func(lo, hi float64) float64 { tails := l.split(lo, hi); return math.Abs(tails[0][1] - tails[0][0]) }
	for _, pole := range f.Poles(window) {
		for side, sign := range [2]float64{-1, 1} {
			near := []float64{math.Nextafter(pole.At, math.Inf(int(sign))), pole.At + sign*l.scale*l.err}
			if pole.Diverges(side) && between(slices.Min(near), slices.Max(near)) > strayMass {
				in.Absent = markov.Unresolved
			}
		}
	}
	for _, part := range f.Features(window).Unread {
		in.Error += between(part.Lo[0], part.Hi[0]) * (part.Most - part.Least)
	}
	return in.Figure
}

// tail returns the probability at or below x, or above it.
func (l *law) tail(ctx context.Context, side int, x float64) integral {
	var f markov.Func = markov.Orthant{x}
	if side == 1 {
		f = complement{markov.Orthant{x}}
	}
	in := l.integral(ctx, f, l.indicator(l.from, l.to, side, x))
	// The mass around x may all lie to one side of it, as where a law piles up at an end.
	in.cells = slices.Clone(in.cells)
	l.across(x, func(i int, probability, _ float64) {
		if in.mesh, in.Error = in.mesh+probability, in.Error+probability; in.cells != nil {
			in.cells[i] += probability
			in.cells[max(0, i-1)] += probability
		}
	})
	return in
}

// A complement is the indicator of the states above a point.
type complement struct{ markov.Orthant }

func (c complement) At(x ...float64) float64 { return 1 - c.Orthant.At(x...) }

// onOrAbove returns the place of a point that only rounding puts above x, and else x.
func (l *law) onOrAbove(x float64) float64 {
	for _, own := range l.lines {
		if i := own.point(x, x); i >= 0 {
			x = max(x, l.x[i])
		}
	}
	return x
}

func (l *law) CDF(ctx context.Context, x []float64) markov.Figure {
	f := l.tail(ctx, 0, l.onOrAbove(x[0])).Figure
	f.Size, f.Error = 1, min(1, f.Error)
	return f
}

func (l *law) Density([]float64) markov.Figure {
	if l.mesh != nil {
		return markov.Figure{Absent: markov.Unresolved}
	}
	return markov.Figure{Size: 1}
}

// nearer returns the side of the tail in which a probability lies, and that tail's size.
func nearer(p float64) (side int, tail float64) {
	if p > 0.5 {
		return 1, 1 - p
	}
	return 0, p
}

// place returns the quantile. A probability that a law reaches but for rounding counts as reached.
func (l *law) place(p float64) float64 {
	side, tail := nearer(p)
	return l.quantile(side, tail*(1+float64(2*side-1)*stateRoundings*kernelRoundings*markov.Epsilon))
}

// Quantile is bracketed by two places at which the tail is known to be too small and too large.
// One that is no goal only bounds a mean, and gets the bracket that the Wasserstein distance allows.
func (l *law) Quantile(_ int, p float64) markov.Figure {
	const attempts = 4
	side, tail := nearer(p)
	q := l.place(p)
	f := markov.Figure{Value: q, Size: math.Abs(q)}
	bracket := func(err float64) (lo, hi float64) {
		a, b := l.quantile(side, tail-err), l.quantile(side, tail+err)
		return min(a, b, q), max(a, b, q)
	}
	if l.mesh != nil && !slices.ContainsFunc(l.goals, func(g discretize.Goal) bool { return g.Aim == discretize.Quantile && g.P == p && !g.Integrated }) {
		err := min(tail/2, math.Sqrt(l.err))
		lo, hi := bracket(err)
		f.Error = max(q-lo, hi-q) + l.err*l.outline().deviation/err
		return f
	}
	err := l.tail(l.context(), side, q).Error
	for range attempts {
		if !(2*err < tail) && len(l.outside[side]) > 0 || !markov.Finite(err) {
			break
		}
		lo, hi := bracket(2 * err)
		atEnds := max(l.tail(l.context(), side, math.Nextafter(lo, math.Inf(-1))).Error, l.tail(l.context(), side, hi).Error)
		if f.Error = max(q-lo, hi-q) + markov.Epsilon*f.Size; atEnds <= 2*err {
			return f
		}
		err = atEnds
	}
	f.Absent = markov.Unresolved
	return f
}

func (l *law) order() (masses, offsets ladder) {
	own, v, order := l.x[l.from:l.to], l.v[l.from:l.to], lists.Order(l.x[l.from:l.to])
	xs := lists.Map(order, func(i int32) float64 { return own[i] })
	return newLadder(0, xs, xs, lists.Map(order, func(i int32) float64 { return v[i] / l.mass })),
		newLadder(0, xs, xs, lists.Map(order, func(i int32) float64 { return v[i] / l.mass * (own[i] - l.centre) }))
}

// potential returns x ↦ E|x - X|, for one goroutine. It is quickest for increasing x.
func (l *law) potential() markov.Convex {
	all, offsets := l.ordered()
	i := 0
	return markov.Convex{Rises: [2]bool{true, true}, Of: func(x float64) float64 {
		i = all.passedFrom(i, x)
		return (x-l.centre)*(all.below[i]-all.above[i]) - offsets.below[i] + offsets.above[i]
	}}
}

// MeanDifference is as for a [piecewise.Law]: twice as wrong as the mean of the potential, and twice the integral of the CDF's squared error.
// On a mesh that error is the mass of a cell, or the gap to the companion.
func (l *law) MeanDifference(ctx context.Context, _ int) markov.Figure {
	f := l.integral(ctx, l.potential(), nil).Figure
	square := l.err * l.err * f.Value
	if l.mesh != nil {
		square = math.Inf(1)
		if gaps, landed := l.gaps()[0], l.stages[0].landed; gaps != nil {
			square = 2*vec.Dot(l.blur(landed), landed[l.from:l.to])/l.mass + vec.Dot(lists.Times(gaps, gaps), l.outline().widths)
		}
	}
	f.Error = 2 * (f.Error + square)
	return f
}

func (l *law) Given(regime int) (float64, markov.Law) {
	own := l.newLaw(regime, regime+1)
	if probability := l.probability(regime); !(own.mass > markov.Digit*probability.Error) {
		return max(0, own.mass), nil
	}
	own.verify(l.context(), l.goals)
	return own.mass, own.public()
}

// probability returns that of a regime.
func (l *law) probability(regime int) markov.Figure {
	massOf := func(a *approximation) float64 { return floats.Sum(a.v[a.lines[regime].first:a.lines[regime].end()]) }
	f := markov.Figure{Value: massOf(l.approximation), Size: 1, Error: floats.Sum(l.noise[l.lines[regime].first:l.lines[regime].end()]) + l.beyond(0) + l.beyond(1)}
	for k := 0; k < len(gapMargins) && l.mesh != nil; k++ {
		if other := l.companions[k](); other != nil {
			f.Error += gapMargins[k] * math.Abs(massOf(other)-f.Value)
		}
	}
	return f
}

func (l weakLaw) Probability(regime int) markov.Figure { return l.probability(regime) }

// onOnePanel returns the atoms with a panel around them, which is empty.
func (l exactLaw) onOnePanel(atoms []markov.Atom) *piecewise.Law {
	return &piecewise.Law{Panels: []legendre.Panel{{Lo: l.support[0] - l.scale, Hi: l.support[1] + l.scale, Series: new(legendre.Block)}}, Atoms: atoms}
}

func (l exactLaw) Piecewise(regime int) *piecewise.Law {
	if regime == piecewise.AllRegimes {
		return l.onOnePanel(l.pointMasses(l.first, l.end))
	}
	return l.onOnePanel(l.pointMasses(regime, regime+1))
}

func (l exactLaw) PiecewiseError() float64 { return l.err }

// OnLine returns the law for one more step to be taken from. The mass that belongs beyond the window is in the returned law alone.
func (l exactLaw) OnLine() *marginal.Law {
	outside := lists.Map(slices.Concat(l.outside[:]...), func(a markov.Atom) markov.Atom { return markov.Atom{X: a.X, Mass: a.Mass / l.mass} })
	own, none := l.pointMasses(l.first, l.end), lists.Map(outside, func(a markov.Atom) markov.Atom { return markov.Atom{X: a.X} })
	return &marginal.Law{
		Measure: l.onOnePanel(slices.Concat(own, none)), Returned: l.onOnePanel(slices.Concat(own, outside)),
		PanelErrors: []float64{0}, Shell: []int{0}, L1: l.err, Noise: l.parts.noise,
	}
}
