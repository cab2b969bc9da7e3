package tensor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// All of these are fitted.
const (
	// An error that may lie anywhere counts noiseMargin times the mean of |f|, since it may lie where f is large.
	noiseMargin = 3
	// A smooth function feels at least 1 / cancellation of the L1 error, and a cubature aims as low.
	// One that lives between the nodes may feel that many times the error.
	cancellation = 10
	// A heavy tail has few nodes, which the window's end bends and which mix several axes, so the error of its continuation counts so many times.
	extrapolationMargin = 6
	// A grid blurs a ridge by a power of its spacing, and a companion only a ninth more. With this further margin the gap covers the square root.
	blurMargin = 4
)

// nodalMean returns the mean of a smooth function f by the sum over the nodes, given its values there. That is the trapezoid
// rule in t. Its error is twice what the companions, the tails and the leaks show of f itself, and a share of the L1 error.
func (l *law) nodalMean(values []float64, f func(x ...float64) float64) markov.Figure {
	out, gaps := l.errorApartFromGaps(values, f), 0.0
	for _, gap := range l.gaps {
		gaps = max(gaps, 2*l.margin*math.Abs(vec.Dot(values, gap)))
	}
	if l.byMarginals {
		gaps = l.byCompanions(out.Value, func(other density) float64 { return other.nodalSum(f) })
	}
	out.Error += gaps
	return out
}

// errorApartFromGaps is nodalMean without what the companions show.
func (l *law) errorApartFromGaps(values []float64, f func(x ...float64) float64) markov.Figure {
	terms, sizes := lists.Times(values, l.masses), lists.Map(values, math.Abs)
	out := markov.Figure{Value: floats.Sum(terms), Size: floats.Norm(terms, 1)}
	margin := 2.0
	if slices.ContainsFunc(l.axes, func(ax *axis) bool { return ax.stretch > 0 }) {
		margin = extrapolationMargin
	}
	out.Error += margin*l.beyond(lists.Times(sizes, l.masses)) + 2*vec.Dot(sizes, l.leaks) + (noiseMargin*l.noise+l.indicators.truncation()+l.estimate/cancellation)*out.Size
	returning, _ := l.returning.integrate(f)
	out.Error += returning
	for _, e := range l.outliers {
		lacking, diverges := e.integrate(f)
		if out.Error += lacking; diverges && l.layers() > 1 {
			out.Absent = markov.Unresolved // the steps that show it may be those of a regime that the chain has left for good
		} else if diverges {
			out.Absent = markov.Diverges
		}
	}
	// The density beside a feature is only guessed, so there a divergence proves nothing.
	for _, e := range l.thrown {
		lacking, diverges := e.integrate(f)
		if out.Error += lacking; diverges {
			out.Absent = cmp.Or(out.Absent, markov.Unresolved)
		}
	}
	return out
}

func (l *law) moment(p markov.Power) markov.Figure {
	return l.nodalMean(lists.Map(l.coordinates[p.Coordinate], p.Of), p.At)
}

// powers returns the means of the first four powers of a coordinate, standardised by its own law's scales.
func (l *law) powers(i int) (powers [4]markov.Figure) {
	own := l.marginals[i]
	centre, scale := own.Measure.Scales()
	for n := range powers {
		power := markov.Power{Coordinate: i, Degree: n + 1, Centre: centre, Scale: scale}
		// A power tail can be extrapolated beyond the window.
		if powers[n] = l.moment(power); heaviest(own).Value > 0 && powers[n].Absent == "" {
			extrapolated := own.Moment(power)
			extrapolated.Error = extrapolationMargin*extrapolated.Error + l.estimate*extrapolated.Size
			// The tail that is extrapolated lacks the paths that come back through it.
			for k, mass := range l.home {
				extrapolated.Error += 2 * extrapolationMargin * mass * math.Abs(power.Of(l.coordinates[i][k]))
			}
			for _, e := range l.thrown {
				lacking, _ := e.integrate(power.At)
				extrapolated.Error += lacking
			}
			// The sum over the window is off by at least what the tail adds to it.
			powers[n].Error = max(powers[n].Error, 2*math.Abs(extrapolated.Value-powers[n].Value))
			if extrapolated.Absent != "" || extrapolated.Error < powers[n].Error {
				powers[n] = extrapolated
			}
		}
	}
	return powers
}

