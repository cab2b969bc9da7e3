package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// Affine returns the law of shift + scale·X.
func (l Law) Affine(shift, scale float64) Law { return l.AffineIn(new([1]Part), shift, scale) }

// AffineIn is Affine with room for one part, which a caller that inlines can keep on its stack.
func (l Law) AffineIn(room *[1]Part, shift, scale float64) Law {
	switch {
	case l.Err() != nil:
		return l
	case !fp.Finite(shift) || !fp.Finite(scale):
		return Invalid("a draw is scaled by %g and shifted by %g, but both must be finite numbers", scale, shift)
	case math.Abs(scale) < minNormal: // a smaller one could take that of a part to zero
		return Point(shift)
	}
	if len(l.parts) == 1 && len(l.atoms) == 0 {
		room[0] = l.parts[0]
		room[0].move(shift, scale)
		return Law{parts: room[:]}
	}
	if len(l.parts) == 0 && len(l.atoms) == 1 {
		return Law{atoms: []Atom{{shift + scale*l.atoms[0].At, l.atoms[0].Mass}}}
	}
	out := Law{parts: slices.Clone(l.parts), atoms: slices.Clone(l.atoms)}
	for i := range out.parts {
		out.parts[i].move(shift, scale)
	}
	for i := range out.atoms {
		out.atoms[i].At = shift + scale*out.atoms[i].At
	}
	return out
}

func (p *Part) move(shift, scale float64) {
	p.Shift, p.Scale = shift+scale*p.Shift, scale*p.Scale
	if p.Lo, p.Hi = shift+scale*p.Lo, shift+scale*p.Hi; scale < 0 {
		p.Lo, p.Hi = p.Hi, p.Lo
	}
}

func (l *Law) addAtom(at, mass float64) {
	if mass <= 0 {
		return
	}
	for i := 0; i < len(l.atoms); i++ {
		if i == searchedAtoms {
			i = len(l.atoms) - 1
		}
		if l.atoms[i].At == at {
			l.atoms[i].Mass += mass
			return
		}
	}
	l.atoms = append(l.atoms, Atom{at, mass})
}

// Mixture returns the law that is laws[i] with probability weights[i].
func Mixture(weights []float64, laws []Law) Law {
	if len(weights) != len(laws) {
		return Invalid("mixture has %d weights for %d laws: give one weight for each law", len(weights), len(laws))
	}
	total := 0.0
	for _, w := range weights {
		if !(w >= -weightRounding) {
			return Invalid("a mixture weight is %g, but weights must not be negative", w)
		}
		total += max(0, w)
	}
	if !(math.Abs(total-1) <= SumTolerance) {
		return Invalid("the mixture weights add up to %.12g, but they must add up to 1", total)
	}
	parts, atoms := 0, 0
	for _, l := range laws {
		parts, atoms = parts+len(l.parts), atoms+len(l.atoms)
	}
	out := Law{parts: make([]Part, 0, parts), atoms: make([]Atom, 0, atoms)}
	for i, l := range laws {
		if weights[i] <= 0 {
			continue
		}
		if l.Err() != nil {
			return l
		}
		out.absorb(l, weights[i]/total)
	}
	return out
}

// absorb adds a multiple of another law.
func (l *Law) absorb(other Law, weight float64) {
	for _, p := range other.parts {
		p.Weight *= weight
		l.parts = append(l.parts, p)
	}
	for _, a := range other.atoms {
		l.addAtom(a.At, a.Mass*weight)
	}
}

// clip cuts the part to [lo, hi] and reports whether anything is left.
func (p *Part) clip(lo, hi float64) bool {
	from, to := p.Support()
	if lo > from {
		p.Lo = lo
	}
	if hi < to {
		p.Hi = hi
	}
	// Far from zero a bounded support rounds to a point.
	return max(from, lo) < min(to, hi) || lo < from && to < hi
}

