package scalar

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A class changes only at a jump, or gradually, so every tailStride-th sample is enough. Fitted: it is ten decades.
const tailStride = 20

// WireClass returns the class as the protocol has it.
func WireClass(c tail.Class) *wire.TailClass {
	return &wire.TailClass{Level: int32(c.Level), Power: c.Power, Rate: c.Rate}
}

// stepTails returns the classes of the steps' tails, by stretches of x between the kernel's jumps.
func (s *survey) stepTails() (all []*wire.StepTails) {
	c := s.chain
	if c.Densities != nil && c.Tails == nil {
		return nil
	}
	open, last := make([]*wire.StepTails, c.regimeCount()), math.NaN()
	var branches []branch
	points := s.tailPoints()
	for i, x := range points {
		if c.Tails != nil {
			branches = append(branches[:0], branch{})
		} else {
			branches, _ = c.appendBranches(branches[:0], s.regime, x)
		}
		_, afterJump := slices.BinarySearch(c.Jumps(), last)
		_, atJump := slices.BinarySearch(c.Jumps(), x)
		for _, b := range branches {
			tails := b.law.Tails()
			if c.Tails != nil {
				tails[0], tails[1] = c.Tails(x)
			}
			t := open[b.regime]
			if t == nil || t.GetUpper() != last || afterJump || atJump || !sameOrder(t.GetBelow(), tails[0]) || !sameOrder(t.GetAbove(), tails[1]) {
				t = &wire.StepTails{Regime: uint32(s.regime), NextRegime: uint32(b.regime), Lower: x, Below: WireClass(tails[0]), Above: WireClass(tails[1])}
				open[b.regime], all = t, append(all, t)
			}
			t.Upper, t.Below.Rate, t.Above.Rate = x, max(t.GetBelow().GetRate(), tails[0].Rate), max(t.GetAbove().GetRate(), tails[1].Rate)
			if i == 0 {
				t.Lower = s.domain[0]
			}
			if i == len(points)-1 {
				t.Upper = s.domain[1]
			}
		}
		last = x
	}
	if c.Read {
		keepUnderflowed(all, c.Jumps())
	}
	if len(c.Jumps()) > 0 && c.Regimes == 0 && c.Tails == nil {
		s.markSkipped(all, points)
	}
	return joinBounded(all, points, c.regimeCount())
}

// joinBounded makes one stretch of those in a row whose steps to a regime are bounded. A table has many jumps, and they change nothing there.
func joinBounded(stretches []*wire.StepTails, points []float64, regimes int) []*wire.StepTails {
	open := make([]*wire.StepTails, regimes)
	return slices.DeleteFunc(stretches, func(t *wire.StepTails) bool {
		before := open[t.GetNextRegime()]
		if open[t.GetNextRegime()] = nil; t.GetSkipped() || !sameOrder(t.GetBelow(), tail.Bounded()) || !sameOrder(t.GetAbove(), tail.Bounded()) {
			return false
		}
		if i, _ := slices.BinarySearch(points, t.GetLower()); before == nil || i == 0 || points[i-1] != before.GetUpper() {
			open[t.GetNextRegime()] = t
			return false
		}
		before.Upper, open[t.GetNextRegime()] = t.GetUpper(), before
		return true
	})
}

