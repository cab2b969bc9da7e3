package remote

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Drift evaluates a drift function, written as a formula in x or empty for the kernel's own. It returns nil if there is none.
func (k *Kernel) Drift(ctx context.Context, function string, xs []float64, window [2]float64) (_ []markov.Drift, err error) {
	request := &wire.DriftRequest{Kernel: k.Instance, X: xs, Lower: window[0], Upper: window[1]}
	if function != "" {
		if request.Function, err = formula.Parse(function); err != nil {
			return nil, err
		}
	}
	reply, err := k.minorant().Drift(ctx, request)
	if err != nil || len(reply.GetV()) == 0 && function == "" {
		return nil, k.Explain(ctx, err)
	}
	if n := len(xs); len(reply.GetV()) != n || len(reply.GetPv()) != n || len(reply.GetOutside()) != n {
		return nil, k.Malformed("the drift values do not match the %d points asked for", n)
	}
	return lists.Map(lists.Range(len(xs)), func(i int) markov.Drift {
		return markov.Drift{X: xs[i], V: reply.GetV()[i], PV: reply.GetPv()[i], Outside: reply.GetOutside()[i]}
	}), nil
}

// Modulus returns each cell's integrated modulus of continuity.
func (k *Kernel) Modulus(ctx context.Context, cells markov.Infima, exponent float64, parts int) ([]float64, error) {
	reply, err := k.minorant().Modulus(ctx, &wire.ModulusRequest{
		Kernel: k.Instance, Lows: cells.Lows, Highs: cells.Highs, Lower: cells.Window[0], Upper: cells.Window[1], Exponent: exponent, Parts: uint32(parts),
	})
	if err != nil {
		return nil, k.Explain(ctx, err)
	}
	if len(reply.GetValues()) != len(cells.Lows) || slices.ContainsFunc(reply.GetValues(), math.IsNaN) {
		return nil, k.Malformed("the moduli do not match the %d cells asked for", len(cells.Lows))
	}
	return reply.GetValues(), nil
}
