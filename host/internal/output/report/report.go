// Package report writes report.html: one page that needs no network and runs no script.
package report

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/output/charts"
	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

const listLength, sweepRows, overviewAnswers = 40, 100, 4

var (
	//go:embed page.html.tmpl
	pageSource string
	//go:embed page.css
	style string
)

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{"text": safe.Text, "line": safe.Line, "count": summary.Count}).Parse(pageSource))
})

// A Page writes each model's section as it comes, and keeps only what the overview needs.
type Page struct {
	sections  io.Writer
	overview  []*entry
	densities charts.Overlay
}

// An entry is a model's row in the overview.
type entry struct {
	Number  int
	Name    string
	Status  result.Status
	Outcome string
	Kernel  string
	// Figures follows overviewFigures. Remark stands in if there are none.
	Figures []string
	Remark  string
	// Answers holds the main figure of each other question, with its name.
	Answers []string
}

var overviewFigures = []string{"mean", "variance", "skewness", "kurtosis", "error_estimate"}

// Source is a model as the user wrote it.
type Source struct {
	Block string
	// Definitions holds the variables and locals that it reads.
	Definitions []string
}

type section struct {
	*entry
	Source
	Facts      []string
	Notes      []*summary.Note
	Unnoted    int
	Tables     []summary.Table
	Plots      []template.HTML
	Provenance result.Provenance
	Sweep      bool
	Points     []summary.Table
	// LeftTables stand beside RightPlots, after the other tables and ahead of the other plots.
	LeftTables []summary.Table
	RightPlots []template.HTML
}

// New returns a page that writes its sections to a store, to be read back by [Page.Finish].
func New(sections io.Writer) *Page { return &Page{sections: sections} }

// Model adds a model that is not a sweep, with its plots as SVG.
func (p *Page) Model(m *result.Model, source Source, svgs []string) error {
	s := &section{
		entry: &entry{Name: m.Name, Status: m.Status, Outcome: string(m.Status)}, Source: source,
		Facts: summary.Facts(m), Tables: summary.Tables(m, listLength), Provenance: m.Provenance,
	}
	if m.Error != "" {
		s.Notes = append(s.Notes, &summary.Note{Text: m.Error})
	}
	for _, warning := range m.Warnings {
		s.Notes = append(s.Notes, &summary.Note{Text: warning, Warning: true})
	}
	switch {
	case m.Status == result.Failed:
		s.Remark = safe.Shorten(safe.Line(m.Error), 90)
	case m.Study != nil:
		s.Remark = s.Facts[len(s.Facts)-1]
	case m.Stationary == nil:
		s.Remark = "no stationary law was asked for"
	default:
		p.densities.Add(m.Name, &m.Law)
		s.Figures = overview(m)
	}
	for _, f := range summary.Append(nil, m) {
		if f.Answers() && len(s.Answers) < overviewAnswers {
			s.Answers = append(s.Answers, safe.Shorten(safe.Line(f.Column(summary.Argument(f.At))), 40)+" = "+f.Alone())
		}
	}
	return p.add(s, svgs)
}

// overview lists the main figures, for each coordinate if the state is a vector.
func overview(m *result.Model) []string {
	cells := make([]string, len(overviewFigures))
	for _, f := range summary.Append(nil, m) {
		marginal := f.Section == summary.Coordinate && f.Name != "error_estimate"
		if i := slices.Index(overviewFigures, f.Name); i >= 0 && f.By == "" && (f.Section == summary.Stationary || marginal) {
			cells[i] = strings.TrimPrefix(cells[i]+"\n"+f.Alone(), "\n")
		}
	}
	return cells
}

// Sweep adds a finished sweep, with its plots as SVG.
func (p *Page) Sweep(d *summary.Digest, source Source, svgs []string) error {
	return p.add(&section{
		entry: &entry{Name: d.Name, Status: d.Status(), Outcome: d.Outcome(), Remark: d.Facts()[0]}, Source: source,
		Facts: d.Facts(), Notes: d.Notes, Unnoted: d.Unnoted, Tables: d.Tables(sweepRows), Points: d.PointTables(), Provenance: d.Provenance, Sweep: true,
	}, svgs)
}

func (p *Page) add(s *section, svgs []string) error {
	p.overview = append(p.overview, s.entry)
	s.Number = len(p.overview)
	if components := s.Provenance.Components; len(components) > 0 {
		s.Kernel = components[0].Name
	}
	for _, svg := range svgs {
		s.Plots = append(s.Plots, template.HTML(svg)) // the plots escape their own text
	}
	s.arrange()
	return templates().ExecuteTemplate(p.sections, "section", s)
}

// arrange sets the tables after the last wide one beside as many plots as make about the same height.
func (s *section) arrange() {
	const rowsPerPlot = 11
	first, rows := len(s.Tables), 0
	for ; first > 0 && !s.Tables[first-1].Wide(); first-- {
		rows += len(s.Tables[first-1].Rows) + 2
	}
	if rows == 0 || len(s.Plots) == 0 {
		return
	}
	beside := max(1, min(len(s.Plots), (rows+rowsPerPlot/3)/rowsPerPlot))
	s.Tables, s.LeftTables, s.RightPlots, s.Plots = s.Tables[:first], s.Tables[first:], s.Plots[:beside], s.Plots[beside:]
}

// Finish writes the page around the stored sections.
func (p *Page) Finish(w io.Writer, sections io.Reader, version string) error {
	page := struct {
		Title, Version, Date   string
		Style                  template.CSS
		Models                 []*entry
		Densities              template.HTML
		HasFigures, HasAnswers bool
	}{
		Title: summary.Count(len(p.overview), "model"), Version: version, Date: time.Now().Format("2 January 2006, 15:04 MST"),
		Style: template.CSS(style), Models: p.overview,
		HasFigures: slices.ContainsFunc(p.overview, func(e *entry) bool { return e.Figures != nil }),
		HasAnswers: slices.ContainsFunc(p.overview, func(e *entry) bool { return e.Answers != nil }),
	}
	if len(p.overview) == 1 {
		page.Title = p.overview[0].Name
	}
	if f := p.densities.Figure("Stationary densities", 2); f != nil {
		page.Densities = template.HTML(f.SVG())
	}
	if err := templates().ExecuteTemplate(w, "top", page); err != nil {
		return err
	}
	if _, err := io.Copy(w, sections); err != nil {
		return err
	}
	return templates().ExecuteTemplate(w, "bottom", page)
}
