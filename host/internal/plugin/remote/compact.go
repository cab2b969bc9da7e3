package remote

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// locationScale gives a quantity of shifts[i] + scales[i]·innovation at the ys. What would pass a bound lands on it.
type locationScale struct {
	innovation         dist.Law
	shifts, scales, ys []float64
	bounds             [2]float64
	quantity           markov.Quantity
	// gaussian is set for a standard normal, whose values cost less than making each law.
	gaussian bool
	// strays is set if one of the ys lies beyond a bound.
	strays bool
}

// movedSteps returns the compact form of a kernel from the central step of its survey, or nil if that is malformed.
func (k *Kernel) movedSteps(xs []float64) *wire.LocationScale {
	step, wells := k.survey.GetCentralStep(), k.survey.GetWells()
	if len(wells) == 0 || len(step.GetShift()) != 1 {
		return nil
	}
	shifts := lists.Map(xs, func(x float64) float64 { return step.GetShift()[0] + step.GetSlope()*(x-wells[0].GetCentre()) })
	return &wire.LocationScale{Innovation: step.GetInnovation(), Shift: shifts, Scale: slices.Repeat(step.GetScale(), len(xs)), Bounds: step.GetBounds()}
}

func (k *Kernel) locationScale(compact *wire.LocationScale, e markov.Evaluation) (markov.Rows, error) {
	innovation, err := innovationOf(compact.GetInnovation())
	shifts, scales := compact.GetShift(), compact.GetScale()
	bounds := [2]float64{math.Inf(-1), math.Inf(1)}
	if given := compact.GetBounds(); len(given) > 0 {
		bounds = [2]float64{given[0], given[len(given)-1]}
	}
	if err != nil || !(bounds[0] < bounds[1]) || len(shifts) != len(e.X) || len(scales) != len(e.X) ||
		slices.ContainsFunc(shifts, notFinite) || slices.ContainsFunc(scales, notFinite) || slices.Contains(scales, 0) {
		return nil, k.Malformed("the compact form of the kernel is not valid")
	}
	steps := locationScale{innovation: innovation, shifts: shifts, scales: scales, bounds: bounds, gaussian: standardNormal.Same(compact.GetInnovation())}
	return steps.at(markov.Density, e.Y), nil
}

var standardNormal = &wire.Expr{Op: "normal", Args: []*wire.Expr{{Op: "number"}, {Op: "number", Number: 1}}}

// lastInnovation spares the points of a sweep from compiling the one that they share.
var lastInnovation atomic.Pointer[compiledLaw]

type compiledLaw struct {
	written *wire.Expr
	dist.Law
}

func innovationOf(e *wire.Expr) (dist.Law, error) {
	if last := lastInnovation.Load(); last != nil && last.written.Same(e) {
		return last.Law, nil
	}
	l, err := formula.CompileDistribution(e)
	if err == nil {
		lastInnovation.Store(&compiledLaw{e, l})
	}
	return l, err
}

func (l *locationScale) Fill(dst []float64, row, first int) {
	ys, shift, scale := l.ys[first:][:len(dst)], l.shifts[row], l.scales[row]
	switch {
	case l.quantity != markov.Density:
		for i, y := range ys {
			dst[i] = l.tail(shift, scale, y)
		}
		return
	case l.gaussian:
		vec.Gaussian(dst, ys, shift, scale, 1/math.Abs(scale)*(1/math.Sqrt2/math.SqrtPi))
	default:
		l.innovation.Affine(shift, scale).Densities(dst, ys)
	}
	for i := 0; l.strays && i < len(ys); i++ {
		if ys[i] < l.bounds[0] || ys[i] > l.bounds[1] {
			dst[i] = 0
		}
	}
}

// tail returns the CDF or the survival function of one step.
func (l *locationScale) tail(shift, scale, y float64) float64 {
	if y < l.bounds[0] {
		y = math.Inf(-1)
	} else if y >= l.bounds[1] {
		y = math.Inf(1)
	}
	switch below := l.quantity == markov.CDF; {
	case l.gaussian && below:
		return math.Erfc((shift-y)/math.Abs(scale)/math.Sqrt2) / 2
	case l.gaussian:
		return math.Erfc((y-shift)/math.Abs(scale)/math.Sqrt2) / 2
	case below:
		return l.innovation.Affine(shift, scale).CDF(y)
	}
	return l.innovation.Affine(shift, scale).Survival(y)
}

// at returns the same steps, for a quantity at other points.
func (l locationScale) at(quantity markov.Quantity, ys []float64) *locationScale {
	l.quantity, l.ys = quantity, ys
	l.strays = (markov.Finite(l.bounds[0]) || markov.Finite(l.bounds[1])) && slices.ContainsFunc(ys, func(y float64) bool { return y < l.bounds[0] || y > l.bounds[1] })
	return &l
}

func (*locationScale) OneShape() {}
