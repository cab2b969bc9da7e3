package law

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// Fitted: the growth of the steps that bracket a quantile. It affects only their number.
	bracketGrowth = 4
	// Fitted: the draws that a clipped part may reject before its distribution function is inverted. It affects only speed.
	maxRejections = 20
	// Fitted: the relative tolerance of adaptive integrals. Tighter runs into the rounding of the densities.
	integralTolerance = 1e-12
)

// Density returns the density of the continuous parts at y.
func (l Law) Density(y float64) float64 {
	sum := 0.0
	for i := range l.parts {
		if p := &l.parts[i]; p.Lo <= y && y <= p.Hi {
			sum += p.Weight * p.Shape.Density((y-p.Shift)/p.Scale) / math.Abs(p.Scale)
		}
	}
	return sum
}

// Densities sets dst[i] = Density(y[i]).
func (l Law) Densities(dst, y []float64) {
	if len(l.parts) == 0 {
		clear(dst)
		return
	}
	if len(dst) > 0 && &dst[0] == &y[0] {
		y = slices.Clone(y)
	}
	l.parts[0].densities(dst, y)
	if len(l.parts) > 1 {
		scratch := make([]float64, len(dst))
		for i := 1; i < len(l.parts); i++ {
			l.parts[i].densities(scratch, y)
			vec.AddScaled(dst, 1, scratch)
		}
	}
}

func (p *Part) densities(dst, y []float64) {
	shapeDensities(p.Shape, dst, y, p.Shift, p.Scale, p.Weight/math.Abs(p.Scale))
	if p.Clipped() {
		for i := range dst {
			if y[i] < p.Lo || y[i] > p.Hi {
				dst[i] = 0
			}
		}
	}
}

// Between returns P(lo ≤ X ≤ hi).
func (l Law) Between(lo, hi float64) float64 {
	sum := 0.0
	for i := range l.parts {
		sum += l.parts[i].Between(lo, hi)
	}
	for _, a := range l.atoms {
		if lo <= a.At && a.At <= hi {
			sum += a.Mass
		}
	}
	return min(1, sum)
}

// CDF returns P(X ≤ y).
func (l Law) CDF(y float64) float64 { return l.Between(-infinity, y) }

// Survival returns P(X > y).
func (l Law) Survival(y float64) float64 {
	return Law{parts: l.parts}.Between(y, infinity) + Law{atoms: l.atoms}.Between(math.Nextafter(y, infinity), infinity)
}

// Beyond sets dst[i] to P(X > y[i]) if upper is set, and else to P(X ≤ y[i]). An integrated part is asked about all the points at once.
func (l Law) Beyond(dst, y []float64, upper bool) {
	rest := l
	if slices.ContainsFunc(l.parts, func(p Part) bool { return p.Integrated() }) {
		rest.parts = slices.DeleteFunc(slices.Clone(l.parts), func(p Part) bool { return p.Integrated() })
	}
	for i, v := range y {
		if upper {
			dst[i] = rest.Survival(v)
		} else {
			dst[i] = rest.CDF(v)
		}
	}
	if len(rest.parts) == len(l.parts) {
		return
	}
	addTails(dst, y, upper, func(dst []Moments, cells []Cell) {
		for i := range l.parts {
			if p := &l.parts[i]; p.Integrated() {
				p.AddMoments(dst, cells, 1, coarseTolerance)
			}
		}
	})
}

