package summary

import (
	"encoding/json"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/result"
)

// A table of points has at most so many rows, and so many columns of figures: what a page holds.
const mostListed, mostListedFigures = 100, 6

type listedPoint struct {
	point   map[string]json.RawMessage
	status  result.Status
	figures []Figure
}

func (d *Digest) list(m *result.Model) {
	if d.Points > mostListed || len(d.Parameters) == 0 {
		d.listed = nil
		return
	}
	d.listed = append(d.listed, listedPoint{m.Point, m.Status, slices.Clone(d.figures)})
}

// Label returns the position of a parameter that is text and names every point, as in a table of cases, or -1.
func (d *Digest) Label() int {
	return slices.IndexFunc(d.Parameters, func(p *Parameter) bool { return !p.Numeric && d.Points > 1 && len(p.Values) == d.Points })
}

// describe names a point as briefly as tells it from the others.
func (d *Digest) describe(point map[string]json.RawMessage) string {
	if i := d.Label(); i >= 0 {
		return shortValue(PointValue(point[d.Parameters[i].Name]))
	}
	return describePoint(point)
}

// Headline returns the columns that vary, with what the user asked for ahead of the higher moments. If none varies, it is the first.
func (d *Digest) Headline() []int {
	var first, last []int
	for i, c := range d.Columns {
		switch {
		case c.Count == 0 || c.Technical() || !c.Varies():
		case c.Name == "skewness" || c.Name == "kurtosis" || c.Name == "reproductive_value" || c.Section == Regime && c.Name != "probability":
			last = append(last, i)
		default:
			first = append(first, i)
		}
	}
	if i := slices.IndexFunc(d.Columns, func(c *Column) bool { return c.Count > 0 }); i >= 0 && len(first)+len(last) == 0 {
		return []int{i}
	}
	return append(first, last...)
}

// PointTables has a table with a row for each point, unless there are many.
func (d *Digest) PointTables() []Table {
	if len(d.listed) < 2 {
		return nil
	}
	parameters := slices.DeleteFunc(slices.Clone(d.Parameters), func(p *Parameter) bool { return len(p.Values) == 1 })
	if i := d.Label(); i >= 0 {
		parameters = slices.Insert(slices.DeleteFunc(parameters, func(p *Parameter) bool { return p == d.Parameters[i] }), 0, d.Parameters[i])
	}
	if len(parameters) == 0 {
		parameters = d.Parameters[:1]
	}
	columns, troubled := d.Headline(), d.Status() != result.OK
	columns = columns[:min(len(columns), mostListedFigures)]
	t := Table{Title: "Points", Corner: safe.Line(parameters[0].Name)}
	for _, p := range parameters[1:] {
		t.Header = append(t.Header, safe.Line(p.Name))
	}
	for _, i := range columns {
		t.Header = append(t.Header, safe.Line(d.Columns[i].Heading()))
	}
	if troubled {
		t.Header = append(t.Header, "status")
	}
	for _, point := range d.listed {
		row := []string{safe.Line(PointValue(point.point[parameters[0].Name]))}
		if parameters[0].Numeric {
			row[0] = shortValue(row[0])
		}
		for _, p := range parameters[1:] {
			row = append(row, shortValue(PointValue(point.point[p.Name])))
		}
		for _, i := range columns {
			row = append(row, Missing)
			if k := slices.IndexFunc(point.figures, func(f Figure) bool { return f.Key == d.Columns[i].Key }); k >= 0 {
				row[len(row)-1] = point.figures[k].Alone()
			}
		}
		if troubled {
			row = append(row, string(point.status))
		}
		t.Rows = append(t.Rows, row)
	}
	return []Table{t}
}
