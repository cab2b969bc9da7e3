package panels

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// An effort is what a mesh has learnt from those before it.
type effort struct {
	// strictness scales what the panels may miss of the measure, and earlierStrictness what of the laws on the way to it.
	strictness, earlierStrictness float64
	// quadrature is the error allowed in a block of unit mass.
	quadrature float64
	// strides is by how many shells each side may next grow.
	strides [2]int
	// steep marks the sides beyond which the worth of a state rises steeply.
	steep [2]bool
	// figureRounds and deepenings count the rounds that served only single figures, and only the dynamics.
	figureRounds, deepenings int
}

// These share out a tolerance. All are fitted.
const (
	// panelShare is the part for the panels. The rest is for slow mixing, and for what verification adds.
	panelShare = 1.0 / 8
	// windowShare is the part for each tail, which counts twice and may be underestimated.
	windowShare = 1.0 / 160
	// Figures that the tolerance does not cover get so many rounds and unknowns, once the law has three digits.
	maxFigureRounds, maxFigureUnknowns = 12, 1800
	// A side grows by up to firstStride shells at first, and by twice as many each round up to maxStride.
	firstStride, maxStride = 2, 16
)

// successor returns a copy that is yet to be changed and assembled.
func (g *galerkin) successor() *galerkin {
	return &galerkin{problem: g.problem, layout: g.clone(), effort: g.effort}
}

func (g *galerkin) Refine(ctx context.Context, goals []discretize.Goal, excess float64) (discretize.Discretization, error) {
	if len(goals) == 0 || excess > 0 && excess <= 1 {
		return nil, nil
	}
	a, next := goals[0].Of.(*approximation), g.successor()
	var changed bool
	switch obstacle := a.obstacle(); {
	case goals[0].Aim == discretize.Everywhere:
		changed = excess > 1 && next.deepen(a)
	case obstacle != nil:
		return nil, obstacle
	case excess == 0:
		m := next.mark(goals)
		if a.roughError() < markov.ThreeDigits && !a.astray() && g.figureRounds < maxFigureRounds && g.size() < maxFigureUnknowns {
			if m.empty() {
				next.figureRounds++
			}
			m.markFigures(goals)
		}
		changed = next.apply(m)
	default:
		changed = next.tighten(a, goals, excess)
	}
	if !changed {
		return nil, nil
	}
	return next, next.assemble(ctx)
}

// obstacle returns why the mesh may not grow any further, or nil. A march keeps many powers of the matrix, so it gets half.
func (a *approximation) obstacle() error {
	limit := maxUnknowns
	if a.Equation == discretize.Marched {
		limit /= 2
	}
	if err := a.g.Allow("a finer mesh", a.g.need()); err != nil {
		return markov.Diagnose(markov.Exhausted, "%w", err)
	}
	if a.g.size() > limit {
		return markov.Diagnose(markov.Exhausted, "the law has more detail than the limit of %d unknowns can hold", limit)
	}
	return nil
}

// astray reports whether much of a marched law is not in the window yet, so that there is nothing to resolve.
func (a *approximation) astray() bool {
	const much = 0.3
	return a.Equation == discretize.Marched && max(a.lost[0], a.lost[1]) > much
}

// marks are what one round wants of the next mesh.
type marks struct {
	*approximation
	effort
	// split holds the panels to cut, by the decays in guides, and extend the shells to add on each side.
	split  []bool
	guides []legendre.Decay
	extend [2]int
	// patient is set if those shells wait until no panel is to be cut.
	patient bool
}

func (m *marks) empty() bool { return m.extend == [2]int{} && !slices.Contains(m.split, true) }

// mark returns what the goals for the measure as a whole need, at this mesh's strictness.
func (g *galerkin) mark(goals []discretize.Goal) *marks {
	a := goals[0].Of.(*approximation)
	m := &marks{approximation: a, effort: g.effort, split: make([]bool, len(a.decays)), guides: slices.Clone(a.decays)}
	for _, goal := range goals {
		switch goal.Aim {
		case discretize.Window:
			m.markWindow(goal.Of.(*approximation), max(goal.Tolerance, leastTolerance)*windowShare)
		case discretize.Reach:
			m.extendTo(goal.X[0])
		}
	}
	for _, goal := range goals {
		if goal.Aim == discretize.L1 && (m.empty() || !a.astray()) {
			m.markPanels(max(goal.Tolerance, leastTolerance))
		} else if goal.Aim == discretize.Pairing && m.extend == [2]int{} {
			m.markLargest(errorsOf(g.decays(goal.Pair[0])), g.roughness(goal.Pair[1]), goal.Tolerance*panelShare*m.strictness)
		}
	}
	return m
}

