package marginal

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// An integrand is a function on one panel, with the features that it has there.
type integrand struct {
	at func(float64) float64
	markov.Features
	// cuts runs from end to end of the panel, and poles holds those at which the function is unbounded.
	cuts, poles []float64
	// blur is the error of the density.
	blur float64
}

// worstOverMean is the factor by which a polynomial's error at one place may exceed its mean error. Fitted.
const worstOverMean = 3

// blur returns the error of the density on a panel.
func (l *Law) blur(i int) float64 {
	p := l.Measure.Panels[i]
	return worstOverMean * (l.PanelErrors[i] + float64(legendre.Order)*markov.Epsilon*math.Abs(p.Mass())) / (p.Hi - p.Lo)
}

// samePole is the relative distance within which two readings of one pole agree. Derived: each locates it to some tens of roundings.
const samePole = 128 * markov.Epsilon

func (l *Law) integrand(f markov.Func, poles []markov.Pole, i int) *integrand {
	p := l.Measure.Panels[i]
	g := &integrand{at: func(x float64) float64 { return f.At(x) }, Features: f.Features(markov.Stretch(p.Lo, p.Hi)), blur: l.blur(i)}
	points := []float64{p.Lo}
	for _, part := range g.Unread {
		points = append(points, part.Lo[0], part.Hi[0])
	}
	slices.SortFunc(g.Unread, func(a, b markov.Enclosure) int { return slices.Compare(a.Lo, b.Lo) })
	g.cuts = g.Cuts(append(points, p.Hi)...)
	for _, pole := range poles {
		near := func(x float64) bool {
			return math.Abs(x-pole.At) <= samePole*max(math.Abs(x), markov.Epsilon*(p.Hi-p.Lo))
		}
		if n := slices.IndexFunc(g.cuts, near); n >= 0 {
			g.cuts = slices.Insert(slices.DeleteFunc(g.cuts, near), n, pole.At)
			g.poles = append(g.poles, pole.At)
		}
	}
	return g
}

// against returns the integral against a panel's density, and the error of the quadrature.
func (g *integrand) against(p legendre.Panel) (value, err float64) {
	unread := g.Unread
	for n, hi := range g.cuts[1:] {
		var v, e float64
		switch lo, mid := g.cuts[n], g.cuts[n]/2+hi/2; {
		case len(unread) > 0 && unread[0].Lo[0] <= lo:
			mass := p.MassWithin(lo, hi)
			v, e = mass*g.at(mid), math.Abs(mass)*(unread[0].Most-unread[0].Least)
			if unread[0].Hi[0] <= hi {
				unread = unread[1:]
			}
		case slices.Contains(g.poles, lo) || slices.Contains(g.poles, hi):
			v, e = g.toward(p, mid, lo)
			above, aboveErr := g.toward(p, mid, hi)
			v, e = v+above, e+aboveErr
		default:
			v, e = p.Integrate(g.at, lo, hi, nil)
			if len(g.Breaks) > 0 { // each end is a rounding out of place
				e += math.Abs(v) * min(1, markov.Epsilon*(math.Abs(lo)+math.Abs(hi))/(hi-lo))
			}
		}
		value, err = value+v, err+e
	}
	return value, err
}

// The approach to a pole. All are fitted.
const (
	// Each step leaves this share of the distance, for at most poleSteps steps, and stops where rounding is poleBlur of it.
	poleShare, poleSteps, poleBlur = 0.25, 60, 0x1p-20
	// It also stops where the density is less than so many times its error.
	clearDensity = 100
	// The limit's last two moves count so many times.
	limitMargin = 4
)

// toward integrates from a point to an end that may be a pole. Floating point cannot come close enough to one, so the integrals
// over steps that shrink geometrically are continued as a geometric series: Aitken's Δ² process, which is exact for a power.
func (g *integrand) toward(p legendre.Panel, from, end float64) (value, err float64) {
	between := func(a, b float64) (value, err float64) { return p.Integrate(g.at, min(a, b), max(a, b), nil) }
	if !slices.Contains(g.poles, end) {
		return between(from, end)
	}
	var limits []float64
	var last, ratio, rest float64
	for step := range poleSteps {
		to := end + poleShare*(from-end)
		if markov.Epsilon*math.Abs(end) > poleBlur*math.Abs(to-end) || !(math.Abs(p.Density(to)) > clearDensity*g.blur) {
			break
		}
		// The pole is a third of the step away, so one Gauss rule has ten digits or more, and two have all.
		term := 0.0
		for _, half := range [2][2]float64{{from, end + (from-end)/2}, {end + (from-end)/2, to}} {
			for n, t := range stepNodes {
				x := half[0] + (half[1]-half[0])*(1+t)/2
				term += stepWeights[n] * math.Abs(half[1]-half[0]) / 2 * g.at(x) * p.Density(x)
			}
		}
		if value += term; step > 0 && term != 0 {
			ratio = term / last
			rest = term * ratio / (1 - ratio)
			limits = append(limits, value+rest)
		}
		from, last = to, term
	}
	n := len(limits)
	if n < 3 {
		v, e := between(from, end)
		return value + v, e
	}
	if !(math.Abs(ratio) < 1) {
		return value, math.Inf(1)
	}
	rounding := markov.Epsilon * (1 + math.Abs(end/(from-end))) * (math.Abs(rest) + math.Abs(last))
	moves := math.Abs(limits[n-1]-limits[n-2]) + math.Abs(limits[n-2]-limits[n-3])
	return limits[n-1], limitMargin * (moves + rounding) / (1 - math.Abs(ratio))
}

