package formula

import (
	"github.com/ergodic-project/ergodic/sdk/dist"
	engine "github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Law is a probability law written in the state, such as 0.9*x + normal(0, 1).
type Law engine.Law

// CompileLaw compiles a law written in the state. A plain number is a point mass.
func CompileLaw(e *wire.Expr) (Law, error) {
	l, err := engine.CompileLaw(e)
	return Law(l), err
}

// IsSet reports whether the argument was given.
func (l Law) IsSet() bool { return engine.Law(l).IsSet() }

// At returns the law at the state with the given coordinates.
// If a parameter is out of range there, its Err says so.
func (l Law) At(x ...float64) dist.Law { return engine.Law(l).At(x...) }

// Dimension is as for a [Func].
func (l Law) Dimension() int { return engine.Law(l).Dimension() }

// Reads is as for a [Func].
func (l Law) Reads(coordinate int) bool { return engine.Law(l).Reads(coordinate) }

// ReadsScalar is as for a [Func].
func (l Law) ReadsScalar() bool { return engine.Law(l).ReadsScalar() }

// Jumps is as for a [Func].
func (l Law) Jumps() []float64 { return engine.Law(l).Jumps() }

// JumpsIn is as for a [Func].
func (l Law) JumpsIn(coordinate int) []float64 { return engine.Law(l).JumpsIn(coordinate) }

// Features is as for a [Func].
func (l Law) Features(lo, hi float64) Features { return engine.Law(l).Features(lo, hi) }

// FeaturesAlong is as for a [Func].
func (l Law) FeaturesAlong(origin []float64, axes [][]float64, lo, hi []float64) Features {
	return engine.Law(l).FeaturesAlong(origin, axes, lo, hi)
}

// Linear reports whether the law is slope·x + innovation, for a scalar x and an
// innovation that does not depend on it.
func (l Law) Linear() (slope float64, innovation dist.Law, ok bool) {
	return engine.Law(l).Linear()
}

// CompileDistribution compiles a law that does not depend on the state.
func CompileDistribution(e *wire.Expr) (dist.Law, error) { return engine.CompileDistribution(e) }
