// Package switching is the built-in Markov-switching model.
package switching

import (
	"cmp"
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{sdk.NewKernelBuilder[parameters]("switching", "Markov switching: the regime moves first, then x by the new regime's formula.")}
}

type parameters struct {
	Rows  [][]formula.Func `hcl:"transition" doc:"The regimes' transition matrix, by rows. Its entries may depend on x." example:"[[0.95, 0.05], [0.2, 0.8]]"`
	Next  [][]formula.Law  `doc:"The law of x', written in x, for each regime; or for each a list with one law for each of x[0], x[1], ..." example:"[normal(0.5 + 0.6 * x, 0.5), normal(-1 + 0.9 * x, 1.5)]"`
	Space []float64        `hcl:"state_space" doc:"The interval [lo, hi] in which a scalar x stays." default:"[-inf, inf]"`

	// fixed holds the rows that do not depend on x, and is nil for the others.
	fixed [][]float64
	// varying holds the formulas that may have features.
	varying []featured
}

type featured interface {
	sdk.Jumper
	sdk.Featured
	sdk.VectorFeatured
	JumpsIn(coordinate int) []float64
	Dimension() int
	ReadsScalar() bool
}

func (k *parameters) Build() (sdk.Chain, error) {
	if len(k.Space) != 2 {
		return sdk.Chain{}, sdk.ArgumentError("state_space", "state_space must be [lo, hi], as in [0, inf]")
	}
	if len(k.Next) != len(k.Rows) {
		return sdk.Chain{}, sdk.ArgumentError("next", "next has %d formulas for %d regimes: give one for each row of transition", len(k.Next), len(k.Rows))
	}
	k.fixed = make([][]float64, len(k.Rows))
	for i, row := range k.Rows {
		if err := cmp.Or(k.prepareNext(i), k.prepareRow(row, i)); err != nil {
			return sdk.Chain{}, err
		}
	}
	if len(k.Next) == 0 || k.Dimension() == 1 {
		return sdk.RegimeChain(kernel{k}), nil
	}
	if !math.IsInf(k.Space[0], -1) || !math.IsInf(k.Space[1], 1) {
		return sdk.Chain{}, sdk.ArgumentError("state_space", "state_space applies to a scalar state only: remove it")
	}
	return sdk.VectorRegimeChain(vectorKernel{k}), nil
}

func (k *parameters) Dimension() int { return len(k.Next[0]) }
func (k *parameters) Regimes() int   { return len(k.Rows) }

func (k *parameters) prepareNext(regime int) error {
	if n := len(k.Next[regime]); n == 0 || n != k.Dimension() {
		return sdk.ArgumentError("next", "next has %d coordinates in regime %d, but needs as many in every regime, and at least one", n, regime)
	}
	for _, l := range k.Next[regime] {
		if err := k.watch("next", l); err != nil {
			return err
		}
	}
	return nil
}

// watch keeps a formula for its features, if it fits the state.
func (k *parameters) watch(argument string, f featured) error {
	switch n := k.Dimension(); {
	case f.Dimension() > n:
		return sdk.ArgumentError(argument, "%s reads x[%d], so next must give each regime a list with a law for each coordinate", argument, f.Dimension()-1)
	case n > 1 && f.ReadsScalar():
		return sdk.ArgumentError(argument, "the state is a vector: in %s write x[0], x[1], ... in place of x", argument)
	}
	k.varying = append(k.varying, f)
	return nil
}

// Fitted: a row may be this far from adding up to 1. It passes thirds written to ten digits; larger would pass a slip of the pen.
const sumTolerance = 1e-9

// prepareRow checks what it can of row i of the transition matrix. From a row of plain numbers it removes the rounding of the sum.
func (k *parameters) prepareRow(row []formula.Func, i int) error {
	if len(row) != len(k.Rows) {
		return sdk.ArgumentError("transition", "row %d of transition has %d entries, but there are %d regimes", i, len(row), len(k.Rows))
	}
	var numbers []float64
	total := 0.0
	for _, p := range row {
		switch {
		case p.Dimension() > 0:
			if err := k.watch("transition", p); err != nil {
				return err
			}
		case p.At() < 0:
			return sdk.ArgumentError("transition", "row %d of transition holds %g, but probabilities must not be negative", i, p.At())
		default:
			numbers, total = append(numbers, p.At()), total+p.At()
		}
	}
	if len(numbers) < len(row) {
		return nil // the SDK checks it at each x
	}
	if !(math.Abs(total-1) <= sumTolerance) {
		return sdk.ArgumentError("transition", "row %d of transition adds up to %.12g, but each row must add up to 1", i, total)
	}
	for j := range numbers {
		numbers[j] /= total
	}
	k.fixed[i] = numbers
	return nil
}

func (k *parameters) probability(from, to int, x ...float64) float64 {
	if k.fixed[from] != nil {
		return k.fixed[from][to]
	}
	p := k.Rows[from][to].At(x...)
	if p < 0 && p > -sumTolerance {
		return 0 // 1 less the others, rounded
	}
	return p
}

// kernel is that of a scalar x.
type kernel struct{ *parameters }

func (k kernel) StateSpace() (lo, hi float64)   { return k.Space[0], k.Space[1] }
func (k kernel) Formula(regime int) formula.Law { return k.Next[regime][0] }

func (k kernel) Transition(from, to int, x float64) (p float64, next dist.Law) {
	if k.fixed[from] != nil {
		p = k.fixed[from][to] // this spares the list of coordinates, which would be allocated
	} else {
		p = k.probability(from, to, x)
	}
	if p == 0 {
		return p, next
	}
	return p, k.Next[to][0].At(x)
}

func (k kernel) Jumps() (jumps []float64) {
	for _, f := range k.varying {
		jumps = append(jumps, f.Jumps()...)
	}
	return jumps
}

func (k kernel) Features(lo, hi float64) (all formula.Features) {
	for _, f := range k.varying {
		all = all.With(f.Features(lo, hi))
	}
	return all
}
