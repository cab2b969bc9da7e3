package describe

import (
	"maps"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

// Against makes each error of a law its distance from the same figure of a better one, plus that one's error.
// A window gives every figure a finite value, so those that the better law lacks are withheld.
func Against(law, truth *result.Law) (notes markov.Notes) {
	measure := func(name string, value, err *result.Number, trueValue, trueError result.Number) {
		if trueValue.Exists() && !value.Exists() {
			notes.Warn(markov.Unresolved, "%s cannot be resolved: it is undefined for the law that this partition and anchor give", name)
		}
		if *err = result.Number(math.Abs(float64(*value-trueValue))) + trueError; !err.Exists() {
			*value, *err = result.None(), result.None()
		}
	}
	law.TailIndex = truth.TailIndex
	if law.Marginals == nil {
		measure("the mean", &law.Mean[0], &law.Errors.Mean, truth.Mean[0], truth.Errors.Mean)
		measure("the variance", &law.Variance, &law.Errors.Variance, truth.Variance, truth.Errors.Variance)
		measure("the skewness", &law.Skewness, &law.Errors.Skewness, truth.Skewness, truth.Errors.Skewness)
		measure("the kurtosis", &law.Kurtosis, &law.Errors.Kurtosis, truth.Kurtosis, truth.Errors.Kurtosis)
	}
	for i := range law.Marginals {
		notes.Add(Against(&law.Marginals[i], &truth.Marginals[i]))
		law.Mean[i] = law.Marginals[i].Mean[0]
		for j := range law.Marginals {
			measure("the covariance", &law.Covariance[i][j], &law.Errors.Covariance[i][j], truth.Covariance[i][j], truth.Errors.Covariance[i][j])
		}
	}
	for _, name := range slices.Sorted(maps.Keys(law.Expect)) {
		value, err := law.Expect[name], result.None()
		measure("the expectation "+name, &value, &err, truth.Expect[name], truth.Errors.Expect[name])
		law.Expect[name], law.Errors.Expect[name] = value, err
	}
	return notes
}
