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
	// gaussian is set for a standard normal with no bounds, whose densities cost less than making each law.
	gaussian bool
}

// movedSteps returns the compact form of a linear kernel from its survey, or nil if that is malformed.
func (k *Kernel) movedSteps(xs []float64) *wire.LocationScale {
	step, wells := k.survey.GetCentralStep(), k.survey.GetWells()
	if k.traits.Linear == nil || len(wells) == 0 || len(step.GetShift()) != 1 {
		return nil
	}
	shifts := lists.Map(xs, func(x float64) float64 { return step.GetShift()[0] + k.traits.Linear.Slope*(x-wells[0].GetCentre()) })
	return &wire.LocationScale{Innovation: step.GetInnovation(), Shift: shifts, Scale: slices.Repeat(step.GetScale(), len(xs))}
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
	gaussian := len(compact.GetBounds()) == 0 && sameExpr(compact.GetInnovation(), standardNormal)
	return &locationScale{innovation, shifts, scales, e.Y, bounds, markov.Density, gaussian}, nil
}

var standardNormal = &wire.Expr{Op: "normal", Args: []*wire.Expr{{Op: "number"}, {Op: "number", Number: 1}}}

// lastInnovation spares the points of a sweep from compiling the one that they share.
var lastInnovation atomic.Pointer[compiledLaw]

type compiledLaw struct {
	written *wire.Expr
	dist.Law
}

func innovationOf(e *wire.Expr) (dist.Law, error) {
	if last := lastInnovation.Load(); last != nil && sameExpr(last.written, e) {
		return last.Law, nil
	}
	l, err := formula.CompileDistribution(e)
	if err == nil {
		lastInnovation.Store(&compiledLaw{e, l})
	}
	return l, err
}

func (l *locationScale) Fill(dst []float64, row, first int) {
	ys := l.ys[first:][:len(dst)]
	if l.gaussian && l.quantity == markov.Density {
		vec.Gaussian(dst, ys, l.shifts[row], l.scales[row], 1/math.Abs(l.scales[row])*(1/math.Sqrt2/math.SqrtPi))
		return
	}
	step := l.innovation.Affine(l.shifts[row], l.scales[row])
	if l.quantity == markov.Density {
		if step.Densities(dst, ys); notFinite(l.bounds[0]) && notFinite(l.bounds[1]) {
			return
		}
	}
	for i, y := range ys {
		if y < l.bounds[0] {
			y = math.Inf(-1)
		} else if y > l.bounds[1] || y == l.bounds[1] && l.quantity != markov.Density {
			y = math.Inf(1)
		}
		switch {
		case l.quantity == markov.CDF:
			dst[i] = step.CDF(y)
		case l.quantity == markov.Survival:
			dst[i] = step.Survival(y)
		case notFinite(y):
			dst[i] = 0
		}
	}
}

func (*locationScale) OneShape() {}
