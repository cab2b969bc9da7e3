package law

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

// A law of more than manyPatches clipped parts becomes one table, which lists its listedSeams largest jumps. Both are fitted:
// each part costs a projection at every x, and each listed jump a search where it meets an edge.
const manyPatches, listedSeams = 64, 16

// stitched returns the law with one table in place of its parts, if they are many and all clipped, as a function with many knots leaves them.
func (l Law) stitched() Law {
	if len(l.parts) <= manyPatches || slices.ContainsFunc(l.parts, func(p Part) bool { return !p.Clipped() || p.Inexact() || p.Count }) {
		return l
	}
	source := table.Source{}
	source.Lo, source.Hi = Law{parts: l.parts}.Support()
	var seams []float64
	for i := range l.parts {
		p := &l.parts[i]
		lo, hi := p.Support()
		inside := func(y float64) bool { return lo <= y && y <= hi }
		place := func(z float64) float64 { return p.Shift + p.Scale*z }
		seams, source.Mass = append(seams, lo, hi), source.Mass+p.Mass()
		source.Breaks = append(source.Breaks, filter(mapAll(p.Shape.Breaks(), place), inside)...)
		source.Cuts = append(source.Cuts, filter(mapAll(p.Shape.Cuts(), place), inside)...)
	}
	// Between two seams the same few parts hold all the mass.
	seams = sortedSet(seams)
	between := make([]Law, len(seams)+1)
	for _, p := range l.parts {
		lo, hi := p.Support()
		p.Lo, p.Hi = -infinity, infinity
		for i, _ := slices.BinarySearch(seams, lo); seams[i] < hi; i++ {
			between[i+1].parts = append(between[i+1].parts, p)
		}
	}
	source.Cuts, source.Density = append(source.Cuts, seams...), func(dst, y []float64) {
		i, _ := slices.BinarySearch(seams, y[0]/2+y[len(y)-1]/2)
		between[i].Densities(dst, y)
		for k := range dst {
			dst[k] /= source.Mass
		}
	}
	unit := source
	unit.Mass = 1
	s := Tabulate(unit)
	jumps := map[float64]float64{}
	for i, y := range seams {
		if fp.Finite(y) {
			jumps[y] = math.Abs(between[i+1].Density(y) - between[i].Density(y))
		}
	}
	largest := filter(seams, fp.Finite)
	slices.SortStableFunc(largest, func(a, b float64) int { return cmp.Compare(jumps[b], jumps[a]) })
	s.breaks = sortedSet(slices.Concat(s.breaks, largest[:min(len(largest), listedSeams)], filter([]float64{s.lo, s.hi}, fp.Finite)))
	s.tails, s.patchwork = l.Tails(), true
	return Law{parts: []Part{{Shape: s, Weight: source.Mass, Scale: 1, Lo: -infinity, Hi: infinity}}, atoms: l.atoms}
}

// IsPatchwork reports whether the part has more jumps than it lists.
func (p *Part) IsPatchwork() bool {
	s, ok := p.Shape.(*Tabulated)
	return ok && s.patchwork
}

// filter returns a copy with the values that are wanted.
func filter(values []float64, wanted func(float64) bool) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !wanted(v) })
}
