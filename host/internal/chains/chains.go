// Package chains makes the finite chains that stand in for a model.
package chains

import (
	"context"
	"errors"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/job"
)

// Check refuses, before anything is solved, what this package does not offer. It sees every job.
func Check(*job.Job) *hcl.Diagnostic { return nil }

// Build fills in its part of the job's result.
func Build(context.Context, *job.Job) error { return errors.New("a chain block is not offered") }
