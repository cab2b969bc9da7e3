package slurm

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// stallLimit is how long a run waits with nothing but stalled tasks: a working day and a night, for someone to act.
const stallLimit = 24 * time.Hour

// stalls follows the tasks that will not start unless a person acts.
type stalls struct {
	told []string
	// since is when the last task that could run left the queue, or zero while there is one.
	since time.Time
}

// remedy returns what a person must do about a job that waits for this reason, or "" if time will do.
// The reasons are those of Slurm's job_state_reason.c.
func remedy(reason, id string) string {
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(reason, part) })
	}
	switch {
	case has("JobHeldAdmin"):
		return "Ask the cluster's administrator to release it"
	case has("JobHeld", "JobHold", " held"):
		return fmt.Sprintf(`Release it with "scontrol release %s"`, id)
	case has("PerJob", "PerNode", "QOSMin", "Invalid", "NotAllowed", "BadConstraints", "MaxMemPerLimit",
		"PartitionTimeLimit", "PartitionNodeLimit", "PartitionConfig", "ReservationDeleted"):
		return `It asks for more than it may have: change it with "scontrol update", or press Ctrl-C and give other --sbatch-arg options`
	}
	return ""
}

// checkStalls tells the user once of each job that needs a person, and ends a wait that has no prospect.
func (r *Run) checkStalls(reasons map[int]string) error {
	var last string
	stalled := 0
	for _, shard := range slices.Sorted(maps.Keys(reasons)) {
		id, reason := r.jobOf(shard), reasons[shard]
		if reason == "DependencyNeverSatisfied" {
			return fmt.Errorf("the Slurm job %s can never start (%s): the job that it depends on has failed", id, reason)
		}
		advice := remedy(reason, id)
		if advice == "" {
			continue
		}
		stalled, last = stalled+1, fmt.Sprintf("job %s cannot start (%s)", id, reason)
		if !slices.Contains(r.stalls.told, last) {
			r.stalls.told = append(r.stalls.told, last)
			r.Notice("Slurm %s. %s. The run waits up to %.0f hours for that.", last, advice, stallLimit.Hours())
		}
	}
	switch {
	case stalled == 0 || stalled < len(reasons):
		r.stalls.since = time.Time{}
	case r.stalls.since.IsZero():
		r.stalls.since = time.Now()
	case time.Since(r.stalls.since) > stallLimit:
		return fmt.Errorf("after %.0f hours, Slurm %s", stallLimit.Hours(), last)
	}
	return nil
}
