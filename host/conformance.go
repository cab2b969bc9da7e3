package host

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/sdk/wire"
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
	plugin := undeclaredPlugin(binary)
	process, err := p.start(ctx, plugin)
	if err != nil {
		return nil, p.placed(err)
	}
	if !slices.Contains(process.Manifest.GetCapabilities(), "conformance") {
		return nil, fmt.Errorf(`plugin %s does not offer the conformance checks: run "ergodic plugin update-sdk" in its module and build it again`, plugin.Name)
	}
	schemas, err := p.chooseForChecks(process.Manifest.GetComponents(), options)
	if err != nil {
		return nil, err
	}
	var all []Conformance
	for _, schema := range schemas {
		outcome := Conformance{Kind: config.KindName(schema.GetKind()), Name: schema.GetName(), Arguments: []string{}}
		// A component that crashed the process leaves the next a fresh one.
		if process, err = p.start(ctx, plugin); err != nil {
			return all, err
		}
		outcome.run(ctx, process, schema, options.Arguments)
		if all = append(all, outcome); ctx.Err() != nil {
			return all, context.Cause(ctx)
		}
	}
	return all, nil
}

func (p *Project) chooseForChecks(offered []*wire.Schema, options ConformanceOptions) (chosen []*wire.Schema, err error) {
	var names, parameters []string
	for _, schema := range offered {
		if names = append(names, schema.GetName()); options.Component == "" || options.Component == schema.GetName() {
			chosen = append(chosen, schema)
			for _, parameter := range schema.GetParameters() {
				parameters = append(parameters, parameter.GetName())
			}
		}
	}
	if len(offered) == 0 {
		return nil, p.errorf("Nothing to check", "The plugin offers no component. Pass them to sdk.Serve.")
	}
	if len(chosen) == 0 {
		return nil, p.errorf("Unknown component", "The plugin has no component %q. %s", options.Component, suggest.Hint(options.Component, names))
	}
	for _, name := range slices.Sorted(maps.Keys(options.Arguments)) {
		if !slices.Contains(parameters, name) {
			return nil, p.errorf("Unknown argument", "No component has an argument %q. %s", name, suggest.Hint(name, parameters))
		}
	}
	return chosen, nil
}

func (c *Conformance) run(ctx context.Context, process *launch.Process, schema *wire.Schema, arguments map[string]string) {
	request := &wire.ConformRequest{Kind: schema.GetKind(), Name: schema.GetName(), Arguments: map[string]string{}}
	for _, parameter := range schema.GetParameters() {
		if value, ok := arguments[parameter.GetName()]; ok {
			request.Arguments[parameter.GetName()] = value
		}
	}
	report, err := wire.NewConformanceClient(process.Conn).Conform(ctx, request)
	if err != nil {
		component := &remote.Component{Process: process, Config: &config.Component{}}
		c.Checks = []ConformanceCheck{{"finishes", component.Explain(ctx, err).Error()}}
		return
	}
	c.Arguments = append(c.Arguments, report.GetArguments()...)
	for _, verdict := range report.GetVerdicts() {
		c.Checks = append(c.Checks, ConformanceCheck{verdict.GetCheck(), verdict.GetFailure()})
	}
}
