package growth

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A Haven is a place where the mass of a step peaks, and near which the step lands. It may sustain a higher rate by itself, however little gets there from elsewhere.
type Haven struct {
	markov.Well
	Mass float64
}

// A Readable kernel tells its thresholds and bumps.
type Readable interface {
	markov.Scalar
	markov.Readable
}

// Havens looks for them among a kernel's features.
func Havens(ctx context.Context, kernel Readable) (havens []Haven, err error) {
	space := kernel.Traits().Space
	found, err := kernel.Features(ctx, []markov.Box{markov.Stretch(max(-markov.Farthest, space[0]), min(markov.Farthest, space[1]))})
	if len(found) == 0 || len(found[0].Breaks)+len(found[0].Flanks) < 2 {
		return nil, err
	}
	xs := lists.Distinct(found[0].Breaks, found[0].Flanks)
	xs = lists.Distinct(xs, lists.Midpoints(xs))
	probes, err := kernel.Probe(ctx, 0, xs)
	for i := 1; i+1 < len(probes); i++ {
		// A plateau that is level but for rounding has no peak.
		p := probes[i]
		peaks := p.Fault == nil && (1-p.Ending) > (1+markov.TwoDigits*markov.Epsilon)*(1-max(probes[i-1].Ending, probes[i+1].Ending)) && p.Ending <= min(probes[i-1].Ending, probes[i+1].Ending)
		if peaks && straddles(ctx, kernel, xs[i], p) {
			width := (xs[i+1] - xs[i-1]) / 2
			if p.Spread > 0 {
				width = min(width, p.Spread)
			}
			havens = append(havens, Haven{markov.Well{Centre: xs[i], Width: width, Step: width, Attracting: true}, 1 - p.Ending})
		}
	}
	return havens, err
}

// straddles reports whether a step from x lands on each side of it often enough for that place to sustain itself.
func straddles(ctx context.Context, kernel markov.Scalar, x float64, p markov.Probe) bool {
	const stays, often = 3, 1e-3 // spreads, and the tail of a normal law beyond them. Fitted.
	if math.Abs(p.Median-x) > stays*p.Spread {
		return false
	} else if len(p.Atoms) > 0 {
		return true
	}
	away, mass := 0, []float64{math.Inf(1)}
	if p.Median < x {
		away = 1
	}
	if rows, err := kernel.Evaluate(ctx, markov.Evaluation{Quantity: markov.TailOn(away), X: []float64{x}, Y: []float64{x}}); err == nil {
		rows.Fill(mass, 0, 0)
	}
	return mass[0] > often*min(1, 1-p.Ending)
}

// checkHavens refuses a rate that one beyond the window might exceed.
func checkHavens(havens []Haven, ends []discretize.End, rate float64) error {
	for side, end := range ends[:2] {
		for _, h := range havens {
			if end.Open && float64(2*side-1)*(h.Centre-end.At) > 0 && h.Mass > rate {
				return markov.Diagnose(markov.Undecided, "near x = %g an individual leaves %.3g others, which is more than the rate %.6g where the population was followed: it may grow faster there", h.Centre, h.Mass, rate)
			}
		}
	}
	return nil
}
