package passage

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A timeline follows the paths of an exit step by step, with leaps.
type timeline struct {
	*exit
	powers *solve.Powers
	// sparse is set if each step of a leap has to be taken.
	sparse bool
	// checked is the last moment that was compared with an earlier one, and agreements counts how often in a row they had one law.
	checked    moment
	agreements int
	// known holds the moments that have been asked for, in order.
	known []moment
}

// A moment is the paths after n steps: the law of those that go on, and then the mass that has met each fate.
type moment struct {
	n float64
	v []float64
}

func (m moment) law() []float64     { return m.v[:len(m.v)-int(fates)] }
func (m moment) met(f fate) float64 { return m.v[len(m.v)-int(fates-f)] }

func (x *exit) times() *timeline {
	if x.timeline == nil {
		_, explicit := x.on.(discretize.Explicit)
		first := moment{1, slices.Concat(x.first, x.atOnce[:])}
		x.timeline = &timeline{exit: x, powers: solve.NewPowers(x.on, nil, x.leaks[:]...), sparse: !explicit, checked: first, known: []moment{first}}
	}
	return x.timeline
}

func (t *timeline) mass(m moment) float64 { return vec.Dot(m.law(), t.on.One()) }

// hazards returns the probability that a path which has gone on so far meets each fate in the next step.
// The flux gives it to full precision even where 1 less it rounds to 1.
func (t *timeline) hazards(m moment) []float64 {
	rates, mass := make([]float64, fates), t.mass(m)
	for f, leak := range t.leaks {
		rates[f] = vec.Dot(m.law(), leak) / mass
	}
	return rates
}

const (
	// maxDoublings bounds a leap: 2^36 ulps leave five digits. Derived.
	maxDoublings = 36
	// The paths that go on have settled once their law and their hazard rates keep steady of their digits, twice in a row
	// as the time doubles. The rest is then geometric, which pays if the rate is below rareHazard. Both are fitted.
	steady, rareHazard = 1e-11, 1e-5
)

// settled reports whether all is geometric from the checked moment on.
func (t *timeline) settled() bool { return t.agreements >= 2 }

// check compares a moment with the last that was checked, if twice the time has passed.
func (t *timeline) check(m moment) {
	if t.settled() || m.n < 2*t.checked.n {
		return
	}
	rates := t.hazards(m)
	same := func(other moment) bool {
		change := lists.Plus(m.law(), -t.mass(m)/t.mass(other), other.law())
		return floats.Distance(rates, t.hazards(other), 1) < steady*floats.Sum(rates) && floats.Norm(change, 1) < markov.TwoDigits*steady*t.mass(m)
	}
	// A periodic chain has the same law after each leap, but another a step later.
	if t.agreements++; !(t.sparse || floats.Sum(rates) < rareHazard) || !same(t.checked) || !same(moment{v: t.powers.Step(m.v)}) {
		t.agreements = 0
	}
	t.checked = m
}

// leap returns the moment 2^level steps later. Its v is nil if that is out of reach.
func (t *timeline) leap(ctx context.Context, m moment, level int) moment {
	steps := math.Ldexp(1, level)
	next := moment{n: m.n + steps}
	switch {
	case ctx.Err() != nil || math.IsInf(next.n, 1):
	case floats.Norm(m.law(), 1) < marginal.LeastMass*markov.Epsilon:
		next.v = m.v
	case t.settled() && m.n >= t.checked.n:
		rates := t.hazards(t.checked)
		logShare, mass := steps*math.Log1p(-floats.Sum(rates)), t.mass(m)
		next.v = slices.Clone(m.v)
		floats.Scale(math.Exp(logShare), next.law())
		floats.AddScaled(next.v[len(m.law()):], -math.Expm1(logShare)*mass/floats.Sum(rates), rates)
	case level < maxDoublings:
		next.v = t.powers.Leap(ctx, m.v, level)
		t.check(next)
	}
	return next
}

// last returns the last moment, up to a limit, at which the paths are not yet done: by doubling the time and then halving the leap.
// Once they are done they must stay so. It reports false if that moment is out of reach.
func (t *timeline) last(ctx context.Context, limit float64, done func(moment) bool) (moment, bool) {
	i := max(0, slices.IndexFunc(append(slices.Clip(t.known), moment{n: math.Inf(1)}), func(m moment) bool { return m.v == nil || m.n > limit || done(m) })-1)
	m := t.known[i]
	for level, rising := max(0, math.Ilogb(min(m.n, limit-m.n))), true; level >= 0; {
		if math.Ldexp(1, level) > limit-m.n {
			rising = false
		} else if next := t.leap(ctx, m, level); next.v == nil {
			return m, false
		} else if done(next) {
			rising = false
		} else {
			m = next
		}
		if level--; rising {
			level += 2
		}
	}
	t.known = slices.Insert(t.known, i+1, m)
	return m, true
}

// at returns the moment after n steps, and whether that was within reach. If not it is an earlier one.
func (t *timeline) at(ctx context.Context, n float64) (moment, bool) {
	return t.last(ctx, n, func(moment) bool { return false })
}

// later returns the next of the times at which a timeline is sampled: every step at first, and then ever further apart.
func later(n float64) float64 {
	const samplesPerAge = 12 // fitted: that is 30 points for a decade of a plot
	return n + math.Exp2(math.Floor(math.Log2(max(1, n/samplesPerAge))))
}

// laws returns those on the way to a time, until they have settled or no longer matter.
func (t *timeline) laws(ctx context.Context, until float64, matters func([]float64) bool) (laws [][]float64) {
	for n := 1.0; n < until && !t.settled() && !t.sparse; n = later(n) {
		m, _ := t.at(ctx, n)
		if !matters(m.law()) {
			break
		}
		laws = append(laws, m.law())
	}
	return laws
}
