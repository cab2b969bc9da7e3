package law

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An integrand is a measure that is known as an integral over a draw: an image or a compound.
type integrand interface {
	// project sets dst to its moments on cells that are in order.
	project(dst []Moments, cells []Cell, tolerance float64)
	// densities overwrites each y with the density there, which are in order. It reports false if it cannot.
	densities(y []float64) bool
	// quantile is as for a part.
	quantile(share float64) float64
	sample(r *rand.Rand) float64
	tails() [2]tail.Class
	// guessed reports whether it holds a continued tail or an unread stretch, or is made from one. Its table then keeps its errors.
	guessed() bool
}

// An integral is the shape of an integrand, divided by its mass and measured in a unit. It is compared by identity.
type integral struct {
	of integrand
	// unit is a power of two near the size of the values, so that a step from a huge x stays within what a table can hold.
	unit, mass float64
	locus
	support [2]float64
	breaks  []float64
	// rough is set if its densities have fewer digits than its probabilities.
	rough bool

	fine    func() *cachedShape
	whole   func() Component
	classes func() [2]tail.Class
}

// The tolerances of an integral where no caller gives one. Derived: those of a table, and of the host's blocks at its default tolerance.
const fineTolerance, coarseTolerance = 1e-15, 1e-13

// integralPart returns the part with the integrand's mass. The breaks include the finite ends of the support.
func integralPart(of integrand, mass float64, extent, support [2]float64, breaks []float64, rough bool) Part {
	l := locusOf(max(extent[0], -fp.Huge*fp.Huge), min(extent[1], fp.Huge*fp.Huge), of.quantile)
	_, exponent := math.Frexp(max(l.spread, -l.lo/fp.Huge, l.hi/fp.Huge))
	u := math.Ldexp(1, exponent)
	s := &integral{
		of: of, unit: u, mass: max(mass, minNormal), rough: rough, support: [2]float64{support[0] / u, support[1] / u},
		locus:  locus{l.lo / u, l.hi / u, l.median / u, l.spread / u},
		breaks: mapAll(breaks, func(y float64) float64 { return y / u }), classes: sync.OnceValue(of.tails),
	}
	s.fine = sync.OnceValue(func() *cachedShape { return &cachedShape{shape: s, table: s.tabulate()} })
	s.whole = sync.OnceValue(func() Component { return s.component(-infinity, infinity) })
	return Part{Shape: s, Weight: mass, Scale: u, Lo: -infinity, Hi: infinity}
}

// addMoments is [Part.AddMoments] for a part of this shape.
func (s *integral) addMoments(dst []Moments, cells []Cell, p *Part, weight, tolerance float64) {
	own, moments := make([]Cell, len(cells)), make([]Moments, len(cells))
	for i, c := range cells {
		lo, hi := (c.Lo-p.Shift)/p.Scale*s.unit, (c.Hi-p.Shift)/p.Scale*s.unit
		from, to := p.Standard(c.From, c.To)
		own[i] = Cell{Lo: min(lo, hi), Hi: max(lo, hi), From: from * s.unit, To: max(from, to) * s.unit, slack: c.slack * s.mass / weight}
	}
	if p.Scale < 0 {
		slices.Reverse(own)
	}
	if s.of.project(moments, own, tolerance); p.Scale < 0 {
		slices.Reverse(moments)
	}
	for i := range moments {
		if p.Scale < 0 {
			legendre.Mirror(&moments[i].Block)
		}
		dst[i].add(&moments[i], weight/s.mass)
	}
}

// on returns the moments of the shape itself.
func (s *integral) on(tolerance float64, cells ...Cell) []Moments {
	moments := make([]Moments, len(cells))
	s.addMoments(moments, cells, &Part{Scale: 1, Lo: -infinity, Hi: infinity}, 1, tolerance)
	return moments
}

func (s *integral) between(lo, hi float64) float64 {
	return max(0, min(1, s.on(coarseTolerance, Cell{Lo: -infinity, Hi: infinity, From: lo, To: hi})[0].Block[0]))
}

func (s *integral) Support() (lo, hi float64)   { return s.support[0], s.support[1] }
func (s *integral) Breaks() []float64           { return s.breaks }
func (s *integral) Cuts() []float64             { return s.landmarks() }
func (s *integral) Sample(r *rand.Rand) float64 { return s.of.sample(r) / s.unit }

func (s *integral) Tail(z float64, upper bool) float64 { return tailAnywhere(s, z, upper) }

func (s *integral) Density(z float64) float64 {
	one := [1]float64{z}
	s.densitiesAt(one[:])
	return one[0]
}

// densityStep is the half-width of the cell whose mass stands for a density, as a share of the distance to the nearest break,
// or of the spread. Derived: its square, the error of the quotient, then matches the rounding of the cell's ends.
const densityStep = 1e-5

func (s *integral) densitiesAt(z []float64) {
	order, y := make([]int, 0, len(z)), make([]float64, 0, len(z))
	for i, v := range z {
		if v >= s.lo && v <= s.hi {
			order = append(order, i)
		} else {
			z[i] = 0
		}
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(z[i], z[j]) })
	for _, i := range order {
		y = append(y, z[i]*s.unit)
	}
	direct := len(y) == 0 || s.of.densities(y)
	for k, i := range order {
		if direct {
			z[i] = max(0, y[k]) * s.unit / s.mass
			continue
		}
		room := s.spread + math.Abs(z[i]-s.median)/float64(legendre.Order)
		for _, b := range s.breaks {
			room = min(room, math.Abs(z[i]-b))
		}
		half := max(densityStep*room, float64(legendre.Order)*fp.Epsilon*math.Abs(z[i]), fp.Tiny)
		c := Panel(z[i]-half, z[i]+half)
		z[i] = max(0, s.on(coarseTolerance, c)[0].Block[0]) / (c.Hi - c.Lo)
	}
}

