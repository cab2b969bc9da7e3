// Package suggest words the "did you mean" part of an error.
package suggest

import (
	"fmt"
	"slices"
	"strings"
)

const (
	longestName = 64
	mostChoices = 14
)

// Hint returns a sentence that names the known name closest to the given one,
// or lists them all if none is close and they are few. It may be empty.
func Hint(given string, known []string) string {
	known = slices.Compact(slices.Sorted(slices.Values(known)))
	switch best := Closest(given, known); {
	case best != "":
		return fmt.Sprintf("Did you mean %q?", best)
	case len(known) == 0 || len(known) > mostChoices:
		return ""
	}
	return "The choices are: " + strings.Join(known, ", ") + "."
}

// Closest returns the known name that the given one most likely stands for, or "".
func Closest(given string, known []string) string {
	if len(given) > longestName {
		return ""
	}
	typed := fold(given)
	if i := slices.IndexFunc(known, func(name string) bool { return fold(name) == typed }); i >= 0 {
		return known[i]
	}
	for name := range strings.FieldsSeq(aliasOf(typed)) {
		if slices.Contains(known, name) {
			return name
		}
	}
	best, nearest := "", min(3, len(typed)/3+1)+1
	for _, name := range known {
		if d := distance([]rune(typed), []rune(fold(name[:min(len(name), 2*longestName)]))); d < nearest && d < len(name) {
			best, nearest = name, d
		}
	}
	return best
}

// fold drops what people vary freely: case, and the marks between words.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("_-. ()", r) {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

// distance counts the insertions, deletions, substitutions and swaps of neighbours that turn a into b.
func distance(a, b []rune) int {
	older, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, above, row = above, row, older
		row[0] = i + 1
		for j := range b {
			if row[j+1] = min(above[j+1], row[j], above[j]) + 1; a[i] == b[j] {
				row[j+1] = above[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
