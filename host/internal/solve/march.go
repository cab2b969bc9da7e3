package solve

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// March returns the law so many steps after the scope's start. Mass that leaves the window is lost, and counted.
func March(ctx context.Context, d discretize.Discretization, scope discretize.Scope, steps int) (discretize.Solution, error) {
	s, err := new(march).advance(ctx, d, *scope.Start, steps)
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
	for s.Steps < steps && ctx.Err() == nil {
		// The last leap is a single step, which a verification can repeat.
		level := 0
		for 2<<level <= min(s.Steps/leapsPerAge, steps-1-s.Steps) {
			level++
		}
		for k, end := range d.Ends() {
			s.Lost[k] += math.Ldexp(math.Abs(vec.Dot(s.Measure, end.Leak)), level)
		}
		// Of single steps in a row no more are kept than leaps would have left.
		if n := len(s.Times); n > 1 && 2*leapsPerAge*(s.Steps-s.Times[n-2]) <= s.Times[n-2] {
			s.Earlier, s.Times = s.Earlier[:n-1], s.Times[:n-1]
		}
		s.Earlier, s.Times = append(s.Earlier, s.Measure), append(s.Times, s.Steps)
		s.Measure, s.Steps = s.powers.Leap(ctx, s.Measure, level), s.Steps+1<<level
	}
	return s.Solution, context.Cause(ctx)
}
