package adaptive

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/galerkin"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const (
	maxRounds = 100
	// maxUnknowns bounds the dense solve, whose time grows with its cube.
	maxUnknowns = 6400
	// Figures that the tolerance does not cover get fewer unknowns and rounds than the law itself.
	wishUnknowns = 1800
	wishRounds   = 12
	// coarseOrder is that of the second solution, whose gap to the first shows how errors propagate.
	coarseOrder = galerkin.Order - 2
	epsilon     = 0x1p-52
)

// A refiner owns a mesh, and grows it for one problem: the stationary law, a forecast or a passage.
type refiner struct {
	job       *job.Job
	survey    *wire.SurveyReply
	space     *galerkin.Space
	assembler galerkin.Assembler
	tolerance float64
	// budget is the sum of panel errors that refinement aims for.
	budget float64
	// absorbing marks the ends of the window over which the chain is meant to leave.
	absorbing [2]bool
	// strides is how many milestones each side may next be extended by.
	strides   [2]int
	assembled bool
}

func newRefiner(j *job.Job, survey *wire.SurveyReply, wells []*wire.Well, lo, hi float64, origins []float64) *refiner {
	tolerance := max(j.Spec.Method.Tolerance, 1e-15)
	lo, hi = max(lo, survey.GetValidLower()), min(hi, survey.GetValidUpper())
	return &refiner{
		job: j, survey: survey, tolerance: tolerance, budget: tolerance / 8, strides: [2]int{2, 2},
		space:     galerkin.NewSpace(j.Kernel, survey, wells, lo, hi, origins),
		assembler: galerkin.Assembler{Kernel: j.Kernel, Tolerance: max(2e-16, min(1e-9, 1e-5*tolerance))},
	}
}

// image returns the interval into which the kernel maps every state.
func image(survey *wire.SurveyReply) (lo, hi float64) {
	lo, hi = survey.GetImageLower(), survey.GetImageUpper()
	// The survey stops 1e-12 short of zero, and at 1e15.
	if lo > 0 && lo < 1e-9*survey.GetWells()[0].GetWidth() {
		lo = 0
	}
	if hi < 0 && -hi < 1e-9*survey.GetWells()[0].GetWidth() {
		hi = 0
	}
	if lo < -1e12 {
		lo = math.Inf(-1)
	}
	if hi > 1e12 {
		hi = math.Inf(1)
	}
	if lo >= hi {
		return lo - survey.GetWells()[0].GetWidth(), hi + survey.GetWells()[0].GetWidth()
	}
	return lo, hi
}

// full returns why the mesh may not grow any further, or "".
func (r *refiner) full() string {
	n := float64(r.space.Size())
	if err := r.job.Memory.Allow("a finer mesh", 24*n*n); err != nil {
		return err.Error()
	}
	if n > maxUnknowns {
		return "the law has more detail than the limit of 6400 unknowns can hold"
	}
	return ""
}

func (r *refiner) assemble(ctx context.Context) (*galerkin.Operator, error) {
	// Later meshes are judged by full, which keeps the result so far.
	if n := float64(r.space.Size()); !r.assembled {
		if err := r.job.Memory.Allow("the first mesh", 24*n*n); err != nil {
			return nil, err
		}
	}
	r.assembled = true
	return r.space.Assemble(ctx, &r.assembler)
}

// An estimate is a law on the current mesh, with the judgement of its panels.
type estimate struct {
	describe.Subject
	decays []piecewise.Decay
}

func (r *refiner) estimate(mesh galerkin.Mesh, v []float64, regime int) *estimate {
	e := &estimate{decays: mesh.Judge(v)}
	e.Law = mesh.Law(v, regime)
	for _, d := range e.decays {
		e.PanelErrors = append(e.PanelErrors, d.Error)
	}
	var milestones [2][]float64
	for i := range r.space.Sides {
		side := &r.space.Sides[i]
		end := [2]float64{mesh.Edges[0], mesh.Edges[mesh.Panels()]}[i]
		e.Tails[i] = describe.Tail{Open: end != side.Bound, Heavy: r.survey.GetHeavy(), Growth: galerkin.Growth, Escaped: math.Inf(1)}
		e.Tails[i].Outer = end + (end-side.Centre)/2
		milestones[i] = side.Milestones
	}
	e.SetTails(milestones)
	return e
}

