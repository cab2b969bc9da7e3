package law

import (
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

// BenchmarkTable builds a new table each time, as a shape that depends on x does.
func BenchmarkTable(b *testing.B) {
	lognormal := exponentiated{Normal{}, 0.2}
	for _, c := range []struct {
		name  string
		shape func(x float64) Shape
	}{
		{"student_t", func(x float64) Shape { return StudentT(4 + x) }},
		{"gamma", func(x float64) Shape { return Gamma(2 + x) }},
		{"beta", func(x float64) Shape { return Beta(2+x, 3) }},
		{"noncentral", func(x float64) Shape { return NoncentralChiSquare(6, 50+x) }},
		{"noncentral_singular", func(x float64) Shape { return NoncentralChiSquare(1.2, 4+x) }},
		{"lognormal+exponential", func(x float64) Shape { return convolution{lognormal, Exponential{}, 0.1 + x/100} }},
		{"normal+student_t", func(x float64) Shape { return convolution{Normal{}, StudentT(4), 0.5 + x/100} }},
		{"chi_square+uniform", func(x float64) Shape { return convolution{Gamma(0.5), Uniform{}, 0.5 + x/100} }},
	} {
		b.Run(c.name, func(b *testing.B) {
			var t *table.Table
			for x := 0.3; b.Loop(); x += 1e-7 {
				t = TableOf(c.shape(x))
			}
			b.ReportMetric(float64(len(t.Edges())-1), "pieces")
		})
	}
}
