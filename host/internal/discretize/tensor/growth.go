package tensor

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	classes "github.com/ergodic-project/ergodic/sdk/tail"
)

// A function may outgrow a tail so far out that no window shows it, as the exponential of a return does under stochastic volatility.

// tails is what far steps tell of those of a law.
type tails struct {
	// heavy marks the coordinates whose tails may be heavier than any exponential.
	heavy []bool
	// wild is set for an image whose value may have no moments: it overflows along such a coordinate of its source.
	wild bool
}

func subexponential(c classes.Class) bool { return c.Level > 0 || c.Level == 0 && c.Power < 1 }

// directions returns those toward the faces, the edges and the corners of a cube, and zero.
func directions(n int) [][]float64 { return lists.Product(slices.Repeat([][]float64{{-1, 0, 1}}, n)) }

// outward returns the state so many deviations from the centre in a direction, as far as the support goes.
func (p *problem) outward(direction []float64, deviations float64) []float64 {
	return lists.Map(lists.Range(len(direction)), func(i int) float64 {
		support := p.Survey.Coordinates[i].Support
		return lists.Clamp(p.Survey.Centre[i]+deviations*direction[i]*math.Sqrt(p.Survey.Covariance[i][i]), support[0], support[1])
	})
}

// readTails takes a coordinate for heavy if its shock is, if its step spreads faster than the root of some
// coordinate or moves faster than in proportion, or if it grows at all with a heavy one. Those of a start stay so.
func (p *problem) readTails(ctx context.Context) (t tails, err error) {
	n, from := len(p.Survey.Centre), p
	t.heavy = make([]bool, n)
	feeds := t.heavy
	if p.startsFromALaw() {
		if l, ok := p.Start.Law.Law.(*law); ok && p.isImage {
			from, feeds = l.problem, l.tails.heavy
		} else if ok {
			copy(t.heavy, l.tails.heavy)
		}
	}
	for _, probe := range p.Survey.Probes() {
		for j, z := range probe.Shocks {
			for i, row := range p.Survey.Loadings {
				t.heavy[i] = t.heavy[i] || row[j] != 0 && slices.ContainsFunc(z.Tails[:], subexponential)
			}
		}
	}
	if !p.Survey.HasShocks || p.Survey.Normal() {
		return t, nil
	}
	// A step is read at each of these deviations and at ratio times them. The furthest pair at which it is defined counts. A power may be off by slack. All are fitted.
	const ratio, slack = 3, 0.05
	radii := []float64{10, 100, 1e5}
	var states [][]float64
	for _, direction := range directions(n) {
		for _, r := range radii {
			states = append(states, from.outward(direction, r), from.outward(direction, ratio*r))
		}
	}
	probes, err := p.Kernel.ProbeStates(ctx, states)
	for range n {
		for way, own := range slices.Collect(slices.Chunk(probes, 2*len(radii))) {
			// Across the axes it does not show which coordinate feeds which.
			along := lists.Filter(lists.Range(n), func(j int) bool { return directions(n)[way][j] != 0 })
			fed := len(along) == 1 && feeds[along[0]]
			t.wild = t.wild || p.isImage && fed && own[len(own)-1].Undefined()
			for len(own) > 0 && (own[len(own)-1].Undefined() || own[len(own)-2].Undefined()) {
				own = own[:len(own)-2]
			}
			for i := 0; i < n && len(own) > 0; i++ {
				// A move within the law's own spread is no growth.
				least := math.Sqrt(p.Survey.Covariance[i][i])
				power := func(size func(markov.VectorProbe) float64) float64 {
					return math.Log(max(least, size(own[len(own)-1]))/max(least, size(own[len(own)-2]))) / math.Log(ratio)
				}
				moves := power(func(probe markov.VectorProbe) float64 {
					return math.Abs(p.Survey.NextCentre(probe)[i] - p.Survey.Centre[i])
				})
				spreads := power(func(probe markov.VectorProbe) float64 {
					return math.Abs(p.Survey.Loadings.Apply(lists.Map(probe.Shocks, func(z markov.Shock) float64 { return z.Spread }))[i])
				})
				t.heavy[i] = t.heavy[i] || moves > 1+slack || spreads > 0.5+slack || fed && max(moves, spreads) > slack
			}
		}
	}
	return t, err
}

// outgrowsExponentials reports whether f grows faster than any power along a heavy coordinate, or like the
// exponential of a higher power than a light tail can match: the square for a law with normal tails, and otherwise the first.
func (p *problem) outgrowsExponentials(f markov.Func, t tails) bool {
	// No power that is in use reaches huge within far deviations, and the power of an exponent is read to slack. All are fitted.
	const far, large, huge, slack = 1e12, 1e100, 1e300, 0.3
	// reach returns the logarithm of the deviations at which f passes a level.
	reach := func(direction []float64, level float64) float64 {
		lo, hi := 0.0, math.Log(far)
		// A pole on the line, or at an end of the support, is no growth.
		ends := slices.ContainsFunc(lists.Range(len(direction)), func(i int) bool {
			return direction[i] != 0 && markov.Finite(p.Survey.Coordinates[i].Support[int(1+direction[i])/2])
		})
		if ends || !(math.Abs(f.At(p.outward(direction, far)...)) > level) || math.IsInf(f.At(p.outward(direction, 1)...), 0) {
			return math.Inf(1)
		}
		for hi-lo > slack/markov.TwoDigits {
			if mid := lo/2 + hi/2; math.Abs(f.At(p.outward(direction, math.Exp(mid))...)) > level {
				hi = mid
			} else {
				lo = mid
			}
		}
		return hi
	}
	matched := 1.0
	if !slices.ContainsFunc(p.Survey.Probes(), func(probe markov.VectorProbe) bool {
		return slices.ContainsFunc(probe.Shocks, func(z markov.Shock) bool { return z.Spread > 0 && !z.Normal })
	}) {
		matched = 2
	}
	return slices.ContainsFunc(directions(len(t.heavy)), func(direction []float64) bool {
		overflow := reach(direction, huge)
		if !markov.Finite(overflow) {
			return false
		}
		light := slices.Clone(direction)
		for i, heavy := range t.heavy {
			if heavy {
				light[i] = 0
			}
		}
		return !markov.Finite(reach(light, huge)) || math.Log(math.Log(huge)/math.Log(large)) > (matched+slack)*(overflow-reach(direction, large))
	})
}

// outgrowsPowers reports whether f may have no mean under a shock whose tail is a power.
func (p *problem) outgrowsPowers(f markov.Func) bool {
	const near, far = 1e10, 1e12 // where only the leading term of a formula counts, and a power does not overflow. Fitted.
	power := 0.0
	for _, direction := range directions(len(p.Survey.Centre)) {
		size := func(reach float64) float64 { return math.Abs(f.At(lists.Plus(p.Survey.Centre, reach, direction)...)) }
		if slope := math.Log(size(far)/size(near)) / math.Log(far/near); slope > power {
			power = slope
		}
	}
	return slices.ContainsFunc(p.Survey.Probes(), func(probe markov.VectorProbe) bool {
		return slices.ContainsFunc(probe.Shocks, func(z markov.Shock) bool {
			return slices.ContainsFunc(z.Tails[:], func(c classes.Class) bool { return subexponential(c) && c.Index() <= power+1/markov.TwoDigits })
		})
	})
}

func (s sums) outgrows(f markov.Func) bool {
	return s.outgrowsPowers(f) || s.outgrowsExponentials(f, s.tails)
}
