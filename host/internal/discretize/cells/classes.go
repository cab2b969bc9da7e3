package cells

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A class is the states that the chain stays in.
type class struct {
	// centre is one of them that is near the law's bulk.
	centre int
	// closed is set if no step leaves them, even across an end of the window.
	closed bool
	// period is 0 unless they are all points, and reached marks them then.
	period  int
	reached []bool
}

// components returns the strongly connected components of a chain, each after all that it leads to
// (Tarjan, SIAM Journal on Computing 1, 1972). Gonum's recursion and maps do not bear a million states.
func components(p *linalg.Sparse, visit func(members []int32)) {
	n := len(p.Starts) - 1
	// low is 0 for a state that has not been seen, and done for one whose component is known.
	const done = math.MaxInt32
	low, next := make([]int32, n), slices.Clone(p.Starts)
	var stack, path, places []int32
	enter := func(i int32) {
		stack, path, places = append(stack, i), append(path, i), append(places, int32(len(stack)+1))
		low[i] = int32(len(stack))
	}
	for first := range int32(n) {
		if low[first] == 0 {
			enter(first)
		}
		for top := len(path) - 1; top >= 0; top = len(path) - 1 {
			i := path[top]
			for ; next[i] < p.Starts[i+1] && low[p.Columns[next[i]]] != 0; next[i]++ {
				low[i] = min(low[i], low[p.Columns[next[i]]])
			}
			if next[i] < p.Starts[i+1] {
				enter(p.Columns[next[i]])
				continue
			}
			if place := places[top]; low[i] == place {
				visit(stack[place-1:])
				for _, member := range stack[place-1:] {
					low[member] = done
				}
				stack = stack[:place-1]
			}
			path, places = path[:top], places[:top]
		}
	}
}

// A sink is a set of states that lead to each other, and to no others that the chain could stay in.
type sink struct {
	members []int32
	// open is set if a step from it leaves the window or ends the chain.
	open bool
}

// passingThrough is the least probability of leaving, from each of its states, that makes a component only a way out of the window. Fitted.
const passingThrough = 1e-6

func (c *chain) sinks() (sinks []sink) {
	const outside, inward = -1, -2
	// Each unknown gets the number of its component, and then its fate.
	marks, count := make([]int32, len(c.x)), int32(0)
	components(c.lottery, func(members []int32) {
		count++
		for _, i := range members {
			marks[i] = count
		}
		least, most, last := math.Inf(1), 0.0, true
		for _, i := range members {
			leaving := c.leaks[0][i] + c.leaks[1][i] + math.Abs(c.leaks[exits][i])
			columns, values := c.lottery.Row(int(i))
			for k, j := range columns {
				if last = last && marks[j] != inward; marks[j] == outside {
					leaving += values[k]
				}
			}
			least, most = min(least, leaving), max(most, leaving)
		}
		fate := int32(inward)
		if last && least > passingThrough {
			fate = outside
		} else if last {
			sinks = append(sinks, sink{slices.Clone(members), most > 0})
		}
		for _, i := range members {
			marks[i] = fate
		}
	})
	return sinks
}

