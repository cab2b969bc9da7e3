package linalg

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A ReducibleError says that a chain has more than one closed class.
type ReducibleError struct {
	// States holds one state of each class.
	States []int
}

func (e *ReducibleError) Error() string {
	return fmt.Sprintf("the chain is reducible: it has %d closed classes, so more than one stationary law", len(e.States))
}

// GTH is the elimination of Grassmann, Taksar and Heyman (1985). It never reads
// the diagonal, which it takes as what balances each row. So nothing cancels,
// and a move of probability 1e-200 keeps all its digits.
type GTH struct {
	p     Matrix
	order []int     // the states, as they were eliminated
	out   []float64 // each state's probability of leaving, when it was eliminated
}

// Eliminate overwrites the transition matrix p. Entries may be slightly negative.
// The state that is quickest to leave goes first, so the last one is recurrent.
func Eliminate(p Matrix) (*GTH, error) {
	n := p.Rows
	g := &GTH{p: p, out: make([]float64, n)}
	left := make([]int, n)
	for i := range left {
		left[i], p.Row(i)[i] = i, 0
	}
	alive := slices.Repeat([]float64{1}, n)
	for len(left) > 1 {
		best := 0
		for position, i := range left {
			if g.out[i] = vec.Dot(p.Row(i), alive); math.Abs(g.out[i]) > math.Abs(g.out[left[best]]) {
				best = position
			}
		}
		k := left[best]
		if !(math.Abs(g.out[k]) > 1e-290) {
			return nil, &ReducibleError{States: left}
		}
		left, alive[k], g.order = slices.Delete(left, best, best+1), 0, append(g.order, k)
		onward := slices.Clone(p.Row(k))
		for j := range onward {
			onward[j] *= alive[j] / g.out[k]
		}
		for _, i := range left {
			if row := p.Row(i); row[k] != 0 {
				vec.AddScaled(row, row[k], onward)
				row[i] = 0
			}
		}
	}
	g.order = append(g.order, left...)
	return g, nil
}

// Stationary returns the vector with π·p = π whose entries add up to 1.
func (g *GTH) Stationary() []float64 {
	pi := make([]float64, g.p.Rows)
	pi[g.order[len(pi)-1]] = 1
	g.substitute(pi)
	total := 0.0
	for _, v := range pi {
		total += v
	}
	for i := range pi {
		pi[i] /= total
	}
	return pi
}

// Solve overwrites r, whose entries add up to 0, with an x such that x - x·p = r.
// Adding a multiple of the stationary vector gives the others.
func (g *GTH) Solve(r []float64) {
	for position, k := range g.order[:len(r)-1] {
		for _, j := range g.order[position+1:] {
			r[j] += r[k] * g.p.Row(k)[j] / g.out[k]
		}
	}
	r[g.order[len(r)-1]] = 0
	g.substitute(r)
}

func (g *GTH) substitute(x []float64) {
	for position := len(x) - 2; position >= 0; position-- {
		k := g.order[position]
		for _, i := range g.order[position+1:] {
			x[k] += x[i] * g.p.Row(i)[k]
		}
		x[k] /= g.out[k]
	}
}
