package vector

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/shocks"
)

// A Recursion is a step that is a plain function of x and of independent shocks, which can only be evaluated.
type Recursion struct {
	Shocks func(x []float64) []law.Law
	Next   func(next, x, shocks []float64)
	// Reference is a state at which the kernel is likely to be defined.
	Reference []float64
}

// Sample sets next to one draw.
func (k Recursion) Sample(r *rand.Rand, next, x []float64) {
	var z []float64
	for _, l := range k.Shocks(x) {
		z = append(z, dist.Law(l).Sample(r))
	}
	k.Next(next, x, z)
}

// functions returns that of each coordinate, in the shocks that are not drawn ahead. Those that are follow x in its state.
func (k Recursion) functions(ahead []int) (all []*shocks.Function) {
	n, reference := len(k.Reference), slices.Clone(k.Reference)
	for _, shock := range ahead {
		reference = append(reference, law.PointWithin(k.Shocks(k.Reference)[shock].Support()))
	}
	for i := range n {
		all = append(all, &shocks.Function{
			Laws: func(state []float64) (rest []law.Law) {
				for shock, l := range k.Shocks(state[:n]) {
					if !slices.Contains(ahead, shock) {
						rest = append(rest, l)
					}
				}
				return rest
			},
			At: func(state, rest []float64) float64 {
				next := make([]float64, n, n+len(ahead)+len(rest))
				z := append(next[n:], rest...)
				for j, shock := range ahead {
					z = slices.Insert(z, shock, state[n+j])
				}
				k.Next(next[:n:n], state[:n], z)
				return next[i]
			},
			Reference: reference,
		})
	}
	return all
}

// lawsAt sets next to the laws of the functions, and returns the shocks on which two of them depend.
func lawsAt(functions []*shocks.Function, next []dist.Law, state []float64) (shared []int) {
	var read []int
	for i, f := range functions {
		l, active := f.Law(state)
		for _, shock := range active {
			if slices.Contains(read, shock) {
				shared = append(shared, shock)
			}
		}
		next[i], read = dist.Law(l), append(read, active...)
	}
	return shared
}

// Move draws ahead the shocks that two coordinates share at the reference, or on some steps from there.
func (k Recursion) Move() Move {
	const trialSteps = 16 // fitted: they pass the usual thresholds, and each costs a law for each coordinate
	n, whole := len(k.Reference), k.functions(nil)
	var ahead []int
	random, x, laws := rand.New(rand.NewPCG(probeSeed, 0)), slices.Clone(k.Reference), make([]dist.Law, n)
	for range trialSteps {
		if ahead = append(ahead, lawsAt(whole, laws, x)...); slices.ContainsFunc(laws, func(l dist.Law) bool { return l.Err() != nil }) {
			break
		}
		k.Sample(random, x, slices.Clone(x))
	}
	ahead = slices.Compact(slices.Sorted(slices.Values(ahead)))
	m, rest := Move{Marginals: func(next []dist.Law, x []float64) { lawsAt(whole, next, x) }}, whole
	if len(ahead) > 0 {
		rest = k.functions(ahead)
	}
	m.Given = func(next []dist.Law, state []float64) {
		if len(lawsAt(rest, next, state)) > 0 {
			next[0] = dist.Law(law.Failed(fmt.Errorf("two coordinates depend on one shock here, but not on the steps from x = %.4g, "+
				"where the SDK looks for shared shocks: let both depend on it there too", k.Reference)))
		}
	}
	for _, shock := range ahead {
		m.Shared = append(m.Shared, func(state []float64) dist.Law { return dist.Law(k.Shocks(state[:n])[shock]) })
	}
	if len(ahead) > 0 && len(ahead) == len(k.Shocks(k.Reference)) {
		m.Given = func(next []dist.Law, state []float64) {
			y := make([]float64, n)
			k.Next(y, state[:n], slices.Clone(state[n:]))
			for i, v := range y {
				next[i] = dist.Point(v)
			}
		}
	}
	return m
}
