package adaptive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/galerkin"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A journey is the chain's law at each step of a forecast, on one mesh.
type journey struct {
	mesh galerkin.Mesh
	op   *galerkin.Operator
	// first, beforeLast and last are the laws after those steps; beforeLast is nil for a single step.
	first, beforeLast, last []float64
	// worst holds, for each panel, the moments of the earlier law that it resolved least well.
	worst []float64
	lost  [2]float64
}

// forecast adds the law after some steps from a point. The stationary law may be nil.
//
// One mesh serves every step. The last law must be resolved to the tolerance; the
// earlier ones only as far as their errors survive, which the coarse solution shows.
func forecast(ctx context.Context, j *job.Job, survey *wire.SurveyReply, f config.Forecast, limit *stationary) error {
	well, err := firstWell(ctx, j, survey, f.Start)
	if err != nil {
		return err
	}
	lo, hi := image(survey)
	r := newRefiner(j, survey, []*wire.Well{well}, lo, hi, f.Start.X)
	earlierBudget, wishes := math.Sqrt(r.tolerance), 0
	for round := 0; ; round++ {
		trip, err := r.travel(ctx, f)
		if err != nil {
			return err
		}
		j.Progress("forecast %s on %d unknowns", f.Name, trip.mesh.Size())
		e, earlier := r.estimate(trip.mesh, trip.last, galerkin.AllRegimes), r.estimate(trip.mesh, trip.worst, galerkin.AllRegimes)
		p, err := r.planForecast(ctx, trip, e, earlier, earlierBudget)
		if err != nil {
			return err
		}
		if needed := !p.empty(); !needed && wishes < wishRounds && trip.mesh.Size() < wishUnknowns {
			r.planWishes(p, e, f.Questions)
			wishes++
		}
		stop := r.full() != "" || trip.mesh.Size() > maxUnknowns/2 || round >= maxRounds
		if !stop && r.apply(p, e) {
			continue
		}
		propagated, err := r.verifyForecast(ctx, f, trip, e)
		if err != nil {
			return err
		}
		for tries := 0; !stop && e.Error > r.tolerance && tries < 4 && p.empty(); tries++ {
			if propagated > e.Error/3 {
				earlierBudget = min(earlierBudget, floats.Sum(earlier.PanelErrors)) / 30
			} else {
				r.budget /= 10
			}
			if p, err = r.planForecast(ctx, trip, e, earlier, earlierBudget); err != nil {
				return err
			}
		}
		if stop || e.Error <= r.tolerance || e.Noise > r.tolerance || !r.apply(p, e) {
			r.reportForecast(f, trip, e, limit)
			return nil
		}
	}
}

func (r *refiner) travel(ctx context.Context, f config.Forecast) (*journey, error) {
	op, err := r.assemble(ctx)
	if err != nil {
		return nil, err
	}
	trip := &journey{mesh: op.Mesh, op: op, worst: make([]float64, op.Size())}
	if trip.first, trip.lost, err = r.firstStep(ctx, f.Start, op.Mesh); err != nil {
		return nil, err
	}
	if trip.last = trip.first; f.Steps == 1 {
		return trip, nil
	}
	errors := make([]float64, op.Panels())
	visit := func(v []float64, leap int) {
		for i, d := range op.Judge(v) {
			for regime := 0; regime < op.Regimes && d.Error > errors[i]; regime++ {
				*op.Moments(trip.worst, regime, i) = *op.Moments(v, regime, i)
			}
			errors[i] = max(errors[i], d.Error)
		}
		for side := range trip.lost {
			trip.lost[side] += float64(leap) * math.Abs(vec.Dot(v, op.Leaks[side]))
		}
	}
	powers := linalg.NewPowers(op.Dense(galerkin.Order, [2]bool{}))
	if trip.beforeLast, err = powers.March(ctx, trip.first, f.Steps-2, visit); err != nil {
		return nil, err
	}
	visit(trip.beforeLast, 1)
	trip.last = powers.Leap(trip.beforeLast, 0)
	return trip, nil
}

