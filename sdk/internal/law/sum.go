package law

import (
	"math"
	"math/rand/v2"

	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

const (
	// A sum with more parts than this is tabulated as one, so that repeated sums stay small.
	maxParts = 32
	maxAtoms = 4096
	// Each convolution smooths the density, so beyond this many breaks none is worth a split.
	maxBreaks = 32
)

// Sum returns the law of X + Y for independent X and Y.
func Sum(x, y Law) Law {
	for _, l := range [2]Law{x, y} {
		if l.Err() != nil {
			return l
		}
	}
	if len(x.atoms)*len(y.atoms) > maxAtoms {
		return Invalid("a sum of draws has more than the limit of %d atoms", maxAtoms)
	}
	if len(x.parts)*len(y.parts) > maxParts {
		x, y = x.blended(), y.blended()
	}
	var out Law
	for _, p := range x.parts {
		for _, q := range y.parts {
			if sum := sumOfParts(p, q); sum.Weight > 0 {
				out.parts = append(out.parts, sum)
			}
		}
	}
	for _, pair := range [2][2]Law{{x, y}, {y, x}} {
		for _, p := range pair[0].parts {
			for _, a := range pair[1].atoms {
				moved := p
				moved.move(a.At, 1)
				moved.Weight *= a.Mass
				out.parts = append(out.parts, moved)
			}
		}
	}
	for _, a := range x.atoms {
		for _, b := range y.atoms {
			out.addAtom(a.At+b.At, a.Mass*b.Mass)
		}
	}
	return out
}

func sumOfParts(p, q Part) Part {
	p, q = p.unclipped(), q.unclipped()
	if math.Abs(q.Scale) > math.Abs(p.Scale) {
		p, q = q, p
	}
	sum := p
	sum.Weight, sum.Shift = p.Weight*q.Weight, p.Shift+q.Shift
	switch {
	case p.Shape == Normal{} && q.Shape == Normal{}:
		sum.Scale = math.Hypot(p.Scale, q.Scale)
	case p.Shape == Cauchy{} && q.Shape == Cauchy{}:
		sum.Scale = math.Abs(p.Scale) + math.Abs(q.Scale)
	case math.Abs(q.Scale/p.Scale) > 1e-100:
		sum.Shape = convolution{p.Shape, q.Shape, q.Scale / p.Scale}
	}
	return sum
}

// blended returns the same law with its parts tabulated as one.
func (l Law) blended() Law {
	if len(l.parts) < 2 {
		return l
	}
	continuous := Law{parts: l.parts}
	mass := continuous.Between(-infinity, infinity)
	var cuts []float64
	for _, p := range l.parts {
		cuts = append(cuts, mapAll(p.Shape.Cuts(), func(z float64) float64 { return p.Shift + p.Scale*z })...)
	}
	lo, hi := continuous.Support()
	out := Of(Tabulate(table.Source{
		Density: func(dst, z []float64) {
			continuous.Densities(dst, z)
			for i := range dst {
				dst[i] /= mass
			}
		},
		Lo: lo, Hi: hi, Cuts: cuts, Breaks: continuous.Breaks(), Mass: 1,
	}), 0, 1)
	out.parts[0].Weight, out.atoms = mass, l.atoms
	return out
}

// convolution is the shape of A + ratio·B.
type convolution struct {
	a, b  Shape
	ratio float64
}

var convolutions = memo.Cache[convolution, *Tabulated]{Size: 6000}

func (s convolution) Density(z float64) float64          { return s.Table().Density(z) }
func (s convolution) Tail(z float64, upper bool) float64 { return tableTail(s, z, upper) }
func (s convolution) Sample(r *rand.Rand) float64        { return s.a.Sample(r) + s.ratio*s.b.Sample(r) }
func (s convolution) Table() *table.Table                { return s.tabulated().table }
func (s convolution) Support() (lo, hi float64)          { return s.tabulated().Support() }
func (s convolution) Breaks() []float64                  { return s.tabulated().breaks }
func (s convolution) Cuts() []float64                    { return s.tabulated().Cuts() }

func (s convolution) tabulated() *Tabulated {
	return convolutions.Get(s, func() *Tabulated {
		a, b := TableOf(s.a), TableOf(s.b)
		aLo, aHi := s.a.Support()
		bLo, bHi := s.b.Support()
		source := table.Source{
			Density: func(dst, z []float64) {
				for i := range dst {
					dst[i] = table.Convolve(a, b, s.ratio, z[i])
				}
			},
			Lo: aLo + min(s.ratio*bLo, s.ratio*bHi), Hi: aHi + max(s.ratio*bLo, s.ratio*bHi), Mass: 1,
		}
		sa, sb := a.Summary(), b.Summary()
		source.Cuts = around(sa.Median+s.ratio*sb.Median, math.Hypot(sa.Spread, s.ratio*sb.Spread))
		for _, p := range s.a.Breaks() {
			for _, q := range s.b.Breaks() {
				source.Breaks = append(source.Breaks, p+s.ratio*q)
			}
		}
		if source.Breaks = sortedSet(source.Breaks); len(source.Breaks) > maxBreaks {
			source.Breaks = mapAll([]float64{source.Lo, source.Hi}, func(z float64) float64 { return z })
		}
		return Tabulate(source)
	})
}
