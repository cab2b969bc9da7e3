package law

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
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

// batch is the most points that a batchShape is given at once. Fitted: it holds the nodes of a piece, and small arrays on the stack.
const batch = 32

// A batchShape evaluates many densities faster than one by one.
type batchShape interface {
	// densitiesAt overwrites each z with the density there.
	densitiesAt(z []float64)
}

// A momentShape knows its mean and variance, which a table misses when they lie far out in a tail.
type momentShape interface {
	moments() (mean, variance float64)
}

// A TabulatedShape holds its own table.
type TabulatedShape interface{ Table() *table.Table }

// A cachedShape is a shape with what is costly to derive from it.
type cachedShape struct {
	shape Shape
	table *table.Table

	// The summary comes after the table, since a shape's moments may ask for that.
	once          sync.Once
	cachedSummary table.Summary
}

// CachedTables is the size of each cache of tables. Fitted: smaller builds them again
// at each refinement of a kernel whose shape changes with x, and larger costs memory.
const CachedTables = 6000

var (
	tables = memo.Cache[Shape, *cachedShape]{Size: CachedTables}
	// latest spares the cache's lock and hash where every x leads to one shape, as it mostly does.
	latest atomic.Pointer[cachedShape]
)

// TableOf returns the shape's piecewise polynomial form.
func TableOf(s Shape) *table.Table { return tabulate(s).table }

// summaryOf locates a shape.
func summaryOf(s Shape) table.Summary {
	if own, integrated := s.(*integral); integrated {
		return own.whole().Summary
	}
	return tabulate(s).summary()
}

func tabulate(s Shape) *cachedShape {
	switch own := s.(type) {
	case *integral:
		return own.fine()
	case frozen:
		return own.fine()
	}
	if t := latest.Load(); t != nil && t.shape == s {
		return t
	}
	var t *cachedShape
	if own, ok := s.(TabulatedShape); ok {
		t = &cachedShape{shape: s, table: own.Table()}
	} else {
		t = tables.Get(s, func() *cachedShape {
			lo, hi := s.Support()
			return &cachedShape{shape: s, table: table.Build(table.Source{
				Density: func(dst, z []float64) { shapeDensities(s, dst, z, 0, 1, 1) },
				Lo:      lo, Hi: hi, Cuts: s.Cuts(), Breaks: s.Breaks(), Mass: 1,
			})}
		})
	}
	latest.Store(t)
	return t
}

func (t *cachedShape) summary() table.Summary {
	t.once.Do(func() {
		t.cachedSummary = t.table.Summary()
		if known, ok := t.shape.(momentShape); ok {
			t.cachedSummary.Mean, t.cachedSummary.Variance = known.moments()
		}
		if own, integrated := t.shape.(*integral); integrated {
			own.amend(&t.cachedSummary, -infinity, infinity)
		}
	})
	return t.cachedSummary
}

// shapeDensities sets dst[i] = height · s.Density((y[i] - shift) / scale).
func shapeDensities(s Shape, dst, y []float64, shift, scale, height float64) {
	if _, normal := s.(Normal); normal {
		vec.Gaussian(dst, y, shift, scale, height*invSqrt2Pi)
		return
	}
	for i := range dst {
		dst[i] = (y[i] - shift) / scale
	}
	if many, ok := s.(batchShape); ok {
		size := batch
		if _, integrated := s.(*integral); integrated {
			size = max(1, len(dst)) // the points share the laws that it integrates over
		}
		for some := range slices.Chunk(dst, size) {
			many.densitiesAt(some)
		}
	} else {
		for i, z := range dst {
			dst[i] = s.Density(z)
		}
	}
	vec.Affine(dst, dst, 0, height)
}

const (
	// Fitted: if two tails cancel to this share, the density is integrated instead. Smaller loses more digits; larger integrates more often.
	tailCancellation = 1e-3
	// Fitted: a tail below this is integrated afresh. Smaller leaves it with the table's fewer digits; larger is slower.
	farTail = 1e-4
	// Fitted: the first step into a tail is the spread over stepShrink, and shrinks by that factor while the density
	// falls by more than maxFall across it. Longer steps cost bisections, or miss the mass altogether.
	stepShrink, maxFall = 4, 1e-6
	// Fitted: an exponent is a sum of a few rounded terms.
	exponentUlps = 4
	// Derived: the least normal number.
	minNormal = 0x1p-1022
)

// between returns P(lo ≤ Z ≤ hi) from the tail that avoids cancellation.
func between(s Shape, lo, hi float64) float64 {
	a, b := s.Support()
	switch own, integrated := s.(*integral); {
	case lo >= hi || hi <= a || lo >= b:
		return 0
	case lo <= a && hi >= b:
		return 1
	case integrated:
		return own.between(lo, hi)
	case lo <= a:
		return s.Tail(hi, false)
	case hi >= b:
		return s.Tail(lo, true)
	}
	var rest float64
	whole := s.Tail(lo, true)
	if whole > 0.5 {
		whole, rest = s.Tail(hi, false), s.Tail(lo, false)
	} else {
		rest = s.Tail(hi, true)
	}
	// The tails on the two sides of a narrow interval cancel.
	if whole-rest < tailCancellation*whole && !slices.ContainsFunc(s.Breaks(), func(z float64) bool { return lo-(hi-lo) <= z && z <= hi+(hi-lo) }) {
		if mass, estimate := quad.Integrate(s.Density, lo, hi, integralTolerance); estimate+math.Abs(mass-(whole-rest)) < integralTolerance*whole {
			return mass
		}
	}
	return max(0, whole-rest)
}

// tableTail reads a tail probability from the shape's table.
func tableTail(s Shape, z float64, upper bool) float64 {
	below, above := TableOf(s).Split(z)
	if upper {
		return max(0, min(1, above))
	}
	return max(0, min(1, below))
}

// integratedTail serves shapes with a density in closed form but no CDF. Far
// out, where the table has few digits, it integrates the density afresh.
func integratedTail(s Shape, z float64, upper bool) float64 {
	if tail := tableTail(s, z, upper); tail > farTail {
		return tail
	}
	if lo, _ := s.Support(); lo == 0 && !upper {
		// A power of z, which may be singular, is an exponential in ln z.
		return outwardIntegral(func(u float64) float64 {
			if y := z * math.Exp(u); y > minNormal {
				return y * s.Density(y)
			}
			return 0
		}, 0, -1)
	}
	return outwardIntegral(s.Density, z, outward(TableOf(s).Summary().Spread/stepShrink, upper))
}

// outwardIntegral integrates a fading f from z to infinity, in the direction of the first step.
func outwardIntegral(f func(float64) float64, z, step float64) float64 {
	for floor := maxFall * f(z); f(z+step) < floor && z+step/stepShrink != z; {
		step /= stepShrink
	}
	sum := 0.0
	for ; fp.Finite(z + step); z, step = z+step, 2*step {
		// A density has the rounding of its exponent, and a later part needs only the digits that reach the sum.
		height := max(minNormal, f(z))
		tolerance := max(integralTolerance*max(1, sum/math.Abs(height*step)), exponentUlps*fp.Epsilon*math.Abs(math.Log(height)), minNormal/height)
		part, _ := quad.Integrate(f, min(z, z+step), max(z, z+step), tolerance)
		if sum += part; part <= fp.Negligible*sum {
			break
		}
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