func (r *refiner) planForecast(ctx context.Context, trip *journey, e, earlier *estimate, earlierBudget float64) (*plan, error) {
	p := newPlan(e)
	for side := range e.Tails {
		tail := &e.Tails[side]
		if tail.Open = tail.Open && trip.lost[side] > 0; !r.survey.GetHeavy() {
			tail.Escaped = trip.lost[side]
		}
		if !r.space.Sides[side].Open() && floats.Sum(earlier.PanelErrors) < 1e-2 {
			if err := r.checkBound(ctx, side, trip.lost[side]-10*floats.Sum(earlier.PanelErrors)*slices.Max(trip.op.Leaks[side])); err != nil {
				return nil, err
			}
		}
		r.extendUntil(p, side, tail.Masses, trip.lost[side], r.budget/20)
	}
	if max(trip.lost[0], trip.lost[1]) > 0.3 && !p.empty() {
		return p, nil // most of the law is not in the window yet
	}
	everywhere := slices.Repeat([]float64{1}, len(p.split))
	r.splitLargest(p, earlier, everywhere, earlierBudget)
	for i, split := range p.split {
		if split && earlier.PanelErrors[i] > e.PanelErrors[i] {
			e.decays[i] = earlier.decays[i]
		}
	}
	r.splitLargest(p, e, everywhere, r.budget)
	return p, nil
}

// verifyForecast sets the estimate's error, and returns the part of it that earlier steps passed on.
func (r *refiner) verifyForecast(ctx context.Context, f config.Forecast, trip *journey, e *estimate) (float64, error) {
	_, err := checkImage(e, trip.mesh, trip.last, func(halved galerkin.Mesh) ([]float64, error) {
		if trip.beforeLast != nil {
			return r.assembler.PushMesh(ctx, trip.mesh, trip.beforeLast, halved)
		}
		v, _, err := r.firstStep(ctx, f.Start, halved)
		return v, err
	})
	if err != nil {
		return 0, err
	}
	if f.Steps == 1 {
		r.excuseSingularPoints(e, f.Questions)
	}
	coarse := slices.Clone(trip.first)
	trip.mesh.Truncate(coarse, coarseOrder)
	if coarse, err = linalg.NewPowers(trip.op.Dense(coarseOrder, [2]bool{})).March(ctx, coarse, f.Steps-1, func([]float64, int) {}); err != nil {
		return 0, err
	}
	gap := slices.Clone(trip.last)
	trip.mesh.Truncate(gap, coarseOrder)
	vec.AddScaled(gap, -1, coarse)
	propagated, mass := 3*trip.mesh.Norm(gap), e.Law.Mass()
	e.Coarse = trip.mesh.Law(coarse, galerkin.AllRegimes)
	if mass > 0.5 {
		e.Coarse.Scale(1 / e.Coarse.Mass())
		e.Law.Scale(1 / mass)
	}
	centre, scale := e.Law.Scales()
	memory := min(float64(f.Steps), 1+math.Pow(scale/r.survey.GetWells()[0].GetStep(), 2))
	e.Noise = memory * (r.assembler.Tolerance + 4*epsilon*(10+math.Abs(centre)/scale))
	if e.Error = floats.Sum(e.PanelErrors) + propagated + 2*math.Abs(1-mass) + e.Noise; !(e.Error < 2) {
		e.Error = 2
	}
	return propagated, nil
}

// excuseSingularPoints drops the error of the panels that are only some ulps wide. After one step their
// masses are the kernel's own, and their shapes enter no figure unless a point inside is asked about.
func (r *refiner) excuseSingularPoints(e *estimate, q config.Questions) {
	for i := range e.PanelErrors {
		p := &e.Law.Panels[i]
		inside := func(x []float64) bool { return x[0] > p.Lo && x[0] < p.Hi }
		if !r.space.Splittable(i) && !slices.ContainsFunc(slices.Concat(q.DensityAt, q.CDFAt), inside) {
			e.PanelErrors[i] = 0
		}
	}
}

func (r *refiner) reportForecast(f config.Forecast, trip *journey, e *estimate, limit *stationary) {
	j := r.job
	out := result.Forecast{
		Start: result.StateOf(f.Start.X...), Steps: f.Steps, Distance: result.None(),
		Law: r.reporter("in forecast "+f.Name+", ").Answer(&e.Subject, f.Questions),
	}
	if limit != nil {
		distance := 0.0
		for regime := range trip.mesh.Regimes {
			distance += piecewise.Distance(trip.mesh.Law(trip.last, regime), limit.op.Law(limit.balance.Stationary, regime))
		}
		out.Distance = result.Number(min(1, distance/2))
	}
	if j.Result.Forecast == nil {
		j.Result.Forecast = map[string]result.Forecast{}
	}
	j.Result.Forecast[f.Name], j.Result.States = out, max(j.Result.States, trip.mesh.Size())
	if e.Error > j.Spec.Method.Tolerance {
		j.MissTolerance("the error estimate %.2g of forecast %q misses the tolerance %g: its law is singular, or travels too far or too long for one mesh",
			e.Error, f.Name, j.Spec.Method.Tolerance)
	}
}
