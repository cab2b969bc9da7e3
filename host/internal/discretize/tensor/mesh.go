package tensor

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A mesh is a kernel with weights on a product of elements. Its unknowns are all the nodes of each regime in turn.
type mesh struct {
	*problem
	axes []elementAxis
	progress
	op  *operator
	one []float64
	// first is the law one step after the start.
	first []float64
	// times holds the sum of the weights from each node, once it is known.
	times []float64
	// departure is nil unless the start is a law, and companions holds those that have been built.
	departure  *departure
	companions [judgedDegrees]*mesh
}

// progress is what a mesh has learnt from those before it.
type progress struct {
	rounds int
	// longest is the largest of the times, and margin the factor by which the indicators are held below the tolerance.
	longest, margin float64
	// excess is the indicators of the mesh before over their target.
	excess float64
	rule   ruleChoice
}

// These place the first mesh, and change only the number of rounds. All are fitted.
const (
	// An element has firstOrder nodes and spans stepsPerElement deviations of a step. An axis in the plane has at most firstElements.
	firstOrder, stepsPerElement, firstElements = 8, 8, 6
	// A tail is read from the last tailVisits of the sample. If they take less than sharpEdge of the distance from
	// the median, the visits end there. The window then goes on by sharpReach times their extent, and else by softReach.
	tailVisits, sharpEdge, sharpReach, softReach = 16, 0.06, 0.5, 4
	// The pilot's paths are so many times as long as the first step's ending suggests, between these lengths.
	pilotLifetimes, shortestPilot, longestPilot = 4, 16, 2048
	// These stand in for what the first mesh will show.
	firstLongest, firstMargin = 30, 10
)

// firstMesh covers the states that sample paths visit.
func (m Model) firstMesh(ctx context.Context, scope discretize.Scope) (_ discretize.Discretization, err error) {
	if scope.Start == nil {
		m.Landmarks = nil // the law given no end is that of paths which have stayed
		if scope.Start, err = m.safestState(ctx); err != nil {
			return nil, err
		}
	}
	p := &problem{Model: m, Scope: scope}
	ending, err := m.firstEnding(ctx, *scope.Start)
	if err == nil {
		err = p.surveyVisits(ctx, pilotLifetimes/math.Abs(ending))
	}
	if err == nil && m.Landmarks != nil {
		err = p.findDrift(ctx)
	}
	if err != nil {
		return nil, err
	}
	visits := pilot.Cloud(lists.Map(p.Survey.Paths[0], p.frame.ToGrid))
	return p.newMesh(ctx, lists.Map(lists.Range(len(p.frame.Origin)), func(j int) elementAxis { return p.firstAxis(j, visits.Coordinate(j)) }), progress{longest: firstLongest, margin: firstMargin})
}

// surveyVisits sets the survey and the frame, by paths of about so many steps.
func (p *problem) surveyVisits(ctx context.Context, steps float64) (err error) {
	if p.Survey, err = pilot.Visits(ctx, p.Kernel, *p.Start, int(lists.Clamp(steps, shortestPilot, longestPilot))); err == nil {
		p.frame = p.Survey.Frame(false)
		clear(p.frame.Origin)
	}
	return err
}

// safestState returns one from which the chain is least likely to end at once, among those that it drifts through.
func (m Model) safestState(ctx context.Context) (*markov.State, error) {
	orbit, err := pilot.Skeleton(ctx, m.Kernel)
	endings := make([]float64, len(orbit))
	for k := 0; k < len(orbit) && err == nil; k++ {
		endings[k], err = m.firstEnding(ctx, markov.State{X: orbit[k]})
	}
	return &markov.State{X: orbit[floats.MinIdx(endings)]}, err
}

// stepSpread returns that of a typical step along an axis.
func (p *problem) stepSpread(j int) float64 {
	return pilot.Sorted(lists.Map(p.Survey.Probes(), func(probe markov.VectorProbe) float64 { return probe.Shocks[j].Spread })).Median()
}

// firstEnding returns what the weight of the step from a state lacks of 1.
func (m Model) firstEnding(ctx context.Context, from markov.State) (float64, error) {
	n := len(from.X)
	request := markov.VectorProjection{Frame: small.Identity(n).Flat(), Origin: from.X, Axes: slices.Repeat([]markov.TestAxis{markov.Indicators([]float64{0, 1})}, n)}
	if loadings := m.Kernel.Traits().Loadings; loadings != nil {
		request.Frame = small.FromRows(loadings, n).Inverse().Flat()
	}
	row, err := sourceAt(from).project(ctx, m.Kernel, request, 1, 1/markov.TwoDigits, func(float64) error { return nil })
	if err != nil {
		return 0, err
	}
	return row.ended[0], nil
}

