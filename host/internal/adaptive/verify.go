package adaptive

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/galerkin"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// errorParts are the sources of the L1 error.
type errorParts struct {
	// discretization is what the panels miss, and propagation what that does to the rest through slow mixing.
	discretization, propagation float64
	truncation                  float64
	quadrature, rounding        float64
}

func (p errorParts) sum() float64 {
	return p.discretization + p.propagation + p.truncation + p.quadrature + p.rounding
}

// verify estimates the error by means that did not guide the refinement.
func (s *stationary) verify(ctx context.Context) error {
	v, mesh := s.balance.Stationary, s.op.Mesh
	var err error
	if s.image, err = checkImage(s.estimate, mesh, v, func(halved galerkin.Mesh) ([]float64, error) {
		return s.assembler.PushMesh(ctx, mesh, v, halved)
	}); err != nil {
		return err
	}
	s.parts.discretization = floats.Sum(s.PanelErrors)

	s.parts.propagation = 2
	if s.coarse, err = galerkin.NewBalance(s.op, coarseOrder); err == nil {
		gap := slices.Clone(v)
		mesh.Truncate(gap, coarseOrder)
		vec.AddScaled(gap, -1, s.coarse.Stationary)
		s.parts.propagation, s.Coarse = mesh.Norm(gap), mesh.Law(s.coarse.Stationary, galerkin.AllRegimes)
	}
	if s.unbalanced() {
		s.parts.propagation = 2
	}
	s.parts.truncation = s.truncation(0) + s.truncation(1)
	s.parts.quadrature = s.sensitivity(func(source int, b galerkin.Block) float64 {
		// The plugin's tables lose relative accuracy in the far tails, at about this rate.
		mass := math.Abs(b.Values[0])
		return b.Error + s.op.Defect(source)*mass + min(1e-8*mass+1e-45, 2e-16*math.Pow(mass, 0.6))
	})
	s.parts.rounding = s.sensitivity(func(_ int, b galerkin.Block) float64 { return 2 * epsilon * math.Abs(b.Values[0]) }) + s.representation()
	s.Error, s.Noise = s.parts.sum(), s.parts.quadrature+s.parts.rounding
	if !(s.Error < 2) {
		s.Error = 2
	}
	return nil
}

// checkImage computes v once more, as the image of a step on panels half as wide.
// That shows what the moments missed, and raises the panels' errors accordingly.
func checkImage(e *estimate, mesh galerkin.Mesh, v []float64, step func(galerkin.Mesh) ([]float64, error)) (*piecewise.Law, error) {
	halved := mesh.Halved()
	image, err := step(halved)
	if err != nil {
		return nil, err
	}
	for i := range e.PanelErrors {
		e.PanelErrors[i] = max(e.PanelErrors[i], 1.5*residual(mesh, v, halved, image, i))
	}
	return halved.Law(image, galerkin.AllRegimes), nil
}

// residual returns the L1 distance on one panel between v and its image on the halved mesh.
func residual(mesh galerkin.Mesh, v []float64, halved galerkin.Mesh, image []float64, i int) float64 {
	sum := 0.0
	for regime := range mesh.Regimes {
		whole := piecewise.Panel{Lo: mesh.Edges[i], Hi: mesh.Edges[i+1], Moments: *mesh.Moments(v, regime, i)}
		for half := 2 * i; half <= 2*i+1; half++ {
			gap := whole.Restrict(halved.Edges[half], halved.Edges[half+1]).Moments
			vec.AddScaled(gap[:], -1, halved.Moments(image, regime, half)[:])
			sum += piecewise.Norm(&gap)
		}
	}
	return sum
}

// truncation estimates the error from one end of the window: the mass beyond it,
// which is missing there and in excess inside, and the effect of what leaves
// coming back through the end instead of staying where it was.
func (s *stationary) truncation(side int) float64 {
	if s.lost[side] == 0 {
		return 0
	}
	v := s.balance.Stationary
	moved := make([]float64, len(v))
	for cell := range s.op.Cells() {
		offset, size := s.op.Span(cell)
		end, _ := s.op.Span(s.op.EndCell(cell, side))
		flux := vec.Dot(v[offset:offset+size], s.op.Leaks[side][offset:])
		moved[offset] -= flux
		moved[end] += flux
	}
	return 2*(s.lost[side]+s.Tails[side].MassBeyond()) + 2*s.op.Norm(s.balance.Accumulate(moved))
}

