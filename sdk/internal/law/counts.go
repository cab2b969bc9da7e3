package law

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// leastCount is the probability at which the list of a count's values ends. Derived: a table leaves out as much.
	leastCount = 1e-40
	// MaxCountVariance and maxCountValues bound a count that is listed. Policy: a chain whose steps are wider has over 1e8 transitions.
	MaxCountVariance, maxCountValues = 1 << 17, 1 << 17
	// An atom is merged with an equal one among the first searchedAtoms, or the last. Fitted: the search is quadratic, and a repeat does no harm.
	searchedAtoms = 32
)

// ErrNotWhole is the error of a number of trials that is not a whole number.
var ErrNotWhole = errors.New("it must be a whole number")

// Count returns the law on 0, 1, ..., last that has the given mean and variance, and in which P(k + 1) = ratio(k)·P(k).
// If it is too wide to list, a normal part stands in for it, which tells a survey what the chain does far out.
func Count(mean, variance, last float64, ratio func(k float64) float64) Law {
	if variance == 0 {
		return Point(mean)
	}
	wide := Law{parts: []Part{{Shape: Normal{}, Weight: 1, Shift: mean, Scale: math.Sqrt(variance), Hi: last, Count: true}}}
	if variance > MaxCountVariance || mean > 1/fp.Epsilon {
		return wide
	}
	start := math.Floor(mean)
	atoms := []Atom{{start, 1}}
	for k, mass := start, 1.0; k > 0 && mass > leastCount; k-- {
		mass /= ratio(k - 1)
		atoms = append(atoms, Atom{k - 1, mass})
	}
	slices.Reverse(atoms)
	for k, mass := start, 1.0; k < last && mass > leastCount; k++ {
		if mass *= ratio(k); len(atoms) > maxCountValues {
			return wide
		}
		atoms = append(atoms, Atom{k + 1, mass})
	}
	total := 0.0
	for _, a := range atoms {
		total += a.Mass
	}
	for i := range atoms {
		atoms[i].Mass /= total
	}
	return Law{atoms: slices.DeleteFunc(atoms, func(a Atom) bool { return a.Mass == 0 })}
}

// IsWideCount reports whether the law holds the stand-in for a count that is too wide to list.
func (l Law) IsWideCount() bool {
	return slices.ContainsFunc(l.parts, func(p Part) bool { return p.Count })
}

// sumOfWideCounts keeps one stand-in for the sum of a wide count and either another, or atoms that lie close together.
func sumOfWideCounts(x, y Law) (Law, bool) {
	alone := func(l Law) bool { return len(l.parts) == 1 && len(l.atoms) == 0 && l.parts[0].Count }
	if !alone(x) {
		x, y = y, x
	}
	if !alone(x) || !alone(y) && len(y.parts) > 0 {
		return Law{}, false
	}
	sum := x.parts[0]
	var other Part
	if alone(y) {
		other = y.parts[0]
	} else {
		s := y.Summary()
		other.Shift, other.Scale = s.Mean, math.Sqrt(s.Variance)
		if other.Lo, other.Hi = y.Support(); other.Hi-other.Lo > 2*normalReach*math.Abs(sum.Scale) {
			return Law{}, false
		}
	}
	sum.Shift, sum.Scale, sum.Lo, sum.Hi = sum.Shift+other.Shift, math.Hypot(sum.Scale, other.Scale), sum.Lo+other.Lo, sum.Hi+other.Hi
	return sum.alone(), true
}

// spacing returns the step from each atom to the next, or 0 if they are not evenly spaced.
func spacing(atoms []Atom) float64 {
	first, last := atoms[0].At, atoms[len(atoms)-1].At
	step := (last - first) / float64(len(atoms)-1)
	for i, a := range atoms {
		if !(math.Abs(first+float64(i)*step-a.At) <= 4*fp.Epsilon*max(math.Abs(first), math.Abs(last))) {
			return 0
		}
	}
	return step
}

// latticeSums returns the sums of two long lists of atoms that are evenly spaced by one step, or else nil.
func latticeSums(x, y []Atom) []Atom {
	if len(x) < 2 || len(y) < 2 || len(x)*len(y) <= searchedAtoms {
		return nil
	}
	if len(x) > len(y) {
		x, y = y, x
	}
	step, other := spacing(x), spacing(y)
	if step*other < 0 {
		x, step = slices.Clone(x), -step
		slices.Reverse(x)
	}
	if step == 0 || math.Abs(step-other)*float64(len(x)) > 4*fp.Epsilon*max(math.Abs(x[0].At), math.Abs(x[len(x)-1].At)) {
		return nil
	}
	masses, sums := make([]float64, len(y)), make([]float64, len(x)+len(y)-1)
	for j, a := range y {
		masses[j] = a.Mass
	}
	for i, a := range x {
		vec.AddScaled(sums[i:][:len(y)], a.Mass, masses)
	}
	atoms := make([]Atom, 0, len(sums))
	for k, mass := range sums {
		if i := min(k, len(x)-1); mass > 0 {
			atoms = append(atoms, Atom{x[i].At + y[k-i].At, mass})
		}
	}
	return atoms
}

// pairSums returns the sum of each atom of one list with each of another.
func pairSums(x, y []Atom) []Atom {
	var sums Law
	if len(x)*len(y) <= searchedAtoms {
		for _, a := range x {
			for _, b := range y {
				sums.addAtom(a.At+b.At, a.Mass*b.Mass)
			}
		}
		return sums.atoms
	}
	all := make([]Atom, 0, len(x)*len(y))
	for _, a := range x {
		for _, b := range y {
			all = append(all, Atom{a.At + b.At, a.Mass * b.Mass})
		}
	}
	return Merged(all)
}

// Merged sorts atoms in place, and joins those at one point.
func Merged(atoms []Atom) []Atom {
	slices.SortFunc(atoms, func(a, b Atom) int { return cmp.Compare(a.At, b.At) })
	out := atoms[:0]
	for _, a := range atoms {
		if n := len(out); n > 0 && out[n-1].At == a.At {
			out[n-1].Mass += a.Mass
		} else if a.Mass > 0 {
			out = append(out, a)
		}
	}
	return out
}
