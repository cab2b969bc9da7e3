package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A collocation is the kernel on one grid. Its unknowns are the masses on the active nodes.
type collocation struct {
	*problem
	history
	*grid
	plan plan
	op   *operator
	// active holds the node of each unknown.
	active []int
	// guess is a probability vector near the stationary one, and one the function 1.
	guess, one []float64
	// departure is nil unless the scope has a start. onto is nil unless the grid is only a rule for that, and then where its steps land.
	departure *departure
	onto      *grid
	// companions holds those of a march that have been built, since each step of a path needs them.
	companions *[companions]*collocation
}

// A history is what a grid has learnt from those before it.
type history struct {
	// condition is the factor from an L1 error in each step to that in the law.
	condition float64
	// accuracy is the L1 error that the linear solver may leave. On a companion it is residualShare of the error.
	accuracy, residualShare float64
	// These count the grids that served the tolerance, single figures, and the dynamics.
	rounds, figureRounds, deepenings int
	// growths counts how often the points of sampled rows have grown.
	growths int
	// before is the last of the first kind, if this grid is one too.
	before *predecessor
	rule   ruleChoice
}

// A predecessor is what is kept of an earlier grid.
type predecessor struct {
	layered
	plan plan
	// reached is the error that it was known to have, aliasing that indicator, and kept the mass left after a step.
	reached, aliasing, kept float64
}

const (
	// leastError is what rounding leaves of any L1 error here, and of a covariance that should be zero. Fitted.
	leastError = 1e-13
	// An earlier law that interpolates to more than this L1 norm oscillates too much to start from. Fitted.
	largestGuess = 1.5
	// tiny keeps 0 / 0 from being NaN.
	tiny = 1e-300
)

// assemble builds the operator of a plan. The solver starts from an earlier law, if there is one.
func (p *problem) assemble(ctx context.Context, next plan, phase float64, h history, from layered) (*collocation, error) {
	c := &collocation{problem: p, history: h, grid: next.grid(p.frame, phase), plan: next, companions: new([companions]*collocation)}
	c.activate()
	c.guess, c.one = c.gather(c.pilotLaw()), slices.Repeat([]float64{1}, len(c.active))
	if from != nil {
		if better := from.on(c.grid); floats.Norm(better, 1) < largestGuess {
			c.guess = c.collect(better)
		}
	}
	floats.Scale(1/floats.Sum(c.guess), c.guess)
	var err error
	if p.Start != nil {
		if c.departure, err = p.depart(ctx, c.grid, h.rule, c.rowsFrom); err != nil {
			return nil, err
		} else if p.Steps == 1 {
			c.op = c.idle()
			return c, nil
		}
	}
	sources, err := c.findSources(ctx)
	if err == nil {
		c.op, err = c.rowsFrom(ctx, sources, c.guess)
	}
	if err != nil {
		return nil, err
	}
	if c.op.dependence > max(leastError, p.Tolerance/negligibleMargin/h.condition) {
		return nil, errDependent
	}
	return c, nil
}

// activate picks the nodes within the plan's ellipsoid.
func (c *collocation) activate() {
	centre, covariance := c.ToGrid(c.Survey.Centre), c.Forth.Congruence(c.Survey.Covariance)
	radius := 0.0
	for j, ax := range c.axes {
		lo, hi := ax.covered()
		radius = max(radius, c.plan.slack*max(centre[j]-lo, hi-centre[j])/math.Sqrt(covariance[j][j]))
	}
	for k, distance := range c.mahalanobis(centre, covariance) {
		if distance <= radius*radius {
			c.active = append(c.active, k)
		}
	}
	c.active = slices.Repeat(c.active, c.layers())
}

// rowsFrom returns the steps onto the grid from some sources, which have about the given masses.
func (c *collocation) rowsFrom(ctx context.Context, from *sources, masses []float64) (*operator, error) {
	c.allot(from, masses)
	request := markov.VectorProjection{Frame: c.Forth.Flat(), Origin: c.Origin}
	request.Axes = lists.Map(c.axes, func(ax *axis) markov.TestAxis { return ax.tests(c.Survey.HasShocks, c.Tolerance) })
	return from.project(ctx, c.Kernel, request, len(masses), c.Tolerance/solverMargin/c.condition, func(stored float64) error { return c.allow(c.plan, stored) })
}

