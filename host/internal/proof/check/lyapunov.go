package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// A Lyapunov function is a formula W ≥ 0, with another V ≥ 1, such that PW ≤ W - V + b. The checker finds b, from the cells between the edges and the two beyond them.
type Lyapunov struct {
	W     step.Formula `json:"w"`
	V     step.Formula `json:"v"`
	Edges []float64    `json:"edges"`
	// BySlope has the checker try the mean-value form too.
	BySlope bool `json:"by_slope,omitempty"`
}

// A weight is a Lyapunov function that holds. Its distance bounds |μ - π|(V), once that is known.
type weight struct {
	w, v     *step.Func
	edges    []float64
	b        float64
	distance float64
}

func (w weight) over(x interval) interval {
	if w.w == nil {
		return interval{}
	}
	return w.w.Over(x)
}

// Region measures some states by their distance from the centre, or from an open end.
func (c *Certificate) Region(x interval) *step.Region {
	side := 0
	if x.Lo >= c.H.Centre {
		side = 1
	}
	if c.Open[side] {
		return step.NewRegion(x, *c.Space[side], true)
	}
	return step.NewRegion(x, c.H.Centre, false)
}

// cover returns the cells between some edges, and those from there to the ends of the state space.
func (c *Certificate) cover(edges []float64) (cells []interval) {
	edges = slices.Compact(slices.Concat([]float64{c.States().Lo}, edges, []float64{c.States().Hi}))
	for i := range len(edges) - 1 {
		cells = append(cells, span(edges[i:i+2]))
	}
	return cells
}

// A cell is halved mostSplits times at most. A finite bound gets finiteSplits of these, while they lower it to the share worthwhile. A b of smallExcess needs none. All are part of the format.
const mostSplits, finiteSplits, worthwhile, smallExcess = 10, 3, 0.75, 4

// most returns the largest bound on the parts of a cell, which it halves unless that is small enough. If the bound is not finite, it also says where.
func (c *Certificate) most(x interval, enough float64, bound func(*step.Region) float64) (float64, interval) {
	var within func(x interval, whole float64, splits int) (float64, interval)
	within = func(x interval, whole float64, splits int) (most float64, where interval) {
		halves, ok := x.Halves()
		if whole <= math.MaxFloat64 {
			splits = min(splits, finiteSplits)
		}
		if whole <= enough || !ok || splits == 0 || x.Most() > math.MaxFloat64 {
			return whole, x
		}
		most = math.Inf(-1)
		for _, half := range halves {
			own := bound(c.Region(half))
			if where = half; !(own >= worthwhile*whole && whole <= math.MaxFloat64) {
				own, where = within(half, own, splits-1)
			}
			if most = max(most, own); !(most <= math.MaxFloat64) {
				break
			}
		}
		if whole <= math.MaxFloat64 && !(most < whole) {
			return whole, x
		}
		return most, where
	}
	return within(x, bound(c.Region(x)), mostSplits)
}

// A mean that has only to be finite is refined for so many rounds at most. Policy.
const fewRounds = 8

// near takes no more trouble over a mean that is at most a goal, or whose excess over it is known to a quarter or has had its rounds.
func near(goal float64, rounds int) step.Enough {
	return func(sum interval, round int) bool {
		return sum.Hi <= goal || sum.Hi <= math.MaxFloat64 && (4*(sum.Hi-sum.Lo) <= sum.Hi-goal || round >= rounds)
	}
}

// Mean bounds from above that of a function of the state and the next one, on a region, by the best of its forms. It is NaN if the step or the first form may be undefined, or a weight negative.
func Mean(l step.Law, r *step.Region, forms []*step.Func, enough step.Enough) float64 {
	branches, err := step.Branches(l, r.Values)
	if err != nil {
		return math.NaN()
	}
	most := math.Inf(-1)
	for _, b := range branches {
		if len(b) == 0 || slices.ContainsFunc(b, func(c step.Component) bool { return !(r.Values(c.Weight).Lo >= 0) }) {
			return math.NaN()
		}
		least := r.Mean(b, forms[0], enough)
		for _, f := range forms[1:] {
			if other := r.Mean(b, f, enough); other < least {
				least = other
			}
		}
		most = max(most, least)
	}
	return most
}

var (
	// ErrUndefined is why a mean is NaN.
	ErrUndefined = errors.New("the step may be undefined, or leave the state space. If the chain never gets there, set state_space")
	errRises     = errors.New("the function W is not shown to fall")
)

// CheckOuter says where a function would fail as the outer one.
func (c *Certificate) CheckOuter(ctx context.Context, law step.Law, l Lyapunov) error {
	_, err := c.checkLyapunov(ctx, law, l, true)
	return err
}

// A WeightError says which of a certificate's weights fails.
type WeightError struct {
	Index int
	error
}

// checkLyapunov finds b. The outer one, which is part of h, must need none beyond its edges, and with it each step is shown to stay in the state space.
func (c *Certificate) checkLyapunov(ctx context.Context, law step.Law, l Lyapunov, outer bool) (own weight, err error) {
	var vErr error
	own.w, err = step.ReadFunc(l.W)
	own.v, vErr = step.ReadFunc(l.V)
	if own.edges = l.Edges; !rising(l.Edges, len(l.Edges)-1) || !holds(c.States(), span(l.Edges)) {
		return own, errors.New("it needs rising edges within the state space")
	} else if err = cmp.Or(err, vErr); err != nil {
		return own, err
	}
	rises := step.Rises(own.w, own.v, l.BySlope)
	for i := 0; i < len(rises) && outer; i++ {
		rises[i] = rises[i].Confined(c.States(), c.Open)
	}
	for _, cell := range c.cover(l.Edges) {
		b, x := c.most(cell, max(smallExcess, own.b), func(r *step.Region) float64 {
			v := r.Values(own.v)
			if !(r.Values(own.w).Lo >= 0 && v.Lo >= 1) {
				return math.Inf(1)
			}
			goal, rounds := -1.0, math.MaxInt
			if holds(span(l.Edges), cell) {
				goal, rounds = max(1, own.b)/v.Hi-1, fewRounds
			}
			return point(Mean(law, r, rises, near(goal, rounds))).Add(point(1)).Clamp(0, math.Inf(1)).Mul(v).Hi
		})
		if own.b = max(own.b, b); math.IsNaN(b) {
			err = ErrUndefined
		} else if b > math.MaxFloat64 || b > 0 && outer && !holds(span(l.Edges), cell) {
			err = errRises
		}
		if err = cmp.Or(context.Cause(ctx), err); err != nil {
			return own, fmt.Errorf("%s %w", c.Place(x), err)
		}
	}
	return own, nil
}

// Place names an interval of states.
func (c *Certificate) Place(x interval) string {
	switch space := c.States(); {
	case x.Lo == space.Lo && (c.Open[0] || c.Space[0] == nil):
		return fmt.Sprintf("beyond x = %g", x.Hi)
	case x.Hi == space.Hi && (c.Open[1] || c.Space[1] == nil):
		return fmt.Sprintf("beyond x = %g", x.Lo)
	}
	return fmt.Sprintf("at x = %g", x.Middle())
}
