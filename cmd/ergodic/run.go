package main

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

func runCommand() *cobra.Command {
	var flags projectFlags
	var options host.RunOptions
	var asJSON bool
	command := &cobra.Command{
		Use:   "run PATH...",
		Short: "Solve the models in files, or in a folder's *.hcl",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			return flags.with(command, paths, func(project *host.Project) error {
				run, err := project.Run(command.Context(), options)
				if err != nil {
					return err
				}
				return show(command, run, asJSON)
			})
		},
	}
	flags.register(command)
	command.Flags().BoolVar(&asJSON, "json", false, "print the results as JSON")
	command.Flags().DurationVar(&options.Timeout, "timeout", 0, "stop a model after this `DURATION`, such as 30s")
	return command
}

func show(command *cobra.Command, run *result.Run, asJSON bool) error {
	for _, m := range run.Models {
		for _, warning := range m.Warnings {
			command.PrintErrf("Warning: %s: %s\n", m.Name, warning)
		}
		if m.Status != result.OK {
			command.PrintErrf("Error: %s: %s\n", m.Name, m.Error)
		}
		if !asJSON && m.Stationary != nil {
			if _, err := fmt.Fprintf(command.OutOrStdout(), "%s: mean %g, variance %g, error %.1g\n", m.Name, m.Mean, m.Variance, m.ErrorEstimate); err != nil {
				return err
			}
		}
	}
	if asJSON {
		if err := json.NewEncoder(command.OutOrStdout()).Encode(run); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(run.Models, func(m result.Model) bool { return m.Status != result.OK }) {
		return errReported
	}
	return nil
}
