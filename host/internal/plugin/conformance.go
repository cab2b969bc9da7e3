package plugin

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Report is the outcome of the conformance checks on one component.
type Report struct {
	Kind, Name string
	// Arguments holds the values that were used, as `name = value`.
	Arguments []string
	Verdicts  []*wire.Verdict
}

// CheckNamed is like [Set.Check] for what the name means: a binary, or else as in [Set.Named].
func (s *Set) CheckNamed(ctx context.Context, declared []*config.Plugin, name, component string, arguments map[string]string) ([]Report, error) {
	label, _, _ := strings.Cut(name, "/")
	isDeclared := slices.ContainsFunc(declared, func(p *config.Plugin) bool { return p.Name == label })
	if info, err := os.Stat(name); err == nil && !info.IsDir() || !isDeclared && filepath.Base(name) != name {
		return s.Check(ctx, Undeclared(name), component, arguments)
	}
	offers, err := s.Named(ctx, declared, name)
	if err != nil {
		return nil, err
	}
	if offers[0].Name == name {
		component = cmp.Or(component, offers[0].Schema.GetName())
	}
	return s.Check(ctx, offers[0].plugin, component, arguments)
}

// Check has a plugin run the conformance checks on the component named, or on all for "".
// The arguments replace example values. A check that fails is a result, not an error.
func (s *Set) Check(ctx context.Context, plugin *config.Plugin, component string, arguments map[string]string) ([]Report, error) {
	process, err := s.Start(ctx, plugin)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(process.Manifest.GetCapabilities(), "conformance") {
		return nil, fmt.Errorf(`plugin %s does not offer the conformance checks: run "ergodic plugin update-sdk" in its module and build it again`, process.Binary.Name)
	}
	schemas, err := chooseForChecks(process.Manifest.GetComponents(), component, arguments)
	if err != nil {
		return nil, err
	}
	var all []Report
	for _, schema := range schemas {
		outcome := Report{Kind: config.KindName(schema.GetKind()), Name: schema.GetName(), Arguments: []string{}}
		// A component that crashed the process leaves the next a fresh one.
		if process, err = s.Start(ctx, plugin); err != nil {
			return all, err
		}
		outcome.run(ctx, process, schema, arguments)
		if all = append(all, outcome); ctx.Err() != nil {
			return all, context.Cause(ctx)
		}
	}
	return all, nil
}

func chooseForChecks(offered []*wire.Schema, component string, arguments map[string]string) (chosen []*wire.Schema, err error) {
	var names, parameters []string
	for _, schema := range offered {
		if names = append(names, schema.GetName()); component == "" || component == schema.GetName() {
			chosen = append(chosen, schema)
			for _, parameter := range schema.GetParameters() {
				parameters = append(parameters, parameter.GetName())
			}
		}
	}
	if len(offered) == 0 {
		return nil, config.Refuse("Nothing to check", "The plugin offers no component. Pass them to sdk.Serve.")
	}
	if len(chosen) == 0 {
		return nil, config.Refuse("Unknown component", "The plugin has no component %q. %s", component, suggest.Hint(component, names))
	}
	for _, name := range slices.Sorted(maps.Keys(arguments)) {
		if !slices.Contains(parameters, name) {
			return nil, config.Refuse("Unknown argument", "No component has an argument %q. %s", name, suggest.Hint(name, parameters))
		}
	}
	return chosen, nil
}

func (r *Report) run(ctx context.Context, process *launch.Process, schema *wire.Schema, arguments map[string]string) {
	request := &wire.ConformRequest{Kind: schema.GetKind(), Name: schema.GetName(), Arguments: map[string]string{}}
	for _, parameter := range schema.GetParameters() {
		if value, ok := arguments[parameter.GetName()]; ok {
			request.Arguments[parameter.GetName()] = value
		}
	}
	report, err := wire.NewConformanceClient(process.Conn).Conform(ctx, request)
	if err != nil {
		component := &remote.Component{Process: process, Config: &config.Component{}}
		r.Verdicts = []*wire.Verdict{{Check: "finishes", Failure: component.Explain(ctx, err).Error()}}
		return
	}
	r.Arguments, r.Verdicts = append(r.Arguments, report.GetArguments()...), report.GetVerdicts()
}
