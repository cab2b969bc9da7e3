package remote

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Evaluate takes the compact form of a density if the plugin has one. A row is then computed only when it is read.
func (k *Kernel) Evaluate(ctx context.Context, e markov.Evaluation) (markov.Rows, error) {
	request := &wire.EvaluateRequest{
		Kernel: k.recalled(), Quantity: wire.Quantity(e.Quantity), Regime: uint32(e.Regime), NextRegime: uint32(e.NextRegime),
		X: e.X, Y: e.Y, AcceptCompact: e.Quantity == markov.Density && !k.traits.Weighted, Nodes: e.Nodes,
	}
	call, size := &wire.Call{}, len(e.X)*len(e.Y)
	if request.GetAcceptCompact() {
		if k.survey.GetCentralStep() != nil {
			return k.locationScale(k.movedSteps(e.X), e)
		}
		call.Compact = &wire.EvaluateRequest{Kernel: request.GetKernel(), X: e.X, Nodes: e.Nodes}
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

// locationScale holds the densities of shifts[i] + scales[i]·innovation at the ys.
type locationScale struct {
	innovation         dist.Law
	shifts, scales, ys []float64
}

// movedSteps returns the compact form of a linear kernel from its survey, or nil if that is malformed.
func (k *Kernel) movedSteps(xs []float64) *wire.LocationScale {
	step, wells := k.survey.GetCentralStep(), k.survey.GetWells()
	if k.traits.Linear == nil || len(wells) == 0 || len(step.GetShift()) != 1 {
		return nil
	}
	shifts := lists.Map(xs, func(x float64) float64 { return step.GetShift()[0] + k.traits.Linear.Slope*(x-wells[0].GetCentre()) })
	return &wire.LocationScale{Innovation: step.GetInnovation(), Shift: shifts, Scale: slices.Repeat(step.GetScale(), len(xs))}
}

func (k *Kernel) locationScale(compact *wire.LocationScale, e markov.Evaluation) (markov.Rows, error) {
	innovation, err := innovationOf(compact.GetInnovation())
	shifts, scales := compact.GetShift(), compact.GetScale()
	if err != nil || len(shifts) != len(e.X) || len(scales) != len(e.X) ||
		slices.ContainsFunc(shifts, notFinite) || slices.ContainsFunc(scales, notFinite) || slices.Contains(scales, 0) {
		return nil, k.Malformed("the compact form of the kernel is not valid")
	}
	return &locationScale{innovation, shifts, scales, e.Y}, nil
}

// lastInnovation spares the points of a sweep from compiling the one that they share.
var lastInnovation atomic.Pointer[compiledLaw]

type compiledLaw struct {
	written *wire.Expr
	dist.Law
}

func innovationOf(e *wire.Expr) (dist.Law, error) {
	if last := lastInnovation.Load(); last != nil && sameCall(last.written, e) {
		return last.Law, nil
	}
	l, err := formula.CompileDistribution(e)
	if err == nil {
		lastInnovation.Store(&compiledLaw{e, l})
	}
	return l, err
}

// sameCall compares calls on plain numbers.
func sameCall(a, b *wire.Expr) bool {
	return a.GetOp() == b.GetOp() && slices.EqualFunc(a.GetArgs(), b.GetArgs(), func(a, b *wire.Expr) bool {
		return a.GetOp() == "number" && b.GetOp() == "number" && a.GetNumber() == b.GetNumber()
	})
}

func (l *locationScale) Fill(dst []float64, row, first int) {
	l.innovation.Affine(l.shifts[row], l.scales[row]).Densities(dst, l.ys[first:][:len(dst)])
}

func (*locationScale) OneShape() {}
