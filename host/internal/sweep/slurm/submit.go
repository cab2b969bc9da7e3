package slurm

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
)

// passingFaults are parts of the messages, in Slurm's slurm_errno.c, of a controller that is busy or restarts.
var passingFaults = []string{
	"timed out", "Unable to contact slurm controller", "Zero Bytes were transmitted", "standby mode", "Rate limit exceeded",
	"Communication connection failure", "Message send failure", "Message receive failure", "missing socket error",
	"Connection reset", "Connection refused", "temporarily unavailable", "MaxJobCount limit reached",
}

var errNoNumber = errors.New("sbatch printed no job number")

func mayPass(err error) bool {
	return errors.Is(err, errSilent) || slices.ContainsFunc(passingFaults, func(part string) bool { return strings.Contains(err.Error(), part) })
}

// submit puts the shards in the queue, in as many arrays as it takes.
func (r *Run) submit(ctx context.Context, shards []int) error {
	for part := range slices.Chunk(shards, max(r.arrayLimit, 1)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		j := job{Cluster: clustersIn(r.SbatchArgs), Script: "job-" + rand.Text()[:10] + ".sh", Shards: part}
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
		// Should this process be killed during the call, the next run knows the job by its script.
		if err := saveJobs(r.Dir, append(slices.Concat(r.jobs, r.doubtful), j)); err != nil {
			return err
		}
		j, err := r.submitOnce(ctx, j, append(args, script))
		if err != nil {
			return err
		}
		for i, shard := range part {
			if r.tasks[shard] = j.ID; r.arrayLimit > 0 {
				r.tasks[shard] += fmt.Sprint("_", i)
			}
		}
		r.jobs = append(r.jobs, j)
		r.Notice("Submitted shard %s of %d as Slurm job %s.", journal.Ranges(part), r.Count, j.ID)
		if err := saveJobs(r.Dir, slices.Concat(r.jobs, r.doubtful)); err != nil {
			return err
		}
	}
	return nil
}

// submitOnce calls sbatch until Slurm has the job. A call whose answer was lost
// may have succeeded, so it is repeated only once squeue has said that it did not.
func (r *Run) submitOnce(ctx context.Context, j job, args []string) (job, error) {
	for since, first := time.Now(), true; ; first = false {
		submitted, failure := j.sbatch(ctx, args)
		if failure == nil && !first {
			j.cancelAllBut(ctx, submitted)
		}
		if failure == nil || !mayPass(failure) && !errors.Is(failure, errNoNumber) {
			return submitted, failure
		}
		if first {
			r.doubtful = append(r.doubtful, j)
			r.Notice("%s. Trying again for %s, unless the job has reached the queue.", failure, outage)
		}
		if err := pause(ctx, min(max(time.Since(since), settling), longestPoll)); err != nil {
			return j, err
		}
		switch found, err := ask(ctx, r.queue, func() ([]job, error) { return j.find(ctx, "--states=all") }); {
		case err != nil:
			return j, err
		case len(found) > 0:
			j.cancelAllBut(ctx, found[0])
			return found[0], nil
		case !mayPass(failure) || time.Since(since) > outage:
			return j, failure
		}
	}
}

// settling is the least time that a busy controller gets to work off a request whose answer was lost.
const settling = 2 * time.Second

// sbatch is not cut short by the context, since the job would then run unknown to us.
func (j job) sbatch(ctx context.Context, args []string) (job, error) {
	printed, err := call(context.WithoutCancel(ctx), "sbatch", args...)
	if err != nil {
		return j, err
	}
	match := regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:;(\S+))?\s*$`).FindStringSubmatch(printed)
	if match == nil {
		return j, fmt.Errorf("%w, but %q", errNoNumber, printed)
	}
	j.ID, j.Cluster = match[1], match[2]
	return j, nil
}

// find returns the user's jobs that run the script of j, whose number is not known.
func (j job) find(ctx context.Context, more ...string) (found []job, err error) {
	// The widths keep the fields apart, and hold the longest path.
	args := []string{"--noheader", "--all", fmt.Sprint("--user=", os.Getuid()), "--Format=ArrayJobID:24,Cluster:64,Command:4200"}
	printed, err := command(ctx, "squeue", []job{j}, append(args, more...)...)
	for line := range strings.Lines(printed) {
		fields := strings.Fields(line)
		if len(fields) < 3 || !strings.Contains(line, j.Script) || slices.Contains(ids(found), fields[0]) {
			continue
		}
		same := j
		if same.ID = fields[0]; j.Cluster != "" {
			same.Cluster = fields[1]
		}
		found = append(found, same)
	}
	return found, err
}

// cancelAllBut ends the jobs of earlier calls that the controller got round to after all.
// Meanwhile the lock on a shard's folder keeps two tasks from both solving it.
func (j job) cancelAllBut(ctx context.Context, kept job) {
	strays, _ := j.find(ctx)
	_ = cancel(ctx, slices.DeleteFunc(strays, func(stray job) bool { return stray.ID == kept.ID })) // withdraw looks again
}
