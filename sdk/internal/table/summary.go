package table

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Derived: the interquartile range of the standard normal law.
const normalIQR = 1.349

// A moment is taken to diverge if more than farShare of it comes from pieces within a factor farMargin of where the table ends.
// Both are fitted. A larger share passes a moment that barely diverges; a smaller one refuses one that barely converges.
const farShare, farMargin = 1e-6, 1e5

// A tail is a power if its slope in log-log coordinates is steady. All are fitted.
const (
	// The slope is measured between three masses, from slopeStart down in steps of slopeStep. Larger masses would still feel the bulk.
	slopePoints, slopeStart, slopeStep = 3, 1e-17, 1e-5
	// A higher power than this counts as light.
	maxTailIndex = 60
	// The slope may grow by this factor. Larger takes a lognormal tail for a power.
	slopeGrowth = 1.05
)

// A Summary locates a table, taken as a probability law.
type Summary struct {
	Median float64
	// Spread is the interquartile range, scaled to equal a normal law's standard deviation.
	Spread float64
	// Mean is NaN, and Variance is +Inf, where the tails make them diverge.
	Mean, Variance float64
	// PowerTail is set if a tail falls like a power.
	PowerTail bool
}

// Summary returns the table's location and scale.
func (t *Table) Summary() Summary {
	t.summaryOnce.Do(func() {
		mass := t.Mass()
		s := Summary{Median: t.Quantile(mass / 2), Spread: (t.Quantile(0.75*mass) - t.Quantile(0.25*mass)) / normalIQR}
		first, second := t.Moments(math.Inf(-1), math.Inf(1), s.Median)
		s.Mean, s.Variance = s.Median+first/mass, second/mass-first*first/(mass*mass)
		if math.IsNaN(s.Variance) {
			s.Variance = math.Inf(1)
		}
		s.PowerTail = t.hasPowerTail(s.Median)
		t.summary = s
	})
	return t.summary
}

// Moments returns the integrals of z - centre and its square over [lo, hi].
// They are NaN and +Inf where the far tails, which the table cuts off, still matter.
func (t *Table) Moments(lo, hi, centre float64) (first, second float64) {
	var absolute, farFirst, farSecond float64
	for i := t.find(lo); i < len(t.pieces) && t.pieces[i].lo < hi; i++ {
		p := &t.pieces[i]
		a, b := max(lo, p.lo), min(hi, p.hi)
		var m vec.Block
		if a == p.lo && b == p.hi {
			m[0], m[1], m[2] = 2*p.coef[0], 2*p.coef[1]/3, 2*p.coef[2]/5
		} else {
			t.Project(&m, a, b, b-a, a, b, 1)
		}
		one, two := Powers(&m, a, b, centre)
		first, second, absolute = first+one, second+two, absolute+math.Abs(one)
		if min(t.below[i+1], t.above[i]) < farMargin*negligibleTail || math.Abs(a/2+b/2-centre) > fp.Huge/farMargin {
			farFirst, farSecond = farFirst+math.Abs(one), farSecond+two
		}
	}
	if farFirst > farShare*absolute {
		first = math.NaN()
	}
	if farSecond > farShare*second {
		second = math.Inf(1)
	}
	return first, second
}

// Powers returns the integrals of z - centre and its square, given the Legendre moments on [lo, hi].
func Powers(m *vec.Block, lo, hi, centre float64) (first, second float64) {
	// With z - centre = offset + half·t, and t² = (2 P₂ + P₀) / 3.
	offset, half := (lo+hi)/2-centre, (hi-lo)/2
	return offset*m[0] + half*m[1], offset*offset*m[0] + 2*offset*half*m[1] + half*half*(2*m[2]+m[0])/3
}

// hasPowerTail looks for a tail whose logarithm falls at a steady rate against that of the distance.
func (t *Table) hasPowerTail(centre float64) bool {
	for _, upper := range [2]bool{false, true} {
		var logTails, logDistances []float64
		limit := slopeStart
		for k := range t.pieces {
			i := len(t.pieces) - 1 - k
			tail := t.below[i]
			if upper {
				i, tail = k, t.above[k]
			}
			if tail < limit && tail > 0 && len(logTails) < slopePoints {
				logTails, logDistances = append(logTails, math.Log(tail)), append(logDistances, math.Log(math.Abs(t.pieces[i].lo-centre)))
				limit = tail * slopeStep
			}
		}
		slope := func(i int) float64 { return (logTails[i] - logTails[i+1]) / (logDistances[i+1] - logDistances[i]) }
		if len(logTails) == slopePoints && slope(0) < maxTailIndex && slope(1) < slopeGrowth*slope(0) {
			return true
		}
	}
	// A tail too heavy to reach those masses at all is a power too.
	lo, hi := t.Range()
	return max(-lo, hi) >= fp.Huge
}
