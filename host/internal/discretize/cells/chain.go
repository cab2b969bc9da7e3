package cells

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A chain is the kernel on a lattice, or on one mesh.
type chain struct {
	*problem
	window [2]float64
	// lines holds the unknowns of each regime in turn, and x the places of all.
	lines []line
	x     []float64
	// explorer is nil unless the chain is on a lattice, and mesh if it is.
	explorer *explorer
	*mesh

	// p is the operator, and lottery the chain that shares each landing between two nodes. On a lattice they are one.
	p       linalg.Sparse
	lottery *linalg.Sparse
	// leaks holds the probability of a step past each end of the window, that of one which ends the chain, and 1 in a trap.
	leaks   [4][]float64
	escapes []escape
	// dead holds the unknowns that the chain must not reach, with the reason.
	dead map[int]error
	class

	// guess, unless it is nil, is near the invariant vector.
	guess []float64
	// fills is set if a coarser mesh was too dear to eliminate.
	fills bool
	// thinning is 0 unless the chain is a companion, whose number it is from 1.
	thinning int
	// rounds counts the chains before this one, and widenings how often their window grew.
	rounds, widenings int
	factoring         sync.Once
	resolvent         *solve.Sparse
	failure           error
}

// An escape is a step beyond the window.
type escape struct {
	from, side int
	x, mass    float64
	// square is the mean square of all the steps from there.
	square float64
}

const exits, traps = 2, 3

func (p *problem) newChain(lines []line, window [2]float64) *chain {
	c := &chain{problem: p, window: window, lines: lines, dead: map[int]error{}}
	for i := 1; i < len(lines); i++ {
		lines[i].first = lines[i-1].end()
	}
	c.x = make([]float64, 0, lines[len(lines)-1].end())
	for _, l := range lines {
		c.x = append(append(c.x, l.nodes...), l.points...)
	}
	for k := range c.leaks {
		c.leaks[k] = make([]float64, len(c.x))
	}
	return c
}

// leave notes a step from an unknown to a place that is none.
func (c *chain) leave(i int, y, mass float64) {
	switch side := sideOf(c.window, y, y); {
	case c.exits(y):
		c.leaks[exits][i] += mass
	case side >= 0:
		c.leaks[side][i] += mass
		c.escapes = append(c.escapes, escape{from: i, side: side, x: y, mass: mass})
	}
}

// endRow notes the mean square of an unknown's steps in its escapes, and its fault if it has one.
func (c *chain) endRow(i, firstEscape int, square float64, fault error) {
	for k := firstEscape; k < len(c.escapes); k++ {
		c.escapes[k].square = square
	}
	if fault != nil {
		c.dead[i] = fault
	}
}

// weak is a chain on a mesh.
type weak struct{ *chain }

func (w weak) Tolerance() float64 { return w.Weak }

func (c *chain) discretization() discretize.Discretization {
	if c.mesh != nil {
		return weak{c}
	}
	return c
}

func (c *chain) One() []float64             { return slices.Repeat([]float64{1}, len(c.x)) }
func (c *chain) Push(v []float64) []float64 { return c.p.Left(v) }
func (c *chain) Pull(u []float64) []float64 { return c.p.Right(u) }

func (c *chain) Ends() []discretize.End {
	return []discretize.End{
		{Leak: c.leaks[0], Open: true, At: c.window[0]}, {Leak: c.leaks[1], Open: true, At: c.window[1]},
		{Leak: c.leaks[exits], Absorbing: c.Inside != nil}, {Leak: c.leaks[traps], Trapping: true},
	}
}

func (c *chain) Project(f markov.Func) []float64 {
	return lists.Map(c.x, scalar(f))
}

// scalar returns f as a function of one number, for one goroutine. A call of At with a number would allocate.
func scalar(f markov.Func) func(float64) float64 {
	switch f := f.(type) {
	case markov.Power:
		return f.Of
	case markov.Convex:
		return f.Of
	}
	state := []float64{0}
	return func(x float64) float64 { state[0] = x; return f.At(state...) }
}

func (c *chain) Weigh(v []float64, f markov.Func) []float64 { return lists.Times(v, c.Project(f)) }

func (c *chain) Step(_ context.Context, from markov.State) (v, lost []float64, err error) {
	if v, err = c.at(from); err != nil {
		return nil, nil, err
	}
	return c.Push(v), lists.Map(c.leaks[:], func(leak []float64) float64 { return vec.Dot(v, leak) }), nil
}

// An iteration goes on to fullResidual, which is near what rounding allows, or on a mesh to residualShare of what a mean aims at. Both are fitted.
const fullResidual, residualShare = 1e-12, 1e-4

func (c *chain) Factor(ctx context.Context) ([]float64, discretize.Resolvent, error) {
	c.factoring.Do(func() {
		exit := solve.Leak(c, solve.Every)
		for i := range c.dead {
			exit[i] = 1
		}
		for i, reached := range c.reached {
			if !reached {
				exit[i] = 1
			}
		}
		// The residual in a power tail counts against the mass that is there, as far as a fourth moment needs.
		w := c.wells[0]
		scales := lists.Map(c.x, func(x float64) float64 {
			switch index := c.TailIndex[min(1, max(0, int(math.Copysign(1, x-w.Centre))))].Value; {
			case math.IsInf(index, 1) || !c.renews():
				return 1
			case index > 0:
				return math.Pow(1+math.Abs(x-w.Centre)/w.Width/windowWidths, -min(index, moments))
			}
			return 1 / markov.Square(1+math.Abs(x-w.Centre)/w.Width/windowWidths)
		})
		c.resolvent = &solve.Sparse{P: &c.p, Chain: c.lottery, Exit: exit, Renews: c.renews(), Centre: c.centre, X: c.x, Scales: scales, Tolerance: fullResidual, Fills: c.fills}
		if c.mesh != nil {
			c.resolvent.Tolerance = max(fullResidual, residualShare*c.Weak*c.Weak)
		}
		c.failure = c.resolvent.Factor(ctx, c.guess)
	})
	return c.resolvent.Invariant, c.resolvent, c.failure
}

// Companion is the lattice itself, which is exact, or a mesh of some of the nodes.
func (c *chain) Companion(_ context.Context, k int) (discretize.Discretization, error) {
	switch {
	case k >= len(thinnings):
		return nil, nil
	case c.mesh == nil:
		return c, nil
	}
	thinner, err := c.thinned[k]()
	if err != nil {
		return nil, err
	}
	return weak{thinner}, nil
}

// widened returns the window, grown on the chosen sides to take in the nearest escapes. It goes further if much mass is missing.
func (c *chain) widened(sides [2]bool, much bool) [2]float64 {
	w, centre := c.window, c.x[c.centre]
	growth := 1.0
	if c.mesh != nil { // its cells grow geometrically, so its far tail is cheap
		growth = math.Ldexp(1, c.widenings*c.widenings)
	} else if much {
		growth = 3
	}
	for side, sign := range [2]float64{-1, 1} {
		if !sides[side] {
			continue
		}
		nearest := math.Inf(1)
		for _, e := range c.escapes {
			if e.side == side {
				nearest = min(nearest, sign*(e.x-w[side]))
			}
		}
		if distance := sign * (w[side] - centre); markov.Finite(nearest) {
			w[side] += sign * max(growth*max(distance, c.wells[0].Width), 2*nearest)
		}
	}
	return c.clipped(w)
}
