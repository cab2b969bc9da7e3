package server

import (
	"math/rand/v2"
	"slices"

	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

const statesPerMessage = 4096

func (s scalarService) Simulate(request *wire.SimulateRequest, stream grpc.ServerStreamingServer[wire.Path]) error {
	chain, err := s.scalar(request.GetKernel())
	if err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(request.GetSeed(), request.GetStream()))
	state, regime := slices.Clone(request.GetStart()), int(request.GetRegime())
	for left := request.GetSteps(); left > 0; left -= min(left, statesPerMessage) {
		path := &wire.Path{}
		for range min(left, statesPerMessage) {
			if regime, err = chain.Step(random, regime, state); err != nil {
				return err
			}
			if path.States = append(path.States, state...); chain.Regimes > 0 {
				path.Regimes = append(path.Regimes, uint32(regime))
			}
		}
		if err := stream.Send(path); err != nil {
			return err
		}
	}
	return nil
}
