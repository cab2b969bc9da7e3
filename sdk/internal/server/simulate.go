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
	var step func(r *rand.Rand, regime int, state []float64) (int, error)
	regime, regimes := int(request.GetRegime()), 0
	if chain, err := s.vector(request.GetKernel()); err == nil {
		step, regimes = chain.Renewed(request.GetStart(), regime), chain.Regimes
	} else if chain, err := s.scalar(request.GetKernel()); err == nil {
		step, regimes = chain.Step, chain.Regimes
	} else {
		return nil, err
	}
	return func(r *rand.Rand, state []float64, path *wire.Path) (err error) {
		if regime, err = step(r, regime, state); err != nil {
			return err
		}
		if path.States = append(path.States, state...); regimes > 0 {
			path.Regimes = append(path.Regimes, uint32(regime))
		}
		return nil
	}, nil
}

// Simulate sends the states before a step that fails too, since they show how the chain got there.
func (s scalarService) Simulate(request *wire.SimulateRequest, stream grpc.ServerStreamingServer[wire.Path]) error {
	message := &wire.Path{}
	flush := func() (err error) {
		if len(message.States) > 0 {
			err = stream.Send(message)
		}
		message = &wire.Path{}
		return err
	}
	for _, number := range append([]uint64{request.GetStream()}, request.GetMoreStreams()...) {
		step, err := s.stepper(request)
		random, state := rand.New(rand.NewPCG(request.GetSeed(), number)), slices.Clone(request.GetStart())
		for i := uint64(0); i < request.GetSteps() && err == nil; i++ {
			if err = step(random, state, message); err == nil && len(message.States) >= statesPerMessage*len(state) {
				err = flush()
			}
		}
		if err != nil {
			return cmp.Or(err, flush())
		}
	}
	return flush()
}
