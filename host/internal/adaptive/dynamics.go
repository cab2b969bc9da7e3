package adaptive

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/galerkin"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/result"
)

// dynamics is how the chain forgets its start, as computed on one mesh.
type dynamics struct {
	eigenvalues []complex128
	// ownError is the part of the eigenvalues' error that shows without a second mesh.
	ownError        float64
	autocorrelation []float64
	// longRunRatio is the long-run variance over the variance.
	longRunRatio float64
}

// reportDynamics computes eigenvalues and autocorrelations on ever finer and wider meshes, until two agree.
func (s *stationary) reportDynamics(ctx context.Context) error {
	j, out := s.job, s.job.Result.Stationary
	correlated := len(j.Spec.Report.Lags) > 0 && out.Variance.Exists() && out.Variance > 0
	current := s
	d, err := current.dynamics(ctx, correlated)
	spectrumError, correlationError := 2.0, 2.0
	for round := 0; err == nil && round < 4 && max(spectrumError, correlationError) > s.tolerance && (round == 0 || s.space.Size() < wishUnknowns); round++ {
		previous := d
		current.deepen()
		if current, err = s.solve(ctx); err != nil {
			return err
		}
		j.Progress("dynamics on %d unknowns", current.op.Size())
		d, err = current.dynamics(ctx, correlated)
		spectrumError, correlationError = d.compare(previous)
	}
	if err != nil {
		return err
	}
	describe.Spectrum(out, d.eigenvalues, spectrumError)
	if spectrumError > s.tolerance {
		j.MissTolerance("the eigenvalues are known only to %.1g: ask for fewer, since the later ones are ill-conditioned, "+
			"and heavy tails or atoms that move with x give the chain a continuous spectrum", spectrumError)
	}
	if correlationError > s.tolerance {
		j.MissTolerance("the autocorrelations are known only to %.1g, because of a heavy tail or slow mixing", correlationError)
	}
	s.reportCorrelations(d)
	return nil
}

func (s *stationary) reportCorrelations(d dynamics) {
	lags, out := s.job.Spec.Report.Lags, s.job.Result.Stationary
	if len(lags) == 0 {
		return
	}
	longRun := result.None()
	if d.autocorrelation == nil {
		s.job.Warn("the autocorrelations and the long-run variance do not exist, since they need a finite, positive variance")
	} else {
		longRun = out.Variance * result.Number(max(0, d.longRunRatio))
	}
	out.LongRunVariance = &longRun
	for i, lag := range lags {
		value := result.None()
		if d.autocorrelation != nil {
			value = result.Number(d.autocorrelation[i])
		}
		out.Autocorrelation = append(out.Autocorrelation, result.AtLag{Lag: lag, Value: value})
	}
}

// deepen halves the panels and widens the window wherever there is any mass. Eigenfunctions reach further than the law.
func (s *stationary) deepen() {
	negligible := s.negligible()
	var cuts []float64
	for i := range s.Law.Panels {
		p := &s.Law.Panels[i]
		// A panel that is already resolved to rounding, against its own mass, needs no more.
		if math.Abs(p.Mass()) > negligible && s.space.Splittable(i) && (p.Mass() > 1e-3 || s.PanelErrors[i] > 1e-7*p.Mass()) {
			cuts = append(cuts, (p.Lo+p.Hi)/2)
		}
	}
	s.space.Insert(cuts...)
	for side, tail := range s.Tails {
		if n := len(tail.Masses); tail.Open && tail.Masses[n-1] > max(negligible, tail.Errors[n-1]) {
			s.space.Extend(side, 1+min(5, n/2))
		}
	}
}

// negligible is the mass below which a tail no longer holds any information.
func (s *stationary) negligible() float64 {
	if s.survey.GetFarFields()[0].GetFactorSpread()+s.survey.GetFarFields()[1].GetFactorSpread() > 1e-3 {
		return 1e-70 // the tail is built from ordinary steps, not from a table's own tail
	}
	return 1e-34
}

func (d dynamics) compare(other dynamics) (spectrum, correlation float64) {
	if d.eigenvalues != nil {
		spectrum = linalg.Separation(d.eigenvalues, other.eigenvalues) + d.ownError
	}
	for i, v := range d.autocorrelation {
		correlation = max(correlation, math.Abs(v-other.autocorrelation[i]), math.Abs(d.longRunRatio-other.longRunRatio)/max(1, d.longRunRatio))
	}
	return spectrum, correlation
}

