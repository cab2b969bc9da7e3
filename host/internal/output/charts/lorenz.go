package charts

import (
	"fmt"

	"github.com/ergodic-project/ergodic/host/internal/output/plots"
	"github.com/ergodic-project/ergodic/host/result"
)

// lorenz sums the curve over the steps of the CDF's plot. What a heavy tail holds beyond the grid is the last step.
func lorenz(law *result.Law, title string) *plots.Figure {
	distribution := cdf(law)
	if distribution == nil || law.Gini == nil || !law.Gini.Exists() {
		return nil
	}
	xs, ps := distribution.Series[0].X, distribution.Series[0].Y
	curve, share := plots.Series{Name: fmt.Sprintf("Gini %.3g", *law.Gini), X: append([]float64{0}, ps...), Y: []float64{0}}, 0.0
	for i, x := range xs {
		share += (ps[i] - curve.X[i]) * (x + xs[max(0, i-1)]) / 2 / float64(law.Mean[0])
		curve.Y = append(curve.Y, share)
	}
	curve.X, curve.Y = append(curve.X, 1), append(curve.Y, 1)
	return &plots.Figure{
		Title: title, X: plots.Axis{Label: "lowest share of the population"}, Y: plots.Axis{Label: "its share of the total"},
		Series: []plots.Series{curve, {Name: "equality", Style: plots.Dashed, X: []float64{0, 1}, Y: []float64{0, 1}}},
	}
}
