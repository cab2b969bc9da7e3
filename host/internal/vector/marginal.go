package vector

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// cellsPerPanel is the widest panel on which a resolved law is still a polynomial.
	cellsPerPanel = 4
	// weightless is a mass that changes no figure.
	weightless = 1e-22
)

// emptyPanels returns a panel between each two edges.
func emptyPanels(edges []float64) []piecewise.Panel {
	return mapped(upTo(len(edges)-1), func(k int) piecewise.Panel { return piecewise.Panel{Lo: edges[k], Hi: edges[k+1]} })
}

// edges cuts the whole axis into panels, which reach its breaks, its atoms and its limits.
func (a *axis) edges() []float64 {
	edges := slices.Concat(a.breaks, a.atoms, filtered(a.limits[:], finite))
	for _, s := range a.segments {
		edges = append(edges, s.edges(cellsPerPanel)...)
	}
	return slices.Compact(sorted(edges))
}

// onPanels returns the weights that turn masses into the density at each Gauss node of each panel.
func (a *axis) onPanels(panels []piecewise.Panel) (bands []band) {
	for i := range panels {
		nodes := panels[i].Nodes()
		bands = append(bands, mapped(nodes[:], a.density)...)
	}
	return bands
}

// A strand is the part of a marginal law that one grid line holds: a density in u, seen at x = offset + factor·u.
type strand struct {
	line           piecewise.Law
	offset, factor float64
}

// A marginal is the law of one coordinate of the state.
type marginal struct {
	strands []strand
	atoms   []result.Atom
}

func (d density) marginal(i int) *marginal {
	m, t := &marginal{}, d.tensor(d.masses)
	// Summing out the axes that do not move the coordinate leaves fewer lines.
	for a, weight := range d.back[i] {
		if weight == 0 {
			t = t.transform(a, band{0, slices.Repeat([]float64{1}, t.sizes[a])})
		}
	}
	m.add(d.grid, t, d.origin[i], d.back[i])
	slices.SortFunc(m.atoms, func(a, b result.Atom) int { return cmp.Compare(a.X, b.X) })
	return m
}

// add includes the law of offset + row·u. The tensor has one entry along each axis on which the row is zero.
//
// It interpolates along the axis on which a node moves the coordinate furthest.
// The sum over the other axes then has a smooth integrand.
func (m *marginal) add(g *grid, t tensor, offset float64, row []float64) {
	strides := mapped(upTo(len(row)), func(a int) float64 { return math.Abs(row[a]) * g.axes[a].typicalWidth() })
	if slices.Max(strides) == 0 {
		m.atoms = append(m.atoms, result.Atom{X: offset, Mass: t.values[0]})
		return
	}
	a := slices.Index(strides, slices.Max(strides))
	axis, rest := g.axes[a], slices.Replace(slices.Clone(row), a, a+1, 0)
	for k, at := range axis.atoms {
		m.add(g, t.transform(a, axis.atom(k)), offset+row[a]*at, rest)
	}
	panels := emptyPanels(axis.edges())
	bands := axis.onPanels(panels)
	for place, masses := range t.lines(a) {
		if norm1(masses) < weightless {
			continue
		}
		s := strand{piecewise.Law{Panels: slices.Clone(panels)}, offset, row[a]}
		for b, k := range place {
			s.offset += rest[b] * g.axes[b].nodes[k]
		}
		values := tensor{[]int{len(masses)}, masses}.transform(0, bands...).values
		for p := range panels {
			s.line.Panels[p].Fit(vec.Block(values[p*piecewise.Order:]))
		}
		m.strands = append(m.strands, s)
	}
}

// fit returns the panel with the marginal's density on it.
func (m *marginal) fit(p piecewise.Panel) piecewise.Panel {
	var density vec.Block
	nodes := p.Nodes()
	for _, s := range m.strands {
		lo, hi := s.line.Window()
		for n, x := range nodes {
			if u := (x - s.offset) / s.factor; lo <= u && u <= hi {
				density[n] += s.line.Panels[s.line.Find(u)].Density(u) / math.Abs(s.factor)
			}
		}
	}
	p.Fit(density)
	return p
}

// on returns the marginal on the given panels.
func (m *marginal) on(panels []piecewise.Panel) *piecewise.Law {
	return &piecewise.Law{Panels: mapped(panels, m.fit), Atoms: m.atoms}
}

// law returns the marginal on panels that each hold it to about the given L1 error.
func (m *marginal) law(accuracy float64) *piecewise.Law {
	if len(m.strands) == 0 {
		return m.on(emptyPanels([]float64{m.atoms[0].X - 1, m.atoms[len(m.atoms)-1].X + 1}))
	}
	masses := mapped(m.strands, func(s strand) float64 { return s.line.Mass() })
	heaviest := m.strands[slices.Index(masses, slices.Max(masses))]
	var edges []float64
	for _, p := range heaviest.line.Panels {
		edges = append(edges, heaviest.offset+heaviest.factor*p.Lo, heaviest.offset+heaviest.factor*p.Hi)
	}
	ends := sorted(edges)[:1:1]
	for _, s := range m.strands {
		lo, hi := s.line.Window()
		ends = append(ends, s.offset+s.factor*lo, s.offset+s.factor*hi)
	}
	law := m.on(emptyPanels(slices.Compact(sorted(append(edges, slices.Min(ends), slices.Max(ends))))))
	// One strand is a polynomial on its own panels. Shifted ones may need more.
	for splits := 0; len(m.strands) > 1 && splits < 100; splits++ {
		errors := mapped(law.Panels, func(p piecewise.Panel) float64 { return piecewise.Judge(&p.Moments).Error })
		k := slices.Index(errors, slices.Max(errors))
		if p := law.Panels[k]; errors[k] > accuracy {
			law.Panels = slices.Replace(law.Panels, k, k+1, m.on(emptyPanels([]float64{p.Lo, p.Lo/2 + p.Hi/2, p.Hi})).Panels...)
		}
	}
	return law
}
