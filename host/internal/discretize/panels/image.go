package panels

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// An Image is the law that one step of a kernel makes of a computed law. The kernel leads to a line of its own, so it takes no second step.
type Image struct {
	Kernel markov.Scalar
	Of     markov.Law
	// Support holds the true law of the state, and Endless marks the sides on which the image has no bound.
	Support [2]float64
	Endless [2]bool
	markov.Resources
}

// An imageMesh is a discretization that has one measure: its Step gives the image, from whatever state.
type imageMesh struct{ *galerkin }

// maxImageShells is how far the window may go: 3^70 is 1e33 widths, where a Cauchy tail has less than a table's least mass.
const maxImageShells = 70

// Method is the [discretize.Method] of the image. Its window holds all of the image that the law of the state can vouch for, so it never grows.
func (im Image) Method(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
	o, err := newOrigin(im.Kernel, im.Of, piecewise.AllRegimes)
	if err != nil {
		return nil, err
	}
	found, err := o.explore(ctx, im.Support)
	if err != nil {
		return nil, err
	}
	well, err := im.well(ctx)
	if err != nil {
		return nil, err
	}
	heavy := func(side int) bool { return im.Endless[side] && !math.IsInf(scope.TailIndex[side].Value, 1) }
	survey := &markov.Survey{Wells: []markov.Well{well}, Heavy: heavy(0) || heavy(1)}
	g := Model{Kernel: im.Kernel, Survey: survey, Resources: im.Resources}.first(scope)
	g.origin = o
	// A value that rounding has left beside zero is at it.
	meant := func(y float64) float64 {
		if math.Abs(y) < markov.Epsilon*markov.Epsilon*well.Width || math.Abs(y) < samePlace*well.Width && slices.Contains(found.sure, y) && !slices.Contains(found.atoms, y) {
			return 0
		}
		return y
	}
	bounds := lists.Map(found.hull[:], meant)
	for side, endless := range im.Endless {
		if endless {
			bounds[side] = math.Inf(2*side - 1)
		}
	}
	if !(bounds[0] < bounds[1]) {
		bounds = []float64{well.Centre - well.Width, well.Centre + well.Width}
	}
	g.layout = newLayout(1, survey.Wells, bounds[0], bounds[1])
	g.atoms = slices.CompactFunc(lists.Distinct(found.atoms), same)
	if err := g.cover(ctx); err != nil {
		return nil, err
	}
	sure := g.inside(slices.CompactFunc(lists.Distinct(lists.Map(found.sure, meant)), same))
	g.force(sure)
	g.features = slices.Concat(sure, g.inside(found.likely))
	return imageMesh{g}, nil
}

// well locates the image by the steps from evenly spaced quantiles of the state.
func (im Image) well(ctx context.Context) (markov.Well, error) {
	const count = 25 // fitted: it decides only the first panels
	xs := lists.Map(lists.Range(count), func(i int) float64 { return im.Of.Quantile(0, (float64(i)+0.5)/count).Value })
	var medians, spreads []float64
	for regime := range im.Kernel.Traits().Layers() {
		probes, err := im.Kernel.Probe(ctx, regime, xs)
		if err != nil {
			return markov.Well{}, err
		}
		for _, p := range probes {
			medians, spreads = append(medians, p.Median), append(spreads, p.Spread)
		}
	}
	slices.Sort(medians)
	slices.Sort(spreads)
	n := len(medians)
	flank, centre := int(piecewise.OneSigma*float64(n)), medians[n/2]
	width := cmp.Or((medians[n-1-flank]-medians[flank])/2+spreads[n/2], medians[n-1]-medians[0]+spreads[n-1], math.Abs(centre), 1)
	return markov.Well{Centre: centre, Width: width, Step: width}, nil
}

// doubtfulShare is the part of a shell's mass that may come from where the law of the state is in doubt. Fitted: with more, it no longer shows the trend of a tail.
const doubtfulShare = 0.1