func (m *marks) markPanels(tolerance float64) {
	// The errors of the earlier laws mostly die out, so they start with half the digits.
	m.markLargest(errorsOf(m.earlier), m.weights(), math.Sqrt(tolerance)*m.earlierStrictness)
	for i, split := range m.split {
		if split && m.earlier[i].Error > m.guides[i].Error {
			m.guides[i] = m.earlier[i]
		}
	}
	if budget := tolerance * panelShare * m.strictness; m.Equation == discretize.Invariant {
		m.markBottlenecks(budget)
	} else {
		m.markLargest(m.law.PanelErrors, m.weights(), budget)
	}
	// Mass that piles up against an end of the window which is yet to move is not worth resolving.
	for side, tail := range m.law.Tails {
		outermost := len(tail.Masses)
		if m.Equation == discretize.Occupation {
			outermost = max(1, outermost-1) // the end absorbs, which bends the shell before it too
		}
		for i, shell := range m.law.Shell {
			if m.Equation != discretize.Marched && m.extend[side] > 0 && shell*(2*side-1) >= outermost {
				m.split[i] = false
			}
		}
	}
}

// These say which errors a split would not reduce. All are fitted.
const (
	// Rounding leaves so many ulps of a panel's mass, and more for each width that it lies from zero.
	noiseUlps, noiseUlpsPerWidth = 100, 20
	// An error above this share of the mass is no rounding, however narrow the panel.
	grossError = 0.01
	// Errors below this share of the worst are often its echo, and go when it goes.
	echo = 1e-5
)

// markLargest marks the panels with the largest weighted errors, until the rest add up to at most the budget.
func (m *marks) markLargest(errors, weights []float64, budget float64) {
	weighted := lists.Times(errors, weights)
	order := lists.Filter(lists.Range(len(errors)), func(i int) bool {
		p := m.law.Measure.Panels[i]
		noise := min(grossError, markov.Epsilon*(noiseUlps+noiseUlpsPerWidth*max(math.Abs(p.Lo), math.Abs(p.Hi))/(p.Hi-p.Lo)))
		return m.g.splittable(i) && errors[i] > noise*math.Abs(p.Mass()) && weighted[i] > 0
	})
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(weighted[i], weighted[j]) })
	for _, i := range order {
		if budget -= weighted[i]; budget < 0 && weighted[i] >= echo*min(weighted[order[len(order)-1]], 1) {
			m.split[i] = true
		}
	}
}

// apply changes the layout, and reports whether it did.
func (g *galerkin) apply(m *marks) bool {
	// A split adds about two panels. Near the limit only the worst few get one.
	const fewest = 4
	room := (maxUnknowns-g.size())/(2*legendre.Order*g.regimes) + fewest
	order := lists.Range(len(m.split))
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(m.law.PanelErrors[j], m.law.PanelErrors[i]) })
	for _, i := range order {
		if m.split[i] {
			room--
			m.split[i] = room >= 0
		}
	}
	m.holdSteepEnds()
	changed := g.split(m.split, m.guides)
	if changed && m.patient {
		return true
	}
	for side, count := range m.extend {
		for ; count > 0 && g.canExtend(side); count-- {
			g.addShell(side, g.shellGrowth(side)*g.sides[side].extent())
			changed = true
		}
		if m.extend[side] > 0 {
			g.strides[side] = min(maxStride, 2*g.strides[side])
		}
	}
	return changed
}

// A failed verification makes the panels stricter by twice its excess, within these bounds, up to maxTries
// times until some panel splits. One that could not tell asks for about a digit and a half. All are fitted.
const mildestCut, sharpestCut, blindCut, maxTries = 0.3, 1e-3, 1.0 / 30, 4

// tighten responds to a failed verification. It reports false if nothing is left to try.
func (g *galerkin) tighten(a *approximation, goals []discretize.Goal, excess float64) (changed bool) {
	// A part counts as the whole error from dominant on, and as negligible below minor. Both are fitted.
	const dominant, minor = 0.9, 0.25
	p, total := a.parts, a.law.L1
	if p.truncation > dominant*total && !g.canExtend(0) && !g.canExtend(1) {
		return false
	}
	if p.quadrature > minor*g.Tolerance && g.quadrature > finestQuadrature {
		// At least two digits more, since all blocks are computed again.
		g.quadrature, changed = max(finestQuadrature, g.quadrature*min(1/markov.Digit, g.Tolerance/p.quadrature)/markov.Digit), true
	}
	if p.rounding > g.Tolerance && (a.Equation == discretize.Marched || p.discretization+p.truncation < minor*total) {
		return changed
	}
	cut := max(sharpestCut, min(mildestCut, 1/(2*excess)))
	if math.IsInf(excess, 1) {
		cut = blindCut
	}
	tolerance := max(goals[0].Tolerance, leastTolerance)
	for range maxTries {
		if earlier := floats.Sum(errorsOf(a.earlier)); earlier > 0 && p.propagation > minor*total {
			g.earlierStrictness = min(g.earlierStrictness, earlier/math.Sqrt(tolerance)) * blindCut
		} else {
			if a.Equation == discretize.Occupation {
				g.earlierStrictness = min(g.earlierStrictness, earlier/math.Sqrt(tolerance)) * cut
			}
			g.strictness = min(g.strictness, a.roughError()/(tolerance*panelShare)) * cut
		}
		if g.apply(g.mark(goals)) {
			return true
		}
	}
	return changed
}
