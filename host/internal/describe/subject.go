// Package describe turns a computed law into the figures of a result, each with its error.
package describe

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Subject is a computed law with what is known of its error.
type Subject struct {
	Law *piecewise.Law
	// Coarse is the same law computed less accurately on the same panels. It may be nil.
	Coarse *piecewise.Law
	// PanelErrors holds each panel's L1 error.
	PanelErrors []float64
	// Error is the L1 error in all; Noise is the part of it that may lie anywhere.
	Error, Noise float64
	Tails        [2]Tail
	// Stretch maps each panel to its stretch: -1, -2, ... below the core, 0 in it, 1, 2, ... above.
	Stretch []int
}

// SetTails divides the panels into stretches at the milestones of each side, given from the core outward.
func (s *Subject) SetTails(milestones [2][]float64) {
	s.Stretch = make([]int, len(s.Law.Panels))
	masses := make([]float64, len(s.Law.Panels))
	for i := range s.Law.Panels {
		p := &s.Law.Panels[i]
		masses[i] = p.Mass()
		s.Stretch[i] = s.stretchOf((p.Lo+p.Hi)/2, milestones)
	}
	for _, a := range s.Law.Atoms {
		masses[s.Law.Find(a.X)] += a.Mass
	}
	_, series := s.Group(masses)
	_, errors := s.Group(s.PanelErrors)
	for side := range s.Tails {
		s.Tails[side].Masses, s.Tails[side].Errors = series[side], errors[side]
	}
}

func (s *Subject) stretchOf(x float64, milestones [2][]float64) (stretch int) {
	for _, m := range milestones[0] {
		if x < m {
			stretch--
		}
	}
	for _, m := range milestones[1] {
		if x > m {
			stretch++
		}
	}
	return stretch
}

// Group adds up values by panel into the core and the stretches of each tail.
func (s *Subject) Group(values []float64) (core float64, tails [2]Series) {
	tails = [2]Series{make(Series, max(0, -slices.Min(s.Stretch))), make(Series, max(0, slices.Max(s.Stretch)))}
	for i, v := range values {
		switch j := s.Stretch[i]; {
		case j < 0:
			tails[0][-j-1] += v
		case j > 0:
			tails[1][j-1] += v
		default:
			core += v
		}
	}
	return core, tails
}

// total adds up an integral from its parts by panel.
func (s *Subject) total(g func(float64) float64, parts []float64) Integral {
	core, series := s.Group(parts)
	sum := Integral{Value: core}
	for _, part := range parts {
		sum.Size += math.Abs(part)
	}
	for side := range s.Tails {
		s.Tails[side].Add(&sum, series[side], g(s.Tails[side].Outer))
	}
	return sum
}

// integral returns the integral whose parts by panel are given for any law, with the gap to the coarse law as its error.
func (s *Subject) integral(g func(float64) float64, parts func(*piecewise.Law) []float64) Integral {
	sum := s.total(g, parts(s.Law))
	if s.Coarse != nil {
		sum.Error += math.Abs(s.total(g, parts(s.Coarse)).Value - sum.Value)
	}
	return sum
}

// PowerOf returns the function ((x - centre) / scale)^k.
func PowerOf(k int, centre, scale float64) func(float64) float64 {
	return func(x float64) float64 {
		power, z := 1.0, (x-centre)/scale
		for range k {
			power *= z
		}
		return power
	}
}

// Power returns the integral of ((x - centre) / scale)^k.
func (s *Subject) Power(k int, centre, scale float64) Integral {
	g := PowerOf(k, centre, scale)
	sum := s.integral(g, func(l *piecewise.Law) []float64 { return Polynomial(l, g) })
	sum.Error += float64(k*k+1) * s.Noise * max(1, math.Abs(sum.Value))
	return sum
}

// Polynomial returns the integral of g over each panel and the atoms in it. It is exact up to degree 16.
func Polynomial(l *piecewise.Law, g func(float64) float64) []float64 {
	parts := atomParts(l, g)
	for i := range l.Panels {
		xs, masses := l.Panels[i].Nodes(), l.Panels[i].NodeMasses()
		for n, x := range xs {
			xs[n] = g(x)
		}
		if l.Panels[i].Mass() != 0 {
			parts[i] += vec.Dot(xs[:], masses[:])
		}
	}
	return parts
}

