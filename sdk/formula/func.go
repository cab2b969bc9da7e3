package formula

import (
	engine "github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Func is a number written in the state: in x, or in x[0], x[1], ...
type Func engine.Func

// CompileFunc compiles a number written in the state.
func CompileFunc(e *wire.Expr) (Func, error) {
	f, err := engine.CompileFunc(e)
	return Func(f), err
}

// IsSet reports whether the argument was given.
func (f Func) IsSet() bool { return engine.Func(f).IsSet() }

// At returns the value at the state with the given coordinates.
func (f Func) At(x ...float64) float64 { return engine.Func(f).At(x...) }

// Dimension returns the number of coordinates that the formula needs: 0 for a
// constant, 1 for x or x[0], 2 if it reads x[1], and so on.
func (f Func) Dimension() int { return engine.Func(f).Dimension() }

// Reads reports whether the formula reads the given coordinate of the state.
func (f Func) Reads(coordinate int) bool { return engine.Func(f).Reads(coordinate) }

// ReadsScalar reports whether the formula reads the state as a plain x.
func (f Func) ReadsScalar() bool { return engine.Func(f).ReadsScalar() }

// Jumps returns the values of a scalar x at which the formula jumps, bends or stops being defined,
// in increasing order. Of an endless series, as floor has, it gives those nearest to zero: Features gives all in a stretch.
func (f Func) Jumps() []float64 { return engine.Func(f).Jumps() }

// JumpsIn returns the values of one coordinate of a vector state at which the
// formula jumps or bends whatever the others are, in increasing order.
func (f Func) JumpsIn(coordinate int) []float64 { return engine.Func(f).JumpsIn(coordinate) }

// Features returns those in a scalar x from lo to hi.
func (f Func) Features(lo, hi float64) Features { return engine.Func(f).Features(lo, hi) }

// FeaturesAlong reads the formula on the states origin + Σ t[k]·axes[k], for t from lo to hi, with up to three axes.
// It returns the features in t[0]. With further axes, they are those of the integral over these:
// every region that the formula marks out, and every bump, lies across one of the points, or between two.
func (f Func) FeaturesAlong(origin []float64, axes [][]float64, lo, hi []float64) Features {
	return engine.Func(f).FeaturesAlong(origin, axes, lo, hi)
}

// Eval sets dst[i] to the value at the state (x[0][i], x[1][i], ...).
// A coordinate given as a single number is the same for every i.
func (f Func) Eval(dst []float64, x ...[]float64) { engine.Func(f).Eval(dst, x...) }

// Growth returns how fast a formula grows as one coordinate of the state goes toward -∞ and toward +∞, and the others stay at
// ordinary values. It is read from the formula, so min(abs(x), 1e20) is bounded and exp(x / 1e15) is exponential.
func (f Func) Growth(coordinate int) (lower, upper tail.Growth) {
	return engine.Func(f).Growth(coordinate)
}

// Poles returns those on the states origin + t·direction, for t from lo to hi.
func (f Func) Poles(origin, direction []float64, lo, hi float64) []Pole {
	return engine.Func(f).Poles(origin, direction, lo, hi)
}
