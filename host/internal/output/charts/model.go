// Package charts chooses the plots that show a model or a sweep.
package charts

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/plots"
	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Chart is a figure with the name of its file, less the extension.
type Chart struct {
	File string
	*plots.Figure
}

// Model returns the plots of a model that is not a sweep.
func Model(m *result.Model) []Chart {
	var charts []Chart
	add := func(file string, f *plots.Figure) {
		if f != nil {
			charts = append(charts, Chart{file, f})
		}
	}
	if s := m.Stationary; s != nil {
		for i := range s.Joints {
			add(JointFile(s.Joints, i), joint(&s.Joints[i]))
		}
		for i := range s.Marginals {
			name := summary.Coordinates(i)
			add(fmt.Sprint("marginal_", i), density(&s.Marginals[i], s.Defect, "Marginal density of "+name, name))
			add(fmt.Sprint("lorenz_", i), lorenz(&s.Marginals[i], "Lorenz curve of "+name))
			add(fmt.Sprint("autocorrelation_", i), about(name, autocorrelation(s.Marginals[i].Autocorrelation)))
			add(fmt.Sprint("regimes_", i), about(name, regimes(s.Regimes, coordinate(i))))
		}
		if len(s.Joints) == 0 {
			add("density", density(&s.Law, s.Defect, map[bool]string{false: "Stationary density", true: "Stable density"}[s.GrowthRate != nil], "x"))
			add("reproductive_value", function("Reproductive value", "relative to the mean", s.ReproductiveCurve, plots.Line))
			add("cdf", cdf(&s.Law))
			add("tails", tails(&s.Law))
			add("lorenz", lorenz(&s.Law, "Lorenz curve"))
		}
		add("regimes", regimes(s.Regimes, whole))
		add("autocorrelation", autocorrelation(s.Autocorrelation))
		add("eigenvalues", eigenvalues(s.Eigenvalues))
	}
	for name, file := range Files("observe", m.Observe) {
		law, name := new(m.Observe[name]), safe.Line(name)
		add(file, density(law, nil, "Stationary density of "+name, name))
		add("cdf_"+file, about(name, cdf(law)))
		add("tails_"+file, about(name, tails(law)))
		add("lorenz_"+file, lorenz(law, "Lorenz curve of "+name))
	}
	for name, file := range Files("path", m.Forecast) {
		for i, own := range m.Forecast[name].Path.Coordinates() {
			suffix, label := summary.PathOf(m.Forecast[name].Path, i)
			add(file+suffix, fan(name, label, &own))
		}
	}
	add("forecasts", forecasts(m, whole))
	for _, name := range slices.Sorted(maps.Keys(m.Forecast))[:min(1, len(m.Forecast))] {
		for i := range m.Forecast[name].Marginals {
			add(fmt.Sprint("forecasts_", i), about(summary.Coordinates(i), forecasts(m, coordinate(i))))
		}
	}
	for name, file := range Files("passage", m.Passage) {
		add(file, passage(name, m.Passage[name]))
	}
	for name, file := range Files("value", m.Value) {
		add(file, function("Value "+safe.Line(name), "discounted sum", m.Value[name].At, plots.Dots))
	}
	add("chain", chain(m.Chain))
	add("convergence", convergence(m.Study))
	return charts
}

// about makes a plot of the state one of a named value.
func about(name string, f *plots.Figure) *plots.Figure {
	if f != nil {
		if f.Title += " of " + name; f.X.Label == "x" {
			f.X.Label, f.Y.Label = name, strings.Replace(f.Y.Label, "of x or", "of this or", 1)
		}
	}
	return f
}

// JointFile names the files of a joint density. The first stands for the law as a whole.
func JointFile(joints []result.Joint, i int) string {
	if i == 0 {
		return "density"
	}
	return fmt.Sprintf("density_%d_%d", joints[i].Coordinates[0], joints[i].Coordinates[1])
}

// A choice picks the scalar law to plot: the whole, or that of a coordinate.
type choice func(*result.Law) *result.Law

func whole(law *result.Law) *result.Law { return law }

func coordinate(i int) choice {
	return func(law *result.Law) *result.Law {
		if i < len(law.Marginals) {
			return &law.Marginals[i]
		}
		return law // a regime without probability has none
	}
}

func regimes(regimes []result.Regime, of choice) *plots.Figure {
	var all Overlay
	for i := range regimes {
		all.Add(fmt.Sprintf("regime %d (probability %.3g)", i, regimes[i].Probability), of(&regimes[i].Law))
	}
	return all.Figure("Density within each regime", 1)
}

