package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

func pluginNewCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "new NAME",
		Short: "Write a Go module with one kernel, its test and an example",
		Long:  "Write a Go module in ./NAME: one kernel, its test, example.hcl, and a copy of the SDK.\nIt needs only Go to build, on any machine.",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := host.NewPlugin(args[0]); err != nil {
				return err
			}
			return printText(command, fmt.Sprintf("Wrote the plugin. Its kernel is in %s. Next:\n\n  cd %s\n  go test\n  go build\n  ergodic run example.hcl\n",
				filepath.Join(args[0], "main.go"), args[0]))
		},
	}
}

func pluginUpdateSDKCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "update-sdk [DIR]",
		Short: "Move a plugin's module to the SDK of this ergodic",
		Long:  "Replace the copy of the SDK in the Go module in DIR (by default this folder), or add one,\nand update go.mod and go.sum to match.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := host.UpdatePluginSDK(orHere(args)[0]); err != nil {
				return err
			}
			return printText(command, fmt.Sprintf("The module now has the SDK of ergodic %s. Run \"go test\" and \"go build\" in it.\n", host.Version()))
		},
	}
}

func pluginTestCommand() *cobra.Command {
	options := host.ConformanceOptions{Arguments: map[string]string{}}
	var assignments []string
	var catalog catalogFlags
	var timeout time.Duration
	command := &cobra.Command{
		Use:     "test NAME [PATH...]",
		Short:   "Run the conformance checks, with the example parameters that the plugin declares",
		Long:    "Run the conformance checks. NAME is a plugin's binary, PLUGIN or PLUGIN/NAME as declared\nin PATH (by default this folder), or a built-in component.",
		Example: "  ergodic plugin test ./ergodic-plugin-risk\n  ergodic plugin test risk models/\n  ergodic plugin test risk/loss --set rho=0.99",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			for _, assignment := range assignments {
				name, value, ok := strings.Cut(assignment, "=")
				if !ok {
					return usageError{fmt.Errorf("--set %s has no value: write --set NAME=VALUE", assignment)}
				}
				options.Arguments[strings.TrimSpace(name)] = value
			}
			ctx, cancel := context.WithTimeoutCause(command.Context(), timeout, fmt.Errorf("the checks were stopped after %s (--timeout)", timeout))
			defer cancel()
			check := func(project *host.Project) error {
				outcomes, err := project.Check(ctx, args[0], options)
				if len(outcomes) == 0 {
					return err
				}
				report, verdict := formatConformance(outcomes)
				if catalog.asJSON {
					return cmp.Or(printComponentsAsJSON(command, outcomes), err, verdict)
				}
				return cmp.Or(printText(command, report), err, verdict)
			}
			if info, err := os.Stat(args[0]); err == nil && !info.IsDir() {
				return catalog.projectFlags.with(command, nil, check) // a binary needs no configuration
			}
			return catalog.with(command, args[1:], check)
		},
	}
	catalog.registerWithoutModels(command)
	flags := command.Flags()
	flags.StringVar(&options.Component, "component", "", "check only the component with this `NAME`")
	flags.StringArrayVar(&assignments, "set", nil, "replace an example parameter, as `NAME=VALUE` (repeatable)")
	flags.BoolVar(&catalog.asJSON, "json", false, "print the outcome as JSON")
	flags.DurationVar(&timeout, "timeout", 5*time.Minute, "give up after this `DURATION`")
	return command
}

// formatConformance returns the report, and an error if a check failed.
func formatConformance(outcomes []host.Conformance) (string, error) {
	var b strings.Builder
	passed, failed := 0, 0
	for _, outcome := range outcomes {
		fmt.Fprintf(&b, "%s %q", outcome.Kind, outcome.Name)
		if len(outcome.Arguments) > 0 {
			fmt.Fprintf(&b, " with %s", strings.Join(outcome.Arguments, ", "))
		}
		b.WriteByte('\n')
		for _, check := range outcome.Checks {
			if check.Failure == "" {
				passed++
				fmt.Fprintf(&b, "  ok    %s\n", check.Name)
			} else {
				failed++
				fmt.Fprintf(&b, "  FAIL  %s: %s\n", check.Name, strings.ReplaceAll(strings.TrimSpace(check.Failure), "\n", "\n        "))
			}
		}
	}
	if failed > 0 {
		return b.String(), fmt.Errorf("%d of %d checks failed", failed, passed+failed)
	}
	return b.String() + fmt.Sprintf("All %d checks passed.\n", passed), nil
}
