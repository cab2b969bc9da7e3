package law

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

const (
	// Fitted: each convolution smooths the density, so beyond maxBreaks breaks none is reported, and beyond
	// maxKinks the table is not cut at them either. Larger multiplies the pieces; with smaller, refinement must find them.
	maxBreaks, maxKinks = 32, 256
	// Fitted: this bounds the first pieces of a table. Smaller may step over a bump, which shows as missing mass.
	maxCuts = 4096
	// Fitted: a table that lacks more than this, beyond its terms' errors, has missed a bump. Smaller only builds it twice.
	missedMass = 1e-13
)

// convolution is the shape of A + ratio·B.
type convolution struct {
	a, b  Shape
	ratio float64
}

// convolved is what is known of a convolution. The table is built only if it is needed.
type convolved struct {
	lo, hi  float64
	breaks  []float64
	terms   []term
	exact   closedForm // nil if there is none
	shape   func() *Tabulated
	moments func() (mean, variance float64)
}

var convolutions = memo.Cache[convolution, *convolved]{Size: CachedTables}

func (s convolution) Table() *table.Table               { return s.cached().shape().table }
func (s convolution) Breaks() []float64                 { return s.cached().breaks }
func (s convolution) Cuts() []float64                   { return s.cached().shape().Cuts() }
func (s convolution) moments() (mean, variance float64) { return s.cached().moments() }

func (s convolution) Support() (lo, hi float64) {
	c := s.cached()
	return c.lo, c.hi
}

// Sample draws the terms if they are few: repeated doubling can make them billions.
func (s convolution) Sample(r *rand.Rand) float64 {
	c := s.cached()
	if c.terms == nil {
		return c.shape().Sample(r)
	}
	sum := 0.0
	for _, t := range c.terms {
		sum += t.scale * t.shape.Sample(r)
	}
	return sum
}

func (s convolution) Density(z float64) float64 { return s.cached().density(z) }

func (s convolution) densitiesAt(z []float64) {
	c := s.cached()
	for i, v := range z {
		z[i] = c.density(v)
	}
}

func (c *convolved) density(z float64) float64 {
	if c.exact != nil {
		if d := c.exact.density(z); d.reliable(maxCancellation) {
			return d.value
		}
	}
	return c.shape().Density(z)
}

func (s convolution) Tail(z float64, upper bool) float64 {
	if exact := s.cached().exact; exact != nil {
		if p := exact.tail(z, upper); p.reliable(maxCancellation) {
			return min(1, p.value)
		}
	}
	return tableTail(s, z, upper)
}

func (s convolution) cached() *convolved {
	return convolutions.Get(s, func() *convolved {
		aLo, aHi := s.a.Support()
		bLo, bHi := s.b.Support()
		c := &convolved{lo: aLo + min(s.ratio*bLo, s.ratio*bHi), hi: aHi + max(s.ratio*bLo, s.ratio*bHi), terms: s.terms()}
		if c.breaks = s.pairs(s.a.Breaks(), s.b.Breaks()); len(c.breaks) > maxBreaks {
			c.breaks = slices.DeleteFunc([]float64{c.lo, c.hi}, func(z float64) bool { return !fp.Finite(z) })
		}
		c.exact = closedFormOf(c.terms)
		c.shape = sync.OnceValue(func() *Tabulated { return s.tabulate(c) })
		c.moments = sync.OnceValues(func() (mean, variance float64) {
			a, b := summaryOf(s.a), summaryOf(s.b)
			return a.Mean + s.ratio*b.Mean, a.Variance + s.ratio*s.ratio*b.Variance
		})
		return c
	})
}

// pairs returns every p + ratio·q in order, or an even selection if there are too many.
func (s convolution) pairs(ps, qs []float64) []float64 {
	sums := make([]float64, 0, len(ps)*len(qs))
	for _, p := range ps {
		for _, q := range qs {
			sums = append(sums, p+s.ratio*q)
		}
	}
	sums = sortedSet(sums)
	stride, kept := 1+len(sums)/maxCuts, sums[:0]
	for i := 0; i < len(sums); i += stride {
		kept = append(kept, sums[i])
	}
	return kept
}

func (s convolution) tabulate(c *convolved) *Tabulated {
	a, b := TableOf(s.a), TableOf(s.b)
	numerical := sync.OnceValue(func() *table.Convolution { return table.Convolve(a, b, s.ratio) })
	source := table.Source{
		Density: func(dst, z []float64) {
			for i := range dst {
				if c.exact != nil {
					if d := c.exact.density(z[i]); d.reliable(maxCancellationInTable) {
						dst[i] = d.value
						continue
					}
				}
				dst[i] = numerical().Density(z[i])
			}
		},
		Lo: c.lo, Hi: c.hi, Breaks: c.breaks, Mass: 1,
	}
	sa, sb := a.Summary(), b.Summary()
	source.Cuts = around(sa.Median+s.ratio*sb.Median, math.Hypot(sa.Spread, s.ratio*sb.Spread))
	if kinks := s.pairs(s.a.Breaks(), s.b.Breaks()); len(kinks) <= maxKinks {
		source.Cuts = append(source.Cuts, kinks...)
	}
	shape := Tabulate(source)
	if math.Abs(shape.table.Mass()-1) > missedMass+a.Error+b.Error {
		// Mass is missing, so the sum has other bumps: they lie where those of the terms add up.
		source.Cuts = append(source.Cuts, s.pairs(cutsAndBreaks(s.a), cutsAndBreaks(s.b))...)
		shape = Tabulate(source)
	}
	return shape
}

func cutsAndBreaks(s Shape) []float64 { return slices.Concat(s.Cuts(), s.Breaks()) }

// A term is one independent draw of a sum.
type term struct {
	shape Shape
	scale float64
}

// Fitted: a sum of more terms is sampled from its table. It affects only speed.
const maxTerms = 64

// terms returns the draws that are added up, or nil if there are too many.
func (s convolution) terms() []term {
	var all []term
	for _, side := range [2]term{{s.a, 1}, {s.b, s.ratio}} {
		inner := []term{{side.shape, 1}}
		if sum, ok := side.shape.(convolution); ok {
			inner = sum.cached().terms
		}
		if inner == nil || len(all)+len(inner) > maxTerms {
			return nil
		}
		for _, t := range inner {
			all = append(all, term{t.shape, t.scale * side.scale})
		}
	}
	return all
}
