package server

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"google.golang.org/grpc"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

const statesPerMessage = 4096

// A stepper overwrites the state with the next one, and appends that to the path.
type stepper func(r *rand.Rand, state []float64, path *wire.Path) error

func (s *Server) stepper(request *wire.SimulateRequest) (stepper, error) {
	if chain, err := s.vector(request.GetKernel()); err == nil {
		return func(r *rand.Rand, state []float64, path *wire.Path) error {
			err := chain.Step(r, state)
			if err == nil {
				path.States = append(path.States, state...)
			}
			return err
		}, nil
	}
	chain, err := s.scalar(request.GetKernel())
	regime := int(request.GetRegime())
	return func(r *rand.Rand, state []float64, path *wire.Path) (err error) {
		if regime, err = chain.Step(r, regime, state); err != nil {
			return err
		}
		if path.States = append(path.States, state...); chain.Regimes > 0 {
			path.Regimes = append(path.Regimes, uint32(regime))
		}
		return nil
	}, err
}

// Simulate sends the states before a step that fails too, since they show how the chain got there.
func (s scalarService) Simulate(request *wire.SimulateRequest, stream grpc.ServerStreamingServer[wire.Path]) error {
	step, err := s.stepper(request)
	random, state := rand.New(rand.NewPCG(request.GetSeed(), request.GetStream())), slices.Clone(request.GetStart())
	for left := request.GetSteps(); left > 0 && err == nil; left -= min(left, statesPerMessage) {
		path := &wire.Path{}
		for i := uint64(0); i < min(left, statesPerMessage) && err == nil; i++ {
			err = step(random, state, path)
		}
		if len(path.States) > 0 {
			err = cmp.Or(err, stream.Send(path))
		}
	}
	return err
}
