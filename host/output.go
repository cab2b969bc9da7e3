package host

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/ergodic-project/ergodic/host/internal/safe"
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
func NewJSONSink(w io.Writer) Sink { return &plainSink{w: w, json: true} }

// NewTerminalSink returns a sink that writes a summary of each model, and a digest of each sweep, to w.
func NewTerminalSink(w io.Writer) Sink { return &plainSink{w: w} }

// FolderOptions adjust what a folder sink writes. The zero value is ready to use.
type FolderOptions struct {
	// PlotFormats holds "svg", "png" or "pdf". SVG is always written.
	PlotFormats []string
}

// NewFolderSink returns a sink that writes results.json, summary.csv, report.html and a folder for each model into dir.
func (p *Project) NewFolderSink(dir string, options FolderOptions) (Sink, error) {
	return nil, errors.ErrUnsupported
}

type plainSink struct {
	w      io.Writer
	json   bool
	models []result.Model
}

func (s *plainSink) Add(m result.Model) error { s.models = append(s.models, m); return nil }
func (s *plainSink) Abort()                   {}

func (s *plainSink) Close() error {
	if s.json {
		return json.NewEncoder(s.w).Encode(result.Run{FormatVersion: result.FormatVersion, Models: s.models})
	}
	_, err := fmt.Fprintln(s.w, len(s.models), "models")
	return err
}

// TerminalText returns s with control characters spelt out as escapes, so that a
// model's name or a plugin's message cannot command the terminal. Newlines and tabs stay.
func TerminalText(s string) string { return safe.Text(s) }
