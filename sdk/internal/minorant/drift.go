package minorant

import (
	"context"
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Drift evaluates a drift function, its mean after one step, and the chance to leave the window.
// These are the terms of the drift condition PV ≤ δV + b: Meyn and Tweedie, Markov Chains and Stochastic Stability, chapter 15.
func Drift(ctx context.Context, chain *scalar.Chain, request *wire.DriftRequest) (*wire.DriftReply, error) {
	v, breaks := chain.Drift, []float64{0}
	if request.GetFunction() != nil {
		f, err := formula.CompileFunc(request.GetFunction())
		if err != nil || f.Dimension() > 1 {
			return nil, errors.Join(errors.New("the drift function must be a formula in x"), err)
		}
		v, breaks = func(x float64) float64 { return f.At(x) }, f.Jumps()
	}
	if v == nil {
		return &wire.DriftReply{}, nil
	}
	n := len(request.GetX())
	reply := &wire.DriftReply{V: make([]float64, n), Pv: make([]float64, n), Outside: make([]float64, n)}
	return reply, parallel.For(ctx, n, func(i int) error {
		x := request.GetX()[i]
		reply.V[i], reply.Pv[i] = v(x), math.NaN()
		if next, err := chain.Next(0, x); err == nil {
			reply.Pv[i] = meanOf(next, v, breaks)
			reply.Outside[i] = next.CDF(math.Nextafter(request.GetLower(), math.Inf(-1))) + next.Survival(request.GetUpper())
		}
		return nil
	})
}

// meanOf returns E v(Y), or +Inf if the farthest tails that a table holds still add to it.
func meanOf(next law.Law, v func(float64) float64, breaks []float64) float64 {
	const (
		// Fitted: the mean diverges if a tail of less mass than far adds more than farShare of it.
		// A larger share passes a mean that barely diverges; a smaller one refuses one that barely converges.
		far, farShare = 1e-35, 1e-4
		// Derived: this leaves room to add up the values without overflow.
		ceiling = 1e290
	)
	bounded := func(y float64) float64 { return min(v(y), ceiling) }
	mean := next.Expect(bounded, breaks)
	for _, p := range next.Parts() {
		t := law.TableOf(p.Shape)
		for _, z := range t.Edges() {
			below, above := t.Split(z)
			tail, y := min(below, above), p.Shift+p.Scale*z
			if tail > 0 && tail < far && y >= p.Lo && y <= p.Hi && p.Weight*tail*v(y) > farShare*mean {
				return math.Inf(1)
			}
		}
	}
	return mean
}