// sensitivity returns how far the law moves if each block's entries are off by
// the given amounts, with signs drawn at random. It sees slow mixing, since an
// error is added at every step and accumulates until the chain forgets it.
func (s *stationary) sensitivity(doubt func(source int, b galerkin.Block) float64) float64 {
	random := rand.New(rand.NewPCG(1, 2))
	v, worst := s.balance.Stationary, 0.0
	for range 3 {
		r := make([]float64, len(v))
		for source, row := range s.op.Rows {
			from, _ := s.op.Span(source)
			for _, b := range row {
				to, size := s.op.Span(b.Target)
				amount, signs := doubt(source, b)*math.Abs(v[from]), random.Uint32()
				for k := range size {
					r[to+k] += amount * float64(int(signs>>k&1)*2-1) / float64(1+k/2)
				}
				r[from] -= amount * float64(int(signs&1)*2-1) // the solver conserves mass
			}
		}
		worst = max(worst, s.op.Norm(s.balance.Accumulate(r)))
	}
	if worst > s.tolerance/100 && s.op.Size() <= maxUnknowns/2 && len(attractors(s.survey)) > 1 {
		worst = min(worst, s.resolved(doubt, random))
	}
	return 2 * worst
}

// resolved is sensitivity by solving the disturbed chain again. That costs more,
// but still has digits where the wells exchange less than the rounding of a sum.
func (s *stationary) resolved(doubt func(source int, b galerkin.Block) float64, random *rand.Rand) (worst float64) {
	for range 3 {
		disturbed := &galerkin.Operator{Mesh: s.op.Mesh, Leaks: s.op.Leaks, Rows: make([][]galerkin.Block, len(s.op.Rows))}
		for source, row := range s.op.Rows {
			for _, b := range row {
				amount := doubt(source, b)
				b.Values = slices.Clone(b.Values)
				for i := range b.Values {
					b.Values[i] += amount * float64(2*random.IntN(2)-1)
				}
				disturbed.Rows[source] = append(disturbed.Rows[source], b)
			}
		}
		balance, err := galerkin.NewBalance(disturbed, galerkin.Order)
		if err != nil {
			return 2
		}
		vec.AddScaled(balance.Stationary, -1, s.balance.Stationary)
		worst = max(worst, s.op.Norm(balance.Stationary))
	}
	return worst
}

// representation is the error from writing x, and parameters of its size, in floating point.
func (s *stationary) representation() float64 {
	centre, scale := s.Law.Scales()
	step := scale
	for _, w := range s.survey.GetWells() {
		if math.Abs(w.GetCentre()-centre) < 3*w.GetWidth() {
			step = min(step, w.GetStep()*scale/w.GetWidth())
		}
	}
	return 2 * epsilon * (3 + math.Abs(centre)/scale) * (scale / step) * (scale / step)
}

// diagnosis says what kept the error above the tolerance.
func (s *stationary) diagnosis() string {
	p := s.parts
	worst := slices.Index(s.PanelErrors, slices.Max(s.PanelErrors))
	at := (s.Law.Panels[worst].Lo + s.Law.Panels[worst].Hi) / 2
	if s.representation() > s.tolerance {
		p.rounding, p.quadrature = p.rounding+p.quadrature, 0 // the same rounding of x is what disturbs the quadrature
	}
	var cause string
	switch max(p.discretization, p.propagation, p.truncation, p.quadrature, p.rounding) {
	case p.truncation:
		lo, hi := s.Law.Window()
		cause = fmt.Sprintf("a tail is too heavy: mass remains beyond the window [%.3g, %.3g]", lo, hi)
	case p.quadrature:
		cause = "the kernel cannot be integrated more accurately, and slow mixing or a singular density magnifies that"
	case p.rounding:
		cause = "floating-point rounding sets that floor, higher where the chain mixes slowly or lies far from zero against its spread"
	case p.propagation:
		cause = "the chain mixes so slowly that small errors shift mass between its parts; it may be reducible, with more than one stationary law"
	default:
		if cause = fmt.Sprintf("the density is too rough near x = %.6g", at); worst < s.space.Panels() && !s.space.Splittable(worst) {
			cause = fmt.Sprintf("the density is singular near x = %.6g, closer than floating point can resolve; move that point to 0 if you can", at)
		}
	}
	if s.obstacle != "" {
		cause += " (" + s.obstacle + ")"
	}
	return cause
}
