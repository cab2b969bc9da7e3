package describe

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// RawMoments returns the means of the first few powers of a coordinate, found without the law, or nil.
type RawMoments func(ctx context.Context, coordinate, regime int) []markov.Figure

// sharpen takes each power that is near to drawing a warning from the raw moments, where those are better.
// Where two sound figures disagree, one is not what it claims to be, so the gap is the error.
func (r reporter) sharpen(s *markov.Summary, tails *existence.Tails, raw func() []markov.Figure) {
	relative := func(f markov.Figure) float64 {
		if f.Absent != "" || !markov.Finite(f.Value+f.Error) {
			return math.Inf(1)
		}
		return f.Error / max(1, math.Abs(f.Value))
	}
	wanted := false
	for k, power := range s.Powers {
		wanted = wanted || relative(power) > min(warnedExcess*r.tolerance, r.withheld())/2 && !tails.Moment(k+1).Withholds()
	}
	if !wanted {
		return
	}
	moments := append([]markov.Figure{{Value: 1}}, raw()...)
	for k := 1; k < len(moments); k++ {
		var other markov.Figure
		for j, m := range moments[:k+1] {
			weight := float64(combin.Binomial(k, j)) * math.Pow(-s.Centre/s.Scale, float64(k-j)) / math.Pow(s.Scale, float64(j))
			other.Value, other.Error = other.Value+weight*m.Value, other.Error+math.Abs(weight)*(m.Error+float64(k+1)*markov.Epsilon*math.Abs(m.Value))
		}
		own := &s.Powers[k-1]
		if gap := math.Abs(own.Value - other.Value); relative(*own) < markov.ThreeDigits && gap > own.Error+other.Error {
			own.Error = gap + other.Error
		} else if relative(other) < relative(*own) {
			*own = other
		}
	}
}
