package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// A cluster stands in for Slurm's commands, on the virtual clock of synctest. Its jobs have one task.
type cluster struct {
	jobs []*fakeJob
	// sbatch, if set, takes the place of an honest one. It is told how many calls came before.
	sbatch      func(before int, submit func() *fakeJob) (string, error)
	sbatchCalls int
	squeueFails func() bool
	// hidden is how long the file system hides what a task wrote.
	hidden  time.Duration
	notices strings.Builder
	reasons []string
}

type fakeJob struct {
	script, reason, endState string
	// It is known to the controller from one time, and leaves the queue at the other.
	from, until time.Time
}

const (
	taskTime = 10 * time.Second
	never    = 1000 * time.Hour
)

var errTimedOut = errors.New("sbatch failed: sbatch: error: Batch job submission failed: Socket timed out on send/recv operation")

func (j *fakeJob) queued() bool { return time.Now().Before(j.until) }

func (c *cluster) call(_ context.Context, name string, args ...string) (string, error) {
	var printed strings.Builder
	switch name {
	case "sbatch":
		submit := func() *fakeJob {
			c.jobs = append(c.jobs, &fakeJob{args[len(args)-1], "None", "COMPLETED", time.Now(), time.Now().Add(taskTime)})
			return c.jobs[len(c.jobs)-1]
		}
		if c.sbatchCalls++; c.sbatch == nil {
			submit()
		} else if printed, err := c.sbatch(c.sbatchCalls-1, submit); printed != "" || err != nil {
			return printed, err
		}
		return strconv.Itoa(len(c.jobs)), nil
	case "scancel":
		for i, j := range c.jobs {
			if slices.Contains(args, strconv.Itoa(i+1)) && j.queued() {
				j.until, j.endState = time.Now(), "CANCELLED"
			}
		}
	case "squeue":
		if c.squeueFails != nil && c.squeueFails() {
			return "", errors.New("squeue failed: Unable to contact slurm controller")
		}
		for i, j := range c.jobs {
			switch {
			case time.Now().Before(j.from) || !j.queued() && !slices.Contains(args, "--states=all"):
			case slices.Contains(args, "--format=%i %r"):
				fmt.Fprintf(&printed, "%d_0 %s\n", i+1, j.reason)
			case slices.Contains(args, "--format=%i %T"):
				fmt.Fprintf(&printed, "%d_0 %s\n", i+1, j.endState)
			default:
				fmt.Fprintf(&printed, "%d here %s\n", i+1, j.script)
			}
		}
	}
	return printed.String(), nil
}

func (c *cluster) newRun(dir string) *Run {
	return &Run{
		Dir: dir, Command: []string{"ergodic", "run"}, Count: 1, FileWait: 75 * time.Second,
		Missing: func(int) (int, error) {
			if slices.ContainsFunc(c.jobs, func(j *fakeJob) bool { return j.endState == "COMPLETED" && time.Since(j.until) >= c.hidden }) {
				return 0, nil
			}
			return 5, nil
		},
		Polled: func(_ int, reason string) { c.reasons = append(c.reasons, reason) },
		Notice: func(format string, args ...any) { fmt.Fprintf(&c.notices, format+"\n", args...) },
	}
}

func (c *cluster) install(t *testing.T) {
	honest := call
	call = c.call
	t.Cleanup(func() { call = honest })
}

// each returns an sbatch that submits, and then changes the job.
func each(change func(before int, j *fakeJob)) func(int, func() *fakeJob) (string, error) {
	return func(before int, submit func() *fakeJob) (string, error) { change(before, submit()); return "", nil }
}

func waitsFor(reason string, d time.Duration) func(int, func() *fakeJob) (string, error) {
	return each(func(_ int, j *fakeJob) { j.reason, j.until = reason, time.Now().Add(d) })
}

