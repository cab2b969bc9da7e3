// Package galerkin discretizes a scalar kernel with piecewise Legendre
// polynomials: the mesh, its refinement, and the operator on it.
package galerkin

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Order is the number of unknowns on a panel.
const Order = piecewise.Order

// A Mesh is adjacent panels and fixed atoms, the same in every regime.
//
// Its cells are numbered regime by regime, panels before atoms. A vector on the
// mesh holds their moments in that order.
type Mesh struct {
	Edges, Atoms []float64
	Regimes      int
}

// Panels returns the number of panels in one regime.
func (m Mesh) Panels() int { return len(m.Edges) - 1 }

// Cells returns the number of panels and atoms in all regimes.
func (m Mesh) Cells() int { return m.Regimes * (m.Panels() + len(m.Atoms)) }

// Size returns the number of unknowns.
func (m Mesh) Size() int { return m.Regimes * (Order*m.Panels() + len(m.Atoms)) }

// Span returns where a cell's moments lie in a vector.
func (m Mesh) Span(cell int) (offset, size int) {
	perRegime := m.Panels() + len(m.Atoms)
	offset, i := cell/perRegime*(m.Size()/m.Regimes), cell%perRegime
	if i < m.Panels() {
		return offset + Order*i, Order
	}
	return offset + Order*m.Panels() + i - m.Panels(), 1
}

// A Cell is a panel, an atom if Lo = Hi, or what lies beyond the window if one end is infinite.
type Cell struct {
	Lo, Hi float64
	Regime int
}

// Cell returns cell i.
func (m Mesh) Cell(i int) Cell {
	regime, i := i/(m.Panels()+len(m.Atoms)), i%(m.Panels()+len(m.Atoms))
	if i < m.Panels() {
		return Cell{m.Edges[i], m.Edges[i+1], regime}
	}
	return Cell{m.Atoms[i-m.Panels()], m.Atoms[i-m.Panels()], regime}
}

func (m Mesh) cells() []Cell {
	cells := make([]Cell, m.Cells())
	for i := range cells {
		cells[i] = m.Cell(i)
	}
	return cells
}

// targets returns the cells, then for each regime what lies below the window and what lies above it.
func (m Mesh) targets() []Cell {
	cells := m.cells()
	for regime := range m.Regimes {
		cells = append(cells, Cell{math.Inf(-1), m.Edges[0], regime}, Cell{m.Edges[m.Panels()], math.Inf(1), regime})
	}
	return cells
}

func toWire(cells []Cell) []*wire.Cell {
	out := make([]*wire.Cell, len(cells))
	for i, c := range cells {
		out[i] = &wire.Cell{Lower: c.Lo, Upper: c.Hi, Regime: uint32(c.Regime)}
	}
	return out
}

// Moments returns the part of v on one panel of one regime.
func (m Mesh) Moments(v []float64, regime, panel int) *vec.Block {
	return (*vec.Block)(v[regime*m.Size()/m.Regimes+Order*panel:])
}

// AllRegimes asks [Mesh.Law] for the law of x alone.
const AllRegimes = -1

// Law returns the part of v in one regime, or in [AllRegimes].
func (m Mesh) Law(v []float64, regime int) *piecewise.Law {
	l := &piecewise.Law{Panels: make([]piecewise.Panel, m.Panels()), Atoms: make([]result.Atom, len(m.Atoms))}
	for r := range m.Regimes {
		if r != regime && regime != AllRegimes {
			continue
		}
		for i := range l.Panels {
			l.Panels[i].Lo, l.Panels[i].Hi = m.Edges[i], m.Edges[i+1]
			vec.AddScaled(l.Panels[i].Moments[:], 1, m.Moments(v, r, i)[:])
		}
		for i, x := range m.Atoms {
			l.Atoms[i].X = x
			l.Atoms[i].Mass += v[(r+1)*m.Size()/m.Regimes-len(m.Atoms)+i]
		}
	}
	return l
}

// Mass returns the total mass of v.
func (m Mesh) Mass(v []float64) float64 {
	sum := 0.0
	for cell := range m.Cells() {
		offset, _ := m.Span(cell)
		sum += v[offset]
	}
	return sum
}

// Norm returns the L1 norm of the signed measure v.
func (m Mesh) Norm(v []float64) float64 {
	sum := 0.0
	for cell := range m.Cells() {
		if offset, size := m.Span(cell); size == 1 {
			sum += math.Abs(v[offset])
		} else {
			sum += piecewise.Norm((*vec.Block)(v[offset:]))
		}
	}
	return sum
}

// Judge returns how well each panel resolves v, over all regimes.
func (m Mesh) Judge(v []float64) []piecewise.Decay {
	decays := make([]piecewise.Decay, m.Panels())
	for i := range decays {
		total := 0.0
		for regime := range m.Regimes {
			d := piecewise.Judge(m.Moments(v, regime, i))
			if total += d.Error; d.Error > decays[i].Error {
				decays[i] = d
			}
		}
		decays[i].Error = total
	}
	return decays
}

// Truncate zeroes the moments of v from the given order on.
func (m Mesh) Truncate(v []float64, order int) {
	for cell := range m.Cells() {
		offset, size := m.Span(cell)
		clear(v[offset+min(order, size) : offset+size])
	}
}

// TimesX returns the measure (x - centre)·v.
func (m Mesh) TimesX(v []float64, centre float64) []float64 {
	out := make([]float64, len(v))
	for i := range m.Cells() {
		c := m.Cell(i)
		offset, size := m.Span(i)
		mid, half := (c.Lo+c.Hi)/2-centre, (c.Hi-c.Lo)/2
		for k := range size {
			// t·P_k = ((k+1) P_{k+1} + k P_{k-1}) / (2k+1)
			out[offset+k] = mid * v[offset+k]
			if k+1 < size {
				out[offset+k] += half * float64(k+1) / float64(2*k+1) * v[offset+k+1]
			}
			if k > 0 {
				out[offset+k] += half * float64(k) / float64(2*k+1) * v[offset+k-1]
			}
		}
	}
	return out
}

// Halved returns the mesh with every panel cut in two.
func (m Mesh) Halved() Mesh {
	edges := []float64{m.Edges[0]}
	for i, hi := range m.Edges[1:] {
		edges = append(edges, m.Edges[i]+(hi-m.Edges[i])/2, hi)
	}
	m.Edges = edges
	return m
}

// EndCell returns the outermost panel on one side, in the regime of the given cell.
func (m Mesh) EndCell(cell, side int) int {
	perRegime := m.Cells() / m.Regimes
	return cell/perRegime*perRegime + side*(m.Panels()-1)
}
