package minorant

import (
	"cmp"
	"context"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/result"
)

// report writes the solution into the job's result.
func (s *solution) report(ctx context.Context) (err error) {
	j, questions := s.job, s.job.Spec.Report.Questions
	out := &result.Stationary{Defect: &s.defect}
	out.ErrorEstimate, out.TailIndex = result.Number(s.errorEstimate), s.reference.figures.TailIndex
	out.Atoms = slices.DeleteFunc(append([]result.Atom{}, s.law.points...), func(a result.Atom) bool { return a.Mass < 1e-18 })
	var residual errgroup.Group
	residual.Go(func() error {
		largest, err := s.residual(ctx)
		out.InvarianceResidual = result.Number(largest)
		return err
	})
	s.warn()
	s.integrals(&out.Law, questions)
	s.pointwise(&out.Law, questions)
	if questions.Grid {
		out.Grid = s.grid()
	}
	if j.KeepMatrix {
		j.Result.Matrix, err = s.keepMatrix(ctx)
	}
	j.Result.States, j.Result.Stationary = s.cells()+1, out
	return cmp.Or(residual.Wait(), err)
}

func (s *solution) keepMatrix(ctx context.Context) (*result.Matrix, error) {
	// A full matrix takes 12 bytes an entry, and as much again while it grows.
	n := s.cells()
	if n <= largestKept && allowMemory(s.job, n, 2*s.chain.q.bytes+24*float64(n*n)) == nil {
		return s.chain.matrix(ctx)
	}
	s.job.Warn("the matrix of %d cells is left out of the results: it is kept for at most %d cells, and within the memory limit", n, largestKept)
	return nil, nil
}

// integrals fills in the moments and expectations. A window gives every one a
// finite value, so those that the true law lacks are withheld.
func (s *solution) integrals(out *result.Law, questions config.Questions) {
	r := s.reference
	truth, errors := r.figures, &result.Errors{}
	figure := func(name string, value float64, trueValue, trueError result.Number) (result.Number, result.Number) {
		if !trueValue.Exists() {
			return result.None(), result.None()
		}
		if !result.Number(value).Exists() {
			s.job.Warn("%s cannot be resolved: it is undefined for the law that this partition and anchor give", name)
			return result.None(), result.None()
		}
		return result.Number(value), result.Number(math.Abs(value-float64(trueValue))) + trueError
	}
	m := s.law.powers(r.centre, r.scale)
	variance := max(0, m[1]-m[0]*m[0])
	third := m[2] - 3*m[0]*m[1] + 2*m[0]*m[0]*m[0]
	fourth := m[3] - 4*m[0]*m[2] + 6*m[0]*m[0]*m[1] - 3*math.Pow(m[0], 4)
	if variance <= 1e-13*m[1] {
		variance, third, fourth = 0, 0, 0 // all mass is on one point
	}
	out.Mean, out.Errors = make(result.State, 1), errors
	out.Mean[0], errors.Mean = figure("the mean", r.centre+r.scale*m[0], truth.Mean[0], truth.Errors.Mean)
	out.Variance, errors.Variance = figure("the variance", r.scale*r.scale*variance, truth.Variance, truth.Errors.Variance)
	out.Skewness, errors.Skewness = figure("the skewness", third/math.Pow(variance, 1.5), truth.Skewness, truth.Errors.Skewness)
	out.Kurtosis, errors.Kurtosis = figure("the kurtosis", fourth/(variance*variance), truth.Kurtosis, truth.Errors.Kurtosis)
	if len(questions.Expect) > 0 {
		out.Expect, errors.Expect = map[string]result.Number{}, map[string]result.Number{}
	}
	for _, e := range questions.Expect {
		value := math.NaN()
		if truth.Expect[e.Name].Exists() {
			value = s.law.expect(func(x float64) float64 { return e.Func.At(x) }, slices.Sorted(slices.Values(e.Func.Jumps())))
		}
		out.Expect[e.Name], errors.Expect[e.Name] = figure("the expectation "+e.Name, value, truth.Expect[e.Name], truth.Errors.Expect[e.Name])
	}
	for _, warning := range r.warnings {
		s.job.Warn("%s", warning)
	}
}

func (s *solution) pointwise(out *result.Law, questions config.Questions) {
	for _, x := range questions.DensityAt {
		out.DensityAt = append(out.DensityAt, result.AtState{X: result.StateOf(x...), Value: result.Number(s.law.density(x[0]))})
	}
	for _, x := range questions.CDFAt {
		below, _ := s.law.split(x[0])
		out.CDFAt = append(out.CDFAt, result.AtState{X: result.StateOf(x...), Value: result.Number(below)})
	}
	for _, p := range questions.Quantiles {
		x := s.law.quantile(p)
		out.Quantiles = append(out.Quantiles, result.AtProbability{P: p, Value: result.Number(x)})
		// A small L1 error says nothing about a tail that is smaller still.
		below, above := s.reference.Split(x)
		if tail := min(p, 1-p); tail < 10*s.errorEstimate && math.Abs(x-s.reference.Quantile(p)) > s.reference.scale/10 && math.Abs(min(below, above)-tail) > tail/4 {
			s.job.Warn("the quantile at %g is unreliable: the true one is near %.4g; widen the window or refine the mesh", p, s.reference.Quantile(p))
		}
	}
}

func (s *solution) grid() *result.Grid {
	n := s.cells()
	g := &result.Grid{X: s.edges, Density: s.density, CDF: make([]float64, n+1), Survival: make([]float64, n+1)}
	// masses[i] lies in (edge i-1, edge i], so an atom on an edge counts at that edge.
	masses := make([]float64, n+1)
	s.chain.q.apply(masses[1:], s.pi)
	for _, a := range s.chain.q.atoms {
		masses[a.cell+1] -= s.pi[a.row] * a.mass
	}
	for _, a := range s.law.points {
		i, _ := slices.BinarySearch(s.edges, a.X)
		masses[i] += a.Mass
	}
	var below, above float64
	for i := range masses {
		below += max(0, masses[i])
		g.CDF[i], g.Survival[n-i] = min(1, below), min(1, above)
		above += max(0, masses[n-i])
	}
	return g
}

// residual returns the largest gap on the edges between the density and its image under the
// kernel, which is the paper's Riemann sum. The kernel's own atoms are carried along; the anchor's is not.
func (s *solution) residual(ctx context.Context) (largest float64, err error) {
	onEdges := make([]float64, len(s.edges))
	for i, density := range s.density {
		cell := min(i, s.cells()-1)
		onEdges[i] = density * (s.edges[cell+1] - s.edges[cell])
	}
	var places, masses []float64
	for _, a := range s.law.points {
		if a.X == s.anchor {
			a.Mass -= s.defect
		}
		if a.Mass > 1e-15 {
			places, masses = append(places, a.X), append(masses, a.Mass)
		}
	}
	image, err := s.image(ctx, onEdges, places, masses)
	for i, v := range image {
		largest = max(largest, math.Abs(v-s.density[i]))
	}
	return largest, err
}
