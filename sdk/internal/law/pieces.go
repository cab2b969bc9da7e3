package law

import (
	"math"
	"reflect"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
)

// A Piece is a part or an atom, located in a way that holds at any magnitude of its parameters.
type Piece struct {
	// Part is nil for an atom.
	Part *Part
	// The piece lies about Spread from Shift + Offset. Those are kept apart, since a huge shift would swallow the offset.
	Mass, Shift, Offset, Spread float64
}

// AppendPieces appends the parts that have mass, and then the atoms.
func (l Law) AppendPieces(dst []Piece) []Piece {
	for i := range l.parts {
		p := &l.parts[i]
		centre, spread := locate(p.Shape)
		piece := Piece{p, p.Weight, p.Shift, p.Scale * centre, math.Abs(p.Scale) * spread}
		if at := p.Shift + piece.Offset; min(at-p.Lo, p.Hi-at) < clipReach*piece.Spread {
			piece.Mass = p.Mass()
			piece.Spread = min(piece.Spread, p.Hi-p.Lo)
			if inside := max(p.Lo, min(p.Hi, at)); inside != at {
				piece.Shift, piece.Offset = inside, 0
			}
		}
		if piece.Mass > 0 {
			dst = append(dst, piece)
		}
	}
	for _, a := range l.atoms {
		dst = append(dst, Piece{Mass: a.Mass, Shift: a.At})
	}
	return dst
}

// clipReach is the distance in spreads beyond which a clip is ignored. Derived: a tail with index 1/2 has a rounding's worth of mass there.
const clipReach = 1 / (fp.Epsilon * fp.Epsilon)

// locate returns a centre and a spread. It builds no table for the shapes that grow with their parameter, which no table could resolve.
func locate(shape Shape) (centre, spread float64) {
	switch s := shape.(type) {
	case Normal:
		return 0, 1
	case *integral:
		return s.median, s.spread
	case gamma:
		return s.shape, math.Sqrt(s.shape)
	case noncentral:
		return s.nu + s.lambda, math.Sqrt(2*s.nu + 4*s.lambda)
	case beta:
		n := s.a + s.b
		return s.a / n, math.Sqrt(s.a/n) * math.Sqrt(s.b/n/(n+1))
	case convolution:
		a, aSpread := locate(s.a)
		b, bSpread := locate(s.b)
		return a + s.ratio*b, math.Hypot(aSpread, s.ratio*bSpread)
	}
	summary := summaryOf(shape)
	return summary.Median, summary.Spread
}

// Alike reports whether two laws have the same parts in the same order, but for the parameters that [locate] follows.
func (l Law) Alike(other Law) bool {
	return slices.EqualFunc(l.parts, other.parts, func(p, q Part) bool { return alike(p.Shape, q.Shape) })
}

func alike(a, b Shape) bool {
	switch s := a.(type) {
	case gamma, noncentral, beta, *integral:
		return reflect.TypeOf(a) == reflect.TypeOf(b)
	case *Tabulated:
		t, ok := b.(*Tabulated)
		return a == b || ok && s.changing && t.changing
	case convolution:
		t, ok := b.(convolution)
		return ok && alike(s.a, t.a) && alike(s.b, t.b)
	}
	return a == b
}

// Scale returns the size of the part's randomness, as far as its shape stays the same.
func (p Piece) Scale() float64 {
	if p.Part.Integrated() {
		return p.Spread
	}
	return math.Abs(p.Part.Scale)
}

// Moments returns the mean of the piece less its shift, and its variance. A clip counts only if it moves along, as that of a truncated shock does.
func (p Piece) Moments() (offset, variance float64) {
	if p.Part == nil {
		return 0, 0
	}
	if own := *p.Part; min(math.Abs(own.Lo-own.Shift), math.Abs(own.Hi-own.Shift)) < math.Abs(own.Shift)/2 {
		own.Lo, own.Hi, own.Shift, own.Weight = own.Lo-own.Shift, own.Hi-own.Shift, 0, own.Weight/p.Mass
		s := own.alone().Summary()
		return p.Part.Shift - p.Shift + s.Mean, s.Variance
	}
	switch p.Part.Shape.(type) {
	case Normal, gamma, noncentral, beta:
		return p.Offset, p.Spread * p.Spread
	}
	s := summaryOf(p.Part.Shape)
	return p.Part.Shift - p.Shift + p.Part.Scale*s.Mean, p.Part.Scale * p.Part.Scale * s.Variance
}