// pilotLaw returns a normal law with the survey's moments, on the whole grid. Paths that stay apart each add one of their own.
func (c *collocation) pilotLaw() []float64 {
	masses := c.bump(c.Survey.Centre, c.Survey.Covariance)
	for i := 0; i < len(c.Survey.Paths) && c.Survey.Apart; i++ {
		floats.Add(masses, c.bump(c.Survey.Paths[i].Shape()))
	}
	floats.Scale(1/floats.Sum(masses), masses)
	return masses
}

// bump returns a normal law on the whole grid.
func (c *collocation) bump(centre []float64, covariance small.Matrix) []float64 {
	masses := lists.Times(c.volumes(), lists.Map(c.mahalanobis(c.ToGrid(centre), c.Forth.Congruence(covariance)), func(d float64) float64 { return math.Exp(-d / 2) }))
	floats.Scale(1/(floats.Sum(masses)+tiny), masses)
	return masses
}

func (c *collocation) One() []float64             { return c.one }
func (c *collocation) Push(v []float64) []float64 { return c.collect(c.op.push(v)) }
func (c *collocation) Pull(u []float64) []float64 { return c.op.pull(c.spread(u)) }

func (c *collocation) Ends() []discretize.End {
	return c.op.ends(func(j, side int) bool { return !markov.Finite(c.axes[j].limits[side]) })
}

// rootMasses returns the scales of L²(1/π), for a law π with a further mass spread evenly. By
// the Cauchy-Schwarz inequality, the length of a measure in that space bounds its L1 norm.
func rootMasses(pi []float64, further float64) []float64 {
	return lists.Map(pi, func(mass float64) float64 { return math.Sqrt(math.Abs(mass) + further/float64(len(pi))) })
}

func (c *collocation) Krylov() discretize.Krylov {
	// The guess may lack a share of the mass anywhere, and a product leaves a dozen ulps. Both are fitted.
	const guessError, leastResidual = 0.01, 3e-15
	k := c.op.krylov(c.guess)
	k.Scales, k.Residual = rootMasses(c.guess, guessError), max(leastResidual, c.accuracy/c.condition)
	return k
}

func (c *collocation) Project(f markov.Func) []float64 {
	u := make([]float64, len(c.active))
	f.Eval(u, lists.Map(c.states(), c.gather)...)
	return u
}

func (c *collocation) Weigh(v []float64, f markov.Func) []float64 {
	return lists.Times(v, c.Project(f))
}

func (c *collocation) Step(ctx context.Context, from markov.State) (v, lost []float64, err error) {
	d := c.departure
	if from.Law == nil && from.X != nil {
		p := *c.problem
		p.Start = &from
		if d, err = p.depart(ctx, c.grid, c.rule, c.rowsFrom); err != nil {
			return nil, nil, err
		}
	}
	return c.collect(d.first), slices.Clone(d.lost), nil
}

// idle returns the operator for a march of one step, which needs no rows. It is as dear as that step.
func (c *collocation) idle() *operator {
	n := len(c.active)
	return &operator{sizes: c.sizes(), unknowns: n, outside: make([]float64, 2*len(c.axes)*n), errors: make([]float64, n), stored: c.departure.stored, work: c.departure.work}
}

// Companion is a coarser grid with other nodes.
func (c *collocation) Companion(ctx context.Context, k int) (discretize.Discretization, error) {
	if k >= companions {
		return nil, nil
	}
	return c.companion(ctx, k)
}

// Companions are coarser by a few percent, so that they err as much as the grid or a little more. Their nodes
// are shifted by shares of a cell that have no simple ratio, so that a jump falls differently on each. All are fitted.
const (
	companions                   = 3
	coarser0, coarser1, coarser2 = 1.06, 1.03, 1.11
	phase0, phase1, phase2       = 0.5, 0.23, 0.81
)

// phaseOf returns that of a grid for 0, and of its k-th companion for k + 1.
func phaseOf(n int) float64 { return [...]float64{0, phase0, phase1, phase2}[n] }

func (c *collocation) companion(ctx context.Context, k int) (*collocation, error) {
	if c.companions[k] != nil {
		return c.companions[k], nil
	}
	h := c.history
	h.rule.companion = k + 1
	other, err := c.assemble(ctx, c.plan.finer(1/[companions]float64{coarser0, coarser1, coarser2}[k]), phaseOf(k+1), h, c.layered(c.spread(c.guess)))
	if c.Start != nil {
		c.companions[k] = other
	}
	return other, err
}
