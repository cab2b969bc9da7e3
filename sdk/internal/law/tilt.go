package law

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Below returns the part of the law below a bound, whose mass is less than 1. It is not set if there is none.
func (l Law) Below(bound float64) (part Law) {
	for _, p := range l.parts {
		// Only a part that has gathered atoms beyond the bound needs a clip, which would count as a break.
		if _, hi := p.Support(); hi < bound || hi == infinity && !p.Integrated() || p.clip(-infinity, bound) {
			part.parts = append(part.parts, p)
		}
	}
	part.atoms = slices.DeleteFunc(slices.Clone(l.atoms), func(a Atom) bool { return a.At >= bound })
	return part
}

// A Tilt is a weight on the values of a draw.
type Tilt struct {
	// Weights sets dst[i] to that of y[i]. Breaks are where it is not smooth, and Flanks cut up its bumps.
	Weights        func(dst, y []float64)
	Breaks, Flanks []float64
	// Noisy is set if it may lose its digits to cancellation, as a ratio of densities does far out.
	Noisy bool
}

// ErrWeight is the fault of a weight that makes no measure.
var ErrWeight = errors.New("the discount can be negative, or no number: bound it with max(0, ...)")

// Tilted returns the mean m of a weight w, and the law w·P/m, as Esscher's transform does for an exponential
// (Skandinavisk Aktuarietidskrift 15, 1932). The law is not set if m is 0 or infinite.
func (l Law) Tilted(t Tilt) (mean float64, tilted Law) {
	if l.Err() != nil {
		return 1, l
	}
	// lacking adds up what is wrong with the weight: its negative part, and the mass on which it is no number.
	lacking, w := 0.0, []float64{0}
	for _, a := range l.atoms {
		if t.Weights(w, []float64{a.At}); !(w[0] >= 0) {
			lacking = infinity
		} else if w[0] > 0 {
			mean, tilted.atoms = mean+w[0]*a.Mass, append(tilted.atoms, Atom{a.At, w[0] * a.Mass})
		}
	}
	for _, p := range l.parts {
		q, wrong := p.tilted(t)
		if lacking += wrong; q.Weight != 0 {
			mean, tilted.parts = mean+q.Weight, append(tilted.parts, q)
		}
	}
	switch {
	case lacking > fp.Epsilon*mean:
		return 1, Failed(ErrWeight)
	case !fp.Finite(mean):
		return infinity, Law{}
	case mean < fp.Tiny:
		return 0, Law{}
	}
	var normalised Law
	normalised.absorb(tilted, 1/mean)
	return mean, normalised
}

// tilted returns the part times the weight, and about how much of that is negative.
func (p *Part) tilted(t Tilt) (_ Part, negative float64) {
	lo, hi := p.Shape.Support()
	from, to := p.Standard(-infinity, infinity)
	standard := func(y float64) float64 { return (y - p.Shift) / p.Scale }
	source := table.Source{Lo: max(lo, from), Hi: min(hi, to), Breaks: slices.Concat(p.Shape.Breaks(), mapAll(t.Breaks, standard)), Cuts: p.Shape.Cuts(), Noisy: t.Noisy}
	shape, size := p.Shape, 1.0
	if p.Integrated() {
		shape = &Tabulated{table: TableOf(shape)}
	}
	weights, ys := []float64{0}, []float64{0}
	source.Density = func(dst, z []float64) {
		weights, ys = resized(weights, len(z)), resized(ys, len(z))
		vec.Affine(ys, z, p.Shift, p.Scale)
		t.Weights(weights, ys)
		shapeDensities(shape, dst, z, 0, 1, 1)
		for i, w := range weights {
			if dst[i] > 0 && !(w >= 0) {
				negative, w = max(negative, p.Weight*dst[i]*cmp.Or(max(0, -w), 1)), 0
			}
			if dst[i] > 0 {
				dst[i] *= w / size
			}
		}
	}
	// The weight may move the mass far out, and add bumps of its own.
	flanks := mapAll(t.Flanks, standard)
	scan := slices.DeleteFunc(sortedSet(slices.Concat(source.Cuts, flanks, farValues)), func(z float64) bool {
		return z <= source.Lo || z >= source.Hi || slices.Contains(source.Breaks, z) || shape.Density(z) == 0
	})
	masses := make([]float64, len(scan))
	source.Density(masses, scan)
	for i, z := range scan {
		masses[i] *= 1 + math.Abs(z)
	}
	if last := len(scan) - 1; last > 0 && slices.Max(masses) > 0 {
		size = slices.Max(masses)
		// A mass that has not begun to fall where the density is lost to floating point has no end.
		rises := func(bound float64, outer, inner int) bool {
			before := masses[inner : inner+1]
			if before[0] == 0 { // the weight sets in between the two, so only a point close by can tell
				const near = 63.0 / 64
				before = []float64{0}
				source.Density(before, []float64{near * scan[outer]})
				before[0] *= (1 + math.Abs(near*scan[outer])) * size
			}
			return math.IsInf(bound, 0) && masses[outer] > fp.Negligible*size && before[0] > 0 && masses[outer] > (1-SumTolerance)*before[0]
		}
		if !fp.Finite(size) || rises(source.Lo, 0, 1) || rises(source.Hi, last, last-1) {
			return Part{Weight: infinity}, negative
		}
		for i, z := range scan {
			if masses[i] > minPeakMass*size && (slices.Contains(flanks, z) || masses[i] >= max(masses[max(0, i-1)], masses[min(last, i+1)])) {
				source.Cuts = append(source.Cuts, z)
			}
		}
	}
	// Only the shape's own table knows the mass that lies too near to a singular point to be sampled.
	if slices.ContainsFunc(shape.Breaks(), func(z float64) bool { return z != 0 }) {
		source.Mass = New([]Part{*p}, nil).Expect(func(y float64) float64 {
			weights = resized(weights, 1)
			t.Weights(weights, []float64{y})
			return max(0, weights[0])
		}, t.Breaks) / p.Weight / size
	}
	tabulated := Tabulate(source)
	mass := tabulated.table.Mass()
	if mass > 0 {
		tabulated.table.Multiply(1 / mass)
	}
	return Part{Shape: tabulated, Weight: p.Weight * size * mass, Shift: p.Shift, Scale: p.Scale, Lo: -infinity, Hi: infinity}, negative
}

// farValues are where a weight is held against a shape's density: at doubling distances, and beyond 1024 ever further apart. Fitted.
var farValues = func() (all []float64) {
	for z := 1.0; z < fp.Huge; z *= max(2, math.Sqrt(z/256)) {
		all = append(all, -z, z)
	}
	return all
}()
