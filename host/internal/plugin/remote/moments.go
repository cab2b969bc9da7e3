package remote

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func (k *Kernel) Moments(ctx context.Context, coordinate, regime int, xs []float64) (_ [][]markov.StepMoments, err error) {
	request := &wire.MomentsRequest{Kernel: k.recalled(), Coordinate: uint32(coordinate), Regime: uint32(regime), X: xs}
	reply := k.inBatch(ctx, &wire.Call{Moments: request}).GetMoments()
	if reply == nil {
		request.Kernel = k.Instance
		if reply, err = wire.NewReaderClient(k.Process.Conn).Moments(ctx, request); err != nil {
			return nil, k.Explain(ctx, err)
		}
	}
	steps := make([]markov.StepMoments, len(xs)*k.traits.Layers())
	if len(reply.GetSteps()) != len(steps) {
		return nil, k.Malformed("the moments do not match the %d points asked for", len(xs))
	}
	for i, s := range reply.GetSteps() {
		if n := len(steps[i].Moments); len(s.GetMeans()) == n && len(s.GetSizes()) == n && len(s.GetErrors()) == n {
			steps[i].Unit = s.GetUnit()
			for degree := range n {
				steps[i].Moments[degree] = markov.Figure{Value: s.GetMeans()[degree], Size: s.GetSizes()[degree], Error: s.GetErrors()[degree]}
			}
		}
	}
	return slices.Collect(slices.Chunk(steps, k.traits.Layers())), nil
}
