package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// An elimination takes each diagonal entry for what conserves mass, so a step of mass m costs it the digits of m. Up to heavyStep that is left as it is. Policy.
const heavyStep = markov.TwoDigits

// A balanced operator is D⁻¹PD, for a diagonal D that is constant on each cell. It is Doob's transform by a rough Σ Pⁿ1, under which no step is heavy.
type balanced struct {
	discretize.Explicit
	scales []float64
}

// balance adds terms to that sum until it grows little anywhere. Products keep each entry's digits, however far apart their sizes are.
func balance(op discretize.Explicit) balanced {
	const mostTerms, settled = 200, 1.1 // fitted
	one, sum, scales := op.One(), op.One(), slices.Repeat([]float64{1}, len(op.One()))
	for range mostTerms {
		sum = lists.Plus(one, 1, op.Pull(sum))
		next := make([]float64, len(one))
		for end := len(one); end > 0; {
			start := end - 1
			for one[start] == 0 {
				start--
			}
			floats.AddConst(max(1, floats.Norm(sum[start:end], 1)), next[start:end])
			end = start
		}
		growth := slices.Max(lists.Over(next, scales))
		if !markov.Finite(markov.Square(slices.Max(next))) {
			break
		} else if scales = next; growth < settled {
			break
		}
	}
	return balanced{op, scales}
}

func (b balanced) Entries(visit func(i, j int, values []float64)) {
	var row []float64
	b.Explicit.Entries(func(i, j int, values []float64) {
		row = row[:0]
		for k, value := range values {
			row = append(row, value*(b.scales[j+k]/b.scales[i]))
		}
		visit(i, j, row)
	})
}

func (b balanced) Push(v []float64) []float64 {
	return lists.Times(b.Explicit.Push(lists.Over(v, b.scales)), b.scales)
}

func (b balanced) Pull(u []float64) []float64 {
	return lists.Over(b.Explicit.Pull(lists.Times(u, b.scales)), b.scales)
}

func (b balanced) Ends() []discretize.End {
	return []discretize.End{{Leak: lists.Plus(b.One(), -1, b.Pull(b.One())), Absorbing: true}}
}

// An unbalanced resolvent is that of P, given that of D⁻¹PD.
type unbalanced struct {
	of     discretize.Resolvent
	scales []float64
}

func (u unbalanced) Response(ctx context.Context, r []float64, residual float64) []float64 {
	return lists.Over(u.of.Response(ctx, lists.Times(r, u.scales), residual), u.scales)
}

func (u unbalanced) Poisson(ctx context.Context, f []float64, residual float64) []float64 {
	return lists.Times(u.of.Poisson(ctx, lists.Over(f, u.scales), residual), u.scales)
}
