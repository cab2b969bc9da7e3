package cells

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A plan is what the goals ask of the next chain.
type plan struct {
	*chain
	// wider marks the sides on which the window is to grow, and needed says whether the tolerance itself asks for that.
	wider  [2]bool
	needed bool
	// parts holds the number of cells that each is to become. It is nil if the mesh may stay.
	parts []float64
	// thresholds holds those of the functions whose means are asked for.
	thresholds []float64
	obstacle   error
}

// The effort that a goal is worth, in landings. A node counts as nodeEffort of them. All are policy.
const (
	nodeEffort = 8
	// A solve is about as dear as solveSteps of a march, and most marches come to rest in ten times as many.
	solveSteps = 100
	// The tolerance gets some hundred megabytes, the mean of a continuous function about a second, and a probability a tenth of that.
	toleranceEffort, meanEffort, probabilityEffort = 4e6, 1e6, 2.5e5
	// Figures get at most figureRounds meshes, and a mesh's window grows at most mostWidenings times, by 1e27 in all.
	figureRounds, mostWidenings = 12, 7
)

// How a mesh is refined. All are fitted.
const (
	// It aims at aimShare of what is asked, so that one round is enough.
	aimShare = 0.6
	// A cell is cut into at most mostParts at a time, and a mesh that may grow by less than leastGrowth stays.
	mostParts, leastGrowth = 12, 1.25
	// An error is taken to fall with these powers of the width, at first and later.
	kinkOrder, roughOrder = 2.0, 1.4
	// Each side of the window may have windowShare of an error.
	windowShare = 0.125
)

func (c *chain) Refine(ctx context.Context, goals []discretize.Goal, excess float64) (discretize.Discretization, error) {
	if len(goals) == 0 {
		return nil, nil
	}
	p, a := &plan{chain: c}, goals[0].Of.(*approximation)
	var figures []figure
	for k, goal := range goals {
		switch of := goal.Of.(*approximation); {
		case goal.Aim == discretize.Everywhere && excess > 0:
			p.everywhere()
		case goal.Aim == discretize.Pairing || goal.Aim == discretize.Reach: // a lattice has no cells to cut, and a mesh has its own rule
		case of.solution.Equation == discretize.Occupation && of.solution.Source == 0:
			p.forVisits(ctx, of, goal, excess)
		case goal.Aim == discretize.L1:
			p.forMetric(of.whole, goal.Tolerance, excess)
		default:
			figures = append(figures, of.whole.figures(ctx, goal, k == 0 || !goals[k-1].Integrated)...)
		}
	}
	if !a.unsolved && (c.mesh == nil || c.rounds < figureRounds) {
		p.forFigures(a, figures)
	}
	next, err := p.carryOut(ctx, a)
	switch {
	case errors.Is(err, markov.OutOfMemory):
		return nil, markov.Diagnose(markov.Exhausted, "%w", err)
	case err != nil:
		return nil, err
	case next != nil:
		next.rounds = c.rounds + 1
		return next.discretization(), nil
	case goals[0].Aim == discretize.Everywhere && excess > 1 && c.mesh == nil:
		return c, nil // it has all the states, and agrees with itself
	case excess > 1:
		return nil, p.obstacle
	}
	return nil, nil
}

func (c *chain) effort() float64 {
	return float64(len(c.p.Columns)+nodeEffort*len(c.x)) * lists.Clamp(float64(c.Steps)/solveSteps, 1, markov.Digit)
}

// widen marks the sides whose errors are too large for what is asked.
func (p *plan) widen(errs [2]float64, asked float64, needed bool) {
	for side, err := range errs {
		if !(err <= windowShare*asked) && (needed || p.effort() < meanEffort) && (p.mesh == nil || p.widenings < mostWidenings) {
			p.wider[side], p.needed = true, p.needed || needed
		}
	}
}

// cut asks for cells in proportion to the weights, at least one for each, with the given factor, as far as the effort allows. It reports whether that was enough.
func (p *plan) cut(weights []float64, factor, effort float64) bool {
	n := float64(len(p.x))
	parts := lists.Map(weights, func(w float64) float64 { return lists.Clamp(factor*w, 1, mostParts) })
	wanted, allowed := floats.Sum(parts), n*effort/p.effort()
	if !markov.Finite(wanted) || wanted > allowed && allowed < leastGrowth*n {
		return false
	}
	if p.parts == nil {
		p.parts = slices.Repeat([]float64{1}, len(p.x))
	}
	for i, m := range parts {
		p.parts[i] = max(p.parts[i], 1+(m-1)*min(1, (allowed-n)/(wanted-n+1)))
	}
	return true
}

