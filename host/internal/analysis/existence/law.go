package existence

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// Tails is what is known of the tails of a law. Of nil nothing is.
type Tails struct {
	// rough holds a bound for each far state, and fine returns them with the rates of light tails worked out.
	rough []bound
	fine  func() []bound
	// feared is nil, or holds tails that may well be the true ones, though no argument shows them.
	feared []bound
	// exact is set if no power tail is heavier than its bound, and sampled if the kernel told nothing of its far field.
	exact, sampled bool
	// loose is set if the index depends on more of a random factor's tail than a plugin's table holds. No window then shows it either.
	loose   bool
	known   discretize.Known
	longRun Verdict
	// coordinates is nil for a law on the line.
	coordinates []*Tails
}

// Given returns the tails within one regime.
func (t *Tails) Given(regime int) *Tails {
	if t == nil {
		return nil
	}
	given := *t
	given.rough, given.fine = t.rough[2*regime:][:2], func() []bound { return t.fine()[2*regime:][:2] }
	if t.feared != nil {
		given.feared = t.feared[2*regime:][:2]
	}
	return &given
}

func heaviest(tails []bound, side int) bound {
	b := bound{Class: tail.Bounded()}
	for state := side; state < len(tails); state += 2 {
		b.raise(tails[state])
	}
	return b
}

// index returns κ for a tail that is known to fall like |x|^-κ. Its value is +Inf for one that is known to be lighter, and else 0.
func (t *Tails) index(side int) markov.Figure {
	if b := heaviest(t.rough, side); t.exact && b.Index() > 0 {
		return markov.Figure{Value: b.Index(), Error: b.err + markov.Epsilon*b.Rate, Size: b.Rate}
	}
	return markov.Figure{}
}

// Known returns what a discretization can use.
func (t *Tails) Known() (known discretize.Known) {
	if t == nil {
		return known
	}
	known = t.known
	known.TailIndex = [2]markov.Figure{t.index(0), t.index(1)}
	return known
}

// Correct returns the tail index to report, given the one that a window shows.
func (t *Tails) Correct(side int, seen markov.Figure) markov.Figure {
	if t == nil {
		return seen
	}
	switch b, known := heaviest(t.rough, side), t.index(side); {
	case math.IsInf(known.Value, 1):
		return markov.Figure{Value: math.NaN(), Absent: markov.DoesNotExist}
	case known.Value > 0:
		return known
	case t.loose && seen.Value > 0, seen.Absent == markov.DoesNotExist && !t.sampled, markov.Finite(b.Index()) && !(b.Index()+b.err >= seen.Value-seen.Error):
		return markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
	}
	return seen
}

// Moment says whether the mean of a power of x exists.
func (t *Tails) Moment(degree int) Verdict {
	g := tail.Growth{Critical: powerClass(float64(degree)), Attained: true, Sharp: true}
	return t.mean([2]tail.Growth{g, g})
}

// LongRunVariance says whether the autocovariances of a stationary x that has a variance add up to a finite sum.
func (t *Tails) LongRunVariance() Verdict {
	if t = t.Coordinate(0); t == nil {
		return Verdict{}
	}
	return t.longRun
}

// Mean says whether the tails allow the function a mean. A pole may still deny it one.
func (t *Tails) Mean(f markov.Func) Verdict {
	var growth [2]tail.Growth
	if g, ok := f.(markov.Growing); ok && t != nil && t.coordinates != nil {
		return t.jointMean(g, 1)
	} else if ok {
		growth[0], growth[1] = g.Growth(0)
	}
	return t.mean(growth)
}

func (t *Tails) mean(growth [2]tail.Growth) Verdict {
	if t == nil {
		return sampled
	}
	return graver(t.toward(1, growth[1]), t.toward(0, growth[0]))
}

func (t *Tails) toward(side int, g tail.Growth) Verdict {
	b, critical := heaviest(t.rough, side), g.Critical
	answer := Unknown
	if critical.Known() {
		if math.IsInf(critical.Index(), 1) && math.IsInf(b.Index(), 1) {
			b = heaviest(t.fine(), side)
		}
		answer = compare(b, g)
	}
	switch {
	case answer == Absent && g.Attained:
		return Verdict{Absent, b.describe(side, t.exact)}
	case answer == Borderline || answer == Absent:
		return Verdict{Borderline, b.describe(side, t.exact)}
	case t.feared != nil && critical.Known() && !g.Bounded() && compare(heaviest(t.feared, side), g) != Exists:
		return Verdict{Borderline, "steps from a large x may make the tail far heavier than a shock's"}
	case answer == Exists && (g.Bounded() || t.exact && markov.Finite(critical.Index())):
		return Verdict{Answer: Exists}
	case t.sampled:
		return sampled
	}
	return Verdict{}
}

// compare says whether a function of the given growth has a mean under a tail that is just as heavy as the bound.
func compare(b bound, g tail.Growth) Answer {
	critical := g.Critical
	if b.Level != critical.Level || math.Abs(b.Power-critical.Power) > exactly*b.Power {
		if b.Compare(critical) > 0 {
			return Absent
		}
		return Exists
	}
	err := cmp.Or(b.err, exactly/2*critical.Rate)
	// At a tie a factor in front decides, which no class records. That of a power tail does not vanish.
	if (!g.Sharp || !markov.Finite(critical.Index())) && math.Abs(b.Rate-critical.Rate) <= err {
		return Borderline
	}
	return exceeds(b.Rate, err, critical.Rate)
}

// describe puts the bound in words.
func (b bound) describe(side int, exact bool) string {
	const atLeast = "no faster than "
	switch toward := "toward " + markov.Infinities[side] + " the tail probability falls "; {
	case b.Index() == 0:
		return toward + "more slowly than any power"
	case markov.Finite(b.Index()) && exact:
		return fmt.Sprintf("the tail probability falls like x^-%.4g", b.Rate)
	case markov.Finite(b.Index()):
		return fmt.Sprintf("the tail probability falls %sx^-%.4g", atLeast, b.Rate)
	case b.Rate == anyRate:
		return toward + atLeast + "an exponential"
	case b.Level == 1:
		return fmt.Sprintf("%s%sexp(-%.4g ln^%.4g |x|)", toward, atLeast, b.Rate, b.Power)
	case b.Level == 0:
		return fmt.Sprintf("%s%sexp(-%.4g |x|^%.4g)", toward, atLeast, b.Rate, b.Power)
	default:
		return toward + "more slowly than the function grows"
	}
}
