package tensor

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A projection is the law of one coordinate of the state, x = offset + row·u. Its density is the integral over the
// hyperplanes on which x is constant: by interpolation along one axis, and by the sum over the nodes of the others.
type projection struct {
	lines []line
	atoms []markov.Atom
}

// A line is the part of a projection that one grid line holds: a density in u, seen at x = offset + factor·u.
type line struct {
	*piecewise.Law
	offset, factor float64
}

func (ln line) x(u float64) float64 { return ln.offset + ln.factor*u }

func (d density) project(i int) *projection {
	p, t := &projection{}, d.array(d.masses)
	// Summing out the axes that do not move the coordinate leaves fewer lines.
	for j, weight := range d.Back[i] {
		if weight == 0 {
			t = t.transform(j, markov.Band{Values: slices.Repeat([]float64{1}, t.sizes[j])})
		}
	}
	p.add(d.grid, t, d.Origin[i], d.Back[i])
	slices.SortFunc(p.atoms, func(a, b markov.Atom) int { return cmp.Compare(a.X, b.X) })
	return p
}

// A line of less mass is left out: ten thousand such stay below [marginal.NoMass]. Derived.
const leastLineMass = marginal.NoMass / 1e4

// add includes the law of offset + row·u. The array has one entry along each axis on which the row is zero.
//
// It interpolates along the axis on which a node moves the coordinate furthest.
// The sum over the other axes then has a smooth integrand.
func (p *projection) add(g *grid, t array, offset float64, row []float64) {
	strides := lists.Map(lists.Range(len(row)), func(j int) float64 { return math.Abs(row[j]) * g.axes[j].typicalWidth() })
	j := floats.MaxIdx(strides)
	if strides[j] == 0 {
		p.atoms = append(p.atoms, markov.Atom{X: offset, Mass: t.values[0]})
		return
	}
	ax, rest := g.axes[j], slices.Replace(slices.Clone(row), j, j+1, 0)
	for n, at := range ax.atoms {
		p.add(g, t.transform(j, ax.atom(n)), offset+row[j]*at, rest)
	}
	edges := ax.edges()
	bands := ax.onPanels(edges)
	for place, masses := range t.lines(j) {
		if floats.Norm(masses, 1) < leastLineMass {
			continue
		}
		ln := line{piecewise.Zero(edges), offset, row[j]}
		for other, k := range place {
			ln.offset += rest[other] * g.axes[other].nodes[k]
		}
		values := array{[]int{len(masses)}, masses}.transform(0, bands...).values
		for n, panel := range ln.Panels {
			legendre.Interpolate(panel.Series, (*legendre.Block)(values[n*legendre.Order:]))
		}
		p.lines = append(p.lines, ln)
	}
}

// fit returns the panel with the projection's density on it.
func (p *projection) fit(panel legendre.Panel) legendre.Panel {
	var density, u, values legendre.Block
	nodes := legendre.Nodes(panel.Lo, panel.Hi)
	for _, ln := range p.lines {
		for n, x := range nodes {
			u[n] = (x - ln.offset) / ln.factor
		}
		lo, hi := ln.Window()
		// Neighbouring nodes mostly lie in one panel of the line, which is then evaluated at all.
		var own *legendre.Panel
		for n, at := range u {
			if at < lo || at > hi {
				continue
			} else if own == nil || at < own.Lo || at >= own.Hi {
				own = &ln.Panels[ln.Find(at)]
				own.Densities(&values, &u)
			}
			density[n] += values[n] / math.Abs(ln.factor)
		}
	}
	return legendre.Fit(panel.Lo, panel.Hi, &density)
}

// on returns the projection on the panels between the edges.
func (p *projection) on(edges ...float64) *piecewise.Law {
	return &piecewise.Law{Panels: lists.Map(piecewise.Zero(edges).Panels, p.fit), Atoms: p.atoms}
}

// law returns the projection on panels that each hold it to about the given L1 error. It starts from those of the
// heaviest line, which is a polynomial on each. The others are shifted against them, so it then halves the worst.
func (p *projection) law(accuracy float64) *piecewise.Law {
	if len(p.lines) == 0 {
		return p.on(p.atoms[0].X-1, p.atoms[len(p.atoms)-1].X+1)
	}
	var ends []float64
	for _, ln := range p.lines {
		lo, hi := ln.Window()
		ends = append(ends, ln.x(lo), ln.x(hi))
	}
	heaviest := p.lines[floats.MaxIdx(lists.Map(p.lines, line.Mass))]
	law := p.on(lists.Distinct(lists.Map(heaviest.Edges(), heaviest.x), []float64{slices.Min(ends), slices.Max(ends)})...)
	for splits := 0; len(p.lines) > 1 && splits < maxSplits; splits++ {
		errors := lists.Map(law.Panels, func(panel legendre.Panel) float64 { return panel.Decay().Error })
		n := floats.MaxIdx(errors)
		if !(errors[n] > accuracy) {
			break
		}
		worst := law.Panels[n]
		law.Panels = slices.Replace(law.Panels, n, n+1, p.on(worst.Lo, worst.Lo/2+worst.Hi/2, worst.Hi).Panels...)
	}
	return law
}
