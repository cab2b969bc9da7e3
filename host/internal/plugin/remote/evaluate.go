package remote

import (
	"context"
	"fmt"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Evaluate takes the compact form of a density if the plugin has one. A row is then computed only when it is read.
func (k *Kernel) Evaluate(ctx context.Context, e markov.Evaluation) (markov.Rows, error) {
	if earlier, ok := e.Earlier.(*locationScale); ok {
		return earlier.at(e.Quantity, e.Y), nil
	}
	summed := e.NextRegime == markov.AnyRegime && k.traits.Layers() > 1
	if summed && (k.tallies() || !k.offers("any_regime")) {
		return k.sumOverRegimes(ctx, e)
	}
	request := &wire.EvaluateRequest{
		Kernel: k.recalled(), Quantity: wire.Quantity(e.Quantity), Regime: uint32(e.Regime), NextRegime: uint32(max(0, e.NextRegime)), AnyRegime: summed,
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
		err := streamRecalled(ctx, k, &request.Kernel, k.scalar().Evaluate, request, func(reply *wire.EvaluateReply) error {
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

func (k *Kernel) sumOverRegimes(ctx context.Context, e markov.Evaluation) (markov.Rows, error) {
	sum, row := markov.Table{Length: len(e.Y), Values: make([]float64, len(e.X)*len(e.Y))}, make([]float64, len(e.Y))
	for e.NextRegime = range k.traits.Layers() {
		rows, err := k.Evaluate(ctx, e)
		if err != nil {
			return nil, err
		}
		for i := range e.X {
			rows.Fill(row, i, 0)
			vec.AddScaled(sum.Values[i*len(row):][:len(row)], 1, row)
		}
	}
	return sum, nil
}

var errSteppedOver = markov.Diagnose(markov.Unsuitable, "the kernel has a threshold or a bump between the nodes")

// maxBatchedValues is the grid from which on a call of its own costs little beside the values. Fitted.
const maxBatchedValues = 1 << 13
