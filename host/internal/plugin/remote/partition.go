package remote

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

func (c *Component) minorant() wire.MinorantClient { return wire.NewMinorantClient(c.Process.Conn) }

// Edges returns a partition's edges: at least two, finite and strictly increasing.
// The window and the number of cells are suggestions, for what the user left out.
func (c *Component) Edges(ctx context.Context, lower, upper float64, cells int) ([]float64, error) {
	// A window of six standard deviations on each side is taken as typical.
	return c.Partition(ctx, &wire.PartitionRequest{
		Lower: lower, Upper: upper, Cells: uint32(min(max(1, cells), wire.MaxCells)), Centre: lower/2 + upper/2, Scale: (upper - lower) / 12,
	})
}

// Partition is like Edges, for a caller that knows where the bulk of the law lies.
func (c *Component) Partition(ctx context.Context, suggestion *wire.PartitionRequest) ([]float64, error) {
	suggestion.Partition = c.Instance
	reply, err := c.minorant().Partition(ctx, suggestion)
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

// Infimum returns the infimum of the density at each y, over states in [lower, upper],
// as the kernel declares it. It returns nil if the kernel declares none.
func (k *Kernel) Infimum(ctx context.Context, lower, upper float64, y []float64) ([]float64, error) {
	reply, err := k.minorant().Infimum(ctx, &wire.InfimumRequest{Kernel: k.Instance, Lower: lower, Upper: upper, Y: y})
	if err != nil || !reply.GetDeclared() {
		return nil, k.Explain(ctx, err)
	}
	if len(reply.GetValues()) != len(y) {
		return nil, k.Malformed("%d infima for %d points", len(reply.GetValues()), len(y))
	}
	return reply.GetValues(), nil
}
