package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	epsilon = 0x1p-52
	// A tail is followed until a piece holds less than negligibleTail, or reaches farthest.
	negligibleTail = 1e-45
	farthest       = 1e150
	maxPieces      = 20000
)

// A Source is a density to tabulate.
type Source struct {
	Density func(dst, z []float64)
	// Lo and Hi bound the support and may be infinite.
	Lo, Hi float64
	// Cuts bracket every bump of the density, so that none falls between nodes.
	Cuts []float64
	// Breaks are the known jumps, kinks and singular points.
	Breaks []float64
	// Mass is the expected integral. What lies too close to a singular point
	// for floating point to sample is recovered from it.
	Mass float64
	// Blind says that there may be breaks that are not listed.
	Blind bool
}

// Build tabulates a density.
func Build(source Source) *Table {
	b := builder{Source: source, table: &Table{}}
	cuts := slices.Concat(source.Cuts, source.Breaks, []float64{source.Lo, source.Hi})
	cuts = slices.DeleteFunc(cuts, func(z float64) bool { return !(z >= source.Lo && z <= source.Hi && math.Abs(z) <= farthest) })
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	if len(cuts) == 0 {
		cuts = []float64{0}
	}
	first, last := cuts[0], cuts[len(cuts)-1]
	for i := 1; i < len(cuts); i++ {
		b.refine(b.fit(cuts[i-1], cuts[i]))
	}
	step := (last - first) / 2
	if step == 0 {
		step = max(1, math.Abs(first))
	}
	if first > source.Lo {
		b.followTail(first, -step)
	}
	if last < source.Hi {
		b.followTail(last, step)
	}
	b.finish()
	return b.table
}

type builder struct {
	Source
	table *Table
	fits  []fit
	z, f  [18]float64
}

// A fit is a piece with what is known of its error.
type fit struct {
	piece
	err   float64
	noisy bool // rounding of the nodes, not the degree, limits it
}

func (b *builder) isBreak(z float64) bool {
	return z == b.Lo || z == b.Hi || slices.Contains(b.Breaks, z)
}

func (b *builder) fit(lo, hi float64) fit {
	spread((*vec.Block)(b.z[:]), lo, hi)
	// The two ends are sampled as well: a jump or a thin layer can hide beyond the last node.
	inset := (hi - lo) * 4 * epsilon
	b.z[16], b.z[17] = max(lo+inset, math.Nextafter(lo, hi)), min(hi-inset, math.Nextafter(hi, lo))
	b.Density(b.f[:], b.z[:])
	half := (hi - lo) / 2
	var w vec.Block
	for i := range w {
		if v := b.f[i] * half; v <= math.MaxFloat64 {
			w[i] = v * weights[i]
		}
	}
	f := fit{piece: piece{lo: lo, hi: hi}}
	vec.AddLegendreMoments(&f.coef, &nodes, &w)
	momentsToCoefficients(&f.coef)
	// The error of a partial integral is smaller than the last coefficients by about the degree.
	f.err = (math.Abs(f.coef[14]) + math.Abs(f.coef[15])) / 16
	var even, odd float64
	for k := 0; k < len(f.coef); k += 2 {
		even, odd = even+f.coef[k], odd+f.coef[k+1]
	}
	for i, end := range [2]float64{lo, hi} {
		gap := math.Abs(b.f[16+i]*half - even - float64(2*i-1)*odd)
		if b.isBreak(end) {
			gap = min(gap, f.mass())
		}
		if gap <= math.MaxFloat64 {
			f.err = max(f.err, gap/100)
		}
	}
	// Rounding a node moves the density by its slope times an ulp.
	jitter := 4 * epsilon * max(math.Abs(lo), math.Abs(hi)) / half
	f.noisy = f.err <= jitter*(math.Abs(f.coef[1])+math.Abs(f.coef[2])+math.Abs(f.coef[3])) || jitter > 0.25 || half < 1e-290
	return f
}

// resolved is the one rule for a piece: nearly full relative precision in the
// bulk, loosening to seven digits as the piece's mass vanishes.
func (b *builder) resolved(f *fit) bool {
	if f.err <= 1e-15*f.mass() || f.err <= min(1e-7*f.mass(), 1e-14*math.Pow(math.Abs(f.mass()), 0.6)) || f.err < negligibleTail {
		return true
	}
	// Toward a break the pieces would shrink without end.
	return f.err < 1e-18 && (b.Blind || b.isBreak(f.lo) || b.isBreak(f.hi))
}

func (b *builder) refine(f fit) {
	if b.resolved(&f) {
		f.noisy = false
		b.fits = append(b.fits, f)
		return
	}
	if f.noisy || len(b.fits) >= maxPieces {
		b.fits = append(b.fits, f)
		return
	}
	if atLo, atHi := b.isBreak(f.lo), b.isBreak(f.hi); atLo != atHi && f.err > 1e-6*f.mass() {
		b.grade(f, atLo)
		return
	}
	at := f.lo + (f.hi-f.lo)/2
	if f.lo > 0 && f.hi > 3*f.lo && b.isBreak(0) {
		at = math.Sqrt(f.lo) * math.Sqrt(f.hi)
	}
	left, right := b.fit(f.lo, at), b.fit(at, f.hi)
	// A small error that halving spreads evenly is noise in the density itself.
	if f.err < 1e-9*f.mass() && min(left.err, right.err) > f.err/12 {
		b.fits = append(b.fits, left, right)
		return
	}
	b.refine(left)
	b.refine(right)
}

