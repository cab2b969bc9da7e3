package formula

import (
	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

func vectorChain(next []formula.Law) (sdk.Chain, error) {
	for i, coordinate := range next {
		if coordinate.ReadsScalar() {
			return sdk.Chain{}, sdk.ArgumentError("next", "next is a list, so the state is a vector: in entry %d write x[0], x[1], ... in place of x", i)
		}
		if last := coordinate.Dimension() - 1; last >= len(next) {
			return sdk.Chain{}, sdk.ArgumentError("next", "entry %d of next reads x[%d], but the state has %d coordinates, numbered from 0", i, last, len(next))
		}
	}
	return sdk.VectorLawChain(vectorKernel(next)), nil
}

// vectorKernel has a formula for each coordinate.
type vectorKernel []formula.Law

func (k vectorKernel) Dimension() int { return len(k) }

func (k vectorKernel) Formulas(int) []formula.Law { return k }

func (k vectorKernel) Next(next []dist.Law, x []float64) {
	for i := range k {
		next[i] = k[i].At(x...)
	}
}

func (k vectorKernel) Jumps(coordinate int) (jumps []float64) {
	for i := range k {
		jumps = append(jumps, k[i].JumpsIn(coordinate)...)
	}
	return jumps
}

func (k vectorKernel) FeaturesAlong(origin []float64, axes [][]float64, lo, hi []float64) (all formula.Features) {
	for i := range k {
		all = all.With(k[i].FeaturesAlong(origin, axes, lo, hi))
	}
	return all
}