// classify finds the class of a stationary chain, or says why there is no one class. For a passage it marks the states that never leave.
func (c *chain) classify() error {
	c.centre = c.nearest(lists.Map(lists.Range(len(c.x)), func(i int) int32 { return int32(i) }))
	if c.Start != nil && c.Inside == nil {
		return nil
	}
	var fault error
	sinks := slices.DeleteFunc(c.sinks(), func(s sink) bool {
		err := c.dead[int(s.members[0])]
		fault = cmp.Or(fault, err)
		return err != nil
	})
	if c.Inside != nil {
		for _, s := range lists.Filter(sinks, func(s sink) bool { return !s.open && c.Start != nil }) {
			for _, i := range s.members {
				c.leaks[traps][i] = 1
				c.clearRow(int(i))
			}
		}
		return nil
	}
	// As with a density, the law of a chain that only comes near an end is meant, and not the point mass there.
	isEnd := func(s sink) bool {
		i := int(s.members[0])
		return c.mesh != nil && !s.open && !slices.ContainsFunc(s.members, func(j int32) bool { return c.x[j] != c.x[i] }) &&
			slices.Contains(c.window[:], c.x[i]) && !slices.ContainsFunc(c.roots, func(r markov.Site) bool { return r.X == c.x[i] })
	}
	if ends := lists.Filter(sinks, isEnd); len(ends) == 1 && len(sinks) > 1 {
		c.kill(ends[0].members, c.many(markov.ManyStationaryLaws, sinks))
		sinks = slices.DeleteFunc(sinks, isEnd)
	}
	switch closed := lists.Filter(sinks, func(s sink) bool { return !s.open }); {
	case len(closed) > 1:
		slices.SortStableFunc(closed, func(s, t sink) int { return len(s.members) - len(t.members) })
		return c.many(markov.ManyStationaryLaws, closed)
	case len(sinks) > 1:
		return c.many(markov.Undecided, sinks)
	case len(sinks) == 0:
		return fault
	}
	c.centre, c.closed = c.nearest(sinks[0].members), !sinks[0].open
	if c.mesh == nil || c.closed && !slices.ContainsFunc(sinks[0].members, func(i int32) bool { return c.isNode(int(i)) }) {
		c.keepReached()
	}
	return nil
}

// many names two of the sinks.
func (c *chain) many(cause markov.Cause, sinks []sink) error {
	var parts [2]string
	for k := range parts {
		xs := lists.Map(sinks[k].members, func(i int32) float64 { return c.x[i] })
		if parts[k] = fmt.Sprintf("x = %.6g", xs[0]); slices.Min(xs) < slices.Max(xs) {
			parts[k] = fmt.Sprintf("a set of states from %.6g to %.6g", slices.Min(xs), slices.Max(xs))
		}
	}
	claim := "the chain has more than one stationary law, so none is unique"
	if errors.Is(cause, markov.Undecided) {
		claim = fmt.Sprintf("it is undecided whether the chain has more than one stationary law, since that may be settled beyond [%.3g, %.3g]", c.window[0], c.window[1])
	}
	return markov.Diagnose(cause, "%s: it never leaves %s, nor %s. Ask for a passage or a forecast from a start, or solve one part with a state_space", claim, parts[0], parts[1])
}

// nearest returns the one of some unknowns that has most of the guess, or else lies nearest to the first well.
func (c *chain) nearest(members []int32) int {
	score := func(i int32) float64 { return -math.Abs(c.x[i] - c.wells[0].Centre) }
	if c.guess != nil {
		score = func(i int32) float64 { return c.guess[i] }
	}
	best := members[0]
	for _, i := range members {
		if score(i) > score(best) {
			best = i
		}
	}
	return int(best)
}

// kill takes the steps from some unknowns out of the operator. Reaching one is then an error.
func (c *chain) kill(members []int32, reason error) {
	for _, i := range members {
		c.dead[int(i)] = reason
		c.clearRow(int(i))
	}
}

func (c *chain) clearRow(i int) {
	for _, m := range [2]*linalg.Sparse{&c.p, c.lottery} {
		_, values := m.Row(i)
		clear(values)
	}
}

// keepReached leaves only the states that the centre leads to. Their period is the greatest common
// divisor of the lags between the ways to a state (Denardo, Mathematics of Operations Research 2, 1977).
func (c *chain) keepReached() {
	depths, period := make([]int32, len(c.x)), int64(0)
	depths[c.centre] = 1
	for queue := []int32{int32(c.centre)}; len(queue) > 0; queue = queue[1:] {
		columns, _ := c.lottery.Row(int(queue[0]))
		for _, j := range columns {
			if depths[j] == 0 {
				depths[j], queue = depths[queue[0]]+1, append(queue, j)
			} else if period != 1 {
				period = gcd(period, int64(depths[queue[0]]+1-depths[j]))
			}
		}
	}
	c.period, c.reached = int(period), lists.Map(depths, func(depth int32) bool { return depth > 0 })
	for i, reached := range c.reached {
		if !reached {
			c.clearRow(i)
		}
	}
}