// addTails adds the mass beyond each y to dst, for a measure that gives its moments on cells.
func addTails(dst, y []float64, upper bool, project func(dst []Moments, cells []Cell)) {
	edges := sortedSet(slices.Concat(y, []float64{outward(infinity, upper)}))
	cells, masses := make([]Cell, len(edges)-1), make([]Moments, len(edges)-1)
	for i := range cells {
		cells[i] = Cell{Lo: -infinity, Hi: infinity, From: edges[i], To: edges[i+1]}
	}
	project(masses, cells)
	// Each tail is summed from its own end.
	tails := make([]float64, len(edges))
	for k := range masses {
		if i := len(masses) - 1 - k; upper {
			tails[i] = tails[i+1] + max(0, masses[i].Block[0])
		} else {
			tails[k+1] = tails[k] + max(0, masses[k].Block[0])
		}
	}
	for i, v := range y {
		k, _ := slices.BinarySearch(edges, v)
		dst[i] = min(1, dst[i]+tails[k])
	}
}

// Quantile returns the smallest y with CDF(y) ≥ p.
func (l Law) Quantile(p float64) float64 {
	lo, hi := l.Support()
	switch {
	case !(p >= 0 && p <= 1):
		return math.NaN()
	case p == 0:
		return lo
	case p == 1:
		return hi
	}
	gap := func(y float64) float64 {
		g := l.CDF(y) - p
		if p > 0.5 {
			g = (1 - p) - l.Survival(y)
		}
		if g == 0 {
			return math.SmallestNonzeroFloat64 // go on to the left end of a flat stretch
		}
		return g
	}
	s := l.Summary()
	a, b := s.Median, s.Median
	for step := max(s.Spread, fp.Tiny); gap(a) > 0; step *= bracketGrowth {
		if a <= max(lo, -math.MaxFloat64) {
			return lo
		}
		a, b = max(lo, -math.MaxFloat64, a-step), a
	}
	for step := max(s.Spread, fp.Tiny); gap(b) < 0; step *= bracketGrowth {
		if b >= min(hi, math.MaxFloat64) {
			return hi
		}
		a, b = b, min(hi, math.MaxFloat64, b+step)
	}
	return quad.Root(gap, a, b, gap(a), gap(b))
}

// Sample returns one draw.
func (l Law) Sample(r *rand.Rand) float64 {
	if len(l.parts) == 1 && len(l.atoms) == 0 {
		return l.parts[0].sample(r)
	}
	u := r.Float64()
	for _, a := range l.atoms {
		if u -= a.Mass; u < 0 {
			return a.At
		}
	}
	for i := range l.parts {
		if u -= l.parts[i].Mass(); u < 0 || i == len(l.parts)-1 {
			return l.parts[i].sample(r)
		}
	}
	return l.atoms[len(l.atoms)-1].At
}

// sample draws by rejection.
func (p *Part) sample(r *rand.Rand) float64 {
	for range maxRejections {
		if y := p.Shift + p.Scale*p.Shape.Sample(r); p.Lo <= y && y <= p.Hi {
			return y
		}
	}
	// Little is left by the clip: invert the CDF instead.
	alone := p.alone()
	alone.parts[0].Weight /= p.Mass()
	return alone.Quantile(r.Float64())
}

// Expect returns E f(X). The breaks are where f jumps, bends or is singular.
func (l Law) Expect(f func(float64) float64, breaks []float64) float64 {
	sum := 0.0
	for _, a := range l.atoms {
		sum += a.Mass * f(a.At)
	}
	for i := range l.parts {
		p := &l.parts[i]
		t := TableOf(p.Shape)
		from, to := p.Standard(-infinity, infinity)
		edges := slices.Concat(t.Edges(), mapAll(breaks, func(y float64) float64 { return (y - p.Shift) / p.Scale }))
		lo, hi := t.Range()
		for j := range edges {
			edges[j] = max(from, lo, min(to, hi, edges[j]))
		}
		edges = sortedSet(edges)
		for j := 1; j < len(edges); j++ {
			part, _ := quad.Integrate(func(z float64) float64 {
				if v := t.Density(z) * f(p.Shift+p.Scale*z); !math.IsInf(v, 0) {
					return v
				}
				return 0 // a node rounded onto a singular point of f
			}, edges[j-1], edges[j], integralTolerance)
			sum += p.Weight * part
		}
	}
	return sum
}
