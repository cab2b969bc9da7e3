package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A chain that drifts off may never end. Its mesh is then refined for the probability of ending, and widened until that is small in its outer part.

// All of these are fitted.
const (
	// The outer part of an axis is the last outerShare of its window. The probability of ending from there must be below seldom.
	outerShare, seldom = 1.0 / 3, 1e-3
	// A path is followed beyond the window at so many times, each farGrowth times as late as the last: a billion times as long as it was within.
	farTimes, farGrowth = 16, 4
	// The first window holds paths until they have drifted by so many spreads of a step, and grows by elements of that length.
	driftSpreads = 12
	// A coordinate counts as a walk if a step takes back less than leastPull of a displacement by farWindows.
	leastPull, farWindows = 1e-3, 100
)

// drifts reports whether paths move off through one end of the window.
func (m *mesh) drifts(end int) bool {
	return m.drift != nil && end < 2*len(m.drift) && m.drift[end/2]*float64(2*(end%2)-1) > 0
}

// findDrift sets the drift, if paths move off for good. The first window then holds only the start of their way.
func (p *problem) findDrift(ctx context.Context) (err error) {
	var reached []float64
	if p.drift, reached, err = pilot.Drift(ctx, p.Kernel, *p.Start, p.frame); p.drift == nil {
		return err
	}
	if stays, err := p.staysAway(ctx, reached, longestPilot); !stays {
		p.drift = nil
		return err
	}
	time := 0.0
	for j, drift := range p.drift {
		if drift != 0 {
			time = max(time, p.stride(j)/math.Abs(drift))
		}
	}
	return p.surveyVisits(ctx, time)
}

// stride returns the length of an element that is added along the drift. A much longer one would hardly be left from its last node.
func (p *problem) stride(j int) float64 {
	// A coordinate without noise takes it from another, and its paths show how much.
	path := lists.Map(p.Survey.Paths[0], p.frame.ToGrid)
	moves := pilot.Sorted(lists.Map(lists.Range(len(path)-1), func(n int) float64 { return path[n+1][j] - path[n][j] }))
	return driftSpreads * math.Hypot(moves.Spread(), moves.Median())
}

// later returns where a state has drifted to after a time.
func (p *problem) later(x []float64, time float64) []float64 {
	return lists.Plus(x, time, p.frame.Back.Apply(p.drift))
}

// staysAway reports whether nothing lies ahead of a state, along the drift, that could turn a path
// back: no feature of the kernel or of the condition, no weaker drift, and no steps that grow as fast as the distance.
func (p *problem) staysAway(ctx context.Context, x []float64, time float64) (bool, error) {
	horizon := time * math.Pow(farGrowth, farTimes)
	ray := markov.Box{Origin: x, Axes: [][]float64{p.frame.Back.Apply(p.drift)}, Lo: []float64{0}, Hi: []float64{horizon}}
	if p.Landmarks != nil && p.Landmarks(ray)[1] > 0 {
		return false, nil
	}
	if kernel, ok := p.Kernel.(markov.Readable); ok {
		if features, err := kernel.Features(ctx, []markov.Box{ray}); err != nil || slices.ContainsFunc(features, hasAny) {
			return false, err
		}
	}
	states := lists.Map(lists.Range(farTimes), func(k int) []float64 { return p.later(x, time*(math.Pow(farGrowth, float64(k))-1)) })
	probes, err := p.Kernel.ProbeStates(ctx, states)
	if err != nil || slices.ContainsFunc(probes, markov.VectorProbe.Undefined) {
		return false, err
	}
	pace := func(k, j int) float64 {
		return (probes[k].Shocks[j].Centre - p.frame.ToGrid(states[k])[j]) / p.drift[j]
	}
	for k := range probes {
		for j, drift := range p.drift {
			if drift != 0 && !(pace(k, j) > pace(0, j)-0.5 && probes[k].Shocks[j].Spread <= 2*probes[0].Shocks[j].Spread) {
				return false, nil
			}
		}
	}
	return true, nil
}

// Returning is for [discretize.Drifting]. A path comes back through the window's outer part, where its probability of ending is known, or ends in one step from further out.
func (m *mesh) Returning(ctx context.Context, end int, visits, ending []float64) (float64, error) {
	share, _, err := m.chanceToReturn(ctx, end, visits, ending)
	return share, err
}

