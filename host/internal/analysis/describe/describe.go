package describe

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Description is the figures of a law, with what the user must know about them.
type Description struct {
	result.Law
	markov.Notes
	// Lacking counts the digits that the figures have too few.
	Lacking float64
}

// Law answers the questions about a law that was solved to the tolerance. Each note starts with the prefix.
func Law(ctx context.Context, law markov.Law, q Questions, tolerance float64, prefix string) *Description {
	r := reporter{&Description{}, max(tolerance, min(law.Error(), loosestTolerance)), prefix, result.Absent{}}
	if joint, ok := law.(markov.JointLaw); ok {
		r.joint(ctx, joint, q)
	} else {
		r.Law = r.coordinate(ctx, law, 0, q)
	}
	r.ErrorEstimate = result.Number(law.Error())
	for i, x := range q.DensityAt {
		why := "it is infinite or jumps there, or nearly so"
		switch r.Metric {
		case result.Wasserstein:
			why = "the shocks are discrete, and the law need not have one"
		case result.MarginalL1:
			why = "only the law of each coordinate is"
		}
		value, err := r.figure(entry("density_at", i, "the density at "+place(x)), law.Density(x), why, "")
		r.DensityAt = append(r.DensityAt, result.AtState{X: result.StateOf(x...), Value: value, Error: err})
	}
	r.cdf(ctx, law, q.CDFAt)
	if len(q.Expect) > 0 {
		r.Expect, r.Errors.Expect = map[string]result.Number{}, map[string]result.Number{}
	}
	for _, e := range q.Expect {
		mean := law.Expect(ctx, e.Func)
		mean.Size = max(mean.Size, law.Error())
		var detail string
		mean.Absent, detail = q.Tails.Mean(e.Func).Resolve(mean.Absent)
		r.Expect[e.Name], r.Errors.Expect[e.Name] = r.integral(label{"expect." + e.Name, "the expectation " + e.Name}, mean, detail)
		r.aim(mean, r.tolerance)
	}
	q.Keeper.keep(law, r.Law, tolerance)
	return r.Description
}

func place(x []float64) string {
	if len(x) == 1 {
		return fmt.Sprintf("%g", x[0])
	}
	return fmt.Sprintf("%g", x)
}

// cdf gives probabilities that do not fall as the corner rises, whatever their errors.
func (r reporter) cdf(ctx context.Context, law markov.Law, corners [][]float64) {
	for i, x := range corners {
		value, err := r.figure(entry("cdf_at", i, "the CDF at "+place(x)), law.CDF(ctx, x), "the law is not known well enough", "")
		r.CDFAt = append(r.CDFAt, result.AtState{X: result.StateOf(x...), Value: max(0, min(1, value)), Error: err})
	}
	order := lists.Range(len(corners))
	slices.SortFunc(order, func(i, j int) int { return slices.Compare(corners[i], corners[j]) })
	for n := 1; n < len(order); n++ {
		lower, upper := order[n-1], order[n]
		if markov.Orthant(corners[upper]).At(corners[lower]...) == 1 && r.CDFAt[upper].Value < r.CDFAt[lower].Value {
			r.CDFAt[upper].Value, r.CDFAt[upper].Error = r.CDFAt[lower].Value, max(r.CDFAt[lower].Error, r.CDFAt[upper].Error)
		}
	}
}

// mostAtoms keeps the list of a lattice's atoms to some megabytes of JSON. Policy.
const mostAtoms = 100_000

// coordinate describes the law of one.
func (r reporter) coordinate(ctx context.Context, law markov.Law, i int, q Questions) result.Law {
	summary := law.Summary(i)
	out := r.moments(ctx, summary, i, q)
	out.ErrorEstimate, out.Atoms = result.Number(summary.Error), []result.Atom{}
	out.Metric, out.Absent = result.L1, r.absent
	if _, weak := law.(markov.WeakLaw); weak {
		out.Metric = result.Wasserstein
	}
	if atoms := lists.Filter(summary.Atoms, func(a markov.Atom) bool { return a.Mass > marginal.NoMass }); len(atoms) > mostAtoms {
		r.warn(markov.Advice, "only the heaviest %d of the law's %d atoms are listed; every figure counts them all", mostAtoms, len(atoms))
		summary.Atoms = markov.Heaviest(atoms, mostAtoms)
	}
	for k, a := range summary.Atoms {
		atom := result.Atom{X: a.X, Mass: min(1, a.Mass), Error: out.ErrorEstimate}
		if summary.AtomErrors != nil {
			atom.Error = result.Number(summary.AtomErrors[k])
		}
		if a.Mass > marginal.NoMass {
			out.Atoms = append(out.Atoms, atom)
		}
	}
	for k, p := range q.Quantiles {
		f := law.Quantile(i, p)
		if f.Absent != "" {
			r.warn(f.Absent, "the quantile at %v cannot be resolved: it lies too far in the tail for the tolerance", p)
			r.withhold(entry("quantiles", k, "").key, f.Absent)
			f.Value, f.Error = math.NaN(), math.NaN()
			r.aim(f, r.tolerance)
		}
		out.Quantiles = append(out.Quantiles, result.AtProbability{P: p, Value: result.Number(f.Value), Error: result.Number(f.Error)})
	}
	r.inequality(ctx, &out, law, i, summary, q)
	if q.Grid {
		out.Grid = law.Table(i)
	}
	return out
}

