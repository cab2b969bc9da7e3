package server

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/internal/minorant"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

type minorantService struct {
	wire.UnimplementedMinorantServer
	*Server
}

func (s *Server) registerMinorant(g *grpc.Server) {
	wire.RegisterMinorantServer(g, minorantService{Server: s})
}

func (s minorantService) Partition(_ context.Context, request *wire.PartitionRequest) (*wire.PartitionReply, error) {
	configured, err := s.configure(request.GetPartition())
	if err != nil {
		return nil, err
	}
	if configured.Partitioner == nil {
		return nil, errors.New("this needs a partition")
	}
	edges, err := configured.Partitioner(request)
	if err == nil && len(edges) > wire.MaxCells+1 {
		err = fmt.Errorf("the partition has %d cells, but the limit is %d", len(edges)-1, wire.MaxCells)
	}
	return &wire.PartitionReply{Edges: edges}, err
}

func (s minorantService) Infimum(_ context.Context, request *wire.InfimumRequest) (*wire.InfimumReply, error) {
	chain, err := s.scalar(request.GetKernel())
	if err != nil || chain.Infimum == nil {
		return &wire.InfimumReply{}, err
	}
	reply := &wire.InfimumReply{Declared: true}
	for _, y := range request.GetY() {
		reply.Values = append(reply.Values, chain.Infimum(request.GetLower(), request.GetUpper(), y))
	}
	return reply, nil
}

func (s *Server) minimizer(instance *wire.Instance) (minorant.Minimizer, error) {
	configured, err := s.configure(instance)
	if err == nil && configured.Minimizer == nil {
		err = errors.New("this needs a minimizer")
	}
	return configured.Minimizer, err
}

func (s minorantService) Bands(stream grpc.BidiStreamingServer[wire.BandsRequest, wire.BandsReply]) error {
	request, err := stream.Recv()
	if err != nil {
		return err
	}
	job := request.GetJob()
	chain, err := s.scalar(job.GetKernel())
	if err != nil {
		return err
	}
	minimize := minorant.Remote(func(turn *wire.KernelTurn) (*wire.MinimizerTurn, error) {
		if err := stream.Send(&wire.BandsReply{Turn: turn}); err != nil {
			return nil, err
		}
		request, err := stream.Recv()
		return request.GetTurn(), err
	})
	if job.GetMinimizer() != nil {
		if minimize, err = s.minimizer(job.GetMinimizer()); err != nil {
			return err
		}
	}
	// Cells that are points need no minimizer, so they need not wait for one.
	serial := job.GetMinimizer() == nil && !slices.Equal(job.GetLows(), job.GetHighs())
	return minorant.Bands(stream.Context(), chain.Interpolated(), job, minimize, serial, func(bands []*wire.Band) error {
		return stream.Send(&wire.BandsReply{Bands: bands})
	})
}

func (s minorantService) Minimize(stream grpc.BidiStreamingServer[wire.KernelTurn, wire.MinimizerTurn]) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	minimize, err := s.minimizer(first.GetMinimizer())
	if err != nil {
		return err
	}
	return minimize.Serve(first, func(turn *wire.MinimizerTurn) (*wire.KernelTurn, error) {
		if err := stream.Send(turn); err != nil {
			return nil, err
		}
		return stream.Recv()
	})
}

func (s minorantService) Drift(ctx context.Context, request *wire.DriftRequest) (*wire.DriftReply, error) {
	chain, err := s.scalar(request.GetKernel())
	if err != nil {
		return nil, err
	}
	return minorant.Drift(ctx, chain, request)
}

func (s minorantService) Modulus(ctx context.Context, request *wire.ModulusRequest) (*wire.ModulusReply, error) {
	chain, err := s.scalar(request.GetKernel())
	if err != nil {
		return nil, err
	}
	return minorant.Modulus(ctx, chain, request)
}
