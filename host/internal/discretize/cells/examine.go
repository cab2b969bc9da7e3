package cells

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An approximation is a measure on a chain, with what is known of its error.
type approximation struct {
	*chain
	solution discretize.Solution
	// v is the measure. A law's has the mass 1.
	v []float64
	// noise bounds the error of each unknown that comes from rounding, from the solver and from what left the window.
	noise []float64
	// shifted is the part of all the noise that a wider window would take away.
	shifted float64
	// outside overstates the mass that belongs beyond each end of the window, where it lands.
	outside [2][]markov.Atom
	// residual is what the solver left of vP - v on a mesh.
	residual []float64
	// stages holds where the steps land on a mesh, from the last step back. An invariant measure has one, which stands for all.
	stages []stage
	// unsolved is set if an iteration did not converge.
	unsolved   bool
	indicators discretize.Indicators

	ctx   context.Context
	whole *law
	// companions gives the measure on each companion of a mesh, or nil if that failed.
	companions [len(thinnings)]func() *approximation
	// compared is set if the companions judge the whole law's continuous functions too.
	compared  bool
	mutex     sync.Mutex
	estimates []*estimate
}

// A stage is some steps in a row, each of which lands about these masses within the cells.
type stage struct {
	landed []float64
	steps  int
}

const (
	// An elimination that never subtracts keeps each mass to a few roundings for each state (O'Cinneide,
	// Numerische Mathematik 65, 1993), and a kernel computes a probability in up to kernelRoundings. Both are fitted.
	stateRoundings, kernelRoundings = 4, 256
	// A march that has come to rest remembers its roundings for at most restingMemory steps. Fitted.
	restingMemory = 1e5
	// The mass that a march has lost may since have gone further, and counts lostMargin times. Fitted: it costs two deviations of window.
	lostMargin = 1e6
	// strayMass is the share of a measure that the tails of the stencils may put on a node that no step leads to. Fitted.
	strayMass = 1e-13
	// A solve for an error needs few digits. One on a lattice needs enough to show a slow part under the fast ones. Both are fitted.
	roughSolve, latticeSolve = 1e-3, 1e-6
)

func (c *chain) Examine(ctx context.Context, s discretize.Solution) (discretize.Approximation, error) {
	a := &approximation{chain: c, solution: s, v: s.Measure, ctx: ctx}
	if err := a.checkReached(); err != nil {
		return nil, err
	}
	switch {
	case s.Growth != 0:
		a.examineDominant(ctx)
	case s.Equation == discretize.Invariant:
		a.examineInvariant(ctx)
	case s.Equation == discretize.Marched:
		a.examineMarch()
		a.inherit(ctx)
	default:
		if a.examineVisits(ctx); s.Source == 0 {
			return a, context.Cause(ctx)
		}
		a.noise = lists.Plus(a.rounding(float64(len(a.v))), a.resolvent.Residual(), lists.Map(a.v, math.Abs))
	}
	a.whole = a.newLaw(0, len(c.lines))
	for k := range a.companions {
		a.companions[k] = sync.OnceValue(func() *approximation { return a.solveCompanion(a.context(), k) })
	}
	return a, context.Cause(ctx)
}

// context serves the figures that are asked for without one. They may come after refinement has ended, but not after its time is up.
func (a *approximation) context() context.Context {
	if errors.Is(a.ctx.Err(), context.Canceled) {
		return context.WithoutCancel(a.ctx)
	}
	return a.ctx
}

// checkReached returns the fault of a state that has none of its own steps, if the chain gets there.
func (a *approximation) checkReached() error {
	laws := [][]float64{a.v}
	if a.solution.Equation == discretize.Marched {
		laws = a.solution.Earlier
	}
	for _, v := range laws {
		least := 0.0
		if a.mesh != nil {
			least = strayMass * floats.Norm(v, 1)
		}
		for _, i := range slices.Sorted(maps.Keys(a.dead)) {
			if math.Abs(v[i]) > least {
				return a.dead[i]
			}
		}
	}
	return nil
}

func (a *approximation) rounding(operations float64) []float64 {
	return lists.Map(a.v, func(mass float64) float64 {
		return stateRoundings * markov.Epsilon * (kernelRoundings + operations) * math.Abs(mass)
	})
}

