package main

import (
	"errors"
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

type runFlags struct {
	project projectFlags
	results resultFlags
	options host.RunOptions
}

func runCommand() *cobra.Command {
	var f runFlags
	command := &cobra.Command{
		Use:   "run PATH...",
		Short: "Solve the models in files, or in a folder's *.hcl",
		Long: `Solve the models in files, or in a folder's *.hcl.

Results go to standard output; progress, warnings and errors to standard error.
The exit status is 0 if every model is ok, 1 if one failed or missed its
tolerance, and 2 for bad usage or configuration.`,
		Example: `  ergodic run income.hcl --var rho=0.95
  ergodic run sweep.hcl --out results`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	f.project.register(command)
	f.results.register(command)
	flags := command.Flags()
	flags.IntVarP(&f.options.Jobs, "jobs", "j", 0, "solve `N` models or points at once (default: by the number of cores)")
	flags.DurationVar(&f.options.Timeout, "timeout", 0, "stop a model or point after this `DURATION`, such as 30s")
	flags.Var((*byteSize)(&f.options.MaxMemory), "max-memory", "let the solves use this `SIZE` in all, such as 8GB (default: 3/4 of the machine's)")
	return command
}

func (f *runFlags) run(command *cobra.Command, paths []string) error {
	if err := errors.Join(f.check(command), f.results.check(command)); err != nil {
		return usageError{err}
	}
	return f.project.with(command, paths, func(project *host.Project) error {
		screen := f.results.newScreen(command)
		f.options.Out, f.options.Folder, f.options.Progress = f.results.out, f.results.folder, screen.status.watcher()
		return screen.finish(project.Each(command.Context(), f.options, screen.add))
	})
}

func (f *runFlags) check(command *cobra.Command) error {
	switch given := command.Flags().Changed; {
	case given("jobs") && f.options.Jobs < 1:
		return fmt.Errorf("--jobs must be at least 1, but is %d", f.options.Jobs)
	case f.options.Timeout < 0:
		return fmt.Errorf("--timeout must be positive, but is %s", f.options.Timeout)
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