func (p *problem) firstAxis(j int, visits pilot.Sample) elementAxis {
	step := p.stepSpread(j)
	ends, inner := visits.Range(), [2]float64{visits[tailVisits], visits[len(visits)-1-tailVisits]}
	least := cmp.Or(ends[1]-ends[0], step, math.Abs(ends[0]), 1) / markov.TwoDigits / markov.Digit
	for side, end := range ends {
		extent, reach := math.Abs(end-inner[side]), float64(softReach)
		if extent < sharpEdge*math.Abs(end-visits.Median()) {
			reach = sharpReach
		}
		ends[side] = p.beyondBy(j, side, end, max(least, reach*extent))
	}
	ends[1] = max(ends[1], ends[0]+least)
	count := 2
	if step > 0 {
		count = int(lists.Clamp(math.Ceil((ends[1]-ends[0])/step/stepsPerElement), 1, float64(firstElements/(len(p.frame.Origin)-1))))
	}
	edges := floats.Span(make([]float64, count+1), ends[0], ends[1])
	ax := elementAxis{[]element{{ends[0], ends[1], firstOrder}}, p.Survey.Coordinates[j].Atoms}
	return ax.cutAt(p.breaks(j)).cutAt(edges)
}

// breaks returns those of an axis. A condition on the next value of a lag is one on the coordinate that it copies.
func (p *problem) breaks(j int) []float64 {
	breaks := p.Survey.Coordinates[j].Breaks
	for i := range p.Survey.Coordinates {
		if p.Landmarks != nil && p.Survey.Root(i) == p.Survey.Root(j) && p.Survey.Root(i) != i {
			origin := slices.Replace(slices.Clone(p.Survey.Centre), i, i+1, 0)
			hull := p.Landmarks(markov.Box{Origin: origin, Axes: small.Identity(len(origin))[i : i+1], Lo: []float64{-markov.Farthest}, Hi: []float64{markov.Farthest}})
			breaks = lists.Distinct(breaks, hull[:])
		}
	}
	return breaks
}

// beyondBy returns the place so far beyond one end of an axis, or that at which the state space ends.
func (p *problem) beyondBy(j, side int, end, distance float64) float64 {
	support := p.Survey.Coordinates[j].Support
	return lists.Clamp(end+float64(2*side-1)*distance, min(end, support[0]), max(end, support[1]))
}

func (p *problem) newMesh(ctx context.Context, axes []elementAxis, so progress) (_ *mesh, err error) {
	m := &mesh{problem: p, axes: axes, progress: so}
	from := m.sourcesFor(p)
	m.one = slices.Repeat([]float64{1}, len(from.feeds))
	if m.op, err = m.rowsFrom(ctx, from, m.one); err == nil && p.Start.Law != nil {
		m.departure, err = p.depart(ctx, nil, so.rule, m.rowsFrom)
	}
	if err == nil {
		m.first, _, err = m.Step(ctx, *p.Start)
	}
	if err == nil && m.op.dependence > leastError {
		err = errDependent
	}
	return m, err
}

// sourcesFor returns the nodes of each regime in turn, as sources of a problem's kernel.
func (m *mesh) sourcesFor(p *problem) *sources {
	from, nodes := p.newSources(), m.states()
	for n := range m.layers() * len(nodes) {
		from.feeds = append(from.feeds, feed{from.row(markov.State{X: nodes[n%len(nodes)], Regime: n / len(nodes)}), int32(n), 1})
	}
	return from
}

func (m *mesh) String() string {
	return strings.Join(lists.Map(m.nodes(), func(nodes []float64) string { return fmt.Sprint(len(nodes)) }), " × ")
}

// nodes returns those of each axis, and states the state at each node of their product.
func (m *mesh) nodes() [][]float64 {
	return lists.Map(m.axes, func(ax elementAxis) []float64 { nodes, _ := ax.rule(); return nodes })
}

func (m *mesh) states() [][]float64 { return lists.Map(lists.Product(m.nodes()), m.frame.ToState) }

// rowsFrom asks for rows whose errors, over the longest time, stay well within the tolerance.
func (m *mesh) rowsFrom(ctx context.Context, from *sources, unknowns []float64) (*operator, error) {
	request := markov.VectorProjection{Frame: m.frame.Forth.Flat(), Origin: m.frame.Origin, Axes: lists.Map(m.axes, elementAxis.tests)}
	return from.project(ctx, m.Kernel, request, len(unknowns), m.Tolerance/markov.Digit/m.margin/m.longest, func(stored float64) error {
		return m.Allow(fmt.Sprintf("a mesh of %s nodes", m), markov.Floats(copiesOfRows*stored+float64(usualBasis*len(m.one))))
	})
}

func (m *mesh) One() []float64             { return m.one }
func (m *mesh) Push(v []float64) []float64 { return m.op.push(v) }
func (m *mesh) Pull(u []float64) []float64 { return m.op.pull(u) }

