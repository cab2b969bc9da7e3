package remote

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// boxesPerCall keeps a reply within the size of a message, at the most features that the SDK lists for a box. Derived.
const boxesPerCall = 128

func (k *Kernel) Features(ctx context.Context, boxes []markov.Box) (all []markov.Features, err error) {
	if !k.Component.traits.GetHasFeatures() {
		return nil, nil
	}
	for some := range slices.Chunk(boxes, boxesPerCall) {
		request := &wire.FeaturesRequest{Kernel: k.recalled(), Boxes: lists.Map(some, func(b markov.Box) *wire.StateBox {
			return &wire.StateBox{Origin: b.Origin, Axes: slices.Concat(b.Axes...), Lower: b.Lo, Upper: b.Hi}
		})}
		reply := k.inBatch(ctx, &wire.Call{Features: request}).GetFeatures()
		if reply == nil {
			request.Kernel = k.Instance
			if reply, err = wire.NewReaderClient(k.Process.Conn).Features(ctx, request); err != nil {
				return nil, k.Explain(ctx, err)
			}
		}
		disordered := func(f *wire.Features) bool {
			return !slices.IsSorted(f.GetBreaks()) || !slices.IsSorted(f.GetFlanks()) || slices.ContainsFunc(slices.Concat(f.GetBreaks(), f.GetFlanks()), notFinite)
		}
		if len(reply.GetFeatures()) != len(some) || slices.ContainsFunc(reply.GetFeatures(), disordered) {
			return nil, k.Malformed("the features do not match the %d boxes asked for, or are out of order", len(some))
		}
		for n, f := range reply.GetFeatures() {
			features := markov.Features{Breaks: f.GetBreaks(), Flanks: f.GetFlanks()}
			for _, part := range f.GetUnread() {
				if len(part.GetLower()) != len(some[n].Lo) || len(part.GetUpper()) != len(some[n].Lo) {
					return nil, k.Malformed("an unread part does not have the axes of its box")
				}
				features.Unread = append(features.Unread, markov.Enclosure{Lo: part.GetLower(), Hi: part.GetUpper(), Least: math.Inf(-1), Most: math.Inf(1)})
			}
			all = append(all, features)
		}
	}
	return all, nil
}