// Censor returns the law of min(max(X, lo), hi): what lies beyond a bound becomes an atom on it.
func (l Law) Censor(lo, hi float64) Law {
	if l.Err() != nil {
		return l
	}
	if !(lo <= hi) || lo == infinity || hi == -infinity {
		return Invalid("a draw is censored to [%g, %g], which holds no number", lo, hi)
	}
	var out Law
	for _, p := range l.parts {
		out.addAtom(lo, p.Between(-infinity, lo))
		out.addAtom(hi, p.Between(hi, infinity))
		if p.clip(lo, hi) {
			out.parts = append(out.parts, p)
		}
	}
	for _, a := range l.atoms {
		out.addAtom(max(lo, min(hi, a.At)), a.Mass)
	}
	return out
}

// Fitted: a truncation that keeps less than this gets a table of its own, since the shape's has too few digits
// that far out. Larger builds a table for each x more often.
const retabulateBelow = 1e-3

// Truncate returns the law of X given lo ≤ X ≤ hi.
func (l Law) Truncate(lo, hi float64) Law {
	if l.Err() != nil {
		return l
	}
	if !(lo < hi) {
		return Invalid("truncate needs lo < hi, but they are %g and %g", lo, hi)
	}
	kept := l.Between(lo, hi)
	if !(kept > fp.Tiny) {
		return Invalid("truncate keeps [%g, %g], where the law has no mass", lo, hi)
	}
	var out Law
	for _, p := range l.parts {
		if !p.clip(lo, hi) {
			continue
		}
		if kept < retabulateBelow {
			from, to := p.Lo, p.Hi
			if p = p.unclipped(); p.Weight == 0 {
				continue
			}
			p.Lo, p.Hi = from, to // rounding must not carry the support past a bound
		}
		p.Weight /= kept
		out.parts = append(out.parts, p)
	}
	for _, a := range l.atoms {
		if lo <= a.At && a.At <= hi {
			out.addAtom(a.At, a.Mass/kept)
		}
	}
	return out
}

// unclipped moves the part's clip into its shape.
func (p Part) unclipped() Part {
	if p.Count {
		p.Lo, p.Hi = -infinity, infinity
	}
	if !p.Clipped() {
		return p
	}
	from, to := p.Standard(-infinity, infinity)
	lo, hi := p.Shape.Support()
	mass := between(p.Shape, from, to)
	p.Shape = truncated{of: p.Shape, lo: max(lo, from), hi: min(hi, to), mass: mass}
	p.Weight, p.Lo, p.Hi = p.Weight*mass, -infinity, infinity
	return p
}

// Exp returns the law of exp(X).
func (l Law) Exp() Law {
	if l.Err() != nil {
		return l
	}
	var out Law
	for _, p := range l.parts {
		q := Part{Shape: exponentiated{p.Shape, p.Scale}, Weight: p.Weight, Scale: math.Exp(p.Shift), Lo: -infinity, Hi: math.Exp(p.Hi)}
		if p.Lo > -infinity {
			q.Lo = math.Exp(p.Lo)
		}
		switch q.Scale {
		case infinity:
			return Invalid("exp of a draw near %g overflows", p.Shift)
		case 0:
			q.Scale = math.SmallestNonzeroFloat64
		}
		out.parts = append(out.parts, q)
	}
	for _, a := range l.atoms {
		out.addAtom(math.Exp(a.At), a.Mass)
	}
	return out
}

// Log returns the law of ln(X), for a positive X.
func (l Law) Log() Law {
	if l.Err() != nil {
		return l
	}
	if lo, _ := l.Support(); lo < 0 || slices.ContainsFunc(l.atoms, func(a Atom) bool { return a.At == 0 }) {
		return Invalid("log needs a positive draw, but this one reaches %g: truncate it or censor it with max", lo)
	}
	var out Law
	for _, p := range l.parts {
		if e, ok := p.Shape.(exponentiated); ok && p.Shift == 0 && !p.Clipped() {
			p.Shape, p.Shift, p.Scale = e.of, math.Log(p.Scale), e.scale
		} else if p = p.unclipped(); p.Weight > 0 {
			size := math.Abs(p.Scale)
			p.Shape, p.Shift, p.Scale = logarithm{p.Shape, p.Shift / size, p.Scale / size}, math.Log(size), 1
		} else {
			continue
		}
		out.parts = append(out.parts, p)
	}
	for _, a := range l.atoms {
		out.addAtom(math.Log(a.At), a.Mass)
	}
	return out
}
