package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/share/plugincache"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/internal/sweep/slurm"
	"github.com/ergodic-project/ergodic/host/result"
)

const (
	defaultShards = 32
	// defaultFileWait outlasts the 60 s for which NFS remembers that a file is absent (acdirmax in nfs(5)).
	defaultFileWait = 75 * time.Second
)

// Slurm is that of package host, which documents it.
type Slurm struct {
	Shards     int
	SbatchArgs []string
	Command    string
	FileWait   time.Duration
}

func (s *Slurm) check() error {
	if s.Shards < 0 || s.Shards > limits.Shards {
		return fmt.Errorf("--shards must be between 1 and %d, but is %d", limits.Shards, s.Shards)
	}
	if s.FileWait < 0 {
		return fmt.Errorf("--file-wait must be positive, but is %s", s.FileWait)
	}
	for _, name := range []string{"sbatch", "squeue", "scancel", cmp.Or(s.Command, "ergodic")} {
		if _, err := exec.LookPath(name); err != nil {
			return fmt.Errorf("--executor slurm needs the command %s, which was not found. Run this on the cluster's login node", name)
		}
	}
	return slurm.CheckArgs(s.SbatchArgs)
}

// solveOnSlurm has the cluster complete each shard's journal, and merges them. The folder is locked.
func (r *runner) solveOnSlurm(ctx context.Context, manifest journal.Manifest, use func(result.Model) error) error {
	p := r.solver.project
	cluster, err := r.newCluster()
	if err == nil {
		err = cluster.EndLeftovers(ctx)
	}
	if err == nil {
		err = r.Out.restart(true)
	}
	if err == nil {
		cluster.Count, err = r.shardCount()
	}
	if err != nil {
		return err
	}
	return p.fill(r.Out, manifest, journal.Never, use, func(points *journal.Journal, use func(result.Model) error) error {
		resumed, err := r.completeShards(ctx, cluster, manifest)
		if err != nil {
			return explainConflict(err)
		}
		dirs := make([]string, cluster.Count)
		for i := range dirs {
			dirs[i] = journal.Shard{Number: i + 1, Count: cluster.Count}.Dir(r.Out.Dir)
		}
		shards, err := gatherShards(dirs)
		if err != nil {
			return err
		}
		defer shards.Close()
		unannounced := slices.DeleteFunc(shards.Versions(), func(v string) bool { return slices.Contains(resumed, v) })
		p.noteVersions(r.Out, unannounced, "Give the nodes the same ergodic, and add --restart,")
		return replay(ctx, shards, points, use)
	})
}

func (r *runner) newCluster() (*slurm.Run, error) {
	cluster := &slurm.Run{SbatchArgs: r.Slurm.SbatchArgs, Environment: taskEnvironment(), FileWait: cmp.Or(r.Slurm.FileWait, defaultFileWait), Notice: r.Out.notice}
	program, err := exec.LookPath(cmp.Or(r.Slurm.Command, "ergodic"))
	if err == nil {
		cluster.WorkDir, err = os.Getwd()
	}
	if err == nil {
		cluster.Dir, err = filepath.Abs(filepath.Join(r.Out.Dir, journal.ShardsDir, "slurm"))
	}
	cluster.Command = append([]string{program, "run"}, r.shardArgs()...)
	return cluster, err
}

// taskEnvironment returns the settings with which a task finds and treats the plugins as this run does.
func taskEnvironment() map[string]string {
	environment := map[string]string{}
	if folder, err := plugincache.Folder(); err == nil {
		environment[plugincache.Variable] = folder
	}
	if patience := os.Getenv(launch.PatienceVariable); patience != "" {
		environment[launch.PatienceVariable] = patience
	}
	return environment
}

// shardArgs returns the arguments with which ergodic run does as this run would.
func (r *runner) shardArgs() []string {
	args := []string{"--out=" + r.Out.Dir}
	if r.Jobs > 0 {
		args = append(args, fmt.Sprint("--jobs=", r.Jobs))
	}
	if r.Timeout > 0 {
		args = append(args, fmt.Sprint("--timeout=", r.Timeout))
	}
	if r.maxMemory > 0 {
		args = append(args, fmt.Sprint("--max-memory=", r.maxMemory))
	}
	return append(args, r.solver.project.Args...)
}

// shardCount keeps to the count of the shards that are in the folder, since no others could reuse their points.
func (r *runner) shardCount() (int, error) {
	asked := min(r.Slurm.Shards, r.plan.size())
	dirs, err := journal.FindShards(r.Out.Dir)
	if err != nil || len(dirs) == 0 {
		return cmp.Or(asked, min(defaultShards, r.plan.size())), err
	}
	earlier, err := journal.ReadManifest(dirs[0])
	if err == nil && asked != 0 && asked != earlier.Shard.Count {
		err = config.Refuse("The folder holds other shards", "%s was run with %d shards, not %d. Leave out --shards to resume, or add --restart to set them aside.", r.Out.Dir, earlier.Shard.Count, asked)
	}
	return earlier.Shard.Count, explainConflict(err)
}

// completeShards returns the versions of Ergodic whose points were there before it began.
func (r *runner) completeShards(ctx context.Context, cluster *slurm.Run, manifest journal.Manifest) (versions []string, err error) {
	inspect := func(number int, reuse journal.Reuse) (*journal.Journal, error) {
		manifest.Shard = journal.Shard{Number: number, Count: cluster.Count}
		j, err := journal.Read(manifest.Shard.Dir(r.Out.Dir), manifest, reuse)
		if err != nil {
			return nil, err
		}
		return j, j.Close()
	}
	missing, tails, found := map[int]int{}, []*journal.Tail{}, 0
	for number := 1; number <= cluster.Count; number++ {
		j, err := inspect(number, r.solver.wouldStop)
		if err != nil {
			return nil, err
		}
		versions = append(versions, j.Versions...)
		if found += j.Found; j.Found < j.Size() {
			missing[number], tails = j.Size()-j.Found, append(tails, j.Tail())
		}
	}
	if found > 0 {
		r.Out.notice("Resuming: %d of %d points are in %s.", found, manifest.Points(), filepath.Join(r.Out.Dir, journal.ShardsDir))
		r.solver.project.noteVersions(r.Out, versions, "Add --restart")
	}
	meter := &meter{report: r.Progress, state: Progress{Total: manifest.Points()}}
	meter.resume(found)
	cluster.Missing = func(number int) (int, error) {
		j, err := inspect(number, journal.Always)
		if err != nil {
			return 0, err
		}
		// The merge needs the manifest too, which may come into view after the points.
		if _, err := journal.ReadManifest(filepath.Dir(j.Path())); errors.Is(err, fs.ErrNotExist) {
			return j.Size(), nil
		}
		return j.Size() - j.Found, nil
	}
	cluster.Polled = func(queued int, reason string) {
		if r.Progress == nil {
			return
		}
		added := 0
		for _, tail := range tails {
			added += tail.NewLines()
		}
		detail := fmt.Sprintf("%d of %d shards in the queue", queued, cluster.Count)
		if reason != "" {
			detail += " (" + reason + ")"
		}
		meter.advance("", detail, added)
	}
	return versions, cluster.Execute(ctx, missing)
}
