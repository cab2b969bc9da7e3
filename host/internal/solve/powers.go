package solve

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Powers applies high powers of an operator: by squaring it if it is explicit, else step by step.
type Powers struct {
	op        discretize.Operator
	reflected []float64
	tallies   [][]float64
	// squares holds P, P², P⁴, ... as far as they were needed.
	squares []linalg.Matrix
	// gone is nil unless the squares conserve mass. It is the probability of leaving within the steps of the last one.
	gone []float64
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

// eachReflection passes visit each unknown that has a reflection, with the mass of its cell.
func (p *Powers) eachReflection(visit func(i, home int)) {
	if p.reflected != nil {
		p.eachUnknown(visit)
	}
}

func (p *Powers) eachUnknown(visit func(i, home int)) {
	one, home := p.op.One(), 0
	for i := range one {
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
	// A sparse operator of up to squaredStates is squared too, for a long leap. Fitted.
	squaredStates = 1000
	// A measure that is the same after restCycle steps has come to rest, or to a period that divides that. Policy.
	restCycle = 60
	// A row that lacks more than slightDefect of its mass has lost it, and not to rounding or quadrature. It is the coarsest of those.
	slightDefect = 1e-9
)

// squared reports whether so many steps are taken by squaring.
func (p *Powers) squared(steps int) bool {
	n := len(p.op.One()) + len(p.tallies)
	if _, sparse := p.op.(discretize.Sparse); sparse && p.squares == nil && n <= squaredStates && steps > n {
		m := linalg.NewMatrix(n, n)
		for i := range n {
			m.Row(i)[i] = 1
			copy(m.Row(i), p.Step(m.Row(i)))
		}
		p.squares = []linalg.Matrix{m}
		p.conserve()
	}
	return p.squares != nil
}

// Leap returns v·P^(2^level). It stops short if the context ends.
func (p *Powers) Leap(ctx context.Context, v []float64, level int) []float64 {
	if !p.squared(1 << level) {
		return p.repeat(ctx, v, 1<<level)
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
		flush(square.Data)
		if p.squares = append(p.squares, square); p.gone != nil {
			vec.AddScaled(p.gone, 1, last.Right(p.gone))
			p.conserve()
		}
	}
	return p.squares[level].Left(v)
}

func flush(values []float64) {
	for i, value := range values {
		if math.Abs(value) < negligible {
			values[i] = 0
		}
	}
}

// repeat takes single steps, until a measure only shrinks by a factor. That then stands for the rest.
func (p *Powers) repeat(ctx context.Context, v []float64, steps int) []float64 {
	const rest = markov.Digit * markov.Epsilon
	for done, before := 1, v; done <= steps && ctx.Err() == nil; done++ {
		if v = p.Step(v); done%restCycle != 0 || p.tallies != nil {
			continue
		}
		flush(v)
		size := floats.Norm(v, 1)
		if size == 0 {
			break
		}
		if factor := size / floats.Norm(before, 1); floats.Norm(lists.Plus(v, -factor, before), 1) <= rest*size {
			cycles := (steps - done) / restCycle
			if done += cycles * restCycle; math.Abs(factor-1) > rest {
				floats.Scale(math.Pow(factor, float64(cycles)), v)
			}
		}
		before = v
	}
	return v
}

// conserve gives what each row of the last square lacks to the mass of its own cell, as GTH elimination does. A defect
// would otherwise double with each squaring, and an ulp grow to 1e-7 in a billion steps.
func (p *Powers) conserve() {
	if p.squares == nil || p.gone == nil {
		return
	}
	one, square := p.op.One(), p.squares[len(p.squares)-1]
	p.eachUnknown(func(i, home int) {
		if defect := one[i] - vec.Dot(square.Row(i), one) - p.gone[i]; math.Abs(defect) <= slightDefect {
			square.Row(i)[home] += defect
		} else {
			p.gone[i] += defect
		}
	})
}

// sum returns v(I + P + ... + P^(n-1)) for the first power of two n from steps on. That is the product of the factors I + P^(2^k).
func (p *Powers) sum(ctx context.Context, v []float64, steps int) []float64 {
	for level := 0; 1<<level < steps; level++ {
		v = lists.Plus(v, 1, p.Leap(ctx, v, level))
	}
	return v
}

// Advance returns v·P^steps, by the binary digits of steps.
func (p *Powers) Advance(ctx context.Context, v []float64, steps int) []float64 {
	if !p.squared(steps) {
		return p.repeat(ctx, v, steps)
	}
	for level := 0; steps>>level > 0; level++ {
		if steps>>level&1 == 1 {
			v = p.Leap(ctx, v, level)
		}
	}
	return v
}
