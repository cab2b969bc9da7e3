package markov

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
)

// A Minorized kernel knows the infimum of its density over a cell of states.
type Minorized interface {
	Kernel
	// Infima passes use the row y ↦ inf p(t, y), over t in each cell of the line, in order.
	Infima(ctx context.Context, request Infima, use func(cell int, row Infimum) error) error
	// BoxInfima passes use a row for each box of a grid in the plane: the infimum's mass in every box.
	BoxInfima(ctx context.Context, edges [][]float64, use func(*TensorRows) error) error
}

// Infima asks for the rows of the cells [Lows[i], Highs[i]), for y within Window. Without Highs the cells are points.
type Infima struct {
	Lows, Highs []float64
	Window      [2]float64
}

// An Infimum is the part of the step that all states of a cell have in common.
type Infimum struct {
	// Panels are in increasing order, and Atoms have their least mass.
	Panels []legendre.Panel
	Atoms  []Atom
	// MovingMass is that of the atoms that move with x, which no infimum holds.
	MovingMass float64
	// Fault says why the kernel has no law somewhere in the cell. The row is empty then.
	Fault error
}

// A Partition cuts a window into cells.
type Partition interface {
	// Edges returns at least two finite edges, strictly increasing.
	Edges(ctx context.Context, suggestion Suggestion) ([]float64, error)
}

// A Suggestion stands in for whatever the user left out of a partition.
type Suggestion struct {
	Window [2]float64
	Cells  int
	// Centre and Scale say where the bulk of the law lies.
	Centre, Scale float64
}

// A Drift is a drift function at one state.
type Drift struct {
	// PV is E V(x'), which is infinite where it diverges and NaN where the kernel has no law.
	X, V, PV float64
	// Outside is the probability of a step out of a window.
	Outside float64
}
