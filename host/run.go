package host

import (
	"context"
	"time"

	"github.com/ergodic-project/ergodic/host/internal/sweep"
	"github.com/ergodic-project/ergodic/host/internal/sweep/journal"
	"github.com/ergodic-project/ergodic/host/result"
)

// RunOptions adjust a run. The zero value is ready to use.
type RunOptions struct {
	// Jobs is the number of models or points solved at once. Zero chooses by the number of cores.
	Jobs int
	// Timeout, if positive, stops a model or point that takes longer. The run goes on.
	Timeout time.Duration
	// MaxMemory is the number of bytes that the jobs share; one that needs them all runs alone.
	// Zero means three quarters of what the machine or its control group has.
	MaxMemory int64
	// Out, if it has a Dir, receives the results too, and lets a sweep resume.
	Out Output
	// Shard restricts the run to one part. Out then receives only that part's points, for [Merge].
	Shard Shard
	// Slurm, if set, has a cluster solve the points. It needs Out, on a file system that the nodes share.
	Slurm *Slurm
	// Progress, if set, is called as the work advances, one call at a time. It must be quick.
	Progress func(Progress)
}

// A Shard is one of Count parts of a run, numbered from 1. The points of all
// models are dealt to the shards in turn. The zero value is the whole run.
type Shard struct{ Number, Count int }

// An Output is a folder that receives what [Project.NewFolderSink] writes, and each
// point of a sweep as it is finished. A later run solves only the points that are missing.
type Output struct {
	Dir string
	// PlotFormats is as in [FolderOptions].
	PlotFormats []string
	// Restart sets the folder's earlier points aside. Without it, points that were
	// solved with another model, data file or plugin are a [*ConfigError],
	// and those of another version of Ergodic are kept, with a notice.
	Restart bool
	// Notice, if set, is told what the user should know, such as that a run resumes.
	Notice func(string)
}

// Slurm says how a run is submitted to a Slurm cluster. The zero value is ready to use.
type Slurm struct {
	// Shards is the number of array tasks. Zero means that of the run being resumed, or else 32.
	Shards int
	// SbatchArgs are passed on to sbatch. Each is one option with its value, such as "--time=2:00:00".
	SbatchArgs []string
	// Command is the ergodic command that the nodes run, by default the one on this machine's PATH.
	Command string
	// FileWait is how long the points of a finished task may take to be seen on this machine. Zero means 75 s, which suits NFS.
	FileWait time.Duration
}

// Progress is the state of a run.
type Progress struct {
	// Model is the model that has just advanced, if known, and Detail describes what is under way.
	Model, Detail string
	// Done of Total points are finished, Resumed of them by an earlier run. A model without a sweep counts as one.
	Done, Resumed, Total int
}

// Run solves every model and returns all results. A model that fails is a result,
// not an error; the error is a [*ConfigError], the context's, or one from files or the cluster.
func (p *Project) Run(ctx context.Context, options RunOptions) (*result.Run, error) {
	run := &result.Run{FormatVersion: result.FormatVersion}
	err := p.Each(ctx, options, func(m result.Model) error {
		run.Models = append(run.Models, m)
		return nil
	})
	return run, err
}

// Each is like [Project.Run], but passes each result to use, in order, and keeps none.
// An error from use ends the run.
func (p *Project) Each(ctx context.Context, options RunOptions, use func(result.Model) error) error {
	run := sweep.Options{
		Jobs: options.Jobs, Limits: sweep.NewLimits(options.Timeout, options.MaxMemory),
		Out: sweep.Output(options.Out), Shard: journal.Shard(options.Shard), Slurm: (*sweep.Slurm)(options.Slurm),
	}
	if options.Progress != nil {
		run.Progress = func(state sweep.Progress) { options.Progress(Progress(state)) }
	}
	return p.placed(p.work.Run(ctx, run, use))
}
