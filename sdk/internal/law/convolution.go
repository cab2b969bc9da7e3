package law

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

const (
	// Each convolution smooths the density, so beyond this many breaks none is worth a split.
	maxBreaks = 32
	maxCuts   = 4096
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

var convolutions = memo.Cache[convolution, *convolved]{Size: 6000}

func (s convolution) Table() *table.Table               { return s.known().shape().table }
func (s convolution) Breaks() []float64                 { return s.known().breaks }
func (s convolution) Cuts() []float64                   { return s.known().shape().Cuts() }
func (s convolution) moments() (mean, variance float64) { return s.known().moments() }

func (s convolution) Support() (lo, hi float64) {
	c := s.known()
	return c.lo, c.hi
}

// Sample draws the terms if they are few: repeated doubling can make them billions.
func (s convolution) Sample(r *rand.Rand) float64 {
	c := s.known()
	if c.terms == nil {
		return c.shape().Sample(r)
	}
	sum := 0.0
	for _, t := range c.terms {
		sum += t.scale * t.shape.Sample(r)
	}
	return sum
}

func (s convolution) Density(z float64) float64 { return s.known().density(z) }

func (s convolution) densitiesAt(z []float64) {
	c := s.known()
	for i, v := range z {
		z[i] = c.density(v)
	}
}

func (c *convolved) density(z float64) float64 {
	if c.exact != nil {
		if d := c.exact.density(z); d.reliable(1e3) {
			return d.value
		}
	}
	return c.shape().Density(z)
}

func (s convolution) Tail(z float64, upper bool) float64 {
	if exact := s.known().exact; exact != nil {
		if p := exact.tail(z, upper); p.reliable(1e3) {
			return min(1, p.value)
		}
	}
	return tableTail(s, z, upper)
}

func (s convolution) known() *convolved {
	return convolutions.Get(s, func() *convolved {
		aLo, aHi := s.a.Support()
		bLo, bHi := s.b.Support()
		c := &convolved{lo: aLo + min(s.ratio*bLo, s.ratio*bHi), hi: aHi + max(s.ratio*bLo, s.ratio*bHi), terms: s.terms()}
		if c.breaks = s.pairs(s.a.Breaks(), s.b.Breaks()); len(c.breaks) > maxBreaks {
			c.breaks = slices.DeleteFunc([]float64{c.lo, c.hi}, func(z float64) bool { return !finite(z) })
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
					if d := c.exact.density(z[i]); d.reliable(16) {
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
	if kinks := s.pairs(s.a.Breaks(), s.b.Breaks()); len(kinks) <= 8*maxBreaks {
		source.Cuts = append(source.Cuts, kinks...)
	}
	shape := Tabulate(source)
	if math.Abs(shape.table.Mass()-1) > 1e-13+a.Error+b.Error {
		// Mass is missing, so the sum has other bumps: they lie where those of the terms add up.
		source.Cuts = append(source.Cuts, s.pairs(landmarks(s.a), landmarks(s.b))...)
		shape = Tabulate(source)
	}
	return shape
}

func landmarks(s Shape) []float64 { return slices.Concat(s.Cuts(), s.Breaks()) }

// A term is one independent draw of a sum.
type term struct {
	shape Shape
	scale float64
}

const maxTerms = 64

// terms returns the draws that are added up, or nil if there are too many.
func (s convolution) terms() []term {
	var all []term
	for _, side := range [2]term{{s.a, 1}, {s.b, s.ratio}} {
		inner := []term{{side.shape, 1}}
		if sum, ok := side.shape.(convolution); ok {
			inner = sum.known().terms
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
