// Package slurm runs the shards of a run as Slurm job arrays, through sbatch, squeue and scancel.
//
// The shards' journals, not Slurm, say what is done: a shard is lost if its task
// has left the queue and its journal is incomplete.
package slurm

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
)

const (
	// fruitlessAttempts is how often in a row a shard may be lost without finishing a point.
	fruitlessAttempts = 3
	// outage is how long squeue may fail, as it does while the controller restarts.
	outage = 15 * time.Minute
	// The queue is polled at a tenth of the time waited so far, within these bounds, to spare the controller.
	shortestPoll, longestPoll = 200 * time.Millisecond, 30 * time.Second
)

// A Run is the shards of one run on a cluster.
type Run struct {
	// Dir receives the scripts, the logs and the list of jobs. It and WorkDir are absolute.
	Dir, WorkDir string
	// Command solves one of Count shards, once --shard is put after its first two words.
	Command []string
	Count   int
	// SbatchArgs are the user's own options.
	SbatchArgs []string
	// Missing returns how many points a shard still lacks.
	Missing func(shard int) (int, error)
	// Polled is called now and then with the number of shards in the queue.
	Polled func(queued int)
	Notice func(format string, args ...any)

	arrayLimit int
	// jobs holds those that may be in the queue, and tasks the name by which squeue lists each such shard.
	jobs  []job
	tasks map[int]string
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
	r.arrayLimit, r.tasks = arrayLimit(ctx), map[int]string{}
	fruitless := map[int]int{}
	var abandoned []int
	for due, queue := slices.Sorted(maps.Keys(missing)), newWatch(r.Notice); len(due)+len(r.tasks) > 0; {
		if err := r.submit(ctx, due); err != nil {
			return err
		}
		ended, err := r.awaitEnded(ctx, queue)
		if err != nil {
			return err
		}
		due = nil
		for _, shard := range ended {
			lacks, err := r.Missing(shard)
			if err != nil {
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
		if len(due) > 0 {
			r.Notice("Shard %s of %d left the queue unfinished.", journal.Ranges(due), r.Count)
		}
	}
	return r.explain(abandoned)
}

func (r *Run) submit(ctx context.Context, shards []int) error {
	for part := range slices.Chunk(shards, max(r.arrayLimit, 1)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		j := job{Script: "job-" + rand.Text()[:10] + ".sh", Shards: part}
		script := filepath.Join(r.Dir, j.Script)
		if err := os.WriteFile(script, []byte(r.script(part)), 0o777); err != nil {
			return err
		}
		// The user's options come after our defaults, and so win.
		args := append([]string{"--parsable", "--job-name=ergodic", "--output=" + outputPattern(r.Dir), "--open-mode=append"}, r.SbatchArgs...)
		if r.arrayLimit > 0 {
			args = append(args, fmt.Sprintf("--array=0-%d", len(part)-1))
		} else {
			args = append(args, "--parsable") // or an option that lacks its value would take the script
		}
		if err := j.submit(ctx, append(args, script)); err != nil {
			return err
		}
		for i, shard := range part {
			if r.tasks[shard] = j.ID; r.arrayLimit > 0 {
				r.tasks[shard] += fmt.Sprint("_", i)
			}
		}
		r.jobs = append(r.jobs, j)
		r.Notice("Submitted shard %s of %d as Slurm job %s.", journal.Ranges(part), r.Count, j.ID)
		if err := saveJobs(r.Dir, r.jobs); err != nil {
			return err
		}
	}
	return nil
}

// awaitEnded returns the next shards to leave the queue.
func (r *Run) awaitEnded(ctx context.Context, queue *watch) (ended []int, err error) {
	for len(ended) == 0 {
		r.Polled(len(r.tasks))
		printed, err := queue.next(ctx, r.jobs, "%i")
		if err != nil {
			return nil, err
		}
		queued := map[string]bool{}
		for task := range strings.FieldsSeq(printed) {
			queued[task] = true
		}
		for shard, task := range r.tasks {
			if !queued[task] {
				ended = append(ended, shard)
				delete(r.tasks, shard)
			}
		}
	}
	r.jobs = slices.DeleteFunc(r.jobs, func(j job) bool {
		return !slices.ContainsFunc(j.Shards, func(shard int) bool { id, _, _ := strings.Cut(r.tasks[shard], "_"); return id == j.ID })
	})
	r.Polled(len(r.tasks))
	slices.Sort(ended)
	return ended, nil
}

// withdraw cancels the jobs that are left. Their list stays, so that the next run waits for their end.
func (r *Run) withdraw(ctx context.Context) error {
	if len(r.jobs) == 0 {
		return forgetJobs(r.Dir)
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

// A watch polls the queue at a falling rate.
type watch struct {
	start  time.Time
	notice func(format string, args ...any)
}

func newWatch(notice func(string, ...any)) *watch { return &watch{time.Now(), notice} }

// next waits, and then lists the jobs. A failure of squeue says nothing about them, so it asks again.
func (w *watch) next(ctx context.Context, jobs []job, field string) (string, error) {
	for since, told := time.Now(), false; ; told = true {
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case <-time.After(min(max(time.Since(w.start)/10, shortestPoll), longestPoll)):
		}
		printed, err := list(ctx, jobs, field)
		if err == nil || time.Since(since) > outage {
			return printed, err
		}
		if !told && ctx.Err() == nil {
			w.notice("%s. Trying again for %s.", err, outage)
		}
	}
}
