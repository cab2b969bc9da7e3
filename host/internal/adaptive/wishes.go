package adaptive

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/describe"
)

// planWishes refines for the figures that a small L1 error does not secure:
// moments, tail indices, expectations, extreme quantiles and single densities.
func (r *refiner) planWishes(p *plan, e *estimate, q config.Questions) {
	centre, scale := e.Law.Scales()
	for side := range e.Tails {
		r.wishTail(p, e, side)
	}
	r.wishIntegral(p, e, describe.PowerOf(2, centre, scale), 10*r.tolerance)
	r.wishIntegral(p, e, describe.PowerOf(4, centre, scale), 100*r.tolerance)
	for _, expectation := range q.Expect {
		r.wishIntegral(p, e, func(x float64) float64 { return expectation.Func.At(x) }, r.tolerance/4)
	}
	for _, probability := range q.Quantiles {
		if tail := min(probability, 1-probability); tail < 1e-3 {
			r.wishQuantile(p, e, probability, tail)
		}
	}
	for _, x := range q.DensityAt {
		if i := e.Law.Find(x[0]); e.DensityError(x[0]) > 10*r.tolerance*max(10*e.Law.Density(x[0]), 1/scale) {
			p.split[i] = p.split[i] || r.space.Splittable(i)
		}
	}
}

// wishIntegral refines until the integral of |g| is known to the relative tolerance, or a power tail takes over.
func (r *refiner) wishIntegral(p *plan, e *estimate, g func(float64) float64, tolerance float64) {
	size := func(x float64) float64 {
		if v := math.Abs(g(x)); !math.IsNaN(v) {
			return min(v, 1e300)
		}
		return 0
	}
	parts := describe.Polynomial(e.Law, size)
	weights := make([]float64, len(parts))
	total := 0.0
	first, last := e.Trusted()
	for i := range parts {
		panel := &e.Law.Panels[i]
		if math.Abs(panel.Mass())+e.PanelErrors[i] < 1e-38 || i < first-1 || i > last+1 || e.distorted(i) {
			continue
		}
		for _, x := range panel.Nodes() {
			weights[i] = max(weights[i], size(x))
		}
		// An unresolved panel's own ringing, times a steep g, must not pass for the answer.
		if e.PanelErrors[i]*weights[i] < math.Abs(parts[i]) {
			total += math.Abs(parts[i])
		}
	}
	if total == 0 {
		total = r.tolerance * slices.Max(weights)
	}
	_, series := e.Group(parts)
	for side, tail := range e.Tails {
		kappa, _ := tail.Index()
		// Beyond an unresolved stretch there would only be more of its ringing.
		if n := len(tail.Masses); n > 0 && tail.Masses[n-1] > max(1e-36, tail.Errors[n-1]) && math.IsNaN(kappa) {
			r.extendUntil(p, side, series[side], tail.Beyond(series[side], size(tail.Outer)), tolerance*total/10)
		}
	}
	for i := range weights {
		// A smooth g feels only the square of a panel's relative error.
		if panel := &e.Law.Panels[i]; weights[i] > 0 {
			relative := e.PanelErrors[i] / (math.Abs(parts[i])/weights[i] + 1e-300)
			weights[i] = (describe.Roughness(panel, size) + weights[i]*min(1, 0.01+relative)) / total
		}
	}
	r.splitLargest(p, e, weights, tolerance)
}

// distorted reports whether panel i lies so near the end of a heavy tail that cutting the tail off shapes it.
func (e *estimate) distorted(i int) bool {
	side, j := 0, -e.Stretch[i]-1
	if j < 0 {
		side, j = 1, e.Stretch[i]-1
	}
	tail := &e.Tails[side]
	if n := len(tail.Masses); j >= 0 && tail.Open && tail.Heavy {
		return j >= n-2 || math.Abs(tail.Masses[j]) < 1e4*math.Abs(tail.Masses[n-1])
	}
	return false
}

// wishTail follows a tail that may be a power until its index has settled, or it has proved light.
func (r *refiner) wishTail(p *plan, e *estimate, side int) {
	tail := &e.Tails[side]
	masses, n := tail.Masses, len(tail.Masses)
	if !tail.Open || !tail.Heavy || n == 0 {
		return
	}
	unresolved := 0
	for j := 0; j+2 < n && math.Abs(masses[j]) > 1e-36; j++ {
		if tail.Resolved(j) || tail.Errors[j] < 1e-11*math.Abs(masses[j]) {
			continue
		}
		unresolved++
		for i, stretch := range e.Stretch {
			p.split[i] = p.split[i] || stretch == (2*side-1)*(j+1) && e.PanelErrors[i] > tail.Errors[j]/10 && unresolved <= 2
		}
	}
	kappa, uncertainty := tail.Index()
	goal := 1e-3
	if kappa < 1.01 {
		goal = 1e-5 // enough to tell whether the mean exists
	} else if kappa < 8 {
		goal = max(1e-7, 10*r.tolerance) // the moments lean on it
	}
	settled := uncertainty < goal*kappa
	if reach := math.Abs(masses[n-1]); !settled && n < 44 && (reach > 1e-36 || kappa > 0 && reach > 1e-80 && n < 24) && unresolved == 0 && r.canExtend(side) {
		p.extend[side] = max(p.extend[side], min(r.strides[side], max(1, int(30/math.Log(1+math.Abs(masses[max(0, n-2)])/reach)))))
	}
}

// wishQuantile resolves the tail beyond an extreme quantile relative to its own small mass.
func (r *refiner) wishQuantile(p *plan, e *estimate, probability, tail float64) {
	x, side := e.Law.Quantile(probability), 0
	if probability > 0.5 {
		side = 1
	}
	goal := max(1e-30, tail*min(1e-4, 100*r.tolerance))
	weights := make([]float64, len(e.PanelErrors))
	for i := range weights {
		if (i-e.Law.Find(x))*(2*side-1) >= -1 {
			weights[i] = 1
		}
	}
	r.splitLargest(p, e, weights, goal)
	r.extendUntil(p, side, e.Tails[side].Masses, e.Tails[side].MassBeyond(), goal)
}
