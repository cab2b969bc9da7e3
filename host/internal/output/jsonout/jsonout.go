// Package jsonout streams results as the JSON form of a [result.Run], a model a line.
package jsonout

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"

	"github.com/ergodic-project/ergodic/host/result"
)

// A Writer holds one model at a time.
type Writer struct {
	lines
	encoder *json.Encoder
	// unwritable is the first result that JSON could not hold.
	unwritable error
}

// New returns a writer to w, which receives nothing before the first model.
func New(w io.Writer) *Writer {
	out := bufio.NewWriterSize(w, 64<<10)
	fmt.Fprintf(out, `{"format_version":%d,"models":[`, result.FormatVersion)
	writer := &Writer{lines: lines{out: out}}
	writer.encoder = json.NewEncoder(&writer.lines)
	writer.encoder.SetEscapeHTML(false)
	// The first use of a type costs milliseconds, which can pass while a plugin starts.
	go json.Marshal(result.Model{}) //nolint:errcheck
	return writer
}

// Add writes one model. One that holds a NaN where JSON needs a number is written
// as failed, so that the others survive, and Close reports it.
func (w *Writer) Add(m result.Model) error {
	if m.Warnings == nil {
		m.Warnings = []string{}
	}
	w.grid = detachGrid(&m)
	err := w.encoder.Encode(&m)
	w.grid = nil
	if err != nil && w.writeErr == nil {
		err = fmt.Errorf("the result of model %q cannot be written: %w", m.Name, err)
		w.unwritable = cmp.Or(w.unwritable, err)
		failed := result.Model{Name: m.Name, Point: m.Point, Status: result.Failed, Cause: result.Unsolved, Error: err.Error(), Warnings: m.Warnings, Method: m.Method, Provenance: m.Provenance}
		err = w.encoder.Encode(&failed)
	}
	return err
}

// lines receives each model whole, and moves the newline from behind it to behind the comma before the next.
type lines struct {
	out     *bufio.Writer
	started bool
	// grid, if set, belongs to the model that comes next.
	grid     *result.Grid
	writeErr error
}

func (l *lines) Write(line []byte) (int, error) {
	if l.started {
		_ = l.out.WriteByte(',') // an error stays, and the last write returns it
	}
	l.started = true
	_ = l.out.WriteByte('\n')
	_, _ = l.out.Write(line[:len(line)-len("}\n")])
	if l.grid != nil {
		writeGrid(l.out, l.grid)
	}
	l.writeErr = l.out.WriteByte('}')
	return len(line), l.writeErr
}

// Close completes the document.
func (w *Writer) Close() error {
	_, _ = w.out.WriteString("\n]}\n") // Flush returns the error
	return cmp.Or(w.out.Flush(), w.unwritable)
}

// Abort leaves the document unfinished, so that no reader takes it for a whole run.
func (w *Writer) Abort() {}
