package value

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// poleWithin returns one at which a reward has no integral, within the support of a step that has a density, or nil. However far out it lies, it counts.
func (r Request) poleWithin(step markov.Probe, x markov.State) *markov.Pole {
	for _, reward := range r.Rewards {
		for _, p := range markov.PolesWithin(reward, markov.Stretch(x.X[0]-step.Spread, x.X[0]+step.Spread), step.Support) {
			if len(step.Atoms) == 0 && p.At > step.Support[0] && p.At < step.Support[1] && (p.Diverges(0) || p.Diverges(1)) {
				return &p
			}
		}
	}
	return nil
}

// checkGrowth refuses a sum that one step shows to diverge.
func (r Request) checkGrowth(ctx context.Context, x markov.State, step markov.Probe) error {
	switch {
	case step.Fault != nil:
		return step.Fault
	case math.IsInf(step.Ending, -1):
		return diverges("the discount of one step has no finite mean")
	}
	// A kernel with a weight that is no constant does not declare itself linear.
	reward, grows := r.Rewards[0].(markov.Growing)
	if linear := r.Kernel.Traits().Linear; linear == nil || linear.Slope != 1 || !grows || !(step.Spread > 0) {
		return nil
	}
	lower, upper := reward.Growth(0)
	for side, g := range [2]tail.Growth{lower, upper} {
		if !g.Attained || g.Critical.Level != 0 || g.Critical.Power != 1 {
			continue
		}
		factor, err := r.exponentialMoment(ctx, x.X[0], step, side, g.Critical.Rate)
		if err != nil || factor > 1 && step.Ending > 0 {
			return cmp.Or(err, diverges("its terms grow by a factor of at least %.4g a step", factor))
		}
	}
	return nil
}

// exponentialMoment bounds the discounted mean of exp(rate·distance) from below, for the distance that a step goes toward one side.
// Under a random walk that is the factor between the terms of a reward which grows at that rate, as in Gordon's formula.
func (r Request) exponentialMoment(ctx context.Context, x float64, step markov.Probe, side int, rate float64) (sum float64, err error) {
	const points, reach = 1 << 14, 16 // fitted: the bound loses a thousandth of the step's spread
	sign := float64(2*side - 1)
	ys := floats.Span(make([]float64, points), step.Median-sign*reach*step.Spread, step.Median+sign*reach*step.Spread)
	rows, err := r.Kernel.Evaluate(ctx, markov.Evaluation{Quantity: markov.TailOn(side), X: []float64{x}, Y: ys})
	if err != nil {
		return 0, err
	}
	beyond := make([]float64, points+1)
	rows.Fill(beyond[:points], 0, 0)
	for i, y := range ys {
		sum += math.Exp(rate*sign*(y-x)) * max(0, beyond[i]-beyond[i+1])
	}
	return sum, nil
}

// Discounts whose product falls by less than undiscounted a step count as not falling. Fitted: it is above the rounding of a rate of 1.
const undiscounted = 1e-12

// explainExcess says why there is no value, if the discounts do not add up on the window. A wider one would only make them larger.
// The n-th term is then about λⁿ·h(x)·w(r), so the sum diverges if the start has a share in h, and the reward a mean under w.
func (a *answer) explainExcess(ctx context.Context) error {
	factors := func(d discretize.Discretization, p solve.Dominant) (all [3]float64, err error) {
		first, _, err := d.Step(ctx, a.start)
		if err != nil {
			return all, err
		}
		return [3]float64{p.Growth - (1 - undiscounted), vec.Dot(first, p.Function), vec.Dot(p.Measure, d.Project(a.Rewards[0]))}, nil
	}
	unresolved := markov.Diagnose(markov.Unresolved, "the product of the discounts does not seem to fall, and the sum then converges only if the rewards cancel or end")
	own, err := factors(a.on, *a.excess)
	if err != nil {
		return err
	}
	companion, err := a.on.Companion(ctx, 0)
	if err != nil || companion == nil || len(a.Rewards) > 1 {
		return unresolved
	}
	dominant, err := solve.Perron(ctx, companion)
	if err != nil {
		return unresolved
	}
	other, err := factors(companion, dominant)
	// Ringing that steep weights feed can pass for a root, but not for the same one twice.
	if math.Abs(own[0]-other[0]) > markov.ThreeDigits*own[0]+undiscounted {
		return unresolved
	}
	// A share or a mean must stand clear of ringing, against the reward's own size.
	const sixDigits = 1e-6
	floors := [3]float64{0, sixDigits, sixDigits * (math.Abs(a.own) + floats.Norm(lists.Times(a.excess.Measure, a.on.Project(a.Rewards[0])), 1))}
	for k := range own {
		if err != nil || !(math.Abs(own[k]) > floors[k]+solve.CompanionMargin*math.Abs(own[k]-other[k])) || own[0] < 0 {
			return unresolved
		}
	}
	if a.excess.Growth < 1+sixDigits {
		return diverges("the product of the discounts does not fall")
	}
	return diverges("in the long run the product of the discounts grows by a factor of at least %.4g a step on average", a.excess.Growth)
}
