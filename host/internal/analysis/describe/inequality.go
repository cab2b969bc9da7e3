package describe

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

// tailMean returns the mean of a coordinate over the share of the law that lies on one side of its quantile at p.
//
// It is q ± E(distance beyond q) / share, which splits an atom at q rightly. As a function of q that is stationary at the quantile, so
// the quantile's error counts only times the CDF's (Rockafellar and Uryasev, Journal of Banking and Finance 26, 2002, theorem 10).
func tailMean(ctx context.Context, law markov.Law, coordinate int, s markov.Summary, side int, p float64, tails *existence.Tails) (f markov.Figure, detail string) {
	q, share := law.Quantile(coordinate, p), [2]float64{p, 1 - p}[side]
	hinge := markov.Hinge(coordinate, side, q.Value)
	if f.Absent = q.Absent; f.Absent == "" {
		f = law.Expect(ctx, hinge)
		slope := min(share, s.Error)
		// The error of a weak law's hinge holds near q too, and so at the true quantile.
		if _, weak := law.(markov.WeakLaw); weak {
			slope = 0
		} else if law.Dimension() == 1 {
			slope = min(share, law.CDF(ctx, []float64{q.Value}).Error)
		}
		f.Value, f.Size = q.Value+float64(2*side-1)*f.Value/share, max(s.Scale, math.Abs(q.Value)+f.Size/share)
		f.Error = (f.Error+q.Error*slope)/share + markov.Epsilon*(math.Abs(q.Value)+math.Abs(f.Value))
	}
	f.Absent, detail = tails.Mean(hinge).Resolve(f.Absent)
	return f, detail
}

// inequality adds the tail means, the Lorenz curve and Gini's coefficient to the figures of a coordinate, which hold its mean.
func (r reporter) inequality(ctx context.Context, out *result.Law, law markov.Law, i int, s markov.Summary, q Questions) {
	tails := q.Tails.Coordinate(i)
	for k, p := range q.TailMeans {
		f, detail := tailMean(ctx, law, i, s, int(2*p), p, tails)
		value, err := r.integral(entry("tail_means", k, fmt.Sprintf("the tail mean at %v", p)), f, detail)
		out.TailMeans = append(out.TailMeans, result.AtProbability{P: p, Value: value, Error: err})
	}
	if len(q.LorenzAt) == 0 {
		return
	}
	mean, meanError := float64(out.Mean[0]), float64(out.Errors.Mean)
	// ofMean gives a figure as a share of the mean, which has to be positive.
	ofMean := func(l label, factor float64, f markov.Figure) (value, errorEstimate result.Number) {
		share := markov.Figure{Value: factor * f.Value / mean, Absent: f.Absent}
		share.Error, share.Size = (factor*f.Error+math.Abs(share.Value)*meanError)/(mean-meanError), max(1, math.Abs(share.Value))
		why := "it depends too much on the far tail"
		switch {
		case r.absent["mean"] == result.DoesNotExist:
			return r.figure(l, markov.Figure{Absent: markov.DoesNotExist}, "", ": the law has no mean")
		case mean+meanError < 0:
			return r.figure(l, markov.Figure{Absent: markov.DoesNotExist}, "", ": it is a share of the mean, and that is negative")
		case mean-meanError <= 0:
			share.Absent, why = markov.Unresolved, "it is a share of the mean, and that is zero or nearly so"
		}
		return r.figure(l, share, why, "")
	}
	gini, giniError := ofMean(label{"gini", "the Gini coefficient"}, 0.5, law.MeanDifference(ctx, i))
	out.Gini, out.Errors.Gini = &gini, &giniError
	for k, p := range q.LorenzAt {
		point := result.AtProbability{P: p, Value: result.None(), Error: result.None()}
		// The warning on the coefficient speaks for the curve too.
		if l := entry("lorenz_at", k, fmt.Sprintf("the Lorenz curve at %v", p)); mean-meanError > 0 {
			f, _ := tailMean(ctx, law, i, s, 0, p, tails)
			point.Value, point.Error = ofMean(l, p, f)
		} else {
			r.absent[l.key] = r.absent["gini"]
		}
		out.LorenzAt = append(out.LorenzAt, point)
	}
}
