package main

import (
	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

func mergeCommand() *cobra.Command {
	var flags resultFlags
	command := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the shards of a run into its results",
		Long: `Join the shards of a run into its results.

Each DIR was the --out of one or more calls of ergodic run --shard I/N. With a
single DIR and no --out, the results are written there. If a shard is missing,
incomplete, duplicate or from another run, it is named and nothing is written.`,
		Example: `  ergodic merge results
  ergodic merge from-laptop from-server --out results`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, dirs []string) error {
			if len(dirs) == 1 && flags.out.Dir == "" {
				flags.out.Dir = dirs[0]
			}
			if err := flags.check(command); err != nil {
				return usageError{err}
			}
			screen := flags.newScreen(command)
			screen.status.close()
			return screen.finish(host.Merge(command.Context(), dirs, screen.out, screen.add))
		},
	}
	flags.register(command)
	return command
}
