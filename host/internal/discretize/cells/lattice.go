package cells

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// An explorer lists the states that the chain can reach from its seeds. It remembers every step, so a wider window costs only its new ones.
type explorer struct {
	*problem
	*places
	seeds []markov.Site
	// A state's number is its index in sites and in rows. numbers finds it by regime and by the bits of x.
	sites   []markov.Site
	rows    []row
	numbers []map[uint64]int32
	// The steps lead to these states, with these probabilities.
	to     []int32
	mass   []float64
	faults map[int32]error
	// finer is set if a step of the search has found a state off the lattice so far, and settled counts the states after the last such step.
	finer   bool
	settled int
}

// A row is a stretch of the explorer's steps. It is empty until it is known.
type row struct {
	start, end int32
	ending     float64
}

// What counts as a lattice. All are policy.
const (
	// maxStates and maxTransitions take about 2 GB.
	maxStates, maxTransitions = 1 << 22, 1 << 26
	// Up to fewStates any set will do. A larger one must have a spacing that has settled.
	fewStates = 1 << 12
	// After every guessCalls calls for newly found states, all the lattice's points in the window are asked for at once.
	// If there are too many, the search ends after mostCalls.
	guessCalls, mostCalls = 16, 128
	// A state takes bytesPerState in the explorer and the solver, and a transition bytesPerTransition. Measured.
	bytesPerState, bytesPerTransition = 400, 40
)

var errTooMany = errors.New("the chain can be in too many states")

func (p *problem) newExplorer(seeds []markov.Site) *explorer {
	return &explorer{
		problem: p, places: newPlaces(), seeds: seeds, faults: map[int32]error{},
		numbers: lists.Map(lists.Range(p.regimes), func(int) map[uint64]int32 { return map[uint64]int32{} }),
	}
}

// strayBits of a place that is no fraction are left out of its key. Derived: that is a few times sameState.
const strayBits = 8

// number returns that of the state within the slack of y, which is added if it is new.
func (e *explorer) number(regime int, y, slack float64) int32 {
	y = e.snap(y, slack)
	numbers, key := e.numbers[regime], math.Float64bits(y)
	if e.stray {
		key >>= strayBits
		for _, near := range [2]uint64{key - 1, key + 1} {
			if n, ok := numbers[near]; ok {
				return n
			}
		}
	}
	n, ok := numbers[key]
	if !ok {
		e.finer = e.finer || e.novel
		n = int32(len(e.sites))
		numbers[key], e.sites, e.rows = n, append(e.sites, markov.Site{X: y, Regime: regime}), append(e.rows, row{})
	}
	return n
}

func (e *explorer) known(n int32) bool { return e.rows[n] != row{} || e.faults[n] != nil }

// A result below cancelledShare of the largest in its step has not come from operands of that size, unless the step is from 0. Fitted.
const cancelledShare = 1e-7

// learn asks for the steps from some states.
func (e *explorer) learn(ctx context.Context, states []int32) error {
	sites := lists.Map(states, func(n int32) markov.Site { return e.sites[n] })
	return e.land(ctx, sites, func(i int, step markov.Landings) error {
		if step.Fault != nil {
			e.faults[states[i]] = step.Fault
			return nil //nolint:nilerr // it counts only if the chain gets there
		}
		if len(e.to) > maxTransitions || len(e.sites) > 2*maxStates {
			return errTooMany
		}
		x, largest, start := math.Abs(sites[i].X), floats.Norm(step.X, math.Inf(1)), len(e.to)
		for k, y := range step.X {
			slack := sameState / 4 * max(x, math.Abs(y))
			if x == 0 || max(x, math.Abs(y)) > cancelledShare*largest {
				slack += 4 * markov.Epsilon * largest
			}
			if step.Mass[k] > 0 {
				e.to, e.mass = append(e.to, e.number(int(step.Regime[k]), y, slack)), append(e.mass, step.Mass[k])
			}
		}
		e.rows[states[i]] = row{int32(start), int32(len(e.to)), step.Ending}
		return e.Allow("the lattice", markov.Bytes(bytesPerState*len(e.sites)+bytesPerTransition*len(e.to)))
	})
}

// guess returns the points of the lattice in the window whose steps are not known, and reports whether there are few enough.
func (e *explorer) guess(reached []int32, window [2]float64) (states []int32, ok bool) {
	xs := lists.Map(reached, func(n int32) float64 { return e.sites[n].X })
	step := e.step(xs) * e.unit / e.denominator
	count := (window[1] - window[0]) / step * float64(e.regimes)
	if !(count <= maxStates && count*float64(len(e.to))/float64(len(e.sites)) <= maxTransitions) {
		return nil, false
	}
	for regime := range e.regimes {
		for k := math.Ceil((window[0] - xs[0]) / step); xs[0]+k*step <= window[1]; k++ {
			if n := e.number(regime, xs[0]+k*step, sameState*max(math.Abs(xs[0]), math.Abs(k*step))); !e.known(n) {
				states = append(states, n)
			}
		}
	}
	return states, true
}

