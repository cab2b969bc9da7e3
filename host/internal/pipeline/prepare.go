// Package pipeline takes a checked model to its result. It starts the components, picks the
// discretizations, and runs the analyses that the model asks for. It knows no kernel by name.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Pipeline solves models. It is safe for concurrent use.
type Pipeline struct {
	// Start returns the process of a plugin, or of the built-in ones for nil.
	Start   func(context.Context, *config.Plugin) (*launch.Process, error)
	Version string
	markov.Resources
	// KeepMatrix asks for the minorant matrix in each result.
	KeepMatrix bool
	// Amend, if set, changes what is asked of every law.
	Amend func(*describe.Questions)
	// Earlier is the same model as it was prepared before, or nil. Its checks are not made again.
	Earlier *Model
}

// A Model is one model, or one sweep point, with its components running.
type Model struct {
	*Pipeline
	spec   *config.Spec
	kernel *remote.Kernel
	// components holds the kernel, the partition and the minimizer. The last two may be nil.
	components [3]*remote.Component
	// observers holds the kernel of each observe block.
	observers []*remote.Kernel
	// weighted holds the kernel of each block that gives the steps weights, and starts the model behind each start that is a law.
	weighted map[string]*remote.Kernel
	starts   map[*config.Spec]*Model
	// isStart is set for such a model.
	isStart bool

	result result.Model
	notes  markov.Notes
}

// Prepare starts the model's plugins and has them check its arguments. An error
// of type hcl.Diagnostics blames the configuration; any other blames a plugin.
// The model is never nil, so that a failure has a result too.
func (p *Pipeline) Prepare(ctx context.Context, spec *config.Spec) (m *Model, err error) {
	m = &Model{Pipeline: p, spec: spec, result: result.Model{
		Name: spec.Name, Method: spec.Method.Name, Provenance: result.Provenance{Ergodic: p.Version, Protocol: wire.Version},
	}}
	for i, block := range []*config.Component{spec.Kernel, spec.Partition, spec.Minimizer} {
		if block == nil {
			continue
		}
		if m.components[i], err = m.component(ctx, i, block); err != nil {
			return m, err
		}
	}
	m.kernel = remote.NewKernel(m.components[0], m.components[2])
	traits := m.kernel.Traits()
	if d := cmp.Or(checkStates(spec, traits), checkOffered(spec, traits), checkShocks(spec, traits), checkAnchor(spec, traits), checkChain(ctx, spec, m.kernel)); d != nil {
		return m, hcl.Diagnostics{d}
	}
	for _, s := range spec.Shocks {
		m.result.Provenance.Components[0].Parameters["shock."+s.Name] = s.Value.String()
	}
	return m, m.prepareBlocks(ctx)
}

// prepareBlocks checks the kernels that the questions add to the model's own.
func (m *Model) prepareBlocks(ctx context.Context) error {
	if len(m.spec.Forecasts)+len(m.spec.Passages)+len(m.spec.Values) > 0 {
		m.weighted, m.starts = map[string]*remote.Kernel{}, map[*config.Spec]*Model{}
	}
	for _, f := range m.spec.Forecasts {
		if err := m.prepareStart(ctx, f.Start); err != nil {
			return err
		}
	}
	for _, p := range m.spec.Passages {
		if err := m.prepareStart(ctx, p.Start); err != nil {
			return err
		}
	}
	if err := m.prepareWeights(ctx); err != nil {
		return err
	}
	return m.prepareObservers(ctx)
}

// Warnings returns what is known to be doubtful before anything is solved.
func (m *Model) Warnings() []string {
	if m.kernel == nil {
		return m.spec.Warnings
	}
	warnings := slices.Concat(m.spec.Warnings, m.spec.DrawnTwice(m.kernel.Traits().Regimes > 0 || m.kernel.Traits().Weighted))
	if m.kernel.Traits().RepeatsALaw {
		warnings = append(warnings, "the kernel gives two coordinates the same dist.Law, and each is a new, independent draw. For one draw in both, write it with sdk.NewVectorShockKernel")
	}
	if m.kernel.Traits().Nested {
		warnings = append(warnings, "the coordinates share more than one continuous shock. A law then has about three digits within seconds. "+
			"More digits, a passage or a value take a multiple integral for each row, and may need many minutes")
	}
	return warnings
}

func (m *Model) component(ctx context.Context, i int, block *config.Component) (*remote.Component, error) {
	process, err := m.Start(ctx, block.Plugin)
	if err != nil {
		return nil, err
	}
	component, diags := remote.Bind(process, block)
	if diags.HasErrors() {
		return nil, diags
	}
	described := &m.result.Provenance.Components
	if m.Earlier != nil && m.Earlier.components[i].Process == process {
		own := m.Earlier.result.Provenance.Components[len(*described)]
		own.Parameters = maps.Clone(own.Parameters)
		*described = append(*described, own)
		return m.Earlier.components[i], nil
	}
	err = component.Check(ctx)
	*described = append(*described, component.Provenance())
	return component, blamed(err, config.KindName(block.Kind))
}

// blamed turns a plugin's complaint about the arguments of a block into a fault of the configuration.
func blamed(err error, block string) error {
	if fault := (*remote.Fault)(nil); errors.As(err, &fault) && fault.Configuration {
		return hcl.Diagnostics{eval.Errorf(fault.At, "Invalid "+block, "%s.", fault.Message)}
	}
	return err
}

// Kernel returns the kernel of a model that was prepared without an error.
func (m *Model) Kernel() markov.Kernel { return m.kernel }

// partition returns nil if the model has none.
func (m *Model) partition() markov.Partition {
	if m.components[1] == nil {
		return nil
	}
	return m.components[1]
}
