package charts

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/plots"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

// peak returns the height that shows a density, without following it up a singularity.
func peak(view summary.View, g *result.Grid) float64 {
	highest, typical := 0.0, slices.Max(view.Averages(g, 80))
	for i, x := range g.X {
		if x >= view.Lo && x <= view.Hi {
			highest = max(highest, g.Density[i])
		}
	}
	if highest > 3*typical {
		return typical
	}
	return highest
}

// span returns an axis for the view, with room for an atom or a jump at either end.
func span(label string, view summary.View) plots.Axis {
	room := (view.Hi - view.Lo) / 50
	return plots.Axis{Label: label, Min: view.Lo - room, Max: view.Hi + room}
}

// density marks the atom that holds just the defect, which may be nil, as such.
func density(law *result.Law, defect *float64, title, coordinate string) *plots.Figure {
	if law.Grid == nil {
		return nil
	}
	f := &plots.Figure{Title: title, X: plots.Axis{Label: coordinate}, Y: plots.Axis{Label: "density", FromZero: true}}
	if view, ok := summary.ViewOf(law); ok && summary.ShapeOf(law) != summary.Density {
		shape := summary.ShapeOf(law)
		f.Series = []plots.Series{outline(law, view, shape)}
		if f.Title, f.X, f.Y.Label = retitled(title, shape), span(coordinate, view), heights[shape]; shape == summary.Histogram {
			f.Series[0].Style = plots.Area
		}
	} else if ok {
		g, top := law.Grid, peak(view, law.Grid)
		f.Series = []plots.Series{{Style: plots.Area, X: g.X, Y: g.Density}}
		if wider, height := withInnovation(view, g); height > top/50 {
			// A narrow innovation runs off the top, so that it does not flatten the density.
			if view = wider; height > 3*top {
				height = 1.2 * top
			}
			top, f.Series[0].Name = max(top, height), "stationary"
			f.Series = append(f.Series, plots.Series{Name: "innovation (one step from 0)", Style: plots.Dashed, X: g.X, Y: g.Innovation})
		}
		f.X, f.Y.Max = span(coordinate, view), 1.06*top
	}
	atoms := summary.LargestAtoms(summary.Marked(law), 100)
	for i, a := range atoms {
		// Heights are in proportion to the masses, and small masses stay low.
		mark := plots.Mark{X: a.X, Height: a.Mass / atoms[0].Mass * max(0.08, min(0.97, 2*math.Sqrt(atoms[0].Mass)))}
		if i < 3 && mark.Height > 0.05 && (i == 0 || law.Metric != result.Wasserstein) {
			mark.Label = fmt.Sprintf("mass %.3g at %s", a.Mass, summary.Round(a.X, math.NaN()))
			if defect != nil && a.Mass == *defect {
				mark.Label = fmt.Sprintf("defect %.2g", a.Mass)
			}
		}
		if a.Mass > summary.VisibleMass {
			f.Marks = append(f.Marks, mark)
		}
	}
	return f
}

// heights names the vertical axis of each shape.
var heights = map[summary.Shape]string{summary.Density: "density", summary.Masses: "probability", summary.Histogram: "probability per unit of x"}

// retitled puts the word for a shape in place of "density" in a title.
func retitled(title string, shape summary.Shape) string {
	return map[summary.Shape]*strings.Replacer{
		summary.Density:   strings.NewReplacer(),
		summary.Masses:    strings.NewReplacer("densities", "probabilities", "density", "probabilities", "Density", "Probabilities"),
		summary.Histogram: strings.NewReplacer("density", "histogram", "Density", "Histogram"),
	}[shape].Replace(title)
}

// outline draws a law in a shape.
func outline(law *result.Law, view summary.View, shape summary.Shape) (s plots.Series) {
	const bins, mostStems = 80, 100
	switch shape {
	case summary.Density:
		s.X, s.Y = law.Grid.X, law.Grid.Density
	case summary.Masses:
		for _, a := range view.AtomsIn(law) {
			s.X, s.Y = append(s.X, a.X), append(s.Y, a.Mass)
		}
		if s.Style = plots.Stems; len(s.X) > mostStems {
			s.Style = plots.Scatter
		}
	default:
		width := (view.Hi - view.Lo) / bins
		s.X, s.Y = []float64{view.Lo}, []float64{0}
		for i, height := range view.Bins(law, bins) {
			s.X, s.Y = append(s.X, view.Lo+float64(i)*width, view.Lo+float64(i+1)*width), append(s.Y, height, height)
		}
		s.X, s.Y = append(s.X, view.Hi), append(s.Y, 0)
	}
	return s
}

// withInnovation widens the view to take in the innovation, if that lies near, and returns its height there.
func withInnovation(view summary.View, g *result.Grid) (summary.View, float64) {
	if len(g.Innovation) != len(g.X) {
		return view, 0
	}
	innovation := &result.Grid{X: g.X, Density: g.Innovation}
	if own, ok := summary.ViewOf(&result.Law{Grid: innovation}); ok {
		if both := view.Join(own); both.Hi-both.Lo < 2*(view.Hi-view.Lo) {
			view = both
		}
	}
	return view, peak(view, innovation)
}

