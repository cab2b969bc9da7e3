package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

func validateCommand() *cobra.Command {
	var flags projectFlags
	command := &cobra.Command{
		Use:   "validate PATH...",
		Short: "Check models against their plugins, without solving",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			return flags.with(command, paths, func(project *host.Project) error { return validateProject(command, project) })
		},
	}
	flags.register(command)
	return command
}

func validateProject(command *cobra.Command, project *host.Project) error {
	warned, err := project.Warnings(command.Context())
	if err != nil {
		return err
	}
	digest, invalid := complaints{w: command.ErrOrStderr()}, map[string]int{}
	for _, m := range warned {
		digest.add(m)
	}
	// An invalid point would fail alone, so here it is a warning.
	surveys, err := project.SurveySweeps(command.Context(), func(m result.Model) {
		invalid[m.Name]++
		digest.add(result.Model{Name: m.Name, Point: m.Point, Status: result.OK, Warnings: []string{m.Error}})
	})
	if digest.flush(); err != nil {
		return err
	}
	var report strings.Builder
	for _, s := range surveys {
		if invalid[s.Model] == s.Checked {
			return usageError{fmt.Errorf("the sweep of model %q has no valid point", s.Model)}
		}
		fmt.Fprintf(&report, "%s: %d points", host.TerminalText(s.Model), s.Points)
		if s.Checked < s.Points {
			fmt.Fprintf(&report, ", %d checked", s.Checked)
		}
		if invalid[s.Model] > 0 {
			fmt.Fprintf(&report, ", of which %d will fail", invalid[s.Model])
		}
		report.WriteString(".\n")
	}
	_, err = fmt.Fprintln(command.OutOrStdout(), report.String()+"The configuration is valid.")
	return err
}
