package markov

import "github.com/ergodic-project/ergodic/host/internal/markov/legendre"

// A Probe summarises the step from one x, over all next regimes.
type Probe struct {
	// Fault says why there is no law at this x. Nothing else is set then.
	Fault          error
	Median, Spread float64
	Support        [2]float64
	// Mean and Variance are not finite where they do not exist.
	Mean, Variance float64
	// Breakpoints are where the density is not smooth, and Atoms the places of point masses.
	Breakpoints, Atoms []float64
	// Ending is what the mass of a weighted step lacks of 1.
	Ending float64
}

// A Cell is an interval [Lo, Hi) in one regime, or a point if its ends are equal.
type Cell struct {
	Lo, Hi float64
	Regime int
}

// Size returns how many Legendre moments stand for a measure on the cell. A point or a half-line has its mass alone.
func (c Cell) Size() int {
	const unbounded = 1e300 // as the protocol has it
	if width := c.Hi - c.Lo; width > 0 && width < unbounded {
		return legendre.Order
	}
	return 1
}

// A Projection asks for the Galerkin matrix between two sets of cells.
type Projection struct {
	Sources, Targets []Cell
	// Atoms lists every point that holds mass of its own, whether or not it is a target.
	Atoms []Cell
	// Tolerance is the quadrature error allowed in a block of unit mass.
	Tolerance float64
}

// A Block maps the moments on one cell to those on another.
type Block struct {
	Source, Target int
	// Values has a row for each moment of the source.
	Values []float64
	// Error estimates the quadrature error of an entry.
	Error float64
}

// A Quantity is a function of y that describes a step.
type Quantity int

// The quantities, numbered as in the protocol.
const (
	Density Quantity = iota
	CDF
	Survival
)

// TailOn returns the quantity that is the mass below a point for side 0, and above it for side 1.
func TailOn(side int) Quantity { return CDF + Quantity(side) }

// AnyRegime as the next one asks for the sum over all.
const AnyRegime = -1

// An Evaluation asks for a quantity of the step from each X at each Y, jointly with the move to NextRegime.
type Evaluation struct {
	Quantity           Quantity
	Regime, NextRegime int
	X, Y               []float64
	// Nodes says that X and Y are those of a quadrature rule. If they step over a feature of the kernel, the evaluation is [Unsuitable].
	Nodes bool
	// Earlier may hold other rows from the same X. If those know the laws of the steps, the kernel is not asked again.
	Earlier Rows
	// Rough says that two digits of each value will do.
	Rough bool
}

// Rows answer an [Evaluation]. They may be computed only when they are read.
type Rows interface {
	// Fill sets dst to the values from X[row], at the Y from first on.
	Fill(dst []float64, row, first int)
}

// OneShape is the [Rows] of a kernel whose steps are one law of a named family, moved, stretched and perhaps censored. It has no rare far component.
type OneShape interface{ OneShape() }

// A Table holds rows of the given length, one after another.
type Table struct {
	Length int
	Values []float64
}

func (t Table) Fill(dst []float64, row, first int) { copy(dst, t.Values[row*t.Length+first:]) }
