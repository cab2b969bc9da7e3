package table

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The extent of a table.
const (
	// Fitted: a tail ends at a piece with less mass than this. Larger loses the high moments of heavy tails; smaller costs pieces.
	negligibleTail = 1e-45
	// Fitted: the pieces of a tail double in width, and grow by farTailGrowth once they hold less than farTail.
	// Faster growth wastes fits that are then split. It changes no accuracy.
	farTail, farTailGrowth = 1e-12, 3
	// Fitted: this bounds the work on a density that is rough everywhere. What is left shows in the table's Error.
	// One that may be noise gets noisyPieces.
	maxPieces, noisyPieces = 20000, 400
	// Fitted: errors are mended from the largest down, in turns that differ by this factor.
	urgencyStep = 1e-5
)

// A piece of mass m is resolved if its error is below max(bulkTolerance·m, min(tailTolerance·m, blendTolerance·m^blendPower)).
const (
	// Derived: a few roundings, below which no fit can go.
	bulkTolerance = 1e-15
	// Fitted: the digits kept as the mass vanishes, and how soon they are given up. Tighter costs pieces in every tail; looser, digits of far quantiles.
	tailTolerance, blendTolerance, blendPower = 1e-7, 1e-14, 0.6
	// BreakTolerance is fitted: toward a break the pieces would shrink without end, so there this absolute error will do. It is far below the rounding of the total mass.
	BreakTolerance = 1e-18
)

// The error of a piece.
const (
	// Derived: the error of a partial integral is smaller than the last coefficients by about the degree, since (2k + 1) ∫ P_k = P_{k+1} - P_{k-1}.
	integralGain = float64(legendre.Order)
	// Derived: the outermost node lies 0.0106 from the end of [-1, 1], so a misfit at the end hides about a hundredth of itself in mass.
	endGain = 100
	// Fitted: a resolved piece is this much more accurate than its last coefficients suggest. Larger makes Error too hopeful.
	resolvedGain = 10
	// Derived: mapping a node into a piece rounds it a few times.
	nodeRounding = 4 * fp.Epsilon
	// Fitted: a piece is not split if rounding moves its nodes by this share of its half-width. Larger splits pieces that have no distinct nodes left.
	maxNodeShift = 0.25
	// Derived: below this half-width the nodes of a piece at zero are nearly subnormal.
	minHalfWidth = 1e-290
	// Fitted: an error below noiseLevel of the mass that neither half reduces by noiseGain is noise in the density itself.
	// Larger values take a faint kink for noise; smaller ones split noise up to maxPieces.
	noiseLevel, noiseGain = 1e-9, 12
	// Fitted: noisy pieces may make up for missing mass of up to this many times their error. Larger would hide a density that does not integrate to 1.
	maxRecovery = 1e3
)

// Grading toward a singular point. All are fitted, and trade the number of fits against the number of pieces: the tolerances decide the accuracy.
const (
	// A piece at a break is graded, and not halved, if its relative error is above gradeAbove. Each turn lays gradeLevels pieces.
	gradeAbove, gradeLevels = 1e-6, 4
	// Neighbours differ in width by 2 to maxGradeRatio: by one more for each digitsPerRatio digits that their mass has lost.
	maxGradeRatio, digitsPerRatio = 6, 2.7
	// Grading pauses this close to the break, relative to its place.
	gradeFloor = 1e3 * fp.Epsilon
	// Beside a break at zero, a piece whose ends differ by this ratio is split at their geometric mean.
	geometricSplit = 3
)

// A Source is a density to tabulate.
type Source struct {
	Density func(dst, z []float64)
	// Moments may stand in its place. It returns the Legendre moments on an interval, their error, and their rounding.
	Moments func(lo, hi float64) (moments vec.Block, err, noise float64)
	// Inexact asks for a table that keeps those errors.
	Inexact bool
	// Lo and Hi bound the support and may be infinite.
	Lo, Hi float64
	// Cuts bracket every bump of the density, so that none falls between nodes.
	Cuts []float64
	// Breaks are the known jumps, kinks and singular points.
	Breaks []float64
	// Mass is the expected integral. What lies too close to a singular point
	// for floating point to sample is recovered from it.
	Mass float64
	// UnlistedBreaks says that there may be breaks that are not listed.
	UnlistedBreaks bool
	// Noisy says that the density may have few digits.
	Noisy bool
}

