package charts

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/plots"
	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

// Files yields the name of each block of one kind, in order, with that of its files.
func Files[V any](kind string, blocks map[string]V) iter.Seq2[string, string] {
	return func(yield func(name, file string) bool) {
		files := safe.Names{}
		for _, name := range slices.Sorted(maps.Keys(blocks)) {
			if !yield(name, files.Take(kind+"_"+name)) {
				return
			}
		}
	}
}

// passage draws the probability of having ended, and that of ever doing so if it is not 1.
func passage(name string, p result.Passage) *plots.Figure {
	g := p.Grid
	if g == nil || len(g.X) < 2 || slices.Max(g.CDF) == 0 {
		return nil
	}
	const wide = 50 // the factor between the last time and the median, from which a linear axis shows little but the tail
	last, top := g.X[len(g.X)-1], slices.Max(g.CDF)
	f := &plots.Figure{
		Title: "Passage " + safe.Line(name) + ": the distribution of its time", Series: []plots.Series{{X: g.X, Y: g.CDF}},
		X: plots.Axis{Label: "steps", Whole: true, Log: last > wide*summary.Interpolate(g.CDF, g.X, top/2)}, Y: plots.Axis{Label: "probability of having ended", FromZero: true},
	}
	if f.X.FromZero = !f.X.Log; last <= mostDots {
		f.Series[0].Style = plots.Dots
	}
	if ever := float64(*cmp.Or(p.Probability, new(result.None()))); ever < 1 {
		f.Series[0].Name = "by then"
		f.Series = append(f.Series, plots.Series{Name: fmt.Sprintf("ever: %.3g", ever), Style: plots.Dashed, X: []float64{g.X[0], last}, Y: []float64{ever, ever}})
	}
	return f
}

// fan draws the mean of a path within bands, each between two quantiles from the outside in. One that is left over is a line.
func fan(name, label string, path *result.Path) *plots.Figure {
	mean, quantiles := plots.Series{Name: "mean"}, make([][]float64, len(path.Quantiles[0]))
	for step, at := range path.Quantiles {
		mean.X, mean.Y = append(mean.X, float64(step)), append(mean.Y, float64(path.Mean[step][0]))
		for i, q := range slices.SortedFunc(slices.Values(at), func(a, b result.AtProbability) int { return cmp.Compare(a.P, b.P) }) {
			quantiles[i] = append(quantiles[i], float64(q.Value))
		}
	}
	var ps []float64
	for _, q := range path.Quantiles[0] {
		ps = append(ps, q.P)
	}
	slices.Sort(ps)
	var bands []string
	for ; len(ps) > 1; ps, quantiles = ps[1:len(ps)-1], quantiles[1:len(ps)-1] {
		mean.Bands = append(mean.Bands, plots.Band{Low: quantiles[0], High: quantiles[len(ps)-1]})
		bands = append(bands, fmt.Sprintf("%s–%s%%", summary.Short(100*ps[0]), summary.Short(100*ps[len(ps)-1])))
	}
	f := &plots.Figure{Title: "Forecast " + safe.Line(name), X: plots.Axis{Label: "step", Whole: true}, Y: plots.Axis{Label: label}, Series: []plots.Series{mean}}
	if bands != nil {
		f.Title += ", with bands " + strings.Join(bands, ", ")
	}
	if len(ps) == 1 {
		f.Series = append(f.Series, plots.Series{Name: "quantile " + summary.Short(ps[0]), Style: plots.Dashed, X: mean.X, Y: quantiles[0]})
	}
	return f
}

// function draws one of a scalar state through the points at which it is known.
func function(title, label string, points []result.AtState, style plots.Style) *plots.Figure {
	s := plots.Series{Style: style}
	for _, at := range slices.SortedFunc(slices.Values(points), func(a, b result.AtState) int { return cmp.Compare(a.X[0], b.X[0]) }) {
		if len(at.X) == 1 && at.Value.Exists() {
			s.X, s.Y = append(s.X, float64(at.X[0])), append(s.Y, float64(at.Value))
		}
	}
	if len(s.X) < 2 {
		return nil
	}
	return &plots.Figure{Title: title, X: plots.Axis{Label: "x"}, Y: valueAxis(label, s), Series: []plots.Series{s}}
}
