package server

import (
	"context"
	"errors"
	"fmt"

	"google.golang.org/grpc"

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