func (s *integral) tabulate() *table.Table {
	return table.Build(table.Source{
		Moments: func(lo, hi float64) (moments vec.Block, err, noise float64) {
			c := Panel(lo, hi)
			m := s.on(fineTolerance, c)[0]
			return m.Block, m.Err, c.Noise() * math.Abs(m.Block[0])
		},
		Lo: max(s.lo, s.support[0]), Hi: min(s.hi, s.support[1]), Cuts: s.landmarks(), Breaks: s.breaks, Mass: 1, Inexact: s.of.guessed(),
	})
}

// component locates the shape's mass between two points.
func (s *integral) component(from, to float64) Component {
	c := Component{1, table.Summary{Median: max(from, min(to, s.median)), Spread: min(s.spread, to-from)}}
	if known, ok := s.of.(momentShape); ok && from <= s.support[0] && s.support[1] <= to {
		mean, variance := known.moments()
		c.Mean, c.Variance = mean/s.unit, variance/s.unit/s.unit
	} else {
		s.integrateComponent(&c, from, to)
	}
	s.amend(&c.Summary, from, to)
	// The quantiles are only rough, so the moments locate the law better unless a tail carries them away.
	if deviation := math.Sqrt(c.Variance); deviation > 0 && deviation < 2*s.spread {
		c.Median, c.Spread = c.Mean, deviation
	}
	return c
}

// integrateComponent finds the mass, the mean and the variance from the first moments on a few wide cells.
func (s *integral) integrateComponent(c *Component, from, to float64) {
	// Fitted: wider cells have fewer edges to resolve, and leave a variance fewer digits.
	const bulk, growth = 32, 16
	edges := s.spaced(bulk, func(d float64) float64 { return growth * d })
	var cells []Cell
	for i := 1; i < len(edges); i++ {
		if lo, hi := max(from, edges[i-1]), min(to, edges[i]); lo == s.median && len(cells) > 0 {
			cells[len(cells)-1] = Panel(cells[len(cells)-1].Lo, hi)
		} else if lo < hi {
			cells = append(cells, Panel(lo, hi))
		}
	}
	var first, second float64
	var moments []Moments
	// Light tails that hold no mass to speak of add nothing to a moment either.
	if i := slices.IndexFunc(cells, func(c Cell) bool { return c.Lo <= s.median && s.median <= c.Hi }); i >= 0 && min(s.classes()[0].Index(), s.classes()[1].Index()) == infinity {
		if moments = s.on(coarseTolerance, cells[i]); moments[0].Block[0] > 1-coarseTolerance/growth {
			cells = cells[i : i+1]
		}
	}
	if len(moments) != len(cells) {
		moments = s.on(coarseTolerance, cells...)
	}
	c.Mass = 0
	for i, m := range moments {
		one, two := table.Powers(&m.Block, cells[i].Lo, cells[i].Hi, c.Median)
		c.Mass, first, second = c.Mass+m.Block[0], first+one, second+two
	}
	if c.Mean = c.Median; c.Mass > 0 {
		c.Mean, c.Variance = c.Median+first/c.Mass, max(0, second/c.Mass-first*first/(c.Mass*c.Mass))
	}
}

// amend corrects the summary of the mass between two points by the classes of the tails, which show what lies beyond any table.
func (s *integral) amend(summary *table.Summary, from, to float64) {
	for side, end := range [2]float64{max(from, s.support[0]), min(to, s.support[1])} {
		if fp.Finite(end) {
			continue
		}
		index := s.classes()[side].Index()
		if index <= 1 {
			summary.Mean = math.NaN()
		}
		if index <= 2 {
			summary.Variance = infinity
		}
		summary.PowerTail = summary.PowerTail || index != infinity
	}
}

// frozen is an integral that is read from its table.
type frozen struct{ *integral }

func (s frozen) Table() *table.Table                { return s.fine().table }
func (s frozen) Density(z float64) float64          { return s.Table().Density(z) }
func (s frozen) Tail(z float64, upper bool) float64 { return tableTail(s, z, upper) }
func (s frozen) Cuts() []float64                    { return (&Tabulated{table: s.Table()}).Cuts() }

func (s frozen) densitiesAt(z []float64) {
	t := s.Table()
	for i, y := range z {
		z[i] = t.Density(y)
	}
}

func guessed(p Part) bool {
	if s, ok := p.Shape.(frozen); ok {
		return s.of.guessed()
	}
	s, ok := p.Shape.(*integral)
	return ok && s.of.guessed()
}

// Frozen returns the law with a table in place of each integral, and of a host of pieces. That pays if it serves many x.
func (l Law) Frozen() Law {
	l.parts = slices.Clone(l.parts)
	for i, p := range l.parts {
		if s, integrated := p.Shape.(*integral); integrated {
			l.parts[i].Shape = frozen{s}
		}
	}
	return l.stitched()
}

// Rough reports whether the densities of the law have fewer digits than its probabilities.
func (l Law) Rough() bool {
	return slices.ContainsFunc(l.parts, func(p Part) bool { s, integrated := p.Shape.(*integral); return integrated && s.rough })
}
