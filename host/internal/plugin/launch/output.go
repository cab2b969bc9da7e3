package launch

import (
	"bytes"
	"strings"
	"sync"
	"unicode"
)

const (
	longestLine   = 8192 // a longer one is split
	keptLineBytes = 300
	keptLines     = 8
	stackLines    = 40
)

// An output passes on what a plugin prints, and keeps the part that could
// explain a failure, in memory that does not grow however much that is.
type output struct {
	log func(line []byte)

	mu sync.Mutex
	// recent is a ring of the last lines, and stack holds the first lines of a Go crash report.
	recent [keptLines][]byte
	lines  int
	stack  []string
}

// stream returns a writer for one of the plugin's streams. filter, if set, returns what to keep of a line.
func (o *output) stream(filter func(line []byte) []byte) *lineWriter {
	return &lineWriter{use: func(line []byte) {
		if filter != nil {
			line = filter(line)
		}
		if len(line) > 0 {
			o.keep(line)
			o.log(line)
		}
	}}
}

func (o *output) keep(line []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	line = line[:min(len(line), keptLineBytes)]
	if bytes.HasPrefix(line, []byte("panic: ")) || bytes.HasPrefix(line, []byte("fatal error: ")) {
		o.stack = []string{string(line)}
	} else if o.stack != nil && len(o.stack) < stackLines {
		o.stack = append(o.stack, string(line))
	}
	slot := &o.recent[o.lines%keptLines]
	*slot, o.lines = append((*slot)[:0], line...), o.lines+1
}

func (o *output) crashed() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.stack != nil
}

// last returns the crash report, or else the last lines.
func (o *output) last() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	lines := o.stack
	for i := max(0, o.lines-keptLines); o.stack == nil && i < o.lines; i++ {
		lines = append(lines, "  "+string(o.recent[i%keptLines]))
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, strings.Join(lines, "\n"))
}

// A lineWriter cuts what is written to it into lines.
type lineWriter struct {
	use     func(line []byte)
	partial []byte
}

func (w *lineWriter) Write(data []byte) (int, error) {
	for line := range bytes.Lines(data) {
		if w.partial = append(w.partial, line...); line[len(line)-1] == '\n' || len(w.partial) >= longestLine {
			w.flush()
		}
	}
	return len(data), nil
}

func (w *lineWriter) flush() {
	w.use(bytes.TrimRight(w.partial, "\r\n"))
	w.partial = w.partial[:0]
}
