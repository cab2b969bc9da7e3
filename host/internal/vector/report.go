package vector

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/describe"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
)

// reporter prefixes warnings with what they are about.
func (s *solution) reporter(prefix string) describe.Reporter {
	return describe.Reporter{Tolerance: max(s.tolerance, s.estimate/100), Warn: func(format string, args ...any) {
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
		law.Covariance[i][i] = m.Variance
	}
	return law
}

// pairs lists every two coordinates.
func pairs(dimension int) [][2]int { return [][2]int{{0, 1}, {0, 2}, {1, 2}}[:2*dimension-3] }

// report writes the stationary law into the job's result.
func (s *solution) report(ctx context.Context) error {
	q, in := s.job.Spec.Report.Questions, s.integrator()
	subjects := mapped(upTo(len(s.axes)), s.subject)
	law := jointLaw(mapped(upTo(len(s.axes)), func(i int) result.Law { return in.describeMarginal(i, subjects[i], q) }), s.estimate)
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
		law.Joints = s.joints(subjects)
	}
	s.job.Result.States = len(s.active)
	s.job.Result.Stationary = &result.Stationary{Law: law, InvarianceResidual: result.Number(s.residual())}
	return context.Cause(ctx)
}

// subject returns the law of one coordinate, with the gap to the witnesses' as its error.
func (s *solution) subject(i int) *describe.Subject {
	law := s.marginal(i).law(max(s.tolerance, s.estimate) / 300)
	out := &describe.Subject{Law: law, Noise: s.noise, PanelErrors: make([]float64, len(law.Panels))}
	for _, w := range s.witnesses {
		for k, other := range w.marginal(i).on(law.Panels).Panels {
			gap := plus(law.Panels[k].Moments[:], -1, other.Moments[:])
			out.PanelErrors[k] = max(out.PanelErrors[k], s.distrust*piecewise.Norm((*[piecewise.Order]float64)(gap))+piecewise.Judge(&law.Panels[k].Moments).Error)
		}
	}
	out.Error = max(s.estimate, sum(out.PanelErrors))
	if s.obstacle == "" && out.Error > 10*s.tolerance {
		s.job.MissTolerance("the law of x[%d] by itself is known only to %.1g, since it cuts obliquely across an edge or a kink of the density", i, out.Error)
	}
	// Tails are judged over stretches of whole panels, which need not grow by an exact factor, so they give no index.
	for side, limit := range s.survey.coordinates[i].limits {
		out.Tails[side] = describe.Tail{Open: !finite(limit), Masses: describe.Series{s.estimate}, Escaped: s.truncated}
	}
	return out
}

func (in *integrator) describeMarginal(i int, subject *describe.Subject, q config.Questions) result.Law {
	out := result.Law{ErrorEstimate: result.Number(subject.Error), Atoms: append([]result.Atom{}, subject.Law.Atoms...)}
	out.Atoms = filtered(out.Atoms, func(a result.Atom) bool { return a.Mass > weightless })
	reporter := in.reporter(fmt.Sprintf("for x[%d], ", i))
	centre, scale := subject.Law.Scales()
	reporter.Moments(&out, &subject.Tails, centre, scale, in.powers(i, centre, scale))
	reporter.Pointwise(&out, subject, config.Questions{Quantiles: q.Quantiles, Grid: q.Grid}, scale)
	return out
}

// describeCovariance fills in the entries off the diagonal, where both variances are known.
func (in *integrator) describeCovariance(law *result.Law) {
	means := mapped(law.Mean, func(m result.Number) float64 { return float64(m) })
	for _, pair := range pairs(len(means)) {
		i, j := pair[0], pair[1]
		if size := math.Sqrt(float64(law.Covariance[i][i])) * math.Sqrt(float64(law.Covariance[j][j])); finite(size) {
			law.Covariance[i][j], _ = in.reporter("").Figure(fmt.Sprintf("the covariance of x[%d] and x[%d]", i, j), in.covariance(i, j, means), size, "")
			law.Covariance[j][i] = law.Covariance[i][j]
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
		return evenly(max(subject.Law.Quantile(1e-4), centre-8*scale), min(subject.Law.Quantile(1-1e-4), centre+8*scale), jointPoints)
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
