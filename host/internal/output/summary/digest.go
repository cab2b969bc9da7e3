package summary

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Digest sums up the points of one model, in memory that does not grow with their number.
// A model without a sweep has one point.
type Digest struct {
	Name       string
	Method     string
	Provenance result.Provenance
	Points     int
	Statuses   map[result.Status]int
	Parameters []*Parameter
	Columns    []*Column
	// Notes holds the first few kinds of error and warning, and Unnoted counts the rest.
	Notes   []*Note
	Unnoted int

	position map[Key]int
	figures  []Figure
	// metrics names those of the points' errors.
	metrics []string
	// listed holds the points, as long as they are few.
	listed []listedPoint
}

// MostValues bounds the distinct values that are remembered of a parameter.
const MostValues = 400

// A Parameter is one name in a sweep.
type Parameter struct {
	Name string
	// Numeric is set if all values are numbers, between Min and Max.
	Numeric  bool
	Min, Max float64
	// Values holds the distinct values as they came. Many is set if there are more.
	Values []string
	Many   bool

	seen map[string]bool
}

// A Column is one figure over all points.
type Column struct {
	Key
	// At is the figure's argument, and Moves is set if that differs between points.
	At    result.State
	Moves bool
	// Count is the number of points that have the figure, and the rest describes them.
	Count     int
	Low, High Extreme
}

// An Extreme is a figure and the point that has it.
type Extreme struct {
	Figure
	Point map[string]json.RawMessage
}

// A Note is the first of the messages that differ only in their numbers.
type Note struct {
	Warning     bool
	Text, Point string
	Count       int

	kind string
}

// NewDigest returns an empty digest of the model that m is a point of.
func NewDigest(m *result.Model) *Digest {
	d := &Digest{Name: m.Name, Method: m.Method, Statuses: map[result.Status]int{}, position: map[Key]int{}}
	for _, name := range sortedKeys(m.Point) {
		d.Parameters = append(d.Parameters, &Parameter{Name: name, Numeric: true, Min: math.Inf(1), Max: math.Inf(-1), seen: map[string]bool{}})
	}
	return d
}

// Continues reports whether m is a further point of the digest's sweep. The digest may be nil.
func (d *Digest) Continues(m *result.Model) bool {
	return d != nil && len(d.Parameters) > 0 && d.Name == m.Name
}

// Add takes in one point. use, if not nil, receives each figure with the position of its column.
func (d *Digest) Add(m *result.Model, use func(column int, f Figure)) {
	d.Points++
	d.Statuses[m.Status]++
	if d.Provenance.Components == nil {
		d.Method, d.Provenance = m.Method, m.Provenance
	}
	if m.Stationary != nil && !slices.Contains(d.metrics, MetricName(m.Metric)) {
		d.metrics = append(d.metrics, MetricName(m.Metric))
	}
	for _, p := range d.Parameters {
		p.add(m.Point[p.Name])
	}
	if m.Error != "" {
		d.note(m, m.Error, false)
	}
	for _, warning := range m.Warnings {
		d.note(m, warning, true)
	}
	d.figures = Append(d.figures[:0], m)
	for _, f := range d.figures {
		i, seen := d.position[f.Key]
		if !seen {
			i, d.position[f.Key] = len(d.Columns), len(d.Columns)
			d.Columns = append(d.Columns, &Column{Key: f.Key, At: f.At})
		}
		if d.Columns[i].add(f, m.Point); use != nil {
			use(i, f)
		}
	}
	d.list(m)
}

// PointValue returns a sweep value as text, without the quotes of a string.
func PointValue(raw json.RawMessage) string {
	var text string
	if len(raw) > 0 && raw[0] == '"' && json.Unmarshal(raw, &text) == nil {
		return text
	}
	return string(raw)
}

func (p *Parameter) add(raw json.RawMessage) {
	if p.seen[string(raw)] {
		return
	}
	v, err := strconv.ParseFloat(string(raw), 64)
	p.Numeric, p.Min, p.Max = p.Numeric && err == nil, min(p.Min, v), max(p.Max, v)
	if p.Many = len(p.Values) == MostValues; !p.Many {
		p.seen[string(raw)], p.Values = true, append(p.Values, PointValue(raw))
	}
}

func (c *Column) add(f Figure, point map[string]json.RawMessage) {
	if c.Moves = c.Moves || !slices.Equal(c.At, f.At); !result.Number(f.Value).Exists() {
		return
	}
	if c.Count == 0 || f.Value < c.Low.Value {
		c.Low = Extreme{f, point}
	}
	if c.Count == 0 || f.Value > c.High.Value {
		c.High = Extreme{f, point}
	}
	c.Count++
}

