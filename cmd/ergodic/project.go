package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ergodic-project/ergodic/host"
)

// projectFlags are the flags of every command that loads a configuration.
type projectFlags struct {
	vars, varFiles, models []string
	verbose, prove         bool
}

func (f *projectFlags) register(command *cobra.Command) {
	flags := command.Flags()
	flags.StringArrayVar(&f.models, "model", nil, "use only the model with this `NAME` (repeatable)")
	flags.StringArrayVar(&f.vars, "var", nil, "set a variable, as `NAME=VALUE` (repeatable)")
	flags.StringArrayVar(&f.varFiles, "var-file", nil, "read variable values from this `FILE` (repeatable)")
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "show what plugins print")
}

// with loads the project, passes it to use, and closes it.
func (f *projectFlags) with(command *cobra.Command, paths []string, use func(*host.Project) error) error {
	options := host.Options{Vars: map[string]string{}, VarFiles: f.varFiles, Models: f.models, Prove: f.prove, Stdin: command.InOrStdin()}
	for _, assignment := range f.vars {
		name, value, ok := strings.Cut(assignment, "=")
		if !ok {
			return usageError{fmt.Errorf("--var %s has no value: write --var NAME=VALUE", assignment)}
		}
		options.Vars[strings.TrimSpace(name)] = value
	}
	if f.verbose {
		options.PluginLog = command.ErrOrStderr()
	}
	project, err := host.Load(paths, options)
	if err != nil {
		return err
	}
	defer project.Close()
	return use(project)
}
