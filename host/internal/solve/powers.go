package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Powers applies high powers of an operator: by squaring it if it is explicit, else step by step.
type Powers struct {
	op        discretize.Operator
	reflected []float64
	// squares holds P, P², P⁴, ... as far as they were needed.
	squares []linalg.Matrix
}

// NewPowers returns the powers of an operator. Of the mass that leaves the
// window, that which the function reflected counts stays in its cell. It may be nil.
func NewPowers(op discretize.Operator, reflected []float64) *Powers {
	p := &Powers{op: op, reflected: reflected}
	if explicit, ok := op.(discretize.Explicit); ok {
		n := len(op.One())
		m := linalg.NewMatrix(n, n)
		explicit.Entries(func(i, j int, values []float64) { copy(m.Row(i)[j:], values) })
		p.eachReflection(func(i, home int) { m.Row(i)[home] += reflected[i] })
		p.squares = []linalg.Matrix{m}
	}
	return p
}

func (p *Powers) eachReflection(visit func(i, home int)) {
	one, home := p.op.One(), 0
	for i := range p.reflected {
		if one[i] != 0 {
			home = i
		}
		visit(i, home)
	}
}

// Leak returns the probability of a step across any of the chosen ends.
func Leak(op discretize.Operator, chosen func(discretize.End) bool) []float64 {
	leak := make([]float64, len(op.One()))
	for _, end := range op.Ends() {
		if chosen(end) {
			vec.AddScaled(leak, 1, end.Leak)
		}
	}
	return leak
}

// Step returns vP.
func (p *Powers) Step(v []float64) []float64 {
	if p.squares != nil {
		return p.squares[0].Left(v)
	}
	image := p.op.Push(v)
	p.eachReflection(func(i, home int) { image[home] += v[i] * p.reflected[i] })
	return image
}

const (
	// A squaring of n unknowns takes as long as n / squaringSpeed products with a vector, which wait for memory. Fitted.
	squaringSpeed = 32
	// negligible is an entry whose square would be subnormal, and slow. Derived.
	negligible = 1e-150
	// A leap covers at most 1 / leapsPerAge of the steps so far, so that a march sees every stage of the law. Fitted.
	leapsPerAge = 48
	// A sparse operator of up to squaredStates is squared too, for a long leap. Fitted.
	squaredStates = 1000
	// A measure that is the same after restCycle steps has come to rest, or to a period that divides that. Policy.
	restCycle = 60
)

// Leap returns v·P^(2^level). It stops short if the context ends.
func (p *Powers) Leap(ctx context.Context, v []float64, level int) []float64 {
	if _, sparse := p.op.(discretize.Sparse); sparse && p.squares == nil && len(v) <= squaredStates && 1<<level > len(v) {
		m := linalg.NewMatrix(len(v), len(v))
		for i := range v {
			m.Row(i)[i] = 1
			copy(m.Row(i), p.Step(m.Row(i)))
		}
		p.squares = []linalg.Matrix{m}
	}
	if p.squares == nil {
		for left, before := 1<<level, v; left > 0 && ctx.Err() == nil; left-- {
			if v = p.Step(v); (1<<level-left+1)%restCycle != 0 {
				continue
			}
			if floats.Distance(v, before, 1) <= markov.Digit*markov.Epsilon*floats.Norm(v, 1) {
				left = 1 + (left-1)%restCycle
			}
			before = v
		}
		return v
	}
	if last := len(p.squares) - 1; level > last && 1<<(level-last) <= len(v)/squaringSpeed {
		for range 1 << (level - last) {
			v = p.squares[last].Left(v)
		}
		return v
	}
	for len(p.squares) <= level {
		var square linalg.Matrix
		last := p.squares[len(p.squares)-1]
		if ctx.Err() != nil || await(ctx, len(v), func(context.Context) { square = last.Times(last) }) != nil {
			return v
		}
		for i, entry := range square.Data {
			if math.Abs(entry) < negligible {
				square.Data[i] = 0
			}
		}
		p.squares = append(p.squares, square)
	}
	return p.squares[level].Left(v)
}

// Advance returns v·P^steps, by the binary digits of steps.
func (p *Powers) Advance(ctx context.Context, v []float64, steps int) []float64 {
	for level := 0; steps>>level > 0; level++ {
		if steps>>level&1 == 1 {
			v = p.Leap(ctx, v, level)
		}
	}
	return v
}

// March returns the law so many steps after the scope's start. Mass that leaves the window is lost, and counted.
func March(ctx context.Context, d discretize.Discretization, scope discretize.Scope, steps int) (s discretize.Solution, err error) {
	s = discretize.Solution{Equation: discretize.Marched, Steps: steps}
	s.Again = func(ctx context.Context, companion discretize.Discretization) ([]float64, error) {
		again, err := March(ctx, companion, scope, steps)
		return again.Measure, err
	}
	if s.Measure, s.Lost, err = d.Step(ctx, *scope.Start); err != nil || steps == 1 {
		return s, err
	}
	powers, ends := NewPowers(d, nil), d.Ends()
	for done := 1; done < steps && ctx.Err() == nil; {
		// The last leap is a single step, which a verification can repeat.
		level := 0
		for 2<<level <= min(done/leapsPerAge, steps-1-done) {
			level++
		}
		for k, end := range ends {
			s.Lost[k] += math.Ldexp(math.Abs(vec.Dot(s.Measure, end.Leak)), level)
		}
		s.Earlier, s.Times = append(s.Earlier, s.Measure), append(s.Times, done)
		s.Measure, done = powers.Leap(ctx, s.Measure, level), done+1<<level
	}
	return s, context.Cause(ctx)
}
