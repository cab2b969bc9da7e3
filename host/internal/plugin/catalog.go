package plugin

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/suggest"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// An Offer is a kernel, partition or minimizer that a plugin has.
type Offer struct {
	// Kind is the type of the block that configures it, and Name is that block's label.
	Kind, Name string
	Binary     launch.Binary
	Schema     *wire.Schema

	plugin *config.Plugin
}

// Offers lists the built-in components, and then those of each declared plugin.
// If a plugin cannot be started, it returns the error along with the others' offers.
func (s *Set) Offers(ctx context.Context, declared []*config.Plugin) ([]Offer, error) {
	return s.offersOf(ctx, append([]*config.Plugin{nil}, declared...)...)
}

func (s *Set) offersOf(ctx context.Context, plugins ...*config.Plugin) ([]Offer, error) {
	var all []Offer
	var failures []error
	for _, plugin := range plugins {
		process, err := s.Start(ctx, plugin)
		if err != nil {
			failures = append(failures, err)
			continue
		}
		for _, schema := range process.Manifest.GetComponents() {
			c := Offer{config.KindName(schema.GetKind()), schema.GetName(), process.Binary, schema, plugin}
			if plugin != nil {
				c.Name = plugin.Name + "/" + c.Name
			}
			// Several files may declare the same plugin.
			if !slices.ContainsFunc(all, func(o Offer) bool { return o.Kind == c.Kind && o.Name == c.Name && o.Binary.Origin == c.Binary.Origin }) {
				all = append(all, c)
			}
		}
	}
	return all, errors.Join(failures...)
}

// Named returns the offers that a name means: a built-in one, a declared one,
// or all of a declared plugin or of a binary. It starts only the plugin concerned.
func (s *Set) Named(ctx context.Context, declared []*config.Plugin, name string) ([]Offer, error) {
	label, _, qualified := strings.Cut(name, "/")
	var known []string
	var plugins []*config.Plugin
	for _, plugin := range declared {
		if known = append(known, plugin.Name); plugin.Name == label {
			plugins = append(plugins, plugin)
		}
	}
	if !qualified {
		plugins = slices.Insert(plugins, 0, nil)
	}
	candidates, err := s.offersOf(ctx, plugins...)
	var found []Offer
	for _, c := range candidates {
		if known = append(known, c.Name); c.Name == name || strings.HasPrefix(c.Name, name+"/") {
			found = append(found, c)
		}
	}
	if found != nil {
		return found, nil
	}
	if info, statErr := os.Stat(name); statErr == nil && !info.IsDir() {
		return s.offersOf(ctx, Undeclared(name))
	}
	if err != nil {
		return nil, err
	}
	if len(plugins) == 0 {
		return nil, config.Refuse("Unknown plugin", "There is no file %s, and the configuration declares no plugin %q. %s", name, label, suggest.Hint(label, known))
	}
	return nil, config.Refuse("Unknown component", "There is no kernel, partition, minimizer or plugin %q. %s", name, suggest.Hint(name, known))
}
