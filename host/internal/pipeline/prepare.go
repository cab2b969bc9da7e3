// Package pipeline takes a checked model through its plugins, its method and
// its analyses to a result. It knows no kernel by name.
package pipeline

import (
	"cmp"
	"context"
	"errors"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/chains"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/minorant"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
	"github.com/ergodic-project/ergodic/host/internal/vector"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Pipeline solves models. It is safe for concurrent use.
type Pipeline struct {
	// Start returns the process of a plugin, or of the built-in ones for nil.
	Start   func(context.Context, *config.Plugin) (*launch.Process, error)
	Version string
	Memory  limits.Memory
	// KeepMatrix asks for the minorant matrix in each result.
	KeepMatrix bool
}

// Prepare starts the model's plugins and has them check its arguments. An error
// of type hcl.Diagnostics blames the configuration; any other blames a plugin.
// The job is never nil, so that a failure has a result too.
func (p *Pipeline) Prepare(ctx context.Context, spec *config.Spec) (*job.Job, error) {
	j := &job.Job{Spec: spec, Memory: p.Memory, KeepMatrix: p.KeepMatrix, Result: result.Model{
		Name: spec.Name, Status: result.OK, Warnings: append([]string{}, spec.Warnings...), Method: spec.Method.Name,
		Provenance: result.Provenance{Ergodic: p.Version, Protocol: wire.Version},
	}}
	kernel, traits, err := p.component(ctx, j, spec.Kernel)
	if err != nil {
		return j, err
	}
	j.Kernel = &remote.Kernel{Component: kernel, Traits: traits}
	if traits.GetDimension() == 0 {
		return j, kernel.Malformed("the state has no dimension")
	}
	if j.Partition, _, err = p.component(ctx, j, spec.Partition); err != nil {
		return j, err
	}
	if j.Minimizer, _, err = p.component(ctx, j, spec.Minimizer); err != nil {
		return j, err
	}
	if d := cmp.Or(checkStates(spec, traits), vector.Check(j), minorant.Check(j), chains.Check(ctx, j)); d != nil {
		return j, hcl.Diagnostics{d}
	}
	return j, nil
}

func (p *Pipeline) component(ctx context.Context, j *job.Job, block *config.Component) (*remote.Component, *wire.Traits, error) {
	if block == nil {
		return nil, nil, nil
	}
	process, err := p.Start(ctx, block.Plugin)
	if err != nil {
		return nil, nil, err
	}
	component, diags := remote.Bind(process, block)
	if diags.HasErrors() {
		return nil, nil, diags
	}
	j.Result.Provenance.Components = append(j.Result.Provenance.Components, component.Provenance())
	traits, err := component.Check(ctx)
	if fault := (*remote.Fault)(nil); errors.As(err, &fault) && fault.Configuration {
		err = hcl.Diagnostics{eval.Errorf(fault.At, "Invalid "+config.KindName(block.Kind), "%s.", fault.Message)}
	}
	return component, traits, err
}
