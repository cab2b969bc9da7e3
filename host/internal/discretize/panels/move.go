package panels

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

func (*galerkin) Movable() {}

// takeOver replaces the first layout by that of a neighbouring model, if it is at least as fine. Its edges move with the
// ends, thresholds and kinks that they were laid for, so that every entry is a smooth function of the parameters.
func (g *galerkin) takeOver(ctx context.Context, like *galerkin) error {
	fresh := g.layout
	if like.regimes != g.regimes || like.origin != nil {
		return nil
	}
	ends := func(l layout) []float64 { return []float64{l.sides[0].bound, l.sides[1].bound} }
	moved, ok := like.moved(ends(like.layout), ends(fresh), fresh)
	if !ok {
		return nil
	}
	g.layout, g.forced = moved, nil
	if err := g.explore(ctx); err != nil {
		return err
	}
	found := g.layout
	if g.layout, ok = like.moved(like.landmarks(), found.landmarks(), fresh); !ok {
		g.layout = fresh
		return nil
	}
	g.atoms, g.features, g.forced, g.explored = found.atoms, found.features, nil, [2]float64{g.sides[0].end(), g.sides[1].end()}
	g.forceAll(found.forced)
	g.effort, g.near = like.effort, g.Near
	g.quadrature = min(g.quadrature, g.first(g.Scope).quadrature)
	if like.Tolerance != g.Tolerance {
		g.figureRounds = 0
	}
	return nil
}

// landmarks returns the points that the kernel itself sets.
func (l layout) landmarks() []float64 {
	return lists.Distinct(l.features, l.forced, []float64{l.sides[0].bound, l.sides[1].bound})
}

const (
	// A landmark takes along the edges that lie within followers times its move, which are those that were graded toward it. Fitted.
	followers = 30
	// A panel may be this much wider than those of a fresh layout, whose edges are not the same. Derived: two shells.
	widest = growth * growth
)

// moved returns the layout with each landmark at the nearest of the new ones, within the bounds of a fresh one. It reports false if that has panels where this has none to match.
func (l layout) moved(from, to []float64, fresh layout) (layout, bool) {
	from = lists.Filter(from, func(x float64) bool { return slices.Contains(l.edges, x) })
	move := func(x float64) float64 {
		if mark := nearest(from, x); mark == x {
			return nearest(to, mark)
		} else if shift := nearest(to, mark) - mark; math.Abs(x-mark) < followers*math.Abs(shift) && math.Abs(shift) < math.Abs(l.sides[1].end()-l.sides[0].end())/(followers*followers) {
			return x + shift
		}
		return x
	}
	l = l.clone()
	for i := range l.sides {
		s, open := &l.sides[i], l.sides[i].open()
		s.bound, s.centre, s.shells = fresh.sides[i].bound, move(s.centre), lists.Map(s.shells, move)
		short := s.sign*(fresh.sides[i].end()-s.end()) > sliver*fresh.sides[i].extent()
		if short || s.open() != open || s.sign*(s.bound-s.end()) < 0 || !slices.IsSortedFunc(s.shells, func(a, b float64) int { return int(math.Copysign(1, s.sign*(a-b))) }) {
			return l, false
		}
	}
	l.edges = lists.Filter(lists.Distinct(lists.Map(l.edges, move)), func(x float64) bool { return x >= l.sides[0].end() && x <= l.sides[1].end() })
	for i, middle := range lists.Midpoints(fresh.edges) {
		if k, _ := slices.BinarySearch(l.edges, middle); k > 0 && k < len(l.edges) && l.edges[k]-l.edges[k-1] > widest*(fresh.edges[i+1]-fresh.edges[i]) {
			return l, false
		}
	}
	return l, len(l.edges) > 1
}

// nearest returns NaN if no point is finite.
func nearest(points []float64, x float64) float64 {
	found, distance := math.NaN(), math.Inf(1)
	for _, p := range points {
		if math.Abs(p-x) < distance {
			found, distance = p, math.Abs(p-x)
		}
	}
	return found
}
