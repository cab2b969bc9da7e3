package law

import (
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
	// quantile is as for a part.
	quantile(share float64) float64
	sample(r *rand.Rand) float64
	tails() [2]tail.Class
}

// An integral is the shape of an integrand, divided by its mass and measured in a unit. It is compared by identity.
type integral struct {
	of integrand
	// unit is a power of two near the size of the values, so that a step from a huge x stays within what a table can hold.
	unit, mass float64
	locus
	support [2]float64
	breaks  []float64
	// rough is set unless the integrand can be asked for its density.
	rough bool

	fine, coarse func() *cachedShape
	classes      func() [2]tail.Class
}

// The tolerances of an integral where no caller gives one. Derived: those of a table, and a digit less.
const fineTolerance, coarseTolerance = 1e-15, 1e-14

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
	s.coarse = sync.OnceValue(func() *cachedShape { return &cachedShape{shape: s, table: s.sketch()} })
	return Part{Shape: s, Weight: mass, Scale: u, Lo: -infinity, Hi: infinity}
}

// addMoments is [Part.AddMoments] for a part of this shape.
func (s *integral) addMoments(dst []Moments, cells []Cell, p *Part, weight, tolerance float64) {
	own, moments := make([]Cell, len(cells)), make([]Moments, len(cells))
	for i, c := range cells {
		lo, hi := (c.Lo-p.Shift)/p.Scale*s.unit, (c.Hi-p.Shift)/p.Scale*s.unit
		from, to := p.Standard(c.From, c.To)
		own[i] = Cell{min(lo, hi), max(lo, hi), from * s.unit, max(from, to) * s.unit, c.density}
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

// densityStep is the half-width of the cell whose mass gives a rough density, as a share of the distance to the nearest break,
// or of the spread. Derived: its square, the error of the quotient, then matches the rounding of the cell's ends.
const densityStep = 1e-5

func (s *integral) densitiesAt(z []float64) {
	cells, order := make([]Cell, 0, len(z)), make([]int, 0, len(z))
	for i, y := range z {
		if y < s.lo || y > s.hi {
			z[i] = 0
		} else {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(i, j int) int { return int(math.Copysign(1, z[i]-z[j])) })
	for len(order) > 0 {
		// Cells must not overlap, so points that nearly coincide take turns.
		var now, later []int
		cells = cells[:0]
		for _, i := range order {
			if c := s.cellAround(z[i]); len(cells) > 0 && c.From <= cells[len(cells)-1].To {
				later = append(later, i)
			} else {
				cells, now = append(cells, c), append(now, i)
			}
		}
		for k, m := range s.on(coarseTolerance, cells...) {
			if z[now[k]] = max(0, m.Block[0]) * s.unit; s.rough {
				z[now[k]] = max(0, m.Block[0]) / (cells[k].To - cells[k].From)
			}
		}
		order = later
	}
}

func (s *integral) cellAround(z float64) Cell {
	if !s.rough {
		return Cell{z, z, z, z, true}
	}
	room := s.spread + math.Abs(z-s.median)/float64(legendre.Order)
	for _, b := range s.breaks {
		room = min(room, math.Abs(z-b))
	}
	half := max(densityStep*room, float64(legendre.Order)*fp.Epsilon*math.Abs(z), fp.Tiny)
	return Panel(z-half, z+half)
}

func (s *integral) tabulate() *table.Table {
	return table.Build(table.Source{
		Moments: func(lo, hi float64) (vec.Block, float64) {
			c := Panel(lo, hi)
			m := s.on(fineTolerance, c)[0]
			return m.Block, m.Err + c.Noise()*math.Abs(m.Block[0])
		},
		Lo: max(s.lo, s.support[0]), Hi: min(s.hi, s.support[1]), Cuts: s.landmarks(), Breaks: s.breaks, Mass: 1,
	})
}

// sketch returns a table of a few pieces that have the right moments, though they do not resolve the density. It serves for a summary.
func (s *integral) sketch() *table.Table {
	const bulk, growth = 4, 8 // fitted: the pieces double up to bulk spreads, and then grow faster. That costs a variance two digits at most
	edges := s.spaced(1, func(d float64) float64 {
		if d < bulk {
			return 2 * d
		}
		return growth * d
	})
	cells, blocks := make([]Cell, len(edges)-1), make([]vec.Block, len(edges)-1)
	for i := range cells {
		cells[i] = Panel(edges[i], edges[i+1])
	}
	for i, m := range s.on(coarseTolerance, cells...) {
		blocks[i] = m.Block
	}
	return table.FromMoments(edges, blocks)
}

// amend corrects a summary by the classes of the tails, which show what lies beyond any table.
func (s *integral) amend(summary *table.Summary) {
	for _, class := range s.classes() {
		if class.Index() <= 1 {
			summary.Mean = math.NaN()
		}
		if class.Index() <= 2 {
			summary.Variance = infinity
		}
		summary.PowerTail = summary.PowerTail || class.Index() < infinity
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

// Frozen returns the law with a table in place of each integral. That pays if it serves many x.
func (l Law) Frozen() Law {
	l.parts = slices.Clone(l.parts)
	for i, p := range l.parts {
		if s, integrated := p.Shape.(*integral); integrated {
			l.parts[i].Shape = frozen{s}
		}
	}
	return l
}

// Rough reports whether the densities of the law have fewer digits than its probabilities.
func (l Law) Rough() bool {
	return slices.ContainsFunc(l.parts, func(p Part) bool { s, integrated := p.Shape.(*integral); return integrated && s.rough })
}
