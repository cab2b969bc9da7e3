package nystrom

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// moments returns the figures that need only the nodes, their warnings, and on which sides the grid is too short for them.
func (s *solution) moments(tolerance float64) (out result.Law, warnings []string, short [2]bool) {
	scale := s.spread()
	var powers [4]describe.Integral
	for k := range powers {
		g, in := describe.PowerOf(k+1, s.centre, scale), &powers[k]
		var doubts [2]float64
		var corrected describe.Integral
		terms, corrections := s.series(s.masses, g), s.series(s.correction, g)
		for side := range terms {
			before := in.Error
			s.tails[side].Add(in, terms[side], 1)
			doubts[side] = in.Error - before
			vec.AddScaled(corrections[side], 1, terms[side])
			s.tails[side].Add(&corrected, corrections[side], 1)
		}
		size := max(1, math.Abs(in.Value))
		for side, doubt := range doubts {
			if kappa, _ := s.tails[side].Index(); !(kappa < float64(k+1)) && !(doubt <= [4]float64{1, 4, 100, 300}[k]*tolerance*size) {
				short[side] = true
			}
		}
		in.Error += 2*math.Abs(corrected.Value-in.Value) + s.aliasing*size + float64(k*k+1)*s.noise(scale)*size
	}
	for side := range s.tails {
		// A tail that may be a power must show its index, unless it is too steep to have one worth the name.
		masses := s.tails[side].Masses
		steep := masses[len(masses)-2] < masses[len(masses)-3]*math.Pow(s.tails[side].Growth, -40)
		if kappa, _ := s.tails[side].Index(); s.heavy && math.IsNaN(kappa) && !steep && masses[len(masses)-1] > 0 {
			short[side] = true
		}
	}
	out.Atoms = []result.Atom{}
	out.ErrorEstimate = result.Number(s.aliasing + 2*s.memory*(s.tails[0].MassBeyond()+s.tails[1].MassBeyond()) + s.noise(scale))
	reporter(tolerance, &warnings).Moments(&out, &s.tails, s.centre, scale, powers)
	if s.heavy && short == [2]bool{} && slices.ContainsFunc(warnings, outOfReach) {
		short = [2]bool{true, true} // each side passes, but not their sum
	}
	return out, warnings, short
}

// outOfReach reports whether panels might do better. Only a moment that does not exist is as well known here.
func outOfReach(warning string) bool { return !strings.Contains(warning, describe.DoesNotExist) }

func reporter(tolerance float64, warnings *[]string) describe.Reporter {
	return describe.Reporter{Tolerance: tolerance, Warn: func(format string, args ...any) { *warnings = append(*warnings, fmt.Sprintf(format, args...)) }}
}

// spread returns half the width of the law's middle 68%.
func (s *solution) spread() float64 {
	var below, lo, hi float64
	for i, mass := range s.sources {
		if below <= 0.16 {
			lo = s.xs[max(0, i-1)]
		}
		if below <= 0.84 {
			hi = s.xs[i]
		}
		below += mass
	}
	return (hi - lo) / 2
}

// report answers the remaining questions, or declines if an answer would be less accurate than panels can give.
func (s *solution) report(ctx context.Context, j *job.Job, out result.Law, warnings []string) (law *piecewise.Law, solved bool, err error) {
	q, tolerance := j.Spec.Report.Questions, j.Spec.Method.Tolerance
	if slices.ContainsFunc(warnings, outOfReach) {
		return nil, false, nil
	}
	if q.Grid || len(q.DensityAt)+len(q.CDFAt)+len(q.Quantiles)+len(q.Expect) > 0 {
		subject, err := s.subject(ctx, j, float64(out.ErrorEstimate))
		if err != nil {
			return nil, false, err
		}
		law = subject.Law
		before := len(warnings)
		r := reporter(tolerance, &warnings)
		r.Pointwise(&out, subject, q, s.spread())
		worst := r.Expectations(&out, subject, q)
		for _, p := range q.Quantiles {
			worst = max(worst, subject.Error/min(p, 1-p)/1e4)
		}
		if out.ErrorEstimate = result.Number(subject.Error); len(warnings) > before || !(worst <= tolerance) {
			return nil, false, nil
		}
	}
	if float64(out.ErrorEstimate) > tolerance {
		return nil, false, nil
	}
	for _, warning := range warnings {
		j.Warn("%s", warning)
	}
	j.Result.States, j.Result.Stationary = s.nodes(), &result.Stationary{Law: out, InvarianceResidual: result.Number(s.residual)}
	return law, true, nil
}

// subject fits the density with a polynomial on each stretch.
func (s *solution) subject(ctx context.Context, j *job.Job, errorEstimate float64) (*describe.Subject, error) {
	below := s.stretches(0)
	subject := &describe.Subject{Law: &piecewise.Law{Panels: make([]piecewise.Panel, s.nodes()/perStretch)}, Tails: s.tails, Noise: errorEstimate, Error: errorEstimate}
	var ys []float64
	for i := range subject.Law.Panels {
		p := &subject.Law.Panels[i]
		p.Lo, p.Hi = s.at(float64(perStretch*(i-below))*s.step), s.at(float64(perStretch*(i+1-below))*s.step)
		nodes := p.Nodes()
		if ys = append(ys, nodes[:]...); i < below {
			subject.Stretch = append(subject.Stretch, i-below)
		} else {
			subject.Stretch = append(subject.Stretch, i-below+1)
		}
	}
	rows := s.rows.At(ys)
	if rows == nil {
		var err error
		if rows, err = j.Kernel.Densities(ctx, s.xs[:s.nodes()], ys); err != nil {
			return nil, err
		}
	}
	density, row := make([]float64, len(ys)), make([]float64, len(ys))
	for i, mass := range s.sources {
		rows.Fill(row, i)
		vec.AddScaled(density, mass, row)
	}
	for i := range subject.Law.Panels {
		p := &subject.Law.Panels[i]
		p.Fit(vec.Block(density[i*piecewise.Order:]))
		subject.PanelErrors = append(subject.PanelErrors, piecewise.Judge(&p.Moments).Error)
		subject.Error += subject.PanelErrors[i]
	}
	subject.Error += 2 * math.Abs(1-subject.Law.Mass())
	return subject, nil
}
