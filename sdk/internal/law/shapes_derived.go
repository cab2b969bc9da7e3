package law

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// mapAll returns the finite images of zs under f.
func mapAll(zs []float64, f func(float64) float64) []float64 {
	var images []float64
	for _, z := range zs {
		if y := f(z); fp.Finite(y) {
			images = append(images, y)
		}
	}
	return images
}

// exponentiated is the shape of exp(scale·Z).
type exponentiated struct {
	of    Shape
	scale float64
}

func (s exponentiated) image(z float64) float64     { return math.Exp(s.scale * z) }
func (s exponentiated) Sample(r *rand.Rand) float64 { return s.image(s.of.Sample(r)) }
func (s exponentiated) Cuts() []float64             { return mapAll(s.of.Cuts(), s.image) }

func (s exponentiated) Support() (lo, hi float64) {
	lo, hi = s.of.Support()
	return min(s.image(lo), s.image(hi)), max(s.image(lo), s.image(hi))
}

func (s exponentiated) Breaks() []float64 {
	breaks := mapAll(s.of.Breaks(), s.image)
	if lo, _ := s.Support(); lo == 0 {
		return append(breaks, 0)
	}
	return breaks
}

func (s exponentiated) Density(y float64) float64 {
	if y <= 0 {
		return 0
	}
	return s.of.Density(math.Log(y)/s.scale) / y / math.Abs(s.scale)
}

func (s exponentiated) densitiesAt(y []float64) {
	var original [batch]float64
	copy(original[:], y)
	vec.Log(y, y)
	shapeDensities(s.of, y, y, 0, s.scale, 1/math.Abs(s.scale))
	for i, v := range original[:len(y)] {
		if y[i] /= v; v <= 0 {
			y[i] = 0
		}
	}
}

func (s exponentiated) moments() (mean, variance float64) {
	if v := s.scale * s.scale; s.of == (Normal{}) {
		return math.Exp(v / 2), math.Exp(v) * math.Expm1(v)
	}
	summary := TableOf(s).Summary()
	return summary.Mean, summary.Variance
}

func (s exponentiated) Tail(y float64, upper bool) float64 {
	return tailAnywhere(s.of, math.Log(y)/s.scale, upper == (s.scale > 0))
}

// tailAnywhere is Shape.Tail for any z.
func tailAnywhere(s Shape, z float64, upper bool) float64 {
	if upper {
		return between(s, z, infinity)
	}
	return between(s, -infinity, z)
}

// logarithm is the shape of ln(offset + sign·Z), where the argument is never negative.
type logarithm struct {
	of           Shape
	offset, sign float64
}

func (s logarithm) image(z float64) float64     { return math.Log(max(0, s.offset+s.sign*z)) }
func (s logarithm) source(y float64) float64    { return s.sign * (math.Exp(y) - s.offset) }
func (s logarithm) Sample(r *rand.Rand) float64 { return s.image(s.of.Sample(r)) }
func (s logarithm) Breaks() []float64           { return mapAll(s.of.Breaks(), s.image) }

func (s logarithm) Cuts() []float64 {
	return mapAll(append(bulk(TableOf(s.of), 1), s.of.Cuts()...), s.image)
}

func (s logarithm) Support() (lo, hi float64) {
	lo, hi = s.of.Support()
	return min(s.image(lo), s.image(hi)), max(s.image(lo), s.image(hi))
}

func (s logarithm) Density(y float64) float64 {
	if d := s.of.Density(s.source(y)) * math.Exp(y); fp.Finite(d) {
		return d
	}
	return 0
}

func (s logarithm) Tail(y float64, upper bool) float64 {
	return tailAnywhere(s.of, s.source(y), upper == (s.sign > 0))
}

// truncated is the shape of Z given lo ≤ Z ≤ hi, an event of the given mass.
type truncated struct {
	of           Shape
	lo, hi, mass float64
}

func (s truncated) Support() (lo, hi float64)   { return s.lo, s.hi }
func (s truncated) Sample(r *rand.Rand) float64 { return TableOf(s).Quantile(r.Float64()) }

func (s truncated) Cuts() []float64 {
	spread := TableOf(s.of).Summary().Spread
	return append([]float64{s.lo + spread, s.hi - spread}, s.of.Cuts()...)
}

func (s truncated) Breaks() []float64 {
	breaks := append([]float64{s.lo, s.hi}, s.of.Breaks()...)
	return sortedSet(slices.DeleteFunc(breaks, func(z float64) bool { return !fp.Finite(z) || z < s.lo || z > s.hi }))
}

func (s truncated) Density(z float64) float64 {
	if z < s.lo || z > s.hi {
		return 0
	}
	return s.of.Density(z) / s.mass
}

func (s truncated) densitiesAt(z []float64) {
	var original [batch]float64
	copy(original[:], z)
	shapeDensities(s.of, z, z, 0, 1, 1/s.mass)
	for i, v := range original[:len(z)] {
		if v < s.lo || v > s.hi {
			z[i] = 0
		}
	}
}

func (s truncated) Tail(z float64, upper bool) float64 {
	if upper {
		return between(s.of, z, s.hi) / s.mass
	}
	return between(s.of, s.lo, z) / s.mass
}

// Tabulated is a shape known by its table alone. It is compared by identity.
type Tabulated struct {
	table  *table.Table
	lo, hi float64
	breaks []float64
	tails  [2]tail.Class // unknown unless the table was made from other laws
	// changing is set for one of a family that changes with x, and patchwork for one with more jumps than it lists.
	changing, patchwork bool
}

// Tabulate returns the shape with the source's density. Its mass is the density's integral.
func Tabulate(source table.Source) *Tabulated {
	t := table.Build(source)
	return &Tabulated{table: t, lo: source.Lo, hi: source.Hi, breaks: sortedSet(slices.Concat(source.Breaks, t.Breaks))}
}

func (s *Tabulated) Table() *table.Table                { return s.table }
func (s *Tabulated) Support() (lo, hi float64)          { return s.lo, s.hi }
func (s *Tabulated) Breaks() []float64                  { return s.breaks }
func (s *Tabulated) Density(z float64) float64          { return s.table.Density(z) }
func (s *Tabulated) Tail(z float64, upper bool) float64 { return tableTail(s, z, upper) }
func (s *Tabulated) Sample(r *rand.Rand) float64 {
	return s.table.Quantile(r.Float64() * s.table.Mass())
}

// bulk returns the median and the outer deciles of a table of the given mass.
func bulk(t *table.Table, mass float64) []float64 {
	const decile = 0.1
	return []float64{t.Quantile(decile * mass), t.Quantile(mass / 2), t.Quantile((1 - decile) * mass)}
}

// Fitted: pieces whose heights differ by less than flatness are level, and a peak with less than
// minPeakMass is noise in a tail. Smaller values add needless cuts; larger ones lose a faint peak.
const flatness, minPeakMass = 1e-9, 1e-30

// Cuts brackets each peak of the table, however little mass it has.
func (s *Tabulated) Cuts() []float64 {
	t, edges := s.table, s.table.Edges()
	cuts := bulk(t, t.Mass())
	height := func(i int) float64 {
		if i < 0 || i+1 >= len(edges) {
			return 0
		}
		return t.Between(edges[i], edges[i+1]) / (edges[i+1] - edges[i])
	}
	before, here := 0.0, height(0)
	for i := range len(edges) - 1 {
		next := height(i + 1)
		if here > before*(1+flatness) && here*(1+flatness) >= next && here*(edges[i+1]-edges[i]) > minPeakMass {
			cuts = append(cuts, edges[i], edges[i+1])
		}
		before, here = here, next
	}
	return cuts
}
