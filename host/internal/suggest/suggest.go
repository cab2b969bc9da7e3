// Package suggest words the "did you mean" part of an error.
package suggest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agext/levenshtein"
)

// Hint returns a sentence that names the known name closest to the given one,
// or lists them all if none is close and they are few. It may be empty.
func Hint(given string, known []string) string {
	known = slices.Sorted(slices.Values(known))
	best, nearest := "", min(3, len(given)/2+1)+1
	for _, name := range known {
		if d := levenshtein.Distance(strings.ToLower(given), strings.ToLower(name), nil); d < nearest && d < len(name) {
			best, nearest = name, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("Did you mean %q?", best)
	case len(known) == 0 || len(known) > 14:
		return ""
	}
	return "The choices are: " + strings.Join(known, ", ") + "."
}
