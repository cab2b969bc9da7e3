package server

import (
	"context"
	"errors"

	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/internal/vector"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

type vectorService struct {
	wire.UnimplementedVectorServer
	*Server
}

func (s *Server) registerVector(g *grpc.Server) {
	wire.RegisterVectorServer(g, vectorService{Server: s})
}

func (s *Server) vector(instance *wire.Instance) (*vector.Chain, error) {
	configured, err := s.configure(instance)
	if err == nil && configured.Vector == nil {
		err = errors.New("this needs a kernel with a vector state")
	}
	return configured.Vector, err
}

func (s vectorService) Probe(ctx context.Context, request *wire.VectorProbeRequest) (*wire.VectorProbes, error) {
	chain, err := s.vector(request.GetKernel())
	if err != nil {
		return nil, err
	}
	return chain.Probe(ctx, request)
}

func (s vectorService) Project(request *wire.VectorProjectRequest, stream grpc.ServerStreamingServer[wire.VectorRows]) error {
	chain, err := s.vector(request.GetKernel())
	if err != nil {
		return err
	}
	return chain.Project(stream.Context(), request, stream.Send)
}

func (s vectorService) Minorize(request *wire.BoxRequest, stream grpc.ServerStreamingServer[wire.VectorRows]) error {
	chain, err := s.vector(request.GetKernel())
	if err != nil {
		return err
	}
	return chain.Minorize(stream.Context(), request, stream.Send)
}
