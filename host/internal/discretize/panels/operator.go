package panels

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

func (g *galerkin) One() []float64 { return g.one }

// Slow lists every mass. With those held fixed, the shapes within the panels relax quickly.
func (g *galerkin) Slow() []int {
	return lists.Filter(lists.Range(len(g.one)), func(i int) bool { return g.one[i] != 0 })
}

func (g *galerkin) Entries(visit func(i, j int, values []float64)) {
	for source, row := range g.rows {
		from, rows := g.span(source)
		for _, b := range row {
			to, cols := g.span(b.Target)
			for k := range min(rows, g.order) {
				visit(from+k, to, b.Values[k*cols:][:min(cols, g.order)])
			}
		}
	}
}

func (g *galerkin) Push(v []float64) []float64 {
	image := make([]float64, len(v))
	g.Entries(func(i, j int, values []float64) { vec.AddScaled(image[j:][:len(values)], v[i], values) })
	return image
}

func (g *galerkin) Pull(u []float64) []float64 {
	mean := make([]float64, len(u))
	g.Entries(func(i, j int, values []float64) { mean[i] += vec.Dot(values, u[j:]) })
	return mean
}

func (g *galerkin) Ends() []discretize.End {
	ends := lists.Map([]int{0, 1}, func(side int) discretize.End {
		s := &g.sides[side]
		return discretize.End{Leak: g.leaks[side], Absorbing: g.absorbs(side), Open: s.open(), At: s.end(), Nearest: func(i int) int { return g.endMass(i, side) }}
	})
	return append(ends, discretize.End{Leak: g.leaks[ending], Absorbing: g.weighted}, discretize.End{Leak: g.leaks[trap], Trapping: true})
}

// atNodes returns f at the Gauss nodes of a cell.
func atNodes(f markov.Func, c markov.Cell) (values legendre.Block) {
	nodes := legendre.Nodes(c.Lo, c.Hi)
	f.Eval(values[:], nodes[:])
	return values
}

func (g *galerkin) Project(f markov.Func) []float64 {
	u := make([]float64, g.size())
	for i, c := range g.cells() {
		values := atNodes(f, c)
		copy(g.on(u, i), legendre.Fit(0, 1, &values).Series[:])
	}
	return u
}

func (g *galerkin) Weigh(v []float64, f markov.Func) []float64 {
	weighted := make([]float64, len(v))
	for i, c := range g.cells() {
		var moments legendre.Block
		copy(moments[:], g.on(v, i))
		unit := legendre.Panel{Hi: 1, Series: new(legendre.Block)}
		unit.AddMoments(&moments)
		masses, values := unit.NodeMasses(), atNodes(f, c)
		vec.Multiply(masses[:], masses[:], values[:])
		moments = legendre.MomentsOf(&masses)
		copy(g.on(weighted, i), moments[:])
	}
	return weighted
}

func (g *galerkin) Step(ctx context.Context, from markov.State) (v, lost []float64, err error) {
	if v, lost, err = g.firstStep(ctx, g.mesh, from); err != nil {
		return nil, nil, err
	}
	return g.truncated(v, g.order), lost, nil
}

// companionOrder leaves out one pair of moments, as a symmetric density lacks every other one.
const companionOrder = legendre.Order - 2

// Companion is the same mesh at a lower order.
func (g *galerkin) Companion(_ context.Context, k int) (discretize.Discretization, error) {
	if k > 0 {
		return nil, nil
	}
	if g.derived.companion == nil {
		lower := *g
		lower.order, lower.setOut, g.derived.companion = companionOrder, companion, &lower
	}
	return g.derived.companion, nil
}

// flux returns the mass that v sends along a block in one step.
func (g *galerkin) flux(v []float64, b markov.Block) (sum float64) {
	own := g.on(v, b.Source)
	for k, moment := range own {
		sum += moment * b.Values[k*len(b.Values)/len(own)]
	}
	return sum
}

// defect returns by how much the mass that a cell sends anywhere differs from 1.
func (g *galerkin) defect(source int) float64 {
	sum := 0.0
	for _, leak := range g.leaks {
		sum += g.on(leak, source)[0]
	}
	for _, b := range g.rows[source] {
		sum += b.Values[0]
	}
	return math.Abs(sum - 1)
}