// cutFor asks for the fewest cells that bring an estimate down to the aim. If a cell's part falls with the power k of its width, the squares of m new
// cells add up to m^(1 - 2k) of the old one's, and m goes with the k-th root of the part. A kink has k = 2. What is left after that is more like a jump.
func (p *plan) cutFor(cells []float64, total, aim, effort float64) bool {
	if total <= aim {
		return true
	}
	scale, k := total/floats.Norm(cells, 2)/(aimShare*aim), kinkOrder
	if p.rounds > 1 {
		k = roughOrder
	}
	weights := lists.Map(cells, func(part float64) float64 { return math.Pow(scale*part, 1/k) })
	return p.cut(weights, math.Pow(floats.Sum(weights), 1/(2*k-1)), effort)
}

var errFinest = markov.Diagnose(markov.Exhausted, "a finer mesh would be too large")

// forMetric serves the error of the law itself. The blur falls with the width of a cell, so the cells go with the root of theirs.
func (p *plan) forMetric(l *law, tolerance, excess float64) {
	outside, noise := l.distances()
	for side := range outside {
		// Where wells hardly exchange mass, a leak moves the law by far more than its own size.
		if l.beyond(side) > 0 && l.shifted > windowShare*tolerance {
			outside[side] += noise
		}
	}
	if p.widen(outside, tolerance, true); p.mesh == nil || l.unsolved {
		return
	}
	blur := l.blur(l.stages[0].landed)
	sum, deviation := floats.Sum(blur), l.outline().deviation
	// A verification may have shown more error than the blur.
	strictness := 1.0
	if excess > 1 && sum > 0 {
		strictness = l.parts.mesh * deviation / sum
	}
	if excess > 1 && l.Steps > 1 { // and it may have come from earlier steps
		for _, s := range l.stages {
			floats.AddScaled(blur, float64(s.steps)/float64(l.Steps), l.blur(s.landed))
		}
		sum = floats.Sum(blur)
		strictness = max(1, l.parts.mesh*deviation/sum)
	}
	weights := lists.Map(blur, math.Sqrt)
	factor := func(tolerance float64) float64 {
		return strictness * floats.Sum(weights) / (aimShare * tolerance * deviation)
	}
	// A tolerance that no mesh can meet is not worth more than the usual one.
	if nodes := factor(tolerance) * floats.Sum(weights); p.rounds > 0 && nodes*p.effort()/float64(len(p.x)) > markov.Digit*toleranceEffort {
		p.obstacle, tolerance = errFinest, max(tolerance, DefaultTolerance)
	}
	if strictness*sum > (1-2*windowShare)*tolerance*deviation && !p.cut(weights, factor(tolerance), toleranceEffort) {
		p.obstacle = errFinest
	}
}

// aims returns the relative errors that the mean of a continuous function and a probability are refined to. Those of a lattice are its tolerance.
func (c *chain) aims(tolerance float64) (mean, probability float64) {
	const finest = 1e-10 // the solver's residual leaves no more
	if c.mesh == nil {
		return tolerance, tolerance
	}
	return max(finest, tolerance*tolerance), tolerance / markov.Digit
}

// forVisits serves a passage. Its time has jumps everywhere, so it aims as a probability does, or one digit higher.
func (p *plan) forVisits(ctx context.Context, a *approximation, goal discretize.Goal, excess float64) {
	mass := 1 + floats.Norm(a.v, 1)
	if goal.Aim == discretize.Window {
		_, aim := p.aims(goal.Tolerance)
		if p.mesh == nil && excess > 1 && a.beyond(0)+a.beyond(1) > markov.Epsilon*aim { // the window is all that a lattice can improve
			aim = 0
		}
		p.widen([2]float64{a.beyond(0), a.beyond(1)}, aim*mass/max(1, min(excess, markov.TwoDigits)), true)
	}
	if goal.Aim != discretize.L1 || p.mesh == nil || a.indicators.Beyond > mass/markov.Digit && markov.Finite(a.indicators.Beyond) {
		return
	}
	e := a.interpolation(ctx, a.One())
	if p.rounds < figureRounds {
		p.cutFor(e.cells, e.total, p.Weak/markov.TwoDigits*mass, probabilityEffort)
	}
	if excess > 1 && !p.cutFor(e.cells, e.total, e.total/min(2*excess, mostParts), toleranceEffort) {
		p.obstacle = errFinest
	}
}

