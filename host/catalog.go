package host

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
)

// A Component documents a kernel, partition or minimizer.
type Component struct {
	// Kind is the type of the block that configures it, and Name is that block's label.
	Kind string `json:"kind"`
	Name string `json:"name"`
	Doc  string `json:"doc"`
	// Plugin is "builtin", or the path or source of the plugin. Version is set for a source.
	Plugin     string      `json:"plugin"`
	Version    string      `json:"version,omitempty"`
	Parameters []Parameter `json:"parameters"`
}

// A Parameter documents one argument of a [Component]. Default and Example are written as in HCL.
type Parameter struct {
	Name     string `json:"name"`
	Type     string `json:"type"`
	Doc      string `json:"doc"`
	Required bool   `json:"required"`
	Default  string `json:"default,omitempty"`
	Example  string `json:"example,omitempty"`
}

// Components lists the built-in components, and then those of each declared plugin.
// If a plugin cannot be started, it returns the error along with the others' components.
// A project loaded from no paths has the built-in ones alone.
func (p *Project) Components(ctx context.Context) ([]Component, error) {
	return p.componentsOf(ctx, append([]*config.Plugin{nil}, p.config.Plugins...)...)
}

func (p *Project) componentsOf(ctx context.Context, plugins ...*config.Plugin) ([]Component, error) {
	var all []Component
	var failures []error
	for _, plugin := range plugins {
		process, err := p.start(ctx, plugin)
		if err != nil {
			failures = append(failures, p.placed(err))
			continue
		}
		for _, schema := range process.Manifest.GetComponents() {
			c := Component{config.KindName(schema.GetKind()), schema.GetName(), schema.GetDoc(), process.Binary.Origin, process.Binary.Version, []Parameter{}}
			if plugin != nil {
				c.Name = plugin.Name + "/" + c.Name
			}
			for _, a := range schema.GetParameters() {
				c.Parameters = append(c.Parameters, Parameter{a.GetName(), a.GetType(), a.GetDoc(), a.GetRequired(), a.GetDefault(), a.GetExample()})
			}
			// Several files may declare the same plugin.
			if !slices.ContainsFunc(all, func(o Component) bool { return o.Kind == c.Kind && o.Name == c.Name && o.Plugin == c.Plugin }) {
				all = append(all, c)
			}
		}
	}
	return all, errors.Join(failures...)
}

// Describe returns the components that a name means: a built-in one such as "ar1",
// a declared one such as "risk/loss", or all of a declared plugin or of a binary.
// It starts only the plugin concerned. An unknown name is a [*ConfigError].
func (p *Project) Describe(ctx context.Context, name string) ([]Component, error) {
	label, _, qualified := strings.Cut(name, "/")
	var known []string
	var plugins []*config.Plugin
	for _, plugin := range p.config.Plugins {
		if known = append(known, plugin.Name); plugin.Name == label {
			plugins = append(plugins, plugin)
		}
	}
	if !qualified {
		plugins = slices.Insert(plugins, 0, nil)
	}
	candidates, err := p.componentsOf(ctx, plugins...)
	var found []Component
	for _, c := range candidates {
		if known = append(known, c.Name); c.Name == name || strings.HasPrefix(c.Name, name+"/") {
			found = append(found, c)
		}
	}
	if found != nil {
		return found, nil
	}
	if info, statErr := os.Stat(name); statErr == nil && !info.IsDir() {
		return p.componentsOf(ctx, undeclaredPlugin(name))
	}
	if err != nil {
		return nil, err
	}
	if len(plugins) == 0 {
		return nil, p.errorf("Unknown plugin", "There is no file %s, and the configuration declares no plugin %q. %s", name, label, suggest.Hint(label, known))
	}
	return nil, p.errorf("Unknown component", "There is no kernel, partition, minimizer or plugin %q. %s", name, suggest.Hint(name, known))
}
