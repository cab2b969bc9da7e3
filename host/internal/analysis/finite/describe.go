package finite

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/result"
)

// describe gives the chain its own moments.
func (m *model) describe(d *draft) *result.Chain {
	c := &result.Chain{Method: m.Method, Stationary: d.stationary, MomentsMatched: d.matched}
	gaps := make([]float64, d.transition.Rows)
	for i := range gaps {
		x := d.x[i%len(d.x)]
		gaps[i], c.States, c.Transition = x-m.centre, append(c.States, result.StateOf(x)), append(c.Transition, d.transition.Row(i))
		if m.kernel.Traits().Regimes > 0 {
			c.Regimes = append(c.Regimes, i/len(d.x))
		}
	}
	offset := floats.Dot(d.stationary, gaps)
	floats.AddConst(-offset, gaps)
	// In units of the deviation, fourth powers neither overflow nor underflow.
	floats.Scale(1/m.deviation, gaps)
	var second, third, fourth, lagged float64
	for i, next := range d.transition.Right(gaps) {
		z, square := gaps[i], d.stationary[i]*gaps[i]*gaps[i]
		second, third, fourth, lagged = second+square, third+square*z, fourth+square*z*z, lagged+d.stationary[i]*z*next
	}
	c.Mean, c.Variance, c.Autocorrelation = result.StateOf(m.centre+offset), result.Number(second*m.deviation*m.deviation), result.Number(lagged/second)
	skewness, kurtosis, truth := result.Number(third/math.Pow(second, 1.5)), result.Number(fourth/(second*second)), m.autocorrelation
	if c.Skewness, c.Kurtosis = &skewness, &kurtosis; truth.Value.Exists() {
		c.ModelAutocorrelation, c.ModelAutocorrelationError = &truth.Value, &truth.Error
	}
	return c
}

// varianceError is relative to the model's variance, and zero if it has none.
func (m *model) varianceError(c *result.Chain) float64 {
	if !m.hasVariance {
		return 0
	}
	return math.Abs(float64(c.Variance)/(m.deviation*m.deviation) - 1)
}
