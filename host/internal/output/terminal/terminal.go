// Package terminal prints a short summary of each model, and a digest of each sweep.
package terminal

import (
	"cmp"
	"io"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/mattn/go-isatty"
	"golang.org/x/text/width"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

const listLength, sweepRows = 12, 24

// The terminal's codes for the looks that are used.
const bold, faint, red, green, yellow, blue = "1", "2", "31", "32", "33", "34"

// A Printer writes each model as it arrives, and a sweep when it ends.
type Printer struct {
	w       io.Writer
	colour  bool
	printed bool
	sweep   *summary.Digest
	text    strings.Builder
}

// New returns a printer that uses colour if w is a terminal, unless NO_COLOR is set.
func New(w io.Writer) *Printer {
	file, isFile := w.(*os.File)
	capable := os.Getenv("TERM") != "dumb" && (runtime.GOOS != "windows" || os.Getenv("WT_SESSION") != "")
	return &Printer{w: w, colour: isFile && capable && os.Getenv("NO_COLOR") == "" && isatty.IsTerminal(file.Fd())}
}

// Add prints a model, or counts a sweep point.
func (p *Printer) Add(m result.Model) error {
	if !p.sweep.Continues(&m) {
		if p.endSweep(); len(m.Point) > 0 {
			p.sweep = summary.NewDigest(&m)
		}
	}
	if p.sweep != nil {
		p.sweep.Add(&m, nil)
		return p.flush()
	}
	p.heading(m.Name, m.Status, string(m.Status), summary.Facts(&m))
	if m.Stationary != nil && len(m.Marginals) == 0 {
		p.density(&m.Law, m.Defect, "x", 7)
	} else if m.Stationary != nil {
		for i := range m.Marginals {
			p.density(&m.Marginals[i], m.Defect, summary.Coordinates(i), 4)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(m.Observe)) {
		p.density(new(m.Observe[name]), nil, safe.Line(name), 4)
	}
	p.tables(summary.Tables(&m, listLength))
	return p.flush()
}

// Close prints the digest of a last sweep.
func (p *Printer) Close() error {
	p.endSweep()
	return p.flush()
}

// Abort drops an unfinished digest.
func (p *Printer) Abort() { p.sweep = nil }

func (p *Printer) endSweep() {
	if d := p.sweep; d != nil {
		p.heading(d.Name, d.Status(), d.Outcome(), d.Facts())
		p.tables(d.Tables(sweepRows))
	}
	p.sweep = nil
}

func (p *Printer) flush() (err error) {
	if p.text.Len() > 0 {
		_, err = io.WriteString(p.w, p.text.String())
	}
	p.text.Reset()
	return err
}

func (p *Printer) paint(look, s string) string {
	if !p.colour || s == "" {
		return s
	}
	return "\x1b[" + look + "m" + s + "\x1b[0m"
}

func (p *Printer) line(parts ...string) {
	p.text.WriteString(strings.TrimRight(strings.Join(parts, ""), " ") + "\n")
}

func (p *Printer) heading(name string, status result.Status, outcome string, facts []string) {
	if p.printed {
		p.line()
	}
	p.printed = true
	look := cmp.Or(map[result.Status]string{result.OK: green, result.Inaccurate: yellow}[status], red)
	p.line(p.paint(bold, safe.Line(name)), ": ", p.paint(look, outcome), p.paint(faint, " · "+safe.Line(strings.Join(facts, " · "))))
}

// columns returns the number of cells that s takes on the screen.
func columns(s string) (n int) {
	for _, r := range s {
		if n++; r > '~' && width.LookupRune(r).Kind() == width.EastAsianWide {
			n++
		}
	}
	return n
}

func (p *Printer) tables(tables []summary.Table) {
	labels := 0
	for _, t := range tables {
		for _, row := range t.Rows {
			labels = max(labels, columns(row[0]))
		}
	}
	for _, t := range tables {
		p.line()
		p.line("  ", p.paint(bold, t.Title))
		rows := t.Rows
		if t.Header != nil {
			rows = append([][]string{append([]string{""}, t.Header...)}, rows...)
		}
		widths := append([]int{labels}, make([]int, len(rows[0])-1)...)
		for _, row := range rows {
			for i, cell := range row {
				widths[i] = max(widths[i], columns(cell))
			}
		}
		for r, row := range rows {
			cells := []string{"    "}
			for i, cell := range row {
				gap := strings.Repeat(" ", widths[i]-columns(cell)+2)
				if t.Header != nil && r == 0 || t.Header == nil && i == 2 {
					cell = p.paint(faint, cell)
				}
				cells = append(cells, cell, gap)
			}
			p.line(cells...)
		}
	}
}
