package remote

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func (c *Component) minorant() wire.MinorantClient { return wire.NewMinorantClient(c.Process.Conn) }

// Edges makes the component a [markov.Partition].
func (c *Component) Edges(ctx context.Context, s markov.Suggestion) ([]float64, error) {
	reply, err := c.minorant().Partition(ctx, &wire.PartitionRequest{
		Partition: c.Instance, Lower: s.Window[0], Upper: s.Window[1], Cells: uint32(min(max(1, s.Cells), wire.MaxCells)), Centre: s.Centre, Scale: s.Scale,
	})
	if err != nil {
		return nil, c.Explain(ctx, err)
	}
	edges := reply.GetEdges()
	if len(edges) < 2 || len(edges) > wire.MaxCells+1 {
		return nil, c.Malformed("the partition has %d edges, but it needs at least 2 and at most %d", len(edges), wire.MaxCells+1)
	}
	if slices.ContainsFunc(edges, notFinite) || notFinite(edges[len(edges)-1]-edges[0]) {
		return nil, c.Malformed("the partition has an edge, or a width, that is not a finite number")
	}
	for i, e := range edges[1:] {
		if e <= edges[i] {
			return nil, c.Malformed("the partition's edges must increase, but %g follows %g", e, edges[i])
		}
	}
	return edges, nil
}
