// Package jsonout streams results as the JSON form of a [result.Run], a model a line.
package jsonout

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"

	"github.com/ergodic-project/ergodic/host/result"
)

// A Writer holds one model at a time.
type Writer struct {
	out     *bufio.Writer
	line    bytes.Buffer
	started bool
	// unwritable is the first result that JSON could not hold.
	unwritable error
}

// New returns a writer to w, which receives nothing before the first model.
func New(w io.Writer) *Writer {
	out := bufio.NewWriterSize(w, 64<<10)
	fmt.Fprintf(out, `{"format_version":%d,"models":[`, result.FormatVersion)
	return &Writer{out: out}
}

// Add writes one model. One that holds a NaN where JSON needs a number is written
// as failed, so that the others survive, and Close reports it.
func (w *Writer) Add(m result.Model) error {
	if w.line.Reset(); w.started {
		w.line.WriteByte(',')
	}
	w.line.WriteByte('\n')
	w.started = true
	if m.Warnings == nil {
		m.Warnings = []string{}
	}
	encoder := json.NewEncoder(&w.line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(&m); err != nil {
		err = fmt.Errorf("the result of model %q cannot be written: %w", m.Name, err)
		w.unwritable = cmp.Or(w.unwritable, err)
		failed := result.Model{Name: m.Name, Point: m.Point, Status: result.Failed, Error: err.Error(), Warnings: m.Warnings, Method: m.Method, Provenance: m.Provenance}
		if err := encoder.Encode(&failed); err != nil {
			return err
		}
	}
	_, err := w.out.Write(w.line.Bytes()[:w.line.Len()-1])
	return err
}

// Close completes the document.
func (w *Writer) Close() error {
	_, _ = w.out.WriteString("\n]}\n") // Flush returns the error
	return cmp.Or(w.out.Flush(), w.unwritable)
}

// Abort leaves the document unfinished, so that no reader takes it for a whole run.
func (w *Writer) Abort() {}
