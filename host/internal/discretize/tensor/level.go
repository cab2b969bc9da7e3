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
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A level is the kernel on one grid. Its unknowns are the masses on the active nodes.
type level struct {
	*problem
	history
	*grid
	plan plan
	op   *operator
	// active lists the nodes that have a row.
	active []int
	// guess is a probability vector near the stationary one, and one the function 1.
	guess, one []float64
}

// A history is what a level has learnt from those before it.
type history struct {
	// amplification is the factor from an error in each step to that in the law.
	amplification float64
	// accuracy is the L1 error that the linear solver may leave. On a companion it is residualShare of the error.
	accuracy, residualShare float64
	// These count the levels that served the tolerance, single figures, and the dynamics.
	rounds, figureRounds, deepenings int
	// before is the last of the first kind, if this level is one too.
	before *predecessor
}

// A predecessor is what is kept of an earlier level.
type predecessor struct {
	density
	// reached is the error that it was known to have, and kept the mass left after a step.
	nodes, reached, kept float64
}

// assemble builds the operator of a plan. The solver starts from an earlier law, if there is one.
func (r *problem) assemble(ctx context.Context, p plan, phase float64, h history, from *density) (*level, error) {
	g := p.grid(r.frame, phase)
	lv := &level{problem: r, history: h, grid: g, plan: p}
	centre, covariance := g.ToGrid(r.Survey.Centre), g.Forth.Congruence(r.Survey.Covariance)
	radius := 0.0
	for a, axis := range g.axes {
		lo, hi := axis.covered()
		radius = max(radius, p.slack*max(centre[a]-lo, hi-centre[a])/math.Sqrt(covariance[a][a]))
	}
	var sources []float64
	states := g.states()
	for k, distance := range g.distances(centre, covariance) {
		if distance <= radius*radius {
			lv.active = append(lv.active, k)
			for _, coordinate := range states {
				sources = append(sources, coordinate[k])
			}
		}
	}
	var err error
	if lv.op, err = lv.rowsFrom(ctx, sources); err != nil {
		return nil, err
	}
	if lv.op.dependence > max(1e-13, r.Tolerance/1e3/h.amplification) {
		return nil, errDependent
	}
	guess := lv.cover()
	if from != nil {
		if better := from.on(g).masses; floats.Norm(better, 1) < 1.5 {
			guess = better
		}
	}
	lv.guess, lv.one = lv.gather(guess), slices.Repeat([]float64{1}, len(lv.active))
	floats.Scale(1/floats.Sum(lv.guess), lv.guess)
	return lv, nil
}

// rowsFrom returns the steps onto the grid from some states.
func (lv *level) rowsFrom(ctx context.Context, states []float64) (*operator, error) {
	cells := 2
	if lv.Tolerance < 1e-9 {
		cells = 1
	}
	op, request := newOperator(lv.sizes()), markov.VectorProjection{States: states, Frame: lv.Forth.Flat(), Origin: lv.Origin}
	request.Axes = lists.Map(lv.axes, func(a *axis) markov.TestAxis { return a.tests(lv.Survey.HasShocks, cells) })
	err := lv.Kernel.ProjectStates(ctx, request, func(rows *markov.TensorRows) error {
		op.add(rows)
		return lv.allow(lv.plan, op.stored)
	})
	op.finish()
	return op, err
}

// cover returns a normal bump for each path of the survey, on the whole grid.
func (lv *level) cover() []float64 {
	volumes := lv.volumes()
	masses := make([]float64, len(volumes))
	add := func(centre []float64, covariance small.Matrix) {
		bump := lists.Times(volumes, lists.Map(lv.distances(lv.ToGrid(centre), lv.Forth.Congruence(covariance)), func(d float64) float64 { return math.Exp(-d / 2) }))
		vec.AddScaled(masses, 1/(floats.Sum(bump)+1e-300), bump)
	}
	if add(lv.Survey.Centre, lv.Survey.Covariance); lv.Survey.Apart {
		for _, path := range lv.Survey.Paths {
			add(path.Shape())
		}
	}
	floats.Scale(1/floats.Sum(masses), masses)
	return masses
}

// gather returns the values on the active nodes.
func (lv *level) gather(whole []float64) []float64 {
	return lists.Map(lv.active, func(k int) float64 { return whole[k] })
}

// scatter returns a vector on the whole grid that is zero but on the active nodes.
func (lv *level) scatter(v []float64) []float64 {
	outer, _ := lv.tensor(nil).strides(len(lv.axes))
	whole := make([]float64, outer)
	for i, k := range lv.active {
		whole[k] = v[i]
	}
	return whole
}

func (lv *level) One() []float64             { return lv.one }
func (lv *level) Push(v []float64) []float64 { return lv.gather(lv.op.push(v)) }
func (lv *level) Pull(u []float64) []float64 { return lv.op.pull(lv.scatter(u)) }

// Ends lists the lower and the upper end of each axis. A kernel without shocks reports no leak.
func (lv *level) Ends() []discretize.End {
	ends := make([]discretize.End, 2*len(lv.axes))
	for e := range ends {
		ends[e] = discretize.End{Leak: make([]float64, len(lv.active)), Open: !markov.Finite(lv.axes[e/2].limits[e%2])}
	}
	for i, leak := range lv.op.outside {
		ends[i%len(ends)].Leak[i/len(ends)] = leak
	}
	return ends
}

func (lv *level) Krylov() discretize.Krylov {
	n := float64(len(lv.guess))
	return discretize.Krylov{
		Guess: lv.guess, Scales: lists.Map(lv.guess, func(m float64) float64 { return math.Sqrt(math.Abs(m) + 0.01/n) }),
		Residual: max(3e-15, lv.accuracy/lv.amplification), Basis: krylovSize(n), Products: int(lists.Clamp(4e11/lv.op.work, 150, 4000)),
	}
}

func (lv *level) Project(f markov.Func) []float64 {
	u := make([]float64, len(lv.active))
	f.Eval(u, lists.Map(lv.states(), lv.gather)...)
	return u
}

func (lv *level) Weigh(v []float64, f markov.Func) []float64 { return lists.Times(v, lv.Project(f)) }

func (lv *level) Step(ctx context.Context, from markov.State) (v, lost []float64, err error) {
	row, err := lv.rowsFrom(ctx, from.X)
	if err != nil {
		return nil, nil, err
	}
	lost = make([]float64, 2*len(lv.axes))
	copy(lost, row.outside)
	return lv.gather(row.push([]float64{1})), lost, nil
}

// companions says how much coarser each is, and by what share of a cell its nodes are shifted.
var companions = [...]struct{ coarser, phase float64 }{{1.06, 0.5}, {1.03, 0.23}, {1.11, 0.81}}

// Companion is a coarser grid with other nodes.
func (lv *level) Companion(ctx context.Context, k int) (discretize.Discretization, error) {
	if k >= len(companions) {
		return nil, nil
	}
	return lv.assemble(ctx, lv.plan.finer(1/companions[k].coarser), companions[k].phase, lv.history, &density{lv.grid, lv.scatter(lv.guess)})
}
