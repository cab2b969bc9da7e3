package adaptive

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/galerkin"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

var errNeverLeaves = errors.New("from some states the chain never leaves the interval, or too rarely to compute: narrow inside")

// An exit is the law of an exit time on one mesh.
type exit struct {
	op    *galerkin.Operator
	first []float64
	// visits is the expected number of visits to each place before the exit, from step 1 on.
	// weighted counts the visit at step n as n.
	visits, weighted []float64
	mean, variance   float64
}

func (r *refiner) newExit(op *galerkin.Operator, first []float64, order int) (*exit, error) {
	balance, err := galerkin.NewExit(op, order, [2]bool{r.absorbing[0] || r.space.Sides[0].Open(), r.absorbing[1] || r.space.Sides[1].Open()})
	if err != nil {
		return nil, errNeverLeaves
	}
	x := &exit{op: op, first: first, visits: balance.Accumulate(first)}
	x.weighted = balance.Accumulate(x.visits)
	// The sums over n ≥ 1 of P(T > n) and of n·P(T > n).
	a, b := op.Mass(x.visits), op.Mass(x.weighted)
	x.mean, x.variance = 1+a, max(0, 2*b-a-a*a)
	return x, nil
}

// gaps returns the relative distances between the means and between the variances.
func (x *exit) gaps(other *exit) [2]float64 {
	return [2]float64{math.Abs(x.mean-other.mean) / math.Abs(x.mean), math.Abs(x.variance-other.variance) / (x.variance + 0.01*x.mean*x.mean)}
}

// passage adds the law of the number of steps until the chain leaves an interval.
func passage(ctx context.Context, j *job.Job, survey *wire.SurveyReply, spec config.Passage) error {
	r, err := newPassageRefiner(ctx, j, survey, spec)
	if err != nil {
		return err
	}
	var previous *exit
	for round := 0; ; round++ {
		op, err := r.assemble(ctx)
		if err != nil {
			return err
		}
		j.Progress("passage %s on %d unknowns", spec.Name, op.Size())
		first, _, err := r.firstStep(ctx, spec.Start, op.Mesh)
		if err != nil {
			return err
		}
		x, err := r.newExit(op, first, galerkin.Order)
		if err != nil {
			return err
		}
		e := r.estimate(op.Mesh, x.visits, galerkin.AllRegimes)
		p := newPlan(e)
		doubts, err := r.planExitWindow(ctx, p, x, e)
		if err != nil {
			return err
		}
		if math.IsInf(doubts[0], 1) {
			// Only the quantiles are left, and they need the visits near the start and the exit alone.
			for i, stretch := range e.Stretch {
				if stretch > 6 || stretch < -6 {
					e.PanelErrors[i] = 0
				}
			}
		}
		r.splitVisited(p, e)
		stop := r.full() != "" || round >= maxRounds
		if !stop && r.apply(p, e) {
			continue
		}
		coarse, err := r.newExit(op, first, coarseOrder)
		if err != nil {
			return err
		}
		// The coarse solution can agree by chance where the density has kinks, so the last mesh must agree too.
		settled := previous != nil
		for i, gap := range x.gaps(coarse) {
			if doubts[i] += 3*gap + 1e-13; previous != nil {
				doubts[i] += x.gaps(previous)[i]
			}
			settled = settled && (doubts[i] <= r.tolerance || math.IsInf(doubts[i], 1))
		}
		for tries := 0; tries < 6 && p.empty(); tries++ {
			r.budget /= 30
			r.splitVisited(p, e)
		}
		if previous = x; settled || stop || !r.apply(p, e) {
			return r.reportPassage(ctx, spec, x, doubts)
		}
	}
}

