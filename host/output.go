package host

import (
	"io"

	"github.com/ergodic-project/ergodic/host/internal/output/jsonout"
	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/internal/output/terminal"
	"github.com/ergodic-project/ergodic/host/internal/sweep"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Sink receives results in order, in memory that does not grow with their number.
type Sink interface {
	Add(result.Model) error
	// Close completes the output.
	Close() error
	// Abort ends the output early, and leaves earlier results as they were.
	Abort()
}

// NewJSONSink returns a sink that writes a [result.Run] to w.
func NewJSONSink(w io.Writer) Sink { return jsonout.New(w) }

// NewTerminalSink returns a sink that writes a summary of each model, and a digest of each sweep, to w.
func NewTerminalSink(w io.Writer) Sink { return terminal.New(w) }

// FolderOptions adjust what a folder sink writes. The zero value is ready to use.
type FolderOptions struct {
	// PlotFormats holds "svg", "png" or "pdf". SVG is always written.
	PlotFormats []string
	// Warn, if set, is told when a file that Ergodic did not write is in the way, and so is renamed.
	Warn func(string)
}

// NewFolderSink returns a sink that writes results.json, summary.csv, report.html and a folder for each model into dir.
// The files appear when it is closed, all or none, and it replaces only files that such a sink wrote.
// A folder must have one sink at a time. An unknown plot format is a [*ConfigError].
func (p *Project) NewFolderSink(dir string, options FolderOptions) (Sink, error) {
	sink, err := p.work.OpenFolder(sweep.Output{Dir: dir, PlotFormats: options.PlotFormats, Notice: options.Warn})
	if err != nil {
		return nil, p.placed(err)
	}
	return sink, nil
}

// TerminalText returns s with control characters spelt out as escapes, so that a
// model's name or a plugin's message cannot command the terminal. Newlines and tabs stay.
func TerminalText(s string) string { return safe.Text(s) }
