package describe

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
)

const (
	// A variance below cancelled times the raw second moment is rounding. Derived: a few hundred ulps.
	cancelled = 1e-13
	// An error counts against at least these shares of the centre and of the squared scale, so
	// that a law far from zero, or nearly on one point, keeps its mean and variance. Both are fitted.
	leastMeanSize, leastVarianceSize = 1e-9, 1e-6
)

// moments returns the mean, variance, skewness and kurtosis, and the tail indices. The errors are carried through to first order.
func (r reporter) moments(ctx context.Context, s markov.Summary, coordinate int, q Questions) result.Law {
	tails := q.Tails.Coordinate(coordinate)
	if q.Raw != nil {
		r.sharpen(&s, tails, func() []markov.Figure { return q.Raw(ctx, coordinate, piecewise.AllRegimes) })
	}
	for side, seen := range s.TailIndex {
		s.TailIndex[side] = tails.Correct(side, seen)
	}
	out := result.Law{Mean: make(result.State, 1), Errors: &result.Errors{}}
	out.TailIndex = result.TailIndex{Lower: result.Number(s.TailIndex[0].Value), Upper: result.Number(s.TailIndex[1].Value)}
	out.Errors.TailIndex = r.tailErrors(s.TailIndex)
	absent, details := absentMoments(s, tails)
	m1, m2, m3, m4 := s.Powers[0].Value, s.Powers[1].Value, s.Powers[2].Value, s.Powers[3].Value
	e1, e2, e3, e4 := s.Powers[0].Error, s.Powers[1].Error, s.Powers[2].Error, s.Powers[3].Error
	variance, varianceError := m2-m1*m1, e2+2*math.Abs(m1)*e1
	if variance <= cancelled*m2 {
		variance = 0
	}
	third := m3 - 3*m1*m2 + 2*m1*m1*m1
	thirdError := e3 + 3*math.Abs(m1)*e2 + (3*m2+6*m1*m1)*e1
	fourth := m4 - 4*m1*m3 + 6*m1*m1*m2 - 3*m1*m1*m1*m1
	fourthError := e4 + 4*math.Abs(m1)*thirdError + 4*math.Abs(third)*e1
	skewness, kurtosis, square := third/math.Pow(variance, 1.5), fourth/(variance*variance), s.Scale*s.Scale

	out.Mean[0], out.Errors.Mean = r.integral(label{"mean", "the mean"}, markov.Figure{
		Value: s.Centre + s.Scale*m1, Error: s.Scale*e1 + markov.Epsilon*math.Abs(s.Centre),
		Size: s.Scale*max(1, math.Abs(m1)) + leastMeanSize*math.Abs(s.Centre), Absent: absent[0],
	}, details[0])
	out.Variance, out.Errors.Variance = r.integral(label{"variance", "the variance"}, markov.Figure{
		Value: square * variance, Error: square * varianceError, Size: square * max(variance, leastVarianceSize), Absent: absent[1],
	}, details[1])
	for k := 2; k < len(absent) && variance == 0 && absent[1] == ""; k++ {
		absent[k], details[k] = markov.DoesNotExist, ": the law is a single point"
	}
	out.Skewness, out.Errors.Skewness = r.integral(label{"skewness", "the skewness"}, markov.Figure{
		Value: skewness, Error: thirdError/math.Pow(variance, 1.5) + 1.5*math.Abs(skewness)*varianceError/variance,
		Size: max(1, math.Abs(skewness)), Absent: absent[2],
	}, details[2])
	out.Kurtosis, out.Errors.Kurtosis = r.integral(label{"kurtosis", "the kurtosis"}, markov.Figure{
		Value: kurtosis, Error: fourthError/(variance*variance) + 2*kurtosis*varianceError/variance, Size: kurtosis, Absent: absent[3],
	}, details[3])
	return out
}

// Moments describes a law of which only the raw moments are known, if they are.
func Moments(ctx context.Context, q Questions, tolerance float64, prefix string) *Description {
	r := reporter{&Description{Law: Nothing(result.Unresolved)}, tolerance, prefix, result.Absent{}}
	if q.Raw == nil {
		return r.Description
	}
	if raw := q.Raw(ctx, 0, piecewise.AllRegimes); len(raw) > 1 && raw[1].Value > 0 {
		none := markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
		r.Law = r.moments(ctx, markov.Summary{Scale: math.Sqrt(raw[1].Value), Powers: [4]markov.Figure{none, none, none, none}, TailIndex: [2]markov.Figure{none, none}}, 0, q)
		r.ErrorEstimate, r.Atoms, r.Absent = result.None(), []result.Atom{}, r.absent
	}
	return r.Description
}

// absentMoments says why each of the first four moments is absent, if it is, with the end of a sentence on that.
func absentMoments(s markov.Summary, tails *existence.Tails) (absent [4]markov.Cause, details [4]string) {
	heaviest, slope := markov.Figure{Value: math.Inf(1)}, ""
	for _, kappa := range s.TailIndex {
		if kappa.Value < heaviest.Value {
			heaviest, slope = kappa, fmt.Sprintf(": the tail probability falls like x^-%.4g", kappa.Value)
		}
	}
	for k, power := range s.Powers {
		verdict, found := tails.Moment(k+1), power.Absent
		if heaviest.Value+heaviest.Error < float64(k+1) {
			found = markov.Diverges
		}
		if absent[k], details[k] = verdict.Resolve(found); verdict.Answer != existence.Absent {
			details[k] = slope + details[k]
		}
		if k > 0 && absent[k] != markov.DoesNotExist && absent[k-1] != "" {
			absent[k], details[k] = absent[k-1], details[k-1]
		}
	}
	return absent, details
}
