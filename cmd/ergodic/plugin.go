package main

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

// pluginFormatVersion is the format_version of what the plugin commands print with --json.
const pluginFormatVersion = 1

func pluginCommand() *cobra.Command {
	command := &cobra.Command{
		Use:                        "plugin",
		Short:                      "List, write, test and publish plugins",
		SuggestionsMinimumDistance: 2,
		// Left to cobra, a misspelt subcommand would print the help and succeed.
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return command.Help()
			}
			if near := command.SuggestionsFor(args[0]); len(near) > 0 {
				return usageError{fmt.Errorf("unknown command %q for %q. Did you mean %q?", args[0], command.CommandPath(), near[0])}
			}
			return usageError{fmt.Errorf("unknown command %q for %q", args[0], command.CommandPath())}
		},
	}
	command.AddCommand(
		pluginListCommand(), pluginShowCommand(),
		pluginNewCommand(), pluginUpdateSDKCommand(), pluginTestCommand(),
		pluginKeygenCommand(), pluginPushCommand(), pluginMirrorCommand(), pluginPruneCommand(),
	)
	return command
}

func printText(command *cobra.Command, text string) error {
	_, err := io.WriteString(command.OutOrStdout(), text)
	return err
}

func printComponentsAsJSON[Component any](command *cobra.Command, components []Component) error {
	return json.NewEncoder(command.OutOrStdout()).Encode(struct {
		FormatVersion int         `json:"format_version"`
		Components    []Component `json:"components"`
	}{pluginFormatVersion, components})
}
