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
	tallies   [][]float64
	// squares holds P, P², P⁴, ... as far as they were needed.
	squares []linalg.Matrix
}

// NewPowers returns the powers of an operator. Of the mass that leaves the
// window, that which the function reflected counts stays in its cell. It may be nil.
// For each of the tallies a measure has one more entry, to which every step adds the integral of that function.
func NewPowers(op discretize.Operator, reflected []float64, tallies ...[]float64) *Powers {
	p := &Powers{op: op, reflected: reflected, tallies: tallies}
	if explicit, ok := op.(discretize.Explicit); ok {
		n := len(op.One())
		m := linalg.NewMatrix(n+len(tallies), n+len(tallies))
		for k, tally := range tallies {
			for i, value := range tally {
				m.Row(i)[n+k] = value
			}
			m.Row(n + k)[n+k] = 1
		}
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

// Every chooses all ends.
func Every(discretize.End) bool { return true }

// Step returns vP.
func (p *Powers) Step(v []float64) []float64 {
	if p.squares != nil {
		return p.squares[0].Left(v)
	}
	n := len(v) - len(p.tallies)
	image := p.op.Push(v[:n])
	for k, tally := range p.tallies {
		image = append(image, v[n+k]+vec.Dot(v[:n], tally))
	}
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
			if p.tallies == nil && floats.Distance(v, before, 1) <= markov.Digit*markov.Epsilon*floats.Norm(v, 1) {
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
