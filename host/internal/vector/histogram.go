package vector

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// largeError is the L1 error from which on a result is not left without comment.
const largeError = 0.1

// A scatter stands for a histogram in integrals: the Gauss nodes of each box, and last the anchor.
type scatter struct {
	states cloud
	// masses holds the histogram's at each state, and areas what each stands for.
	masses, areas []float64
}

func (h *histogram) scatter() (s scatter) {
	nodes, weights := quad.Gauss(3)
	for k, mass := range h.masses {
		corner, sides := h.box(k)
		for m := range nodes {
			for n := range nodes {
				share := weights[m] * weights[n] / 4
				s.states = append(s.states, []float64{corner[0] + sides[0]*(1+nodes[m])/2, corner[1] + sides[1]*(1+nodes[n])/2})
				s.masses, s.areas = append(s.masses, share*mass), append(s.areas, share*sides[0]*sides[1])
			}
		}
	}
	return scatter{append(s.states, h.anchor), append(s.masses, h.defect), append(s.areas, 0)}
}

// mean returns that of a function, which need not be defined where there is no mass.
func (s scatter) mean(f func(x []float64) float64) (mean float64) {
	for k, x := range s.states {
		if s.masses[k] > weightless {
			mean += s.masses[k] * f(x)
		}
	}
	return mean
}

// distance returns the L1 distance to a law with a density, with the mass that it has outside the window.
func (s scatter) distance(d density) float64 {
	truth := mapped(upTo(len(s.states)), func(k int) float64 { return d.at(s.states[k], 0) * s.areas[k] })
	return norm1(plus(s.masses, -1, truth)) + math.Abs(1-sum(truth))
}

// against returns a figure with its distance from the reference's. A window
// gives every figure a finite value, so one that the true law lacks is withheld.
func against(value float64, truth, truthError result.Number) (figure, err result.Number) {
	if !truth.Exists() || !finite(value) {
		return result.None(), result.None()
	}
	return result.Number(value), result.Number(math.Abs(value-float64(truth))) + truthError
}

// describe returns the histogram's figures. The job's result holds those of the reference.
func (h *histogram) describe(j *job.Job, reference *integrator) result.Law {
	q, truth, s := j.Spec.Report.Questions, j.Result.Law, h.scatter()
	// The margin covers the quadrature of an absolute value, which has kinks where the densities cross.
	estimate := min(2, 1.03*s.distance(reference.density)+reference.estimate)
	if estimate > largeError {
		j.Warn(`the L1 error is %.2g, and falls only in proportion to the mesh: use more cells, or method "adaptive"`, estimate)
	}
	law := jointLaw(mapped(upTo(2), func(i int) result.Law { return h.describeMarginal(i, s, q, &truth.Marginals[i], estimate) }), estimate)
	_, covariance := weightedMoments(s.states, s.masses)
	value, err := against(covariance[0][1], truth.Covariance[0][1], truth.Errors.Covariance[0][1])
	setCovariance(&law, [2]int{0, 1}, value, err)
	for _, x := range q.DensityAt {
		law.DensityAt = append(law.DensityAt, result.AtState{X: result.StateOf(x...), Value: result.Number(h.density(x))})
	}
	for _, x := range q.CDFAt {
		law.CDFAt = append(law.CDFAt, result.AtState{X: result.StateOf(x...), Value: result.Number(h.cdf(x))})
	}
	if len(q.Expect) > 0 {
		law.Expect, law.Errors.Expect = map[string]result.Number{}, map[string]result.Number{}
	}
	for _, e := range q.Expect {
		value := s.mean(func(x []float64) float64 { return e.Func.At(x...) })
		if law.Expect[e.Name], law.Errors.Expect[e.Name] = against(value, truth.Expect[e.Name], truth.Errors.Expect[e.Name]); !finite(value) {
			j.Warn("the expectation %s cannot be resolved: it is undefined for the law that this partition and anchor give", e.Name)
		}
	}
	if q.Grid {
		law.Joints = []result.Joint{{Coordinates: [2]int{0, 1}, X: middles(h.edges[0]), Y: middles(h.edges[1]), Density: slices.Collect(
			slices.Chunk(over(h.masses, mapped(upTo(len(h.masses)), h.area)), h.sizes()[1]))}}
	}
	return law
}

func middles(edges []float64) []float64 {
	return mapped(emptyPanels(edges), func(p piecewise.Panel) float64 { return p.Lo/2 + p.Hi/2 })
}

func (h *histogram) density(x []float64) float64 {
	if k := h.find(x); k >= 0 {
		return h.masses[k] / h.area(k)
	}
	return 0
}

func (h *histogram) cdf(x []float64) (below float64) {
	if h.anchor[0] <= x[0] && h.anchor[1] <= x[1] {
		below = h.defect
	}
	for k, mass := range h.masses {
		corner, sides := h.box(k)
		below += mass * clamp((x[0]-corner[0])/sides[0], 0, 1) * clamp((x[1]-corner[1])/sides[1], 0, 1)
	}
	return min(1, below)
}

func (h *histogram) describeMarginal(i int, s scatter, q config.Questions, truth *result.Law, estimate float64) result.Law {
	law := &piecewise.Law{Panels: emptyPanels(h.edges[i]), Atoms: []result.Atom{{X: h.anchor[i], Mass: h.defect}}}
	for k, mass := range (tensor{h.sizes(), h.masses}).margin(i) {
		law.Panels[k].Moments = vec.Block{mass}
	}
	mean := s.mean(func(x []float64) float64 { return x[i] })
	central := func(k int) float64 {
		power := describe.PowerOf(k, mean, 1)
		return s.mean(func(x []float64) float64 { return power(x[i]) })
	}
	variance, errors := central(2), &result.Errors{}
	out := result.Law{Mean: make(result.State, 1), Atoms: law.Atoms, TailIndex: truth.TailIndex, ErrorEstimate: result.Number(estimate), Errors: errors}
	out.Mean[0], errors.Mean = against(mean, truth.Mean[0], truth.Errors.Mean)
	out.Variance, errors.Variance = against(variance, truth.Variance, truth.Errors.Variance)
	out.Skewness, errors.Skewness = against(central(3)/math.Pow(variance, 1.5), truth.Skewness, truth.Errors.Skewness)
	out.Kurtosis, errors.Kurtosis = against(central(4)/(variance*variance), truth.Kurtosis, truth.Errors.Kurtosis)
	for _, p := range q.Quantiles {
		out.Quantiles = append(out.Quantiles, result.AtProbability{P: p, Value: result.Number(law.Quantile(p))})
	}
	if q.Grid {
		out.Grid = &result.Grid{X: middles(h.edges[i])}
		for _, x := range out.Grid.X {
			below, above := law.Split(x)
			out.Grid.Density, out.Grid.CDF, out.Grid.Survival = append(out.Grid.Density, law.Density(x)), append(out.Grid.CDF, below), append(out.Grid.Survival, above)
		}
	}
	return out
}