// cdf draws a vertical step at each atom.
func cdf(law *result.Law) *plots.Figure {
	view, ok := summary.ViewOf(law)
	if !ok {
		return nil
	}
	g, s := law.Grid, plots.Series{}
	atoms := slices.SortedFunc(slices.Values(law.Atoms), func(a, b result.Atom) int { return cmp.Compare(a.X, b.X) })
	if summary.ShapeOf(law) == summary.Histogram {
		atoms = slices.Clone(summary.Marked(law))
	}
	continuous, jumped, last := summary.Cumulate(g), 0.0, 0.0
	jumpUpTo := func(x float64) {
		for ; len(atoms) > 0 && atoms[0].X <= x; atoms = atoms[1:] {
			a := atoms[0]
			s.X, s.Y = append(s.X, a.X, a.X), append(s.Y, last, last+a.Mass)
			jumped, last = jumped+a.Mass, last+a.Mass
		}
	}
	for i, x := range g.X {
		jumpUpTo(x)
		if last = continuous[i] + jumped; g.CDF != nil {
			last = g.CDF[i]
		}
		s.X, s.Y = append(s.X, x), append(s.Y, last)
	}
	jumpUpTo(math.Inf(1))
	return &plots.Figure{Title: "Distribution function", X: span("x", view), Y: plots.Axis{Label: "probability of x or less", Max: 1.03}, Series: []plots.Series{s}}
}

// tails has a log axis of distance too if a tail is a power, which is then a straight line.
func tails(law *result.Law) *plots.Figure {
	g := law.Grid
	if g == nil || len(g.X) < 2 || g.CDF == nil || g.Survival == nil {
		return nil
	}
	median, floor := summary.Interpolate(g.CDF, g.X, 0.5), 1e-5
	if law.ErrorEstimate < 1e-5 {
		floor = max(1e-12, float64(law.ErrorEstimate))
	}
	f := &plots.Figure{
		Title: "Tails", Y: plots.Axis{Label: "probability beyond", Log: true},
		X: plots.Axis{Label: "distance from the median", Log: law.TailIndex.Lower.Exists() || law.TailIndex.Upper.Exists()},
	}
	side := func(name string, style plots.Style, sign float64, beyond []float64, index result.Number) {
		s := plots.Series{Name: name, Style: style}
		if index.Exists() {
			s.Name += fmt.Sprintf(", index %.3g", index)
		}
		for i, x := range g.X {
			if distance := sign * (x - median); distance > 0 && beyond[i] > floor && beyond[i] < 0.45 {
				s.X, s.Y = append(s.X, distance), append(s.Y, beyond[i])
			}
		}
		if len(s.X) > 1 {
			f.Series = append(f.Series, s)
		}
	}
	side("upper", plots.Line, 1, g.Survival, law.TailIndex.Upper)
	side("lower", plots.Dashed, -1, g.CDF, law.TailIndex.Lower)
	if len(f.Series) == 0 {
		return nil
	}
	return f
}

// An Overlay gathers laws for one figure, as many as have colours of their own.
type Overlay struct {
	// series holds the name and the style for each of the laws.
	series []plots.Series
	laws   []result.Law
	view   summary.View
	unseen int
}

// Add takes a law, if it has a grid.
func (o *Overlay) Add(name string, law *result.Law) {
	view, ok := summary.ViewOf(law)
	if !ok {
		return
	}
	if len(o.series) == plots.Colours {
		o.unseen++
		return
	}
	if len(o.series) == 0 {
		o.view = view
	}
	o.series, o.laws, o.view = append(o.series, plots.Series{Name: name}), append(o.laws, *law), o.view.Join(view)
}

// Figure returns nil if there are fewer laws than least. Unless all have densities, or all a few masses, only their CDFs can share an axis.
func (o *Overlay) Figure(title string, least int) *plots.Figure {
	if len(o.series) < least {
		return nil
	}
	if o.unseen > 0 {
		title += fmt.Sprintf(" (the first %d of %d)", len(o.series), len(o.series)+o.unseen)
	}
	shape := summary.ShapeOf(&o.laws[0])
	f := &plots.Figure{Title: retitled(title, shape), X: span("x", o.view), Y: plots.Axis{Label: heights[shape]}, Series: slices.Clone(o.series)}
	cumulative := shape == summary.Histogram || slices.ContainsFunc(o.laws, func(law result.Law) bool { return summary.ShapeOf(&law) != shape })
	for i := range f.Series {
		law, s := &o.laws[i], &f.Series[i]
		own, _ := summary.ViewOf(law)
		drawn := outline(law, o.view, shape)
		switch {
		case cumulative:
			whole := cdf(law)
			drawn, f.Y, f.Title = whole.Series[0], whole.Y, strings.NewReplacer("densities", "distribution functions", "Density", whole.Title).Replace(title)
		case shape == summary.Masses:
			s.Style, f.Y.Max = plots.Dots, max(f.Y.Max, 1.06*slices.Max(drawn.Y))
		default:
			f.Y.Max = max(f.Y.Max, 1.06*peak(own, law.Grid))
		}
		s.X, s.Y = drawn.X, drawn.Y
	}
	return f
}
