// Package law implements probability laws on the line and their algebra.
//
// Every law is kept in one normal form: atoms, plus parts that are each a
// shifted, scaled and clipped standard shape. Shapes are comparable values, so
// the table of a shape is built once and serves every x that leads to it.
package law

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

const (
	// SumTolerance is how far from 1 the probabilities that a user gives may add up.
	// Fitted: it passes thirds written to ten digits. Larger would pass a slip of the pen.
	SumTolerance = 1e-9
	// Derived: a probability computed as 1 minus the others can be negative by a few roundings.
	weightRounding = 1e-15
)

// An Atom is a point mass.
type Atom struct{ At, Mass float64 }

// A Part is the measure Weight · P(Shift + Scale·Z ∈ ·, Lo ≤ Shift + Scale·Z ≤ Hi), for Z of the given shape.
type Part struct {
	Shape                Shape
	Weight, Shift, Scale float64
	Lo, Hi               float64
	// Count is set if the part stands in for a count that is too wide to list. Its clip is then far out.
	Count bool
}

// A Law is a probability law, or the reason why there is none.
type Law struct {
	parts []Part
	atoms []Atom
	err   error
}

var infinity = math.Inf(1)

// Of returns the law of shift + scale·Z.
func Of(shape Shape, shift, scale float64) Law {
	return Law{parts: []Part{{Shape: shape, Weight: 1, Shift: shift, Scale: scale, Lo: -infinity, Hi: infinity}}}
}

// New returns the law with the given parts and atoms, which it keeps.
func New(parts []Part, atoms []Atom) Law { return Law{parts: parts, atoms: atoms} }

// Point returns the point mass at x.
func Point(x float64) Law {
	if !fp.Finite(x) {
		return Invalid("the value is %g, but it must be a finite number", x)
	}
	return Law{atoms: []Atom{{x, 1}}}
}

// Invalid returns a law that only carries an error.
func Invalid(format string, args ...any) Law { return Law{err: fmt.Errorf(format, args...)} }

// Failed returns a law that only carries err.
func Failed(err error) Law { return Law{err: err} }

// Err returns the reason why the law is not valid, or nil.
func (l Law) Err() error {
	if l.err == nil && len(l.parts)+len(l.atoms) == 0 {
		return errUnset
	}
	return l.err
}

var errUnset = fmt.Errorf("the law is not set")

// Parts returns the continuous parts, which the caller must not change.
func (l Law) Parts() []Part { return l.parts }

// Atoms returns the point masses, which the caller must not change.
func (l Law) Atoms() []Atom { return l.atoms }

// Standard maps [lo, hi], cut to the part's clip, into the shape's coordinate.
func (p *Part) Standard(lo, hi float64) (from, to float64) {
	from, to = (max(lo, p.Lo)-p.Shift)/p.Scale, (min(hi, p.Hi)-p.Shift)/p.Scale
	if p.Scale < 0 {
		return to, from
	}
	return from, to
}

// alone returns the measure that has only this part.
func (p *Part) alone() Law { return Law{parts: []Part{*p}} }

// Clipped reports whether the part is less than its whole shape.
func (p *Part) Clipped() bool { return p.Lo > -infinity || p.Hi < infinity }

// Support returns the smallest closed interval that holds the part.
func (p *Part) Support() (lo, hi float64) {
	lo, hi = p.Shape.Support()
	lo, hi = p.Shift+p.Scale*lo, p.Shift+p.Scale*hi
	return max(p.Lo, min(lo, hi)), min(p.Hi, max(lo, hi))
}

// Between returns the part's mass in [lo, hi], accurate in either tail.
func (p *Part) Between(lo, hi float64) float64 {
	from, to := p.Standard(lo, hi)
	return p.Weight * between(p.Shape, from, to)
}

// Mass returns the part's total mass.
func (p *Part) Mass() float64 { return p.Between(-infinity, infinity) }

// Support returns the smallest closed interval that holds the law.
func (l Law) Support() (lo, hi float64) {
	lo, hi = infinity, -infinity
	for i := range l.parts {
		a, b := l.parts[i].Support()
		lo, hi = min(lo, a), max(hi, b)
	}
	for _, a := range l.atoms {
		lo, hi = min(lo, a.At), max(hi, a.At)
	}
	return lo, hi
}

// AppendBreaks appends the points where the density is not smooth. Their order
// follows the law's construction, so it is the same for neighbouring x.
func (l Law) AppendBreaks(dst []float64) []float64 {
	for i := range l.parts {
		p := &l.parts[i]
		for _, z := range p.Shape.Breaks() {
			dst = append(dst, max(p.Lo, min(p.Hi, p.Shift+p.Scale*z)))
		}
		for _, end := range [2]float64{p.Lo, p.Hi} {
			if fp.Finite(end) {
				dst = append(dst, end)
			}
		}
	}
	return dst
}

// Breaks returns the points where the density is not smooth, in increasing order.
func (l Law) Breaks() []float64 { return sortedSet(l.AppendBreaks(nil)) }

func sortedSet(xs []float64) []float64 {
	slices.Sort(xs)
	return slices.Compact(xs)
}
