package host

import (
	"context"
	"io"

	"github.com/ergodic-project/ergodic/host/internal/plugin"
)

// ConformanceOptions adjust [CheckPlugin]. The zero value is ready to use.
type ConformanceOptions struct {
	// Component restricts the checks to the component with this name.
	Component string
	// Arguments replace the example values of the components that have them. They are written as in HCL.
	Arguments map[string]string
	// PluginLog receives what the plugin prints.
	PluginLog io.Writer
}

// A Conformance is the outcome of the checks on one component.
type Conformance struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Arguments holds the values that were used, as `name = value`.
	Arguments []string           `json:"arguments"`
	Checks    []ConformanceCheck `json:"checks"`
}

// A ConformanceCheck is one check that applied to a component.
type ConformanceCheck struct {
	Name string `json:"name"`
	// Failure says what is wrong, and at which x and y. It is empty if the check passed.
	Failure string `json:"failure,omitempty"`
}

// CheckPlugin starts a plugin binary and has it run the checks of package
// conformance on its components. A check that fails is a result, not an error.
func CheckPlugin(ctx context.Context, binary string, options ConformanceOptions) ([]Conformance, error) {
	p, err := Load(nil, Options{PluginLog: options.PluginLog})
	if err != nil {
		return nil, err
	}
	defer p.Close()
	return p.conformance(p.plugins.Check(ctx, plugin.Undeclared(binary), options.Component, options.Arguments))
}

// Check is like [CheckPlugin] for what a name means in [Project.Describe], except that a binary
// of that name comes first. The plugin prints to the project's [Options.PluginLog].
func (p *Project) Check(ctx context.Context, name string, options ConformanceOptions) ([]Conformance, error) {
	return p.conformance(p.plugins.CheckNamed(ctx, p.config.Plugins, name, options.Component, options.Arguments))
}

func (p *Project) conformance(reports []plugin.Report, err error) ([]Conformance, error) {
	var all []Conformance
	for _, r := range reports {
		c := Conformance{Kind: r.Kind, Name: r.Name, Arguments: r.Arguments}
		for _, verdict := range r.Verdicts {
			c.Checks = append(c.Checks, ConformanceCheck{verdict.GetCheck(), verdict.GetFailure()})
		}
		all = append(all, c)
	}
	return all, p.placed(err)
}