// Build tabulates a density.
func Build(source Source) *Table {
	b := builder{Source: source, table: &Table{}, urgent: urgencyStep}
	cuts := slices.Concat(source.Cuts, source.Breaks, []float64{source.Lo, source.Hi})
	cuts = slices.DeleteFunc(cuts, func(z float64) bool { return !(z >= source.Lo && z <= source.Hi && math.Abs(z) <= fp.Huge) })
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
	for len(b.waiting) > 0 {
		turn := b.waiting
		b.waiting, b.urgent = nil, b.urgent*urgencyStep
		for _, f := range turn {
			b.refine(f)
		}
	}
	b.finish()
	return b.table
}

type builder struct {
	Source
	table *Table
	fits  []fit
	// A piece whose error is below urgent waits, so that noise in a far tail cannot use up the pieces that the bulk needs.
	urgent  float64
	waiting []fit
	// z holds the nodes of a piece and then its ends, and f the density there.
	z, f [legendre.Order + 2]float64
}

// A fit is a piece with what is known of its error.
type fit struct {
	piece
	err, doubt float64
	noisy      bool // rounding of the nodes, not the degree, limits it
}

// isBreak does not count the bounds of a source of moments, which may only cut a far tail short. A tail must keep its relative accuracy.
func (b *builder) isBreak(z float64) bool {
	return b.Moments == nil && (z == b.Lo || z == b.Hi) || slices.Contains(b.Breaks, z)
}

func (b *builder) fit(lo, hi float64) fit {
	if b.Moments != nil {
		return b.fitMoments(lo, hi)
	}
	legendre.MapNodes((*vec.Block)(b.z[:]), lo, hi)
	// The two ends are sampled as well: a jump or a thin layer can hide beyond the last node.
	inset := (hi - lo) * nodeRounding
	b.z[legendre.Order], b.z[legendre.Order+1] = max(lo+inset, math.Nextafter(lo, hi)), min(hi-inset, math.Nextafter(hi, lo))
	b.Density(b.f[:], b.z[:])
	half := (hi - lo) / 2
	f := fit{piece: piece{lo: lo, hi: hi}}
	legendre.Interpolate(&f.coef, (*vec.Block)(b.f[:]), half)
	f.err = legendre.Tail(&f.coef) / integralGain
	var even, odd float64
	for k := 0; k < len(f.coef); k += 2 {
		even, odd = even+f.coef[k], odd+f.coef[k+1]
	}
	for i, end := range [2]float64{lo, hi} {
		gap := math.Abs(b.f[legendre.Order+i]*half - even - float64(2*i-1)*odd)
		if b.isBreak(end) {
			gap = min(gap, f.mass())
		}
		if gap <= math.MaxFloat64 {
			f.err = max(f.err, gap/endGain)
		}
	}
	// Rounding a node moves the density by its slope times an ulp.
	shift := nodeRounding * max(math.Abs(lo), math.Abs(hi)) / half
	f.noisy = f.err <= shift*(math.Abs(f.coef[1])+math.Abs(f.coef[2])+math.Abs(f.coef[3])) || shift > maxNodeShift || half < minHalfWidth
	return f
}

// fitMoments needs no look at the ends, since moments see all the mass.
func (b *builder) fitMoments(lo, hi float64) fit {
	moments, doubt, noise := b.Moments(lo, hi)
	f := fit{piece: piece{lo, hi, moments}, doubt: doubt}
	legendre.ToCoefficients(&f.coef)
	f.err = legendre.Tail(&f.coef) / integralGain
	f.noisy = f.err <= doubt+noise || nodeRounding*max(-lo, hi) > maxNodeShift*(hi-lo)/2 || hi-lo < minHalfWidth
	return f
}

// Accuracy returns the relative error that is allowed in a piece: nearly none in the bulk, loosening to seven digits as its mass vanishes.
func Accuracy(mass float64) float64 {
	return max(bulkTolerance, min(tailTolerance, blendTolerance*math.Exp((blendPower-1)*math.Log(math.Abs(mass)))))
}

func (b *builder) resolved(f *fit) bool {
	if f.err <= Accuracy(f.mass())*f.mass() || f.err < negligibleTail {
		return true
	}
	return f.err < BreakTolerance && (b.UnlistedBreaks || b.isBreak(f.lo) || b.isBreak(f.hi))
}