// A plan is what one round wants of the next mesh.
type plan struct {
	split  []bool
	extend [2]int
}

func newPlan(e *estimate) *plan { return &plan{split: make([]bool, len(e.decays))} }

func (p *plan) empty() bool { return p.extend == [2]int{} && !slices.Contains(p.split, true) }

// splitLargest marks the panels with the largest weighted errors, until the rest add up to at most budget.
func (r *refiner) splitLargest(p *plan, e *estimate, weights []float64, budget float64) {
	var order []int
	weighted := make([]float64, len(e.PanelErrors))
	for i, err := range e.PanelErrors {
		// What is down to rounding does not shrink by splitting.
		panel := &e.Law.Panels[i]
		noise := epsilon * math.Abs(panel.Mass()) * (100 + 20*max(math.Abs(panel.Lo), math.Abs(panel.Hi))/(panel.Hi-panel.Lo))
		if weighted[i] = err * weights[i]; r.space.Splittable(i) && (err > noise || err > 0.01*math.Abs(panel.Mass())) && weighted[i] > 0 {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(weighted[i], weighted[j]) })
	if len(order) == 0 {
		return
	}
	// Errors far below the worst are often its echo, and go when it goes.
	echo := 1e-5 * min(weighted[order[len(order)-1]], 1)
	for _, i := range order {
		if budget -= weighted[i]; budget < 0 && weighted[i] >= echo {
			p.split[i] = true
		}
	}
}

// canExtend reports whether a side may grow. Where a step hardly changes a large x,
// it stops before the step is lost in the rounding of x.
func (r *refiner) canExtend(i int) bool {
	side, limit := &r.space.Sides[i], 1e70
	if far := r.survey.GetFarFields()[i]; math.Abs(math.Abs(far.GetFactorMedian())-1)+far.GetFactorSpread() < 1e-9 {
		limit = 1e10 * r.survey.GetWells()[0].GetWidth()
		if far.GetLamperti() > -1e3 {
			limit /= 1e3 // what holds the chain is as weak as the spread of its steps, which rounding hides sooner
		}
	}
	return side.Open() && math.Abs(side.End()-side.Centre) < limit
}

// extendUntil extends a side by as many milestones as should bring the series' remainder down to goal.
func (r *refiner) extendUntil(p *plan, side int, terms describe.Series, remainder, goal float64) {
	if remainder <= goal || !r.canExtend(side) {
		return
	}
	count := 1
	if n := len(terms); n > 1 {
		ratio := math.Abs(terms[n-1] / terms[n-2])
		// The window's end inflates the last term of a tail that falls slowly.
		if settled, uncertainty := terms.Ratio(); ratio >= 0.9 && uncertainty < 0.01 {
			ratio = settled
		}
		if ratio < 0.9 && r.survey.GetHeavy() {
			count = int(math.Ceil(math.Log(goal/remainder) / math.Log(max(ratio, 1e-300))))
		} else if ratio > 0.5 && math.Abs(terms[n-1]) > 1e6*goal {
			count = r.strides[side]
		}
	}
	p.extend[side] = max(p.extend[side], min(count, r.strides[side]), 1)
}

// apply changes the mesh, and reports whether it did.
func (r *refiner) apply(p *plan, e *estimate) bool {
	// A split adds up to three panels; near the limit only the worst get one.
	room := (maxUnknowns-r.space.Size())/(2*galerkin.Order*r.space.Regimes) + 4
	order := make([]int, len(p.split))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(e.PanelErrors[j], e.PanelErrors[i]) })
	for _, i := range order {
		if p.split[i] {
			room--
			p.split[i] = room >= 0
		}
	}
	changed := r.space.Refine(p.split, e.decays)
	for side, count := range p.extend {
		for ; count > 0 && r.canExtend(side); count-- {
			r.space.Extend(side, 1)
			changed = true
		}
		if p.extend[side] > 0 {
			r.strides[side] = min(16, 2*r.strides[side])
		}
	}
	return changed
}
