package adaptive

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const noStationaryLaw = "the chain has no stationary law"

var infinities = [2]string{"-∞", "+∞"}

// refuseEscape refuses a chain that, once far out, does not come back. No window
// would show that if getting there is rare, so it is read off the far field.
func refuseEscape(j *job.Job, survey *wire.SurveyReply) error {
	fields := survey.GetFarFields()
	growth := longRunGrowth(fields)
	for side := range 2 {
		var reason string
		f, drifts, collapses := fields[side], true, true
		for regime := range j.Kernel.Regimes() {
			drifts = drifts && fields[2*regime+side].GetLamperti() > -0.9
			collapses = collapses && fields[2*regime+side].GetCollapses()
			if g := growth[2*regime+side]; math.Abs(g) <= 1e-7 && fields[2*regime+side].GetFactorSpread() > 1e-3 {
				reason = "it is null recurrent: far out, ln|x| is a random walk without drift"
			} else if g > 1e-7 {
				f, reason = fields[2*regime+side], fmt.Sprintf("it is explosive: far out, |x| grows by a factor of %.4g a step on average", math.Exp(g))
			}
		}
		end := [2]float64{survey.GetReachLower(), survey.GetReachUpper()}[side]
		if collapses {
			return errCollapse(end)
		}
		if reason == "" && drifts {
			reason = "it is transient or null recurrent: toward " + infinities[side] + " nothing pulls it back strongly enough"
		}
		if reason == "" {
			continue
		}
		attracted := slices.ContainsFunc(survey.GetWells(), (*wire.Well).GetAttracting)
		if attracted && !math.IsInf(end, 0) {
			j.Warn("the result holds for a chain that starts %s %.3g, where it stays; from the other side it can escape to infinity. A state_space that leaves those states out says so",
				[2]string{"above", "below"}[side], end+0)
			continue
		}
		if attracted && !math.IsNaN(f.GetTurningPoint()) {
			reason += fmt.Sprintf(" (from about x = %.2g on)", f.GetTurningPoint())
		}
		return fmt.Errorf("%s: %s. Bound the state with max or min, or set stationary = false and ask for a passage or a forecast", noStationaryLaw, reason)
	}
	return nil
}

func errCollapse(at float64) error {
	return fmt.Errorf("the chain has no stationary density: its mass collapses onto x = %.6g, which it approaches without end", at+0)
}

// longRunGrowth returns the average of ln|x'/x| along the far-field chain on (regime, side), from each of its states.
func longRunGrowth(fields []*wire.FarField) []float64 {
	n := len(fields)
	growth := make([]float64, n)
	moves := linalg.NewMatrix(n, n)
	for i, f := range fields {
		// A chain that meets a bound or forgets x starts afresh, and stays so in this model.
		if !f.GetProbed() || math.IsInf(f.GetLogGrowth(), -1) || len(f.GetSwitches()) != n/2 {
			growth[i], moves.Row(i)[i] = -1, 1
			continue
		}
		growth[i], moves.Row(i)[i] = f.GetLogGrowth(), 0.5
		for regime, p := range f.GetSwitches() {
			moves.Row(i)[2*regime+i%2] += p * f.GetSameSide() / 2
			moves.Row(i)[2*regime+1-i%2] += p * max(0, 1-f.GetSameSide()) / 2
		}
	}
	if slices.Max(growth) <= 0 {
		return growth
	}
	for range 30 {
		moves = moves.Times(moves)
		for i := range n {
			row := moves.Row(i)
			vec.Affine(row, row, 0, 1/floats.Sum(row))
		}
	}
	return moves.Right(growth)
}

// checkWindow looks at the mass near each end of the window. Any truncated
// chain has a stationary vector; one that escapes keeps it at the end however far that goes.
func (r *refiner) checkWindow(ctx context.Context, e *estimate, lost [2]float64) error {
	for i := range r.space.Sides {
		side, masses := &r.space.Sides[i], e.Tails[i].Masses
		if !side.Open() {
			if err := r.checkBound(ctx, i, lost[i]); err != nil {
				return err
			}
			continue
		}
		if endless, err := r.pilesUp(ctx, i, masses, 1); err != nil {
			return err
		} else if endless {
			return fmt.Errorf("%s: it is transient or null recurrent. Its mass keeps moving toward %s as the window grows, and has reached x = %.2g",
				noStationaryLaw, infinities[i], side.End())
		}
	}
	return nil
}

// pilesUp reports whether the masses still do not fall off toward an end of the
// window that lies a great many steps, or a great many magnitudes, away.
func (r *refiner) pilesUp(ctx context.Context, i int, masses []float64, sum float64) (bool, error) {
	n, side := len(masses), &r.space.Sides[i]
	// A chain that a large x shrinks on average does come back, however slowly its tail falls.
	if far := r.survey.GetFarFields()[i]; !math.IsInf(side.Bound, 0) || r.absorbing == [2]bool{} && far.GetFactorSpread() > 1e-3 && longRunGrowth(r.survey.GetFarFields())[i] < -1e-7 {
		return false, nil
	}
	if n < 4 || math.Abs(masses[n-1]) < 1e-3*sum || math.Abs(masses[n-1]+masses[n-2]) < 0.9*math.Abs(masses[n-3]+masses[n-4]) {
		return false, nil
	}
	probes, err := r.job.Kernel.Probe(ctx, 0, []float64{side.End()})
	if err != nil {
		return false, err
	}
	return math.Abs(side.End()-side.Centre) > 1e5*probes[0].GetSpread() || n > 60, nil
}

// checkBound refuses a chain that steps over an end of the window which cannot move.
func (r *refiner) checkBound(ctx context.Context, i int, lost float64) error {
	if lost <= 1e-3*r.tolerance || r.absorbing[i] {
		return nil
	}
	side, traits := &r.space.Sides[i], r.job.Kernel.Traits
	if side.Bound == [2]float64{traits.GetLower(), traits.GetUpper()}[i] {
		return fmt.Errorf("the chain leaves its state space [%g, %g], with probability %.2g a step: widen state_space, or keep the chain inside with max, min or truncate",
			traits.GetLower(), traits.GetUpper(), lost)
	}
	var beyond []float64
	for _, distance := range []float64{0.1, 1, 1e-3, 10, 1e3} {
		beyond = append(beyond, side.Bound+side.Sign*distance*max(math.Abs(side.Bound), r.survey.GetWells()[0].GetStep(), 1e-3))
	}
	for regime := range r.job.Kernel.Regimes() {
		probes, err := r.job.Kernel.Probe(ctx, regime, beyond)
		if err != nil {
			return err
		}
		if k := slices.IndexFunc(probes, func(p *wire.Probe) bool { return p.GetFault() != nil }); k >= 0 {
			return fmt.Errorf("%w; and the chain does step beyond x = %.6g", r.job.Kernel.Fault(probes[k].GetFault()), side.Bound)
		}
	}
	// The survey underestimated how far the kernel reaches.
	side.Bound = [2]float64{traits.GetLower(), traits.GetUpper()}[i]
	return nil
}
