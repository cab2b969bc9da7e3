package terminal

import (
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

const plotColumns = 60

var eighths = []rune(" ▁▂▃▄▅▆▇█")

// density draws the body of a law as bars, with its atoms marked on the axis.
func (p *Printer) density(law *result.Law, defect *float64, name string, rows int) {
	view, ok := summary.ViewOf(law)
	if !ok {
		return
	}
	column := func(x float64) int { return min(plotColumns-1, int((x-view.Lo)/(view.Hi-view.Lo)*plotColumns)) }
	bars, legend := view.Bins(law, plotColumns), ""
	switch summary.ShapeOf(law) {
	case summary.Histogram:
		legend = "  histogram"
	case summary.Masses:
		bars, legend = make([]float64, plotColumns), "  probability"
		for _, a := range view.AtomsIn(law) {
			bars[column(a.X)] = max(bars[column(a.X)], a.Mass)
		}
	}
	peak := slices.Max(bars)
	if !(peak > 0) {
		return
	}
	top := summary.Round(peak, peak/100)
	indent := strings.Repeat(" ", 4+len(top))
	p.line()
	for row := rows - 1; row >= 0; row-- {
		cells := make([]rune, plotColumns)
		for i, bar := range bars {
			cells[i] = eighths[max(0, min(8, int(math.Round(bar/peak*float64(8*rows)))-8*row))]
		}
		axis := indent + " │"
		if row == rows-1 {
			axis = "    " + top + " ┤"
		}
		p.line(p.paint(faint, axis), p.paint(blue, strings.TrimRight(string(cells), " ")))
	}
	axis, labels := []rune(strings.Repeat("─", plotColumns)), ""
	for _, t := range view.Ticks(6) {
		if start := len(indent) + 2 + column(t.Value) - len(t.Label)/2; start > len(labels) {
			axis[column(t.Value)], labels = '┬', labels+strings.Repeat(" ", start-len(labels))+t.Label
		}
	}
	mark := ""
	for _, a := range summary.Marked(law) {
		if a.X >= view.Lo && a.X <= view.Hi && a.Mass > summary.VisibleMass {
			axis[column(a.X)], mark = '●', "  ● atom"
		}
	}
	if mark != "" && len(summary.OwnAtoms(law.Atoms, defect)) == 0 {
		mark = "  ● defect"
	}
	p.line(p.paint(faint, strings.TrimRight(indent+" └"+string(axis)+" "+name, " ")))
	p.line(p.paint(faint, labels+legend+mark))
}
