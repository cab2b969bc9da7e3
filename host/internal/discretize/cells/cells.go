// Package cells discretizes a scalar kernel whose shocks are discrete, and whose law therefore need not have a density.
//
// Its unknowns are masses at points, so that the operator is as sparse as the steps are. If the chain can only be on a
// lattice, or on any other set that can be listed, those are its states and the operator is exact. Otherwise the points are the
// nodes of a mesh, and a step that lands in a cell is shared among the four nodes around it so that it keeps its first three
// moments. That is Young's lottery (Journal of Economic Dynamics and Control 34, 2010) with cubics in place of lines,
// and the law is known in the Wasserstein metric. The heaviest atoms keep points of their own.
package cells

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// DefaultTolerance is that of the Wasserstein metric unless the user sets one.
const DefaultTolerance = 1e-3

// A Model is a kernel to discretize.
type Model struct {
	Kernel markov.Discrete
	Survey *markov.Survey
	// Weak is the tolerance for a law that is on no lattice.
	Weak float64
	markov.Resources
}

// A problem is what all the discretizations for one scope share.
type problem struct {
	Model
	discretize.Scope
	regimes int
	// bounds holds the ends of the states that count: those of the state space, of the kernel's domain, or of a passage's interval.
	bounds [2]float64
	// wells holds where the chain starts or settles, the start or else the widest first.
	wells []markov.Well
	// roots holds the states to which steps lead wherever they come from, and sliding says whether most other steps only shift x.
	roots   []markov.Site
	sliding bool
	// initial is nil unless the chain starts from a law.
	initial *law
}

// windowWidths is how far the first window reaches from each well, in its widths. Fitted: a normal law needs no more.
const windowWidths = 10

// Method is the [discretize.Method] of the model. It declines a kernel that turns out to have a density somewhere, or no shocks and no lattice.
func (m Model) Method(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
	space := m.Kernel.Traits().Space
	p := &problem{Model: m, Scope: scope, regimes: m.Kernel.Traits().Layers()}
	for side, end := range m.Survey.Valid {
		// A survey finds the end of a domain only to some roundings.
		if p.bounds[side] = end; end != space[side] && markov.Finite(end) {
			p.bounds[side] = newPlaces().snap(end, sameState*math.Abs(end))
		}
	}
	p.findWells()
	if in := scope.Inside; in != nil {
		p.bounds = [2]float64{max(p.bounds[0], in[0]), min(p.bounds[1], in[1])}
	}
	first := p.stationary
	if scope.Start != nil {
		first = p.fromStart
	}
	c, err := first(ctx)
	if err != nil {
		return nil, err
	}
	return c.discretization(), nil
}

// A well that is narrower than pointlike of the widest, or that only marks a bound, has no size of its own. It gets standIn of that one's. Both are fitted.
const pointlike, standIn = 1e-4, 0.05

// findWells takes the survey's. Where the steps shrink toward a point, as those of a poor household do, they say nothing of the law's scale.
func (p *problem) findWells() {
	if p.wells = p.Survey.Attractors(); len(p.wells) == 0 {
		p.wells = slices.Clone(p.Survey.Wells)
	}
	slices.SortStableFunc(p.wells, func(a, b markov.Well) int { return cmp.Compare(b.Width, a.Width) })
	widest := p.wells[0].Width
	if span := p.bounds[1] - p.bounds[0]; !p.wells[0].Attracting && widest < pointlike*pointlike*min(1, span) {
		widest = min(1/standIn, span)
	}
	for i, w := range p.wells {
		if w.Width < pointlike*widest {
			p.wells[i].Width, p.wells[i].Step = standIn*widest, standIn*widest
		}
	}
}

// around returns the window that holds the wells and the sites.
func (p *problem) around(sites []markov.Site) [2]float64 {
	w := [2]float64{math.Inf(1), math.Inf(-1)}
	for _, well := range p.wells {
		centre := lists.Clamp(well.Centre, p.bounds[0], p.bounds[1])
		w = [2]float64{min(w[0], centre-windowWidths*well.Width), max(w[1], centre+windowWidths*well.Width)}
	}
	for _, s := range sites {
		w = [2]float64{min(w[0], s.X), max(w[1], s.X)}
	}
	return p.clipped(w)
}

func (p *problem) clipped(w [2]float64) [2]float64 {
	return [2]float64{max(w[0], p.bounds[0]), min(w[1], p.bounds[1])}
}

// toBounds widens a window to those of the ends that are finite.
func toBounds(w, ends [2]float64) [2]float64 {
	for side, end := range ends {
		if markov.Finite(end) {
			w[side] = end
		}
	}
	return w
}

func (p *problem) fromStart(ctx context.Context) (*chain, error) {
	sites, well, err := p.findStart()
	if err != nil {
		return nil, err
	}
	for _, s := range sites {
		p.bounds = [2]float64{min(p.bounds[0], s.X), max(p.bounds[1], s.X)}
	}
	p.wells = append([]markov.Well{well}, p.wells...)
	window := p.around(sites)
	for side := 0; side < 2 && p.Inside != nil; side++ {
		if markov.Finite(p.Inside[side]) {
			window[side] = p.bounds[side]
		}
	}
	if p.initial == nil || p.initial.mesh == nil {
		if c, err := p.newExplorer(sites).lattice(ctx, window); c != nil || err != nil {
			return c, err
		}
	}
	return p.firstMesh(ctx, window)
}

