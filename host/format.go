package host

import (
	"github.com/ergodic-project/ergodic/host/internal/config"
)

// FormatOptions adjust [Format]. The zero value rewrites the files.
type FormatOptions struct {
	// Check leaves the files as they are.
	Check bool
}

// Format rewrites HCL files, and the *.hcl files of folders, as UTF-8 in the
// canonical layout, and spells out shorthand such as .75. It returns the files that
// were not in that form. If one cannot be parsed, the error is a [*ConfigError] and none is changed.
func Format(paths []string, options FormatOptions) (changed []string, err error) {
	changed, files, err := config.Format(paths, options.Check)
	return changed, placed(err, files)
}
