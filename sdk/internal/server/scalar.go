package server

import (
	"context"
	"errors"

	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

type scalarService struct {
	wire.UnimplementedScalarServer
	*Server
}

func (s *Server) scalar(instance *wire.Instance) (*scalar.Chain, error) {
	configured, err := s.configure(instance)
	if err == nil && configured.Scalar == nil {
		err = errors.New("this needs a kernel with a scalar state")
	}
	return configured.Scalar, err
}

func (s scalarService) Survey(ctx context.Context, instance *wire.Instance) (*wire.SurveyReply, error) {
	chain, err := s.scalar(instance)
	if err != nil {
		return nil, err
	}
	return chain.Survey(ctx)
}

func (s scalarService) Probe(ctx context.Context, request *wire.ProbeRequest) (*wire.Probes, error) {
	chain, err := s.scalar(request.GetKernel())
	if err != nil {
		return nil, err
	}
	return chain.Probe(ctx, request)
}

func (s scalarService) Project(request *wire.ProjectRequest, stream grpc.ServerStreamingServer[wire.ProjectRow]) error {
	chain, err := s.scalar(request.GetKernel())
	if err != nil {
		return err
	}
	return chain.Project(stream.Context(), request, stream.Send)
}

func (s scalarService) Evaluate(request *wire.EvaluateRequest, stream grpc.ServerStreamingServer[wire.EvaluateReply]) error {
	chain, err := s.scalar(request.GetKernel())
	if err != nil {
		return err
	}
	return chain.Evaluate(stream.Context(), request, stream.Send)
}