// landed returns the mass that a step of v puts within each cell. Its residual lies there, and nowhere else.
func (c *chain) landed(v []float64) []float64 {
	masses := make([]float64, len(v))
	for i, mass := range v {
		_, values := c.p.Row(i)
		for k, cell := range c.cells[c.p.Starts[i]:c.p.Starts[i+1]] {
			if run := (*[stencil]float64)(values[stencil*k:]); cell >= 0 {
				masses[cell] += math.Abs(mass * (run[0] + run[1] + run[2] + run[3]))
			}
		}
	}
	return masses
}

// away overstates the time that the chain spends beyond the window after an escape: it is
// ten times that in which a random walk with its steps gets back to the centre.
func (c *chain) away(e escape) float64 {
	return markov.Digit * (1 + markov.Square(e.x-c.x[c.centre])/e.square)
}

// examineInvariant finds how far the law moves if the mass that leaves the window is put back where it left and not at the
// centre, and if the solver's residual is mended. Both are responses to a small source (Schweitzer, Journal of Applied Probability 5, 1968).
func (a *approximation) examineInvariant(ctx context.Context) {
	a.centre, a.unsolved = a.resolvent.Centre, !a.resolvent.Solved
	residual, source, leaving := lists.Plus(a.Push(a.v), -1, a.v), make([]float64, len(a.v)), 0.0
	for _, e := range a.escapes {
		if flux := math.Abs(a.v[e.from]) * e.mass; flux > 0 {
			a.outside[e.side] = append(a.outside[e.side], markov.Atom{X: e.x, Mass: flux * a.away(e)})
			source[e.from], leaving = source[e.from]+flux, leaving+flux
		}
	}
	a.indicators.Invariance, a.indicators.Period = floats.Norm(residual, math.Inf(1)), a.period
	source[a.centre] -= leaving
	residual[a.centre] -= floats.Sum(residual)
	tolerance := latticeSolve
	if a.mesh != nil {
		a.noise, a.residual, a.stages, tolerance = a.rounding(0), residual, []stage{{landed: a.landed(a.v)}}, roughSolve
	} else if a.noise = a.rounding(float64(len(a.v))); !a.resolvent.Direct() {
		// If two parts hardly exchange mass, no residual shows that theirs is wrong. But x then has no solution of Poisson's equation in reach.
		_, solved := a.resolvent.Function(ctx, a.x, nil, roughSolve)
		a.unsolved = a.unsolved || !solved
		floats.Add(source, residual)
	}
	if slices.Max(source) > 0 {
		response, solved := a.resolvent.Measure(ctx, source, tolerance)
		a.unsolved = a.unsolved || !solved
		for i, move := range response {
			a.noise[i] += 2 * math.Abs(move)
		}
		if leaving > floats.Norm(residual, 1) || a.resolvent.Direct() {
			a.shifted = 2 * floats.Norm(response, 1)
		}
	}
}

// examineMarch gives the law its lost mass back in proportion, and counts that.
func (a *approximation) examineMarch() {
	s := a.solution
	start, _ := a.at(*a.Start)
	mass, laws, times := floats.Sum(a.v), append([][]float64{start}, s.Earlier...), slices.Concat([]int{0}, s.Times, []int{s.Steps})
	// If most of it is lost, what is left says nothing.
	if a.v = lists.Map(a.v, func(v float64) float64 { return v / mass }); !(mass > 0.5) {
		a.v = start
	}
	visits, memory := make([]float64, len(a.v)), float64(s.Steps)
	for k, v := range slices.Backward(laws) {
		steps := times[k+1] - times[k]
		for i := range v {
			visits[i] += float64(steps) * math.Abs(v[i])
		}
		if a.mesh != nil {
			a.stages = append(a.stages, stage{a.landed(v), steps})
		}
	}
	for _, e := range a.escapes {
		if lost := visits[e.from] * e.mass; lost > 0 {
			a.outside[e.side] = append(a.outside[e.side], markov.Atom{X: e.x, Mass: lostMargin * lost})
		}
	}
	if floats.Distance(s.Measure, laws[len(laws)-1], 1) < kernelRoundings*markov.Epsilon {
		memory = min(memory, restingMemory)
	}
	a.noise = a.rounding(memory)
}

const (
	// If the visits beyond the window are still above wandering of all after wanderWidenings, they count as having no end. Both are fitted.
	wandering, wanderWidenings = 1e-3, 5
	// A kernel lists no atom below unlisted, as of a count's far tail. It is the SDK's limit.
	unlisted = 1e-40
)

