package scalar

import (
	"math"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// A likeness recognises the density from any x as one reference density, moved and stretched.
// Most kernels are of that kind, and then need one table in all where they would need one for each x.
type likeness struct {
	densities func(dst []float64, x float64, y []float64)
	shape     law.Shape
	sighting
	// offsets are from the reference's centre: its flanks and the centre itself, then a point in every piece of its table.
	// heights are the reference there, and slopes the derivatives of its logarithm.
	offsets, heights, slopes []float64
	// inverse turns misfits at the first three points into corrections of the centre and of the logarithm of the stretch.
	inverse [2][3]float64
	room    sync.Pool
}

// newLikeness returns nil unless the reference, which is the law from x, is a smooth density.
func newLikeness(densities func(dst []float64, x float64, y []float64), x float64, reference law.Law) *likeness {
	if len(reference.Parts()) != 1 || len(reference.Breaks()) > 0 {
		return nil
	}
	shape := reference.Parts()[0].Shape
	t := law.TableOf(shape)
	l := &likeness{densities: densities, shape: shape, sighting: sighting{x, t.Summary().Median, t.Summary().Spread}}
	ys, edges := []float64{t.Quantile(0.2), l.centre, t.Quantile(0.8)}, t.Edges()
	for i := 1; i < len(edges); i++ {
		ys = append(ys, edges[i-1]+0.43*(edges[i]-edges[i-1]))
	}
	beside, besideHeights := make([]float64, len(ys)), make([]float64, len(ys))
	for i, y := range ys {
		l.offsets, beside[i] = append(l.offsets, y-l.centre), y+1e-6*(l.scale+math.Abs(y-l.centre))
	}
	l.heights = make([]float64, len(ys))
	densities(l.heights, x, ys)
	densities(besideHeights, x, beside)
	var normal [3]float64 // the least-squares problem's symmetric matrix
	for i := range ys {
		l.slopes = append(l.slopes, math.Log(besideHeights[i]/l.heights[i])/(beside[i]-ys[i]))
		if a, b := l.slopes[i], 1+l.offsets[i]*l.slopes[i]; i < 3 {
			normal[0], normal[1], normal[2] = normal[0]+a*a, normal[1]+a*b, normal[2]+b*b
		}
	}
	determinant := normal[0]*normal[2] - normal[1]*normal[1]
	if !(determinant > 1e-4*normal[0]*normal[2]) {
		return nil
	}
	for i := range 3 {
		a, b := l.slopes[i], 1+l.offsets[i]*l.slopes[i]
		l.inverse[0][i], l.inverse[1][i] = (normal[2]*a-normal[1]*b)/determinant, (normal[0]*b-normal[1]*a)/determinant
	}
	l.room.New = func() any { room := make([]float64, 2*len(ys)); return &room }
	return l
}

// law returns the law from x, if it is like the reference to within rounding.
func (l *likeness) law(x float64, guess sighting) (law.Law, bool) {
	room := l.room.Get().(*[]float64)
	defer l.room.Put(room)
	ys, values := (*room)[:len(l.offsets)], (*room)[len(l.offsets):]
	centre, stretch := guess.centre, guess.scale/l.scale
	evaluate := func(n int) {
		for i := range n {
			ys[i] = centre + stretch*l.offsets[i]
		}
		l.densities(values[:n], x, ys[:n])
	}
	// jitter is what rounding does to a place, in the reference's units.
	jitter := func() float64 { return epsilon * (math.Abs(centre)/stretch + math.Abs(l.centre) + l.scale) }
	// Gauss and Newton's method, with the Jacobian that holds at the solution.
	for round, settled := 0, false; !settled; round++ {
		evaluate(3)
		var move, grow float64
		for i := range 3 {
			misfit := math.Log(stretch * values[i] / l.heights[i])
			move, grow = move-l.inverse[0][i]*misfit, grow-l.inverse[1][i]*misfit
		}
		if round == 40 || math.IsNaN(move+grow) || math.IsInf(move+grow, 0) {
			return law.Law{}, false
		}
		settled = math.Abs(move)+l.scale*math.Abs(grow) < 1e-11*l.scale+8*jitter()
		if centre += stretch * move; math.Abs(move) < l.scale/2 {
			stretch *= math.Exp(max(-0.3, min(0.3, grow)))
		}
	}
	if math.Abs(stretch-1) < 16*jitter()/l.scale {
		stretch = 1 // else rounding far from zero would be noise in the width
	}
	evaluate(len(ys))
	for i, height := range l.heights {
		rounding := 64*epsilon + 32*math.Abs(l.slopes[i])*(jitter()+epsilon*math.Abs(l.offsets[i]))
		if gap := math.Abs(stretch*values[i] - height); !(gap <= min(0.5, rounding)*height) && !(gap*(l.scale+math.Abs(l.offsets[i])) < 1e-40) {
			return law.Law{}, false
		}
	}
	return law.Of(l.shape, centre-stretch*l.centre, stretch), true
}
