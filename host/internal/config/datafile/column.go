package datafile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
)

// A Column is a column's name or, if Number is not 0, its number from 1.
type Column struct {
	Name   string
	Number int
}

// String writes the column as HCL.
func (c Column) String() string {
	if c.Number > 0 {
		return strconv.Itoa(c.Number)
	}
	return strconv.Quote(c.Name)
}

func (c Column) want() Want {
	if c.Number > 0 {
		return Want{Width: c.Number}
	}
	return Want{Names: []string{c.Name}}
}

// ColumnKey returns what is left of a column's name without its case, and the spaces and marks between its words.
func ColumnKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) || r == '_' || r == '#' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
}

// index finds a column by its number, by its exact name, or else as the only one with an alias of that [ColumnKey].
func (t *Table) index(c Column) (int, error) {
	switch {
	case c.Number > t.width:
		return 0, fmt.Errorf("%s has no column %d: the last is column %d", t.Path, c.Number, t.width)
	case c.Number > 0:
		return c.Number - 1, nil
	case !t.HasHeader():
		return 0, fmt.Errorf("%s has no header with a name for each of its %d columns, so none is named %q: give the column's number, from 1 and without quotes", t.Path, t.width, c.Name)
	}
	levels := t.levels()
	for _, matches := range []func(j int) bool{
		func(j int) bool { return t.Columns[j] == strings.TrimSpace(c.Name) },
		func(j int) bool { return ColumnKey(t.Columns[j]) == ColumnKey(c.Name) },
		func(j int) bool { return hasAll(aliases(levels[j]), []string{c.Name}) },
	} {
		var found []int
		for j := range t.Columns {
			if matches(j) {
				found = append(found, j)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		} else if len(found) > 1 {
			i, j := found[0], found[1]
			remedy := "Rename one of them, or give its number"
			if t.Columns[i] != t.Columns[j] {
				remedy = "Give its whole name, or its number"
			}
			return 0, fmt.Errorf("%s: both column %d (%q) and column %d (%q) could be %q. %s", t.Path, i+1, t.Columns[i], j+1, t.Columns[j], c.Name, remedy)
		}
	}
	hint := strings.TrimSuffix(suggest.Hint(c.Name, slices.DeleteFunc(slices.Clone(t.Columns), func(name string) bool { return name == "" })), ".")
	if n, err := strconv.Atoi(c.Name); err == nil && n > 0 && n <= t.width {
		hint = fmt.Sprintf("For column number %d, leave out the quotes", n)
	}
	return 0, errors.New(strings.TrimSpace(fmt.Sprintf("%s has no column %q in its header. %s", t.Path, c.Name, hint)))
}

// describe names a column in a message.
func (t *Table) describe(j int) string {
	if t.Columns[j] == "" {
		return "column " + strconv.Itoa(j+1)
	}
	return "the column " + strconv.Quote(t.Columns[j])
}