func (s *stationary) dynamics(ctx context.Context, correlated bool) (d dynamics, err error) {
	matrix := s.op.Dense(galerkin.Order, [2]bool{true, true})
	if count := s.job.Spec.Report.Eigenvalues; count > 0 {
		first, last := s.informative()
		d.eigenvalues, d.ownError = s.spectrum(matrix, first, last, count)
		// A window turns a continuous spectrum into eigenvalues that no refinement moves; a shorter window does.
		if from, to := s.shortened(first, last); from != first || to != last {
			shorter, _ := s.spectrum(matrix, from, to, count)
			d.ownError += linalg.Separation(d.eigenvalues, shorter)
		}
	}
	if !correlated {
		return d, nil
	}
	mesh, pi := s.op.Mesh, s.balance.Stationary
	centre, _ := s.Law.Scales()
	mean := centre + mesh.Mass(mesh.TimesX(pi, centre))
	covariance := func(v []float64) float64 { return mesh.Mass(mesh.TimesX(v, mean)) }
	weighted := mesh.TimesX(pi, mean)
	variance := covariance(weighted)
	d.longRunRatio = 2*covariance(s.balance.Accumulate(weighted))/variance - 1
	powers := linalg.NewPowers(matrix)
	for _, lag := range s.job.Spec.Report.Lags {
		v := weighted
		for level := 0; lag>>level > 0; level++ {
			if ctx.Err() != nil {
				return d, context.Cause(ctx)
			}
			if lag>>level&1 == 1 {
				v = powers.Leap(v, level)
			}
		}
		d.autocorrelation = append(d.autocorrelation, covariance(v)/variance)
	}
	return d, nil
}

// informative returns the first and the last panel whose mass is more than noise.
func (s *stationary) informative() (first, last int) {
	noise := func(i int) bool {
		mass := s.Law.Panels[i].Mass()
		return mass < s.negligible() || mass < 1e-13 && mass < s.PanelErrors[i]
	}
	for last = s.op.Panels() - 1; first < last && noise(first); {
		first++
	}
	for last > first && noise(last) {
		last--
	}
	return first, last
}

// shortened drops the outermost of those panels where they end in a tail that goes on.
func (s *stationary) shortened(first, last int) (int, int) {
	ends := [2]int{first, last}
	for side, inward := range [2]int{1, -1} {
		outermost := s.Law.Panels[ends[side]].Mass()
		unbounded := math.IsInf(s.space.Sides[side].Bound, 0)
		for unbounded && ends[0] < ends[1] && s.Law.Panels[ends[side]].Mass() < min(1e-12, 1e4*outermost) {
			ends[side] += inward
		}
	}
	return ends[0], ends[1]
}

// spectrum works on the atoms and the given panels, in L²(π), where the
// eigenvalues of a nearly reversible chain are well conditioned.
func (s *stationary) spectrum(matrix linalg.Matrix, first, last, count int) ([]complex128, float64) {
	var kept []int
	var scales []float64
	for cell := range s.op.Cells() {
		c := s.op.Cell(cell)
		offset, size := s.op.Span(cell)
		mass := s.balance.Stationary[offset]
		if !(mass > 0) || size > 1 && (c.Lo < s.op.Edges[first] || c.Lo > s.op.Edges[last]) {
			continue
		}
		for k := range size {
			kept, scales = append(kept, offset+k), append(scales, math.Sqrt(mass/float64(2*k+1)))
		}
	}
	values, change := linalg.LeadingEigenvalues(func(v []float64) []float64 {
		full := make([]float64, matrix.Rows)
		for i, unknown := range kept {
			full[unknown] = v[i] * scales[i]
		}
		full = matrix.Left(full)
		out := make([]float64, len(kept))
		for i, unknown := range kept {
			out[i] = full[unknown] / scales[i]
		}
		return out
	}, len(kept), count, s.tolerance/10)
	// A chain on a few atoms has no more eigenvalues than that, other than zero.
	values = append(values, make([]complex128, count-len(values))...)
	change, values[0] = max(change, cmplx.Abs(values[0]-1)), 1
	return values, change
}
