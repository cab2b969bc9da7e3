package law

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/table"
)

const (
	// Fitted: a sum with more parts than this is tabulated as one. Larger lets repeated sums grow; smaller builds a table for each x.
	maxParts = 32
	// Fitted: sorting the sums of more pairs of atoms takes over a tenth of a second.
	maxAtoms = 1 << 20
)

// Sum returns the law of X + Y for independent X and Y.
func Sum(x, y Law) Law {
	if len(x.parts)*len(y.parts) > maxParts && x.Err() == nil && y.Err() == nil {
		x, y = x.merged(), y.merged()
	}
	return sum(x, y, func(out *Law, p, q Part) {
		if guessed(p) || guessed(q) {
			out.addSum(p, q) // a convolution would lose their errors
		} else if sum := sumOfParts(p, q); sum.Weight > 0 {
			out.parts = append(out.parts, sum)
		}
	})
}

// Closed reports whether the sum of two valid laws stays within their families.
func Closed(x, y Law) bool {
	open := func(p Part) bool { return slices.ContainsFunc(y.parts, func(q Part) bool { return !closed(p, q) }) }
	return x.Err() == nil && y.Err() == nil && !slices.ContainsFunc(x.parts, open)
}

func closed(p, q Part) bool {
	_, _, gammas := gammaFamily(p, q)
	return !p.Clipped() && !q.Clipped() && (gammas || p.Shape == q.Shape && (p.Shape == Normal{} || p.Shape == Cauchy{}))
}

// sum adds each pair of parts in the given way.
func sum(x, y Law, add func(out *Law, p, q Part)) Law {
	for _, l := range [2]Law{x, y} {
		if l.Err() != nil {
			return l
		}
	}
	if sum, ok := sumOfWideCounts(x, y); ok {
		return sum
	}
	out := Law{atoms: latticeSums(x.atoms, y.atoms)}
	if out.atoms == nil {
		if len(x.atoms)*len(y.atoms) > maxAtoms {
			return Invalid("a sum of draws has more than the limit of %d atoms", maxAtoms)
		}
		out.atoms = pairSums(x.atoms, y.atoms)
	}
	for _, p := range x.parts {
		for _, q := range y.parts {
			add(&out, p, q)
		}
	}
	for _, pair := range [2][2]Law{{x, y}, {y, x}} {
		for _, p := range pair[0].parts {
			for _, a := range pair[1].atoms {
				moved := p
				moved.move(a.At, 1)
				moved.Weight *= a.Mass
				out.parts = append(out.parts, moved)
			}
		}
	}
	return out
}

// sumOfParts stays within the normal, Cauchy, gamma and chi-square families where they are closed under sums.
func sumOfParts(p, q Part) Part {
	p, q = p.unclipped(), q.unclipped()
	if math.Abs(q.Scale) > math.Abs(p.Scale) {
		p, q = q, p
	}
	sum := p
	sum.Weight, sum.Shift, sum.Count = p.Weight*q.Weight, p.Shift+q.Shift, p.Count || q.Count
	shape, noncentrality, ok := gammaFamily(p, q)
	switch {
	case ok && noncentrality == 0:
		sum.Shape = Gamma(shape)
	case ok:
		sum.Shape, sum.Scale = NoncentralChiSquare(2*shape, noncentrality), q.Scale
	case p.Shape == Normal{} && q.Shape == Normal{}:
		sum.Scale = math.Hypot(p.Scale, q.Scale)
	case p.Shape == Cauchy{} && q.Shape == Cauchy{}:
		sum.Scale = math.Abs(p.Scale) + math.Abs(q.Scale)
	case math.Abs(q.Scale/p.Scale) > minScale:
		sum.Shape = convolution{p.Shape, q.Shape, q.Scale / p.Scale}
	}
	return sum
}

// gammaFamily adds up the shapes and noncentralities of gamma and chi-square parts that have one rate.
func gammaFamily(p, q Part) (shape, noncentrality float64, ok bool) {
	var scales [2]float64
	for i, part := range [2]Part{p, q} {
		switch scales[i] = part.Scale; s := part.Shape.(type) {
		case Exponential:
			shape++
		case gamma:
			shape += s.shape
		case noncentral:
			shape, noncentrality, scales[i] = shape+s.nu/2, noncentrality+s.lambda, 2*part.Scale
		default:
			return 0, 0, false
		}
	}
	return shape, noncentrality, scales[0] == scales[1]
}

// merged returns the same law with its parts tabulated as one.
func (l Law) merged() Law {
	if len(l.parts) < 2 {
		return l
	}
	continuous := Law{parts: l.parts}
	mass := continuous.Between(-infinity, infinity)
	var cuts []float64
	for _, p := range l.parts {
		cuts = append(cuts, mapAll(p.Shape.Cuts(), func(z float64) float64 { return p.Shift + p.Scale*z })...)
	}
	lo, hi := continuous.Support()
	shape := Tabulate(table.Source{
		Density: func(dst, z []float64) {
			continuous.Densities(dst, z)
			for i := range dst {
				dst[i] /= mass
			}
		},
		Lo: lo, Hi: hi, Cuts: cuts, Breaks: continuous.Breaks(), Mass: 1,
	})
	shape.tails = l.Tails()
	out := Of(shape, 0, 1)
	out.parts[0].Weight, out.atoms = mass, l.atoms
	return out
}
