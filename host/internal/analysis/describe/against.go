package describe

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

// Against makes each error of a law its distance from the same figure of a better one, plus that one's error.
// A window gives every mean a finite value, so those that the better law lacks are withheld.
func Against(law, truth *result.Law) (notes markov.Notes) {
	distance := func(value, trueValue, trueError result.Number) result.Number {
		return result.Number(math.Abs(float64(value-trueValue))) + trueError
	}
	law.Absent = result.Absent{}
	measure := func(l label, value, err *result.Number, trueValue, trueError result.Number) {
		if trueValue.Exists() && !value.Exists() {
			notes.Warn(markov.Unresolved, "%s cannot be resolved: it is undefined for the law that this partition and anchor give", l.name)
		}
		if *err = distance(*value, trueValue, trueError); !err.Exists() {
			*value, *err, law.Absent[l.key] = result.None(), result.None(), cmp.Or(truth.Absent[l.key], result.Unresolved)
		}
	}
	law.TailIndex, law.Errors.TailIndex = truth.TailIndex, truth.Errors.TailIndex
	for _, key := range tailKeys {
		if why, absent := truth.Absent[key]; absent {
			law.Absent[key] = why
		}
	}
	measure(label{"variance", "the variance"}, &law.Variance, &law.Errors.Variance, truth.Variance, truth.Errors.Variance)
	measure(label{"skewness", "the skewness"}, &law.Skewness, &law.Errors.Skewness, truth.Skewness, truth.Errors.Skewness)
	measure(label{"kurtosis", "the kurtosis"}, &law.Kurtosis, &law.Errors.Kurtosis, truth.Kurtosis, truth.Errors.Kurtosis)
	if law.Marginals == nil {
		measure(label{"mean", "the mean"}, &law.Mean[0], &law.Errors.Mean, truth.Mean[0], truth.Errors.Mean)
	}
	for i := range law.Marginals {
		notes.Add(Against(&law.Marginals[i], &truth.Marginals[i]))
		if law.Mean[i] = law.Marginals[i].Mean[0]; !law.Mean[i].Exists() {
			law.Absent[fmt.Sprint("mean.", i)] = law.Marginals[i].Absent["mean"]
		}
		for j := range law.Marginals {
			measure(label{covarianceKey(i, j), "the covariance"}, &law.Covariance[i][j], &law.Errors.Covariance[i][j], truth.Covariance[i][j], truth.Errors.Covariance[i][j])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(law.Expect)) {
		value, err := law.Expect[name], result.None()
		measure(label{"expect." + name, "the expectation " + name}, &value, &err, truth.Expect[name], truth.Errors.Expect[name])
		law.Expect[name], law.Errors.Expect[name] = value, err
	}
	if law.Gini != nil {
		measure(label{"gini", "the Gini coefficient"}, law.Gini, law.Errors.Gini, *truth.Gini, *truth.Errors.Gini)
	}
	for i, t := range truth.LorenzAt {
		measure(entry("lorenz_at", i, "the Lorenz curve"), &law.LorenzAt[i].Value, &law.LorenzAt[i].Error, t.Value, t.Error)
	}
	for i, t := range truth.TailMeans {
		measure(entry("tail_means", i, "a tail mean"), &law.TailMeans[i].Value, &law.TailMeans[i].Error, t.Value, t.Error)
	}
	// A value at a point stands whatever the better law says of it. Its error is then unknown, or for a probability the L1 error.
	for i, t := range truth.DensityAt {
		law.DensityAt[i].Error = distance(law.DensityAt[i].Value, t.Value, t.Error)
	}
	for i, t := range truth.CDFAt {
		if law.CDFAt[i].Error = law.ErrorEstimate; t.Value.Exists() {
			law.CDFAt[i].Error = distance(law.CDFAt[i].Value, t.Value, t.Error)
		}
	}
	for i, t := range truth.Quantiles {
		law.Quantiles[i].Error = distance(law.Quantiles[i].Value, t.Value, t.Error)
	}
	return notes
}
