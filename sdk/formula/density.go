package formula

import (
	engine "github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Density is a number written in the scalar state x and the next state y.
type Density engine.Density

// CompileDensity compiles a number written in x and y.
func CompileDensity(e *wire.Expr) (Density, error) {
	d, err := engine.CompileDensity(e)
	return Density(d), err
}

// IsSet reports whether the argument was given.
func (d Density) IsSet() bool { return engine.Density(d).IsSet() }

// At returns the value at x and y.
func (d Density) At(x, y float64) float64 { return engine.Density(d).At(x, y) }

// Eval sets dst[i] to the value at x and y[i].
func (d Density) Eval(dst []float64, x float64, y []float64) { engine.Density(d).Eval(dst, x, y) }

// Breakpoints returns the y at which the formula jumps or bends for this x, in increasing order.
func (d Density) Breakpoints(x float64) []float64 { return engine.Density(d).Breakpoints(x) }

// Jumps returns the x at which the formula jumps or bends whatever y is, in increasing order.
func (d Density) Jumps() []float64 { return engine.Density(d).Jumps() }

// Features returns those in x from lo to hi that do not depend on y.
func (d Density) Features(lo, hi float64) Features { return engine.Density(d).Features(lo, hi) }

// Flanks returns the y that cut up the bumps of the formula for this x, however far out and faint, in increasing order.
func (d Density) Flanks(x float64) []float64 { return engine.Density(d).Flanks(x) }
