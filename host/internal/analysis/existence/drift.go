package existence

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// An excursion is the time that the chain spends in a closed class of far states, once it has entered.
// A stationary law needs its mean, and the variance of a passage time its variance.
type excursion struct {
	// index is that of its tail: 0 if it may never end, +Inf if it has every moment, and NaN if that is not known.
	index, err float64
	// reason says why it is long.
	reason string
	// pace is θ for a walk, which takes |x|^θ steps to come back from x. It is 0 for any other class.
	pace float64
	// bounded is set if the index is only an upper bound.
	bounded bool
}

var unknownExcursion = excursion{index: math.NaN()}

func (x excursion) hasMoment(order float64) Answer {
	if math.IsNaN(x.index) {
		return Unknown
	}
	return exceeds(x.index, x.err, order)
}

// A mean of logarithms is zero below this share of their mean size, and its sign is in doubt below doubtfulShare. Fitted to the accuracy of the rules.
const zeroShare, doubtfulShare = 1e-11, 1e-9

// excursion judges a closed class, which is entered with the given tails. The drift is taken on the
// slowest scale on which the chain moves: that of ln ln|x|, then of ln|x|, then of |x|.
func (g *graph) excursion(c class, entering []bound) excursion {
	shares, entry := c.shares(), tail.Bounded()
	for _, state := range c.states {
		entry = entry.Or(entering[state].Class)
	}
	mean := func(of func(edge) (sum, size float64)) (sum, size float64) {
		for _, e := range c.edges {
			s, z := of(e)
			sum, size = sum+shares[e.from]*s, size+shares[e.from]*z
		}
		return sum, size
	}
	exact := c.all(func(e edge) bool { return !e.Rough })
	if !exact && !c.all(func(e edge) bool { return e.Power <= 1 }) && !c.all(func(e edge) bool { return e.Power >= 1 }) {
		return unknownExcursion
	}
	growth, size := mean(func(e edge) (float64, float64) {
		return e.probability * math.Log(e.Power), e.probability * math.Abs(math.Log(e.Power))
	})
	gains, balanced := c.gauge()
	switch {
	case growth > doubtfulShare*size:
		return excursion{reason: "it is explosive: far out, |x| grows faster than by any factor a step"}
	case growth < -doubtfulShare*size:
		return excursion{index: entry.Log().Log().Index(), reason: "its shocks are so heavy that even ln ln|x| takes too long to come back from them"}
	case !balanced:
		return excursion{index: 0.5, reason: "it is null recurrent: far out, ln ln|x| is a random walk without drift"}
	case c.all(edge.walks):
		return g.walk(c, shares, entry)
	case !c.all(func(e edge) bool { return !e.multiplies() || e.Tails[e.to%2].Log().Index() > 2 }):
		return unknownExcursion // the rule does not reach far enough for the moments of ln|A|
	}
	// In each state's own gauge, ln|x| is a Markov random walk: Brandt, Advances in Applied Probability 18 (1986).
	growth, size = mean(func(e edge) (sum, size float64) {
		for j, log := range e.logs {
			sum, size = sum+e.weights[j]*log, size+e.weights[j]*math.Abs(log)
		}
		return sum / math.Exp(gains[e.to]), size / math.Exp(gains[e.to])
	})
	switch {
	case growth > doubtfulShare*size+zeroShare:
		return excursion{reason: fmt.Sprintf("it is explosive: far out, |x| grows by a factor of %.4g a step on average", math.Exp(growth))}
	case growth < -doubtfulShare*size:
		return excursion{index: entry.Log().Index(), reason: "its shocks are so heavy that even ln|x| takes too long to come back from them"}
	case math.Abs(growth) < zeroShare*max(size, math.Sqrt(zeroShare)) && c.wanders():
		return excursion{index: 0.5, reason: "it is null recurrent: far out, ln|x| is a random walk without drift"}
	}
	return unknownExcursion
}

// wanders reports whether ln|x| can change around a cycle of the class, as it does unless the factors only undo each other.
func (c class) wanders() bool {
	if slices.ContainsFunc(c.edges, func(e edge) bool { return len(e.logs) > 1 }) {
		return true
	}
	factors := class{states: c.states}
	for _, e := range c.edges {
		e.Move = &markov.Move{Power: math.Exp(e.logs[0])}
		factors.edges = append(factors.edges, e)
	}
	_, balanced := factors.gauge()
	return !balanced && c.all(func(e edge) bool { return e.Power == 1 })
}

// average returns the leading term of a trend's long-run mean. If that cancels, its coefficient is zero.
func average(shares map[int]float64, states []int, of func(state int) markov.Trend) markov.Trend {
	mean := markov.Trend{Power: math.Inf(-1)}
	for _, state := range states {
		t := of(state)
		if t.Coefficient == 0 && t.Error == 0 || t.Power < mean.Power {
			continue
		}
		if t.Power > mean.Power {
			mean = markov.Trend{Power: t.Power}
		}
		mean.Coefficient, mean.Error = mean.Coefficient+shares[state]*t.Coefficient, mean.Error+shares[state]*t.Error
	}
	return mean
}

