package folder

import (
	"bufio"
	"fmt"
	"maps"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/output/arrays"
	"github.com/ergodic-project/ergodic/host/internal/output/charts"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

// questions writes the tables of a model's forecasts, passages and values.
func (s *subfolder) questions(m *result.Model) {
	for name, file := range charts.Files("forecast", m.Forecast) {
		s.part(file, new(m.Forecast[name].Law))
	}
	for name, file := range charts.Files("path", m.Forecast) {
		for i, own := range m.Forecast[name].Path.Coordinates() {
			suffix, _ := summary.PathOf(m.Forecast[name].Path, i)
			s.path(file+suffix, &own)
		}
	}
	for name, file := range charts.Files("passage", m.Passage) {
		if g := m.Passage[name].Grid; g != nil {
			s.csv(file, arrays.Columns(g.X, g.Density, g.CDF, g.Survival), "steps", "probability", "cdf", "survival")
		}
	}
	for name, file := range charts.Files("value", m.Value) {
		s.function(file, m.Value[name].At)
	}
}

// calibration writes the solution as a file for --var-file.
func (s *subfolder) calibration(values map[string]result.Calibrated) {
	s.write("calibration.vars", func(w *bufio.Writer) {
		for _, name := range slices.Sorted(maps.Keys(values)) {
			fmt.Fprintf(w, "%s = %s\n", name, summary.Exact(float64(values[name].Value)))
		}
	})
}

func (s *subfolder) path(file string, path *result.Path) {
	header := []string{"step", "mean", "mean_error", "variance", "variance_error"}
	for _, q := range path.Quantiles[0] {
		header = append(header, "quantile_"+summary.Exact(q.P), "quantile_"+summary.Exact(q.P)+"_error")
	}
	s.csv(file, arrays.Matrix{Rows: len(path.Mean), Cols: len(header), Row: func(step int) []float64 {
		row := []float64{float64(step), float64(path.Mean[step][0]), float64(path.Errors.Mean[step][0]), float64(path.Variance[step]), float64(path.Errors.Variance[step])}
		for _, q := range path.Quantiles[step] {
			row = append(row, float64(q.Value), float64(q.Error))
		}
		return row
	}}, header...)
}

// function writes one of a scalar state.
func (s *subfolder) function(file string, points []result.AtState) {
	if len(points) > 0 && len(points[0].X) == 1 {
		s.csv(file, arrays.Matrix{Rows: len(points), Cols: 3, Row: func(i int) []float64 {
			return []float64{float64(points[i].X[0]), float64(points[i].Value), float64(points[i].Error)}
		}}, "x", "value", "error")
	}
}
