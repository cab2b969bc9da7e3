package conform

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// compileRecursion returns what compares a step with the formula that a proof would enclose in its place.
// The law of several steps is exact if the formula is linear or there are two. Otherwise they are sampled.
func (k *scalarRun) compileRecursion() (compare func(step) error, err error) {
	names := map[string]*wire.Expr{}
	for _, a := range k.arguments {
		names[a.GetName()] = a.GetValue()
	}
	next, err := formula.ParseWith(k.chain.Recursion, names)
	if err != nil {
		return nil, err
	} else if next.GetOp() == "list" && len(next.GetArgs()) == 1 {
		next = next.GetArgs()[0]
	}
	written, err := formula.CompileLaw(next)
	if err != nil {
		return nil, err
	}
	steps := k.chain.RecursionSteps
	if steps <= 1 {
		return func(s step) error { return compareRecursion(s, written.At(s.x)) }, nil
	} else if slope, innovation, ok := written.Linear(); ok {
		slope, innovation = iterated(slope, innovation, steps)
		return func(s step) error { return compareRecursion(s, innovation.Shift(slope*s.x)) }, nil
	} else if twice, err := written.Observed(afterward(next), 0); err == nil && steps == 2 {
		return func(s step) error { return compareRecursion(s, twice.At(s.x)) }, nil
	}
	return func(s step) error {
		return k.compareSamples(s, "Recursion", func(random *rand.Rand, x float64) float64 {
			for range steps {
				x = written.Sample(random, x)
			}
			return x
		})
	}, nil
}

// iterated returns the slope and the innovation of so many linear steps, by doubling.
func iterated(slope float64, innovation dist.Law, steps int) (float64, dist.Law) {
	if steps == 1 {
		return slope, innovation
	}
	whole, sum := iterated(slope*slope, innovation.Plus(innovation.Scale(slope)), steps/2)
	if steps%2 == 1 {
		return whole * slope, innovation.Plus(sum.Scale(slope))
	}
	return whole, sum
}

// afterward returns a step from the next state, with shocks of its own.
func afterward(e *wire.Expr) *wire.Expr {
	later := &wire.Expr{Op: e.GetOp(), Number: e.GetNumber(), Numbers: e.GetNumbers(), Text: e.GetText()}
	switch e.GetOp() {
	case "x":
		later.Op = "y"
	case "shock":
		later.Text += " afterward"
	}
	for _, arg := range e.GetArgs() {
		later.Args = append(later.Args, afterward(arg))
	}
	return later
}

func compareRecursion(s step, l dist.Law) error {
	for _, y := range s.ys {
		if got, want := l.CDF(y), s.law.CDF(y); !(math.Abs(got-want) <= probabilityTolerance) {
			return fmt.Errorf("%s: Recursion has the CDF %.10g, but the kernel's step has %.10g", at(s.x, y), got, want)
		}
	}
	return nil
}
