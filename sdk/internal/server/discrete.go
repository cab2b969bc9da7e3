package server

import (
	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

type discreteService struct {
	wire.UnimplementedDiscreteServer
	*Server
}

func (s discreteService) Land(request *wire.LandRequest, stream grpc.ServerStreamingServer[wire.Landings]) error {
	chain, err := s.scalar(request.GetKernel())
	if err != nil {
		return err
	}
	return chain.Land(stream.Context(), request, stream.Send)
}
