package nystrom

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A stationary is the stationary law on one grid. Its density is f(y) = Σ sources[i]·p(x_i, y), which is Nyström's interpolant.
type stationary struct {
	t       *trapezoid
	sources []float64
	// aliasing is the L1 error that a finer grid would remove, and invariance the largest gap between f and its image.
	aliasing, invariance float64
	tails                [2]marginal.Tail
	summary              markov.Summary
	// short marks the sides on which the grid does not reach far enough for the moments.
	short [2]bool
	// continued is set if a moment rests on the continuation of a power tail.
	continued bool
}

// scratches holds room for three values on each point.
var scratches = sync.Pool{New: func() any { return new([]float64) }}

// hopeless is an error at which the grid says nothing about how much finer it should be. Fitted.
const hopeless = 0.1

// Examine takes one more step with the rule on the points between. That has the opposite
// error, so the gap between the two is twice the residual, and is counted in full.
func (t *trapezoid) Examine(ctx context.Context, s discretize.Solution) (discretize.Approximation, error) {
	if s.Equation != discretize.Invariant {
		return nil, errUnsuitable
	}
	n, a := len(t.nodes), &stationary{t: t, sources: s.Measure}
	room := scratches.Get().(*[]float64)
	defer scratches.Put(room)
	*room = append((*room)[:0], make([]float64, 6*n)...)
	density, row, masses := (*room)[:2*n], (*room)[2*n:4*n], (*room)[4*n:]
	for i, mass := range s.Measure {
		// What a row lacks stayed on its node, so that is all by which the image differs there.
		density[i] = mass * t.sums[i] / t.weights[i]
		t.densities.Fill(row[:n], i, n)
		vec.AddScaled(density[n:], mass, row)
	}
	// These are the law as the nodes see it, and then as the points between do.
	vec.Multiply(masses, density, t.weights)
	gap := density
	for i := n; i < 2*n; i++ {
		t.densities.Fill(row, i, 0)
		vec.AddScaled(gap, -masses[i], row)
	}
	// Slow mixing magnifies the part of the residual that the nodes see.
	residual := row[:n]
	vec.Multiply(residual, gap, t.weights)
	// Its mass is what the rows lack, and goes back to them. From the end of a long tail the core is thousands of steps away.
	lacking := row[n:]
	for i, mass := range s.Measure {
		lacking[i] = math.Abs(mass) * (math.Abs(1-t.sums[i]) + markov.Epsilon)
	}
	vec.AddScaled(residual, -vec.Dot(residual, t.one)/vec.Dot(lacking, t.one), lacking)
	correction := s.Resolvent.Response(ctx, residual, 0)
	for i, v := range gap {
		a.aliasing += math.Abs(v) * t.weights[i] / 2
		a.invariance = max(a.invariance, math.Abs(v)/2)
	}
	for i, v := range correction {
		a.aliasing += math.Abs(v) + 2*t.memory*math.Abs((1-t.sums[i])*s.Measure[i])
	}
	if !(a.aliasing < hopeless) {
		return nil, errUnsuitable
	}
	for side, own := range a.byShell(make(marginal.Series, n/perShell), masses) {
		a.tails[side] = marginal.Tail{Open: true, Bound: t.Survey.Reach[side], Heavy: t.heavy, Light: !t.heavy, Growth: math.Exp(perShell * t.step), Masses: own, Escaped: math.Inf(1)}
		if known := t.known[side]; known.Value < 1 {
			a.tails[side].Known = known
		}
	}
	err := a.followExcursions(ctx)
	a.summarise(masses, correction, row)
	return a, err
}

// followExcursions finds where the mass goes that steps over each end, unless the tails of the law show that.
func (a *stationary) followExcursions(ctx context.Context) (err error) {
	t := a.t
	if _, ok := t.densities.(markov.OneShape); ok {
		return nil
	}
	sources := lists.Map(lists.Range(len(t.nodes)), func(i int) markov.Atom { return markov.Atom{X: t.nodes[i], Mass: math.Abs(a.sources[i])} })
	for side := 0; side < 2 && err == nil; side++ {
		w := t.window(side, t.shells(side))
		a.tails[side].Excursions, err = marginal.Excursions(ctx, t.Kernel, t.Survey, [][]markov.Atom{sources}, w, 1)
	}
	return err
}

