// Package formula compiles formulas to numbers and laws, and reads their features. The public package of this name shows the part that plugins need.
package formula

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Func is a number written in the state: in x, or in x[0], x[1], ...
type Func struct {
	root *number
	compiled
}

// compiled is what the compiler learnt about a whole formula.
type compiled struct {
	watches   []watch
	variables uint64
	scalar    bool
}

// Dimension returns the number of coordinates that the formula needs: 0 for a
// constant, 1 for x or x[0], 2 if it reads x[1], and so on.
func (c compiled) Dimension() int { return bits.Len64(c.variables) }

// ReadsScalar reports whether the formula reads the state as a plain x.
func (c compiled) ReadsScalar() bool { return c.scalar }

// Reads reports whether the formula reads the given coordinate of the state.
func (c compiled) Reads(coordinate int) bool { return c.variables&(1<<coordinate) != 0 }

// Jumps returns the values of a scalar x at which the formula jumps, bends or stops being defined,
// in increasing order. Of an endless series, as floor has, it gives those nearest to zero: Features gives all in a stretch.
func (c compiled) Jumps() []float64 {
	if c.Dimension() > 1 {
		return nil
	}
	return c.JumpsIn(0)
}

// JumpsIn returns the values of one coordinate of a vector state at which the
// formula jumps or bends whatever the others are, in increasing order.
func (c compiled) JumpsIn(coordinate int) []float64 {
	alone := selectWatches(c.watches, func(variables uint64, e event) bool { return variables == 1<<coordinate && e.breaks() })
	return onWholeLine(alone, make([]float64, max(c.Dimension(), coordinate+1)), coordinate, false)
}

// CompileFunc compiles a number written in the state.
func CompileFunc(e *wire.Expr) (Func, error) {
	var c compiler
	root, err := c.number(e)
	return Func{root, c.compiled}, err
}

// IsSet reports whether the argument was given.
func (f Func) IsSet() bool { return f.root != nil }

// At returns the value at the state with the given coordinates.
func (f Func) At(x ...float64) float64 { return f.root.at(x) }

// Eval sets dst[i] to the value at the state (x[0][i], x[1][i], ...).
// A coordinate given as a single number is the same for every i.
func (f Func) Eval(dst []float64, x ...[]float64) { f.root.evalAll(dst, x) }

// A Density is a number written in the scalar state x and the next state y.
type Density struct {
	root *number
	// inX holds the watches that read x alone, and inY the others.
	inX, inY []watch
}

// CompileDensity compiles a number written in x and y.
func CompileDensity(e *wire.Expr) (Density, error) {
	c := compiler{withY: true}
	root, err := c.number(e)
	inX := selectWatches(c.watches, func(variables uint64, _ event) bool { return variables == 1 })
	return Density{root, inX, selectWatches(c.watches, func(variables uint64, _ event) bool { return variables != 1 })}, err
}

// IsSet reports whether the argument was given.
func (d Density) IsSet() bool { return d.root != nil }

// At returns the value at x and y.
func (d Density) At(x, y float64) float64 { return d.root.at([]float64{x, y}) }

// Eval sets dst[i] to the value at x and y[i].
func (d Density) Eval(dst []float64, x float64, y []float64) {
	d.root.evalAll(dst, [][]float64{{x}, y})
}

// Breakpoints returns the y at which the formula jumps or bends for this x, in increasing order.
func (d Density) Breakpoints(x float64) []float64 {
	return onWholeLine(selectWatches(d.inY, isBreak), []float64{x, 0}, 1, false)
}

// Jumps returns the x at which the formula jumps or bends whatever y is, in increasing order.
func (d Density) Jumps() []float64 {
	return onWholeLine(selectWatches(d.inX, isBreak), []float64{0, 0}, 0, false)
}

// A Law is a probability law written in the state, such as 0.9*x + normal(0, 1).
type Law struct {
	root *draw
	compiled
	// written is the formula as it came, and laws holds those of its given draws.
	written *wire.Expr
	laws    map[*wire.Expr]func(x []float64) dist.Law
	sampler func() *sampler
	// certain is set if there is no draw, so that the law is an atom at its shift.
	certain bool
}

