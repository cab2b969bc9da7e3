package tensor

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// All of these are fitted.
const (
	// Features are sought up to so many windows beyond each end, and followed if there are at most so many.
	featureWindows, mostFollowed = 2, 64
	// A break is neared in so many steps, each of which leaves this share of the distance.
	approaches, approachShare = 12, 0.25
)

// besideFeatures follows the steps from beside each feature on the axes through the centre, as far as they leave the window or have an unsure mass.
// A threshold in a tail, or a pole, throws mass far out that neither the nodes nor the typical states show.
func (a *approximation) besideFeatures(ctx context.Context, unsure float64) (all []excursion, err error) {
	kernel, ok := a.Kernel.(markov.Readable)
	if !ok {
		return nil, nil
	}
	// An image takes one step, from the law that it is made of. A pole may be in the spread of that step alone.
	from, steps, deviations := a, len(a.axes), 0.0
	if a.isImage {
		from, steps, deviations = a.Start.Law.Law.(*law).approximation, 1, 1
	}
	lines := lists.Map(lists.Range(len(a.axes)), func(j int) markov.Box {
		ax, u := from.axes[j], from.ToGrid(from.Survey.Centre)
		u[j] = 0
		reach := featureWindows * (ax.window[1] - ax.window[0])
		return markov.Box{Origin: from.ToState(u), Axes: from.Back.T()[j : j+1], Lo: []float64{max(ax.limits[0], ax.window[0]-reach)}, Hi: []float64{min(ax.limits[1], ax.window[1]+reach)}}
	})
	features, err := kernel.Features(ctx, lines)
	for j, f := range features {
		cuts, density := f.Cuts(lines[j].Lo[0], lines[j].Hi[0]), from.densityAlong(j)
		for n := 1; n+1 < len(cuts) && len(cuts) <= mostFollowed; n++ {
			for _, next := range [2]float64{cuts[n-1], cuts[n+1]} {
				// The first state stands for all the mass up to the next feature, of which a tail has a few spacings' worth.
				var e excursion
				distance := math.Copysign(min(math.Abs(next-cuts[n])/2, from.axes[j].typicalWidth()), next-cuts[n])
				for k := 0; k == 0 || k < approaches && slices.Contains(f.Breaks, cuts[n]); k, distance = k+1, approachShare*distance {
					e = append(e, outlier{lines[j].At(cuts[n] + distance).Origin, a.condition * density(cuts[n]) * math.Abs(distance) / approachShare})
				}
				for step := 0; step < steps && len(e) > 0 && err == nil; step++ {
					e, err = a.advance(ctx, e, deviations)
					e = lists.Filter(e, func(o outlier) bool { return o.mass < unsure || a.outside(o) })
					all = append(all, e)
				}
			}
		}
	}
	return all, err
}

// densityAlong returns that of one axis, from above: the larger of the two nearest nodes', and beyond the ends their geometric series.
func (a *approximation) densityAlong(j int) func(u float64) float64 {
	ax, masses := a.axes[j], a.array(a.masses).margin(j)
	nodes := ax.nodes[:ax.firstAtom()]
	return func(u float64) float64 {
		k, _ := slices.BinarySearch(nodes, u)
		if k > 0 && k < len(nodes) {
			return max(math.Abs(masses[k-1])/ax.widths[k-1], math.Abs(masses[k])/ax.widths[k])
		}
		side := min(k, 1)
		t, width := ax.outermost(side).tails(masses)[side], ax.widths[k-side]
		return t.edge / width * math.Pow(t.ratio, math.Abs(u-nodes[k-side])/width-1)
	}
}
