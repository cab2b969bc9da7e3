package sdk

import (
	"github.com/ergodic-project/ergodic/sdk/internal/server"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// MaxCells is the largest number of cells that the host accepts from a [Partitioner].
const MaxCells = wire.MaxCells

// A Partitioner cuts a window of the line into cells.
type Partitioner interface {
	// Edges returns the ends of the cells: at least two, finite and strictly
	// increasing. It follows the suggestion in whatever its arguments leave open.
	Edges(s Suggestion) ([]float64, error)
}

// A Suggestion is what the host would choose for a partition, from what it knows of the model.
type Suggestion struct {
	Lower, Upper float64
	Cells        int
	// Centre and Scale say where the bulk of the law lies, and how wide it is.
	Centre, Scale float64
}

// NewPartitioner offers the parameter struct P as a partition.
func NewPartitioner[P any, K interface {
	*P
	Partitioner
}](name, doc string) Component {
	return newComponent(wire.Kind_KIND_PARTITION, name, doc, func(p *P) (server.Configured, error) {
		return server.Configured{Partitioner: func(r *wire.PartitionRequest) ([]float64, error) {
			return K(p).Edges(Suggestion{r.GetLower(), r.GetUpper(), int(r.GetCells()), r.GetCentre(), r.GetScale()})
		}}, nil
	})
}
