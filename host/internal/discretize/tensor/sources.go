package tensor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// The step from a law is an integral over x. Its rule is the sum over the nodes, unless that is too coarse for the kernel: where
// it jumps or bends between two nodes, or where a coordinate without noise passes several cells while x passes one. Then the
// lines along one axis get Gauss rules that follow the kernel, which makes the method Galerkin's along that axis.

// A feed says that a share of an unknown's mass takes the step of a row.
type feed struct {
	row, unknown int32
	share        float64
}

// routes lead from the unknowns to the rows. Unless lift is nil, that first leads to so many lifted unknowns, from which the feeds start.
type routes struct {
	feeds, lift []feed
	lifted      int
}

// sources are the states from which the operator has rows. Those that differ only in what the kernel does not read have one.
type sources struct {
	states []markov.State
	routes
	unread []bool
	// coordinates tells which take counts. The kernel need not be defined between those, where a node has no mass, so it gets the nearest.
	coordinates []pilot.Coordinate
	rows        map[sourceKey]int32
	// points is nil unless the rows are sampled.
	points []uint32
}

type sourceKey struct {
	x      [markov.MaxDimension]float64
	regime int
}

func (p *problem) newSources() *sources {
	read := p.Survey
	if p.isImage {
		read = p.Start.Law.Law.(*law).Survey
	}
	return &sources{unread: p.Kernel.Traits().Unread, coordinates: read.Coordinates, rows: map[sourceKey]int32{}}
}

// sourceAt returns the sources of one unknown, which is a state.
func sourceAt(from markov.State) *sources {
	return &sources{states: []markov.State{from}, routes: routes{feeds: []feed{{share: 1}}}}
}

// row returns the number of that from a state.
func (s *sources) row(from markov.State) int32 {
	key := sourceKey{regime: from.Regime}
	for i, x := range from.X {
		if c := s.coordinates[i]; c.Counts {
			x, from.X = lists.Clamp(math.Round(x), c.Support[0], c.Support[1]), slices.Clone(from.X)
			from.X[i] = x
		}
		if i >= len(s.unread) || !s.unread[i] {
			key.x[i] = x
		}
	}
	row, known := s.rows[key]
	if !known {
		row = int32(len(s.states))
		s.rows[key], s.states = row, append(s.states, from)
	}
	return row
}

// A gridLine holds the active nodes that differ only along one axis, within one of its segments.
type gridLine struct {
	*segment
	// Box is the stretch of states that their cells cover.
	markov.Box
	// unknowns holds the number of each node of the axis in the first regime, or -1.
	unknowns []int
	// cuts are the kernel's features on the line.
	cuts []float64
}

// lines returns those along an axis that hold mass to speak of.
func (c *collocation) lines(j int, masses []float64) (lines []gridLine) {
	numbers := slices.Repeat([]float64{-1}, c.size())
	for n, k := range c.active[:len(masses)] {
		numbers[k] = float64(n)
	}
	ax := c.axes[j]
	for place, line := range c.array(numbers).lines(j) {
		u := lists.Map(lists.Range(len(place)), func(other int) float64 { return c.axes[other].nodes[place[other]] })
		u[j] = 0
		for n := range ax.segments {
			l, first, last, mass := gridLine{segment: &ax.segments[n], unknowns: slices.Repeat([]int{-1}, len(line))}, len(line), 0, 0.0
			for k := l.first; k < l.first+l.count; k++ {
				if l.unknowns[k] = int(line[k]); line[k] >= 0 {
					first, last, mass = min(first, k), k, mass+masses[l.unknowns[k]]
				}
			}
			if mass > c.leastMass() {
				t := l.start - float64(l.first)
				l.Box = markov.Box{Origin: c.ToState(u), Axes: c.Back.T()[j : j+1], Lo: []float64{l.u(t + float64(first) - 0.5)}, Hi: []float64{l.u(t + float64(last) + 0.5)}}
				lines = append(lines, l)
			}
		}
	}
	return lines
}

// leastMass is that of a line or a panel whose rule does not matter.
func (c *collocation) leastMass() float64 { return c.Tolerance / solverMargin / c.condition }

