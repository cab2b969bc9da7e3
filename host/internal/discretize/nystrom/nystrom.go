// Package nystrom discretizes a smooth scalar kernel by a quadrature rule: the state is a mass on each node, and
// P_ij = p(x_i, x_j)·w_j (Nyström, Acta Mathematica 54, 1930). That converges as fast as panels do, with one
// density value for each entry. The rule is the trapezoid on the whole line, and Gauss's on an interval.
//
// It declines what it does not fit, and never refuses a model itself.
package nystrom

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Model is a kernel to discretize.
type Model struct {
	Kernel markov.Scalar
	Survey *markov.Survey
	markov.Resources
}

// Beyond so many nodes, or so many rules, panels are the quicker way. Both are fitted.
const maxNodes, maxAttempts = 400, 5

var errUnsuitable = markov.Diagnose(markov.Unsuitable, "no quadrature rule fits this kernel")

// Method is the [discretize.Method] of the model.
func (m Model) Method(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
	switch _, own := scope.Like.(interface{ ruled() }); {
	case scope.Like != nil && !own:
		return nil, nil
	case m.Kernel.Traits().Regimes > 0 || m.Kernel.Traits().Weighted || scope.Inside != nil && (scope.Start == nil || scope.Start.Law != nil):
		return nil, errUnsuitable
	case scope.Inside != nil:
		return m.firstGauss(ctx, scope)
	case scope.Start == nil:
		return m.firstTrapezoid(ctx, scope)
	}
	return nil, errUnsuitable
}

// fits reports whether a rule with up to the most nodes is worth trying. If memory is short, panels say what they would need.
func (m Model) fits(nodes, most, attempt int) bool {
	const matrices = 9 // the kernel between three times as many points, at the most
	return attempt < maxAttempts && nodes <= most && m.Allow("", markov.Floats(matrices*float64(nodes*nodes))) == nil
}

// foldsFor returns by how many factors e the error of a rule should fall: two digits more than
// the tolerance, for the steps over which it accumulates, and at least six. Fitted.
func foldsFor(tolerance float64) float64 {
	const loosest, margin = 1e-4, 100
	return math.Log(margin / min(loosest, tolerance))
}

// An operator has a mass on each node, and computes a row when it is needed.
type operator struct {
	nodes, one []float64
	fill       func(row []float64, i int)
	// sums holds the mass of each row that has been computed.
	sums []float64
}

func newOperator(nodes []float64, fill func(row []float64, i int)) operator {
	return operator{nodes, slices.Repeat([]float64{1}, len(nodes)), fill, make([]float64, len(nodes))}
}

func (*operator) Movable() {}
func (*operator) ruled()   {}

func (o *operator) One() []float64 { return o.one }

func (o *operator) Entries(visit func(i, j int, values []float64)) {
	row := make([]float64, len(o.nodes))
	for i := range o.nodes {
		o.fill(row, i)
		o.sums[i] = vec.Dot(row, o.one)
		visit(i, 0, row)
	}
}

func (o *operator) Push(v []float64) []float64 {
	image := make([]float64, len(v))
	o.Entries(func(i, _ int, row []float64) { vec.AddScaled(image, v[i], row) })
	return image
}

func (o *operator) Pull(u []float64) []float64 {
	mean := make([]float64, len(u))
	o.Entries(func(i, _ int, row []float64) { mean[i] = vec.Dot(row, u) })
	return mean
}

func (o *operator) Project(f markov.Func) []float64 {
	u := make([]float64, len(o.nodes))
	f.Eval(u, o.nodes)
	return u
}

func (o *operator) Weigh(v []float64, f markov.Func) []float64 { return lists.Times(v, o.Project(f)) }