// examineVisits judges the visits of a passage. A path that leaves the window loses the time that it is away, and at most the longest after that.
func (a *approximation) examineVisits(ctx context.Context) {
	mass, in := floats.Norm(a.v, 1), &a.indicators
	if len(a.escapes) > 0 {
		times, _ := a.resolvent.Function(ctx, a.One(), nil, roughSolve)
		longest := slices.Max(times)
		// The visits leave out the start, whose step can leave the window too.
		start, _ := a.at(*a.Start)
		for _, e := range a.escapes {
			flux, away := (math.Abs(a.v[e.from])+cmp.Or(a.solution.Source, 1)*math.Abs(start[e.from]))*e.mass, a.away(e)
			a.outside[e.side] = append(a.outside[e.side], markov.Atom{X: e.x, Mass: 2 * flux * (away + longest)})
			in.Waiting += flux * away * away
		}
	}
	if in.Beyond = a.beyond(0) + a.beyond(1); !a.Returns && a.widenings >= wanderWidenings && in.Beyond > wandering*(1+mass) &&
		!markov.Finite(a.bounds[0]+a.bounds[1]) {
		in.Beyond = math.Inf(1)
	}
	in.Misplaced, in.Unresolved = a.resolvent.Residual()+unlisted*mass+a.startError(), stateRoundings*markov.Epsilon*float64(len(a.v))
	if a.mesh != nil {
		a.stages = []stage{{landed: a.landed(a.v)}}
		in.Unresolved = a.interpolation(ctx, a.One()).total / (1 + mass)
	}
}

// beyond returns the mass outside one end of the window.
func (a *approximation) beyond(side int) (mass float64) {
	for _, atom := range a.outside[side] {
		mass += atom.Mass
	}
	return mass
}

func (a *approximation) solveCompanions() {
	var group sync.WaitGroup
	for _, companion := range a.companions {
		group.Go(func() { companion() })
	}
	group.Wait()
}

func (a *approximation) solveCompanion(ctx context.Context, k int) *approximation {
	c, err := a.thinned[k]()
	if err != nil {
		return nil
	}
	v, err := a.solution.Again(ctx, weak{c})
	if err != nil {
		return nil
	}
	mass := floats.Sum(v)
	return &approximation{chain: c, v: lists.Map(v, func(m float64) float64 { return m / mass })}
}

// An estimate is the error that the cubics cause in the integral of a function.
type estimate struct {
	of []float64
	// cells holds each cell's part.
	cells []float64
	total float64
}

const (
	// A cell's part is the most that a jump of the size of its misfits could cause, and ten times what a kink does on average.
	// Their root sum of squares counts randomMargin times. Fitted.
	randomMargin = 1.5
	// Where the misfits are those of a quartic, the cubic errs by at most 0.07 of their sum, always to one side. This is three times that.
	smoothShare = 0.21
	// A Poisson equation is solved until its residual has less than misfitShare of the solution's misfits, or they stop falling.
	// The residual first falls by firstGain, which mostly is enough. Both are fitted.
	misfitShare, firstGain = 0.3, 1e-7
)

