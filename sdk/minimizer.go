package sdk

import (
	"github.com/ergodic-project/ergodic/sdk/internal/minorant"
	"github.com/ergodic-project/ergodic/sdk/internal/server"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Minimizer finds the infimum of a kernel's density over a cell, for the minorant method.
type Minimizer interface {
	// Minimize sets dst[j] to the infimum, over t in the cell, of the density of
	// moving from t to y[j]. The answer must follow from the densities alone, not
	// from where the cell lies: for a [Linear] kernel one cell stands for all.
	Minimize(dst []float64, cell Cell, y []float64)
}

// A Cell is an interval of states with the kernel on it, as a [Minimizer] sees it.
// The kernel may live in another process, so ask for many values in each call.
// A Cell serves one goroutine, and only until Minimize returns.
type Cell interface {
	// Bounds returns the ends of the interval, which belong to it.
	Bounds() (lo, hi float64)
	// Densities sets dst[i*len(y)+j] to the density of moving from t[i] to y[j].
	Densities(dst, t, y []float64)
	// Pairs sets dst[i] to the density of moving from t[i] to y[i]. Each value costs more than one of Densities.
	Pairs(dst, t, y []float64)
	// Declared sets dst[j] to the infimum at y[j] if the kernel is a [Minorant], and reports whether it is.
	Declared(dst, y []float64) bool
}

// NewMinimizer offers the parameter struct P as a minimizer.
func NewMinimizer[P any, K interface {
	*P
	Minimizer
}](name, doc string) Component {
	return newComponent(wire.Kind_KIND_MINIMIZER, name, doc, func(p *P) (server.Configured, error) {
		return server.Configured{Minimizer: func(dst []float64, cell minorant.Cell, y []float64) error {
			K(p).Minimize(dst, cell, y)
			return nil
		}}, nil
	})
}