// cover widens the window until no mass leaves it. Where a tail may be a power, it then gives up the shells that only the doubtful
// mass fills. The image so ends as a chain's own law does, in a shell or two that the window distorts, and is continued in the same way.
func (g *galerkin) cover(ctx context.Context) error {
	var loads []*load
	for grown, stride := true, firstStride; grown; stride *= 2 {
		var err error
		if loads, err = g.origin.onto(ctx, g.mesh, g.quadrature); err != nil {
			return err
		}
		grown = false
		for side := range g.sides {
			s, lost := &g.sides[side], loads[len(loads)-2+side].moments
			stranded := slices.ContainsFunc(g.atoms, func(y float64) bool { return s.sign*(y-s.end()) > 0 })
			if !s.open() && lost[itself][0] > harmlessLoss*g.Tolerance {
				s.bound = math.Inf(int(s.sign)) // the probes have missed a part of the image
			}
			if (max(lost[itself][0], lost[returned][0]) > marginal.LeastMass || stranded) && s.open() && len(s.shells) < maxImageShells {
				g.extend(side, min(stride, maxImageShells-len(s.shells)))
				grown = true
			}
		}
	}
	masses := func(k int) [2]marginal.Series {
		tails := g.marginal(measure(g.mesh, loads, k), piecewise.AllRegimes, make([]legendre.Decay, g.panels())).Tails
		return [2]marginal.Series{tails[0].Masses, tails[1].Masses}
	}
	own, doubts, errors := masses(itself), masses(doubtful), masses(errorMass)
	for side := range g.sides {
		s, kept := &g.sides[side], len(own[side])
		for kept > 0 && !(doubts[side][kept-1]+errors[side][kept-1] < doubtfulShare*own[side][kept-1]) {
			kept--
		}
		kept = min(kept+2, len(own[side]))
		// Beside a pole the masses end where floating point does, in a shell that is not full.
		for kept > 1 && own[side][kept-1] == 0 && math.Abs(own[side][kept-2]) < harmlessLoss*g.Tolerance {
			if kept--; own[side][kept-1] != 0 {
				kept--
				break
			}
		}
		// The core's edge comes first.
		if s.open() && g.Survey.Heavy && !math.IsInf(g.TailIndex[side].Value, 1) {
			s.shells = s.shells[:min(len(s.shells), max(kept, 1)+1)]
		}
	}
	within := func(y float64) bool { return y >= g.sides[0].end() && y <= g.sides[1].end() }
	if g.edges = lists.Filter(g.edges, within); slices.ContainsFunc(g.atoms, func(y float64) bool { return !within(y) }) {
		// Atoms that are left out count as mass beyond the window.
		g.atoms = lists.Filter(g.atoms, within)
	}
	return nil
}

func (m imageMesh) Step(ctx context.Context, _ markov.State) (v, lost []float64, err error) {
	loads, err := m.origin.onto(ctx, m.mesh, m.quadrature)
	if err != nil {
		return nil, nil, err
	}
	for _, beyond := range loads[m.cellCount():] {
		lost = append(lost, max(math.Abs(beyond.moments[itself][0]), beyond.moments[returned][0]))
	}
	return measure(m.mesh, loads, itself), lost, nil
}

// An imageApproximation is refined by the errors of its own panels. Those of the state's law are added when it is verified.
type imageApproximation struct{ *approximation }

// finestImage is the least width of a panel, relative to its place. Fitted: the rounding of a value then leaves its moments two digits.
const finestImage = 1e-11

// displaced returns the L1 error that a panel shows if its mass is only some roundings out of place. Floating point cannot tell that from none,
// so it is not refined, and counts only in figures that ask about a point of the panel. It matters beside the singular point at which a value turns.
func displaced(p legendre.Panel) float64 {
	const roundings = 2 * float64(legendre.Order*legendre.Order) // derived: the slopes of the last polynomials, summed
	width := (p.Hi - p.Lo) / max(-p.Lo, p.Hi)
	if width < gradedParts*gradedParts*finestImage {
		// All of it may lie on one number, as where tanh has rounded to 1. The norm of that polynomial grows with the order.
		return float64(legendre.Order) * math.Abs(p.Mass())
	}
	return math.Abs(p.Mass()) * roundings * markov.Epsilon / width
}

