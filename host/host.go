// Package host is Ergodic's Go API: load a configuration, run it, read the results.
//
// Kernels run in plugin processes, the built-in ones too. A program either
// serves those itself, by calling [ServeBuiltins] first thing in main, or has
// the ergodic command on its PATH.
package host

import (
	"io"
	"maps"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/plugin"
	"github.com/ergodic-project/ergodic/host/internal/sweep"
)

// Options adjust how a configuration is loaded. The zero value is ready to use.
type Options struct {
	// Vars sets variables. Each value is written as in HCL, or as a bare string.
	Vars map[string]string
	// VarFiles hold `name = value` lines. Later files win, and Vars wins over all.
	VarFiles []string
	// Models restricts the project to the named models.
	Models []string
	// Prove asks for a proof of every stationary law, as prove = true does in a method block.
	Prove bool
	// PluginLog receives what plugins print.
	PluginLog io.Writer
	// Stdin, if set, is read for the path "-". The paths in its text start at the working folder.
	Stdin io.Reader
}

// A Project is a loaded configuration, with the plugin processes that serve it.
// Close it when done.
type Project struct {
	config  *config.Config
	plugins *plugin.Set
	work    sweep.Project
}

const stdinPath = "-"

// Load reads HCL files, and the *.hcl files of folders. It starts no plugin.
// A fault in the files is a [*ConfigError].
func Load(paths []string, options Options) (*Project, error) {
	inputs, files := config.Inputs{Files: options.VarFiles, Values: options.Vars}, paths
	var err error
	if options.Stdin != nil && slices.Contains(paths, stdinPath) {
		files = slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return path == stdinPath })
		if inputs.Source, err = config.ReadSource("<stdin>", options.Stdin); err != nil {
			return nil, placed(err, nil)
		}
	}
	c, diags := config.Load(files, inputs)
	p := &Project{config: c, plugins: plugin.NewSet(options.PluginLog)}
	p.work = sweep.Project{Start: p.plugins.Start, Version: Version(), Args: options.args(paths)}
	if diags.HasErrors() {
		return nil, p.placed(diags)
	}
	c.Prove = options.Prove
	if p.work.Models, err = c.Select(options.Models); err != nil {
		return nil, p.placed(err)
	}
	return p, nil
}

// args returns the arguments with which ergodic run loads the same project.
func (o Options) args(paths []string) (args []string) {
	for _, name := range o.Models {
		args = append(args, "--model="+name)
	}
	for _, file := range o.VarFiles {
		args = append(args, "--var-file="+file)
	}
	for _, name := range slices.Sorted(maps.Keys(o.Vars)) {
		args = append(args, "--var="+name+"="+o.Vars[name])
	}
	if o.Prove {
		args = append(args, "--prove")
	}
	if o.PluginLog != nil {
		args = append(args, "--verbose")
	}
	return append(append(args, "--"), paths...)
}

// Models returns the names of the models, in the order written.
func (p *Project) Models() []string {
	names := make([]string, len(p.work.Models))
	for i, m := range p.work.Models {
		names[i] = m.Name
	}
	return names
}

// Close ends the project's plugin processes.
func (p *Project) Close() { p.plugins.Close() }
