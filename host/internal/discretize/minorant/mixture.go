package minorant

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A mixture is the measure Σ weights[i]·row i of an operator. It is held
// exactly, with every row's kinks, so that each figure is that of the scheme.
type mixture struct {
	*operator
	weights []float64
	// polynomials holds, by box, the sum of the rows that are smooth on each leaf.
	polynomials []vec.Block
	// points holds the atoms, in order of place.
	points []markov.Atom
	// masses holds the integral of the density over each leaf, from left to right.
	masses []float64
}

func newMixture(o *operator, weights []float64) *mixture {
	o.combine(weights)
	m := &mixture{operator: o, weights: weights, polynomials: slices.Clone(o.series), masses: make([]float64, len(o.leaves))}
	for position, i := range o.leaves {
		m.masses[position] = max(0, o.series[i][0]*(o.boxes[i].hi-o.boxes[i].lo)+floats.Sum(o.entries[i][0][:])+floats.Sum(o.entries[i][1][:]))
	}
	for _, a := range o.atoms {
		m.addPoint(a.x, weights[a.row]*a.mass)
	}
	return m
}

func (m *mixture) addPoint(x, mass float64) {
	i, found := slices.BinarySearchFunc(m.points, x, func(a markov.Atom, x float64) int { return cmp.Compare(a.X, x) })
	if found {
		m.points[i].Mass += mass
	} else if mass > 0 {
		m.points = slices.Insert(m.points, i, markov.Atom{X: x, Mass: mass})
	}
}

// A term is a weighted panel, on the interval [from, to) of a leaf.
type term struct {
	legendre.Panel
	weight, from, to float64
}

// terms returns what adds up to the density on the leaf at a position.
func (m *mixture) terms(position int) iter.Seq[term] {
	return func(yield func(term) bool) {
		i := m.leaves[position]
		b := &m.boxes[i]
		if m.polynomials[i] != (vec.Block{}) && !yield(term{legendre.Panel{Lo: b.lo, Hi: b.hi, Series: &m.polynomials[i]}, 1, b.lo, b.hi}) {
			return
		}
		for _, f := range m.content[i].fragments {
			if w := m.weights[f.row]; w != 0 && !yield(term{f.Panel, w, max(f.Lo, b.lo), min(f.Hi, b.hi)}) {
				return
			}
		}
	}
}

// addDensities adds factor times the density to dst, at increasing points of one leaf.
func (m *mixture) addDensities(dst []float64, factor float64, position int, y []float64) {
	var batch, values vec.Block
	for t := range m.terms(position) {
		end := sort.SearchFloat64s(y, t.to)
		for i := sort.SearchFloat64s(y, t.from); i < end; i += legendre.Order {
			n := copy(batch[:], y[i:end])
			t.Densities(&values, &batch)
			vec.AddScaled(dst[i:i+n], factor*t.weight, values[:n])
		}
	}
}

// density returns the density at y. At the window's upper end it is the limit from inside.
func (m *mixture) density(y float64) float64 {
	lo, hi := m.window()
	if y < lo || y > hi {
		return 0
	}
	var value [1]float64
	m.addDensities(value[:], 1, m.leafOf(y), []float64{min(y, math.Nextafter(hi, lo))})
	return max(0, value[0])
}

// onEdges returns the density at every edge.
func (m *mixture) onEdges() []float64 {
	values := make([]float64, len(m.edges))
	m.each(len(m.leaves), func(position int) {
		b := &m.boxes[m.leaves[position]]
		m.addDensities(values[b.first:b.end], 1, position, m.edges[b.first:b.end])
	})
	values[m.cells()] = m.density(m.edges[m.cells()])
	for i, v := range values {
		values[i] = max(0, v)
	}
	return values
}

// split returns the mass at or below y and the mass above it.
func (m *mixture) split(y float64) (below, above float64) {
	position, part := m.leafOf(y), 0.0
	for t := range m.terms(position) {
		part += t.weight * t.MassWithin(t.from, min(y, t.to))
	}
	part = max(0, min(part, m.masses[position]))
	below, above = floats.Sum(m.masses[:position])+part, floats.Sum(m.masses[position+1:])+(m.masses[position]-part)
	for _, a := range m.points {
		if a.X <= y {
			below += a.Mass
		} else {
			above += a.Mass
		}
	}
	return min(1, below), min(1, above)
}

func (m *mixture) quantile(p float64) float64 {
	return piecewise.Invert(m.split, m.points, func(i int) float64 { return m.edges[i] }, m.cells(), p)
}

// powers returns the integrals of the first four powers of (y - centre) / scale.
func (m *mixture) powers(centre, scale float64) (sums [4]float64) {
	add := func(y, mass float64) {
		u := (y - centre) / scale
		sums[0], sums[1], sums[2], sums[3] = sums[0]+mass*u, sums[1]+mass*u*u, sums[2]+mass*u*u*u, sums[3]+mass*u*u*u*u
	}
	var y, values vec.Block
	halfWeights := legendre.Shares()
	for position := range m.leaves {
		for t := range m.terms(position) {
			y = legendre.Nodes(t.from, t.to)
			t.Densities(&values, &y)
			for i, v := range values {
				add(y[i], t.weight*(t.to-t.from)*halfWeights[i]*v)
			}
		}
	}
	for _, a := range m.points {
		add(a.X, a.Mass)
	}
	return sums
}

// expect returns the integral of f, which is smooth between the sorted breaks.
func (m *mixture) expect(f func(float64) float64, breaks []float64) (sum float64) {
	add := func(value, mass float64) {
		// Where the law has no mass to speak of, f need not be defined.
		if markov.Finite(value) || mass > roundingMass {
			sum += value
		}
	}
	for position := range m.leaves {
		for t := range m.terms(position) {
			value, _ := t.Integrate(f, t.from, t.to, breaks)
			add(t.weight*value, t.weight*t.MassWithin(t.from, t.to))
		}
	}
	for _, a := range m.points {
		add(a.Mass*f(a.X), a.Mass)
	}
	return sum
}