// Ends lists the lower and the upper end of each axis, and then the ending by the weights.
func (m *mesh) Ends() []discretize.End {
	return append(m.op.ends(func(j, side int) bool { return m.axes[j].ends()[side] != m.Survey.Coordinates[j].Support[side] }), discretize.End{Leak: m.op.ended, Absorbing: true})
}

func (m *mesh) Krylov() discretize.Krylov {
	k := m.op.krylov(m.first)
	k.Residual = m.Tolerance / m.margin / m.longest / negligibleMargin / math.Sqrt(float64(len(m.one)))
	return k
}

// Project takes the values at the nodes. But where f has a feature within an element, it takes the nearest polynomial in L² along the
// lines of the axis that crosses the most. A sum over smooth visits is then as accurate as they are.
func (m *mesh) Project(f markov.Func) []float64 {
	nodes := m.nodes()
	plain := lists.Map(m.states(), func(x []float64) float64 { return f.At(x...) })
	best, most := plain, 0
	for j, ax := range m.axes {
		values, crossed := array{lists.Map(nodes, func(own []float64) int { return len(own) }), slices.Clone(plain)}, 0
		_, inner := values.strides(j)
		for n, u := range lists.Product(slices.Replace(slices.Clone(nodes), j, j+1, []float64{0})) {
			line, first := m.line(j, u), n/inner*inner*len(nodes[j])+n%inner
			features := f.Features(line)
			for _, e := range ax.elements {
				if cuts := features.Cuts(e.lo, e.hi); len(cuts) > 2 && len(cuts) <= mostCuts {
					for k, v := range e.nearest(func(u float64) float64 { return f.At(line.At(u).Origin...) }, cuts) {
						values.values[first+k*inner] = v
					}
					crossed++
				}
				first += e.order * inner
			}
		}
		if crossed > most {
			best, most = values.values, crossed
		}
	}
	return slices.Repeat(best, m.layers())
}

// line returns that across the window along an axis, through a point of the frame.
func (m *mesh) line(j int, u []float64) markov.Box {
	ends := m.axes[j].ends()
	return markov.Box{Origin: m.frame.ToState(slices.Replace(slices.Clone(u), j, j+1, 0)), Axes: m.frame.Back.T()[j : j+1], Lo: ends[:1], Hi: ends[1:]}
}

func (m *mesh) Weigh(v []float64, f markov.Func) []float64 { return lists.Times(v, m.Project(f)) }

func (m *mesh) Step(ctx context.Context, from markov.State) (v, lost []float64, err error) {
	if from.Law != nil {
		return m.departure.first, m.departure.lost, nil
	}
	row, err := m.rowsFrom(ctx, sourceAt(from), []float64{1})
	if err != nil {
		return nil, nil, err
	}
	return row.push([]float64{1}), slices.Concat(row.outside, row.ended), nil
}

// withFinerRule returns the mesh with a finer rule for its start, if the gap to another rule in the sum u exceeds the target. Otherwise it returns nil.
func (m *mesh) withFinerRule(ctx context.Context, u []float64, target float64) (discretize.Discretization, error) {
	if m.departure == nil || m.departure.fixed || m.rule.refinements == mostRefinements {
		return nil, nil
	}
	other, err := m.depart(ctx, nil, ruleChoice{1, m.rule.refinements}, m.rowsFrom)
	if err != nil || math.Abs(vec.Dot(lists.Plus(other.first, -1, m.first), u)) <= target {
		return nil, err
	}
	finer := &mesh{problem: m.problem, axes: m.axes, progress: m.progress, op: m.op, one: m.one}
	finer.rule.refinements++
	if finer.departure, err = m.depart(ctx, nil, finer.rule, m.rowsFrom); err != nil {
		return nil, err
	}
	finer.first = finer.departure.first
	return finer, nil
}

// Companion has one node less on each element, or two, since a function may lack the polynomials of one parity.
func (m *mesh) Companion(ctx context.Context, k int) (_ discretize.Discretization, err error) {
	if k >= judgedDegrees {
		return nil, nil
	} else if m.companions[k] != nil {
		return m.companions[k], nil
	}
	so := m.progress
	so.rule.companion = k + 1
	other, err := m.newMesh(ctx, lists.Map(m.axes, func(ax elementAxis) elementAxis {
		return elementAxis{lists.Map(ax.elements, func(e element) element { return element{e.lo, e.hi, e.order - 1 - k} }), ax.atoms}
	}), so)
	if err == nil {
		m.companions[k] = other
	}
	return other, err
}

// flux returns the mass of visits, and of the step before them, that takes each way out of the window.
func (m *mesh) flux(s discretize.Solution) []float64 {
	ends := m.Ends()
	return lists.Map(lists.Range(2*len(m.axes)), func(e int) float64 { return math.Abs(s.Lost[e]) + math.Abs(vec.Dot(s.Measure, ends[e].Leak)) })
}