// chanceToReturn also reports whether the window is too short to tell.
func (m *mesh) chanceToReturn(ctx context.Context, end int, visits, ending []float64) (share float64, short bool, err error) {
	if !m.drifts(end) {
		return 1, false, nil
	}
	j, sign, ends, nodes := end/2, float64(2*(end%2)-1), m.axes[end/2].ends(), lists.Product(m.nodes())
	inner := ends[end%2] - sign*outerShare*(ends[1]-ends[0])
	// Only sums over whole elements are integrals.
	for _, e := range m.axes[j].elements {
		if e.lo < inner && inner < e.hi {
			inner = [2]float64{e.hi, e.lo}[end%2]
		}
	}
	outer, centre := slices.Clone(visits), make([]float64, len(m.axes))
	for n := range outer {
		if u := nodes[n%len(nodes)]; sign*(u[j]-inner) <= 0 {
			outer[n] = 0
		}
		vec.AddScaled(centre, outer[n], nodes[n%len(nodes)])
	}
	mass, time := floats.Sum(outer), (ends[1]-ends[0])/math.Abs(m.drift[j])
	floats.Scale(1/mass, outer)
	floats.Scale(1/mass, centre)
	if share = math.Abs(vec.Dot(outer, ending)); !(mass > 0 && share < seldom) {
		return 1, true, nil
	}
	if stays, err := m.staysAway(ctx, m.frame.ToState(centre), time); !stays {
		return 1, true, err
	}
	hazard, err := m.hazardBeyond(ctx, outer, centre, time)
	return min(1, markov.Digit*share+hazard), false, err
}

// hazardBeyond overstates the probability of ending for a path that drifts on from the centre of a law, having taken the given time to get
// there. The other coordinates and the regime keep that law, but those that nothing pulls back spread like the root of the time.
func (m *mesh) hazardBeyond(ctx context.Context, law, centre []float64, time float64) (float64, error) {
	walks, err := m.walks(ctx, centre)
	if err != nil {
		return 0, err
	}
	from, nodes := m.newSources(), lists.Product(m.nodes())
	for k := range farTimes {
		age := math.Pow(farGrowth, float64(k))
		for n, mass := range law {
			if mass == 0 {
				continue
			}
			u := slices.Clone(nodes[n%len(nodes)])
			for j, drift := range m.drift {
				if drift != 0 {
					u[j] = centre[j] + drift*time*(age-1)
				} else if walks[j] {
					u[j] = centre[j] + (u[j]-centre[j])*math.Sqrt(age)
				}
			}
			from.feeds = append(from.feeds, feed{from.row(markov.State{X: m.frame.ToState(u), Regime: n / len(nodes)}), int32(k), mass})
		}
	}
	op, err := m.rowsFrom(ctx, from, make([]float64, farTimes))
	if err != nil {
		return 0, err
	}
	terms := lists.Map(lists.Range(farTimes), func(k int) float64 { return math.Abs(op.ended[k]) * time * math.Pow(farGrowth, float64(k+1)) })
	// A hazard that does not fall ends every path at last, however small it is.
	if terms[farTimes-1] > slowestRatio*terms[farTimes-2] {
		return 1, nil
	}
	return floats.Sum(terms), nil
}

// walks marks the axes on which nothing pulls a state back toward a centre, from at least one side.
func (m *mesh) walks(ctx context.Context, centre []float64) ([]bool, error) {
	walks := make([]bool, len(centre))
	for j, ax := range m.axes {
		for side, support := range m.Survey.Coordinates[j].Support {
			u, offset := slices.Clone(centre), float64(2*side-1)*farWindows*(ax.ends()[1]-ax.ends()[0])
			if u[j] += offset; markov.Finite(support) {
				continue
			}
			probes, err := m.Kernel.ProbeStates(ctx, [][]float64{m.frame.ToState(u)})
			if err != nil {
				return nil, err
			}
			walks[j] = walks[j] || !probes[0].Undefined() && (u[j]-probes[0].Shocks[j].Centre)/offset < leastPull
		}
	}
	return walks, nil
}

// findEnding sets the probability of ending from each node, and how likely that is after each way out, if the chain may stay away.
func (v *visits) findEnding(ctx context.Context) (err error) {
	v.ending, v.returning = v.Resolvent.Poisson(ctx, v.op.ended, 0), make([]float64, 2*len(v.axes))
	for end := 0; end < len(v.returning) && err == nil; end++ {
		var short bool
		v.returning[end], short, err = v.chanceToReturn(ctx, end, v.Measure, v.ending)
		v.short = v.short || short
	}
	return err
}

// probability returns that of ending within the window. Below leastProbability, which the solver's rounding sets, it has only absolute digits.
func (v *visits) probability() float64 {
	const leastProbability = 1e-6
	return max(leastProbability, math.Abs(v.Lost[len(v.Lost)-1]+vec.Dot(v.Measure, v.op.ended)))
}
