package remote

import (
	"context"
	"fmt"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Evaluate takes the compact form of a density if the plugin has one. A row is then computed only when it is read.
func (k *Kernel) Evaluate(ctx context.Context, e markov.Evaluation) (markov.Rows, error) {
	if earlier, ok := e.Earlier.(*locationScale); ok {
		return earlier.at(e.Quantity, e.Y), nil
	}
	request := &wire.EvaluateRequest{
		Kernel: k.recalled(), Quantity: wire.Quantity(e.Quantity), Regime: uint32(e.Regime), NextRegime: uint32(e.NextRegime),
		X: e.X, Y: e.Y, AcceptCompact: e.Quantity == markov.Density && !k.traits.Weighted, AcceptBounds: true, Nodes: e.Nodes, Rough: e.Rough,
	}
	call, size := &wire.Call{}, len(e.X)*len(e.Y)
	if request.GetAcceptCompact() {
		if k.survey.GetCentralStep() != nil {
			return k.locationScale(k.movedSteps(e.X), e)
		}
		call.Compact = &wire.EvaluateRequest{Kernel: request.GetKernel(), X: e.X, Nodes: e.Nodes, AcceptBounds: true}
	}
	if size <= maxBatchedValues {
		call.Evaluate = request
	}
	var answer *wire.Answer
	if call.GetCompact() != nil || call.GetEvaluate() != nil {
		answer = k.inAnyBatch(ctx, call)
	}
	values, compact := answer.GetValues(), answer.GetCompact()
	if compact == nil && values == nil {
		request.Kernel = k.Instance
		err := stream(ctx, k.Component, k.scalar().Evaluate, request, func(reply *wire.EvaluateReply) error {
			if reply.GetSteppedOver() && e.Nodes {
				return errSteppedOver
			}
			if values, compact = append(values, reply.GetValues()...), reply.GetCompact(); len(values) > size {
				return k.Malformed("more values than were asked for")
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if compact != nil && request.GetAcceptCompact() {
		return k.locationScale(compact, e)
	}
	if len(values) != size {
		return nil, k.Malformed("%d values for a grid of %d by %d", len(values), len(e.X), len(e.Y))
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return !(v >= 0) }); i >= 0 {
		return nil, k.Fault(&wire.Fault{Message: fmt.Sprintf(
			"at x = %g: the value at y = %g is %g, but it must be a number and not negative", e.X[i/len(e.Y)], e.Y[i%len(e.Y)], values[i])})
	}
	k.scale(values)
	return markov.Table{Length: len(e.Y), Values: values}, nil
}

var errSteppedOver = markov.Diagnose(markov.Unsuitable, "the kernel has a threshold or a bump between the nodes")

// maxBatchedValues is the grid from which on a call of its own costs little beside the values. Fitted.
const maxBatchedValues = 1 << 13
