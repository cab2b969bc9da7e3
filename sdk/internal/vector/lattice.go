package vector

import (
	"math"
	"math/big"
	"math/rand/v2"
	"sort"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
)

// Gauss rules, one within the other, take thousands of terms for the least row. A rank-1 lattice takes as many as the host allots to
// it. Each row has a random shift of its own, so their errors are independent and mostly cancel (Cranley and Patterson, SIAM Journal
// on Numerical Analysis 13, 1976; Sloan and Joe, "Lattice Methods for Multiple Integration", 1994).

// A lattice has the points (n·generator + offset + phase) / size, modulo 1. The phases take few values, so that rows share their quantiles.
type lattice struct {
	size                     int
	generator, offset, phase []int
}

// phases is fitted, and so is cachedColumns, which holds them for all the sizes of a few shapes.
const phases, cachedColumns = 8, 256

// goodLattices holds prime sizes, each about half as large again as the last, with the multiplier whose ratio to it has the least sum of partial
// quotients (Zaremba's criterion). Fibonacci's would take few values along the diagonal, where two shocks with one law cancel.
var goodLattices = sync.OnceValue(func() (all [][2]int) {
	const least, most = 23, 60_000
	for size := least; size < most; size += size / 2 {
		for !big.NewInt(int64(size)).ProbablyPrime(0) {
			size++
		}
		best, leastSum := 1, size
		for g := 2; g < size/2; g++ {
			sum := 0
			for a, b := size, g; b > 0; a, b = b, a%b {
				sum += a / b
			}
			if sum < leastSum {
				best, leastSum = g, sum
			}
		}
		all = append(all, [2]int{size, best})
	}
	return all
})

// newLattice returns the largest of at most so many points, or the least. Beyond two dimensions its generator is random.
func newLattice(points, dimension int, random *rand.Rand) lattice {
	all := goodLattices()
	good := all[sort.Search(len(all)-1, func(k int) bool { return all[k+1][0] > points })]
	size := good[0]
	l := lattice{size: size, generator: []int{1, good[1]}}
	for len(l.generator) < dimension {
		l.generator = append(l.generator, 1+random.IntN(size-1))
	}
	const phaseStep = 3 // two coordinates with one phase would be equal at one point, which has no such mass
	first := random.IntN(phases)
	for k := range dimension {
		l.offset, l.phase = append(l.offset, random.IntN(size)), append(l.phase, (first+k*phaseStep)%phases)
	}
	return l
}

// A column is the values that one coordinate of a lattice takes, for a shape.
type column struct {
	shape       law.Shape
	size, phase int
}

var columns = memo.Cache[column, [][2]float64]{Size: cachedColumns}

// at returns a quantile of a law for value m, and its weight. Sidi's map (1993) makes the integrand periodic, and follows both tails.
func (c column) at(l law.Law, m int) [2]float64 {
	const least = 1e-15 // which rounding leaves of either tail
	t := (float64(m) + (float64(c.phase)+0.5)/phases) / float64(c.size)
	sin, cos := math.Sincos(2 * math.Pi * t)
	return [2]float64{l.Quantile(min(1-least, max(least, t-sin/(2*math.Pi)))), 1 - cos}
}

func (c column) all() [][2]float64 {
	return columns.Get(c, func() (all [][2]float64) {
		for m := range c.size {
			all = append(all, c.at(law.Of(c.shape, 0, 1), m))
		}
		return all
	})
}

// shock returns the value of a shock at coordinate k of point n, and its weight. known holds the shape that each coordinate first had in this row, with its column.
func (l lattice) shock(z law.Law, n, k int, known []knownColumn) (value, weight float64) {
	c, m := column{size: l.size, phase: l.phase[k]}, (n*l.generator[k]+l.offset[k])%l.size
	if part, shift, plain := unshifted(z); plain {
		if c.shape = part.Shape; n == 0 {
			known[k] = knownColumn{c.shape, c.all()}
		}
		if known[k].shape == c.shape {
			return shift + part.Scale*known[k].values[m][0], known[k].values[m][1]
		}
	}
	node := c.at(z, m)
	return node[0], node[1]
}

type knownColumn struct {
	shape  law.Shape
	values [][2]float64
}

// sample finds the terms from a state on a lattice of about so many points. It states no error: only other shifts can tell that.
func (q *mixer) sample(from int, x []float64, points int) error {
	q.x, q.from, q.terms, q.room = x, from, q.terms[:0], q.room[:0]
	// An atom is a node of every grid, and must not have the same error on each.
	seed := math.Float64bits(q.axes[0].GetPanels()[0].GetUpper())
	for _, v := range x {
		seed = (seed ^ seed>>32 + math.Float64bits(v)) * goldenMultiplier
	}
	l := newLattice(points, len(q.Shared), rand.New(rand.NewPCG(seed, uint64(from))))
	known, total := make([]knownColumn, len(q.Shared)), 0.0
	var draw func(n, k int, state []float64, weight float64)
	draw = func(n, k int, state []float64, weight float64) {
		if q.innermost(state) {
			q.addTerm(state, weight)
			total += weight
			return
		}
		z, err := q.shock(q.Move, state)
		if err != nil {
			q.err = err
		} else if len(z.Parts()) > 0 {
			value, stretch := l.shock(z, n, k, known)
			draw(n, k+1, append(state, value), weight*stretch)
			return
		}
		for _, a := range z.Atoms() {
			draw(n, k, append(state, a.At), weight*a.Mass)
		}
	}
	state := append(make([]float64, 0, len(x)+len(q.Shared)), x...)
	for n := 0; n < l.size && q.err == nil; n++ {
		draw(n, 0, state, 1)
	}
	for k := range q.terms {
		q.terms[k].weight /= total
		q.terms[k].ended /= total
	}
	q.termsError = 0
	return q.err
}