// smears reports whether a piece of moments spans many scales without showing where its mass lies. However little that is, a moment would feel it.
func (b *builder) smears(f *fit) bool {
	near := max(f.lo, -f.hi)
	return b.Moments != nil && near > 0 && f.hi-f.lo > geometricSplit*near && f.err > gradeAbove*f.mass() && len(b.fits) < maxPieces
}

func (b *builder) refine(f fit) {
	if b.Moments != nil && f.mass() < negligibleTail {
		b.fits = append(b.fits, fit{piece: piece{lo: f.lo, hi: f.hi}})
		return
	}
	if (f.noisy || b.resolved(&f)) && b.smears(&f) {
		at := math.Copysign(math.Sqrt(math.Abs(f.lo))*math.Sqrt(math.Abs(f.hi)), f.lo)
		b.refine(b.fit(f.lo, at))
		b.refine(b.fit(at, f.hi))
		return
	}
	if b.resolved(&f) {
		f.noisy = false
		b.fits = append(b.fits, f)
		return
	}
	if f.noisy || len(b.fits) >= maxPieces || b.Noisy && len(b.fits) >= noisyPieces {
		b.fits = append(b.fits, f)
		return
	}
	if f.err < b.urgent {
		b.waiting = append(b.waiting, f)
		return
	}
	if atLo, atHi := b.isBreak(f.lo), b.isBreak(f.hi); atLo != atHi && f.err > gradeAbove*f.mass() {
		b.grade(f, atLo)
		return
	}
	at := f.lo + (f.hi-f.lo)/2
	if f.lo > 0 && f.hi > geometricSplit*f.lo && b.isBreak(0) {
		at = math.Sqrt(f.lo) * math.Sqrt(f.hi)
	}
	left, right := b.fit(f.lo, at), b.fit(at, f.hi)
	// A small error that halving spreads evenly is noise in the density itself.
	if f.err < noiseLevel*f.mass() && min(left.err, right.err) > f.err/noiseGain {
		b.fits = append(b.fits, left, right)
		return
	}
	b.refine(left)
	b.refine(right)
}

// grade lays pieces that shrink geometrically toward a singular end, faster as their mass vanishes.
// On such a mesh the error at a power singularity falls exponentially: Gui and Babuška, Numer. Math. 49 (1986).
func (b *builder) grade(f fit, towardLo bool) {
	end, from := f.hi, f.lo
	if towardLo {
		end, from = from, end
	}
	ratio := min(maxGradeRatio, max(2, -math.Log10(math.Abs(f.mass()))/digitsPerRatio))
	for level := 0; level < gradeLevels && (level == 0 || math.Abs(from-end) > gradeFloor*math.Abs(end)); level++ {
		to := end + (from-end)/ratio
		b.refine(b.fit(min(from, to), max(from, to)))
		from = to
	}
	b.refine(b.fit(min(from, end), max(from, end)))
}

func (b *builder) followTail(from, step float64) {
	for math.Abs(from) < fp.Huge {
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
		case mass < farTail:
			step *= farTailGrowth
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
			t.Error += b.fits[i].err / resolvedGain
		}
	}
	for i := 0; i < len(b.fits) && b.Inexact; i++ {
		t.errs = append(t.errs, b.fits[i].doubt)
	}
	t.cumulate()
	t.Error += math.Abs(t.Mass() - b.Mass)
	if b.UnlistedBreaks {
		t.Breaks = b.findBreaks()
	}
}

// recoverSingularMass gives the mass that is missing to the pieces that
// floating point could not resolve, if they can account for it.
func (b *builder) recoverSingularMass() {
	var total, noise float64
	for i := range b.fits {
		total += b.fits[i].mass()
		if b.fits[i].noisy {
			noise += b.fits[i].err
		}
	}
	missing := b.Mass - total
	// A piece of moments may be noisy far out in a tail, where even the rounding of the total would spoil a high moment.
	if noise == 0 || math.Abs(missing) > maxRecovery*noise || b.Inexact || b.Moments != nil && math.Abs(missing) < integralGain*bulkTolerance {
		return
	}
	for i := range b.fits {
		if f := &b.fits[i]; f.noisy {
			f.coef[0] += missing * f.err / noise / 2
		}
	}
}
