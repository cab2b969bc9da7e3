// Package panels discretizes a scalar kernel by Galerkin's method, with Legendre polynomials
// on panels and an unknown for each fixed atom (Atkinson, "The Numerical Solution of
// Integral Equations of the Second Kind", 1997, chapter 3).
//
// The entries are ∫∫ φ(x) p(x, y) ψ(y) dy dx, so the panels have to resolve only the law,
// however narrow a step is. They are graded toward singular points, and widen
// geometrically into the tails. It takes every kernel and every question.
package panels

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A Model is a kernel to discretize.
type Model struct {
	Kernel markov.Scalar
	Survey *markov.Survey
	// Partition, if it is set, gives the first panels for the stationary law.
	Partition markov.Partition
	markov.Resources
}

// A problem is what all the meshes for one scope share.
type problem struct {
	Model
	discretize.Scope
	assembler assembler
	// absorbing marks the ends of the window over which the chain is meant to leave.
	absorbing [2]bool
	// exponents holds the Lyapunov exponent of each far field.
	exponents []float64
	// settled holds where each tail may begin to be continued, or NaN for anywhere.
	settled [2]float64
	// origin is nil unless the mesh holds an [Image].
	origin *origin
	// start is nil unless the chain starts from a law.
	start *origin
}

// A galerkin is the kernel on one mesh.
type galerkin struct {
	*problem
	layout
	effort
	// rows holds the nonzero blocks from each cell, and leaks the mass that each unknown sends each way out.
	rows  [][]markov.Block
	leaks [waysOut][]float64
	one   []float64
	// exitErrors holds, for each cell, the error in its probability of passing an absorbing end.
	exitErrors []float64
	// order is the number of moments on a panel that take part.
	order int
	// near is set for the mesh of a model so alike that what its verification added to the error holds here too.
	near bool
	// setOut is which of the measures of a start's law the chain sets out from.
	setOut int
	// derived holds what a path of forecasts would compute again at each step.
	derived *derived
}

type derived struct {
	companion, disturbed *galerkin
	// halves holds the blocks onto panels half as wide.
	halves [][]markov.Block
}

const (
	// maxUnknowns bounds the dense solve, which takes some seconds there and grows with the cube.
	maxUnknowns = 6400
	// leastTolerance is a few ulps of a probability.
	leastTolerance = 1e-15
	// The entries are computed to quadratureShare of the tolerance, which leaves room for a chain that
	// remembers 1e4 steps, and to within these bounds. All are fitted.
	quadratureShare, finestQuadrature, coarsestQuadrature = 1e-5, 2e-16, 1e-9
)

// Method is the [discretize.Method] of the model.
func (m Model) Method(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
	like, own := scope.Like.(*galerkin)
	if scope.Like != nil && !own {
		return nil, nil
	}
	scope.Like = nil // or each model would keep all before it
	g := m.first(scope)
	g.exponents = m.Survey.LyapunovExponents()
	lay := g.layStationary
	if scope.Start != nil || scope.Inside != nil {
		lay = g.layFromStart
	}
	if err := lay(ctx); err != nil {
		return nil, err
	}
	if own {
		if err := g.takeOver(ctx, like); err != nil {
			return nil, err
		}
	}
	g.weighted = m.Kernel.Traits().Weighted
	for side := 0; side < 2 && m.Survey.Heavy; side++ {
		if w := g.window(side); g.sides[side].open() {
			x, err := marginal.Settled(ctx, m.Kernel, w)
			if err != nil {
				return nil, err
			}
			g.settled[side] = x
		}
	}
	if err := g.Allow("the first mesh", g.need()); err != nil {
		return nil, err
	}
	return g, g.assemble(ctx)
}

// first returns a discretization that has no layout yet.
func (m Model) first(scope discretize.Scope) *galerkin {
	scope.Tolerance = max(scope.Tolerance, leastTolerance)
	return &galerkin{
		problem: &problem{Model: m, Scope: scope, assembler: assembler{kernel: m.Kernel}, settled: [2]float64{math.NaN(), math.NaN()}},
		effort: effort{
			strictness: 1, earlierStrictness: 1, strides: [2]int{firstStride, firstStride},
			quadrature: max(finestQuadrature, min(coarsestQuadrature, quadratureShare*scope.Tolerance)),
		},
	}
}

// need is the memory of the blocks, the factors, and one more matrix of that size.
func (g *galerkin) need() markov.Bytes {
	return markov.Floats(3 * float64(g.size()) * float64(g.size()))
}

// The survey's probes stop at 1e-12 and 1e15. An end of the image within three digits of those stands for 0 or ∞.
const nearZero, nearInfinity = 1e-9, 1e12

