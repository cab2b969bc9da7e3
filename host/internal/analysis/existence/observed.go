package existence

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// Classes returns the lower bounds on the tails within one regime. Of nil they are unknown.
func (t *Tails) Classes(regime int) (classes [2]tail.Class) {
	for side := 0; side < 2 && t != nil; side++ {
		classes[side] = t.fine()[2*regime+side].Class
	}
	return classes
}

// A Reach says whether a law has mass around a point.
type Reach int

const (
	// Surely is for a density that is positive there.
	Surely Reach = iota
	// Possibly is for one that is too small to tell from zero.
	Possibly
	// AtItsEnd is for a point at which the law's support ends. How fast the density falls there decides, which only the window shows.
	AtItsEnd
)

// An Escape is one of a value that is made of the state, with how the state's law reaches it.
type Escape struct {
	markov.Escape
	Reach
	Regime int
}

// Observed returns the tails of a value, given those of the state and the ways in which the value can be large.
func Observed(state *Tails, escapes []Escape) *Tails {
	t := &Tails{rough: boundedTails(2), exact: true, sampled: state == nil || state.sampled}
	t.fine = func() []bound { return t.rough }
	doubts := [2]float64{math.Inf(1), math.Inf(1)}
	for _, e := range escapes {
		for side, class := range e.Tails {
			b := bound{Class: class}
			switch {
			case class == tail.Bounded():
				continue
			case !class.Known() || e.Reach == AtItsEnd:
				t.exact = t.exact && math.IsInf(class.Index(), 1)
				continue
			case e.Reach == Possibly:
				t.exact, doubts[side] = t.exact && math.IsInf(class.Index(), 1), min(doubts[side], class.Index())
				continue
			case math.IsInf(e.At, 0):
				from := state.fine()[2*e.Regime+int(max(0, math.Copysign(1, e.At)))]
				if t.exact = t.exact && state.exact && !e.OutgrowsPowers; from.Rate < anyRate {
					b.err = from.err / from.Rate * class.Rate
				}
			}
			t.rough[side].raise(b)
		}
	}
	for side, least := range doubts {
		// The index lies somewhere between that of the doubtful pole and that which is sure.
		if most := min(t.rough[side].Index()+t.rough[side].err, mostIndex); least < most {
			t.rough[side] = bound{powerClass((least + most) / 2), (most - least) / 2 * (1 + markov.Epsilon)}
		}
	}
	return t
}