// keepUnderflowed gives a stretch whose steps seem bounded the tails of its neighbour, if no jump lies between. A smooth weight or scale
// that is positive there cannot be zero all along here, so it has only underflowed.
func keepUnderflowed(stretches []*wire.StepTails, jumps []float64) {
	bounded := int32(tail.Bounded().Level)
	inherit := func(to, from *wire.StepTails) {
		lo, hi := min(to.GetUpper(), from.GetUpper()), max(to.GetLower(), from.GetLower())
		// Nothing fades to zero between a landmark and the point beside it.
		abrupt := hi-lo <= 2*max(sideStep*math.Abs(lo), leastMagnitude)
		if to.GetNextRegime() != from.GetNextRegime() || abrupt || slices.ContainsFunc(jumps, func(x float64) bool { return lo <= x && x <= hi }) {
			return
		}
		for side, own := range [2]**wire.TailClass{&to.Below, &to.Above} {
			if theirs := [2]*wire.TailClass{from.GetBelow(), from.GetAbove()}[side]; (*own).GetLevel() == bounded && theirs.GetLevel() != bounded {
				*own, to.Lower, to.Upper = theirs, min(to.GetLower(), lo), max(to.GetUpper(), hi)
			}
		}
	}
	for i := 1; i < len(stretches); i++ {
		inherit(stretches[i], stretches[i-1])
		inherit(stretches[len(stretches)-1-i], stretches[len(stretches)-i])
	}
}

// markSkipped finds the stretches that lie in a gap of the steps' supports. The reach is an interval, so it counts them in.
func (s *survey) markSkipped(stretches []*wire.StepTails, points []float64) {
	hit := make([]bool, len(stretches))
	for _, x := range points {
		l, err := s.chain.Next(s.regime, x)
		if err != nil {
			continue
		}
		lo, hi := l.Support()
		for i, t := range stretches {
			from, to := t.GetLower(), t.GetUpper()
			if hit[i] || from <= x && x <= to || to < lo || hi < from {
				continue
			}
			hit[i] = slices.ContainsFunc(l.Atoms(), func(a law.Atom) bool { return from <= a.At && a.At <= to }) ||
				slices.ContainsFunc(l.Parts(), func(p law.Part) bool { lo, hi := p.Support(); return lo < to && from < hi })
			t.Skipped = !hit[i]
		}
	}
}

// sameOrder reports whether two classes differ at most by a change of scale.
func sameOrder(a *wire.TailClass, b tail.Class) bool {
	return int(a.GetLevel()) == b.Level && a.GetPower() == b.Power && (b.Level <= 0 || a.GetRate() == b.Rate)
}

// tailPoints returns the states at which the classes are read, in order.
func (s *survey) tailPoints() []float64 {
	points := []float64{s.samples[len(s.samples)-1].x}
	if s.chain.Linear != nil {
		return points
	}
	for i := 0; i < len(s.samples); i += tailStride {
		points = append(points, s.samples[i].x)
	}
	for _, w := range s.wells {
		points = append(points, w.GetCentre())
	}
	for _, x := range s.landmarks() {
		step := max(sideStep*math.Abs(x), leastMagnitude)
		points = append(points, x-step, x, x+step)
	}
	slices.Sort(points)
	return slices.DeleteFunc(slices.Compact(points), func(x float64) bool { return x < s.domain[0] || x > s.domain[1] || math.IsInf(x, 0) })
}

// landmarks returns the states at which a kernel may be singular.
func (s *survey) landmarks() []float64 {
	points := append([]float64{0, s.domain[0], s.domain[1]}, s.chain.Jumps()...)
	slices.Sort(points)
	return slices.DeleteFunc(slices.Compact(points), func(x float64) bool { return math.IsInf(x, 0) })
}

// A pole makes the step poleGrowth times as large from poleApproach times as near. Derived: a logarithm, the weakest that matters, does a little more.
const poleGrowth, poleApproach = 1.5, 1e6

// poles returns the landmarks near which the next state grows without bound.
func (s *survey) poles() []float64 {
	if s.chain.Linear != nil {
		return nil
	}
	size := func(x float64) float64 {
		if x <= s.domain[0] || x >= s.domain[1] {
			return math.NaN()
		}
		p, _ := s.sample(x)
		return math.Abs(p.Median) + p.Spread
	}
	return slices.DeleteFunc(s.landmarks(), func(x float64) bool {
		step := leastMagnitude * max(1, math.Abs(x))
		return !(size(x-step) > poleGrowth*size(x-poleApproach*step) || size(x+step) > poleGrowth*size(x+poleApproach*step))
	})
}
