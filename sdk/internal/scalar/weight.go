package scalar

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// weights turn a chain P into the kernel Q(x, dy) = E[weight; y ∈ dy], whose mass need not be 1.
type weights struct {
	plain *Chain
	tally wire.Tally
	// given returns Q for a move between regimes, as if that were certain.
	given func(from, to int, x float64) weighted
}

// A weighted step is mass times a measure, which is a law or a part of one. Tally is as in [wire.Tally].
type weighted struct {
	mass    float64
	measure law.Law
	tally   float64
}

// Plain returns the chain without its weights.
func (c *Chain) Plain() *Chain {
	if c.weights != nil {
		return c.weights.plain
	}
	return c
}

// weigh gives q, which has only its features so far, the steps of c with weights.
func weigh(c, q *Chain, tally wire.Tally, given func(from, to int, x float64) weighted) *Chain {
	q.Lower, q.Upper, q.weights = c.Lower, c.Upper, &weights{c, tally, given}
	q.Transition = func(from, to int, x float64) (float64, law.Law) {
		step := q.weights.move(from, to, x)
		return step.mass, step.measure
	}
	return q
}

func (w *weights) move(from, to int, x float64) weighted {
	p := 1.0
	if w.plain.Regimes > 1 {
		if p, _ = w.plain.Transition(from, to, x); p == 0 {
			return weighted{}
		}
	}
	step := w.given(from, to, x)
	return weighted{p * step.mass, step.measure, p * step.tally}
}

var errInfiniteWeight = errors.New("the weight of a step has no finite mean")

// appendBranches appends the moves that have some weight, and then the tally.
func (w *weights) appendBranches(dst []branch, regime int, x float64) ([]branch, error) {
	tally := 0.0
	for to := range w.plain.regimeCount() {
		step := w.move(regime, to, x)
		switch tally += step.tally; {
		case step.mass == 0:
		case math.IsInf(step.mass, 1):
			return nil, fault.AtState(x, errInfiniteWeight)
		case step.measure.Err() != nil:
			return nil, fault.AtState(x, step.measure.Err())
		default:
			dst = append(dst, branch{to, step.mass, step.measure})
		}
	}
	return append(dst, branch{w.plain.regimeCount(), tally, atZero}), nil
}

var atZero = law.Point(0)

// probe locates the step without its weights, and adds the rough points that they make.
func (w *weights) probe(regime int, x float64) *wire.Probe {
	p := w.plain.probe(regime, x)
	branches, err := w.appendBranches(nil, regime, x)
	switch {
	case p.GetFault() != nil || errors.Is(err, law.ErrNotWhole):
		return p
	case errors.Is(err, errInfiniteWeight):
		p.Tally = math.Inf(1)
		return p
	case err != nil:
		return &wire.Probe{Fault: fault.Wire(err)}
	}
	last := len(branches) - 1
	p.Tally, p.AtomPlaces, p.AtomMasses = branches[last].probability, nil, nil
	for _, b := range branches[:last] {
		p.Breakpoints = b.law.AppendBreaks(p.GetBreakpoints())
		for _, a := range b.law.Atoms() {
			p.AtomPlaces, p.AtomMasses = append(p.AtomPlaces, a.At), append(p.AtomMasses, b.probability*a.Mass)
		}
	}
	slices.Sort(p.GetBreakpoints())
	p.Breakpoints = slices.Compact(p.GetBreakpoints())
	return p
}

// weightedSurvey is that of the chain without its weights.
func (c *Chain) weightedSurvey(ctx context.Context) (*wire.SurveyReply, error) {
	reply, err := c.Plain().Survey(ctx)
	if err == nil {
		reply.Traits = c.Traits()
	}
	return reply, err
}

// ended is the state that stands in for the end of a chain. Policy: no window reaches it, and its square is finite.
const ended = 1e120

// eachMove compiles something for every move between regimes. The result for one is at from·layers + to.
func eachMove[T any](c *Chain, compile func(next formula.Law, from int) (T, error)) (all []T, err error) {
	layers := c.regimeCount()
	all = make([]T, layers*layers)
	for i := 0; i < len(all) && err == nil; i++ {
		all[i], err = compile(c.formula(i/layers, i%layers), i/layers)
	}
	return all, err
}

// Until returns the chain that ends in the first step for which a condition in x, y, regime and shocks holds.
func (c *Chain) Until(condition *wire.Expr) (*Chain, error) {
	value := &wire.Expr{Op: "?:", Place: condition.GetPlace(), Args: []*wire.Expr{condition, {Op: "number", Number: ended}, {Op: "y"}}}
	laws, err := eachMove(c, func(next formula.Law, from int) (formula.Law, error) { return next.Observed(value, from) })
	if err != nil {
		return nil, err
	}
	return weigh(c, withFeatures(laws, c.Regimes, c), wire.Tally_TALLY_ENDING, func(from, to int, x float64) weighted {
		l := law.Law(laws[from*c.regimeCount()+to].At(x))
		if l.Err() != nil {
			return weighted{1, l, 0}
		}
		step := weighted{measure: l.Below(ended / 2), tally: l.Survival(ended / 2)}
		if step.measure.Err() == nil {
			step.mass = 1
		}
		return step
	}), nil
}

// Discounted returns the kernel in which each step counts with a factor in x, y, regime and shocks.
func (c *Chain) Discounted(factor *wire.Expr) (*Chain, error) {
	steps, err := eachMove(c, func(next formula.Law, from int) (formula.Weighted, error) { return next.Weighted(factor, from) })
	if err != nil {
		return nil, err
	}
	return weigh(c, withFeatures(steps, c.Regimes, c), wire.Tally_TALLY_MASS, func(from, to int, x float64) weighted {
		mass, l := steps[from*c.regimeCount()+to].At(x)
		return weighted{mass, law.Law(l), mass}
	}), nil
}

// Projection makes a projection of a chain that has no steps yet: each individual at x leaves weights[i] others, drawn from next[i].
// The chain without the weights follows one line of descent.
func (c *Chain) Projection(offspring func(x float64) (weights []float64, next []law.Law)) *Chain {
	step := func(_, _ int, x float64) weighted {
		counts, next := offspring(x)
		total, shares := 0.0, make([]float64, len(counts))
		for _, n := range counts {
			if total += n; !(n >= 0) || math.IsInf(total, 1) {
				return weighted{1, law.Invalid("a weight is %g, but weights must be finite and not negative", n), 0}
			}
		}
		for i, n := range counts {
			// Where none is left, any shares will do.
			if shares[i] = 1 / float64(len(counts)); total > fp.Tiny {
				shares[i] = n / total
			}
		}
		return weighted{total, law.Mixture(shares, next), total}
	}
	c.Transition = func(_, _ int, x float64) (float64, law.Law) { return 1, step(0, 0, x).measure }
	return weigh(c, withFeatures([]formula.Law{}, 0, c), wire.Tally_TALLY_MASS, step)
}