func forecasts(m *result.Model, of choice) *plots.Figure {
	var all Overlay
	for _, name := range slices.Sorted(maps.Keys(m.Forecast)) {
		f := m.Forecast[name]
		all.Add(fmt.Sprintf("%s (%s)", name, summary.Count(f.Steps, "step")), of(&f.Law))
	}
	if n := len(all.series); n > 0 && m.Stationary != nil {
		if all.Add("stationary", of(&m.Law)); len(all.series) > n {
			all.series[n].Style = plots.Dashed
		}
	}
	return all.Figure("Forecast densities", 1)
}

func autocorrelation(lags []result.AtLag) *plots.Figure {
	s := plots.Series{Style: plots.Stems}
	for _, a := range lags {
		if a.Value.Exists() {
			s.X, s.Y = append(s.X, float64(a.Lag)), append(s.Y, float64(a.Value))
		}
	}
	if len(s.X) == 0 {
		return nil
	}
	x := plots.Axis{Label: "lag", Whole: true, Log: geometric(slices.Sorted(slices.Values(s.X)))}
	x.FromZero = !x.Log
	return &plots.Figure{Title: "Autocorrelation", X: x, Y: plots.Axis{Label: "correlation", FromZero: true}, Series: []plots.Series{s}}
}

func eigenvalues(values []result.Complex) *plots.Figure {
	if len(values) < 3 {
		return nil
	}
	s := plots.Series{Style: plots.Stems}
	for i, z := range values {
		s.X, s.Y = append(s.X, float64(i+1)), append(s.Y, math.Hypot(z.Re, z.Im))
	}
	return &plots.Figure{Title: "Leading eigenvalues", X: plots.Axis{Label: "rank", Whole: true}, Y: plots.Axis{Label: "modulus", FromZero: true}, Series: []plots.Series{s}}
}

func chain(c *result.Chain) *plots.Figure {
	if c == nil || len(c.Mean) != 1 {
		return nil
	}
	f := &plots.Figure{Title: "Stationary law of the finite chain", X: plots.Axis{Label: "state"}, Y: plots.Axis{Label: "probability", FromZero: true}}
	for i, state := range c.States {
		if c.Regimes != nil && (i == 0 || c.Regimes[i] != c.Regimes[i-1]) {
			f.Series = append(f.Series, plots.Series{Name: fmt.Sprint("regime ", c.Regimes[i]), Style: plots.Dots})
		} else if i == 0 {
			f.Series = []plots.Series{{Style: plots.Stems}}
		}
		s := &f.Series[len(f.Series)-1]
		s.X, s.Y = append(s.X, float64(state[0])), append(s.Y, c.Stationary[i])
	}
	return f
}

func convergence(s *result.Study) *plots.Figure {
	if s == nil {
		return nil
	}
	errors, largest := plots.Series{Name: "L1 error", Style: plots.Dots}, plots.Series{Name: "largest error of the density", Style: plots.Dots}
	slope := plots.Series{Name: "first order", Style: plots.Dashed}
	for _, l := range s.Levels {
		errors.X, errors.Y, largest.Y = append(errors.X, l.Mesh), append(errors.Y, float64(l.Error)), append(largest.Y, float64(l.GridSup))
		// The guide runs above the errors, so that it does not hide them.
		slope.Y = append(slope.Y, 1.5*float64(s.Levels[0].Error)*l.Mesh/s.Levels[0].Mesh)
	}
	largest.X, slope.X = errors.X, errors.X
	return &plots.Figure{
		Title: "Convergence of the minorant method", X: plots.Axis{Label: "mesh", Log: true}, Y: plots.Axis{Label: "error", Log: true},
		Series: []plots.Series{errors, largest, slope},
	}
}

// joint draws the contours that enclose 50, 90 and 99 per cent of the mass.
func joint(j *result.Joint) *plots.Figure {
	if len(j.X) < 2 || len(j.Y) < 2 {
		return nil
	}
	type cell struct{ density, mass float64 }
	var cells []cell
	width := func(xs []float64, i int) float64 { return xs[min(i+1, len(xs)-1)] - xs[max(i-1, 0)] }
	total := 0.0
	for a, row := range j.Density {
		for b, d := range row {
			cells = append(cells, cell{d, d * width(j.X, a) * width(j.Y, b)})
			total += cells[len(cells)-1].mass
		}
	}
	slices.SortFunc(cells, func(a, b cell) int { return cmp.Compare(b.density, a.density) })
	field, shares, enclosed := &plots.Field{X: j.X, Y: j.Y, Z: j.Density, Contours: []float64{}}, []float64{0.5, 0.9, 0.99}, 0.0
	for _, c := range cells {
		if enclosed += c.mass; len(shares) > 0 && enclosed >= shares[0]*total {
			field.Contours, shares = append(field.Contours, c.density), shares[1:]
		}
	}
	return &plots.Figure{
		Title: "Joint density, with contours around 50, 90 and 99% of the mass", Field: field,
		X: plots.Axis{Label: summary.Coordinates(j.Coordinates[0])}, Y: plots.Axis{Label: summary.Coordinates(j.Coordinates[1])},
	}
}
