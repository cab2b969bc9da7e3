package formula

import (
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Weighted is a law in a scalar x whose outcomes each count with a weight.
//
// The weight is taken apart into factors. One in x scales the law, one in y tilts it, and one in
// a shock tilts that shock's law before the step is made of it. So no weight adds an integral.
type Weighted struct {
	next Law
	// scales holds the means of the factors that do not read y, and last is the one that does. It may not be set.
	scales []func(x float64) float64
	last   Density
	// read holds all that may have features in x.
	read []interface {
		Jumps() []float64
		Features(lo, hi float64) Features
	}
}

// At returns the mean weight of a step from x, and the law that is in proportion to the weights. That is not set if the mean is 0 or infinite.
func (w Weighted) At(x float64) (mean float64, tilted dist.Law) {
	mean = 1
	for _, scale := range w.scales {
		if mean *= scale(x); mean == 0 {
			return 0, tilted
		}
	}
	switch {
	case !(mean > 0):
		return 1, dist.Law(law.Failed(law.ErrWeight))
	case math.IsInf(mean, 1):
		return mean, tilted
	case !w.last.IsSet():
		return mean, w.next.At(x)
	}
	own, l := law.Law(w.next.At(x)).Tilted(w.last.tilt(x))
	return mean * own, dist.Law(l)
}

// Jumps is as for a [Law].
func (w Weighted) Jumps() (jumps []float64) {
	for _, f := range w.read {
		jumps = Features{Breaks: jumps}.With(Features{Breaks: f.Jumps()}).Breaks
	}
	return jumps
}

// Features is as for a [Law].
func (w Weighted) Features(lo, hi float64) (all Features) {
	for _, f := range w.read {
		all = all.With(f.Features(lo, hi))
	}
	return all
}

func (d Density) tilt(x float64) law.Tilt {
	return law.Tilt{Weights: func(dst, y []float64) { d.Eval(dst, x, y) }, Breaks: d.Breakpoints(x), Flanks: d.Flanks(x)}
}

// Weighted compiles a weight in x, the regime of x, the next state y as one draw of l, and shocks.
// It must be a product whose factors each read at most one of y and the shocks that y is made of.
func (l Law) Weighted(weight *wire.Expr, regime int) (Weighted, error) {
	weight = replaced(weight, func(e *wire.Expr) *wire.Expr {
		if e.GetOp() == "regime" {
			return &wire.Expr{Op: "number", Number: float64(regime)}
		}
		return nil
	})
	// With y written out, a factor often tilts a shock in the same way at every x, and so needs only one table.
	step := nameDraws(l.written)
	if w, err := l.weighted(step, replaced(weight, func(e *wire.Expr) *wire.Expr {
		if e.GetOp() == "y" {
			return step
		}
		return nil
	})); err == nil {
		return w, nil
	}
	return l.weighted(l.written, weight)
}

func (l Law) weighted(step, weight *wire.Expr) (w Weighted, err error) {
	tilted, laws := map[string]*wire.Expr{}, map[*wire.Expr]func([]float64) dist.Law{}
	maps.Copy(laws, l.laws)
	feeding := sourcesOf(step)
	for _, f := range independentFactors(weight) {
		sources := sourcesOf(f)
		name := slices.Min(append(slices.Collect(maps.Keys(sources)), nextState))
		switch feeds := overlap(sources, feeding); {
		case sources[nextState] == nil && !feeds:
			err = w.addMean(f)
		case len(sources) > 1 || name != nextState && sources[name].GetOp() != shock:
			return w, fault.At(f, "this factor reads more than one of y and the shocks that y is made of: write the discount as a product whose factors each read one")
		case name == nextState:
			w.last, err = CompileDensity(f)
			w.read = append(w.read, w.last)
		default:
			tilted[name] = &wire.Expr{Op: given}
			laws[tilted[name]], err = w.addTilt(sources[name], f, l.laws)
		}
		if err != nil {
			return w, err
		}
	}
	w.next, err = compileLaw(replaced(step, func(e *wire.Expr) *wire.Expr {
		if e.GetOp() == shock && tilted[e.GetText()] != nil {
			return withArgs(e, tilted[e.GetText()])
		}
		return nil
	}), laws)
	w.read = append(w.read, w.next)
	return w, err
}

// addMean takes in a factor that is independent of the step.
func (w *Weighted) addMean(factor *wire.Expr) error {
	l, err := CompileLaw(factor)
	identity := law.Tilt{Weights: func(dst, y []float64) { copy(dst, y) }}
	mean := func(x float64) float64 {
		m, tilted := law.Law(l.At(x)).Tilted(identity)
		if m == 1 && tilted.Err() != nil {
			return math.NaN()
		}
		return m
	}
	if f, plain := CompileFunc(factor); plain == nil {
		mean = func(x float64) float64 { return f.At(x) }
	} else if err == nil && l.Dimension() == 0 {
		fixed := mean(0)
		mean = func(float64) float64 { return fixed }
	}
	w.scales, w.read = append(w.scales, mean), append(w.read, l)
	return err
}

// addTilt takes in a factor of one shock, and returns the shock's tilted law.
func (w *Weighted) addTilt(use, factor *wire.Expr, laws map[*wire.Expr]func([]float64) dist.Law) (func([]float64) dist.Law, error) {
	plain, err := compileLaw(use, laws)
	if err != nil {
		return nil, err
	}
	weight, err := CompileDensity(replaced(factor, func(e *wire.Expr) *wire.Expr {
		if e.GetOp() == shock {
			return &wire.Expr{Op: "y", Place: e.GetPlace()}
		}
		return nil
	}))
	if err != nil {
		return nil, err
	}
	type tilt struct {
		mean float64
		law  law.Law
	}
	compute := func(x float64) (t tilt) { t.mean, t.law = law.Law(plain.At(x)).Tilted(weight.tilt(x)); return t }
	known := &memo.Cache[float64, tilt]{Size: law.CachedTables}
	at := func(x float64) tilt { return known.Get(x, func() tilt { return compute(x) }) }
	if plain.Dimension() == 0 && weight.root.variables&1 == 0 {
		fixed := sync.OnceValue(func() tilt { return compute(0) })
		at = func(float64) tilt { return fixed() }
	}
	w.scales, w.read = append(w.scales, func(x float64) float64 { return at(x).mean }), append(w.read, plain, weight)
	return func(x []float64) dist.Law { return dist.Law(at(x[0]).law) }, nil
}
