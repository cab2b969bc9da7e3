package linalg

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// GTH is the elimination of Grassmann, Taksar and Heyman (Operations Research 33, 1985). It never reads
// the diagonal, which it takes as what balances each row. So nothing cancels,
// and a move of probability 1e-200 keeps all its digits.
type GTH struct {
	p     Matrix
	order []int     // the states, as they were eliminated
	out   []float64 // each state's probability of leaving, when it was eliminated
}

// leastExit is the smallest probability of leaving a state by which a mass can be divided without overflow. Derived.
const leastExit = 1e-290

// Eliminate overwrites the transition matrix p. Entries may be slightly negative.
// The state that is quickest to leave goes first, so the last one is recurrent.
func Eliminate(p Matrix) (*GTH, error) {
	n := p.Rows
	g := &GTH{p: p, order: make([]int, 0, n), out: make([]float64, n)}
	left := make([]int, n)
	for i := range left {
		left[i], p.Row(i)[i] = i, 0
	}
	// The choice needs only two digits of each probability of leaving. So that is updated, and summed afresh once it has fallen to stale.
	const cancellation = 1e-12
	scratch := slices.Repeat([]float64{1}, 3*n)
	alive, onward, stale := scratch[:n], scratch[n:2*n], scratch[2*n:]
	for len(left) > 1 {
		best := 0
		for position, i := range left {
			if !(math.Abs(g.out[i]) > stale[i]) {
				g.out[i] = vec.Dot(p.Row(i), alive)
				stale[i] = cancellation * math.Abs(g.out[i])
			}
			if math.Abs(g.out[i]) > math.Abs(g.out[left[best]]) {
				best = position
			}
		}
		k := left[best]
		if g.out[k] = vec.Dot(p.Row(k), alive); !(math.Abs(g.out[k]) > leastExit) {
			return nil, &ReducibleError{States: left}
		}
		left, alive[k], g.order = slices.Delete(left, best, best+1), 0, append(g.order, k)
		vec.Affine(onward, alive, 0, 1/g.out[k])
		vec.Multiply(onward, onward, p.Row(k))
		for _, i := range left {
			if row := p.Row(i); row[k] != 0 {
				vec.AddScaled(row, row[k], onward)
				g.out[i], row[i] = g.out[i]-row[i], 0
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
	total := floats.Sum(pi)
	for i := range pi {
		pi[i] /= total
	}
	return pi
}

// SolveLeft overwrites r, whose entries add up to 0, with an x such that x - x·p = r.
// Adding a multiple of the stationary vector gives the others.
func (g *GTH) SolveLeft(r []float64) {
	for position, k := range g.order[:len(r)-1] {
		row, share := g.p.Row(k), r[k]/g.out[k]
		for _, j := range g.order[position+1:] {
			r[j] += share * row[j]
		}
	}
	r[g.order[len(r)-1]] = 0
	g.substitute(r)
}

// SolveRight overwrites f, whose stationary mean is 0, with a u such that u - p·u = f. Adding a constant gives the others.
// Where the last state absorbs, its own entry of f is not read, and u is 0 there.
func (g *GTH) SolveRight(f []float64) {
	pi := g.Stationary()
	for position, k := range g.order[:len(f)-1] {
		// The mean stays 0 on the states that are left. The entry of one that holds most of their mass
		// has cancelled, and would be divided by a tiny rate, so it is taken from the others.
		var mass, sum float64
		for _, i := range g.order[position+1:] {
			mass, sum = mass+math.Abs(pi[i]), sum+pi[i]*f[i]
		}
		if pi[k] > mass {
			f[k] = -sum / pi[k]
		}
		column, share := g.p.Data[k:], f[k]/g.out[k]
		for _, i := range g.order[position+1:] {
			f[i] += share * column[i*len(f)]
		}
	}
	f[g.order[len(f)-1]] = 0
	for position := len(f) - 2; position >= 0; position-- {
		k := g.order[position]
		row, sum := g.p.Row(k), f[k]
		for _, j := range g.order[position+1:] {
			sum += row[j] * f[j]
		}
		f[k] = sum / g.out[k]
	}
}

func (g *GTH) substitute(x []float64) {
	for position := len(x) - 2; position >= 0; position-- {
		k := g.order[position]
		column, sum := g.p.Data[k:], x[k]
		for _, i := range g.order[position+1:] {
			sum += x[i] * column[i*len(x)]
		}
		x[k] = sum / g.out[k]
	}
}