// everywhere makes all of the chain a little better, for an answer that is compared with the last.
func (p *plan) everywhere() {
	const parts = 1.6 // no round number, so that the two meshes share no nodes
	p.wider = p.leaking()
	if p.mesh != nil && !p.cut(p.One(), parts, toleranceEffort) {
		p.obstacle = errFinest
	}
}

// A figure is the mean of a function that a goal asks for.
type figure struct {
	integrate func() integral
	// The error should be below aim times the figure's size, or times least if that is more. The mesh may grow to the effort for it.
	aim, least, effort float64
	cuts               []float64
}

// figures returns those behind a goal. The first point of a Lorenz curve stands for Gini's coefficient too.
func (l *law) figures(ctx context.Context, goal discretize.Goal, first bool) (all []figure) {
	meanAim, probabilityAim := l.aims(goal.Tolerance)
	mean := func(f markov.Func, aim float64) figure {
		return figure{integrate: func() integral { return l.integral(ctx, f, nil) }, aim: aim, effort: meanEffort}
	}
	probability := func(integrate func() integral, least float64, cuts ...float64) figure {
		return figure{integrate, probabilityAim, least, probabilityEffort, cuts}
	}
	side, tail := nearer(goal.P)
	switch {
	case !(l.mass > 0):
	case goal.Aim == discretize.Moments:
		// The mean's error counts against the mean, unless that is small against the spread. The others pass theirs on to the skewness and the kurtosis.
		aims := [moments]float64{lists.Clamp(math.Abs(l.centre)/l.scale, 1/markov.Digit, 1) / 2, 0.5, 1, 1}
		for k := 0; k < moments && l.exists(k+1); k++ {
			all = append(all, mean(l.power(k+1), aims[k]*meanAim))
			if k == 0 {
				all[0].aim, all[0].least = 0, aims[k]*meanAim
			}
		}
		if atoms := l.listed(); len(atoms) > 0 {
			heaviest := markov.Heaviest(atoms, 1)[0]
			all = append(all, probability(func() integral { return l.atom(ctx, heaviest.X) }, probabilityAim))
		}
	case goal.Aim == discretize.Expectation:
		f := mean(goal.F, meanAim)
		if l.mesh != nil {
			f.cuts = goal.F.Features(markov.Stretch(l.window[0], l.window[1])).Cuts(l.window[:]...)
		}
		if slices.ContainsFunc(f.cuts, func(x float64) bool { return jumps(goal.F, x, inset*inset*max(l.scale, math.Abs(x))) }) {
			f.aim, f.effort = probabilityAim, probabilityEffort
		}
		all = append(all, f)
	case goal.Aim == discretize.Quantile && goal.Integrated && l.exists(1):
		// The Lorenz curve takes the lower hinge, and a tail mean the nearer one, which differs from that by x.
		all = append(all, mean(markov.Hinge(0, 0, l.place(goal.P)), 0))
		if all[0].least = markov.Digit * meanAim * l.scale * tail; first {
			// The coefficient has twice the error of this mean, and that of the law's mean too.
			const share = 0.15
			all = append(all, mean(l.potential(), share*meanAim))
		}
	case goal.Aim == discretize.Quantile && !goal.Integrated:
		all = append(all, probability(func() integral { return l.tail(ctx, side, l.place(goal.P)) }, probabilityAim*min(1, markov.Digit*tail)))
	case goal.Aim == discretize.CDF && goal.X != nil:
		all = append(all, probability(func() integral { return l.tail(ctx, 0, l.onOrAbove(goal.X[0])) }, probabilityAim, goal.X[0]))
	}
	return all
}

// jumps reports whether f changes across x by far more than it does beside it.
func jumps(f markov.Func, x, step float64) bool {
	across := math.Abs(f.At(x+step) - f.At(x-step))
	return across > markov.TwoDigits*(math.Abs(f.At(x+2*step)-f.At(x+step))+math.Abs(f.At(x-step)-f.At(x-2*step))+markov.Epsilon*math.Abs(f.At(x)))
}