func newPassageRefiner(ctx context.Context, j *job.Job, survey *wire.SurveyReply, spec config.Passage) (*refiner, error) {
	well, err := firstWell(ctx, j, survey, spec.Start)
	if err != nil {
		return nil, err
	}
	lo, hi := image(survey)
	lo, hi = max(lo, survey.GetValidLower()), min(hi, survey.GetValidUpper())
	absorbing := [2]bool{spec.Lower > lo, spec.Upper < hi}
	if absorbing == [2]bool{} {
		return nil, errNeverLeaves
	}
	lo, hi = max(lo, spec.Lower), min(hi, spec.Upper)
	if !(lo < hi) { // it leaves at once, or from one point
		lo, hi = max(spec.Lower, spec.Start.X[0]-well.GetWidth()), min(spec.Upper, spec.Start.X[0]+well.GetWidth())
		absorbing = [2]bool{true, true}
	}
	wells := append(attractors(survey), well)
	for side, end := range [2]float64{lo, hi} {
		// The visits form a layer, a step thick, along each end.
		if absorbing[side] {
			wells = append(wells, &wire.Well{Centre: end, Width: max(well.GetWidth(), 1e-6*math.Abs(end-well.GetCentre()))})
		}
	}
	r := newRefiner(j, survey, wells, lo, hi, spec.Start.X)
	for side, absorbs := range absorbing {
		if absorbs {
			r.space.Extend(side, math.MaxInt)
		}
	}
	r.absorbing, r.budget = absorbing, math.Sqrt(r.tolerance)/10
	return r, nil
}

// splitVisited resolves the visits relative to their own number, since a rare exit hangs on the few near the ends.
func (r *refiner) splitVisited(p *plan, e *estimate) {
	weights := make([]float64, len(p.split))
	for i := range weights {
		weights[i] = 1 / (1 + math.Abs(e.Law.Panels[i].Mass()))
		for side, tail := range e.Tails {
			// The layer of visits along an end of the window that is yet to move is not worth resolving.
			if tail.Open && e.Stretch[i]*(2*side-1) >= max(1, len(tail.Masses)-1) && p.extend[side] > 0 {
				weights[i] = 0
			}
		}
	}
	r.splitLargest(p, e, weights, r.budget)
}

// planExitWindow widens the window on an open side. It returns the relative error that the
// window leaves in the mean and in the variance; +Inf for one that grows with it without end.
func (r *refiner) planExitWindow(ctx context.Context, p *plan, x *exit, e *estimate) (doubts [2]float64, err error) {
	for side, tail := range e.Tails {
		if !tail.Open {
			lost := 0.0
			if floats.Sum(e.PanelErrors) < 1e-6*x.mean {
				lost = math.Abs(vec.Dot(x.visits, x.op.Leaks[side])) / x.mean
			}
			if err := r.checkBound(ctx, side, lost); err != nil {
				return doubts, err
			}
			continue
		}
		for moment, v := range [2][]float64{x.visits, x.weighted} {
			masses, sum := r.estimate(x.op.Mesh, v, galerkin.AllRegimes).Tails[side].Masses, math.Abs(x.op.Mass(v))
			endless, err := r.pilesUp(ctx, side, masses, sum)
			if err != nil {
				return doubts, err
			}
			if endless || math.IsInf(doubts[0], 1) {
				doubts[moment] = math.Inf(1)
				continue
			}
			remainder := masses.Remainder()
			if doubts[moment] += remainder / (sum + 1e-300); len(masses) < 40 {
				r.extendUntil(p, side, masses, remainder, r.tolerance*sum/20)
			}
		}
	}
	return doubts, nil
}

func (r *refiner) reportPassage(ctx context.Context, spec config.Passage, x *exit, doubts [2]float64) error {
	j := r.job
	out := result.Passage{Mean: result.Number(x.mean), Variance: result.Number(x.variance), ErrorEstimate: result.Number(doubts[0])}
	for moment, figure := range [2]*result.Number{&out.Mean, &out.Variance} {
		name := [2]string{"mean", "variance"}[moment]
		switch doubt := doubts[moment]; {
		case math.IsInf(doubt, 1):
			*figure = result.None()
			j.Warn("the %s of passage %s does not exist: the chain can wander off, and stay inside for very long or for ever", name, spec.Name)
		case !(doubt <= j.Spec.Method.Tolerance):
			j.MissTolerance("the %s of passage %q has a relative error of about %.1g, which misses the tolerance %g", name, spec.Name, doubt, j.Spec.Method.Tolerance)
		}
	}
	var err error
	if out.Quantiles, err = r.exitQuantiles(ctx, spec, x); err != nil {
		return err
	}
	if j.Result.Passage == nil {
		j.Result.Passage = map[string]result.Passage{}
	}
	j.Result.Passage[spec.Name], j.Result.States = out, max(j.Result.States, x.op.Size())
	return nil
}
