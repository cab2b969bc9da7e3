// Package projection is the built-in integral projection model (Easterling, Ellner and Dixon, Ecology 81, 2000).
package projection

import (
	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{sdk.NewProjectionKernel[kernel]("projection", "A population: each individual at x leaves weights[i] others, drawn from next[i].")}
}

type kernel struct {
	Weights []formula.Func `doc:"How many individuals one at x leaves in each way, written in x." example:"[inv_logit(x), 0.4]"`
	Next    []formula.Law  `doc:"The law of their states, written in x, for each way." example:"[normal(1 + 0.5 * x, 0.3), normal(0, 0.5)]"`
	Space   []float64      `hcl:"state_space" doc:"The interval [lo, hi] in which x stays." default:"[-inf, inf]"`
}

func (k *kernel) Prepare() error {
	if len(k.Space) != 2 {
		return sdk.ArgumentError("state_space", "state_space must be [lo, hi], as in [0, inf]")
	}
	if len(k.Next) != len(k.Weights) || len(k.Next) == 0 {
		return sdk.ArgumentError("next", "next has %d laws for %d weights: give one for each, and at least one", len(k.Next), len(k.Weights))
	}
	for i, w := range k.Weights {
		switch {
		case w.Dimension() > 1:
			return sdk.ArgumentError("weights", "a projection has a scalar state: write weights in x")
		case k.Next[i].Dimension() > 1:
			return sdk.ArgumentError("next", "a projection has a scalar state: write next in x")
		case w.Dimension() == 0 && !(w.At() >= 0):
			return sdk.ArgumentError("weights", "weights holds %g, but a number of individuals must not be negative", w.At())
		}
	}
	return nil
}

func (k *kernel) StateSpace() (lo, hi float64) { return k.Space[0], k.Space[1] }

func (k *kernel) Offspring(x float64) ([]float64, []dist.Law) {
	weights, next := make([]float64, len(k.Next)), make([]dist.Law, len(k.Next))
	for i := range next {
		weights[i], next[i] = k.Weights[i].At(x), k.Next[i].At(x)
	}
	return weights, next
}

func (k *kernel) Jumps() (jumps []float64) {
	for i := range k.Next {
		jumps = append(append(jumps, k.Weights[i].Jumps()...), k.Next[i].Jumps()...)
	}
	return jumps
}

func (k *kernel) Features(lo, hi float64) (all formula.Features) {
	for i := range k.Next {
		all = all.With(k.Weights[i].Features(lo, hi)).With(k.Next[i].Features(lo, hi))
	}
	return all
}
