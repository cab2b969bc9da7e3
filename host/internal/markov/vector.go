package markov

import (
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// MaxDimension is the most coordinates that a state has.
const MaxDimension = 3

// A VectorProbe describes the step from one state: by its shocks, or else by a rough covariance, by rows.
type VectorProbe struct {
	Shocks     []Shock
	Covariance []float64
}

// Undefined reports whether the kernel has no law at the state.
func (p VectorProbe) Undefined() bool { return len(p.Shocks)+len(p.Covariance) == 0 }

// A Shock describes the law of one shock.
type Shock struct {
	// Centre and Spread are the mean and the standard deviation, or robust stand-ins. Spread is zero for a point.
	Centre, Spread float64
	// Discrete is set if the law is known to have nothing but atoms.
	Normal, Discrete bool
	Support          [2]float64
	// Atoms holds the places of the point masses, unless the law is a point, and Breaks those at which the density is not smooth.
	Atoms, Breaks []float64
	Tails         [2]tail.Class
}

// A VectorProjection asks for the means of products of test functions, one from each axis.
type VectorProjection struct {
	// States holds the coordinates of each state in turn.
	States []float64
	// The test functions are written in u = Frame·(x' - Origin). Frame is by rows.
	Frame, Origin []float64
	Axes          []TestAxis
	// Regimes holds that of each state, if the kernel has any. The first axis then has a copy of its functions for each next regime, in turn.
	Regimes []uint32
	// Marginal asks only for the law along each axis. A row is then their product, and holds no regime.
	Marginal bool
	// Tolerance is the L1 error that a row may have.
	Tolerance float64
	// Points, unless it is nil, lets each row be a sum over so many random points in place of that.
	Points []uint32
}

// A TestAxis holds numbered functions of one coordinate.
type TestAxis struct {
	Size int
	// For a kernel with shocks the functions are polynomials on Panels, and the last ones the indicators of Atoms.
	Panels []TestPanel
	Atoms  []float64
	// For a kernel without, function i is the point mass Weights[i] at Nodes[i].
	Nodes, Weights []float64
}

// A TestPanel holds the functions First, First + 1, ... on [Lo, Hi).
type TestPanel struct {
	Lo, Hi float64
	First  int
	// Coefficients has a row for each Legendre polynomial, with each function's coefficient.
	Coefficients []float64
}

// Indicators returns the indicator of each interval between the edges.
func Indicators(edges []float64) TestAxis {
	axis, one := TestAxis{Size: len(edges) - 1}, legendre.Block{1}
	for k, hi := range edges[1:] {
		axis.Panels = append(axis.Panels, TestPanel{Lo: edges[k], Hi: hi, First: k, Coefficients: one[:]})
	}
	return axis
}

// A Band is a vector that is zero but for the entries from First on.
type Band struct {
	First  int
	Values []float64
}

// End returns the index after the band's last.
func (b Band) End() int { return b.First + len(b.Values) }

// TensorRows holds consecutive rows. A row is a sum of terms, and a term the tensor product of a band for each axis.
type TensorRows struct {
	// Terms counts those of each row, and Factors lists the bands of each term in turn.
	Terms, Factors []uint32
	Bands          []Band
	// Outside holds, for each row and axis, the probability below the panels and above them. It is empty without shocks.
	Outside []float64
	// Dependence is the largest covariance between two axes, which the rows take to be independent.
	Dependence float64
	// Errors holds the L1 error of each row. It is empty unless the kernel is dependent.
	Errors []float64
	// Ended holds what the mass of each row lacks of 1, outside included. It is empty unless the kernel is weighted.
	Ended []float64
}