// walk judges a class whose steps are small against |x|. On |x|^k the generator is |x|^k times
//
//	k·drift/|x| + k(k - 1)/2 · square/x² - fall,
//
// and the terms that fade most slowly, like |x|^-θ, decide. Their root k is the index of the height of an excursion, unless a
// shock has a lower one, and its length has the index k/θ. See Lamperti, Journal of Mathematical Analysis and Applications 7
// (1963), and Menshikov, Popov and Wade, "Non-homogeneous Random Walks", 2016, chapters 3 and 5.
func (g *graph) walk(c class, shares map[int]float64, entry tail.Class) excursion {
	if slices.ContainsFunc(c.states, func(state int) bool { return g.survey.FarFields[state].Walk == nil }) {
		return unknownExcursion
	}
	trend := func(of func(*markov.Walk) markov.Trend) markov.Trend {
		return average(shares, c.states, func(state int) markov.Trend { return of(g.survey.FarFields[state].Walk) })
	}
	drift, square := trend(func(w *markov.Walk) markov.Trend { return w.Drift }), trend(func(w *markov.Walk) markov.Trend { return w.Square })
	fall := trend(func(w *markov.Walk) markov.Trend {
		if w.Fall.Coefficient == 0 {
			return markov.Trend{}
		}
		return w.Fall
	})
	if drift.Power > -1 && math.Abs(drift.Coefficient) <= drift.Error {
		// The regimes' drifts cancel. Then their switching adds to the variance, which matters only against a fall.
		if drift.Error > zeroShare*math.Sqrt(square.Coefficient) || fall.Power >= -2 {
			return excursion{index: 1, err: 1}
		}
		drift = markov.Trend{Power: math.Inf(-1)}
	}
	if square.Coefficient == 0 {
		square.Power = math.Inf(-1)
	}
	// Jumps with an index α < 2 carry the chain a distance |x| in |x|^α steps, if their scale is fixed.
	jumps, steady := math.Inf(1), true
	for _, e := range c.edges {
		if index := min(e.Tails[0].Index(), e.Tails[1].Index()); index <= 2 {
			jumps, steady = min(jumps, index*(1-e.NoisePower)), steady && e.NoisePower == 0
		}
	}
	pace := min(1-drift.Power, 2-square.Power, -fall.Power)
	x := excursion{pace: min(pace, jumps), reason: "it is transient or null recurrent: its shocks toward " + c.infinity() + " are too heavy for the drift to make up for"}
	if !(x.pace > 0 && markov.Finite(x.pace)) {
		return unknownExcursion
	}
	if x.index = entry.Index() / x.pace; x.pace != math.Round(x.pace) && x.pace != jumps && markov.Finite(x.index) {
		const fittedPower = 2e-3 // the plugin's allowance in reading a power
		x.err = x.index * fittedPower / x.pace
	}
	if jumps <= pace {
		// The jumps decide. Only a heavier tail inward, which has no mean, brings the chain back.
		if x.index <= 1 || steady && jumps < min(1, pace) || steady && jumps < 1 && jumps == -fall.Power && jumps < 1-drift.Power {
			x.bounded = x.index <= 1
			return x
		}
		if drift.Coefficient < 0 || fall.Coefficient > 0 || !steady || jumps <= 1 {
			return unknownExcursion
		}
	}
	root := func(sign float64) float64 {
		term := func(t markov.Trend, order, sign float64) float64 {
			if math.Abs(order-pace) > exactly {
				return 0
			}
			return t.Coefficient + sign*t.Error
		}
		return generatorRoot(term(drift, 1-drift.Power, -sign), max(0, term(square, 2-square.Power, sign*math.Copysign(1, drift.Coefficient))), term(fall, -fall.Power, sign))
	}
	if least, most := root(-1)/pace, root(1)/pace; least < x.index {
		x.index, x.err = (least+most)/2, math.Abs(most-least)/2+exactly/2
		x.reason = "it is transient or null recurrent: toward " + c.infinity() + " nothing pulls it back strongly enough"
		if math.IsInf(most, 1) {
			return unknownExcursion
		}
	}
	return x
}

// generatorRoot returns the k > 0 at which k·drift + k(k - 1)/2 · square - fall turns positive.
func generatorRoot(drift, square, fall float64) float64 {
	switch b := drift - square/2; {
	case square == 0 && drift <= 0:
		return math.Inf(1)
	case b > 0:
		return 2 * fall / (b + math.Sqrt(b*b+2*square*fall))
	default:
		return (math.Sqrt(b*b+2*square*fall) - b) / square
	}
}

func (c class) infinity() string { return markov.Infinities[c.states[0]%2] }
