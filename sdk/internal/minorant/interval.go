package minorant

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
)

// Both are fitted: smaller values may land on the point that is to be avoided, and larger ones leave more of the cell out of the infimum.
const (
	// inset is the share of an interval by which a point is moved inside its open end.
	inset = 1e-9
	// A side of a jump lies so many roundings of its place from it, and this share of the cell.
	jumpRoundings, jumpInset = 4, 1e-13
)

// An interval is a closed stretch of states within which the kernel does not jump. It is a Cell.
type interval struct {
	chain       *scalar.Chain
	lo, hi      float64
	first, last law.Law
	// atoms makes masses stand for densities, as they do under a measure with a point mass there.
	atoms bool
	// err is why the kernel has no law at some state that was asked for.
	err error
}

// intervals returns the part of the cell [lo, hi) within the state space, cut at the kernel's features.
// If the ends are equal the cell is that point.
func intervals(chain *scalar.Chain, lo, hi float64) ([]*interval, error) {
	if lo > chain.Upper || hi < chain.Lower || hi == chain.Lower && lo < hi {
		return nil, nil
	}
	lo, hi = max(lo, chain.Lower), min(hi, chain.Upper)
	var ends [][2]float64
	// A jump on the upper end belongs to the next cell. Flanks are cut too, so that the minimizer meets every bump.
	features := chain.Between(lo, hi)
	for _, jump := range features.With(formula.Features{Breaks: slices.Concat(features.Flanks, chain.Jumps())}).Breaks {
		if nudge := jumpRoundings*fp.Epsilon*math.Abs(jump) + jumpInset*(hi-lo); lo < jump && jump <= hi {
			ends, lo = append(ends, [2]float64{lo, max(lo, jump-nudge)}), jump+nudge
		}
	}
	if lo <= hi {
		ends = append(ends, [2]float64{lo, hi})
	}
	parts := make([]*interval, len(ends))
	for i, e := range ends {
		v := &interval{chain: chain}
		var loErr, hiErr error
		v.lo, v.first, loErr = lawNear(chain, e[0], e[1])
		if v.hi, v.last = v.lo, v.first; e[0] < e[1] {
			v.hi, v.last, hiErr = lawNear(chain, e[1], e[0])
		}
		if err := cmp.Or(loErr, hiErr); err != nil {
			return nil, err
		}
		parts[i] = v
	}
	return parts, nil
}

// lawNear returns the law at an end, or just inside if there is none at the end itself, as for log(x) at 0.
func lawNear(chain *scalar.Chain, end, other float64) (float64, law.Law, error) {
	l, err := chain.Next(0, end)
	if inside := end + inset*(other-end); err != nil && inside != end {
		if l, insideErr := chain.Next(0, inside); insideErr == nil {
			return inside, l, nil
		}
	}
	return end, l, err
}

func (v *interval) Bounds() (lo, hi float64) { return v.lo, v.hi }

func (v *interval) Densities(dst, t, y []float64) {
	for i, x := range t {
		v.from(dst[i*len(y):][:len(y)], x, y)
	}
}

func (v *interval) Pairs(dst, t, y []float64) {
	for i, x := range t {
		v.from(dst[i:i+1], x, y[i:i+1])
	}
}

func (v *interval) Declared(dst, y []float64) bool {
	if v.atoms || v.chain.Infimum == nil {
		return false
	}
	for j := range y {
		dst[j] = v.chain.Infimum(v.lo, v.hi, y[j])
	}
	return true
}

// from sets dst to the densities from x.
func (v *interval) from(dst []float64, x float64, y []float64) {
	if v.chain.Densities != nil && !v.atoms {
		v.chain.Densities(dst, x, y)
		// The laws at the ends were checked when they were tabulated, so this only clears overflow far in a tail.
		for j, p := range dst {
			if !(p >= 0) || y[j] < v.chain.Lower || y[j] > v.chain.Upper {
				dst[j] = 0
			}
		}
		return
	}
	l := v.lawAt(x)
	if !v.atoms {
		l.Densities(dst, y)
		return
	}
	for j := range y {
		dst[j] = massAt(l, y[j])
	}
}

func (v *interval) lawAt(x float64) law.Law {
	switch x {
	case v.lo:
		return v.first
	case v.hi:
		return v.last
	}
	l, err := v.chain.Next(0, x)
	v.err = cmp.Or(v.err, err)
	return l
}

func massAt(l law.Law, y float64) float64 {
	if i := slices.IndexFunc(l.Atoms(), func(a law.Atom) bool { return a.At == y }); i >= 0 {
		return l.Atoms()[i].Mass
	}
	return 0
}
