package host

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/plugin"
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
	offers, err := p.plugins.Offers(ctx, p.config.Plugins)
	return components(offers), p.placed(err)
}

// Describe returns the components that a name means: a built-in one such as "ar1",
// a declared one such as "risk/loss", or all of a declared plugin or of a binary.
// It starts only the plugin concerned. An unknown name is a [*ConfigError].
func (p *Project) Describe(ctx context.Context, name string) ([]Component, error) {
	offers, err := p.plugins.Named(ctx, p.config.Plugins, name)
	return components(offers), p.placed(err)
}

func components(offers []plugin.Offer) (all []Component) {
	for _, o := range offers {
		c := Component{o.Kind, o.Name, o.Schema.GetDoc(), o.Binary.Origin, o.Binary.Version, []Parameter{}}
		for _, a := range o.Schema.GetParameters() {
			c.Parameters = append(c.Parameters, Parameter{a.GetName(), a.GetType(), a.GetDoc(), a.GetRequired(), a.GetDefault(), a.GetExample()})
		}
		all = append(all, c)
	}
	return all
}
