package server

import (
	"context"

	"github.com/ergodic-project/ergodic/sdk/internal/conform"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

type conformanceService struct {
	wire.UnimplementedConformanceServer
	*Server
}

func (s conformanceService) Conform(ctx context.Context, request *wire.ConformRequest) (*wire.ConformReport, error) {
	component, err := s.find(request.GetKind(), request.GetName())
	if err != nil {
		return nil, err
	}
	return Conform(ctx, component, request.GetArguments()), nil
}

// NameOf returns the name of the component.
func NameOf(c Component) string { return c.schema.GetName() }

// Conform runs the conformance checks, with the given arguments in place of the examples.
func Conform(ctx context.Context, c Component, arguments map[string]string) *wire.ConformReport {
	return conform.Run(ctx, c.schema, arguments, func(arguments []*wire.Argument) (conform.Subject, error) {
		if c.err != nil {
			return conform.Subject{}, c.err
		}
		made, err := c.configure(arguments)
		if made.Scalar != nil {
			made.Scalar = made.Scalar.Plain()
		}
		return conform.Subject{Scalar: made.Scalar, Vector: made.Vector, Partitioner: made.Partitioner, Minimizer: made.Minimizer, Origin: made.Origin}, err
	})
}
