package panels

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A mesh is adjacent panels and fixed atoms, the same in every regime.
//
// Its cells are numbered regime by regime, panels before atoms. A measure on the mesh holds
// their Legendre moments in that order, and a function its Legendre coefficients.
type mesh struct {
	edges, atoms []float64
	regimes      int
	// weighted is set if the kernel's mass need not be 1.
	weighted bool
}

// panels returns the number in one regime.
func (m mesh) panels() int { return len(m.edges) - 1 }

// cellCount returns the number of panels and atoms in all regimes.
func (m mesh) cellCount() int { return m.regimes * (m.panels() + len(m.atoms)) }

// size returns the number of unknowns.
func (m mesh) size() int { return m.regimes * (legendre.Order*m.panels() + len(m.atoms)) }

// span returns where a cell's unknowns lie in a vector.
func (m mesh) span(cell int) (offset, size int) {
	perRegime := m.panels() + len(m.atoms)
	offset, i := cell/perRegime*(m.size()/m.regimes), cell%perRegime
	if i < m.panels() {
		return offset + legendre.Order*i, legendre.Order
	}
	return offset + legendre.Order*m.panels() + i - m.panels(), 1
}

// on returns the part of v on a cell.
func (m mesh) on(v []float64, cell int) []float64 {
	offset, size := m.span(cell)
	return v[offset : offset+size]
}

// moments returns the part of v on one panel of one regime.
func (m mesh) moments(v []float64, regime, panel int) *legendre.Block {
	return (*legendre.Block)(v[regime*m.size()/m.regimes+legendre.Order*panel:])
}

func (m mesh) cell(i int) markov.Cell {
	regime, i := i/(m.panels()+len(m.atoms)), i%(m.panels()+len(m.atoms))
	if i < m.panels() {
		return markov.Cell{Lo: m.edges[i], Hi: m.edges[i+1], Regime: regime}
	}
	return markov.Cell{Lo: m.atoms[i-m.panels()], Hi: m.atoms[i-m.panels()], Regime: regime}
}

func (m mesh) cells() []markov.Cell { return lists.Map(lists.Range(m.cellCount()), m.cell) }

// targets returns the cells, then for each regime what lies below the window and what lies above it, and then any ending.
func (m mesh) targets() []markov.Cell {
	cells := m.cells()
	for regime := range m.regimes {
		cells = append(cells, markov.Cell{Lo: math.Inf(-1), Hi: m.edges[0], Regime: regime}, markov.Cell{Lo: m.edges[m.panels()], Hi: math.Inf(1), Regime: regime})
	}
	if m.weighted {
		cells = append(cells, markov.Traits{Regimes: m.regimes}.Ending())
	}
	return cells
}

// The ways out of a mesh are its two sides, and then these.
const (
	ending = 2 + iota
	trap
	waysOut
)

// wayOut returns the one that a target beyond the cells stands for.
func (m mesh) wayOut(target int) int {
	if k := target - m.cellCount(); k < 2*m.regimes {
		return k % 2
	}
	return ending
}

// endMass returns the mass of the outermost panel on one side, in the regime of an unknown.
func (m mesh) endMass(unknown, side int) int {
	perRegime := m.size() / m.regimes
	return unknown/perRegime*perRegime + side*legendre.Order*(m.panels()-1)
}

// law returns the part of v in one regime, or in [piecewise.AllRegimes].
func (m mesh) law(v []float64, regime int) *piecewise.Law {
	l := piecewise.Zero(m.edges)
	l.Atoms = lists.Map(m.atoms, func(x float64) markov.Atom { return markov.Atom{X: x} })
	for r := range m.regimes {
		if r != regime && regime != piecewise.AllRegimes {
			continue
		}
		for i, p := range l.Panels {
			p.AddMoments(m.moments(v, r, i))
		}
		for i := range l.Atoms {
			l.Atoms[i].Mass += v[(r+1)*m.size()/m.regimes-len(m.atoms)+i]
		}
	}
	return l
}

// norm returns the L1 norm of a signed measure.
func (m mesh) norm(v []float64) (sum float64) {
	for cell := range m.cellCount() {
		if own := m.on(v, cell); len(own) == 1 {
			sum += math.Abs(own[0])
		} else {
			sum += legendre.Norm((*legendre.Block)(own))
		}
	}
	return sum
}

// decays returns how well each panel resolves v: the error of all regimes, with the shape of the worst.
func (m mesh) decays(v []float64) []legendre.Decay {
	decays := make([]legendre.Decay, m.panels())
	for i := range decays {
		total := 0.0
		for regime := range m.regimes {
			d := legendre.DecayOf(m.moments(v, regime, i))
			if total += d.Error; d.Error > decays[i].Error {
				decays[i] = d
			}
		}
		decays[i].Error = total
	}
	return decays
}

// roughness returns the mean error of a function on each panel, summed over the regimes.
func (m mesh) roughness(u []float64) []float64 {
	moments := slices.Clone(u)
	for cell := range m.cellCount() {
		for k, own := 0, m.on(moments, cell); k < len(own); k++ {
			own[k] /= float64(2*k + 1)
		}
	}
	return errorsOf(m.decays(moments))
}

// truncated returns v without the moments from the given order on.
func (m mesh) truncated(v []float64, order int) []float64 {
	v = slices.Clone(v)
	for cell := range m.cellCount() {
		own := m.on(v, cell)
		clear(own[min(order, len(own)):])
	}
	return v
}

// halved returns the mesh with every panel cut in two.
func (m mesh) halved() mesh {
	edges := []float64{m.edges[0]}
	for i, hi := range m.edges[1:] {
		edges = append(edges, m.edges[i]+(hi-m.edges[i])/2, hi)
	}
	m.edges = edges
	return m
}

func (m mesh) lawOrNil(v []float64, regime int) *piecewise.Law {
	if v == nil {
		return nil
	}
	return m.law(v, regime)
}
