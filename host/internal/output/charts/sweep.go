package charts

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/plots"
	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
)

// mostCharts bounds the plots of a sweep, and with them its memory.
const mostCharts = 16

// A curve shows its points if it has at most mostDots. A second parameter with at most mostCurves values gets a curve for each.
const mostDots, mostCurves = 60, 6

// A Sweep sorts the points of a finished sweep into bins, and plots the bins.
type Sweep struct {
	panels []*panel
	axes   []*binning
}

// A panel is one figure of the result, against one parameter or two.
type panel struct {
	column int
	name   string
	x, y   *binning // y may be nil
	bins   []bin
	mixed  bool
}

type bin struct {
	count          int
	sum, low, high float64
}

// A binning maps the values of one parameter to positions on an axis.
type binning struct {
	parameter int
	axis      plots.Axis
	centres   []float64
	category  map[string]int
	// current is the bin of the point that is being added, or -1.
	current int
}

// geometric reports whether sorted values span a wide range, and a log axis puts their median nearer to its middle.
func geometric(sorted []float64) bool {
	const wide = 40 // a factor that a linear axis shows no detail of at its low end
	if len(sorted) < 3 {
		return false
	}
	lo, median, hi := sorted[0], sorted[(len(sorted)-1)/2], sorted[len(sorted)-1]
	return lo > 0 && hi >= wide*lo && math.Abs(math.Log(median/lo)/math.Log(hi/lo)-0.5) <= math.Abs((median-lo)/(hi-lo)-0.5)+1e-9
}

// valueAxis returns the one for the values of some curves.
func valueAxis(label string, series ...plots.Series) plots.Axis {
	var values []float64
	for _, s := range series {
		values = append(values, s.Values()...)
	}
	values = slices.DeleteFunc(values, math.IsNaN)
	slices.Sort(values)
	return plots.Axis{Label: label, Log: geometric(values)}
}

// newBinning gives each value a bin of its own, or makes so many even bins if there are more than the digest remembers.
func newBinning(d *summary.Digest, parameter, evenBins int) *binning {
	p := d.Parameters[parameter]
	b := &binning{parameter: parameter, axis: plots.Axis{Label: p.Name}}
	if !p.Numeric {
		b.axis.Categories, b.category = p.Values, map[string]int{}
		for i, v := range p.Values {
			b.centres, b.category[v] = append(b.centres, float64(i)), i
		}
		return b
	}
	for _, text := range p.Values {
		v, _ := strconv.ParseFloat(text, 64) // the digest found it to be a number
		b.centres = append(b.centres, v)
	}
	slices.Sort(b.centres)
	b.axis.Whole = !slices.ContainsFunc(b.centres, func(v float64) bool { return v != math.Floor(v) })
	if !p.Many {
		b.axis.Log = geometric(b.centres)
		return b
	}
	b.axis.Log = p.Min > 0 && p.Max > 1e3*p.Min && b.centres[len(b.centres)/2] < p.Max/6 && growsByFactor(b.centres)
	b.centres = make([]float64, evenBins)
	for i := range b.centres {
		share := float64(i) / float64(evenBins-1)
		if b.centres[i] = p.Min + share*(p.Max-p.Min); b.axis.Log {
			b.centres[i] = p.Min * math.Pow(p.Max/p.Min, share)
		}
	}
	return b
}

// growsByFactor tells from the first values of a long sweep whether their steps widen.
func growsByFactor(sorted []float64) bool {
	return sorted[len(sorted)/2]-sorted[0] < 0.49*(sorted[len(sorted)-1]-sorted[0])
}

func (b *binning) find(text string) int {
	if b.category != nil {
		if i, ok := b.category[text]; ok {
			return i
		}
		return -1
	}
	v, _ := strconv.ParseFloat(text, 64) // the digest found it to be a number
	i := min(sort.SearchFloat64s(b.centres, v), len(b.centres)-1)
	if i > 0 && v-b.centres[i-1] < b.centres[i]-v {
		i--
	}
	return i
}

// NewSweep plans a heat map against the two parameters with the most values, if the points fill
// their grid, and otherwise or with more of them a curve against each. A label that names every point stands for all.
func NewSweep(d *summary.Digest) *Sweep {
	var varied []int
	for i, p := range d.Parameters {
		if len(p.Values) > 1 {
			varied = append(varied, i)
		}
	}
	slices.SortStableFunc(varied, func(a, b int) int { return cmp.Compare(len(d.Parameters[b].Values), len(d.Parameters[a].Values)) })
	if label := d.Label(); label >= 0 && len(varied) != 2 {
		varied = []int{label}
	}
	// The rows of a table may lie on a mere diagonal of the grid.
	filled := len(varied) >= 2 && (d.Parameters[varied[0]].Many || 2*d.Points > len(d.Parameters[varied[0]].Values)*len(d.Parameters[varied[1]].Values))
	s := &Sweep{}
	axis := func(parameter, evenBins int) *binning {
		s.axes = append(s.axes, newBinning(d, parameter, evenBins))
		return s.axes[len(s.axes)-1]
	}
	var layouts [][2]*binning
	if filled {
		// Scattered points get about three to a cell.
		side := max(8, min(200, int(math.Sqrt(float64(d.Points)/3))))
		layouts = append(layouts, [2]*binning{axis(varied[0], side), axis(varied[1], side)})
	}
	for i := 0; (len(varied) != 2 || !filled) && i < min(len(varied), 7); i++ {
		layouts = append(layouts, [2]*binning{axis(varied[i], min(300, d.Points/2))})
	}
	for _, column := range d.Headline() {
		for _, l := range layouts[:min(len(layouts), mostCharts-len(s.panels))] {
			p := &panel{column: column, name: d.Columns[column].Heading(), x: l[0], y: l[1]}
			p.bins = make([]bin, len(p.x.centres)*p.depth())
			s.panels = append(s.panels, p)
		}
	}
	return s
}

