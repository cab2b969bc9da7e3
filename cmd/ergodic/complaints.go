package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// How many kinds of complaint about a sweep are counted, and how many errors and warnings are shown.
const (
	kindsCounted = 200
	kindsShown   = 5
)

// complaints prints the warnings and errors of results: at once for a model,
// and for a sweep as a digest when it ends.
type complaints struct {
	w io.Writer

	sweep            string
	errors, warnings tally
}

func (c *complaints) add(m result.Model) {
	if m.Name != c.sweep {
		c.flush()
	}
	c.sweep = m.Name
	for _, warning := range m.Warnings {
		c.note(&c.warnings, "Warning", m, warning)
	}
	if m.Status != result.OK {
		c.note(&c.errors, "Error", m, m.Error)
	}
}

func (c *complaints) note(t *tally, severity string, m result.Model, message string) {
	if m.Point == nil {
		fmt.Fprintf(c.w, "%s: %s: %s\n", severity, host.TerminalText(m.Name), host.TerminalText(message))
	} else {
		t.add(m.Point, message)
	}
}

func (c *complaints) flush() {
	c.warnings.print(c.w, "Warning: "+host.TerminalText(c.sweep))
	c.errors.print(c.w, "Error: "+host.TerminalText(c.sweep))
	c.warnings, c.errors = tally{}, tally{}
}

// A tally counts messages, taking those that differ only in their numbers as one kind.
type tally struct {
	kinds []*complaintKind
	index map[string]*complaintKind
	total int
}

type complaintKind struct {
	point   map[string]json.RawMessage
	message string
	count   int
}

func (t *tally) add(point map[string]json.RawMessage, message string) {
	t.total++
	key := strings.Join(strings.FieldsFunc(message, func(r rune) bool { return strings.ContainsRune("0123456789.+-e", r) }), "")
	kind := t.index[key]
	if kind == nil {
		if len(t.kinds) == kindsCounted {
			return
		}
		if t.index == nil {
			t.index = map[string]*complaintKind{}
		}
		kind = &complaintKind{point: point, message: message}
		t.kinds, t.index[key] = append(t.kinds, kind), kind
	}
	kind.count++
}

func (t *tally) print(w io.Writer, prefix string) {
	slices.SortStableFunc(t.kinds, func(a, b *complaintKind) int { return cmp.Compare(b.count, a.count) })
	rest := t.total
	for _, kind := range t.kinds[:min(len(t.kinds), kindsShown)] {
		var values []string
		for _, name := range slices.Sorted(maps.Keys(kind.point)) {
			values = append(values, fmt.Sprintf("%s = %s", name, kind.point[name]))
		}
		where := strings.Join(values, ", ")
		if kind.count > 1 {
			where = fmt.Sprintf("%d points, first at %s", kind.count, where)
		}
		fmt.Fprintf(w, "%s at %s: %s\n", prefix, host.TerminalText(where), host.TerminalText(kind.message))
		rest -= kind.count
	}
	if rest > 0 {
		fmt.Fprintf(w, "%s: %d more of other kinds, which --json and --out record\n", prefix, rest)
	}
}