// byShell adds up terms on one set of points, or their mean on both, over each shell. It uses dst, and runs outward on each side.
func (a *stationary) byShell(dst marginal.Series, terms []float64) [2]marginal.Series {
	n, below := len(a.sources), a.t.shells(0)
	clear(dst)
	for set := range slices.Chunk(terms, n) {
		for i, term := range set {
			dst[i/perShell] += term
		}
	}
	vec.Affine(dst, dst, 0, float64(n)/float64(len(terms)))
	slices.Reverse(dst[:below])
	return [2]marginal.Series{dst[:below], dst[below:]}
}

// tailTolerances is what each tail may add to the error of the first four moments. It is the product's policy.
var tailTolerances = [4]float64{1, 4, 100, 300}

const (
	// A tail that falls faster than x^-steepest has no index worth the name.
	steepest = 40
	// A step adds stepUlps of rounding, and placeUlps for each scale that the law lies from zero. Both are fitted.
	stepUlps, placeUlps = 50, 4
)

// summarise finds the figures that need only the nodes, given the masses and the estimate of their error with its sign.
// It overwrites both, and scratch, which is as long as the masses.
func (a *stationary) summarise(masses, correction, scratch []float64) {
	t, s := a.t, &a.summary
	s.Centre, s.Scale, s.TailIndex = t.centre, a.spread(), [2]markov.Figure{a.tails[0].StatedIndex(), a.tails[1].StatedIndex()}
	noise := markov.Epsilon * (stepUlps + placeUlps*math.Abs(t.centre)/s.Scale) * t.memory
	s.Error = a.aliasing + 2*t.memory*a.Indicators().Beyond + noise
	for i, x := range t.xs {
		scratch[i] = (x - s.Centre) / s.Scale
	}
	shells := len(correction) / perShell
	sums := make(marginal.Series, 2*shells)
	for k := range s.Powers {
		vec.Multiply(masses, masses, scratch)
		vec.Multiply(correction, correction, scratch)
		power, moment := markov.Power{Degree: k + 1, Centre: s.Centre, Scale: s.Scale}, &s.Powers[k]
		terms, corrections := a.byShell(sums[:shells], masses), a.byShell(sums[shells:], correction)
		var corrected markov.Figure
		var tailErrors [2]float64
		for side := range terms {
			before, plain := moment.Error, moment.Value+floats.Sum(terms[side])
			a.tails[side].Add(moment, terms[side], 1)
			// What the continuation adds counts as an error while it is small, which spares most models a look at the steps out there.
			if added := math.Abs(moment.Value - plain); added < tailTolerances[k]*t.tolerance/2 {
				moment.Error += added
			} else {
				a.continued = a.continued || moment.Absent == ""
			}
			moment.Error += a.tails[side].FarSum(power.Of)
			tailErrors[side] = moment.Error - before
			vec.AddScaled(corrections[side], 1, terms[side])
			a.tails[side].Add(&corrected, corrections[side], 1)
		}
		moment.Size = max(1, math.Abs(moment.Value))
		for side, err := range tailErrors {
			exists := !(s.TailIndex[side].Value < float64(power.Degree))
			a.short[side] = a.short[side] || exists && !(err <= tailTolerances[k]*t.tolerance*moment.Size)
		}
		moment.Error += 2*math.Abs(corrected.Value-moment.Value) + (a.aliasing+marginal.NoiseGain(power.Degree)*noise)*moment.Size
	}
	for side, tail := range a.tails {
		// A tail that may be a power must show its index.
		n := len(tail.Masses)
		steep := tail.Masses[n-2] < tail.Masses[n-3]*math.Pow(tail.Growth, -steepest)
		a.short[side] = a.short[side] || t.heavy && !t.argued()[side] && math.IsNaN(s.TailIndex[side].Value) && !steep && tail.Masses[n-1] > 0
	}
}

// spread returns about half the width of the law's middle 68%.
func (a *stationary) spread() float64 {
	var below, lo, hi float64
	for i, mass := range a.sources {
		if below <= piecewise.OneSigma {
			lo = a.t.xs[max(0, i-1)]
		}
		if below <= 1-piecewise.OneSigma {
			hi = a.t.xs[i]
		}
		below += mass
	}
	return (hi - lo) / 2
}

func (a *stationary) Indicators() discretize.Indicators {
	return discretize.Indicators{Beyond: a.tails[0].MassBeyond() + a.tails[1].MassBeyond(), Invariance: a.invariance}
}

func (a *stationary) Explain(obstacle error) error {
	return markov.Diagnose(markov.MissedTolerance, "the trapezoid rule does not resolve the kernel%w", markov.Aside(obstacle))
}
