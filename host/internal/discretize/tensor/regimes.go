package tensor

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// Each regime has a copy of the grid. The unknowns are the active nodes of each in turn, and so is a vector on all their nodes.

func (p *problem) layers() int { return p.Kernel.Traits().Layers() }

// gather returns, for each unknown, the value at its node.
func (c *collocation) gather(whole []float64) []float64 {
	return lists.Map(c.active, func(k int) float64 { return whole[k] })
}

// scatter returns the mass on each node of the grid, over all regimes.
func (c *collocation) scatter(v []float64) []float64 {
	whole := make([]float64, c.size())
	for n, k := range c.active {
		whole[k] += v[n]
	}
	return whole
}

// place returns where an unknown stands among the nodes of all regimes, for a grid of the given size.
func (c *collocation) place(n, size int) int { return n*c.layers()/len(c.active)*size + c.active[n] }

// spread returns a vector on the nodes of all regimes that is zero but on the unknowns, and collect undoes that.
func (c *collocation) spread(v []float64) []float64 {
	size := c.size()
	all := make([]float64, c.layers()*size)
	for n, value := range v {
		all[c.place(n, size)] = value
	}
	return all
}

func (c *collocation) collect(all []float64) []float64 {
	size := c.size()
	return lists.Map(lists.Range(len(c.active)), func(n int) float64 { return all[c.place(n, size)] })
}

// A layered law has a density in each regime, on one grid.
type layered []density

func (g *grid) layered(all []float64) layered {
	return lists.Map(slices.Collect(slices.Chunk(all, g.size())), func(masses []float64) density { return density{g, masses} })
}

// total returns the law of x.
func (l layered) total() density {
	sum := density{l[0].grid, slices.Clone(l[0].masses)}
	for _, d := range l[1:] {
		floats.Add(sum.masses, d.masses)
	}
	return sum
}

// on returns the masses of all regimes on another grid.
func (l layered) on(g *grid) []float64 {
	return slices.Concat(lists.Map(l, func(d density) []float64 { return d.on(g).masses })...)
}

// given returns the law within a regime, over its probability.
func (l layered) given(regime int, probability float64) density {
	return density{l[regime].grid, floats.ScaleTo(make([]float64, len(l[regime].masses)), 1/probability, l[regime].masses)}
}

// regimeCondition is the condition number of the chain of the regimes, when x has the given masses in each.
// It is that of its fundamental matrix, and infinite or NaN if some never reach each other.
func (c *collocation) regimeCondition(masses []float64) float64 {
	n := c.layers()
	if n == 1 {
		return 0
	}
	system, size := small.Zero(n, n), len(masses)/n
	for from := 0; from < n; from++ {
		source := make([]float64, len(masses))
		copy(source[from*size:][:size], masses[from*size:])
		flows := lists.Map(c.layered(c.op.push(source)), func(d density) float64 { return floats.Sum(d.masses) })
		total := floats.Sum(flows)
		for to, flow := range flows {
			if system[from][to] += 1 / float64(n); to != from {
				system[from][to], system[from][from] = system[from][to]-flow/total, system[from][from]+flow/total
			}
		}
	}
	return 2 * slices.Max(lists.Map(system.Inverse(), func(row []float64) float64 { return floats.Norm(row, 1) }))
}

// findGiven prepares the stationary law within each regime. Its errors are those of the whole, over the regime's probability.
func (l *law) findGiven(ctx context.Context) error {
	own := l.layered(l.spread(l.Measure))
	for regime := 0; regime < l.Kernel.Traits().Regimes && l.Equation == discretize.Invariant; regime++ {
		probability := floats.Sum(own[regime].masses)
		if l.probabilities, l.given = append(l.probabilities, max(0, probability)), append(l.given, nil); !(probability > markov.TwoDigits*l.estimate) {
			continue
		}
		// The mass in the regime errs by the estimate, and its probability by half of that.
		gain, a := 1.5/probability, *l.approximation
		a.masses, a.indicators = own.given(regime, probability).masses, a.indicators.times(gain)
		a.image, a.Measure = l.layered(l.images).given(regime, probability).masses, floats.ScaleTo(make([]float64, len(a.Measure)), 1/probability, a.Measure)
		given := &law{approximation: &a, margin: l.margin, estimate: gain * l.estimate, noise: gain * l.noise}
		for _, other := range l.others {
			given.addCompanion(other.given(regime, floats.Sum(other[regime].masses)))
		}
		if err := given.prepare(ctx); err != nil {
			return err
		}
		l.given[regime] = given
	}
	return nil
}

func (l *law) Given(regime int) (float64, markov.Law) {
	return l.probabilities[regime], l.given[regime]
}
