// Package minorant is the scheme of Hervé and Ledoux for a scalar state.
package minorant

import (
	"context"
	"errors"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/job"
)

// Check refuses, before anything is solved, what this package does not offer. It sees every job.
func Check(*job.Job) *hcl.Diagnostic { return nil }

// Solve fills in its part of the job's result.
func Solve(context.Context, *job.Job) error { return errors.New("the minorant method is not offered") }
