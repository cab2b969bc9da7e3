package marginal

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// Each law is extrapolated from the shell where it happens to be steadiest, so two agree better than either is right.
// So do two that ring at a pole of the step. Fitted.
const extrapolationMargin = 4

// integral returns that of g, given its parts by panel under any law. Its error is the tails', and the gaps to the other laws.
func (l *Law) integral(g func(float64) float64, isPower bool, byPanel func(*piecewise.Law) []float64) markov.Figure {
	total := func(parts []float64) markov.Figure {
		core, series := l.ByShell(parts)
		sum := markov.Figure{Value: core, Size: floats.Norm(parts, 1)}
		for side := range l.Tails {
			if isPower {
				l.Tails[side].Add(&sum, series[side], g(l.Tails[side].Outer))
			} else {
				l.addContinued(&sum, side, series[side], g)
			}
		}
		return sum
	}
	sum := total(byPanel(l.Measure))
	sum.Error += 2 * (l.Tails[0].FarSum(g) + l.Tails[1].FarSum(g))
	// The mass beyond the window is in excess within it.
	sum.Error += (l.Tails[0].MassBeyond() + l.Tails[1].MassBeyond()) * sum.Size
	margin := 1.0
	if l.Tails[0].Index().Value > 0 || l.Tails[1].Index().Value > 0 || l.Tails[0].Blur > 0 {
		margin = extrapolationMargin
	}
	for _, other := range l.others() {
		sum.Error += margin * math.Abs(total(byPanel(other)).Value-sum.Value)
	}
	return sum
}

// NoiseGain is the factor by which the mean of a standardised power feels a relative error in the
// law. An error in the scale counts k times, and one in the kernel's shape about k times that. Fitted.
func NoiseGain(degree int) float64 { return float64(degree*degree + 1) }

// Moment returns the mean of a power.
func (l *Law) Moment(p markov.Power) markov.Figure {
	sum := l.integral(p.Of, true, func(m *piecewise.Law) []float64 { return m.GaussSums(p.Of) })
	sum.Error += NoiseGain(p.Degree) * l.Noise * max(1, math.Abs(sum.Value))
	return sum
}

// A panel of less than thinMass whose mass is under ringing times its error holds only the echo of its neighbours. Both are fitted.
const thinMass, ringing = 1e-9, 10

// Trusted returns the first and the last panel that say anything about a light tail.
func (l *Law) Trusted() (first, last int) {
	masses := lists.Map(l.Measure.Panels, legendre.Panel.Mass)
	light := [2]bool{math.IsNaN(l.Tails[0].Index().Value), math.IsNaN(l.Tails[1].Index().Value)}
	// An echo fades outward. A panel that stands far above the one within it holds a rare landing, however little it is resolved.
	noise := func(i, within int) bool {
		echo := masses[i] < thinMass && masses[i] < ringing*l.PanelErrors[i] && masses[i] < apart*(math.Abs(masses[within])+l.PanelErrors[within])
		return masses[i] < LeastMass || echo
	}
	heaviest := floats.MaxIdx(masses)
	for first < heaviest && light[0] && noise(first, first+1) {
		first++
	}
	for last = len(masses) - 1; last > heaviest && light[1] && noise(last, last-1); {
		last--
	}
	return first, last
}

// TableError is the relative error with which a plugin's tables carry a small mass. They keep all
// digits near 1, and lose two for each factor 1e5 down to the eighth. Fitted to the SDK's tables.
func TableError(mass float64) float64 {
	const atOne, exponent, most = 1e-15, -0.4, 1e-8
	return min(most, atOne*math.Pow(mass, exponent))
}

// NoMass is below the rounding of a probability. A function need not be defined where the law has no more.
const NoMass = 1e-18

func (l *Law) Expect(ctx context.Context, f markov.Func) markov.Figure {
	g := func(x float64) float64 { return f.At(x) }
	poles := markov.PolesWithin(f, markov.Stretch(l.Measure.Window()), l.support())
	first, last := l.Trusted()
	local, integrands, settled := 0.0, make([]*integrand, last+1), make([]*float64, last+1)
	for i := first; i <= last && ctx.Err() == nil; i++ {
		integrands[i] = l.integrand(f, poles, i)
	}
	sum := l.integral(g, false, func(m *piecewise.Law) []float64 {
		parts := m.AtomSums(g)
		for i := first; i <= last && ctx.Err() == nil; i++ {
			p, mass := m.Panels[i], math.Abs(l.Measure.Panels[i].Mass())
			if settled[i] != nil {
				parts[i] += *settled[i]
				continue
			}
			value, quadrature := integrands[i].against(p)
			if mass == 0 || math.IsNaN(value) && mass <= l.PanelErrors[i]+NoMass {
				continue
			}
			if parts[i] += value; m == l.Measure {
				local += quadrature + l.PanelErrors[i]*integrands[i].roughness(p) + math.Abs(value)*TableError(mass)
				// A quadrature that has spent its budget errs by more than the other laws could show, and would spend it again for each.
				if quadrature > max(math.Abs(value), mass)/markov.TwoDigits/markov.TwoDigits {
					settled[i] = &value
				}
			}
		}
		return parts
	})
	for _, pole := range poles {
		local += l.atSingularity(pole.At, g) + l.shortOf(pole.At, lists.Clamp(pole.At, l.Measure.Panels[first].Lo, l.Measure.Panels[last].Hi), g)
	}
	sum.Error += local + l.cancelled(f) + l.Noise*sum.Size + l.beyondTrusted(first-1, -1, f) + l.beyondTrusted(last+1, 1, f) + l.unseen(g, first, last)
	sum.Absent = cmp.Or(l.barredBy(poles), sum.Absent)
	if ctx.Err() != nil {
		return markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
	}
	return sum
}

