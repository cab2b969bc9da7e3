package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/tail"
)

// fades reports whether the laws given z put ever less mass as far out as they reach, on the way from the near one to the far one.
// Their reach then overstates the tail of the mixture: min(z, W) reaches to z, but seldom.
func fades(far, near Law, side int) bool {
	// Derived: one over ln t, the slowest fall that matters, is 5/6 between two readings of a growth.
	const steady = 0.9
	sign := float64(2*side - 1)
	share := func(l Law) (sum float64) {
		r := reachOf(l, side)
		for _, p := range l.AppendPieces(nil) {
			sum += p.Mass * min(1, (max(0, sign*(p.Shift+p.Offset))+p.Spread)/(max(0, r.centre)+r.size))
		}
		return sum
	}
	return share(far) <= steady*share(near)
}

// underflows reports whether a piece of the laws is still running outward when its mass underflows, so that the far laws only seem bounded.
func underflows(given func(z float64) Law, a approach, side int) bool {
	count := func(l Law) int { return len(l.parts) + len(l.atoms) }
	far := a.far()
	l, left := given(a.at(1)), count(given(a.at(far)))
	if left == 0 || left >= count(l) {
		return false
	}
	// It runs if its last move, as t doubles, is nearly as long as the one before. Fitted: those of a logarithm are equal.
	const running = 0.9
	var reach [3]float64
	for t := 2.0; count(l) > left && t < far; t *= 2 {
		lo, hi := l.Support()
		reach, l = [3]float64{[2]float64{-lo, hi}[side], reach[0], reach[1]}, given(a.at(t))
	}
	return reach[0] > reach[1] && reach[0]-reach[1] > running*(reach[1]-reach[2])
}

// onlyClipsMove reports whether two laws have the same parts, but for their clips.
func onlyClipsMove(a, b Law) bool {
	return slices.EqualFunc(a.parts, b.parts, func(p, q Part) bool {
		return p.Shape == q.Shape && p.Shift == q.Shift && p.Scale == q.Scale && math.Abs(p.Weight-q.Weight) <= SumTolerance*p.Weight
	})
}

// censoredTail returns the class of a mixture whose laws fade. It is known only if they are one law W, cut at a
// point that has the given class. The mixture then exceeds y if both do, so the logarithms of their tails add up.
func censoredTail(given func(z float64) Law, a approach, cut tail.Class, far, near Law, side int) tail.Class {
	if !onlyClipsMove(far, near) {
		return tail.Class{}
	}
	whole, sign := Law{parts: slices.Clone(far.parts)}, float64(2*side-1)
	for i := range whole.parts {
		if p, q := &whole.parts[i], &near.parts[i]; side == 0 && p.Lo != q.Lo {
			p.Lo = -infinity
		} else if side == 1 && p.Hi != q.Hi {
			p.Hi = infinity
		}
	}
	// No atom may carry more out than W would have. Far out both underflow, so the whole approach is read.
	const stride, slack = 10, 2 // fitted: they leave room for rounding, and see a mass that falls like any power
	for t := float64(stride); t <= nearest; t *= stride {
		l := given(a.at(t))
		edge := sign * reachOf(l, side).centre
		lo, hi := min(edge, sign*infinity), max(edge, sign*infinity)
		if !onlyClipsMove(far, l) || (Law{atoms: l.atoms}).Between(lo, hi) > slack*whole.Between(lo, hi)+noMass {
			return tail.Class{}
		}
	}
	switch own := whole.Tails()[side]; {
	case !own.Known() || !cut.Known() || own == tail.Bounded() || cut == tail.Bounded():
		return tail.Class{}
	case own.Level == cut.Level && own.Power == cut.Power:
		own.Rate = min(math.MaxFloat64, own.Rate+cut.Rate)
		return own
	case own.Compare(cut) < 0:
		return own
	}
	return cut
}