// CompileLaw compiles a law written in the state. A plain number is a point mass.
func CompileLaw(e *wire.Expr) (Law, error) { return compileLaw(e, nil) }

func compileLaw(e *wire.Expr, laws map[*wire.Expr]func([]float64) dist.Law) (Law, error) {
	if e.GetOp() == "bool" || isCondition(e.GetOp()) {
		return Law{}, fault.At(e, "a law or a number is needed here, not true or false: choose between two with condition ? a : b")
	}
	written := Law{written: e, laws: laws}
	c := written.compiler()
	l, err := c.law(c.merge(e))
	if l.written = e; err == nil && l.root.general {
		l.sampler = sync.OnceValue(func() *sampler { c := written.compiler(); return newSampler(c, c.merge(e)) })
	}
	return l, err
}

// compiler returns a new one for the law. The variables of its pivots follow the coordinates that it reads.
func (l Law) compiler() *compiler {
	c := &compiler{graph: graph{laws: l.laws}, dimension: 1}
	holds(l.written, func(e *wire.Expr) bool {
		if (e.GetOp() == "coordinate" || e.GetOp() == given) && e.GetNumber() < maxCoordinates {
			c.dimension = max(c.dimension, int(e.GetNumber())+1)
		}
		return false
	})
	return c
}

func (c *compiler) law(e *wire.Expr) (Law, error) {
	root, err := c.draw(e)
	if err == nil && c.variables == 0 {
		err = root.at(nil).Err()
	}
	return Law{root: root, compiled: c.compiled, laws: c.laws, certain: !c.isRandom(e)}, err
}

// CompileDistribution compiles a law that does not depend on the state.
func CompileDistribution(e *wire.Expr) (dist.Law, error) {
	l, err := CompileLaw(e)
	if err != nil {
		return dist.Law{}, err
	}
	if l.Dimension() > 0 {
		return dist.Law{}, fault.At(e, `this distribution cannot depend on x: write the model with kernel "formula" instead`)
	}
	return l.At(), nil
}

// IsSet reports whether the argument was given.
func (l Law) IsSet() bool { return l.root != nil }

// At returns the law at the state with the given coordinates.
// If a parameter is out of range there, its Err says so.
func (l Law) At(x ...float64) dist.Law {
	if l.certain {
		if v := l.root.shift.at(x); fp.Finite(v) {
			return dist.Point(v + 0)
		}
	}
	return l.root.at(x)
}

// Sample returns one draw from the state with the given coordinates, or NaN if there is no law there.
func (l Law) Sample(r *rand.Rand, x ...float64) float64 {
	if l.sampler != nil && l.sampler() != nil {
		return l.sampler().sample(r, x)
	}
	return l.At(x...).Sample(r)
}

// Linear reports whether the law is slope·x + innovation, for a scalar x and an
// innovation that does not depend on it.
func (l Law) Linear() (slope float64, innovation dist.Law, ok bool) {
	if slope, ok = l.root.slope(); !ok || l.Dimension() > 1 {
		return 0, dist.Law{}, false
	}
	innovation = l.At(0)
	return slope, innovation, innovation.Err() == nil && math.Abs(slope) <= math.MaxFloat64
}

// Uncensored returns the law before the max and min with fixed bounds that end its formula, if there are any.
func (l Law) Uncensored() Law {
	for l.root.uncensored != nil && l.root.shift.is(0) && l.root.scale.is(1) {
		l.root, l.written, l.sampler = l.root.uncensored, l.root.uncensored.source, nil
	}
	return l
}

// LocationScale reports whether the law is location + scale·innovation, for an innovation that does not depend on the state.
func (l Law) LocationScale() (location, scale Func, innovation dist.Law, ok bool) {
	if !l.IsSet() || !l.root.fixed() {
		return location, scale, innovation, false
	}
	return Func{l.root.shift, l.compiled}, Func{l.root.scale, l.compiled}, l.root.core(nil), true
}