func (p *panel) depth() int {
	if p.y == nil {
		return 1
	}
	return len(p.y.centres)
}

// Add takes a point's parameter values, and a function that gives its figure in a column, or NaN.
func (s *Sweep) Add(parameters []string, figure func(column int) float64) {
	for _, b := range s.axes {
		b.current = b.find(parameters[b.parameter])
	}
	for _, p := range s.panels {
		v, i, j := figure(p.column), p.x.current, 0
		if p.y != nil {
			j = p.y.current
		}
		if math.IsNaN(v) || i < 0 || j < 0 {
			continue
		}
		b := &p.bins[i*p.depth()+j]
		if b.count == 0 {
			b.low, b.high = v, v
		}
		*b, p.mixed = bin{b.count + 1, b.sum + v, min(b.low, v), max(b.high, v)}, p.mixed || b.count > 0
	}
}

// Charts returns the plots of the points that were added.
func (s *Sweep) Charts() []Chart {
	var charts []Chart
	files, plain := safe.Names{}, strings.NewReplacer("(", "_", ")", "", "[", "_", "]", "")
	add := func(file string, f *plots.Figure) { charts = append(charts, Chart{files.Take(plain.Replace(file)), f}) }
	for _, p := range s.panels {
		file := p.name + "_by_" + p.x.axis.Label
		if p.y == nil {
			add(file, p.curve())
			continue
		}
		if add(file+"_and_"+p.y.axis.Label, p.heatMap()); p.depth() <= mostCurves && !p.mixed {
			add(file, p.family())
		}
	}
	return charts
}

// mean is NaN for an empty bin.
func (b bin) mean() float64 { return b.sum / float64(b.count) }

func (p *panel) curve() *plots.Figure {
	s, spread := plots.Series{X: p.x.centres}, plots.Band{}
	if len(s.X) <= mostDots {
		s.Style = plots.Dots
	}
	for _, b := range p.bins {
		if s.Y = append(s.Y, b.mean()); b.count == 0 {
			b.low, b.high = math.NaN(), math.NaN()
		}
		spread.Low, spread.High = append(spread.Low, b.low), append(spread.High, b.high)
	}
	if p.mixed {
		s.Name, s.Bands = "average and range of the points", []plots.Band{spread}
	}
	f := &plots.Figure{Title: p.name + " against " + p.x.axis.Label, X: p.x.axis, Y: valueAxis(p.name, s), Series: []plots.Series{s}}
	// Labels are read in rows, from the top down.
	if p.x.category != nil {
		f.X, f.Y, f.Series[0] = f.Y, f.X, plots.Series{Style: plots.Scatter, X: s.Y, Y: s.X}
		f.Y.Categories = slices.Clone(f.Y.Categories)
		slices.Reverse(f.Y.Categories)
		if slices.Reverse(s.Y); p.mixed {
			f.Title += ", on average"
		}
	}
	return f
}

func (p *panel) heatMap() *plots.Figure {
	f := &plots.Figure{Title: p.name, X: p.x.axis, Y: p.y.axis, Field: &plots.Field{X: p.x.centres, Y: p.y.centres}}
	var values []float64
	for bins := range slices.Chunk(p.bins, p.depth()) {
		row := make([]float64, len(bins))
		for j, b := range bins {
			if row[j] = b.mean(); b.count > 0 {
				values = append(values, row[j])
			}
		}
		f.Field.Z = append(f.Field.Z, row)
	}
	slices.Sort(values)
	f.Field.Log = geometric(values)
	if p.mixed {
		f.Title += ", averaged within each cell"
	}
	if len(values) < len(p.bins) {
		f.Title += " (grey: no value)"
	}
	return f
}

// family draws a curve for each value of the second parameter.
func (p *panel) family() *plots.Figure {
	f := &plots.Figure{Title: p.name + " against " + p.x.axis.Label, X: p.x.axis}
	for j, centre := range p.y.centres {
		s := plots.Series{Name: p.y.axis.Label + " = " + summary.Short(centre), X: p.x.centres}
		if p.y.category != nil {
			s.Name = p.y.axis.Label + " = " + p.y.axis.Categories[j]
		}
		if len(s.X) <= mostDots {
			s.Style = plots.Dots
		}
		for i := range s.X {
			s.Y = append(s.Y, p.bins[i*p.depth()+j].mean())
		}
		f.Series = append(f.Series, s)
	}
	f.Y = valueAxis(p.name, f.Series...)
	return f
}
