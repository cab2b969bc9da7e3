package solve

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A censored chain is I - P, factored in two blocks.
//
// The fast unknowns F are eliminated by LU, which is well conditioned since they relax quickly. The Schur
// complement P_SS + P_SF (I - P_FF)⁻¹ P_FS is the chain watched on the slow masses S alone (Meyer,
// "Stochastic complementation", SIAM Review 31, 1989). It is solved by GTH elimination, which never
// subtracts, so far tails and nearly separate wells keep their relative accuracy.
//
// The entry from an unknown to its own cell's mass is never read. It is taken as what conserves mass.
type censored struct {
	one        []float64
	fast, slow []int
	lu         linalg.LU
	// sustained is P_SF (I - P_FF)⁻¹, and outflow P_FS. If the chain ends, that is one more slow state.
	sustained, outflow linalg.Matrix
	gth                *linalg.GTH
	// invariant is nil if the chain ends.
	invariant []float64
}

// onlyLeaks is the probability of leaving the window from which on a cell would
// be a trap if its loss stayed in it. The loss goes to the window's end instead. Fitted.
const onlyLeaks = 0.99

// censor factors the chain that ends with the probabilities in exit, or never if that is nil.
func censor(ctx context.Context, op discretize.Explicit, exit []float64) (*censored, error) {
	c := &censored{one: op.One(), slow: op.Slow()}
	b := c.newBlocks(ctx, exit != nil)
	op.Entries(b.add)
	for _, end := range op.Ends() {
		for i, leak := range end.Leak {
			if exit == nil && end.Nearest != nil && c.one[i]*leak > onlyLeaks {
				b.add(i, end.Nearest(i), end.Leak[i:i+1])
			}
		}
	}
	b.conserve(exit)
	var err error
	if c.lu, err = linalg.Factor(b.fastFast); err != nil {
		return nil, err
	}
	if c.sustained, c.outflow = b.slowFast, b.fastSlow; len(c.fast) > 0 {
		c.lu.SolveLeft(c.sustained)
		vec.AddScaled(b.slowSlow.Data, 1, c.sustained.Times(c.outflow).Data)
	}
	if c.gth, err = linalg.Eliminate(b.slowSlow); err != nil || exit != nil {
		return c, err
	}
	c.invariant = c.measure(c.gth.Stationary(), make([]float64, len(c.fast)))
	floats.Scale(1/vec.Dot(c.invariant, c.one), c.invariant)
	if !markov.Finite(floats.Norm(c.invariant, 1)) {
		return nil, linalg.ErrSingular
	}
	return c, nil
}

// blocks holds I - P_FF and the three other blocks of P while they are filled.
type blocks struct {
	one                                    []float64
	fastFast, fastSlow, slowFast, slowSlow linalg.Matrix
	// place is an unknown's index among the fast ones, or the complement of that among the slow ones.
	// run counts the unknowns of its kind from it on, and home is the mass of its cell.
	place, run, home []int32
	// leaving is the mass that each unknown sends to other cells.
	leaving []float64
}

func (c *censored) newBlocks(ctx context.Context, ends bool) *blocks {
	n := len(c.one)
	indices := make([]int32, 3*n)
	b := &blocks{one: c.one, place: indices[:n], run: indices[n : 2*n], home: indices[2*n:], leaving: zeros(ctx, n)}
	for k, i := range c.slow {
		b.place[i] = ^int32(k)
	}
	c.fast = make([]int, 0, n-len(c.slow))
	for i := range n {
		if b.place[i] >= 0 {
			b.place[i], c.fast = int32(len(c.fast)), append(c.fast, i)
		}
		if b.home[i] = int32(i); c.one[i] == 0 {
			b.home[i] = b.home[i-1]
		}
	}
	for i := n - 1; i >= 0; i-- {
		if b.run[i] = 1; i+1 < n && b.place[i] < 0 == (b.place[i+1] < 0) {
			b.run[i] += b.run[i+1]
		}
	}
	fast, slow := len(c.fast), len(c.slow)
	if ends {
		slow++
	}
	matrix := func(rows, cols int) linalg.Matrix {
		return linalg.Matrix{Rows: rows, Cols: cols, Data: zeros(ctx, rows*cols)}
	}
	b.fastFast, b.fastSlow, b.slowFast, b.slowSlow = matrix(fast, fast), matrix(fast, slow), matrix(slow, fast), matrix(slow, slow)
	return b
}