func atomParts(l *piecewise.Law, g func(float64) float64) []float64 {
	parts := make([]float64, len(l.Panels))
	for _, a := range l.Atoms {
		if a.Mass != 0 {
			parts[l.Find(a.X)] += a.Mass * g(a.X)
		}
	}
	return parts
}

// Trusted returns the first and the last panel that say anything about a light tail.
// Those beyond hold less mass than a kernel's tables carry, or only ringing.
func (s *Subject) Trusted() (first, last int) {
	noise := func(i, side int) bool {
		mass := s.Law.Panels[i].Mass()
		kappa, _ := s.Tails[side].Index()
		return math.IsNaN(kappa) && (mass < trusted || mass < 1e-9 && mass < 10*s.PanelErrors[i])
	}
	heaviest := 0
	for i := range s.Law.Panels {
		if s.Law.Panels[i].Mass() > s.Law.Panels[heaviest].Mass() {
			heaviest = i
		}
	}
	for first = 0; first < heaviest && noise(first, 0); {
		first++
	}
	for last = len(s.Law.Panels) - 1; last > heaviest && noise(last, 1); {
		last--
	}
	return first, last
}

// Expect returns the integral of f.
func (s *Subject) Expect(f formula.Func) Integral {
	g, breaks := func(x float64) float64 { return f.At(x) }, f.Jumps()
	first, last := s.Trusted()
	local := 0.0
	sum := s.integral(g, func(l *piecewise.Law) []float64 {
		parts := atomParts(l, g)
		for i := first; i <= last; i++ {
			p, mass := &l.Panels[i], math.Abs(s.Law.Panels[i].Mass())
			value, doubt := p.Integrate(g, breaks)
			// Where the law has no mass to speak of, f need not be defined.
			if mass == 0 || math.IsNaN(value) && mass <= s.PanelErrors[i]+1e-18 {
				continue
			}
			if parts[i] += value; l == s.Law {
				local += doubt + s.PanelErrors[i]*Roughness(p, g) + math.Abs(value)*min(1e-8, 1e-15*math.Pow(mass, -0.4))
			}
		}
		return parts
	})
	sum.Error += local + s.Noise*sum.Size + s.beyondTrusted(first-1, -1, g) + s.beyondTrusted(last+1, 1, g)
	return sum
}

// beyondTrusted estimates the integral of g from untrusted panel i outward, by its size where that panel starts.
func (s *Subject) beyondTrusted(i, outward int, g func(float64) float64) float64 {
	if i < 0 || i == len(s.Law.Panels) {
		return 0
	}
	p, inner := &s.Law.Panels[i], &s.Law.Panels[i-outward]
	edge := p.Lo
	if outward < 0 {
		edge = p.Hi
	}
	mass := math.Abs(p.Mass()) + s.PanelErrors[i]
	if mass == 0 {
		return 0
	}
	// g is read a few of the tail's own lengths further out, since it may grow or only start there.
	length := min((p.Hi-p.Lo)/4, mass/max(inner.Density(edge), 1e-300))
	size := 0.0
	for _, k := range [...]float64{0.01, 1, 3} {
		if v := math.Abs(g(edge + float64(outward)*k*length)); v > size {
			size = v
		}
	}
	return 3 * mass * size
}

// Roughness estimates how far g is from a polynomial on the panel. A panel's
// error has no moments, so only that part of g can feel it.
func Roughness(p *piecewise.Panel, g func(float64) float64) float64 {
	values, peak := p.Nodes(), 0.0
	for i, x := range values {
		values[i] = g(x)
		peak = max(peak, math.Abs(values[i]))
	}
	fit := piecewise.Panel{Lo: 0, Hi: 1}
	fit.Fit(values)
	return min(peak, 10*piecewise.Judge(&fit.Moments).Error)
}
