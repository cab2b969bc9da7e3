package search

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/proof/check"
	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A grid is the broken lines on some edges. Its unknowns are their values, and then come two more terms: the level of the envelope, and 1.
type grid struct {
	*search
	edges []float64
	// ends holds the unknowns at those of each cell, and nodes where each is collocated.
	ends  [][2]int
	nodes []node
	// regenerated is ν as a row.
	regenerated []float64
}

// A node is a state, seen from one side.
type node struct{ x, side float64 }

// These place the edges. All are fitted.
const (
	// The first cells are half a stride wide, and further out this share of their distance from the set.
	widening = 0.3
	// A cell is halved if h falls within it by this much too little.
	mostDefect            = 0.4
	mostRounds, mostNodes = 30, 2500
)

// findDrift solves h - Rh = inflation by collocation, and halves the cells within which that is far from true.
func (s *search) findDrift(ctx context.Context) error {
	breaks := slices.Clone(s.Minorant.Set[:])
	for _, p := range s.pieces {
		breaks = append(breaks, p.X.Lo, p.X.Hi)
	}
	edges := append([]float64{s.H.Centre}, breaks...)
	for _, c := range s.law {
		edges = append(edges, lists.Clamp(c.Lo, s.window.Lo, s.window.Hi), lists.Clamp(c.Hi, s.window.Lo, s.window.Hi))
	}
	for i, side := range check.Sides {
		for doublings := 0.0; s.Open[i] && s.mark(i, doublings) > s.window.Lo && s.mark(i, doublings) < s.window.Hi; doublings += cellDoublings {
			edges = append(edges, s.mark(i, doublings))
		}
		for distance := s.stride / 4; distance < s.window.Hi-s.window.Lo; distance += max(s.stride/2, widening*distance) {
			edges = append(edges, lists.Clamp(s.Minorant.Set[0]/2+s.Minorant.Set[1]/2+side*distance, s.window.Lo, s.window.Hi))
		}
	}
	// chosen holds which branch counts in a sliver that has several.
	chosen := map[float64]int{}
	var rough []float64
	for round := 0; round < mostRounds && len(edges) < mostNodes && ctx.Err() == nil; round++ {
		g := s.newGrid(lists.Distinct(edges), breaks)
		h, err := g.solve(chosen)
		if err != nil {
			return err
		}
		var again bool
		if rough, again = g.judge(h, chosen); rough == nil && !again {
			s.H.Edges, s.H.Level = g.edges, h[len(g.nodes)]
			s.H.Values = lists.Map(g.ends, func(ends [2]int) [2]float64 { return [2]float64{h[ends[0]], h[ends[1]]} })
			return nil
		}
		edges = append(g.edges, rough...)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return fmt.Errorf("no drift function was found: near x = %g it needs more than %d edges", append(rough, s.H.Centre)[0], min(len(edges), mostNodes))
}

// newGrid lets h jump at the breaks, and keeps it level on a sliver.
func (s *search) newGrid(edges, breaks []float64) *grid {
	g := &grid{search: s, edges: edges}
	for i, hi := range edges[1:] {
		if slices.Contains(breaks, edges[i]) {
			g.nodes = append(g.nodes, node{edges[i], 1})
		}
		ends := [2]int{len(g.nodes) - 1, len(g.nodes) - 1}
		if len(s.lawAt(edges[i], 1)) == 1 {
			g.nodes, ends[1] = append(g.nodes, node{hi, -1}), len(g.nodes)
		}
		g.ends = append(g.ends, ends)
	}
	g.regenerated = make([]float64, len(g.nodes)+2)
	nu := s.Minorant
	for j, series := range nu.Series {
		for i := g.cellOf(nu.Edges[j]); i < len(g.ends) && edges[i] < nu.Edges[j+1]; i++ {
			part := interval{Lo: edges[i], Hi: edges[i+1]}.Clamp(nu.Edges[j], nu.Edges[j+1])
			g.add(g.regenerated, i, part.Middle(), series[0]*(part.Hi-part.Lo))
		}
	}
	for _, a := range nu.Atoms {
		g.add(g.regenerated, g.cellOf(a.X), a.X, a.Mass)
	}
	return g
}

// cellOf returns the one that begins at or before x.
func (g *grid) cellOf(x float64) int {
	i, found := slices.BinarySearch(g.edges, x)
	if !found {
		i--
	}
	return max(0, min(i, len(g.ends)-1))
}

// add puts a mass at x into a row.
func (g *grid) add(row []float64, cell int, x, mass float64) {
	share := (x - g.edges[cell]) / (g.edges[cell+1] - g.edges[cell])
	row[g.ends[cell][0]] += mass * (1 - share)
	row[g.ends[cell][1]] += mass * share
}

// row sets dst to the weights of Rh at a state.
func (g *grid) row(dst []float64, l step.Law, at node) {
	if clear(dst); (at.x > g.Minorant.Set[0] || at.x == g.Minorant.Set[0] && at.side > 0) && (at.x < g.Minorant.Set[1] || at.x == g.Minorant.Set[1] && at.side < 0) {
		vec.AddScaled(dst, -1, g.regenerated)
	}
	for _, c := range l {
		if !c.Affine || g.Outer != nil && c.Over(enclose.Point(at.x)).Sign == 0 {
			g.spreadSlices(dst, c, enclose.Point(at.x))
			continue
		}
		box := c.Over(enclose.Point(at.x))
		box.Location, box.Spread = enclose.Point(box.Location.Middle()), enclose.Point(box.Spread.Middle())
		middle := lists.Clamp(lists.Clamp(box.Location.Lo, c.Lo, c.Hi), g.window.Lo, g.window.Hi)
		for side, limit := range [2]float64{c.Lo, c.Hi} {
			g.spread(dst, box, side, middle, limit)
		}
	}
}

// spread adds what a component puts on one side of a point, cell by cell up to its limit.
func (g *grid) spread(dst []float64, box step.Box, side int, from, limit float64) {
	sign, weight := check.Sides[side], box.Weight.Middle()
	beyond := func(y float64) (probability, excess float64) {
		p, e := box.Beyond(sign, y)
		return p.Middle(), e.Middle()
	}
	probability, excess := beyond(from)
	for cell := g.cellOf(from); cell >= 0 && cell < len(g.ends) && probability > box.Negligible; cell += int(sign) {
		to := g.edges[cell+side]
		if from == limit {
			break
		} else if to == from {
			continue
		}
		next, nextExcess := beyond(to)
		// The mean probability of passing a point of the cell tells how the mass is shared between its ends.
		mean := lists.Clamp((excess-nextExcess)/math.Abs(to-from), min(next, probability), probability)
		g.add(dst, cell, from, weight*(probability-mean))
		g.add(dst, cell, to, weight*(mean-next))
		from, probability, excess = to, next, nextExcess
	}
	switch from {
	case limit:
		g.add(dst, g.cellOf(limit), limit, weight*probability)
	case [2]float64{g.window.Lo, g.window.Hi}[side]:
		dst[len(g.nodes)] += weight * probability
		dst[len(g.nodes)+1] += weight * g.H.Slopes[side] * (probability*math.Abs(from-g.H.Centre) + excess)
	}
}

// spreadSlices adds any component, as if it were linear on each slice of its shock.
func (g *grid) spreadSlices(dst []float64, c step.Component, x interval) {
	const likeliest = 1.0 / 100 // a slice's probability. Fitted.
	if g.slices[c.Shock] == nil {
		g.slices[c.Shock] = c.Slices(likeliest)
	}
	weight := c.Weight.Over(x).Middle()
	for _, slice := range g.slices[c.Shock] {
		if slice.Z.Most() > math.MaxFloat64 {
			continue
		}
		at := func(z float64) interval { return enclose.Point(c.Map.Across(x, enclose.Point(z)).Middle()) }
		y, mass := at(slice.Z.Lo).Hull(at(slice.Z.Hi)), weight*slice.Probability.Middle()
		inside := y.Clamp(g.window.Lo, g.window.Hi)
		if y.Lo == y.Hi && y == inside {
			g.add(dst, g.cellOf(y.Lo), y.Lo, mass)
			continue
		}
		left := mass
		for cell := g.cellOf(inside.Lo); cell < len(g.ends) && g.edges[cell] < inside.Hi && inside.Lo < inside.Hi; cell++ {
			part := inside.Clamp(g.edges[cell], g.edges[cell+1])
			share := mass * (part.Hi - part.Lo) / (y.Hi - y.Lo)
			g.add(dst, cell, part.Middle(), share)
			left -= share
		}
		if y != inside {
			dst[len(g.nodes)] += left
		}
	}
}

// solve returns the values, the least level that keeps them below the envelope, and 1.
func (g *grid) solve(chosen map[float64]int) ([]float64, error) {
	n := len(g.nodes)
	matrix, row, h, exits := linalg.NewMatrix(n, n), make([]float64, n+2), make([]float64, n), make([]float64, n)
	for i, at := range g.nodes {
		branches := g.lawAt(at.x, at.side)
		if g.row(row, branches[min(chosen[at.x], len(branches)-1)], at); !markov.Finite(vec.Dot(row, row)) {
			return nil, fmt.Errorf("no drift function was found: at x = %g the step is undefined, or its scale vanishes. If the chain never gets there, set state_space", at.x)
		}
		vec.AddScaled(matrix.Row(i), -1, row[:n])
		matrix.Row(i)[i]++
		h[i], exits[i] = inflation+row[n+1], row[n]
	}
	lu, err := linalg.Factor(matrix)
	if err != nil {
		return nil, fmt.Errorf("no drift function was found: the chain is not shown to get from everywhere to x = %g", g.Minorant.Set[0])
	}
	lu.SolveRight(h)
	lu.SolveRight(exits)
	const safety = 1 + 1e-9
	level := 0.0
	for i, at := range g.nodes {
		distance := at.x - g.H.Centre
		level = max(level, (safety*h[i]-max(-g.H.Slopes[0]*distance, g.H.Slopes[1]*distance))/(1-safety*exits[i]))
	}
	vec.AddScaled(h, level, exits)
	if i := slices.IndexFunc(h, func(v float64) bool { return !(v >= 0) }); i >= 0 {
		return nil, fmt.Errorf("no drift function was found: from x = %g the chain takes too long to get to x = %g", g.nodes[i].x, g.Minorant.Set[0])
	}
	return append(h, level, 1), nil
}

// judge returns the middles of the cells in which h does not fall enough. It reports whether another branch is to count in some sliver.
func (g *grid) judge(h []float64, chosen map[float64]int) (rough []float64, again bool) {
	row := make([]float64, len(h))
	for i, ends := range g.ends {
		lo, hi := g.edges[i], g.edges[i+1]
		branches := g.lawAt(lo, 1)
		for k, l := range branches {
			for _, share := range g.samples(l, lo, hi) {
				at := node{lo + share*(hi-lo), 0.5 - share}
				g.row(row, l, at)
				if vec.Dot(row, h)-(h[ends[0]]+share*(h[ends[1]]-h[ends[0]])) <= mostDefect-inflation {
					continue
				} else if len(branches) > 1 {
					chosen[lo], again = k, true
				} else {
					rough = append(rough, lo/2+hi/2)
				}
				break
			}
		}
	}
	return rough, again
}

// samples returns the shares of a cell at which to judge it: three, unless the step bends on it by much of a stride, and then two to a stride. Fitted.
func (g *grid) samples(l step.Law, lo, hi float64) []float64 {
	const most = 64
	shares := []float64{0.5, 0.15, 0.85}
	for _, c := range l {
		at := func(share float64) float64 {
			return c.Map.Across(enclose.Point(lo+share*(hi-lo)), enclose.Point(1)).Middle()
		}
		spread := math.Abs(at(0) - c.Map.Across(enclose.Point(lo), interval{}).Middle())
		if slices.ContainsFunc(shares, func(t float64) bool { return math.Abs(at(t)-(1-t)*at(0)-t*at(1)) > max(spread, g.stride)/4 }) {
			count := math.Ceil(min(most, 2*(hi-lo)/g.stride))
			return append(shares, lists.Map(lists.Range(int(count)), func(i int) float64 { return (float64(i) + 0.5) / count })...)
		}
	}
	return shares
}
