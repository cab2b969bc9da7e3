package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/memo"
)

// A Family is a law for each x, of which each is an integral over draws. It integrates at the nodes of a few patches of x, and
// interpolates between them. A solve asks for thousands of x, and for each again as the mesh changes, where some hundreds then do.
type Family struct {
	exact     func(x float64) Law
	cuts      func(lo, hi float64) (points []float64, listed bool)
	tolerance float64
	patches   memo.Cache[[2]float64, *patch]
	laws      memo.Cache[float64, Law]
}

// NewFamily returns the family of the exact laws, for integrals of the given tolerance.
// Cuts returns the x at which they jump or bend, or have a narrow bump, in increasing order.
func NewFamily(exact func(x float64) Law, cuts func(lo, hi float64) (points []float64, listed bool), tolerance float64) *Family {
	f := &Family{exact: exact, cuts: cuts, tolerance: tolerance}
	f.patches.Size, f.laws.Size = cachedLaws, cachedLaws
	return f
}

// cachedLaws is about the number of x on one mesh. Fitted: each law takes some 10 kB.
const cachedLaws = 1500

// The patches are fixed by the family alone, so a law does not depend on what was asked before. All these are fitted, and change only the time.
const (
	// The first ones end at 0, and at each power of 2^patchOctaves from 1 on. One that fails is halved. One that
	// ends at 0 is graded toward it instead, unless it is a first one that misses its tolerance less than nearMiss times.
	patchOctaves, nearMiss = 4, 1e3
	// From 2^farOctave on they span farOctaves, since the laws there are mostly near their limit.
	farOctave, farOctaves = 8, 16
	// No patch is narrower than this share of its place, and none serves an x nearer to 0 than nearestPatch.
	narrowestPatch, nearestPatch = 1.0 / 64, 1e-9
	// A stretch with more cuts than this is not interpolated.
	maxPatchCuts = 32
)

// At returns a law whose tables carry their errors, or the exact one where no interpolation fits.
func (f *Family) At(x float64) Law {
	lo, hi := 0.0, 1.0
	if _, exponent := math.Frexp(x); exponent > 0 {
		first, octaves := 0, patchOctaves
		if exponent > farOctave {
			first, octaves = farOctave, farOctaves
		}
		lo = math.Ldexp(1, first+(exponent-1-first)/octaves*octaves)
		hi = math.Ldexp(lo, octaves)
	}
	if x < 0 {
		lo, hi = -hi, -lo
	}
	for lo < x && x < hi && nearestPatch < math.Abs(x) && math.Abs(x) < fp.Huge {
		switch p := f.patches.Get([2]float64{lo, hi}, func() *patch { return f.newPatch(lo, hi) }); {
		case p.segments != nil:
			return f.laws.Get(x, func() Law { return p.at(x) })
		case x < p.splitAt:
			hi = p.splitAt
		default:
			lo = p.splitAt
		}
	}
	return f.exact(x)
}

// newPatch returns one that is fitted, or else says where to split it. That is NaN if its parts would do no better.
func (f *Family) newPatch(lo, hi float64) *patch {
	cuts, listed := f.cuts(lo, hi)
	cuts = slices.DeleteFunc(cuts, func(x float64) bool { return min(x-lo, hi-x) <= joinRounding*math.Abs(x) })
	switch {
	case !listed || len(cuts) > maxPatchCuts:
		return &patch{splitAt: math.NaN()}
	case len(cuts) > 0:
		return &patch{splitAt: cuts[len(cuts)/2]}
	}
	p := &patch{lo: lo, hi: hi, tolerance: f.tolerance}
	switch miss, far := p.fit(f.exact), max(-lo, hi); {
	case miss <= 1:
		return p
	case hi-lo < narrowestPatch*far:
		return &patch{splitAt: math.NaN()}
	case (lo == 0 || hi == 0) && !(far == 1 && miss < nearMiss):
		return &patch{splitAt: (lo + hi) * min(far, math.Ldexp(1, -patchOctaves))}
	}
	return &patch{splitAt: p.place(0)}
}
