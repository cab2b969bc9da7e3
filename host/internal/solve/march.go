package solve

import (
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// A leap covers at most 1 / leapsPerAge of the steps so far, so that a march sees every stage of the law. Fitted.
	leapsPerAge = 48
	// One that moves the law and its losses by less than this share of them shows no stage. The next may
	// be stillGrowth times as long, and moves the law at most so many times as far, since P is a contraction. Both are fitted.
	stillness, stillGrowth = 1e-4, 64
	// In longMarch steps the defects of the rows add up to a few digits below any tolerance that their quadrature serves. Fitted.
	longMarch = 1 << 10
)

// March returns the law so many steps after the scope's start. Mass that leaves the window is lost, and counted.
func March(ctx context.Context, d discretize.Discretization, scope discretize.Scope, steps int) (discretize.Solution, error) {
	m := &march{}
	if steps > longMarch {
		m.powers = NewPowers(d, nil)
		m.powers.gone = Leak(d, Every)
		m.powers.conserve()
		m.Buildup = func(ctx context.Context, r []float64) []float64 { return m.powers.sum(ctx, r, steps) }
	}
	s, err := m.advance(ctx, d, *scope.Start, steps)
	s.Again = func(ctx context.Context, companion discretize.Discretization) ([]float64, error) {
		again, err := March(ctx, companion, scope, steps)
		return again.Measure, err
	}
	return s, err
}

// A Marcher finds the laws at later and later steps. On a discretization that it has seen, it goes on from where it was.
// So discretizations must be comparable, and give the same companion each time.
type Marcher struct {
	Start markov.State

	// marches holds those on the last discretization, and on the ones that it is compared with.
	lock    sync.Mutex
	last    discretize.Discretization
	marches map[discretize.Discretization]*march
}

type march struct {
	discretize.Solution
	powers *Powers
}

// March is as the function of that name.
func (m *Marcher) March(ctx context.Context, d discretize.Discretization, steps int) (discretize.Solution, error) {
	if d != m.last {
		m.last, m.marches = d, map[discretize.Discretization]*march{}
	}
	s, err := m.advance(ctx, d, steps)
	s.Again = func(ctx context.Context, companion discretize.Discretization) ([]float64, error) {
		again, err := m.advance(ctx, companion, steps)
		return again.Measure, err
	}
	return s, err
}

func (m *Marcher) advance(ctx context.Context, d discretize.Discretization, steps int) (discretize.Solution, error) {
	m.lock.Lock()
	s := m.marches[d]
	if s == nil || s.Steps > steps {
		s = &march{}
		m.marches[d] = s
	}
	m.lock.Unlock()
	return s.advance(ctx, d, m.Start, steps)
}

func (s *march) advance(ctx context.Context, d discretize.Discretization, start markov.State, steps int) (_ discretize.Solution, err error) {
	if s.Steps == 0 {
		s.Equation, s.Steps = discretize.Marched, 1
		if s.Measure, s.Lost, err = d.Step(ctx, start); err != nil {
			return s.Solution, err
		}
	}
	if s.powers == nil && s.Steps < steps {
		s.powers = NewPowers(d, nil)
	}
	// An earlier solution keeps its own lists.
	s.Lost, s.Earlier, s.Times = slices.Clone(s.Lost), slices.Clone(s.Earlier), slices.Clone(s.Times)
	rates := lossRates(d, s.Measure)
	for longest := 1; s.Steps < steps && ctx.Err() == nil; {
		// The last leap is a single step, which a verification can repeat.
		leap := max(1, min(longest, steps-1-s.Steps), 1<<bits.Len(uint(min(s.Steps/leapsPerAge, steps-1-s.Steps)))/2)
		vec.AddScaled(s.Lost, float64(leap), rates)
		// Of single steps in a row no more are kept than leaps would have left.
		if n := len(s.Times); n > 1 && 2*leapsPerAge*(s.Steps-s.Times[n-2]) <= s.Times[n-2] {
			s.Earlier, s.Times = s.Earlier[:n-1], s.Times[:n-1]
		}
		before, ratesBefore := s.Measure, rates
		s.Earlier, s.Times = append(s.Earlier, before), append(s.Times, s.Steps)
		s.Measure, s.Steps = s.powers.Advance(ctx, before, leap), s.Steps+leap
		flush(s.Measure)
		if longest, rates = 1, lossRates(d, s.Measure); steps > longMarch && still(before, s.Measure) && still(ratesBefore, rates) {
			longest = stillGrowth * leap
		}
	}
	return s.Solution, context.Cause(ctx)
}

// lossRates returns the mass that one step of v takes across each end.
func lossRates(op discretize.Operator, v []float64) []float64 {
	return lists.Map(op.Ends(), func(end discretize.End) float64 { return math.Abs(vec.Dot(v, end.Leak)) })
}

func still(before, after []float64) bool {
	return floats.Distance(before, after, 1) <= stillness*floats.Norm(before, 1)
}