// paces returns, for each state, where each coordinate without noise lands on its axis, in cells. A lag lands on a node, and is left out.
func (c *collocation) paces(ctx context.Context, states [][]float64) ([][]float64, error) {
	onto := cmp.Or(c.onto, c.grid)
	noiseless := lists.Filter(lists.Range(len(c.axes)), func(j int) bool {
		return c.Survey.Linear == nil && c.Survey.Coordinates[j].Noiseless() && c.Survey.Root(j) == j && onto.Along(j) && !c.Survey.Constant(j)
	})
	cells := make([][]float64, len(states))
	if len(noiseless) == 0 {
		return cells, nil
	}
	probes, err := c.Kernel.ProbeStates(ctx, states)
	for n, p := range probes {
		if !p.Undefined() {
			u := onto.ToGrid(c.Survey.NextCentre(p))
			cells[n] = lists.Map(noiseless, func(j int) float64 { return onto.axes[j].cell(u[j]) })
		}
	}
	return cells, err
}

// moved returns the cells between two landings, or 0 if one is unknown.
func moved(a, b []float64) float64 {
	if len(a) == 0 || len(b) == 0 {
		return 0
	}
	return floats.Distance(a, b, 1)
}

// All of these are fitted.
const (
	// The sum over the nodes resolves a landing that moves by up to so many cells from one to the next.
	resolvedPace = 1
	// A Gauss rule covers so many cells, and a landing may move by as many along it. Its nodes need not resolve a polynomial in u, so its cells may differ more.
	sourceCells, sourceBend = 6, 18
	// A panel is halved at most so often, and a line with more features than mostCuts is left to its nodes.
	mostHalvings, mostCuts = 24, 32
)

// unresolvedLines returns those along the one of some axes on which the most mass lies beside something that the nodes miss, or none.
func (c *collocation) unresolvedLines(ctx context.Context, masses []float64, nodes [][]float64, axes []int) (axis int, worst []gridLine, err error) {
	kernel, readable := c.Kernel.(markov.Readable)
	if c.Survey.Linear != nil || !c.Survey.HasShocks || c.sampled() {
		return 0, nil, nil
	}
	landings, err := c.paces(ctx, nodes)
	most := c.leastMass()
	for ; len(axes) > 0 && err == nil; axes = axes[1:] {
		j := axes[0]
		lines, missed := c.lines(j, masses), 0.0
		var features []markov.Features
		if readable {
			features, err = kernel.Features(ctx, lists.Map(lines, func(l gridLine) markov.Box { return l.Box }))
		}
		for n := range lines {
			l := &lines[n]
			if n < len(features) && len(features[n].Breaks) <= mostCuts {
				l.cuts = lists.Filter(features[n].Breaks, func(u float64) bool { return u > l.Lo[0] && u < l.Hi[0] })
			}
			for _, u := range l.cuts {
				missed += l.massAt(u, masses)
			}
			for k, here := range l.unknowns[1:] {
				if before := l.unknowns[k]; min(before, here) >= 0 {
					missed += masses[here] * lists.Clamp(moved(landings[before], landings[here])-resolvedPace, 0, 1)
				}
			}
		}
		if missed > most {
			axis, worst, most = j, lines, missed
		}
	}
	return axis, worst, err
}

// massAt returns the larger mass of the two nodes around u.
func (l *gridLine) massAt(u float64, masses []float64) (mass float64) {
	k := lists.Clamp(math.Floor(l.t(u)-l.start), 0, max(0, float64(l.count-2)))
	for _, unknown := range l.unknowns[l.first+int(k):][:min(2, l.count)] {
		if unknown >= 0 {
			mass = max(mass, masses[unknown])
		}
	}
	return mass
}

// A sourcePanel is a part of a line with a Gauss rule of its own.
type sourcePanel struct {
	*gridLine
	lo, hi float64
}

// panels cuts the lines at their features, and halves each part until the landings from it lie close together.
func (c *collocation) panels(ctx context.Context, lines []gridLine, masses []float64) (done []sourcePanel, err error) {
	var open []sourcePanel
	edges := map[*segment][]float64{}
	for n := range lines {
		l := &lines[n]
		if edges[l.segment] == nil {
			edges[l.segment] = l.edges(sourceCells, sourceBend)
		}
		cuts := markov.Features{Breaks: l.cuts, Flanks: edges[l.segment]}.Cuts(l.Lo[0], l.Hi[0])
		for k, hi := range cuts[1:] {
			open = append(open, sourcePanel{l, cuts[k], hi})
		}
	}
	for halvings := 0; halvings < mostHalvings && len(open) > 0; halvings++ {
		// These are the outermost nodes of the rule, and one in the middle.
		samples := [...]int{0, legendre.Order / 2, legendre.Order - 1}
		var states [][]float64
		for _, p := range open {
			for _, n := range samples {
				states = append(states, p.At(legendre.Nodes(p.lo, p.hi)[n]).Origin)
			}
		}
		landings, err := c.paces(ctx, states)
		if err != nil {
			return nil, err
		}
		var halves []sourcePanel
		for n, p := range open {
			at, mid := landings[len(samples)*n:], p.lo/2+p.hi/2
			mass := max(p.massAt(p.lo, masses), p.massAt(p.hi, masses)) * (p.t(p.hi) - p.t(p.lo))
			if 2*max(moved(at[0], at[1]), moved(at[1], at[2])) > sourceCells && mass > c.leastMass() {
				halves = append(halves, sourcePanel{p.gridLine, p.lo, mid}, sourcePanel{p.gridLine, mid, p.hi})
			} else {
				done = append(done, p)
			}
		}
		open = halves
	}
	return append(done, open...), nil
}