// grade lays pieces that shrink geometrically toward a singular end, faster as their mass vanishes.
func (b *builder) grade(f fit, towardLo bool) {
	end, from := f.hi, f.lo
	if towardLo {
		end, from = from, end
	}
	ratio := min(6, max(2, -math.Log10(math.Abs(f.mass()))/2.7))
	for level := 0; level < 4 && (level == 0 || math.Abs(from-end) > 1e3*epsilon*math.Abs(end)); level++ {
		to := end + (from-end)/ratio
		b.refine(b.fit(min(from, to), max(from, to)))
		from = to
	}
	b.refine(b.fit(min(from, end), max(from, end)))
}

func (b *builder) followTail(from, step float64) {
	for math.Abs(from) < farthest {
		to := from + step
		if to == from {
			step *= 2
			continue
		}
		f := b.fit(min(from, to), max(from, to))
		b.refine(f)
		switch mass := max(f.mass(), f.err); {
		case mass < negligibleTail:
			return
		case mass < 1e-12:
			step *= 3
		default:
			step *= 2
		}
		from = to
	}
}

func (b *builder) finish() {
	slices.SortFunc(b.fits, func(p, q fit) int { return cmp.Compare(p.lo, q.lo) })
	for len(b.fits) > 0 && b.fits[0].mass() == 0 {
		b.fits = b.fits[1:]
	}
	for len(b.fits) > 0 && b.fits[len(b.fits)-1].mass() == 0 {
		b.fits = b.fits[:len(b.fits)-1]
	}
	b.recoverSingularMass()
	t := b.table
	t.pieces = make([]piece, len(b.fits))
	for i := range b.fits {
		t.pieces[i] = b.fits[i].piece
		if !b.fits[i].noisy {
			// A resolved piece is more accurate than its last coefficients suggest.
			t.Error += b.fits[i].err / 10
		}
	}
	t.accumulate()
	t.Error += math.Abs(t.Mass() - b.Mass)
	if b.Blind {
		t.Breaks = b.findBreaks()
	}
}

// recoverSingularMass gives the mass that is missing to the pieces that
// floating point could not resolve, if they can account for it.
func (b *builder) recoverSingularMass() {
	var total, doubt float64
	for i := range b.fits {
		total += b.fits[i].mass()
		if b.fits[i].noisy {
			doubt += b.fits[i].err
		}
	}
	missing := b.Mass - total
	if doubt == 0 || math.Abs(missing) > 1e3*doubt {
		return
	}
	for i := range b.fits {
		if f := &b.fits[i]; f.noisy {
			f.coef[0] += missing * f.err / doubt / 2
		}
	}
}

// findBreaks returns the points toward which refinement shrank the pieces.
func (b *builder) findBreaks() []float64 {
	var breaks []float64
	if len(b.fits) == 0 {
		return nil
	}
	narrow := 1e-4 * b.table.Summary().Spread
	best := -1
	for i := 0; i <= len(b.fits); i++ {
		if i < len(b.fits) && b.fits[i].hi-b.fits[i].lo < narrow {
			if best < 0 || b.fits[i].hi-b.fits[i].lo < b.fits[best].hi-b.fits[best].lo {
				best = i
			}
		} else if best >= 0 {
			lo, hi := b.fits[best].lo, b.fits[best].hi
			breaks = append(breaks, roundest(lo-2*(hi-lo), hi+2*(hi-lo)))
			best = -1
		} else if at, jumps := b.jumpBefore(i); jumps {
			breaks = append(breaks, at)
		}
	}
	return breaks
}

// jumpBefore finds a jump that fell exactly on the edge before piece i, and so needed no refinement.
func (b *builder) jumpBefore(i int) (at float64, jumps bool) {
	var left, right float64
	if i > 0 {
		p := &b.fits[i-1]
		at, left = p.hi, quad.Series(p.coef[:], 1)/(p.hi-p.lo)
	}
	if i < len(b.fits) {
		p := &b.fits[i]
		at, right = p.lo, quad.Series(p.coef[:], -1)/(p.hi-p.lo)
	}
	return at, math.Abs(left-right)*b.table.Summary().Spread > 1e-6
}

// roundest returns the number with the fewest decimal digits in [lo, hi], so
// that a break at a fixed place is found at the same place for every x.
func roundest(lo, hi float64) float64 {
	if lo <= 0 && hi >= 0 {
		return 0
	}
	mid := (lo + hi) / 2
	for digits := -int(math.Log10(math.Abs(mid))); ; digits++ {
		unit := math.Pow10(digits)
		if unit > 1e22 || math.Abs(mid)*unit > 1e16 {
			return mid
		}
		if z := math.Round(mid*unit) / unit; lo <= z && z <= hi {
			return z
		}
	}
}
