package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

func fmtCommand() *cobra.Command {
	var options host.FormatOptions
	command := &cobra.Command{
		Use:   "fmt [PATH...]",
		Short: "Rewrite files, or a folder's *.hcl, in the canonical layout",
		Long: `Rewrite files, or a folder's *.hcl, in the canonical layout, and list those that changed.

Files are saved as UTF-8 with Unix line ends. Shorthand such as .75 and x-1, and
pasted signs and quotes, become plain HCL. PATH defaults to the current folder.`,
		RunE: func(command *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				paths = []string{"."}
			}
			changed, err := host.Format(paths, options)
			for _, name := range changed {
				if _, err := fmt.Fprintln(command.OutOrStdout(), host.TerminalText(name)); err != nil {
					return err
				}
			}
			if err == nil && options.Check && len(changed) > 0 {
				return errReported
			}
			return err
		},
	}
	command.Flags().BoolVar(&options.Check, "check", false, "change nothing, and exit with status 1 if a file would change")
	return command
}
