package law

import (
	"math"
	"math/rand/v2"

	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// A Shape is a standardised continuous law. Its values must be comparable.
type Shape interface {
	// Density returns the density at z, for any z.
	Density(z float64) float64
	// Tail returns P(Z > z) if upper is set, else P(Z ≤ z), for z inside the support.
	Tail(z float64, upper bool) float64
	Support() (lo, hi float64)
	// Breaks returns the points where the density is not analytic, the finite ends of the support among them.
	Breaks() []float64
	// Cuts returns points that bracket every bump of the density.
	Cuts() []float64
	Sample(r *rand.Rand) float64
}

// A BatchShape evaluates many densities faster than one by one.
type BatchShape interface {
	// Densities sets dst[i] = height · Density((y[i] - shift) / scale).
	Densities(dst, y []float64, shift, scale, height float64)
}

// A TabulatedShape holds its own table.
type TabulatedShape interface{ Table() *table.Table }

var tables = memo.Cache[Shape, *table.Table]{Size: 6000}

// TableOf returns the shape's piecewise polynomial form.
func TableOf(s Shape) *table.Table {
	if own, ok := s.(TabulatedShape); ok {
		return own.Table()
	}
	return tables.Get(s, func() *table.Table {
		lo, hi := s.Support()
		return table.Build(table.Source{
			Density: func(dst, z []float64) { shapeDensities(s, dst, z, 0, 1, 1) },
			Lo:      lo, Hi: hi, Cuts: s.Cuts(), Breaks: s.Breaks(), Mass: 1,
		})
	})
}

func shapeDensities(s Shape, dst, y []float64, shift, scale, height float64) {
	if batch, ok := s.(BatchShape); ok {
		batch.Densities(dst, y, shift, scale, height)
		return
	}
	for i := range dst {
		dst[i] = height * s.Density((y[i]-shift)/scale)
	}
}

// between returns P(lo ≤ Z ≤ hi) from the tail that avoids cancellation.
func between(s Shape, lo, hi float64) float64 {
	a, b := s.Support()
	switch {
	case lo >= hi || hi <= a || lo >= b:
		return 0
	case lo <= a && hi >= b:
		return 1
	case lo <= a:
		return s.Tail(hi, false)
	case hi >= b:
		return s.Tail(lo, true)
	}
	if below := s.Tail(lo, false); below < 0.5 {
		return max(0, s.Tail(hi, false)-below)
	}
	return max(0, s.Tail(lo, true)-s.Tail(hi, true))
}

// tableTail reads a tail probability from the shape's table.
func tableTail(s Shape, z float64, upper bool) float64 {
	below, above := TableOf(s).Split(z)
	if upper {
		return min(1, above)
	}
	return min(1, below)
}

// integratedTail serves shapes with a density in closed form but no CDF. Far
// out, where the table has few digits, it integrates the density afresh.
func integratedTail(s Shape, z float64, upper bool) float64 {
	if tail := tableTail(s, z, upper); tail > 1e-4 {
		return tail
	}
	lo, hi := s.Support()
	step := TableOf(s).Summary().Spread / 4
	if !upper {
		step = -step
	}
	sum := 0.0
	for ; finite(step); step *= 2 {
		next := max(lo, min(hi, z+step))
		part, _ := quad.Integrate(s.Density, min(z, next), max(z, next), 1e-13)
		if sum += part; part <= 1e-17*sum || next == lo || next == hi {
			break
		}
		z = next
	}
	return sum
}

// around returns cuts for one bump with the given centre and width.
func around(centre, width float64) []float64 {
	return []float64{centre - 2*width, centre - width, centre, centre + width, centre + 2*width}
}

// line is embedded by shapes that are analytic on the whole line, with one bump near zero.
type line struct{}

func (line) Support() (lo, hi float64) { return math.Inf(-1), math.Inf(1) }
func (line) Breaks() []float64         { return nil }
func (line) Cuts() []float64           { return around(0, 1) }

// halfLine is embedded by shapes that live on [0, ∞).
type halfLine struct{}

var origin = []float64{0}

func (halfLine) Support() (lo, hi float64) { return 0, math.Inf(1) }
func (halfLine) Breaks() []float64         { return origin }

// unit is embedded by shapes that live on [0, 1].
type unit struct{}

var unitEnds = []float64{0, 1}

func (unit) Support() (lo, hi float64) { return 0, 1 }
func (unit) Breaks() []float64         { return unitEnds }
