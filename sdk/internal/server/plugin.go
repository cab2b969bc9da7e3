package server

import (
	"context"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

type pluginService struct {
	wire.UnimplementedPluginServer
	*Server
}

func (s pluginService) Describe(context.Context, *wire.DescribeRequest) (*wire.Manifest, error) {
	manifest := &wire.Manifest{Capabilities: capabilities}
	for _, c := range s.components {
		if c.err != nil {
			return nil, c.err
		}
		manifest.Components = append(manifest.Components, c.schema)
	}
	return manifest, nil
}

func (s pluginService) Check(_ context.Context, instance *wire.Instance) (*wire.Traits, error) {
	configured, err := s.configure(instance)
	if configured.Scalar != nil {
		return configured.Scalar.Traits(), nil
	}
	if configured.Vector != nil {
		return configured.Vector.Traits(), nil
	}
	return &wire.Traits{}, err
}
