package host

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/sweep"
	"github.com/ergodic-project/ergodic/host/result"
)

// Merge joins the shards of one run, and needs neither its configuration nor its plugins.
// Each of dirs was the [Output] of one or more shards. Merge passes the results to use in the
// order of a whole run, and writes what that would to out, if it has a Dir.
// The error for missing, incomplete, duplicate or foreign shards is a [*ConfigError] that names them.
func Merge(ctx context.Context, dirs []string, out Output, use func(result.Model) error) error {
	return placed(sweep.Merge(ctx, dirs, sweep.Output(out), Version(), use), nil)
}
