package vector

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/result"
)

// reporter prefixes warnings with what they are about.
func (s *solution) reporter(prefix string) describe.Reporter {
	return describe.Reporter{Tolerance: max(s.tolerance, min(s.estimate, 3e-4)), Warn: func(format string, args ...any) {
		s.job.Warn("%s%s", prefix, fmt.Sprintf(format, args...))
	}}
}

// jointLaw returns the frame of a vector state's result around its marginals.
func jointLaw(marginals []result.Law, errorEstimate float64) result.Law {
	none, law := result.None(), describe.Nothing()
	law.Marginals, law.ErrorEstimate = marginals, result.Number(errorEstimate)
	law.Mean = mapped(marginals, func(m result.Law) result.Number { return m.Mean[0] })
	law.Errors = &result.Errors{Mean: none, Variance: none, Skewness: none, Kurtosis: none}
	for i, m := range marginals {
		law.Covariance = append(law.Covariance, slices.Repeat([]result.Number{none}, len(marginals)))
		law.Errors.Covariance = append(law.Errors.Covariance, slices.Clone(law.Covariance[i]))
		law.Covariance[i][i], law.Errors.Covariance[i][i] = m.Variance, m.Errors.Variance
	}
	return law
}

func setCovariance(law *result.Law, pair [2]int, value, err result.Number) {
	for k, i := range pair {
		law.Covariance[i][pair[1-k]], law.Errors.Covariance[i][pair[1-k]] = value, err
	}
}

// pairs lists every two coordinates.
func pairs(dimension int) [][2]int { return [][2]int{{0, 1}, {0, 2}, {1, 2}}[:2*dimension-3] }

// report writes the stationary law into the job's result.
func (in *integrator) report(ctx context.Context) error {
	s, q := in.solution, in.job.Spec.Report.Questions
	law := jointLaw(mapped(upTo(len(s.axes)), func(i int) result.Law { return in.describeMarginal(i, q) }), s.estimate)
	in.describeCovariance(&law)
	for _, x := range q.DensityAt {
		law.DensityAt = append(law.DensityAt, result.AtState{X: result.StateOf(x...), Value: s.densityAt(x)})
	}
	for _, x := range q.CDFAt {
		mean := in.expect(ctx, orthant(x))
		value, _ := s.reporter("").Figure(fmt.Sprintf("the CDF at %g", x), mean, 1, "")
		law.CDFAt = append(law.CDFAt, result.AtState{X: result.StateOf(x...), Value: max(0, min(1, value))})
	}
	if len(q.Expect) > 0 {
		law.Expect, law.Errors.Expect = map[string]result.Number{}, map[string]result.Number{}
	}
	for _, e := range q.Expect {
		mean := in.expect(ctx, e.Func)
		law.Expect[e.Name], law.Errors.Expect[e.Name] = s.reporter("").Figure("the expectation "+e.Name, mean, max(mean.Size, s.estimate), "")
	}
	if q.Grid {
		law.Joints = s.joints(in.subjects)
	}
	s.job.Result.States = len(s.active)
	s.job.Result.Stationary = &result.Stationary{Law: law, InvarianceResidual: result.Number(s.residual())}
	return context.Cause(ctx)
}

func (in *integrator) describeMarginal(i int, q config.Questions) result.Law {
	subject := in.subjects[i]
	out := result.Law{ErrorEstimate: result.Number(subject.Error), Atoms: append([]result.Atom{}, subject.Law.Atoms...)}
	out.Atoms = filtered(out.Atoms, func(a result.Atom) bool { return a.Mass > weightless })
	reporter := in.reporter(fmt.Sprintf("for x[%d], ", i))
	centre, scale := subject.Law.Scales()
	reporter.Moments(&out, &subject.Tails, centre, scale, in.powers(i))
	reporter.Pointwise(&out, subject, config.Questions{Quantiles: q.Quantiles, Grid: q.Grid}, scale)
	return out
}

// describeCovariance fills in the entries off the diagonal, where both variances are known.
func (in *integrator) describeCovariance(law *result.Law) {
	means := mapped(law.Mean, func(m result.Number) float64 { return float64(m) })
	for _, pair := range pairs(len(means)) {
		i, j := pair[0], pair[1]
		if size := math.Sqrt(float64(law.Covariance[i][i])) * math.Sqrt(float64(law.Covariance[j][j])); finite(size) {
			value, err := in.reporter("").Figure(fmt.Sprintf("the covariance of x[%d] and x[%d]", i, j), in.covariance(i, j, means), size, "")
			setCovariance(law, pair, value, err)
		}
	}
}

// densityAt returns the joint density, unless the witnesses disagree about it.
func (s *solution) densityAt(x []float64) result.Number {
	reach := clamp(math.Pow(s.estimate, 0.25), 1e-4, 0.01)
	value := s.at(x, reach)
	doubt := slices.Max(mapped(s.witnesses, func(w density) float64 { return s.distrust * math.Abs(w.at(x, 2*reach)-value) }))
	typical := math.Abs(s.forth.det()) / math.Sqrt(s.forth.around(s.survey.covariance).det()) / math.Pow(4, float64(len(x)))
	switch size := max(value, typical); {
	case doubt > max(1e-3, 100*s.tolerance)*size:
		s.job.Warn("the density at %g cannot be resolved: it is infinite or jumps there, or the grid is too coarse for it", x)
		return result.None()
	case doubt > 1e3*s.tolerance*size:
		s.job.Warn("the density at %g is known only to about ±%.1g", x, doubt)
	}
	return result.Number(max(0, value))
}

// joints tabulates each pair of coordinates over the body of their laws.
func (s *solution) joints(subjects []*describe.Subject) []result.Joint {
	points := mapped(subjects, func(subject *describe.Subject) []float64 {
		centre, scale := subject.Law.Scales()
		// The middles of cells stay clear of the ends of the state space, where the density may jump or be infinite.
		return middles(evenly(max(subject.Law.Quantile(1e-4), centre-8*scale), min(subject.Law.Quantile(1-1e-4), centre+8*scale), jointPoints+1))
	})
	return mapped(pairs(len(points)), func(pair [2]int) result.Joint {
		joint := s.joint(pair, points[pair[0]], points[pair[1]])
		for i, row := range joint.Density {
			joint.Density[i] = mapped(row, func(v float64) float64 { return max(0, v) })
		}
		return joint
	})
}

// residual returns the largest gap between the density and its image, on the nodes that do not crowd toward a break.
func (s *solution) residual() (largest float64) {
	volumes := s.spread(1/math.Abs(s.forth.det()), func(sofar float64, a, k int) float64 {
		if axis := s.axes[a]; k < len(axis.nodes)-len(axis.atoms) && axis.widths[k] > axis.typicalWidth()/100 {
			return sofar * axis.widths[k]
		}
		return math.Inf(1)
	})
	for k, volume := range volumes {
		largest = max(largest, math.Abs(s.masses[k]-s.image[k])/volume)
	}
	return largest
}
