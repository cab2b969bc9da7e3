package table

import "math"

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
		s := Summary{Median: t.Quantile(mass / 2), Spread: (t.Quantile(0.75*mass) - t.Quantile(0.25*mass)) / 1.349}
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
		var m [16]float64
		if a == p.lo && b == p.hi {
			m[0], m[1], m[2] = 2*p.coef[0], 2*p.coef[1]/3, 2*p.coef[2]/5
		} else {
			t.Project(&m, a, b, b-a, a, b, 1)
		}
		offset, half := (a+b)/2-centre, (b-a)/2
		one := offset*m[0] + half*m[1]
		two := offset*offset*m[0] + 2*offset*half*m[1] + half*half*(2*m[2]+m[0])/3
		first, second, absolute = first+one, second+two, absolute+math.Abs(one)
		if min(t.below[i+1], t.above[i]) < 1e5*negligibleTail || math.Abs(offset) > farthest/1e5 {
			farFirst, farSecond = farFirst+math.Abs(one), farSecond+two
		}
	}
	if farFirst > 1e-6*absolute {
		first = math.NaN()
	}
	if farSecond > 1e-6*second {
		second = math.Inf(1)
	}
	return first, second
}

// hasPowerTail looks for a tail whose logarithm falls at a steady rate against that of the distance.
func (t *Table) hasPowerTail(centre float64) bool {
	for _, upper := range [2]bool{false, true} {
		var logTails, logDistances []float64
		limit := 1e-17
		for k := range t.pieces {
			i := len(t.pieces) - 1 - k
			tail := t.below[i]
			if upper {
				i, tail = k, t.above[k]
			}
			if tail < limit && tail > 0 && len(logTails) < 3 {
				logTails, logDistances = append(logTails, math.Log(tail)), append(logDistances, math.Log(math.Abs(t.pieces[i].lo-centre)))
				limit = tail * 1e-5
			}
		}
		slope := func(i int) float64 { return (logTails[i] - logTails[i+1]) / (logDistances[i+1] - logDistances[i]) }
		if len(logTails) == 3 && slope(0) < 60 && slope(1) < 1.05*slope(0) {
			return true
		}
	}
	// A tail too heavy to reach those masses at all is a power too.
	lo, hi := t.Range()
	return max(-lo, hi) >= farthest
}
