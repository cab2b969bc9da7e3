package finite

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
)

const (
	defaultMoments = 2
	// widestUsual is the width beyond which a normal law has no mass to speak of: 1e-9.
	widestUsual = 6
	// A width is good enough if the variance is right to goodVariance, and no better than another within sameVariance.
	goodVariance, sameVariance = 0.01, 1e-9
)

// maxent is the method of Farmer and Toda (Quantitative Economics 8, 2017):
// each row is as near to Tauchen's, in relative entropy, as the kernel's moments allow.
// Without a written width it takes the first of a few that matches every moment and has the model's variance, or else the best.
func (m *model) maxent(ctx context.Context) (*draft, error) {
	wanted := cmp.Or(m.Moments, defaultMoments)
	var best *draft
	var fewest [mostMoments]int
	existing, leastError := wanted, 0.0
	for _, width := range m.maxentWidths() {
		d, exist, err := m.maxentOn(ctx, width, wanted)
		if err != nil && (best == nil || ctx.Err() != nil) {
			return nil, err
		}
		if err != nil {
			continue // the kernel need not be defined that far out
		}
		missed, varianceError := misses(d.matched, wanted), m.varianceError(m.describe(d))
		if best == nil || cmp.Or(slices.Compare(missed[:], fewest[:]), cmp.Compare(varianceError+sameVariance, leastError)) < 0 {
			best, fewest, existing, leastError = d, missed, exist, varianceError
		}
		if slices.Min(best.matched) >= existing && leastError < goodVariance {
			break
		}
	}
	m.warnUnmatched(best, fewest, existing)
	return best, nil
}

// maxentWidths returns those to try. At Rouwenhorst's width a linear kernel's mean and variance can always be matched.
func (r Request) maxentWidths() []float64 {
	if r.Width > 0 {
		return []float64{r.Width}
	}
	usual := min(widestUsual, math.Sqrt(float64(r.States-1)))
	return []float64{usual, usual * math.Sqrt2, usual / math.Sqrt2, 2 * usual}
}

// misses counts, for each moment, the rows that do not match it.
func misses(matched []int, wanted int) (counts [mostMoments]int) {
	for _, first := range matched {
		for k := first; k < wanted; k++ {
			counts[k]++
		}
	}
	return counts
}

// maxentOn also returns how many of the wanted moments exist from every state.
func (m *model) maxentOn(ctx context.Context, width float64, wanted int) (d *draft, existing int, err error) {
	d, existing = &draft{}, wanted
	if d.x, err = m.grid(ctx, width); err != nil {
		return nil, 0, err
	}
	if d.transition, err = m.nearest(ctx, d.x); err != nil {
		return nil, 0, err
	}
	n := len(d.x)
	for regime := range m.layers {
		targets, err := m.conditionalMoments(ctx, regime, d.x)
		if err != nil {
			return nil, 0, err
		}
		for i := range n {
			if ctx.Err() != nil {
				return nil, 0, context.Cause(ctx)
			}
			row, matched := d.transition.Row(regime*n+i), wanted
			for next := range targets {
				part, target := row[next*n:][:n], targets[next][i].existing(wanted)
				if floats.Sum(part) == 0 {
					continue
				}
				existing = min(existing, len(target))
				matched = min(matched, match(part, d.x, target))
			}
			normalise(row)
			d.matched = append(d.matched, matched)
		}
	}
	return d, existing, d.settle(ctx)
}

func (m *model) warnUnmatched(d *draft, missed [mostMoments]int, existing int) {
	names := [mostMoments]string{"mean", "variance", "third moment", "fourth moment"}
	for k, count := range missed {
		if count == 0 {
			continue
		}
		if k == existing {
			m.Warn(markov.Advice, "the chain cannot match the conditional %s or any higher moment, since the kernel's does not exist", names[k])
			return
		}
		first := slices.IndexFunc(d.matched, func(matched int) bool { return matched <= k })
		place := fmt.Sprintf("x = %.4g", d.x[first%len(d.x)])
		if m.layers > 1 {
			place += fmt.Sprint(" in regime ", first/len(d.x))
		}
		m.Warn(markov.Advice, "the chain does not match the conditional %s in %d of its %d states, first at %s: more states or another width may help, and moments_matched lists each row's count",
			names[k], count, len(d.matched), place)
	}
}
