package switching

import (
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// vectorKernel is that of an x with several coordinates.
type vectorKernel struct{ *parameters }

func (k vectorKernel) Formulas(regime int) []formula.Law { return k.parameters.Next[regime] }

func (k vectorKernel) Transition(from, to int, x []float64) float64 {
	return k.probability(from, to, x...)
}

func (k vectorKernel) Next(next []dist.Law, to int, x []float64) {
	for i, l := range k.Formulas(to) {
		next[i] = l.At(x...)
	}
}

func (k vectorKernel) Jumps(coordinate int) (jumps []float64) {
	for _, f := range k.varying {
		jumps = append(jumps, f.JumpsIn(coordinate)...)
	}
	return jumps
}

func (k vectorKernel) FeaturesAlong(origin []float64, axes [][]float64, lo, hi []float64) (all formula.Features) {
	for _, f := range k.varying {
		all = all.With(f.FeaturesAlong(origin, axes, lo, hi))
	}
	return all
}