// findSources returns the rule for the step from a law near the guess.
func (c *collocation) findSources(ctx context.Context) (*sources, error) {
	return c.sourcesAlong(ctx, lists.Range(len(c.axes)))
}

// sourcesAlong may follow the kernel along any of some axes. If there is a choice, it may follow it across that axis too.
func (c *collocation) sourcesAlong(ctx context.Context, axes []int) (*sources, error) {
	count := len(c.active) / c.layers()
	masses, coordinates := lists.Map(c.gather(c.scatter(c.guess))[:count], math.Abs), c.states()
	nodes := lists.Map(c.active[:count], func(k int) []float64 { return lists.Map(coordinates, func(x []float64) float64 { return x[k] }) })
	j, lines, err := c.unresolvedLines(ctx, masses, nodes, axes)
	var touching, breaks []float64
	if err == nil && len(axes) > 1 && slices.ContainsFunc(lines, func(l gridLine) bool { return len(l.cuts) > 1 }) {
		touching, breaks, err = c.kernelTangents(ctx, j)
	}
	if err != nil {
		return nil, err
	} else if touching != nil {
		fine, lift := c.lifted(j, touching, breaks)
		s, err := fine.sourcesAlong(ctx, []int{j})
		if err == nil {
			s.lift, s.lifted = lift, len(fine.active)
		}
		return s, err
	}
	panels, err := c.panels(ctx, lines, masses)
	s, replaced := c.newSources(), make([]bool, count)
	_, weights := quad.Gauss(legendre.Order)
	for _, p := range panels {
		for n, u := range legendre.Nodes(p.lo, p.hi) {
			density := c.axes[j].density(u)
			for regime := range c.layers() {
				row := s.row(markov.State{X: p.At(u).Origin, Regime: regime})
				for k, share := range density.Values {
					if unknown := p.unknowns[density.First+k]; unknown >= 0 {
						replaced[unknown], s.feeds = true, append(s.feeds, feed{row, int32(regime*count + unknown), share * weights[n] * (p.hi - p.lo) / 2})
					}
				}
			}
		}
		if err := c.allow(c.plan, float64(feedFloats*len(s.feeds))); err != nil {
			return nil, err
		}
	}
	for n, x := range nodes {
		for regime := 0; regime < c.layers() && !replaced[n]; regime++ {
			s.feeds = append(s.feeds, feed{s.row(markov.State{X: x, Regime: regime}), int32(regime*count + n), 1})
		}
	}
	return s, err
}

// feedFloats is the room that a feed takes.
const feedFloats = 2

// project returns the operator of the sources on the request's axes. Its rows may err by the tolerance, and allow judges the numbers that it stores.
func (s *sources) project(ctx context.Context, kernel markov.Vector, request markov.VectorProjection, unknowns int, tolerance float64, allow func(stored float64) error) (*operator, error) {
	traits := kernel.Traits()
	for _, from := range s.states {
		if request.States = append(request.States, from.X...); traits.Regimes > 0 {
			request.Regimes = append(request.Regimes, uint32(from.Regime))
		}
	}
	request.Tolerance, request.Points = tolerance, s.points
	sizes := lists.Map(request.Axes, func(ax markov.TestAxis) int { return ax.Size })
	sizes[0] *= traits.Layers()
	op := newOperator(sizes, s.routes, unknowns)
	err := kernel.ProjectStates(ctx, request, func(rows *markov.TensorRows) error {
		op.add(rows)
		return allow(op.stored)
	})
	if err != nil {
		return nil, err
	}
	op.finish()
	return op, nil
}
