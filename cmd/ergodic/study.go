package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

func studyCommand() *cobra.Command {
	var project projectFlags
	var results resultFlags
	var options host.StudyOptions
	command := &cobra.Command{
		Use:   "study PATH...",
		Short: "Refine the mesh of the minorant method, and tabulate its convergence",
		Long: `Refine the mesh of the minorant method, and tabulate its convergence.

Each model is solved on its partition, and then with every cell halved again and
again. The errors are measured against the adaptive solution. The study also
computes what the convergence theorem of Hervé and Ledoux rests on: the drift
inequality PV ≤ δV + M, and α_k, ℓ_k and τ_k.`,
		Example: `  ergodic study income.hcl
  ergodic study gauss.hcl --mesh 0.05,0.02,0.005 --drift '1 + pow(x, 4)' --out study`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			if err := errors.Join(checkStudy(command, options), results.check(command)); err != nil {
				return usageError{err}
			}
			return project.with(command, paths, func(p *host.Project) error {
				screen := results.newScreen(command)
				options.Out, options.Progress = screen.out, screen.status.watcher()
				return screen.finish(p.Study(command.Context(), options, screen.add))
			})
		},
	}
	project.register(command)
	results.register(command)
	flags := command.Flags()
	flags.Lookup("restart").Hidden = true // a study stores no points
	flags.IntVar(&options.Levels, "levels", 0, "solve on `N` meshes, each half the one before (default 4)")
	flags.Float64SliceVar(&options.Meshes, "mesh", nil, "solve on even cells of these `WIDTHS` instead, such as 0.05,0.02,0.005")
	flags.StringVar(&options.Drift, "drift", "", "use this `FORMULA` in x as V, such as '1 + x*x' (default: the kernel's own, or chosen)")
	flags.Float64Var(&options.Theta, "theta", 1, "the Hölder `EXPONENT` of the density in x, for ℓ_k")
	flags.DurationVar(&options.Timeout, "timeout", 0, "stop a model after this `DURATION`, such as 30s")
	flags.Var((*byteSize)(&options.MaxMemory), "max-memory", "let a solve use this `SIZE`, such as 8GB (default: 3/4 of the machine's)")
	flags.Lookup("mesh").DefValue = ""
	return command
}

// checkStudy refuses the zeros that the Go API reads as defaults.
func checkStudy(command *cobra.Command, options host.StudyOptions) error {
	switch {
	case command.Flags().Changed("levels") && options.Levels < 1:
		return fmt.Errorf("--levels must be at least 1, but is %d", options.Levels)
	case options.Theta == 0:
		return errors.New("--theta must be above 0 and at most 1, but is 0")
	case options.Timeout < 0:
		return fmt.Errorf("--timeout must be positive, but is %s", options.Timeout)
	}
	return nil
}