// Covariance has at least the error that the Cauchy-Schwarz inequality gives from those
// of the variances, since what lies beyond the window in one coordinate may be as far out in the other.
func (l *law) Covariance(pair [2]int, means []float64) markov.Figure {
	centred := func(side, degree int) markov.Power {
		return markov.Power{Coordinate: pair[side], Degree: degree, Centre: means[pair[side]], Scale: 1}
	}
	first, second := centred(0, 1), centred(1, 1)
	values := lists.Times(lists.Map(l.coordinates[pair[0]], first.Of), lists.Map(l.coordinates[pair[1]], second.Of))
	out := l.nodalMean(values, func(x ...float64) float64 { return first.At(x...) * second.At(x...) })
	out.Error = max(out.Error, math.Sqrt(l.moment(centred(0, 2)).Error)*math.Sqrt(l.moment(centred(1, 2)).Error))
	return out
}

// atNodes returns f at each node, or zero where it has no finite value, and the mass of those nodes.
func (l *law) atNodes(f markov.Func) (values []float64, undefined float64) {
	values = make([]float64, len(l.masses))
	f.Eval(values, l.coordinates...)
	for k, v := range values {
		if !markov.Finite(v) {
			values[k], undefined = 0, undefined+math.Abs(l.masses[k])
		}
	}
	return values, undefined
}

// Expect takes the value from a cubature. As far as the sum over the nodes differs, f is
// rough, and the law's error cannot be trusted to cancel: it then counts in absolute value.
func (l *law) Expect(ctx context.Context, f markov.Func) markov.Figure {
	if ctx.Err() != nil {
		return markov.Figure{Value: math.NaN(), Error: math.Inf(1), Absent: markov.Unresolved}
	}
	values, undefined := l.atNodes(f)
	out := l.nodalMean(values, f.At)
	// One node beside a pole must not make the mean look large enough for its error.
	if largest := floats.Norm(lists.Times(values, l.masses), math.Inf(1)); largest > out.Size/2 {
		out.Size = max(0, out.Size-largest)
	}
	relative := max(l.Tolerance, l.estimate) / cancellation
	mean := func(d density) (value, err float64) {
		return d.integrate(ctx, f, relative*max(out.Size, l.estimate), relative/cancellation)
	}
	value, err := mean(l.density())
	rough := 0.0
	for _, gap := range l.gaps {
		rough = max(rough, l.margin*floats.Norm(lists.Times(values, gap), 1))
	}
	if out.Size < math.Abs(value)/2 {
		// It lives between the nodes.
		other, _ := l.companions[0].integrate(ctx, f, l.estimate*math.Abs(value), 0)
		rough += 2*l.margin*math.Abs(value-other) + cancellation*l.estimate*math.Abs(value)
	}
	if rough = min(rough, math.Abs(value-out.Value)); l.byMarginals {
		rough = blurMargin * l.byCompanions(value, func(other density) float64 { v, _ := mean(other); return v })
		// A thin region may hold all of a ridge, which every grid blurs alike.
		if l.density().sweep().thinIn(ctx, f) > l.Tolerance/markov.TwoDigits {
			rough = math.Inf(1)
		}
		out.Error = l.errorApartFromGaps(values, f.At).Error
	}
	out.Value, out.Size, out.Error = value, max(out.Size, math.Abs(value)), out.Error+err+rough
	if _, bounded := f.(markov.Indicator); out.Absent == "" && !bounded && (l.hasDivergentPole(ctx, f) || l.outgrowsExponentials(f, l.tails)) {
		out.Absent = markov.Unresolved
	}
	// A function may be undefined on a line, but not where there is mass.
	if undefined > l.estimate {
		if holes, _ := l.density().integrate(ctx, isUndefined{f}, l.estimate/cancellation, 0); math.Abs(holes) > l.estimate {
			out.Error = math.Inf(1)
		}
	}
	return out
}

// isUndefined is 1 where a function has no finite value, and 0 elsewhere.
type isUndefined struct{ markov.Func }

func (u isUndefined) Eval(dst []float64, x ...[]float64) {
	u.Func.Eval(dst, x...)
	for n, v := range dst {
		if dst[n] = 1; markov.Finite(v) {
			dst[n] = 0
		}
	}
}

func (u isUndefined) Features(in markov.Box) markov.Features {
	f := u.Func.Features(in)
	f.Vanishes = false // that was said of the function, where it is defined
	return f
}
