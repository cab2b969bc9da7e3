package table

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A Piece is an interval with the Legendre moments on it, and their error.
type Piece struct {
	Lo, Hi  float64
	Moments vec.Block
	Err     float64
}

// Of returns the table of pieces that follow each other. It keeps their errors apart, for [Table.ErrorOn].
func Of(pieces []Piece) *Table {
	weighs := func(p Piece) bool { return p.Moments[0] != 0 }
	for len(pieces) > 1 && !weighs(pieces[len(pieces)-1]) {
		pieces = pieces[:len(pieces)-1]
	}
	pieces = pieces[max(0, slices.IndexFunc(pieces, weighs)):]
	t := &Table{pieces: make([]piece, len(pieces)), errs: make([]float64, len(pieces))}
	for i, p := range pieces {
		t.pieces[i], t.errs[i] = piece{p.Lo, p.Hi, p.Moments}, p.Err
		legendre.ToCoefficients(&t.pieces[i].coef)
		t.Error += p.Err
	}
	t.cumulate()
	return t
}

// PieceError returns that of a partial integral over a piece with the given moments.
func PieceError(moments vec.Block) float64 {
	legendre.ToCoefficients(&moments)
	return legendre.Tail(&moments) / integralGain
}

// Inexact reports whether the table has errors that a caller must count, being above the [Accuracy] that the host takes for granted.
func (t *Table) Inexact() bool { return t.errs != nil }

// Doubt returns the relative error of an inexact table's density at z, and else zero.
func (t *Table) Doubt(z float64) float64 {
	if i := t.find(z); i < len(t.errs) && t.errs[i] > 0 {
		return t.errs[i] / math.Abs(t.pieces[i].mass())
	}
	return 0
}

// TailDoubt returns the larger of those where a tail has the mass farTail squared.
func (t *Table) TailDoubt() (most float64) {
	for i := range t.errs {
		if min(t.below[i+1], t.above[i]) > farTail*farTail && min(t.below[i], t.above[i+1]) <= farTail*farTail {
			most = max(most, t.errs[i]/t.pieces[i].mass())
		}
	}
	return most
}

// ErrorOn returns the error of the moments on an interval. It is zero unless the table is inexact.
func (t *Table) ErrorOn(lo, hi float64) (err float64) {
	for i := t.find(lo); i < len(t.errs) && t.pieces[i].lo < hi; i++ {
		p := &t.pieces[i]
		err += t.errs[i] * min(1, integralGain*(min(hi, p.hi)-max(lo, p.lo))/(p.hi-p.lo))
	}
	return err
}
