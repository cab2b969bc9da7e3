package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

func validateCommand() *cobra.Command {
	var flags projectFlags
	command := &cobra.Command{
		Use:   "validate PATH...",
		Short: "Check models against their plugins, without solving",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			return flags.with(command, paths, func(project *host.Project) error {
				if err := project.Validate(command.Context()); err != nil {
					return err
				}
				_, err := fmt.Fprintln(command.OutOrStdout(), "The configuration is valid.")
				return err
			})
		},
	}
	flags.register(command)
	return command
}