// cancelled returns what rounding takes from the mean of f at a break where its terms cancel, as those of (1 - cos x) / x² do. Within some
// distance nothing is left of them, and f is zero with no threshold to make it so. Further out its error falls with a power, and adds up to about as much again.
func (l *Law) cancelled(f markov.Func) (sum float64) {
	// Four orders that cancel leave nothing from 1e-4 of the scale on, and f has a digit or two 16 times as far out. Both are derived.
	const widest, beside = 1e-3, 16
	_, scale := l.Measure.Scales()
	breaks := f.Features(markov.Stretch(l.Measure.Window())).Breaks
	for k, at := range breaks {
		for _, sign := range [2]int{-1, 1} {
			d := float64(sign) * widest * scale
			if next := k + sign; next >= 0 && next < len(breaks) && math.Abs(breaks[next]-at) < 2*beside*math.Abs(d) {
				d = (breaks[next] - at) / (2 * beside)
			}
			if f.At(at+d) == 0 {
				continue
			}
			for f.At(at+d) != 0 && math.Abs(d) > markov.Epsilon*max(scale, math.Abs(at)) {
				d *= poleShare
			}
			if size := math.Abs(beside * d * f.At(at+beside*d) * l.Measure.Density(at+d)); f.At(at+d) == 0 && markov.Finite(size) {
				sum += size
			}
		}
	}
	return sum
}

var stepNodes, stepWeights = quad.Gauss(legendre.Order)

// roughness returns the error that a panel's L1 error of 1 can cause. That error has no moments, so
// only the function's distance from a polynomial feels it. Where there are features, it is measured between them too.
func (g *integrand) roughness(p legendre.Panel) float64 {
	atNodes := legendre.Roughness(g.at, p.Lo, p.Hi)
	if len(g.cuts) == 2 {
		return atNodes
	}
	values := legendre.Nodes(p.Lo, p.Hi)
	for n, x := range values {
		values[n] = g.at(x)
	}
	var distance, peak float64
	polynomial := legendre.Fit(p.Lo, p.Hi, &values)
	for n, hi := range g.cuts[1:] {
		xs := legendre.Nodes(g.cuts[n], hi)
		polynomial.Densities(&values, &xs)
		for k, x := range xs {
			if v := g.at(x); markov.Finite(v) {
				distance, peak = distance+math.Abs(v-values[k])*stepWeights[k]/2*(hi-g.cuts[n]), max(peak, math.Abs(v))
			}
		}
	}
	return max(atNodes, min(peak, worstOverMean*distance/(p.Hi-p.Lo)))
}

// nearBound is the share of the law's scale within which a pole is taken to lie on the bound of its support. Fitted to the survey's probes.
const nearBound = 1e-9

// support returns the ends of the interval in which the law may have mass.
func (l *Law) support() (ends [2]float64) {
	ends[0], ends[1] = l.Measure.Window()
	for side, tail := range l.Tails {
		if outermost := l.Measure.Panels[side*(len(l.Measure.Panels)-1)]; tail.Open && outermost.Mass() != 0 {
			ends[side] = [2]float64{min(tail.Bound, ends[0]), max(tail.Bound, ends[1])}[side]
		}
	}
	return ends
}

// A density counts as positive at a pole if it is clear of its error, and changes by less than levelChange over levelReach
// of the law's scale. One that falls to zero like the power 1e-4 changes more on its way to the last panel. Both are fitted.
const levelReach, levelChange = 1e-6, 1e-3

// barredBy says whether a pole leaves a function without a mean. One of order -1 or less, or an edge of its domain, does wherever the density is
// positive. Where that is too small to tell from zero, but the law may reach, the mean is unresolved, however little the pole would seem to add.
func (l *Law) barredBy(poles []markov.Pole) (absent markov.Cause) {
	if len(poles) == 0 {
		return ""
	}
	_, scale := l.Measure.Scales()
	lo, hi := l.Measure.Window()
	ends := l.support()
	for _, pole := range poles {
		for side, sign := range [2]float64{-1, 1} {
			beside := pole.At + sign*max(samePole*math.Abs(pole.At), math.SmallestNonzeroFloat64)
			if !pole.Diverges(side) || beside < ends[0] || beside > ends[1] {
				continue
			}
			interior := min(pole.At-ends[0], ends[1]-pole.At) > nearBound*scale
			if beside >= lo && beside <= hi {
				i := l.Measure.Find(beside)
				p := l.Measure.Panels[i]
				density, further := p.Density(beside), l.Measure.Density(beside+sign*levelReach*scale)
				if density > clearDensity*l.blur(i) && math.Abs(further-density) < levelChange*density && density*(p.Hi-p.Lo) > LeastMass {
					return markov.DoesNotExist
				}
				interior = interior && p.Mass() != 0
			}
			if interior {
				absent = markov.Unresolved
			}
		}
	}
	return absent
}