// image returns the interval into which the kernel maps every state, as far as it is defined there.
func (m Model) image() (lo, hi float64) {
	ends, width := m.Survey.Image, m.Survey.Wells[0].Width
	for side, inward := range [2]float64{1, -1} {
		if distance := inward * ends[side]; distance > 0 && distance < nearZero*width {
			ends[side] = 0
		} else if distance < -nearInfinity {
			ends[side] = math.Inf(-int(inward))
		}
	}
	if ends[0] >= ends[1] {
		ends = [2]float64{ends[0] - width, ends[1] + width}
	}
	return max(ends[0], m.Survey.Valid[0]), min(ends[1], m.Survey.Valid[1])
}

func (g *galerkin) layStationary(ctx context.Context) error {
	lo, hi := g.image()
	if from, to := max(lo, g.Survey.Reach[0]), min(hi, g.Survey.Reach[1]); from < to {
		lo, hi = from, to
	}
	if g.layout = newLayout(g.Kernel.Traits().Layers(), g.Survey.Wells, lo, hi); g.Partition == nil {
		return nil
	}
	const suggestedCells, scalesPerWindow = 8, 12 // a first window spans about six standard deviations to each side
	lo, hi = g.sides[0].end(), g.sides[1].end()
	edges, err := g.Partition.Edges(ctx, markov.Suggestion{Window: [2]float64{lo, hi}, Cells: suggestedCells, Centre: lo/2 + hi/2, Scale: (hi - lo) / scalesPerWindow})
	if err != nil {
		return err
	}
	if most := maxUnknowns/2/legendre.Order - 1; len(edges)-1 > most {
		return fmt.Errorf("the partition has %d cells, but the adaptive method starts from at most %d panels: use fewer, or leave the partition out", len(edges)-1, most)
	}
	g.adopt(edges)
	return nil
}

// thinnestLayer is the least width of the panels along an absorbing end, as a share of its distance from the start. Fitted.
const thinnestLayer = 1e-6

// layFromStart lays panels around where the first step lands, and for a chain that can end along its ends and around the wells.
func (g *galerkin) layFromStart(ctx context.Context) error {
	start := cmp.Or(g.Start, &markov.State{X: []float64{g.Survey.Wells[0].Centre}})
	x, inside := start.X[0], cmp.Or(g.Inside, &[2]float64{math.Inf(-1), math.Inf(1)})
	within := lists.Clamp(x, inside[0], inside[1])
	if g.Start == nil {
		x = within
	}
	probes, err := g.Kernel.Probe(ctx, start.Regime, lists.Map([]float64{x, inside[0], inside[1]}, func(end float64) float64 {
		if !markov.Finite(end) {
			return x
		}
		return end
	}))
	if err != nil {
		return err
	}
	first := probes[0]
	var landings []markov.Well
	if start.Law != nil {
		first, landings, err = g.leaveLaw(ctx)
	}
	if err = cmp.Or(err, first.Fault); err != nil {
		return err
	}
	width := cmp.Or(first.Spread, g.Survey.Wells[0].Step)
	wells := []markov.Well{{Centre: first.Median, Width: width}}
	// A power tail is continued from its steadiest shells, so any rare landing must lie within the core.
	if g.Survey.Heavy {
		wells = slices.Concat(wells, landings, lists.Filter(g.Survey.Wells, func(w markov.Well) bool { return !w.Attracting && math.Abs(w.Centre-first.Median) > coreWidths*width }))
	}
	lo, hi := g.image()
	lo, hi = min(lo, first.Support[0]), max(hi, first.Support[1])
	if g.Inside != nil {
		g.absorbing = [2]bool{inside[0] > lo, inside[1] < hi}
		if lo, hi = max(lo, inside[0]), min(hi, inside[1]); !(lo < hi) { // it leaves at once, or from one point
			lo, hi, g.absorbing = max(inside[0], within-width), min(inside[1], within+width), [2]bool{true, true}
		}
		wells = append(g.Survey.Attractors(), wells...)
		for side, end := range [2]float64{lo, hi} {
			// The visits form a layer, a step thick, along each end.
			if g.absorbing[side] {
				layer := max(width, thinnestLayer*math.Abs(end-first.Median))
				if there := probes[1+side].Spread; there > 0 && there < width/markov.TwoDigits {
					layer = there
				}
				wells = append(wells, markov.Well{Centre: end, Width: layer})
			}
		}
	}
	g.layout = newLayout(g.Kernel.Traits().Layers(), wells, max(lo, g.Survey.Valid[0]), min(hi, g.Survey.Valid[1]))
	for side, absorbs := range g.absorbing {
		if absorbs {
			g.extend(side, math.MaxInt)
		}
	}
	return nil
}
