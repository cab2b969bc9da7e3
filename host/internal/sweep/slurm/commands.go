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

// call runs one of Slurm's commands and returns what it prints.
func call(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	command := exec.CommandContext(ctx, name, args...)
	// The user's defaults for these two would hide jobs, or ask questions.
	command.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool {
		return strings.HasPrefix(pair, "SQUEUE_") || strings.HasPrefix(pair, "SCANCEL_")
	})
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr, command.WaitDelay = &stdout, &stderr, time.Second
	shieldFromInterrupt(command)
	if err := command.Run(); err != nil && err != exec.ErrWaitDelay { //nolint:errorlint // exec returns it bare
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
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"`
	// Script is a file name that no other job has.
	Script string `json:"script"`
	Shards []int  `json:"shards"`
}

// submit is not cut short by the context, since the job would then run unknown to us.
func (j *job) submit(ctx context.Context, args []string) error {
	printed, err := call(context.WithoutCancel(ctx), "sbatch", args...)
	if err != nil {
		return err
	}
	match := regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:;(\S+))?\s*$`).FindStringSubmatch(printed)
	if match == nil {
		return fmt.Errorf("sbatch printed no job number, but %q", printed)
	}
	j.ID, j.Cluster = match[1], match[2]
	return nil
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

// list returns a field of each task of the jobs that is waiting, running or ending.
func list(ctx context.Context, jobs []job, field string) (string, error) {
	var all strings.Builder
	for _, group := range byCluster(jobs) {
		printed, err := command(ctx, "squeue", group, "--noheader", "--all", "--array", "--format="+field, "--jobs="+strings.Join(ids(group), ","))
		// That is how squeue says that it has forgotten a finished job.
		if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
			return "", err
		}
		all.WriteString(printed + "\n")
	}
	return all.String(), nil
}

func cancel(ctx context.Context, jobs []job) error {
	for _, group := range byCluster(jobs) {
		if _, err := command(context.WithoutCancel(ctx), "scancel", group, append([]string{"--quiet"}, ids(group)...)...); err != nil {
			return fmt.Errorf("%w. End the jobs with: scancel %s", err, strings.Join(ids(jobs), " "))
		}
	}
	return nil
}

// CheckArgs refuses options for sbatch that would be misread, or would undo ours.
func CheckArgs(args []string) error {
	for _, arg := range args {
		name, _, _ := strings.Cut(arg, "=")
		switch {
		case !strings.HasPrefix(arg, "-") || strings.Trim(arg, "-") == "" || strings.ContainsAny(name, " \t"):
			return fmt.Errorf("%q is not one option of sbatch: write each with its value, as in --partition=short", arg)
		case strings.HasPrefix(name, "-a") || slices.Contains([]string{"--array", "--wrap", "--wait", "-W", "--test-only", "--quiet", "-Q"}, name):
			return fmt.Errorf("%s cannot be passed to sbatch: Ergodic submits and follows the array itself, and --shards sets its size", name)
		}
	}
	return nil
}
