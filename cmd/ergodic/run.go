package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

type runFlags struct {
	project  projectFlags
	results  resultFlags
	options  host.RunOptions
	executor string
	slurm    host.Slurm
}

func runCommand() *cobra.Command {
	var f runFlags
	command := &cobra.Command{
		Use:   "run PATH...",
		Short: "Solve the models in files, or in a folder's *.hcl",
		Long: `Solve the models in files, or in a folder's *.hcl. The path - is standard input.

Results go to standard output; progress, warnings and errors to standard error.
The exit status is 0 if every model is ok, 1 if one failed or missed its
tolerance, and 2 for bad usage or configuration.`,
		Example: `  ergodic run income.hcl --var rho=0.95
  ergodic run sweep.hcl --out results
  ergodic run sweep.hcl --out results --shard 3/8
  ergodic run sweep.hcl --out results --executor slurm --sbatch-arg=--time=2:00:00`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	f.project.register(command)
	f.results.register(command)
	flags := command.Flags()
	flags.BoolVar(&f.project.prove, "prove", false, "look for a proof of each stationary law, with a certain bound")
	flags.IntVarP(&f.options.Jobs, "jobs", "j", 0, "solve `N` models or points at once (default: by the number of cores)")
	flags.DurationVar(&f.options.Timeout, "timeout", 0, "stop a model or point after this `DURATION`, such as 30s")
	flags.Var((*byteSize)(&f.options.MaxMemory), "max-memory", "let the solves use this `SIZE` in all, such as 8GB (default: 3/4 of the machine's)")
	flags.Var((*shardFlag)(&f.options.Shard), "shard", "solve only part `I/N` of the points, from 1/N to N/N, for ergodic merge")
	flags.StringVar(&f.executor, "executor", "local", "solve on this machine, or on a cluster: `local|slurm`")
	flags.IntVar(&f.slurm.Shards, "shards", 0, "on Slurm, cut the run into `N` array tasks (default 32)")
	flags.StringArrayVar(&f.slurm.SbatchArgs, "sbatch-arg", nil, "on Slurm, pass this `OPTION` to sbatch, such as --partition=short (repeatable)")
	flags.DurationVar(&f.slurm.FileWait, "file-wait", 0, "on Slurm, wait this `DURATION` for the file system to show a finished task's points (default 75s)")
	return command
}

func (f *runFlags) run(command *cobra.Command, paths []string) error {
	if err := errors.Join(f.check(command, paths), f.results.check(command)); err != nil {
		return usageError{err}
	}
	if f.executor == "slurm" {
		var err error
		if f.slurm.Command, err = os.Executable(); err != nil {
			return err
		}
		f.options.Slurm = &f.slurm
	}
	return f.project.with(command, paths, func(project *host.Project) error {
		screen := f.results.newScreen(command)
		f.options.Out, f.options.Progress = screen.out, screen.status.watcher()
		return screen.finish(project.Each(command.Context(), f.options, screen.add))
	})
}

func (f *runFlags) check(command *cobra.Command, paths []string) error {
	switch given := command.Flags().Changed; {
	case given("jobs") && f.options.Jobs < 1:
		return fmt.Errorf("--jobs must be at least 1, but is %d", f.options.Jobs)
	case f.options.Timeout < 0:
		return fmt.Errorf("--timeout must be positive, but is %s", f.options.Timeout)
	case given("shard") && f.results.out.Dir == "" && !f.results.asJSON:
		return errors.New("--shard needs --out DIR, where ergodic merge will find the points")
	case f.executor != "local" && f.executor != "slurm":
		return fmt.Errorf("--executor must be local or slurm, but is %q", f.executor)
	case f.executor == "slurm" && slices.Contains(paths, "-"):
		return errors.New("--executor slurm needs the models in files that the nodes can read, not on standard input")
	case f.executor == "local" && (given("shards") || given("sbatch-arg") || given("file-wait")):
		return errors.New("--shards, --sbatch-arg and --file-wait need --executor slurm; for one part of a run, write --shard I/N")
	case given("file-wait") && f.slurm.FileWait <= 0:
		return fmt.Errorf("--file-wait must be positive, but is %s", f.slurm.FileWait)
	case given("shards") && f.slurm.Shards < 1:
		return fmt.Errorf("--shards must be at least 1, but is %d", f.slurm.Shards)
	}
	return nil
}

// A shardFlag is a flag's value such as 3/8.
type shardFlag host.Shard

func (s *shardFlag) Type() string { return "shard" }

func (s *shardFlag) String() string {
	if s.Count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.Number, s.Count)
}

func (s *shardFlag) Set(text string) error {
	number, count, _ := strings.Cut(text, "/")
	var errNumber, errCount error
	s.Number, errNumber = strconv.Atoi(number)
	s.Count, errCount = strconv.Atoi(count)
	if errNumber != nil || errCount != nil || s.Number < 1 || s.Number > s.Count {
		return errors.New("write I/N with I from 1 to N, such as 3/8")
	}
	return nil
}

// A byteSize is a flag's value such as 512MB or 2GiB.
type byteSize int64

func (s *byteSize) Type() string   { return "size" }
func (s *byteSize) String() string { return fmt.Sprint(int64(*s)) }

func (s *byteSize) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes == 0 || bytes > math.MaxInt64/2 {
		return errors.New("write a positive size, such as 512MB or 8GiB")
	}
	*s = byteSize(bytes)
	return nil
}