// Heading returns the column's name. An argument that moves is replaced by its position in the list.
func (c *Column) Heading() string {
	if c.Moves {
		return fmt.Sprintf("%s[%d]", c.Column(""), c.Index)
	}
	return c.Column(Argument(c.At))
}

// Varies reports whether the figure changes over the sweep by more than its error.
func (c *Column) Varies() bool {
	noise := c.Low.Error + c.High.Error
	if math.IsNaN(noise) {
		noise = 0
	}
	return c.High.Value-c.Low.Value > noise+1e-12*math.Abs(c.High.Value)
}

// Technical reports whether the figure describes the solve and not the model.
func (c *Column) Technical() bool {
	return c.Name == "error_estimate" || c.Name == "invariance_residual"
}

func (d *Digest) note(m *result.Model, text string, warning bool) {
	const mostNotes = 12
	kind := strings.Map(func(r rune) rune {
		if strings.ContainsRune("0123456789.+-e", r) {
			return -1
		}
		return r
	}, text)
	switch i := slices.IndexFunc(d.Notes, func(n *Note) bool { return n.kind == kind }); {
	case i >= 0:
		d.Notes[i].Count++
	case len(d.Notes) < mostNotes:
		d.Notes = append(d.Notes, &Note{Warning: warning, Text: safe.Text(text), Point: describePoint(m.Point), Count: 1, kind: kind})
	default:
		d.Unnoted++
	}
}

func shortValue(text string) string {
	if v, err := strconv.ParseFloat(text, 64); err == nil && result.Number(v).Exists() {
		return Short(v)
	}
	return safe.Shorten(safe.Line(text), 32)
}

func describePoint(point map[string]json.RawMessage) string {
	var parts []string
	for _, name := range sortedKeys(point) {
		parts = append(parts, safe.Line(name)+"="+shortValue(PointValue(point[name])))
	}
	return strings.Join(parts, " ")
}

// Status returns the worst status of any point.
func (d *Digest) Status() result.Status {
	for _, status := range []result.Status{result.Failed, result.Inaccurate} {
		if d.Statuses[status] > 0 {
			return status
		}
	}
	return result.OK
}

// Outcome counts the points of each status.
func (d *Digest) Outcome() string {
	var parts []string
	for _, status := range []result.Status{result.OK, result.Inaccurate, result.Failed} {
		if n := d.Statuses[status]; n > 0 {
			parts = append(parts, thousands(n)+" "+string(status))
		}
	}
	return strings.Join(parts, ", ")
}

// Facts says in a few phrases how the sweep was solved.
func (d *Digest) Facts() []string {
	facts := []string{"sweep of " + Count(d.Points, "point")}
	if d.Method != "" {
		facts = append(facts, d.Method+" method")
	}
	if i, ok := d.position[Key{Name: "error_estimate"}]; ok && d.Columns[i].Count > 0 {
		facts = append(facts, strings.Join(d.metrics, " or ")+" errors below "+Bound(d.Columns[i].High.Value))
	}
	return facts
}

// Tables lays out the sweep's parameters, and the range of at most rows figures.
func (d *Digest) Tables(rows int) []Table {
	parameters := Table{Title: "Parameters", Header: []string{"values", "range"}}
	for _, p := range d.Parameters {
		count, span := strconv.Itoa(len(p.Values)), Short(p.Min)+" to "+Short(p.Max)
		if p.Many {
			count = "over " + count
		}
		if !p.Numeric || len(p.Values) == 1 {
			span = safe.Shorten(safe.Line(strings.Join(p.Values, ", ")), 60)
		}
		parameters.Rows = append(parameters.Rows, []string{safe.Line(p.Name), count, span})
	}
	ranges := Table{Title: "Results", Header: []string{"lowest", "at", "highest", "at"}}
	for _, c := range d.Columns {
		if c.Count == 0 || c.Technical() || c.Name == "eigenvalue.im" && !c.Varies() {
			continue
		}
		if len(ranges.Rows) == rows {
			ranges.Rows = append(ranges.Rows, []string{"… more in the JSON", "", "", "", ""})
			break
		}
		row := []string{safe.Line(c.Heading()), c.Low.Alone(), d.describe(c.Low.Point), c.High.Alone(), d.describe(c.High.Point)}
		if !c.Varies() {
			row[2], row[3], row[4] = "every point", "", ""
			if c.Count < d.Points {
				row[2] = Count(c.Count, "point")
			}
		}
		ranges.Rows = append(ranges.Rows, row)
	}
	if len(ranges.Rows) == 0 {
		return []Table{parameters}
	}
	return []Table{parameters, ranges}
}
