// Package minorant assembles the rows of the minorant matrix, inside the plugin.
//
// The row of a cell is the function y ↦ inf p(t, y), over t in the cell. It is
// smooth but for a few kinks, so it is sent as some twenty polynomial pieces,
// however many cells it spans, and the minimizer runs at their nodes only.
//
// The scheme is that of Hervé and Ledoux, "State-discretization of V-geometrically
// ergodic Markov chains and convergence to the stationary distribution".
package minorant

import (
	"fmt"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Partitioner cuts a window into cells.
type Partitioner func(*wire.PartitionRequest) ([]float64, error)

// A Minimizer sets dst[j] to the infimum over the cell at y[j].
type Minimizer func(dst []float64, cell Cell, y []float64) error

// A Cell is what sdk.Cell documents.
type Cell interface {
	Bounds() (lo, hi float64)
	Densities(dst, t, y []float64)
	Pairs(dst, t, y []float64)
	Declared(dst, y []float64) bool
}

// checked returns a minimizer that refuses answers which no density has.
func (m Minimizer) checked() Minimizer {
	return func(dst []float64, cell Cell, y []float64) error {
		if err := m(dst, cell, y); err != nil {
			return err
		}
		for j, v := range dst {
			if !(v >= 0) {
				lo, hi := cell.Bounds()
				return fmt.Errorf("the infimum over [%g, %g] at y = %g is given as %g, but it must be a number and not negative", lo, hi, y[j], v)
			}
		}
		return nil
	}
}
