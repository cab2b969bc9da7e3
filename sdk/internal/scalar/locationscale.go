package scalar

import (
	"math"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The fit of a location and a scale. All are fitted; a wrong choice costs only speed, since the fit is then verified.
const (
	// The fit reads the density at three points: the median, and the quantiles flank and 1 - flank.
	fitPoints, flank = 3, 0.2
	// The step of the difference quotients, relative to the scale.
	differenceStep = 1e-6
	// The least value of 1 - r², for the correlation r of the Jacobian's two columns.
	minIndependence = 1e-4
	maxIterations   = 40
	// A step changes the logarithm of the scale by at most this.
	maxLogStep = 0.3
	// The iteration has converged at a step below this share of the scale, or within convergedRoundings roundings of a place.
	convergedStep, convergedRoundings = 1e-11, 8
)

// Its verification. All are fitted: larger values pass a density that is slightly different, and smaller ones tabulate more often.
const (
	// Where each piece of the table is checked: off the middle, about which a difference could be odd.
	checkShare = 0.43
	// A scale within this many roundings of the reference's is the same. Else rounding far from zero would be noise in the width.
	sameScaleRoundings = 16
	// The density may differ by so many roundings of its value, and so many of its argument.
	valueRoundings, placeRoundings = 64, 32
	// A difference that holds less mass than this does not count.
	negligibleMisfit = 1e-40
)

// A locationScaleFamily recognises the density from any x as f((y - centre) / s) / s, for one reference density f.
// Most kernels are of that kind, and then need one table in all where they would need one for each x.
//
// The centre and ln s are fitted to the logarithm of the density by the Gauss-Newton method (Nocedal and Wright,
// Numerical Optimization, section 10.3), with the Jacobian that holds at the solution. With g = (ln f)′, its row at the offset z is (g(z), 1 + z g(z)).
type locationScaleFamily struct {
	densities func(dst []float64, x float64, y []float64)
	shape     law.Shape
	location
	// offsets are from the reference's centre: the points of the fit, then a point in every piece of its table.
	// heights are f there, and slopes g.
	offsets, heights, slopes []float64
	// pseudoinverse turns the residuals at the points of the fit into corrections of the centre and of ln s.
	pseudoinverse [2][fitPoints]float64
	scratch       sync.Pool
}

// newFamily returns nil unless the reference, which is the law from x, is a smooth density.
func newFamily(densities func(dst []float64, x float64, y []float64), x float64, reference law.Law) *locationScaleFamily {
	if len(reference.Parts()) != 1 || len(reference.Breaks()) > 0 {
		return nil
	}
	shape := reference.Parts()[0].Shape
	t := law.TableOf(shape)
	f := &locationScaleFamily{densities: densities, shape: shape, location: location{x, t.Summary().Median, t.Summary().Spread}}
	ys, edges := []float64{t.Quantile(flank), f.centre, t.Quantile(1 - flank)}, t.Edges()
	for i := 1; i < len(edges); i++ {
		ys = append(ys, edges[i-1]+checkShare*(edges[i]-edges[i-1]))
	}
	beside, besideHeights := make([]float64, len(ys)), make([]float64, len(ys))
	for i, y := range ys {
		f.offsets, beside[i] = append(f.offsets, y-f.centre), y+differenceStep*(f.scale+math.Abs(y-f.centre))
	}
	f.heights = make([]float64, len(ys))
	densities(f.heights, x, ys)
	densities(besideHeights, x, beside)
	for i := range ys {
		f.slopes = append(f.slopes, math.Log(besideHeights[i]/f.heights[i])/(beside[i]-ys[i]))
	}
	f.scratch.New = func() any { scratch := make([]float64, 2*len(ys)); return &scratch }
	if !f.invertJacobian() {
		return nil
	}
	return f
}

// invertJacobian solves the normal equations, and reports whether they tell a shift from a change of scale.
func (f *locationScaleFamily) invertJacobian() bool {
	var rows [fitPoints][2]float64
	gram := square.Diagonal(2, 0)
	for i := range rows {
		rows[i] = [2]float64{f.slopes[i], 1 + f.offsets[i]*f.slopes[i]}
		for k := range gram {
			vec.AddScaled(gram[k], rows[i][k], rows[i][:])
		}
	}
	inverse, ok := gram.Inverse()
	if !ok || !(gram.AbsDet() > minIndependence*gram[0][0]*gram[1][1]) {
		return false
	}
	for i := range rows {
		for k := range inverse {
			f.pseudoinverse[k][i] = vec.Dot(inverse[k], rows[i][:])
		}
	}
	return true
}

// law returns the law from x, if it is a member of the family to within rounding.
func (f *locationScaleFamily) law(x float64, guess location) (law.Law, bool) {
	scratch := f.scratch.Get().(*[]float64)
	defer f.scratch.Put(scratch)
	ys, values := (*scratch)[:len(f.offsets)], (*scratch)[len(f.offsets):]
	centre, s := guess.centre, guess.scale/f.scale
	evaluate := func(n int) {
		for i := range n {
			ys[i] = centre + s*f.offsets[i]
		}
		f.densities(values[:n], x, ys[:n])
	}
	// roundoff is what rounding does to a place, in the reference's units.
	roundoff := func() float64 { return fp.Epsilon * (math.Abs(centre)/s + math.Abs(f.centre) + f.scale) }
	for iteration, converged := 0, false; !converged; iteration++ {
		evaluate(fitPoints)
		var shift, logStep float64
		for i := range fitPoints {
			residual := math.Log(s * values[i] / f.heights[i])
			shift, logStep = shift-f.pseudoinverse[0][i]*residual, logStep-f.pseudoinverse[1][i]*residual
		}
		if iteration == maxIterations || !fp.Finite(shift+logStep) {
			return law.Law{}, false
		}
		converged = math.Abs(shift)+f.scale*math.Abs(logStep) < convergedStep*f.scale+convergedRoundings*roundoff()
		if centre += s * shift; math.Abs(shift) < f.scale/2 {
			s *= math.Exp(max(-maxLogStep, min(maxLogStep, logStep)))
		}
	}
	if math.Abs(s-1) < sameScaleRoundings*roundoff()/f.scale {
		s = 1
	}
	evaluate(len(ys))
	for i, height := range f.heights {
		rounding := valueRoundings*fp.Epsilon + placeRoundings*math.Abs(f.slopes[i])*(roundoff()+fp.Epsilon*math.Abs(f.offsets[i]))
		if gap := math.Abs(s*values[i] - height); !(gap <= min(0.5, rounding)*height) && !(gap*(f.scale+math.Abs(f.offsets[i])) < negligibleMisfit) {
			return law.Law{}, false
		}
	}
	return law.Of(f.shape, centre-s*f.centre, s), true
}