func (f figure) asked(in integral) float64 { return max(f.aim*in.Size, f.least) }

// With manyRegimes, the companions are solved for their sake, and cost a fraction of the Poisson equations. Policy.
// Their verdict scatters more, so the mesh aims at comparedShare of what is asked. Fitted.
const manyRegimes, comparedShare = 3, 0.7

// forFigures serves the figures. With many regimes, a mesh that is fine enough by the companions' verdict needs no other.
// That may be twice what is asked, which each aim leaves room for.
func (p *plan) forFigures(a *approximation, figures []figure) {
	integrals := make([]integral, len(figures))
	integrate := func() (met bool) {
		var group sync.WaitGroup
		for k, f := range figures {
			group.Go(func() { integrals[k] = f.integrate() })
		}
		group.Wait()
		return !slices.ContainsFunc(lists.Range(len(figures)), func(k int) bool {
			return integrals[k].cells == nil && integrals[k].mesh > 2*figures[k].asked(integrals[k])
		})
	}
	if a.compared = p.regimes >= manyRegimes && p.mesh != nil && p.renews() && p.rounds > 0 && p.parts == nil; a.compared {
		a.solveCompanions()
		a.compared = integrate()
	}
	if !a.compared {
		integrate()
	}
	for k, in := range integrals {
		f := figures[k]
		if p.thresholds = append(p.thresholds, f.cuts...); in.Absent != "" {
			continue
		}
		asked := f.asked(in)
		// A mesh is worth refining for a figure only if the window serves it.
		if p.widen(in.outside, asked, false); in.cells != nil {
			aim := max((1-2*windowShare)*asked, (in.outside[0]+in.outside[1])/markov.TwoDigits)
			if p.regimes >= manyRegimes && p.rounds == 0 {
				aim *= comparedShare
			}
			p.cutFor(in.cells, in.mesh, aim, f.effort)
		}
	}
}

// unsampled returns the cuts in the window if some piece between them has no node, and else nil.
func (p *plan) unsampled() []float64 {
	cuts := apart(markov.Features{Breaks: p.thresholds, Flanks: p.breaks}.Cuts(p.window[:]...))
	for _, l := range p.lines {
		for i, hi := range cuts[1:] {
			if k, _ := slices.BinarySearch(l.nodes, cuts[i]); (k == len(l.nodes) || l.nodes[k] > hi) && hi-cuts[i] > finest*(p.window[1]-p.window[0]) {
				return cuts
			}
		}
	}
	return nil
}

// carryOut returns the next chain, or nil if nothing is to change.
func (p *plan) carryOut(ctx context.Context, a *approximation) (next *chain, err error) {
	window := p.widened(p.wider, a.beyond(0)+a.beyond(1) > wandering)
	defer func() {
		if next != nil {
			if next.widenings = p.widenings; window != p.window {
				next.widenings++
			}
		}
	}()
	if p.mesh == nil {
		if window == p.window {
			return nil, nil
		}
		if next, err = p.explorer.lattice(ctx, window); next != nil || err != nil || !p.needed {
			return next, err
		}
		// A wider window shows that the states were no lattice after all, or else one that is too large.
		if len(p.x) > fewStates {
			return nil, markov.Diagnose(markov.Exhausted, "a wider one would hold more than the limit of %d states or %d transitions", maxStates, maxTransitions)
		}
		return p.firstMesh(ctx, window)
	}
	cuts, l := p.unsampled(), p.layout
	if p.parts == nil && cuts == nil && window == p.window {
		return nil, nil
	}
	if window != p.window {
		if l, err = p.read(ctx, l, window); err != nil {
			return nil, err
		}
	}
	return p.newMesh(ctx, l, a, func(regime int) func(float64) float64 {
		own := p.lines[regime]
		sizes := lists.Plus(own.nodes[1:], -1, own.nodes[:len(own.nodes)-1])
		if p.parts != nil {
			floats.Div(sizes, p.parts[own.first:][:len(sizes)])
		}
		for _, start := range own.starts[1 : len(own.starts)-1] {
			sizes[start-1] = math.Inf(1) // no cell lies between two segments
		}
		refined := graded(own.nodes, sizes)
		if cuts == nil {
			return refined
		}
		sampled := pieces(cuts)
		return func(x float64) float64 { return min(refined(x), sampled(x)) }
	})
}