// rows returns the two parts of an unknown's row, and the sign of P in the first.
func (b *blocks) rows(i int) (toFast, toSlow []float64, sign float64) {
	if p := int(b.place[i]); p >= 0 {
		return b.fastFast.Row(p), b.fastSlow.Row(p), -1
	}
	return b.slowFast.Row(int(^b.place[i])), b.slowSlow.Row(int(^b.place[i])), 1
}

func (b *blocks) add(i, j int, values []float64) {
	toFast, toSlow, sign := b.rows(i)
	for home := int(b.home[i]); len(values) > 0; {
		length := min(int(b.run[j]), len(values))
		if j < home {
			length = min(length, home-j)
		}
		switch {
		case j == home:
			length = 1
		case b.place[j] >= 0:
			vec.AddScaled(toFast[b.place[j]:][:length], sign, values)
			b.leaving[i] += vec.Dot(values[:length], b.one[j:])
		case length == 1:
			toSlow[^b.place[j]] += values[0]
			b.leaving[i] += values[0]
		default:
			vec.AddScaled(toSlow[^b.place[j]:][:length], 1, values)
			b.leaving[i] += vec.Dot(values[:length], b.one[j:])
		}
		j, values = j+length, values[length:]
	}
}

// conserve fills in the exits, the identity, and each unknown's entry for the mass of its own cell.
func (b *blocks) conserve(exit []float64) {
	for i, home := range b.home {
		toFast, toSlow, _ := b.rows(i)
		if exit != nil {
			toSlow[len(toSlow)-1] = exit[i]
			b.leaving[i] += exit[i]
		}
		if i != int(home) {
			toFast[b.place[i]]++
		}
		if b.place[home] >= 0 {
			toFast[b.place[home]] = b.leaving[i]
		} else {
			toSlow[^b.place[home]] = -b.leaving[i]
		}
	}
}

// split returns the two parts of a vector, with room for the state in which the chain ends.
func (c *censored) split(v []float64) (fast, slow []float64) {
	fast, slow = make([]float64, len(c.fast)), make([]float64, c.outflow.Cols)
	for k, i := range c.fast {
		fast[k] = v[i]
	}
	for k, i := range c.slow {
		slow[k] = v[i]
	}
	return fast, slow
}

func (c *censored) join(fast, slow []float64) []float64 {
	v := make([]float64, len(c.one))
	for k, i := range c.fast {
		v[i] = fast[k]
	}
	for k, i := range c.slow {
		v[i] = slow[k]
	}
	return v
}

// measure returns the one with the given slow masses, and what they sustain on top of the given fast part.
func (c *censored) measure(slow, fast []float64) []float64 {
	vec.AddScaled(fast, 1, c.sustained.Left(slow))
	return c.join(fast, slow)
}

func (c *censored) Response(_ context.Context, r []float64, _ float64) []float64 {
	fast, slow := c.split(r)
	c.lu.SolveLeft(linalg.AsRow(fast))
	vec.AddScaled(slow, 1, c.outflow.Left(fast))
	c.gth.SolveLeft(slow)
	return centred(c.measure(slow, fast), c.one, c.invariant)
}

func (c *censored) Poisson(_ context.Context, f []float64, _ float64) []float64 {
	fast, slow := c.split(centred(slices.Clone(f), c.invariant, c.one))
	vec.AddScaled(slow, 1, c.sustained.Right(fast))
	c.gth.SolveRight(slow)
	vec.AddScaled(fast, 1, c.outflow.Right(slow))
	c.lu.SolveRight(fast)
	return centred(c.join(fast, slow), c.invariant, c.one)
}

// centred takes from v the multiple of along that makes it orthogonal to against, unless either is nil.
func centred(v, against, along []float64) []float64 {
	if against != nil && along != nil {
		vec.AddScaled(v, -vec.Dot(v, against), along)
	}
	return v
}
