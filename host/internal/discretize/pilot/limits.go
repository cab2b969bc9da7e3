package pilot

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// These find the ends of the state space. All are fitted.
const (
	// The box is widened up to maxWidenings times. Its limit is then extrapolated from two strides of so many.
	maxWidenings, widenings = 400, 50
	// An unbounded side of it is probed so many spreads beyond the paths.
	probedSpreads = 50
	// A limit within zeroSpreads of zero is that. One more than nearSpreads beyond the paths has no mass next to it.
	zeroSpreads, nearSpreads = 1e-12, 2
	// But a window may reach so many spreads beyond them, and must not pass a limit beyond which the kernel is not defined.
	reachedSpreads = 8
)

// findLimits widens the paths' bounding box by the supports of the steps from it, until no step leaves it.
// It probes the corners, the centre and zero, where a monotone or an even function of a coordinate has its extremes.
// The steps from a start's law count too, and for an image those alone.
func (s *Survey) findLimits(ctx context.Context, from Cloud, samples []Sample) error {
	box, spreads := lists.Map(samples, Sample.Range), lists.Map(samples, Sample.Spread)
	boxes, sources := [][][2]float64{slices.Clone(box)}, samples
	if s.isImage {
		sources = from.coordinates()
	}
	for len(boxes) < maxWidenings && (len(boxes) < 2 || !slices.Equal(boxes[len(boxes)-2], box)) {
		lattice := lists.Map(lists.Range(len(box)), func(i int) []float64 {
			held, seen, spread, centre := box[i], boxes[0][i], spreads[i], s.Centre[i]
			if s.isImage {
				held, seen, spread, centre = s.start.Support(i), sources[i].Range(), sources[i].Spread(), sources[i].Median()
			} else if s.start != nil {
				held = [2]float64{min(held[0], s.start.Support(i)[0]), max(held[1], s.start.Support(i)[1])}
			}
			lo, hi := max(held[0], seen[0]-probedSpreads*spread), min(held[1], seen[1]+probedSpreads*spread)
			return []float64{lo, hi, centre, lists.Clamp(0, lo, hi)}
		})
		_, probes, err := s.probe(ctx, lists.Product(lattice))
		if err != nil {
			return err
		}
		for _, p := range probes {
			for i, z := range p.Shocks {
				box[i] = [2]float64{min(box[i][0], z.Support[0]), max(box[i][1], z.Support[1])}
			}
		}
		boxes = append(boxes, slices.Clone(box))
	}
	for i, seen := range boxes[0] {
		for side, edge := range seen {
			limit := box[i][side]
			if last := len(boxes) - 1; len(boxes) == maxWidenings {
				limit = aitken(boxes[last-2*widenings][i][side], boxes[last-widenings][i][side], limit)
			}
			if math.Abs(limit) < zeroSpreads*spreads[i] && limit*edge > 0 {
				limit = 0
			}
			if s.Coordinates[i].Support[side] = limit; math.Abs(limit-edge) < nearSpreads*spreads[i] || !s.definedBeyond(ctx, i, side, limit, spreads[i]) && math.Abs(limit-edge) < reachedSpreads*spreads[i] {
				s.Coordinates[i].Limits[side] = limit
			}
		}
	}
	return nil
}

// definedBeyond reports whether the kernel is, a spread beyond one limit of a coordinate.
func (s *Survey) definedBeyond(ctx context.Context, i, side int, limit, spread float64) bool {
	if math.IsInf(limit, 0) || s.isImage {
		return true
	}
	x := slices.Clone(s.Centre)
	x[i] = limit + float64(2*side-1)*spread
	defined, _, err := s.probe(ctx, Cloud{x})
	return err == nil && len(defined) > 0
}

// aitken returns the limit of the geometric sequence through three terms, by the Δ² process (Proceedings
// of the Royal Society of Edinburgh 46, 1926). If they have stopped, or their steps grow, it returns the last.
func aitken(a, b, c float64) float64 {
	if first, second := b-a, c-b; second/first <= 1 {
		return c + second*second/(first-second)
	}
	return c
}
