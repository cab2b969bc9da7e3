package main

import (
	"bufio"
	"cmp"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

func simulateCommand() *cobra.Command {
	var project projectFlags
	var options host.SimulateOptions
	command := &cobra.Command{
		Use:   "simulate PATH...",
		Short: "Print seeded sample paths of a model as CSV",
		Long: `Print seeded sample paths of a model as CSV.

The columns are path, step and x; x0, x1, ... for a vector state; and regime if
the kernel has regimes. Step 0 is the start, or the state after the burn-in.
The same seed gives the same paths.`,
		Example: `  ergodic simulate income.hcl --steps 200 --paths 50 --seed 7 > paths.csv
  ergodic simulate var.hcl --start 1,-1 --burn-in 1000`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			if options.Paths < 1 {
				return usageError{fmt.Errorf("--paths must be at least 1, but is %d", options.Paths)}
			}
			return project.with(command, paths, func(p *host.Project) error {
				table := pathTable{out: bufio.NewWriterSize(command.OutOrStdout(), 64<<10)}
				// The states before a failure show how the chain got there.
				return cmp.Or(p.Simulate(command.Context(), options, table.add), table.out.Flush())
			})
		},
	}
	project.register(command)
	flags := command.Flags()
	flags.IntVarP(&options.Steps, "steps", "n", 1000, "take `N` steps in each path")
	flags.IntVar(&options.Paths, "paths", 1, "draw `N` independent paths")
	flags.Uint64Var(&options.Seed, "seed", 1, "seed the random numbers with `N`")
	flags.IntVar(&options.BurnIn, "burn-in", 0, "first take `N` steps that are not printed")
	flags.Float64SliceVar(&options.Start, "start", nil, "start at `X`, or at X,Y,... for a vector (default: where the chain settles; zero for a vector)")
	flags.IntVar(&options.Regime, "regime", 0, "start in regime `N`")
	flags.Lookup("start").DefValue = ""
	return command
}

// A pathTable writes steps as CSV, under a header that fits the first.
type pathTable struct {
	out  *bufio.Writer
	line []byte
}

func (t *pathTable) add(s result.Step) error {
	line := t.line[:0]
	if t.line == nil {
		line = append(line, pathHeader(s)...)
	}
	line = strconv.AppendInt(append(strconv.AppendInt(line, int64(s.Path), 10), ','), int64(s.Time), 10)
	for _, x := range s.X {
		line = strconv.AppendFloat(append(line, ','), x, 'g', -1, 64)
	}
	if s.Regime >= 0 {
		line = strconv.AppendInt(append(line, ','), int64(s.Regime), 10)
	}
	t.line = append(line, '\n')
	_, err := t.out.Write(t.line)
	return err
}

func pathHeader(s result.Step) string {
	header := "path,step"
	for i := range s.X {
		if header += ",x"; len(s.X) > 1 {
			header += strconv.Itoa(i)
		}
	}
	if s.Regime >= 0 {
		header += ",regime"
	}
	return header + "\n"
}