// interpolation applies the Poisson equation's rule. If u solves u - Pu = f on the mesh, the error of the integral of f is that, under
// the true law, of what the cubics leave of the equation between the nodes (Becker and Rannacher, Acta Numerica 10, 2001).
// The misfits of u at a cell's two nodes measure that. Their signs are as good as random at jumps and kinks, and not where u is smooth.
func (a *approximation) interpolation(ctx context.Context, f []float64) *estimate {
	a.mutex.Lock()
	known := slices.IndexFunc(a.estimates, func(e *estimate) bool { return slices.Equal(e.of, f) })
	estimates := a.estimates
	a.mutex.Unlock()
	if known >= 0 {
		return estimates[known]
	}
	var e *estimate
	if a.solution.Equation == discretize.Marched {
		e = a.marchBack(ctx, f)
	} else {
		e = a.solveBack(ctx, f)
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	e.of, a.estimates = f, append(a.estimates, e)
	return e
}

// A tally adds up misfits, each times the mass that lands next to it.
type tally struct {
	cells  []float64
	signed float64
}

func (t *tally) add(misfits []misfit, landed, u []float64) {
	if t.cells == nil {
		t.cells = make([]float64, len(u))
	}
	before := 0.0
	for i := range misfits {
		m := &misfits[i]
		own := (*[stencil + 1]float64)(u[m.first:])
		gap := m.weights[0]*own[0] + m.weights[1]*own[1] + m.weights[2]*own[2] + m.weights[3]*own[3] + m.weights[4]*own[4]
		if i > 0 && landed[i-1] > 0 {
			t.cells[i-1] += landed[i-1] * (math.Abs(before) + math.Abs(gap))
			t.signed += landed[i-1] * (before + gap)
		}
		before = gap
	}
}

func (t *tally) estimate() *estimate {
	return &estimate{cells: t.cells, total: randomMargin*floats.Norm(t.cells, 2) + smoothShare*math.Abs(t.signed)}
}

func (a *approximation) solveBack(ctx context.Context, f []float64) *estimate {
	measure := func(u []float64) *estimate {
		var t tally
		t.add(a.misfits(), a.stages[0].landed, u)
		return t.estimate()
	}
	var u []float64
	for last, gain := math.Inf(1), firstGain; ; {
		var solved bool
		if u, solved = a.resolvent.Function(ctx, f, u, gain); !solved {
			return &estimate{total: math.Inf(1)}
		}
		next := lists.Plus(f, 1, a.Pull(u))
		e, own := measure(next), measure(lists.Plus(next, -1, u)).total
		if own > misfitShare*e.total && e.total > a.negligible()*floats.Norm(lists.Times(a.v, f), 1) {
			gain = lists.Clamp(misfitShare*e.total/own/markov.Digit, firstGain, 1/markov.TwoDigits)
			if e.total < last/2 {
				last = e.total
				continue
			}
			e.total += own
		}
		if a.residual != nil {
			e.total += 2 * math.Abs(vec.Dot(a.residual, u))
		}
		return e
	}
}

// negligible is the relative error of a mean below which nothing is spent on telling it more closely: three digits below its aim.
func (a *approximation) negligible() float64 {
	return max(fullResidual, a.Weak*a.Weak/markov.Digit/markov.TwoDigits)
}

// marchBack takes u to be the mean of f at the end, given the state after each step. It stops once that hardly depends on the state.
func (a *approximation) marchBack(ctx context.Context, f []float64) *estimate {
	var t tally
	u, leaving := f, lists.Plus(a.leaks[0], 1, a.leaks[1])
	first := slices.Max(f) - slices.Min(f)
	for _, s := range a.stages {
		for range s.steps {
			t.add(a.misfits(), s.landed, u)
			// What leaves the window stays where it is, so that the ends make no jump of their own.
			u = lists.Plus(a.Pull(u), 1, lists.Times(leaving, u))
			if !(slices.Max(u)-slices.Min(u) > a.negligible()*first) || ctx.Err() != nil {
				return t.estimate()
			}
		}
	}
	return a.atStart(&t, u)
}

func (a *approximation) Indicators() discretize.Indicators { return a.indicators }

func (a *approximation) Verify(ctx context.Context, goals []discretize.Goal) (markov.Law, error) {
	if a.ctx = ctx; a.whole == nil {
		return nil, markov.Diagnose(markov.Unresolved, "its visits do not add up within any window that was tried")
	}
	if len(a.lines) > 1 && a.mesh != nil && a.renews() { // the regimes' figures need them all
		a.solveCompanions()
	}
	a.whole.verify(ctx, goals)
	return a.whole.public(), context.Cause(ctx)
}

func (a *approximation) Explain(obstacle error) error {
	why := "its atoms lie too densely for any mesh that fits, or the chain stretches small distances"
	switch parts := a.whole.parts; {
	case a.unsolved:
		why = "the chain mixes too slowly for the iteration that its size calls for"
	case parts.outside > a.whole.err/2:
		return markov.Diagnose(markov.MissedTolerance, "a tail is too heavy: mass remains beyond the window [%.3g, %.3g]%w", a.window[0], a.window[1], markov.Aside(obstacle))
	case parts.noise > a.whole.err/2:
		why = "floating-point rounding sets that floor, higher where the chain has many states or mixes slowly"
	}
	return markov.Diagnose(markov.MissedTolerance, "%s%w", why, markov.Aside(obstacle))
}

// Spaces weighs the states of a lattice by their masses.
func (a *approximation) Spaces(int) ([]discretize.Space, error) {
	if a.mesh != nil {
		return nil, errors.New("eigenvalues are not offered for discrete shocks off a lattice, since the chain's spectrum is continuous there. Remove eigenvalues; autocorrelation says how fast the chain forgets")
	}
	return []discretize.Space{{Scales: lists.Map(a.v, func(mass float64) float64 { return math.Sqrt(max(0, mass)) })}}, nil
}
