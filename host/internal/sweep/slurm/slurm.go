// Package slurm runs the shards of a run as Slurm job arrays, through sbatch, squeue and scancel.
//
// The shards' journals, not Slurm, say what is done: a shard is lost if its task
// has left the queue and its journal is incomplete, once the file system has had time to show it.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
)

// fruitlessAttempts is how often in a row a shard may be lost without finishing a point.
const fruitlessAttempts = 3

// A Run is the shards of one run on a cluster.
type Run struct {
	// Dir receives the scripts, the logs and the list of jobs. It and WorkDir are absolute.
	Dir, WorkDir string
	// Command solves one of Count shards, once --shard is put after its first two words.
	Command []string
	Count   int
	// SbatchArgs are the user's own options.
	SbatchArgs []string
	// Environment holds the variables that the tasks need, whatever sbatch --export passes on.
	Environment map[string]string
	// FileWait is how long the file system may hide from this machine what a node has written.
	FileWait time.Duration
	// Missing returns how many points a shard still lacks, as far as this machine sees.
	Missing func(shard int) (int, error)
	// Polled is called now and then with the number of shards in the queue and, if all of them wait, Slurm's reason.
	Polled func(queued int, reason string)
	Notice func(format string, args ...any)

	arrayLimit int
	queue      *watch
	// jobs holds those that may be in the queue, and tasks the name by which squeue lists each such shard.
	jobs  []job
	tasks map[int]string
	// doubtful holds the calls of sbatch that failed, and may yet have made a job.
	doubtful []job
	stalls   stalls
}

// A departure is the end of a shard's task.
type departure struct {
	at time.Time
	// cutShort is set if Slurm says that it ended the task.
	cutShort bool
}

// Execute solves the shards, given with the number of points that each lacks.
// However it ends, it leaves no job in the queue.
func (r *Run) Execute(ctx context.Context, missing map[int]int) (err error) {
	if len(missing) == 0 {
		return nil
	}
	if err := os.MkdirAll(r.Dir, 0o777); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.withdraw(ctx)) }()
	r.arrayLimit, r.tasks, r.queue = arrayLimit(ctx), map[int]string{}, newWatch(r.Notice)
	fruitless, departed := map[int]int{}, map[int]departure{}
	var abandoned []int
	for due := slices.Sorted(maps.Keys(missing)); len(due)+len(r.tasks)+len(departed) > 0; {
		if err := r.submit(ctx, due); err != nil {
			return err
		}
		awaited := len(departed) > 0
		if err := r.poll(ctx, departed); err != nil {
			return err
		}
		due = nil
		for _, shard := range slices.Sorted(maps.Keys(departed)) {
			lacks, err := r.Missing(shard)
			// A task that was cut short can be replaced at once. Giving up needs the files' last word.
			lastChance := lacks >= missing[shard] && fruitless[shard]+1 == fruitlessAttempts
			if d := departed[shard]; (err != nil || lacks > 0 && (lastChance || !d.cutShort)) && time.Since(d.at) < r.FileWait {
				continue
			}
			if delete(departed, shard); err != nil {
				return err
			}
			if fruitless[shard]++; lacks < missing[shard] {
				missing[shard], fruitless[shard] = lacks, 0
			}
			if lacks > 0 && fruitless[shard] < fruitlessAttempts {
				due = append(due, shard)
			} else if lacks > 0 {
				abandoned = append(abandoned, shard)
			}
		}
		if len(departed) > 0 && !awaited {
			r.Notice("Shard %s of %d left the queue, but not all of its points can be seen here. Waiting up to %s for the file system (--file-wait).",
				journal.Ranges(slices.Sorted(maps.Keys(departed))), r.Count, r.FileWait)
		}
		if len(due) > 0 {
			r.Notice("Shard %s of %d left the queue unfinished.", journal.Ranges(due), r.Count)
		}
	}
	return r.explain(abandoned)
}

// withdraw cancels the jobs that are left. Their list stays, so that the next run waits for their end.
func (r *Run) withdraw(ctx context.Context) error {
	for _, j := range r.doubtful {
		strays, err := j.find(context.WithoutCancel(ctx))
		if err != nil {
			r.Notice("%s. A job that runs %s may be left in the queue. The same command would end it.", err, j.Script)
		}
		r.jobs = append(r.jobs, slices.DeleteFunc(strays, func(stray job) bool { return slices.Contains(ids(r.jobs), stray.ID) })...)
	}
	if len(r.jobs)+len(r.doubtful) == 0 {
		return forgetJobs(r.Dir)
	}
	if len(r.jobs) == 0 {
		return nil
	}
	if err := cancel(ctx, r.jobs); err != nil {
		r.Notice("%s", err) // an interrupted run's error is not shown
		return nil
	}
	r.Notice("Cancelled Slurm job %s.", strings.Join(ids(r.jobs), ", "))
	return nil
}

func (r *Run) explain(abandoned []int) error {
	if len(abandoned) == 0 {
		return nil
	}
	slices.Sort(abandoned)
	message := fmt.Sprintf("shard %s of %d ended %d times in a row without finishing a point", journal.Ranges(abandoned), r.Count, fruitlessAttempts)
	log, _ := os.ReadFile(r.log(abandoned[0])) // a task that never started has none
	if len(log) == 0 {
		return fmt.Errorf("%s, and wrote no log. Can the nodes write to %s? Slurm's own messages are there too", message, r.Dir)
	}
	lines := strings.Split(strings.TrimSpace(string(log)), "\n")
	return fmt.Errorf("%s. %s ends:\n%s", message, r.log(abandoned[0]), strings.Join(lines[max(len(lines)-8, 0):], "\n"))
}
