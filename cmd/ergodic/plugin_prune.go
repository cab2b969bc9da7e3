package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

// mostDays is a century, which a time.Duration can hold.
const mostDays = 36500

func pluginPruneCommand() *cobra.Command {
	var flags projectFlags
	var options host.PruneOptions
	var days int
	command := &cobra.Command{
		Use:   "prune [PATH...]",
		Short: "Remove the plugins that have not been used lately from the cache",
		Long: `Remove the plugins that have not been installed or started lately from the cache.
Those that PATH pins stay; the default is this folder. "ergodic init" brings any back.`,
		RunE: func(command *cobra.Command, paths []string) error {
			if days < 0 || days > mostDays {
				return usageError{fmt.Errorf("--days must be between 0 and %d, but is %d", mostDays, days)}
			}
			if here, _ := filepath.Glob("*.hcl"); len(here) > 0 {
				paths = orHere(paths)
			}
			options.UnusedFor = time.Duration(days) * 24 * time.Hour
			return flags.with(command, paths, func(project *host.Project) error {
				pruned, err := project.Prune(options)
				if err != nil && pruned == nil {
					return err
				}
				return cmp.Or(printText(command, formatPruned(pruned, options.DryRun)), err)
			})
		},
	}
	flags.registerWithoutModels(command)
	command.Flags().IntVar(&days, "days", 30, "keep the plugins that were used in the last `N` days")
	command.Flags().BoolVar(&options.DryRun, "dry-run", false, "list the plugins, and remove none")
	return command
}

func formatPruned(pruned []host.PrunedPlugin, dryRun bool) string {
	if len(pruned) == 0 {
		return "The cache holds nothing to remove.\n"
	}
	var b strings.Builder
	var bytes uint64
	for _, p := range pruned {
		bytes += uint64(p.Bytes)
		fmt.Fprintf(&b, "%s (%.19s), %s, last used on %s\n", host.TerminalText(p.Name), p.Digest, humanize.Bytes(uint64(p.Bytes)), p.LastUsed.Format(time.DateOnly))
	}
	if dryRun {
		return b.String() + fmt.Sprintf("Removing these would free %s.\n", humanize.Bytes(bytes))
	}
	return b.String() + fmt.Sprintf("Removed these, and freed %s.\n", humanize.Bytes(bytes))
}