// reach returns the states in the window that the seeds lead to, in as many steps as the scope has. It is a breadth-first search.
func (e *explorer) reach(ctx context.Context, window [2]float64) (reached []int32, err error) {
	var seen []bool
	visit := func(n int32) {
		if int(n) >= len(seen) {
			seen = append(seen, make([]bool, len(e.sites)-len(seen))...)
		}
		if x := e.sites[n].X; !seen[n] && sideOf(window, x, x) < 0 {
			seen[n], reached = true, append(reached, n)
		}
	}
	for _, s := range e.seeds {
		visit(e.number(s.Regime, s.X, sameState/4*math.Abs(s.X)))
	}
	for done, depth, calls := 0, 0, 0; done < len(reached) && (e.Steps == 0 || depth < e.Steps); depth++ {
		level := reached[done:]
		var unknown []int32
		for _, n := range level {
			if !e.known(n) {
				unknown = append(unknown, n)
			}
		}
		if unknown != nil {
			var guessed []int32
			calls++
			unsettled := e.settled > len(e.sites)/2
			if !unsettled && calls%guessCalls == 0 {
				var fits bool
				guessed, fits = e.guess(reached, window)
				unsettled = !fits && calls >= mostCalls
			}
			if len(reached) > maxStates || unsettled && len(reached) > fewStates {
				return nil, errTooMany
			}
			unknown = append(unknown, guessed...)
			slices.Sort(unknown)
			e.finer = false
			if err := e.learn(ctx, slices.Compact(unknown)); err != nil {
				return nil, err
			}
			if e.finer && depth > 0 {
				e.settled = len(e.sites)
			}
		}
		done = len(reached)
		for _, n := range level {
			for _, to := range e.to[e.rows[n].start:e.rows[n].end] {
				if !e.exits(e.sites[to].X) {
					visit(to)
				}
			}
		}
	}
	return reached, nil
}

// maxWidenings bounds how often a window grows to tell whether the chain's parts are joined beyond it. Fitted.
const maxWidenings = 3

// lattice returns the chain on the states that it can reach in the window, or nil if those are too many.
func (e *explorer) lattice(ctx context.Context, window [2]float64) (*chain, error) {
	for widenings := 0; ; widenings++ {
		reached, err := e.reach(ctx, window)
		if errors.Is(err, errTooMany) || err == nil && len(reached) == 0 {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		e.Progress("a lattice of %d states", len(reached))
		c := e.assemble(reached, window)
		leaks := c.leaking()
		switch err := c.classify(); {
		case errors.Is(err, markov.Undecided) && widenings < maxWidenings:
			window = c.widened(leaks, true)
		case err == nil && c.closed && e.landmarks(window, leaks) != window:
			// The states that lead to a closed class may lead to another one too.
			window = e.landmarks(window, leaks)
		default:
			return c, err
		}
	}
}

// landmarks widens a window on the chosen sides, past all the kernel's jumps and to its bounds.
func (p *problem) landmarks(window [2]float64, sides [2]bool) [2]float64 {
	step := p.wells[0].Step
	for _, x := range lists.Filter(slices.Concat(p.Kernel.Traits().Jumps[0], p.bounds[:]), markov.Finite) {
		if sides[0] {
			window[0] = min(window[0], x-windowWidths*step)
		}
		if sides[1] {
			window[1] = max(window[1], x+windowWidths*step)
		}
	}
	return p.clipped(window)
}

// assemble orders the states by regime and by x.
func (e *explorer) assemble(states []int32, window [2]float64) *chain {
	slices.SortFunc(states, func(a, b int32) int { return compareSites(e.sites[a], e.sites[b]) })
	lines, index, entries := make([]line, e.regimes), make([]int32, len(e.sites)), 0
	for i, n := range states {
		l := &lines[e.sites[n].Regime]
		l.points, index[n], entries = append(l.points, e.sites[n].X), int32(i+1), entries+int(e.rows[n].end-e.rows[n].start)
	}
	c := e.newChain(lines, window)
	c.explorer, c.p = e, linalg.NewSparse(len(states), entries, entries)
	c.lottery = &c.p
	for i, n := range states {
		r, firstEscape, square := e.rows[n], len(c.escapes), 0.0
		for k := r.start; k < r.end; k++ {
			to, mass := e.to[k], e.mass[k]
			if square += mass * markov.Square(e.sites[to].X-c.x[i]); index[to] > 0 && !c.exits(e.sites[to].X) {
				c.p.Add(int(index[to]-1), mass)
			} else {
				c.leave(i, e.sites[to].X, mass)
			}
		}
		c.p.EndRow()
		c.leaks[exits][i] += r.ending
		c.endRow(i, firstEscape, square, e.faults[n])
	}
	return c
}

// holdsWells reports whether the states span all the places that draw the chain in. If not, it may settle off the lattice too.
func (c *chain) holdsWells() bool {
	lo, hi := slices.Min(c.x), slices.Max(c.x)
	return !slices.ContainsFunc(c.Survey.Attractors(), func(w markov.Well) bool { return w.Centre+w.Width < lo || w.Centre-w.Width > hi })
}

// leaking marks the sides of the window that some step passes.
func (c *chain) leaking() [2]bool {
	return [2]bool{slices.Max(c.leaks[0]) > 0, slices.Max(c.leaks[1]) > 0}
}
