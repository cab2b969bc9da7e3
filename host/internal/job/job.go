// Package job is what every method and analysis receives: one checked model,
// its running components, and the result that they fill in.
package job

import (
	"fmt"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Job is one model, or one sweep point, on its way through the pipeline.
type Job struct {
	Spec   *config.Spec
	Kernel *remote.Kernel
	// Partition and Minimizer are nil if the model neither writes nor needs them.
	Partition, Minimizer *remote.Component
	Memory               limits.Memory
	// KeepMatrix asks the minorant method to put its matrix into the result.
	KeepMatrix bool
	// OnProgress, if set, receives a line about a solve that is under way.
	OnProgress func(string)

	Result result.Model
}

// Progress reports how far the solve has come.
func (j *Job) Progress(format string, args ...any) {
	if j.OnProgress != nil {
		j.OnProgress(fmt.Sprintf(format, args...))
	}
}

// Warn adds a warning to the result, once.
func (j *Job) Warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(j.Result.Warnings, warning) {
		j.Result.Warnings = append(j.Result.Warnings, warning)
	}
}

// MissTolerance marks the result as inaccurate, and says what stood in the way.
func (j *Job) MissTolerance(format string, args ...any) {
	if j.Result.Error != "" {
		j.Result.Error += "; "
	}
	j.Result.Status, j.Result.Error = result.Inaccurate, j.Result.Error+fmt.Sprintf(format, args...)
}