func TestExecute(t *testing.T) {
	start := time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC) // where synctest's clock starts
	loseAnswer := func(err error) func(int, func() *fakeJob) (string, error) {
		return func(_ int, submit func() *fakeJob) (string, error) { submit(); return "welcome", err }
	}
	for name, c := range map[string]*struct {
		cluster
		submitted       int
		notice, failure string
		within          time.Duration
	}{
		"a request that was lost is repeated": {cluster: cluster{sbatch: func(before int, submit func() *fakeJob) (string, error) {
			if before < 3 {
				return "", errTimedOut
			}
			submit()
			return "", nil
		}}, submitted: 1, notice: "Trying again"},
		"a request whose answer was lost is not":   {cluster: cluster{sbatch: loseAnswer(errTimedOut)}, submitted: 1, notice: "as Slurm job 1"},
		"nor one that hung":                        {cluster: cluster{sbatch: loseAnswer(errSilent)}, submitted: 1},
		"nor one whose answer has no number":       {cluster: cluster{sbatch: loseAnswer(nil)}, submitted: 1},
		"nor one whose job ended during an outage": {cluster: cluster{sbatch: loseAnswer(errTimedOut), squeueFails: func() bool { return time.Since(start) < time.Minute }}, submitted: 1},
		"a job that turns up late is cancelled": {cluster: cluster{sbatch: func(before int, submit func() *fakeJob) (string, error) {
			if j := submit(); before == 0 {
				j.from, j.until = time.Now().Add(taskTime/2), time.Now().Add(never)
				return "", errTimedOut
			}
			return "", nil
		}}, submitted: 2, notice: "Cancelled Slurm job 1"},
		"a controller that stays away is given up": {cluster: cluster{sbatch: func(int, func() *fakeJob) (string, error) { return "", errTimedOut }},
			failure: "Socket timed out", within: 2 * outage},
		"a refusal is final": {cluster: cluster{sbatch: func(int, func() *fakeJob) (string, error) { return "", errors.New("invalid partition") }},
			failure: "invalid partition", within: time.Second},

		"points that NFS hides are awaited": {cluster: cluster{hidden: time.Minute}, submitted: 1, notice: "Waiting up to 1m15s"},
		"a task that Slurm ended is replaced at once": {cluster: cluster{sbatch: each(func(before int, j *fakeJob) {
			if before == 0 {
				j.endState = "TIMEOUT"
			}
		})}, submitted: 2, notice: "left the queue unfinished", within: 3 * taskTime},
		"points that never show are given up": {cluster: cluster{hidden: never}, submitted: 3, failure: "3 times in a row"},

		"a held job is explained, and may be released": {cluster: cluster{sbatch: waitsFor("JobHeldUser", time.Hour)}, submitted: 1, notice: `(JobHeldUser). Release it with "scontrol release 1"`},
		"a held job is not awaited for ever": {cluster: cluster{sbatch: waitsFor("launch failed requeued held", never)}, submitted: 1,
			failure: "cannot start (launch failed requeued held)", within: 25 * time.Hour},
		"nor one that is too large":    {cluster: cluster{sbatch: waitsFor("QOSMaxWallDurationPerJobLimit", never)}, submitted: 1, notice: "--sbatch-arg", failure: "cannot start"},
		"a failed dependency is final": {cluster: cluster{sbatch: waitsFor("DependencyNeverSatisfied", never)}, submitted: 1, failure: "can never start", within: time.Second},
		"a long queue is no stall":     {cluster: cluster{sbatch: waitsFor("QOSUsageThreshold", 50*time.Hour)}, submitted: 1},
	} {
		t.Run(name, func(t *testing.T) {
			c.install(t)
			synctest.Test(t, func(t *testing.T) {
				err := c.newRun(t.TempDir()).Execute(t.Context(), map[int]int{1: 5})
				if (err == nil) != (c.failure == "") || err != nil && !strings.Contains(err.Error(), c.failure) {
					t.Errorf("got the error %v, want %q", err, c.failure)
				}
				if len(c.jobs) != c.submitted || slices.ContainsFunc(c.jobs, (*fakeJob).queued) {
					t.Errorf("%d jobs were submitted, want %d; or one is left in the queue", len(c.jobs), c.submitted)
				}
				if c.notice != "" && strings.Count(c.notices.String(), c.notice) != 1 {
					t.Errorf("want %q once in:\n%s", c.notice, &c.notices)
				}
				if c.within > 0 && time.Since(start) > c.within {
					t.Errorf("the run took %s on the virtual clock, want at most %s", time.Since(start), c.within)
				}
			})
		})
	}
}

func TestProgressHasTheReasonForAWait(t *testing.T) {
	c := &cluster{sbatch: waitsFor("Priority", time.Minute)}
	c.install(t)
	synctest.Test(t, func(t *testing.T) {
		if err := c.newRun(t.TempDir()).Execute(t.Context(), map[int]int{1: 5}); err != nil || !slices.Contains(c.reasons, "Priority") {
			t.Errorf("the reasons are %q (%v)", slices.Compact(c.reasons), err)
		}
	})
}

func TestTheJobOfARunKilledDuringSbatchIsEnded(t *testing.T) {
	killed, c := t.TempDir(), &cluster{}
	c.install(t)
	synctest.Test(t, func(t *testing.T) {
		c.sbatch = func(_ int, submit func() *fakeJob) (string, error) {
			j := submit()
			j.until = time.Now().Add(never)
			// The copy is the folder as a kill at this moment would leave it.
			return "", errors.Join(os.CopyFS(killed, os.DirFS(filepath.Dir(j.script))), errors.New("killed"))
		}
		_ = c.newRun(t.TempDir()).Execute(t.Context(), map[int]int{1: 5})
		if !c.jobs[0].queued() {
			t.Fatal("the job has ended already")
		}
		if err := c.newRun(killed).EndLeftovers(t.Context()); err != nil || c.jobs[0].queued() {
			t.Errorf("the job is still queued (%v)", err)
		}
	})
}

func TestCheckArgs(t *testing.T) {
	for _, arg := range strings.Fields("--wait -W -HW -vQ --arr=1-3 -a1-3 -Ha1 --test --wra=x --qui --help -V short -- --=x") {
		if CheckArgs([]string{arg}) == nil {
			t.Errorf("%s is allowed", arg)
		}
	}
	for _, arg := range strings.Fields("--wait-all-nodes=1 --account=a --time=5 -H -JWait -pQ -Hpa --qos=high --hold --verbose --use-min-nodes --export=NONE") {
		if err := CheckArgs([]string{arg}); err != nil {
			t.Error(err)
		}
	}
}
