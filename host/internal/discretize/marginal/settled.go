package marginal

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// All of these are fitted.
const (
	// A change in the steps below this share of x is rounding, or moves no moment's eighth digit.
	leastChange = 1e-10
	// Steps that settle change ever more slowly. A pace above so many times the last two is a new change.
	quickening = 2
	// More features than this count as a change without end.
	mostFarFeatures = 1024
)

// Settled returns the x beyond which the steps, in units of x, only near their limit: NaN if they do from the window's end on.
// A power tail may be continued only from there, since a threshold or a bump further out changes its weight, or its index.
func Settled(ctx context.Context, kernel markov.Scalar, w Window) (float64, error) {
	sign := float64(2*w.Side - 1)
	if !(sign*w.End > 0) {
		w.End = math.Abs(w.End-w.Centre) * sign
	}
	far := sign * min(sign*w.Bound, farthestContinued)
	lo, hi := min(w.End, far), max(w.End, far)
	features := []markov.Features{{Breaks: kernel.Traits().Jumps[0], Flanks: []float64{far / 2}}}
	if readable, ok := kernel.(markov.Readable); ok && lo < hi {
		if read, err := readable.Features(ctx, []markov.Box{markov.Stretch(lo, hi)}); err != nil {
			return 0, err
		} else if read != nil {
			features = read
		}
	}
	cuts := features[0].Cuts(lo, hi)
	switch {
	case len(features[0].Unread) > 0 || len(cuts) > mostFarFeatures:
		return far, nil
	case len(cuts) <= 2:
		return math.NaN(), nil
	}
	xs := lists.Map(markov.Magnitudes(), func(m float64) float64 { return m * w.End })
	xs = lists.Filter(lists.Distinct(xs, features[0].Flanks, lists.Midpoints(cuts)), func(x float64) bool { return x >= lo && x <= hi })
	if w.Side == 0 {
		slices.Reverse(xs)
	}
	settled := math.NaN()
	for regime := range kernel.Traits().Layers() {
		probes, err := kernel.Probe(ctx, regime, xs)
		if err != nil {
			return 0, err
		}
		if x := lastChange(xs, probes); !(sign*x <= sign*settled) && !math.IsNaN(x) {
			settled = x
		}
	}
	return settled, nil
}

// lastChange returns the last of the xs at which the steps change faster than before, or NaN.
func lastChange(xs []float64, probes []markov.Probe) float64 {
	last, paces := math.NaN(), [2]float64{math.Inf(1), 0}
	for n := 1; n < len(xs) && probes[n].Fault == nil; n++ {
		a, b, change := probes[n-1], probes[n], 0.0
		for _, pair := range [...][2]float64{{a.Median, b.Median}, {a.Spread, b.Spread}, {a.Mean, b.Mean}} {
			if d := math.Abs(pair[0]/xs[n-1]-pair[1]/xs[n]) - leastChange; markov.Finite(d) {
				change = max(change, d)
			}
		}
		pace := change / math.Log(xs[n]/xs[n-1])
		if pace > quickening*max(paces[0], paces[1]) {
			last = xs[n]
		}
		paces = [2]float64{pace, paces[0]}
	}
	return last
}

// SetSettledShells is [Law.SetShells] for tails that settle only at the given places. The shells
// before count as the core. If too few are left to show a trend, the tail is not continued at all.
func (l *Law) SetSettledShells(edges [2][]float64, settled [2]float64) {
	const fewest = 6 // four for a ratio, and two that the window's end distorts
	for side, own := range edges {
		first := slices.IndexFunc(own, func(x float64) bool { return !(float64(2*side-1)*(x-settled[side]) < 0) })
		if l.Tails[side].Unsettled = first < 0 || first > 0 && len(own)-first <= fewest; !l.Tails[side].Unsettled {
			edges[side] = own[first:]
		}
	}
	l.SetShells(edges)
}
