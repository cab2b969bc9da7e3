package slurm

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	// outage is how long squeue or sbatch may fail, as they do while the controller restarts.
	outage = 15 * time.Minute
	// The queue is polled at a tenth of the time waited so far, within these bounds, to spare the controller.
	shortestPoll, longestPoll = 200 * time.Millisecond, 30 * time.Second
)

// cutShortStates are those of a task that Slurm ended, or never began.
var cutShortStates = []string{"CANCELLED", "TIMEOUT", "NODE_FAIL", "PREEMPTED", "OUT_OF_MEMORY", "BOOT_FAIL", "DEADLINE"}

// poll waits, looks at the queue, and adds the shards that have left it to departed.
func (r *Run) poll(ctx context.Context, departed map[int]departure) error {
	printed, err := ask(ctx, r.queue, func() (string, error) { return list(ctx, r.jobs, "%i %r") })
	if err != nil {
		return err
	}
	queued, reasons := byTask(printed), map[int]string{}
	var states map[string]string
	for shard, task := range r.tasks {
		if reason, ok := queued[task]; ok {
			reasons[shard] = reason
			continue
		}
		if states == nil {
			printed, _ := list(ctx, r.jobs, "%i %T", "--states=all") // without it we only wait longer
			states = byTask(printed)
		}
		departed[shard] = departure{time.Now(), slices.Contains(cutShortStates, states[task])}
		delete(r.tasks, shard)
	}
	r.jobs = slices.DeleteFunc(r.jobs, func(j job) bool {
		return !slices.ContainsFunc(j.Shards, func(shard int) bool { return r.jobOf(shard) == j.ID })
	})
	// A task that runs has the reason "None".
	all := slices.Compact(slices.Sorted(maps.Values(reasons)))
	if slices.Contains(all, "None") {
		all = nil
	}
	r.Polled(len(r.tasks), strings.Join(all, ", "))
	return r.checkStalls(reasons)
}

func (r *Run) jobOf(shard int) string {
	id, _, _ := strings.Cut(r.tasks[shard], "_")
	return id
}

// A watch paces the questions to the controller, at a falling rate.
type watch struct {
	start  time.Time
	notice func(format string, args ...any)
}

func newWatch(notice func(string, ...any)) *watch { return &watch{time.Now(), notice} }

// ask waits, and then calls squeue. Its failure says nothing about the jobs, so it is asked again.
func ask[Answer any](ctx context.Context, w *watch, squeue func() (Answer, error)) (answer Answer, err error) {
	for since, told := time.Now(), false; ; told = true {
		if err := pause(ctx, min(max(time.Since(w.start)/10, shortestPoll), longestPoll)); err != nil {
			return answer, err
		}
		if answer, err = squeue(); err == nil || time.Since(since) > outage {
			return answer, err
		}
		if !told && ctx.Err() == nil {
			w.notice("%s. Trying again for %s.", err, outage)
		}
	}
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
