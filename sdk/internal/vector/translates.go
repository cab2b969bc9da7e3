package vector

import (
	"math"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Where the noise is additive, the laws along an axis are translates of one. Their projection
// is at least as smooth in the shift as the test functions are, so it is interpolated on each panel.
type translates struct {
	// part is that law, at the shift 0.
	part law.Part
	axis *wire.TestAxis
	// series returns that of each panel, or nil if it misses the tolerance. It holds the coefficients
	// of so many entries at a time: the means of the test functions, and then the probabilities outside.
	series []func() [][order]vec.Block
}

// unshifted returns the one part of a law at the shift 0, and its shift, unless the law is more than that.
func unshifted(l law.Law) (part law.Part, shift float64, ok bool) {
	if len(l.Parts()) != 1 || len(l.Atoms()) > 0 || l.Parts()[0].Clipped() {
		return part, 0, false
	}
	part = l.Parts()[0]
	shift, part.Shift = part.Shift, 0
	return part, shift, true
}

// Translates are sought among so many states. They pay if each node of an interpolant serves statesPerNode. Both are fitted.
const translateSample, statesPerNode = 256, 2

// findTranslates returns them for each axis on which most of the states have a translate of their own, and otherwise nil.
func (c *Chain) findTranslates(m linearMap, states [][]float64, request *wire.VectorProjectRequest) []*translates {
	found, shocks, laws := make([]*translates, c.Dimension), make([]dist.Law, c.Dimension), make([]law.Law, c.Dimension)
	type family struct {
		axis int
		part law.Part
	}
	shifts := map[family]map[float32]bool{}
	for n := 0; n < translateSample && len(states) > translateSample && request.GetTolerance() > 0; n++ {
		// Steps of the golden ratio fall in with no grid line.
		if c.Shocks(shocks, states[int(math.Mod(float64(n)*math.Phi, 1)*float64(len(states)))]) != nil {
			continue
		}
		m.apply(laws, shocks)
		for a, axis := range request.GetAxes() {
			part, shift, ok := unshifted(laws[a])
			if !ok || found[a] != nil || len(states) < statesPerNode*order*len(axis.GetPanels()) {
				continue
			}
			key := family{a, part}
			if shifts[key] == nil {
				shifts[key] = map[float32]bool{}
			}
			if shifts[key][float32(shift)] = true; len(shifts[key]) > translateSample/2 {
				found[a] = newTranslates(part, axis, request.GetTolerance())
			}
		}
	}
	return found
}

func newTranslates(part law.Part, axis *wire.TestAxis, tolerance float64) *translates {
	t := &translates{part: part, axis: axis}
	for _, p := range axis.GetPanels() {
		t.series = append(t.series, sync.OnceValue(func() [][order]vec.Block { return t.interpolate(p, tolerance) }))
	}
	return t
}

// padded returns the length of a buffer for a projection and the probabilities outside, in whole blocks.
func padded(axis *wire.TestAxis) int { return (int(axis.GetSize()) + 1 + order) / order * order }

func (t *translates) interpolate(p *wire.TestPanel, tolerance float64) [][order]vec.Block {
	var shifts, polynomials vec.Block
	legendre.MapNodes(&shifts, p.GetLower(), p.GetUpper())
	size, values := t.axis.GetSize(), make([]float64, padded(t.axis))
	series := make([][order]vec.Block, len(values)/order)
	for n, shift := range shifts {
		moved := t.part
		moved.Shift = shift
		clear(values)
		*(*[2]float64)(values[size:]) = projectLaw(values[:size], law.New([]law.Part{moved}, nil), t.axis)
		quad.Legendre(polynomials[:], legendre.Nodes[n])
		legendre.ToCoefficients(&polynomials)
		for b := range series {
			for degree, weight := range polynomials {
				vec.AddScaled(series[b][degree][:], legendre.Weights[n]*weight, values[b*order:])
			}
		}
	}
	tail := 0.0
	for b := range series {
		for k := range order {
			tail += math.Abs(series[b][order-2][k]) + math.Abs(series[b][order-1][k])
		}
	}
	if tail > tolerance {
		return nil
	}
	return series
}

// project reports whether the law is one of the translates, which may be nil, and has been interpolated into the buffer.
func (t *translates) project(buffer []float64, l law.Law) (projection, bool) {
	part, shift, ok := unshifted(l)
	if t == nil || !ok || part != t.part {
		return projection{}, false
	}
	k := panelAt(t.axis, shift)
	p := t.axis.GetPanels()[k]
	if shift < p.GetLower() || shift > p.GetUpper() || t.series[k]() == nil {
		return projection{}, false
	}
	var polynomials vec.Block
	quad.Legendre(polynomials[:], legendre.Local(shift, p.GetLower(), p.GetUpper()))
	series := t.series[k]()
	for b := range series {
		vec.CombineBlocks((*vec.Block)(buffer[b*order:]), polynomials[:], series[b][:])
	}
	return projection{buffer[:t.axis.GetSize()], [2]float64(buffer[t.axis.GetSize():])}, true
}
