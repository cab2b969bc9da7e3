package scalar

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A target is a cell onto which laws are projected.
type target struct {
	lo, hi float64
	group  int // 2·regime for an interval, 2·regime + 1 for a point
	size   int
	index  int // in the request
}

// newTargets orders cells by group, then by place.
func newTargets(cells []*wire.Cell) []target {
	targets := make([]target, len(cells))
	for i, c := range cells {
		targets[i] = target{lo: c.GetLower(), hi: c.GetUpper(), group: 2 * int(c.GetRegime()), size: c.Size(), index: i}
		if c.GetLower() == c.GetUpper() {
			targets[i].group++
		}
	}
	slices.SortFunc(targets, func(a, b target) int { return cmp.Or(a.group-b.group, cmp.Compare(a.lo, b.lo)) })
	return targets
}

// firstBeyond returns the index of the first target of the group that ends beyond y.
func firstBeyond(targets []target, group int, y float64) int {
	return sort.Search(len(targets), func(i int) bool {
		return targets[i].group > group || targets[i].group == group && targets[i].hi > y
	})
}

// pointAt returns the index of the point of the regime that an atom from x falls on, or -1.
func pointAt(targets []target, regime int, x, y float64) int {
	slack := samePlace * max(math.Abs(x), math.Abs(y))
	i := firstBeyond(targets, 2*regime+1, math.Nextafter(y-slack, math.Inf(-1)))
	if i < len(targets) && targets[i].group == 2*regime+1 && targets[i].lo <= y+slack {
		return i
	}
	return -1
}

// projectBranches adds the moments of the laws from x on each target i to moments(i).
// It raises errs[i] to their error.
func (r *row) projectBranches(branches []branch, x float64, targets []target, errs []float64, moments func(i int) *vec.Block) {
	atoms := r.atoms
	for _, b := range branches {
		if parts := b.law.Parts(); slices.ContainsFunc(parts, func(p law.Part) bool { return p.Inexact() }) {
			r.integrateParts(b, targets, errs, moments)
		} else {
			for i := range parts {
				projectPart(&parts[i], b, targets, moments)
			}
		}
		for _, a := range b.law.Atoms() {
			mass := b.probability * a.Mass
			if known := pointAt(atoms, b.regime, x, a.At); known >= 0 {
				if i := pointAt(targets, b.regime, 0, atoms[known].lo); i >= 0 {
					moments(i)[0] += mass
				}
				continue
			}
			i := firstBeyond(targets, 2*b.regime, a.At)
			if i == len(targets) || targets[i].group != 2*b.regime || a.At < targets[i].lo {
				continue
			}
			if t := &targets[i]; t.size == 1 {
				moments(i)[0] += mass
			} else {
				vec.AddLegendreMoments(moments(i), &vec.Block{legendre.Local(a.At, t.lo, t.hi)}, &vec.Block{mass})
			}
		}
	}
}

func (r *row) integrateParts(b branch, targets []target, errs []float64, moments func(i int) *vec.Block) {
	first := firstBeyond(targets, 2*b.regime, math.Inf(-1))
	var cells []law.Cell
	for i := first; i < len(targets) && targets[i].group == 2*b.regime; i++ {
		cells = append(cells, law.Panel(targets[i].lo, targets[i].hi))
	}
	found := make([]law.Moments, len(cells))
	b.law.AddMoments(found, cells, b.probability, r.tolerance)
	for i := range found {
		// A mass within its own error may have come out negative.
		if m := &found[i]; m.Block[0] > 0 {
			vec.AddScaled(moments(first + i)[:], 1, m.Block[:])
			errs[first+i] = max(errs[first+i], m.Err-cells[i].Noise()*m.Block[0])
		}
	}
}

func projectPart(p *law.Part, b branch, targets []target, moments func(i int) *vec.Block) {
	t := law.TableOf(p.Shape)
	zLo, zHi := t.Range()
	lo, hi := p.Shift+p.Scale*zLo, p.Shift+p.Scale*zHi
	lo, hi = max(p.Lo, min(lo, hi)), min(p.Hi, max(lo, hi))
	for i := firstBeyond(targets, 2*b.regime, math.Nextafter(lo, math.Inf(-1))); i < len(targets); i++ {
		cell := &targets[i]
		if cell.group != 2*b.regime || cell.lo > hi {
			return
		}
		if cell.size == 1 {
			moments(i)[0] += b.probability * p.Weight * t.Between(p.Standard(cell.lo, cell.hi))
		} else {
			p.Project(moments(i), t, cell.lo, cell.hi, b.probability)
		}
	}
}
