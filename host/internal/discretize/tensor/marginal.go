package tensor

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// cellsPerPanel is the widest panel on which a resolved law is still a polynomial.
	cellsPerPanel = 4
	// weightless is a mass that changes no figure.
	weightless = 1e-22
)

// edges cuts the whole axis into panels, which reach its breaks, its atoms and its limits.
func (a *axis) edges() []float64 {
	edges := slices.Concat(a.breaks, a.atoms, lists.Filter(a.limits[:], markov.Finite))
	for _, s := range a.segments {
		edges = append(edges, s.edges(cellsPerPanel)...)
	}
	return lists.Distinct(edges)
}

// onPanels returns the weights that turn masses into the density at each Gauss node of each panel.
func (a *axis) onPanels(edges []float64) (bands []markov.Band) {
	for i, hi := range edges[1:] {
		nodes := legendre.Nodes(edges[i], hi)
		bands = append(bands, lists.Map(nodes[:], a.density)...)
	}
	return bands
}

// A strand is the part of a marginal law that one grid line holds: a density in u, seen at x = offset + factor·u.
type strand struct {
	line           *piecewise.Law
	offset, factor float64
}

// A projection is the law of one coordinate of the state.
type projection struct {
	strands []strand
	atoms   []markov.Atom
}

func (d density) project(i int) *projection {
	m, t := &projection{}, d.tensor(d.masses)
	// Summing out the axes that do not move the coordinate leaves fewer lines.
	for a, weight := range d.Back[i] {
		if weight == 0 {
			t = t.transform(a, markov.Band{First: 0, Values: slices.Repeat([]float64{1}, t.sizes[a])})
		}
	}
	m.add(d.grid, t, d.Origin[i], d.Back[i])
	slices.SortFunc(m.atoms, func(a, b markov.Atom) int { return cmp.Compare(a.X, b.X) })
	return m
}

// add includes the law of offset + row·u. The tensor has one entry along each axis on which the row is zero.
//
// It interpolates along the axis on which a node moves the coordinate furthest.
// The sum over the other axes then has a smooth integrand.
func (m *projection) add(g *grid, t tensor, offset float64, row []float64) {
	strides := lists.Map(lists.Range(len(row)), func(a int) float64 { return math.Abs(row[a]) * g.axes[a].typicalWidth() })
	if slices.Max(strides) == 0 {
		m.atoms = append(m.atoms, markov.Atom{X: offset, Mass: t.values[0]})
		return
	}
	a := slices.Index(strides, slices.Max(strides))
	axis, rest := g.axes[a], slices.Replace(slices.Clone(row), a, a+1, 0)
	for k, at := range axis.atoms {
		m.add(g, t.transform(a, axis.atom(k)), offset+row[a]*at, rest)
	}
	edges := axis.edges()
	bands := axis.onPanels(edges)
	for place, masses := range t.lines(a) {
		if floats.Norm(masses, 1) < weightless {
			continue
		}
		s := strand{piecewise.Zero(edges), offset, row[a]}
		for b, k := range place {
			s.offset += rest[b] * g.axes[b].nodes[k]
		}
		values := tensor{[]int{len(masses)}, masses}.transform(0, bands...).values
		for k, p := range s.line.Panels {
			legendre.Interpolate(p.Series, (*vec.Block)(values[k*legendre.Order:]))
		}
		m.strands = append(m.strands, s)
	}
}

// fit returns the panel with the marginal's density on it.
func (m *projection) fit(p legendre.Panel) legendre.Panel {
	var density vec.Block
	nodes := legendre.Nodes(p.Lo, p.Hi)
	for _, s := range m.strands {
		lo, hi := s.line.Window()
		for n, x := range nodes {
			if u := (x - s.offset) / s.factor; lo <= u && u <= hi {
				density[n] += s.line.Panels[s.line.Find(u)].Density(u) / math.Abs(s.factor)
			}
		}
	}
	return legendre.Fit(p.Lo, p.Hi, &density)
}

// on returns the marginal on the panels between the edges.
func (m *projection) on(edges ...float64) *piecewise.Law {
	return &piecewise.Law{Panels: lists.Map(piecewise.Zero(edges).Panels, m.fit), Atoms: m.atoms}
}

// law returns the marginal on panels that each hold it to about the given L1 error.
func (m *projection) law(accuracy float64) *piecewise.Law {
	if len(m.strands) == 0 {
		return m.on(m.atoms[0].X-1, m.atoms[len(m.atoms)-1].X+1)
	}
	masses := lists.Map(m.strands, func(s strand) float64 { return s.line.Mass() })
	heaviest := m.strands[slices.Index(masses, slices.Max(masses))]
	var edges []float64
	for _, p := range heaviest.line.Panels {
		edges = append(edges, heaviest.offset+heaviest.factor*p.Lo, heaviest.offset+heaviest.factor*p.Hi)
	}
	var ends []float64
	for _, s := range m.strands {
		lo, hi := s.line.Window()
		ends = append(ends, s.offset+s.factor*lo, s.offset+s.factor*hi)
	}
	law := m.on(lists.Distinct(edges, []float64{slices.Min(ends), slices.Max(ends)})...)
	// One strand is a polynomial on its own panels. Shifted ones may need more.
	for splits := 0; len(m.strands) > 1 && splits < 100; splits++ {
		errors := lists.Map(law.Panels, func(p legendre.Panel) float64 { return p.Decay().Error })
		k := slices.Index(errors, slices.Max(errors))
		if p := law.Panels[k]; errors[k] > accuracy {
			law.Panels = slices.Replace(law.Panels, k, k+1, m.on(p.Lo, p.Lo/2+p.Hi/2, p.Hi).Panels...)
		}
	}
	return law
}