// ErrShifts is the diagnosis of a chain that comes back from far out, and keeps the place of x between the points of a lattice.
var ErrShifts = markov.Diagnose(markov.ManyStationaryLaws, "the chain has more than one stationary law, so none is unique: its steps only shift x "+
	"along a lattice, so each start has a lattice and a law of its own. For the one on the whole numbers, write round(x) in place of x")

// Closed reports whether a discretization for the stationary law is a lattice whose states no step leaves.
func Closed(d discretize.Discretization) bool {
	c, ok := d.(*chain)
	return ok && c.closed
}

// stationary finds the states that the chain settles on. If steps forget x, as at a floor, it keeps coming back to where they lead.
// If they do not, and are not valid from every x, the whole numbers are meant, as they are by a population's ages. If they only shift x, no lattice is the one.
func (p *problem) stationary(ctx context.Context) (*chain, error) {
	lo, hi := p.Survey.Support()
	marked := p.landmarks(p.around(nil), [2]bool{true, true})
	whole := p.clipped(toBounds(toBounds(marked, [2]float64{lo, hi}), p.bounds))
	found, err := p.probe(ctx, [2]float64{min(whole[0], marked[0]), max(whole[1], marked[1])})
	if err != nil {
		return nil, err
	}
	p.roots = slices.DeleteFunc(p.roots, func(s markov.Site) bool { return p.exits(s.X) })
	seeds := p.roots
	if len(seeds) == 0 && (found.invalid || found.shifts || found.certain && !p.renews()) {
		seeds = p.wholeStates()
	}
	if len(seeds) > 0 {
		c, err := p.fromSeeds(ctx, seeds, found.likely)
		switch {
		case err != nil:
			return nil, err
		case c != nil && len(p.roots) == 0 && !found.invalid && p.renews():
			return nil, ErrShifts
		case c != nil && (found.invalid || !p.renews() || c.holdsWells()):
			return c, nil
		}
	}
	if found.certain {
		return nil, markov.Diagnose(markov.Unsuitable, "the chain has no shocks")
	}
	return p.firstMesh(ctx, whole)
}

// fromSeeds returns the lattice that the seeds lead to, or nil. Its window holds the wells, a likely root,
// and the outermost of those if they are traps: the chain ends up there, however rarely it goes so far.
func (p *problem) fromSeeds(ctx context.Context, seeds, likely []markov.Site) (*chain, error) {
	var held []markov.Site
	if centre := p.wells[0].Centre; len(likely) > 0 {
		held = append(held, slices.MinFunc(likely, func(a, b markov.Site) int { return cmp.Compare(math.Abs(a.X-centre), math.Abs(b.X-centre)) }))
		byPlace := func(a, b markov.Site) int { return cmp.Compare(a.X, b.X) }
		for _, s := range [2]markov.Site{slices.MinFunc(likely, byPlace), slices.MaxFunc(likely, byPlace)} {
			if sideOf(p.around(held), s.X, s.X) < 0 {
				continue
			}
			e, reach := p.newExplorer([]markov.Site{s}), windowWidths*p.wells[0].Step
			near := p.clipped([2]float64{s.X - reach, s.X + reach})
			if reached, err := e.reach(ctx, near); err == nil {
				if c := e.assemble(reached, near); c.classify() == nil && c.closed {
					held = append(held, markov.Site{X: near[0]}, markov.Site{X: near[1]})
				}
			} else if !errors.Is(err, errTooMany) {
				return nil, err
			}
		}
	}
	window := p.around(held)
	if len(p.roots) == 0 {
		window = p.clipped([2]float64{math.Floor(window[0]), math.Ceil(window[1])})
	}
	return p.newExplorer(seeds).lattice(ctx, window)
}

// wholeStates returns the whole numbers next to the wells, and the bounds, in every regime.
func (p *problem) wholeStates() (sites []markov.Site) {
	xs := p.bounds[:]
	for _, w := range p.wells {
		xs = append(slices.Clip(xs), math.Floor(w.Centre)+0, math.Ceil(w.Centre)+0)
	}
	for regime := range p.regimes {
		for _, x := range lists.Filter(xs, markov.Finite) {
			sites = append(sites, markov.Site{X: x, Regime: regime})
		}
	}
	return sites
}

// findings are what pairs of steps from states close together show.
type findings struct {
	// invalid is set if some state has no step, or one that leaves the state space, and shifts if all atoms move just as far as x does.
	invalid, shifts bool
	// certain is set if each step is one atom.
	certain bool
	// likely holds the roots that are not in the far tail of their step.
	likely []markov.Site
}

const (
	// A pair lies at pairShare of a piece, which is no round number, and spans pairGap of it. The pieces are at most maxPairs. All are fitted.
	pairShare, pairGap, maxPairs = 0.3719, 1e-5, 48
	// likelyMass is the least probability of a step to a root that is looked at. Fitted: a count has many values far below it.
	likelyMass = 1e-6
)