func (m imageMesh) Examine(_ context.Context, s discretize.Solution) (discretize.Approximation, error) {
	a := &approximation{g: m.galerkin, Solution: s, decays: m.decays(s.Measure), earlier: make([]legendre.Decay, m.panels()), lost: [2]float64(s.Lost)}
	a.law = m.marginal(s.Measure, piecewise.AllRegimes, a.decays)
	for i, p := range a.law.Measure.Panels {
		if a.law.PanelErrors[i] <= markov.Digit*displaced(p) {
			a.law.PanelErrors[i] = 0
		}
	}
	for side := range a.law.Tails {
		tail := &a.law.Tails[side]
		tail.Light = !tail.Open || math.IsInf(m.TailIndex[side].Value, 1)
		if tail.Heavy = !tail.Light; tail.Light {
			tail.Escaped = a.lost[side]
		}
	}
	m.Progress("%d unknowns, error about %.0e", m.size(), a.roughError())
	return imageApproximation{a}, nil
}

func (m imageMesh) Refine(ctx context.Context, goals []discretize.Goal, excess float64) (discretize.Discretization, error) {
	goals = slices.Clone(goals)
	for i := range goals {
		goals[i].Of = goals[i].Of.(imageApproximation).approximation
	}
	next, err := m.galerkin.Refine(ctx, goals, excess)
	if next == nil {
		return nil, err
	}
	// Grading would go on to panels that hold nothing but rounding.
	g := next.(*galerkin)
	g.edges = lists.Filter(g.edges, func(y float64) bool {
		i, known := slices.BinarySearch(m.edges, y)
		return known || min(y-m.edges[i-1], m.edges[i]-y) > finestImage*math.Abs(y)
	})
	if len(g.edges) == len(m.edges) {
		return nil, err
	}
	return imageMesh{g}, err
}

// inheritedGain is the factor by which the error of the state's density at one place may exceed its mean on the panel. Fitted.
const inheritedGain = 3

// Verify measures the panels against ones half as wide. No step makes an L1 error larger, so that of the state's law is only added.
func (a imageApproximation) Verify(ctx context.Context, _ []discretize.Goal) (markov.Law, error) {
	g, law, halved := a.g, a.law, a.g.halved()
	loads, err := g.origin.onto(ctx, g.mesh, g.quadrature)
	if err != nil {
		return nil, err
	}
	finer, err := g.origin.onto(ctx, halved, g.quadrature)
	if err != nil {
		return nil, err
	}
	a.compareWithHalves(halved, measure(halved, finer, itself))
	lost := loads[g.cellCount()].moments[itself][0] + loads[g.cellCount()+1].moments[itself][0]
	a.parts = errorParts{propagation: g.origin.l1, truncation: 2 * math.Abs(lost), rounding: a.representation()}
	// Mass that the blocks have lost or gained shows in the total.
	a.parts.quadrature = math.Abs(law.Measure.Mass() + lost - floats.Sum(lists.Map(g.origin.sources, func(s load) float64 { return s.moments[itself][0] })))
	for i, l := range loads {
		if i >= g.panels() {
			a.parts.quadrature += l.err
			continue
		}
		excused := markov.Digit * displaced(law.Measure.Panels[i])
		a.parts.discretization += max(0, law.PanelErrors[i]-excused)
		a.parts.quadrature += max(0, l.err-excused)
		law.PanelErrors[i] = max(law.PanelErrors[i], a.decays[i].Error) + l.err + inheritedGain*(l.moments[errorMass][0]+l.moments[doubtful][0])
	}
	other := func(k int) *piecewise.Law { return g.law(measure(g.mesh, loads, k), piecewise.AllRegimes) }
	law.Companion, law.Returned, law.Disturbed = other(companion), other(returned), other(disturbed)
	// The blocks' own errors may all be in one direction.
	for i, p := range law.Disturbed.Panels {
		p.AddMoments(&legendre.Block{max(0, loads[i].err-markov.Digit*displaced(p))})
	}
	law.SetShells([2][]float64{g.sides[0].shells, g.sides[1].shells})
	p := a.parts
	law.L1, law.Noise = min(markov.Unrelated, p.discretization+p.propagation+p.truncation+p.quadrature+p.rounding), g.origin.noise+p.quadrature+p.rounding
	return law, nil
}

func (a imageApproximation) Explain(obstacle error) error {
	if p := a.parts; p.propagation > p.discretization+p.truncation+p.quadrature {
		return markov.Diagnose(markov.MissedTolerance, "the stationary law is known no better")
	}
	// The causes are then those of a stationary law.
	own := *a.approximation
	own.Equation = discretize.Invariant
	return own.Explain(obstacle)
}
