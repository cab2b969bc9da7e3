package slurm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/disk/wholefile"
)

const (
	jobsFile          = "jobs.json"
	jobsFormatVersion = 1
)

// A jobList lets a run find the jobs of one that was killed.
type jobList struct {
	FormatVersion int   `json:"format_version"`
	Jobs          []job `json:"jobs"`
}

func saveJobs(dir string, jobs []job) error {
	content, err := json.Marshal(jobList{jobsFormatVersion, jobs})
	if err != nil {
		return err
	}
	return wholefile.Write(filepath.Join(dir, jobsFile), content)
}

func forgetJobs(dir string) error {
	if err := os.Remove(filepath.Join(dir, jobsFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// EndLeftovers cancels the jobs that an earlier run with this Dir left in the
// queue, and waits for their end. They may have other options than this run's.
func (r *Run) EndLeftovers(ctx context.Context) error {
	path := filepath.Join(r.Dir, jobsFile)
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	var left jobList
	if json.Unmarshal(content, &left) != nil || left.FormatVersion != jobsFormatVersion {
		return fmt.Errorf("cannot read %s. Cancel the jobs of the earlier run, if any are left, and remove the file", path)
	}
	queue := newWatch(r.Notice)
	var known []job
	for _, j := range left.Jobs {
		found := []job{j}
		if j.ID == "" {
			if found, err = ask(ctx, queue, func() ([]job, error) { return j.find(ctx) }); err != nil {
				return err
			}
		}
		known = append(known, found...)
	}
	left.Jobs = known
	for cancelled := false; ; cancelled = true {
		scripts, err := ask(ctx, queue, func() (string, error) { return list(ctx, left.Jobs, "%o") })
		if err != nil {
			return err
		}
		// Slurm reuses numbers, so a job is ours only if it runs our script.
		left.Jobs = slices.DeleteFunc(left.Jobs, func(j job) bool { return j.Script == "" || !strings.Contains(scripts, j.Script) })
		if len(left.Jobs) == 0 {
			return forgetJobs(r.Dir)
		}
		if !cancelled {
			r.Notice("Ending Slurm job %s of an earlier run. Its finished points are kept.", strings.Join(ids(left.Jobs), ", "))
			if err := cancel(ctx, left.Jobs); err != nil {
				return err
			}
		}
	}
}