// atSingularity returns what a pole of g may add where the density is singular too. The last panel's polynomial says nothing of
// that, but the integrals over the stretches before it do: it is the rest of their series.
func (l *Law) atSingularity(pole float64, g func(float64) float64) (sum float64) {
	// A panel may hold a singular point if it has this relative error, or is narrow. A plugin's table
	// ends flat there, so a series that does not fall is also looked for further out. Both are fitted.
	const rough, further = 1e-3, 1e6
	_, scale := l.Measure.Scales()
	size := func(x float64) float64 { return math.Abs(g(x)) }
	for i, p := range l.Measure.Panels {
		for side, end := range [2]float64{p.Lo, p.Hi} {
			width := float64(1-2*side) * (p.Hi - p.Lo)
			if math.Abs(end-pole) > samePole*math.Abs(end) || !(l.PanelErrors[i] > rough*math.Abs(p.Mass()) || math.Abs(width) < narrow*scale) {
				continue
			}
			sum += l.Toward(end, width, size).Remainder()
			if outer := l.Toward(end, further*width, size); further*math.Abs(width) < narrow*scale && outer != nil && outer[2] > SlowRatio*outer[1] {
				sum += outer.Remainder()
			}
		}
	}
	return sum
}

// shortOf returns what a pole of g may add if the law seems to end just short of it. The last masses were too small to compute.
func (l *Law) shortOf(pole, end float64, g func(float64) float64) float64 {
	const near = 1e-6 // of the law's scale. A law that ends further off does end there. Fitted.
	if _, scale := l.Measure.Scales(); end == pole || math.Abs(end-pole) > near*scale {
		return 0
	}
	return l.Toward(pole, end-pole, func(x float64) float64 { return math.Abs(g(x)) }).Remainder()
}

// Toward returns the integrals of g over three stretches that shrink geometrically toward a point, and stop a signed width from it.
func (l *Law) Toward(end, width float64, g func(float64) float64) Series {
	const stride = 16 // far enough to be clear of the last panel's ringing. Fitted.
	within := func(from, to float64) (sum float64) {
		for _, q := range l.Measure.Panels {
			if lo, hi := max(q.Lo, end+min(from, to)), min(q.Hi, end+max(from, to)); lo < hi {
				part := legendre.Panel{Lo: lo, Hi: hi, Series: new(legendre.Block)}
				q.Restrict(part.Series, lo, hi)
				sum += (&piecewise.Law{Panels: []legendre.Panel{part}}).GaussSums(g)[0]
			}
		}
		return sum
	}
	near, far := within(width, stride*width), within(stride*width, stride*stride*width)
	if !(near > LeastMass && far > LeastMass) {
		return nil
	}
	return Series{far * far / near, far, near}
}

// Fringe takes a light tail to be exponential from untrusted panel i outward, where i may lie just beyond the window.
// It returns where that starts, its mass, and the length over which it falls by a factor of e.
func (l *Law) Fringe(i, outward int) (edge, mass, length float64) {
	last, tail := l.Measure.Panels[i-outward], &l.Tails[(1+outward)/2]
	if edge = last.Hi; outward < 0 {
		edge = last.Lo
	}
	mass, width := tail.MassBeyond(), math.Abs(tail.Outer-edge)
	if i >= 0 && i < len(l.Measure.Panels) {
		mass, width = 0, 0
	}
	for ; i >= 0 && i < len(l.Measure.Panels); i += outward {
		p := l.Measure.Panels[i]
		own := math.Abs(p.Mass()) + l.PanelErrors[i]
		if own < mass/markov.TwoDigits {
			break
		}
		mass, width = mass+own, width+p.Hi-p.Lo
	}
	return edge, mass, min(width/(fringeReach+1), mass/math.Abs(last.Density(edge)))
}

// fringeReach is how many lengths of a fringe are read. It keeps e^-3 of its mass beyond that, and a sum is tripled for it. Fitted.
const fringeReach = 3

// beyondTrusted estimates the integral of g from untrusted panel i outward. It reads g over the fringe, since it may grow or only start there.
func (l *Law) beyondTrusted(i, outward int, f markov.Func) float64 {
	const justInside, reach = 0.01, fringeReach
	if i < 0 || i == len(l.Measure.Panels) {
		return 0
	}
	edge, mass, length := l.Fringe(i, outward)
	if mass == 0 {
		return 0
	}
	size := 0.0
	at := func(lengths float64) float64 { return edge + float64(outward)*lengths*length }
	lo, hi := min(edge, at(reach)), max(edge, at(reach))
	for _, x := range append(lists.Midpoints(f.Features(markov.Stretch(lo, hi)).Cuts(lo, hi)), at(justInside), at(1), at(reach)) {
		if v := math.Abs(f.At(x)); v > size {
			size = v
		}
	}
	// Leaving those panels out gives f a jump at the edge, which feels the ringing there, as far as they show any.
	return size * (reach*mass + worstOverMean*min(l.PanelErrors[i-outward], ringing*mass))
}
