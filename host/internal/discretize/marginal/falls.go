package marginal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// Falls overstates the probability that a path which runs outward from the window's end ever steps back to a state within it, or ends by its weight.
// It took the given time to get from that state to the end. Each shell further out takes as long for its width, or less if the drift there says so.
func Falls(ctx context.Context, kernel markov.Scalar, w Window, state, time float64) (float64, error) {
	xs, sign := lists.Filter(w.edges(), markov.Finite), float64(2*w.Side-1)
	xs = slices.Delete(xs, 1, min(len(xs), len(nearShells)))
	falls, times, layers := make(Series, len(xs)), make([]float64, len(xs)), kernel.Traits().Layers()
	for regime := range layers {
		probes, err := kernel.Probe(ctx, regime, xs)
		if err != nil {
			return 1, err
		}
		if k := slices.IndexFunc(probes, func(p markov.Probe) bool { return p.Fault != nil }); k >= 0 {
			xs = xs[:k]
		}
		own, back := lists.Map(probes, func(p markov.Probe) float64 { return p.Ending }), []float64{0}
		if len(xs) > 0 {
			rows, err := kernel.Evaluate(ctx, markov.Evaluation{Quantity: markov.TailOn(1 - w.Side), Regime: regime, NextRegime: markov.AnyRegime, X: xs, Y: []float64{state}})
			if err != nil {
				return 1, err
			}
			for k := range xs {
				rows.Fill(back, k, 0)
				own[k] += back[0]
			}
		}
		for k, x := range xs {
			width, drift := ShellGrowth*math.Abs(x-w.Centre), min(sign*(probes[k].Median-x), sign*(probes[k].Mean-x))
			crossing := time * width / math.Abs(w.End-state)
			if drift > lostStep*math.Abs(x) {
				crossing = min(crossing, 2*width/drift)
			}
			falls[k], times[k] = max(falls[k], own[k]), max(times[k], crossing)
		}
	}
	if len(xs) == 0 {
		return 1, nil
	}
	falls = lists.Times(falls[:len(xs)], times[:len(xs)])
	return floats.Sum(falls) + falls.Remainder(), nil
}
