package slurm

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	commandTimeout = 2 * time.Minute
	// defaultArraySize is Slurm's own default for MaxArraySize.
	defaultArraySize = 1001
)

// errSilent is the error of a command that was stopped before it answered.
var errSilent = fmt.Errorf("no answer within %s", commandTimeout)

// call runs one of Slurm's commands and returns what it prints. Tests replace it.
var call = func(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, commandTimeout, errSilent)
	defer cancel()
	command := exec.CommandContext(ctx, name, args...)
	command.Env = slices.DeleteFunc(os.Environ(), undoesOurOptions)
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr, command.WaitDelay = &stdout, &stderr, time.Second
	shieldFromInterrupt(command)
	if err := command.Run(); err != nil && err != exec.ErrWaitDelay { //nolint:errorlint // exec returns it bare
		if ctx.Err() != nil {
			return "", fmt.Errorf("%s failed: %w", name, context.Cause(ctx))
		}
		return "", fmt.Errorf("%s failed: %s", name, cmp.Or(strings.TrimSpace(stderr.String()), err.Error()))
	}
	return stdout.String(), nil
}

// arrayLimit returns the most tasks that one array may have, which is 0 where arrays are off.
func arrayLimit(ctx context.Context) int {
	config, _ := call(ctx, "scontrol", "show", "config") // a cluster may keep it from users
	var limits []int
	for _, match := range regexp.MustCompile(`(?i)\b(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)`).FindAllStringSubmatch(config, -1) {
		if limit, err := strconv.Atoi(match[1]); err == nil {
			limits = append(limits, limit)
		}
	}
	if len(limits) == 0 {
		return defaultArraySize
	}
	return slices.Min(limits)
}

// A job is one call of sbatch: an array whose task i solves Shards[i].
type job struct {
	// ID is empty while it is not known whether Slurm has the job.
	ID string `json:"id,omitempty"`
	// Cluster is the one that has the job, or else those that may, as sbatch --clusters takes them.
	Cluster string `json:"cluster,omitempty"`
	// Script is a file name that no other job has.
	Script string `json:"script"`
	Shards []int  `json:"shards"`
}

// command calls squeue or scancel on the jobs' cluster.
func command(ctx context.Context, name string, jobs []job, args ...string) (string, error) {
	if cluster := jobs[0].Cluster; cluster != "" {
		args = append([]string{"--clusters=" + cluster}, args...)
	}
	return call(ctx, name, args...)
}

func ids(jobs []job) []string {
	all := make([]string, len(jobs))
	for i, j := range jobs {
		all[i] = j.ID
	}
	return all
}

// byCluster groups jobs, since sbatch --clusters may send each to another.
func byCluster(jobs []job) map[string][]job {
	groups := map[string][]job{}
	for _, j := range jobs {
		groups[j.Cluster] = append(groups[j.Cluster], j)
	}
	return groups
}

// list returns some fields of each task of the jobs that is waiting, running or ending, unless more options say otherwise.
func list(ctx context.Context, jobs []job, fields string, more ...string) (string, error) {
	var all strings.Builder
	for _, group := range byCluster(jobs) {
		args := []string{"--noheader", "--all", "--array", "--format=" + fields, "--jobs=" + strings.Join(ids(group), ",")}
		printed, err := command(ctx, "squeue", group, append(args, more...)...)
		// That is how squeue says that it has forgotten a finished job.
		if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
			return "", err
		}
		all.WriteString(printed + "\n")
	}
	return all.String(), nil
}

// byTask reads the lines of [list] whose first field is the task's name.
func byTask(printed string) map[string]string {
	rest := map[string]string{}
	for line := range strings.Lines(printed) {
		task, fields, _ := strings.Cut(strings.TrimSpace(line), " ")
		rest[task] = fields
	}
	return rest
}

func cancel(ctx context.Context, jobs []job) error {
	for _, group := range byCluster(jobs) {
		if _, err := command(context.WithoutCancel(ctx), "scancel", group, append([]string{"--quiet"}, ids(group)...)...); err != nil {
			return fmt.Errorf("%w. End the jobs with: scancel %s", err, strings.Join(ids(jobs), " "))
		}
	}
	return nil
}