// joint describes each coordinate, and each pair.
func (r reporter) joint(ctx context.Context, law markov.JointLaw, q Questions) {
	n, none := law.Dimension(), result.None()
	// A variance or a tail index does not apply to a vector as a whole, so those are null without being absent.
	r.Law = Nothing(result.DoesNotExist)
	r.Mean, r.Metric, r.Absent = nil, result.L1, r.absent
	if markov.ByMarginals(law) {
		r.Metric = result.MarginalL1
		r.warn(markov.Advice, "the joint density is too rough for the grid to resolve, so error_estimate is for the law of each coordinate, and the plots of pairs are rough. Every figure has its own error")
	}
	for i := range n {
		own := reporter{r.Description, r.tolerance, fmt.Sprintf("%sfor x[%d], ", r.prefix, i), result.Absent{}}.coordinate(ctx, law, i, q)
		r.Marginals, r.Mean = append(r.Marginals, own), append(r.Mean, own.Mean[0])
		r.Covariance, r.Errors.Covariance = append(r.Covariance, slices.Repeat([]result.Number{none}, n)), append(r.Errors.Covariance, slices.Repeat([]result.Number{none}, n))
		r.Covariance[i][i], r.Errors.Covariance[i][i] = own.Variance, own.Errors.Variance
		if why, absent := own.Absent["mean"]; absent {
			r.absent[fmt.Sprint("mean.", i)] = why
		}
	}
	means := lists.Map(r.Mean, func(m result.Number) float64 { return float64(m) })
	for j := range n {
		for i := range j {
			if size := math.Sqrt(float64(r.Covariance[i][i])) * math.Sqrt(float64(r.Covariance[j][j])); markov.Finite(size) {
				f := law.Covariance([2]int{i, j}, means)
				f.Size = size
				value, err := r.integral(label{covarianceKey(i, j), fmt.Sprintf("the covariance of x[%d] and x[%d]", i, j)}, f, "")
				r.Covariance[i][j], r.Covariance[j][i], r.Errors.Covariance[i][j], r.Errors.Covariance[j][i] = value, value, err, err
			}
			if q.Grid {
				r.Joints = append(r.Joints, law.JointTable([2]int{i, j}))
			}
		}
	}
	for i, row := range r.Covariance {
		for j, v := range row {
			// Without both variances a covariance is not computed, but may exist.
			if why := cmp.Or(r.absent[covarianceKey(j, i)], result.Unresolved); !v.Exists() && r.absent[covarianceKey(i, j)] == "" {
				if i == j {
					why = r.Marginals[i].Absent["variance"]
				}
				r.absent[covarianceKey(i, j)] = why
			}
		}
	}
}

func covarianceKey(i, j int) string { return fmt.Sprintf("covariance.%d.%d", i, j) }

var tailKeys = [2]string{"tail_index.lower", "tail_index.upper"}

// tailErrors returns those of the tail indices. One that is absent draws no warning, since most laws have none.
func (r reporter) tailErrors(indices [2]markov.Figure) *result.TailIndex {
	var errors [2]result.Number
	for side, kappa := range indices {
		if errors[side] = result.Number(kappa.Error); math.IsNaN(kappa.Value) {
			errors[side] = result.None()
			r.withhold(tailKeys[side], kappa.Absent)
		}
	}
	return &result.TailIndex{Lower: errors[0], Upper: errors[1]}
}

// Nothing returns a law in which every figure is absent for the same reason.
func Nothing(why result.Absence) result.Law {
	none := result.None()
	return result.Law{
		Mean: result.State{none}, Variance: none, Skewness: none, Kurtosis: none, ErrorEstimate: none,
		Atoms: []result.Atom{}, TailIndex: result.TailIndex{Lower: none, Upper: none},
		Errors: &result.Errors{Mean: none, Variance: none, Skewness: none, Kurtosis: none},
		Absent: result.Absent{"mean": why, "variance": why, "skewness": why, "kurtosis": why, tailKeys[0]: why, tailKeys[1]: why},
	}
}
