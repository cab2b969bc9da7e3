package step

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// An implicit function gives the z of an interval at which f(x, z) has a value. On that interval f rises, for the states that it is asked about.
type implicit struct {
	f, slope *Func
	z        interval
	// farthest is where the search for a root ends.
	farthest float64
	// asked and found hold the last question on discs, and its answer, from which Newton's method starts again.
	asked [2]disc
	found disc
}

// monotone returns the one arc of a function whose slope is shown to keep its sign. An end at infinity is taken to have an infinite value, which only widens the support.
func (t *tracer) monotone(f *Func, known Arc) []Arc {
	ends, x := known.Ends, t.judge(theState)
	z := interval{Lo: ends[0].Z.value.Lo, Hi: ends[1].Z.value.Hi}
	for _, rise := range [2]float64{1, -1} {
		own := &implicit{f: number(rise).times(f), z: z, farthest: t.last}
		if own.slope = own.f.slope(second); !ends[0].Z.Constant() || !ends[1].Z.Constant() || !own.rises(x, z, mostHalvings) {
			continue
		}
		for i, end := range ends {
			if ends[i] = (End{Z: end.Z, Y: infinity(rise * end.Z.infinite())}); end.Z.Finite() {
				ends[i].Y = f.with(second, end.Z)
			}
		}
		// Pieces with the same path are joined, so that has to tell what was shown.
		t.path = append(t.path, true, rise > 0)
		return []Arc{{Map: f, Inverse: own.at(number(rise).times(theSecond)), Rise: rise, Ends: ends, numeric: true}}
	}
	t.path, t.err = append(t.path, false, false), errTwice
	return nil
}

// mostHalvings bounds those of a rectangle on which a slope is not yet shown to be positive. Policy.
const mostHalvings = 14

func (m *implicit) rises(x, z interval, halvings int) bool {
	r, own := NewRegion(x, x.Lo, false), steady(z)
	parts, ok := z.Halves()
	if size := z.Abs(); size.Hi > math.MaxFloat64 && z.Lo*z.Hi > 0 {
		own = r.tail(z)
		cut := 2 * size.Lo * z.Sign()
		parts, ok = [2]interval{{Lo: z.Lo, Hi: cut}, {Lo: cut, Hi: z.Hi}}, true
	} else if size.Hi > math.MaxFloat64 {
		cut := math.Copysign(1, z.Hi)
		if z.Lo < -1 {
			cut = -1
		}
		parts, ok = [2]interval{{Lo: z.Lo, Hi: cut}, {Lo: cut, Hi: z.Hi}}, z.Lo < cut && cut < z.Hi
	}
	if r.sign(r.trend(m.slope, own)).Lo > 0 {
		return true
	} else if xs, divisible := x.Halves(); halvings%3 == 0 && halvings > 0 && divisible {
		return m.rises(xs[0], z, halvings-1) && m.rises(xs[1], z, halvings-1)
	}
	return halvings > 0 && ok && m.rises(x, parts[0], halvings-1) && m.rises(x, parts[1], halvings-1)
}

func (m *implicit) at(y *Func) *Func {
	return &Func{operation: solution, a: y, implicit: m, random: true}
}

// across encloses the roots by bisection: f rises, so none lies below a z at which f is too small.
func (m *implicit) across(x, y interval) interval {
	const halvings = 24
	roots := m.z
	for side, end := range [2]*float64{&roots.Lo, &roots.Hi} {
		within := m.z.Clamp(-m.farthest, m.farthest)
		for range halvings {
			z := within.Middle()
			if within.Lo >= 1 || within.Hi <= -1 {
				z = math.Copysign(math.Sqrt(within.Lo*within.Hi), z)
			} else if within.Hi-within.Lo > 4 {
				z = min(max(z, -1), 1)
			}
			value := m.f.Across(x, enclose.Point(z))
			sure := z >= m.z.Lo && z <= m.z.Hi && [2]bool{value.Hi <= y.Lo, value.Lo >= y.Hi}[side]
			if sure {
				*end = z
			}
			if sure == (side == 0) {
				within.Lo = z
			} else {
				within.Hi = z
			}
		}
	}
	return roots
}

// on encloses the root in a disc on which f is one-to-one. That disc meets the interval, so f rises on both together, and has no other root there.
func (m *implicit) on(x, y disc) disc {
	if m.asked == [2]disc{x, y} && m.found != (disc{}) {
		return m.found
	}
	z, settled := Newton(m.f, m.slope, false, m.found.Centre, x.Centre, y.Centre)
	if !settled || z < m.z.Lo-1 || z > m.z.Hi+1 {
		z, _ = Newton(m.f, m.slope, false, m.across(enclose.Point(x.Centre), enclose.Point(y.Centre)).Clamp(-m.farthest, m.farthest).Middle(), x.Centre, y.Centre)
	}
	guess := enclose.Exactly(z)
	gap := m.f.On(x, guess).Sub(y).Most()
	around := guess.Widened(2*math.Abs(gap/m.slope.On(x, guess).Least()) + 2*math.Abs(z-min(max(z, m.z.Lo), m.z.Hi)))
	slope := m.slope.On(x, around)
	if m.asked, m.found = [2]disc{x, y}, guess.Widened(gap/slope.Least()); !(slope.Centre > 0 && slope.Least() > 0 && m.found.Radius < around.Radius) {
		m.found.Radius = math.NaN()
	}
	return m.found
}

// Newton looks for the x, or else the z, at which a function has a value, given the other. Nothing rests on what it finds.
func Newton(f, slope *Func, inX bool, guess, other, value float64) (_ float64, settled bool) {
	const steps, small = 8, 1e-9 // the next step is the square of the last
	for range steps {
		x, z := enclose.Exactly(other), enclose.Exactly(guess)
		if inX {
			x, z = z, x
		}
		move := (value - f.On(x, z).Centre) / slope.On(x, z).Centre
		if guess += move; math.Abs(move) <= small*math.Abs(guess) {
			return guess, true
		}
	}
	return guess, false
}
