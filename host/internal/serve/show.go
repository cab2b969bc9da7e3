package serve

import (
	"encoding/json"
	"html/template"
	"slices"
	"strings"
	"sync"

	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/internal/output/terminal"
	"github.com/ergodic-project/ergodic/host/result"
)

// show lays entries out as the terminal and summary.csv do, so that no client needs to know their figures.
func show(r *showRequest) (*done, error) {
	var entries []result.Model
	for i, earlier := range r.Replies {
		if earlier.Entry == nil {
			return nil, refuse("reply %d has no entry to show", i)
		}
		entries = append(entries, *earlier.Entry)
	}
	var text strings.Builder
	switch r.As {
	case "text":
		printer := terminal.New(&text)
		for _, m := range entries {
			_ = printer.Add(m) // a builder takes all
		}
		err := printer.Close()
		return &done{Text: text.String()}, err
	case "html":
		err := fragment().Execute(&text, sections(entries))
		return &done{Text: text.String()}, err
	case "table":
		return &done{Columns: table(entries)}, nil
	}
	return nil, refuse("as must be text, html or table, but is %q", r.As)
}

// eachModel passes on the entries of each model, with an empty digest of it.
func eachModel(entries []result.Model, use func(*summary.Digest, []result.Model)) {
	for len(entries) > 0 {
		d, n := summary.NewDigest(&entries[0]), 1
		for n < len(entries) && d.Continues(&entries[n]) {
			n++
		}
		use(d, entries[:n])
		entries = entries[n:]
	}
}

// A notebook's cell shows as much as the terminal.
const listLength, sweepRows = 12, 24

// The notebook's own style sheet does the rest, so that a dark theme works.
var fragment = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Parse(`{{range .}}<div class="ergodic">
<p><b>{{.Name}}</b>: {{.Outcome}}{{range .Facts}} · {{.}}{{end}}</p>
{{range .Notes}}<p><i>{{with .Point}}At {{.}}: {{end}}{{.Text}}</i></p>
{{end}}<div style="display:flex;flex-wrap:wrap;align-items:flex-start;gap:0 2em">
{{range .Tables}}<table style="margin:0 0 1em"><caption style="caption-side:top;text-align:left;font-weight:bold;white-space:nowrap">{{.Title}}</caption>
{{with .Header}}<thead><tr><th></th>{{range .}}<th>{{.}}</th>{{end}}</tr></thead>{{end}}<tbody>
{{range .Rows}}<tr>{{range .}}<td style="text-align:left">{{.}}</td>{{end}}</tr>
{{end}}</tbody></table>
{{end}}</div></div>
{{end}}`))
})

type section struct {
	Name, Outcome string
	Facts         []string
	Notes         []*summary.Note
	Tables        []summary.Table
}

func sections(entries []result.Model) (all []section) {
	eachModel(entries, func(d *summary.Digest, points []result.Model) {
		for i := range points {
			d.Add(&points[i], nil)
		}
		s := section{d.Name, d.Outcome(), d.Facts(), d.Notes, d.Tables(sweepRows)}
		if m := &points[0]; len(points) == 1 {
			s.Outcome, s.Facts, s.Tables = string(m.Status), summary.Facts(m), summary.Tables(m, listLength)
		}
		all = append(all, s)
	})
	return all
}

// A frame collects columns, in the order in which they are first named. A cell that is not set is null.
type frame struct {
	rows     int
	columns  []column
	position map[string]int
}

func (f *frame) set(name string, row int, value json.RawMessage) {
	i, known := f.position[name]
	if !known {
		i, f.position[name] = len(f.columns), len(f.columns)
		f.columns = append(f.columns, column{name, make([]json.RawMessage, f.rows)})
	}
	f.columns[i].Values[row] = value
}

func encoded[T string | result.Number | result.State](v T) json.RawMessage {
	raw, _ := json.Marshal(v) // none of these can fail
	return raw
}

// table has a row for each entry: its name, parameters and status, each figure, each figure's error, and the messages.
func table(entries []result.Model) []column {
	newFrame := func() *frame { return &frame{rows: len(entries), position: map[string]int{}} }
	parameters, figures, errors := newFrame(), newFrame(), newFrame()
	row := 0
	eachModel(entries, func(d *summary.Digest, points []result.Model) {
		// A heading is known only once all points are.
		for i := range points {
			d.Add(&points[i], nil)
		}
		for _, m := range points {
			parameters.set("name", row, encoded(m.Name))
			for _, p := range d.Parameters {
				parameters.set("sweep."+p.Name, row, m.Point[p.Name])
			}
			figures.set("status", row, encoded(string(m.Status)))
			d.Add(&m, func(i int, f summary.Figure) {
				heading := d.Columns[i].Heading()
				if figures.set(heading, row, encoded(result.Number(f.Value))); d.Columns[i].Moves {
					figures.set(heading+".at", row, encoded(f.At))
				}
				if err := result.Number(f.Error); err.Exists() {
					errors.set("errors."+heading, row, encoded(err))
				}
			})
			row++
		}
	})
	for row, m := range entries {
		errors.set("cause", row, encoded(string(m.Cause)))
		errors.set("error", row, encoded(m.Error))
		errors.set("warnings", row, encoded(strings.Join(m.Warnings, " | ")))
	}
	all := slices.Concat(parameters.columns, figures.columns, errors.columns)
	// A parameter goes by its bare name unless that is taken.
	for i, c := range parameters.columns {
		if bare := strings.TrimPrefix(c.Name, "sweep."); !slices.ContainsFunc(all, func(other column) bool { return other.Name == bare }) {
			all[i].Name = bare
		}
	}
	return append([]column{}, all...)
}