// probe finds the roots. It looks in the pieces between the kernel's jumps, and at growing distances from the wells and the ends of a window.
func (p *problem) probe(ctx context.Context, window [2]float64) (found findings, err error) {
	some := func(xs []float64) []float64 {
		xs = lists.Distinct(lists.Filter(xs, func(x float64) bool { return x >= window[0] && x <= window[1] }))
		stride := 1 + len(xs)/maxPairs
		return lists.Map(lists.Range((len(xs)+stride-1)/stride), func(k int) float64 { return xs[k*stride] })
	}
	var near []float64
	for _, w := range p.wells {
		for distance := w.Step / 2; distance < window[1]-window[0]; distance *= 4 {
			near = append(near, w.Centre-distance, w.Centre+distance)
		}
	}
	inset := p.wells[0].Step / markov.Digit
	cuts := lists.Distinct(window[:], some([]float64{window[0] + inset, window[1] - inset}), some(near), some(p.Kernel.Traits().Jumps[0]))
	var sites []markov.Site
	found.shifts, found.certain = true, true
	for regime := range p.regimes {
		for i, hi := range cuts[1:] {
			if gap := max(pairGap*min(hi-cuts[i], p.wells[0].Width), markov.Digit*sameState*math.Abs(hi)); gap < (hi-cuts[i])/2 {
				x := cuts[i] + pairShare*(hi-cuts[i])
				sites = append(sites, markov.Site{X: x, Regime: regime}, markov.Site{X: x + gap, Regime: regime})
			} else if hi-cuts[i] > inset/2 {
				found.shifts = false // rounding hides what the steps do there
			}
		}
	}
	roots, twin, sliding := map[markov.Site]float64{}, markov.Landings{}, 0.0
	err = p.land(ctx, sites, func(i int, step markov.Landings) error {
		if found.invalid, found.certain = found.invalid || step.Fault != nil, found.certain && len(step.X) < 2; i%2 == 0 {
			twin = step
			return nil
		}
		x, gap := sites[i].X, sites[i].X-sites[i-1].X
		// So far out that rounding swallows a usual step, every state seems to stay.
		stays := slices.Equal(step.X, []float64{x}) && slices.Equal(twin.X, []float64{sites[i-1].X}) && p.wells[0].Step > markov.Epsilon*math.Abs(x)
		if p.regimes == 1 && p.renews() && stays {
			return markov.Diagnose(markov.ManyStationaryLaws, "the chain has more than one stationary law, so none is unique: it never leaves x = %.6g, nor the states around it. "+
				"Ask for a passage or a forecast from a start, or leave them out with a state_space", x)
		}
		for k, y := range step.X[:min(len(step.X), len(twin.X))] {
			if s := (markov.Site{X: y, Regime: int(step.Regime[k])}); y == twin.X[k] && gap > sameState*math.Abs(y) {
				roots[s] = max(roots[s], step.Mass[k])
			}
			if math.Abs(math.Abs(y-twin.X[k])-gap) <= sameState*max(math.Abs(y), math.Abs(x)) {
				sliding += step.Mass[k]
			} else if found.shifts = false; y != twin.X[k] {
				sliding -= step.Mass[k]
			}
		}
		return nil
	})
	p.roots, p.sliding = slices.SortedFunc(maps.Keys(roots), compareSites), sliding > 0
	found.likely = lists.Filter(p.roots, func(s markov.Site) bool { return roots[s] >= likelyMass })
	return found, err
}

func compareSites(a, b markov.Site) int { return cmp.Or(a.Regime-b.Regime, cmp.Compare(a.X, b.X)) }

// land asks for steps. One that leaves the state space gets a fault, and one that is no fault of the model's ends the call.
func (p *problem) land(ctx context.Context, sites []markov.Site, use func(int, markov.Landings) error) error {
	if len(sites) == 0 {
		return nil
	}
	space := p.Kernel.Traits().Space
	return p.Kernel.Land(ctx, sites, func(i int, step markov.Landings) error {
		if step.Fault != nil && !errors.Is(step.Fault, markov.ErrUndefined) {
			return step.Fault
		}
		for _, y := range step.X {
			if sideOf(space, sites[i].X, y) >= 0 && (p.Inside == nil || sideOf(*p.Inside, sites[i].X, y) < 0) {
				return use(i, markov.Landings{Fault: markov.Diagnose(markov.BadKernel,
					"from x = %.10g the chain steps to %.10g, outside its state space [%g, %g]: bound it with max or min, or widen state_space", sites[i].X, y, space[0], space[1])})
			}
		}
		return use(i, step)
	})
}

// sideOf returns 0 if a step from x lands below an interval by more than rounding, 1 if above, and else -1.
func sideOf(interval [2]float64, x, y float64) int {
	switch {
	case y < interval[0] && !same(y, interval[0], x):
		return 0
	case y > interval[1] && !same(y, interval[1], x):
		return 1
	}
	return -1
}
