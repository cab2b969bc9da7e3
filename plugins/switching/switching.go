// Package switching is the built-in Markov-switching model.
package switching

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{sdk.NewRegimeKernel[kernel]("switching", "Markov switching: the regime moves first, then x by the new regime's formula.")}
}

type kernel struct {
	Rows  [][]float64   `hcl:"transition" doc:"The regimes' transition matrix, by rows." example:"[[0.95, 0.05], [0.2, 0.8]]"`
	Next  []formula.Law `doc:"The law of x', written in x, for each regime." example:"[normal(0.5 + 0.6 * x, 0.5), normal(-1 + 0.9 * x, 1.5)]"`
	Space []float64     `hcl:"state_space" doc:"The interval [lo, hi] in which x stays." default:"[-inf, inf]"`
}

func (k *kernel) Prepare() error {
	if len(k.Space) != 2 {
		return sdk.ArgumentError("state_space", "state_space must be [lo, hi], as in [0, inf]")
	}
	if len(k.Next) != len(k.Rows) {
		return sdk.ArgumentError("next", "next has %d formulas for %d regimes: give one for each row of transition", len(k.Next), len(k.Rows))
	}
	for i, row := range k.Rows {
		if err := normalise(row, i, len(k.Rows)); err != nil {
			return err
		}
		if k.Next[i].Dimension() > 1 {
			return sdk.ArgumentError("next", "regimes are offered for a scalar state only: write next in x, without x[%d]", k.Next[i].Dimension()-1)
		}
	}
	return nil
}

// Fitted: a row may be this far from adding up to 1. It passes thirds written to ten digits; larger would pass a slip of the pen.
const sumTolerance = 1e-9

// normalise checks row i of the transition matrix and removes the rounding from its sum.
func normalise(row []float64, i, regimes int) error {
	if len(row) != regimes {
		return sdk.ArgumentError("transition", "row %d of transition has %d entries, but there are %d regimes", i, len(row), regimes)
	}
	total := 0.0
	for _, p := range row {
		if total += p; p < 0 {
			return sdk.ArgumentError("transition", "row %d of transition holds %g, but probabilities must not be negative", i, p)
		}
	}
	if !(math.Abs(total-1) <= sumTolerance) {
		return sdk.ArgumentError("transition", "row %d of transition adds up to %.12g, but each row must add up to 1", i, total)
	}
	for j := range row {
		row[j] /= total
	}
	return nil
}

func (k *kernel) Regimes() int                 { return len(k.Rows) }
func (k *kernel) StateSpace() (lo, hi float64) { return k.Space[0], k.Space[1] }

func (k *kernel) Transition(from, to int, x float64) (float64, dist.Law) {
	return k.Rows[from][to], k.Next[to].At(x)
}

func (k *kernel) Jumps() (jumps []float64) {
	for _, next := range k.Next {
		jumps = append(jumps, next.Jumps()...)
	}
	return jumps
}

func (k *kernel) Features(lo, hi float64) (all formula.Features) {
	for _, next := range k.Next {
		all = all.With(next.Features(lo, hi))
	}
	return all
}
