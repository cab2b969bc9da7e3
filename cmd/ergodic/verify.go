package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

func verifyCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "verify CERTIFICATE",
		Short:   "Check the certificate of a proof again",
		Example: "  ergodic run model.hcl --prove --out results\n  ergodic verify results/MODEL/certificate.json",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, paths []string) error {
			file, err := os.Open(paths[0])
			if err != nil {
				return usageError{err}
			}
			defer file.Close()
			v, err := host.Verify(command.Context(), file)
			if err != nil {
				return fmt.Errorf("%s does not hold: %w", paths[0], err)
			}
			_, err = fmt.Fprintf(command.OutOrStdout(), "%s: proved\n  %s\n  has exactly one stationary law, and the candidate lies within %g of it in L1.\n",
				host.TerminalText(v.Model), host.TerminalText(v.Chain), v.L1Bound)
			return err
		},
	}
}
