package minorant

import (
	"cmp"
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A Line is the scheme for a scalar state.
type Line struct {
	Model
	// WithoutResidual leaves out the invariance residual, which costs a second operator.
	WithoutResidual bool

	reference reference
}

// NewLine measures the scheme against a law that is a [piecewise.Source].
func NewLine(m Model, truth markov.Law) *Line {
	r := reference{Law: truth.(piecewise.Source).Piecewise(piecewise.AllRegimes), err: truth.Error()}
	r.centre, r.scale = r.Scales()
	return &Line{Model: m, reference: r}
}

// cells is the scheme on one partition of the line.
type cells struct {
	chain
	*assembler
	operator *operator
	// truth is the part of the reference in the window, and anchorAt the point that takes the lost mass.
	truth    *mixture
	anchorAt float64
}

// On returns the method that uses the given partition.
func (l *Line) On(edges []float64) discretize.Method {
	return func(ctx context.Context, _ discretize.Scope) (discretize.Discretization, error) {
		a, err := l.newAssembler(edges)
		if err != nil {
			return nil, err
		}
		c := &cells{assembler: a}
		var anchor int
		if c.anchorAt, anchor, err = l.placeAnchor(a.tree); err != nil {
			return nil, err
		}
		if c.operator, err = a.minorant(ctx); err != nil {
			return nil, err
		}
		l.Progress("solving for %d cells", a.cells())
		c.truth = l.reference.on(a.tree)
		c.chain = newChain(c.operator, l.Resources, anchor, c.truth.push(c.truth.weights))
		return c, nil
	}
}

func (o *operator) size() markov.Bytes   { return o.bytes }
func (o *operator) middles() [][]float64 { return [][]float64{lists.Midpoints(o.edges)} }

func (o *operator) find(x []float64) int {
	if lo, hi := o.window(); x[0] < lo || x[0] >= hi {
		return -1
	}
	return o.cellOf(x[0])
}

// A LineLaw is the scheme's result on the line.
type LineLaw struct {
	measured
	*cells
	pi []float64
	// law holds the density and all atoms, the anchor's among them.
	law *mixture
	// OnEdges is the density at every edge.
	OnEdges []float64
	// Outside is the true mass beyond the window, and Distance the L1 distance to the reference, with that mass.
	Outside, Distance float64
}

func (c *cells) Examine(ctx context.Context, s discretize.Solution) (_ discretize.Approximation, err error) {
	l := &LineLaw{cells: c, pi: s.Measure}
	if l.notes, err = c.polish(ctx, s); err != nil {
		return nil, err
	}
	l.law = newMixture(c.operator, l.pi)
	l.OnEdges, l.defect = l.law.onEdges(), 1-floats.Sum(l.law.masses)
	for _, a := range l.law.points {
		l.defect -= a.Mass
	}
	if l.defect < roundingMass {
		l.defect = 0
	}
	l.law.addPoint(c.anchorAt, l.defect)
	return l, nil
}

// leastError is what the polynomials of the rows leave. Fitted.
const leastError = 1e-10

func (l *LineLaw) Verify(ctx context.Context, _ []discretize.Goal) (markov.Law, error) {
	var residual errgroup.Group
	if !l.line.WithoutResidual {
		residual.Go(func() error { return l.findResidual(ctx) })
	}
	inside, quadrature := distance(l.law, l.truth)
	l.Outside = l.line.reference.outside(l.window())
	l.Distance = inside + l.Outside
	l.l1 = min(markov.Unrelated, kinkMargin*l.Distance+2*quadrature+l.line.reference.err+leastError)
	return l, cmp.Or(residual.Wait(), context.Cause(ctx))
}

// findResidual finds the largest gap on the edges between the density and its image under the
// kernel, which is the paper's Riemann sum. The kernel's own atoms are carried along; the anchor's is not.
func (l *LineLaw) findResidual(ctx context.Context) error {
	onEdges := make([]float64, len(l.edges))
	for i, density := range l.OnEdges {
		cell := min(i, len(l.pi)-1)
		onEdges[i] = density * (l.edges[cell+1] - l.edges[cell])
	}
	atoms := slices.Clone(l.law.points)
	for i, a := range atoms {
		if a.X == l.anchorAt {
			atoms[i].Mass -= l.defect
		}
	}
	image, err := l.image(ctx, onEdges, lists.Filter(atoms, func(a markov.Atom) bool { return a.Mass > 4*markov.Epsilon }))
	if err == nil {
		l.invariance = floats.Distance(image, l.OnEdges, math.Inf(1))
	}
	return err
}
