package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

const mirrorVariable = "ERGODIC_PLUGIN_MIRROR"

func initCommand() *cobra.Command {
	var flags projectFlags
	var options host.InitOptions
	command := &cobra.Command{
		Use:   "init [PATH...]",
		Short: "Install the declared plugins and write ergodic.lock.hcl",
		Long: `Install the plugins that have a source, and pin them in ergodic.lock.hcl beside
the configuration. Versions that are already pinned stay, unless --upgrade is given.
PATH is a file or a folder; the default is this folder.`,
		RunE: func(command *cobra.Command, paths []string) error {
			options.Progress = func(step string) { command.PrintErrln(step) }
			return flags.with(command, orHere(paths), func(project *host.Project) error {
				pinned, err := project.Init(command.Context(), options)
				if err != nil {
					return err
				}
				return printPinned(command, pinned, func(p host.PinnedPlugin) string { return "pinned in " + p.LockFile })
			})
		},
	}
	flags.registerWithoutModels(command)
	command.Flags().BoolVar(&options.Upgrade, "upgrade", false, "move to the newest versions that the constraints allow")
	command.Flags().BoolVar(&options.Locked, "locked", false, "never write the lock file, and fail if it is out of date, as CI should")
	command.Flags().StringVar(&options.Mirror, "mirror", os.Getenv(mirrorVariable), "read this `FOLDER` in place of every source (or set "+mirrorVariable+")")
	return command
}

func pluginMirrorCommand() *cobra.Command {
	var flags projectFlags
	command := &cobra.Command{
		Use:   "mirror FOLDER [PATH...]",
		Short: "Copy the pinned plugins into a folder, for init --mirror",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return flags.with(command, orHere(args[1:]), func(project *host.Project) error {
				copied, err := project.Mirror(command.Context(), args[0])
				if err != nil {
					return err
				}
				return printPinned(command, copied, func(host.PinnedPlugin) string { return "copied to " + args[0] })
			})
		},
	}
	flags.registerWithoutModels(command)
	return command
}

// registerWithoutModels suits a command that loads a configuration only for its plugin blocks.
func (f *projectFlags) registerWithoutModels(command *cobra.Command) {
	f.register(command)
	_ = command.Flags().MarkHidden("model") // register has just added it
}

func orHere(paths []string) []string {
	if len(paths) == 0 {
		return []string{"."}
	}
	return paths
}

func printPinned(command *cobra.Command, plugins []host.PinnedPlugin, fate func(host.PinnedPlugin) string) error {
	var b strings.Builder
	if len(plugins) == 0 {
		b.WriteString("The configuration declares no plugin with a source, so there is nothing to do.\n")
	}
	for _, p := range plugins {
		signature := "no public_key"
		if p.Verified {
			signature = "signature verified"
		}
		fmt.Fprintf(&b, "%s %s from %s (%s), %s\n", p.Name, p.Version, p.Source, signature, fate(p))
	}
	return printText(command, b.String())
}
