package tensor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// visits are an occupation measure on a mesh. They are judged only by the sums that are taken over them.
type visits struct {
	*mesh
	discretize.Solution
	// overlooked is the mass of the states at which the kernel has a feature too thin for the nodes.
	overlooked float64
	// ending is nil unless the chain drifts off. It is then the probability of ending from each node, and returning holds that after each way out.
	ending, returning []float64
	// short is set if the window has yet to reach where the chain stays away. Until then no error shows a trend.
	short bool
}

func (m *mesh) Examine(ctx context.Context, s discretize.Solution) (_ discretize.Approximation, err error) {
	if s.Equation == discretize.Invariant && s.Growth > 0 {
		// A law ν with νP = λν is the occupation measure of the source (1 - λ)ν.
		m.first, s.Source, s.Lost = s.Measure, 1-s.Growth, make([]float64, len(m.Ends()))
		if s.Resolvent, err = solve.Killed(ctx, m); err != nil {
			return nil, err
		}
	} else if s.Equation != discretize.Occupation {
		return nil, markov.Diagnose(markov.Unsuitable, "for a vector state, only sums over the visits of a chain that ends are offered")
	}
	v := &visits{mesh: m, Solution: s}
	if m.times == nil {
		m.times = s.Resolvent.Poisson(ctx, m.one, 0)
		m.Progress("%s nodes", m)
		if m.drift != nil {
			if err := v.findEnding(ctx); err != nil {
				return nil, err
			}
		}
	}
	if kernel, ok := m.Kernel.(markov.Readable); ok {
		v.overlooked, err = v.sweep().overlooked(ctx, kernel.Features)
	}
	if m.departure != nil {
		v.overlooked += m.departure.l1 + m.departure.rows + math.Abs(floats.Sum(m.departure.doubt))
	}
	return v, err
}

// sweep spreads the weight of each node over its cell.
func (v *visits) sweep() sweep {
	nodes, widths := v.nodes(), lists.Map(v.axes, func(ax elementAxis) []float64 { _, widths := ax.rule(); return widths })
	volumes := lists.Map(lists.Product(widths), floats.Prod)
	densities := make([]float64, len(volumes))
	for n, weight := range v.Measure {
		densities[n%len(volumes)] += math.Abs(weight) / volumes[n%len(volumes)]
	}
	s := sweep{Frame: v.frame, ends: lists.Map(v.axes, elementAxis.ends), densities: array{values: densities}}
	for j, ax := range v.axes {
		s.nodes, s.densities.sizes = append(s.nodes, nodes[j][:len(nodes[j])-len(ax.atoms)]), append(s.densities.sizes, len(nodes[j]))
	}
	return s
}

// judgedDegrees counts the last polynomials of an element, by which it is judged.
const judgedDegrees = 2

// An elementError is what one element adds to the error of a sum. Its ratio is that of the function's last coefficients to its middle ones.
type elementError struct{ size, ratio float64 }

// errors returns that of each element of each axis, for the sum of f whose value from each node is u. The error is the part of u that interpolation
// misses, integrated over the visits: the dual-weighted residual. The last coefficients stand for that part. Where Pu is not smooth
// they stand for much more, which the nodes alias onto the first ones, so they also count with the mass, as far as their decay foretells.
func (v *visits) errors(u, f []float64) [][]elementError {
	ahead := lists.Plus(u, -1, f)
	sizes := append([]int{v.layers()}, lists.Map(v.nodes(), func(nodes []float64) int { return len(nodes) })...)
	all := make([][]elementError, len(v.axes))
	for j, ax := range v.axes {
		first := 0
		for _, e := range ax.elements {
			coefficients, moments := e.transforms()
			along := func(values []float64, row []float64) []float64 {
				return lists.Map(array{sizes, values}.transform(j+1, markov.Band{First: first, Values: row}).values, math.Abs)
			}
			masses, own, last, middle := along(v.Measure, moments[0]), 0.0, 0.0, 0.0
			for k := range judgedDegrees {
				own += vec.Dot(along(u, coefficients[e.order-1-k]), along(v.Measure, moments[e.order-1-k]))
				last, middle = last+vec.Dot(along(ahead, coefficients[e.order-1-k]), masses), middle+vec.Dot(along(ahead, coefficients[e.order/2-1-k]), masses)
			}
			ratio := min(1, last/(middle+tiny))
			all[j], first = append(all[j], elementError{own + last*ratio*ratio, ratio}), first+e.order
		}
	}
	return all
}

func totalOf(errors [][]elementError) float64 {
	return floats.Sum(lists.Map(slices.Concat(errors...), func(e elementError) float64 { return e.size }))
}

// All of these are fitted.
const (
	// A path that leaves the window is taken to have so many times the largest sum ahead of it that a node has.
	strayMargin = 2
	// The indicators foretell the error of the companions. This share of them counts beside the gaps to those, which may be small by chance.
	indicatorWeight = 0.3
)

func largest(u []float64) float64 { return floats.Norm(u, math.Inf(1)) }

// beyond returns the error that each end of the window leaves in a sum.
func (v *visits) beyond(u []float64) []float64 {
	if v.ending != nil {
		return lists.Times(v.flux(v.Solution), v.returning)
	}
	return lists.Map(v.flux(v.Solution), func(flux float64) float64 { return strayMargin * flux * largest(u) })
}

// entries returns the error that the solver and the rows leave in a sum, to which an ending adds so much.
func (v *visits) entries(onward []float64, atExit, _ float64) float64 {
	residual := lists.Plus(lists.Plus(v.Push(v.Measure), cmp.Or(v.Source, 1), v.first), -1, v.Measure)
	rows := v.op.rowErrors(v.Measure)
	// A row keeps its mass, so its error counts with the most that the sum differs between two landings.
	return (largest(onward) + atExit) * (rows + floats.Norm(residual, 1) + markov.Digit*markov.Epsilon*floats.Norm(v.Measure, 1))
}

// unbounded is an error that leaves no digit. An infinite one would say that refinement cannot help.
const unbounded = math.MaxFloat32

func (v *visits) Indicators() discretize.Indicators {
	if v.ending != nil {
		// The times are those in the window, which do not bound the chain's.
		return discretize.Indicators{
			Beyond: unbounded, Misplaced: v.overlooked, Entries: v.entries,
			Unresolved: indicatorWeight * totalOf(v.errors(v.ending, v.op.ended)) / v.probability(),
		}
	}
	beyond := floats.Sum(v.beyond(v.times))
	// What leaves the window is only taken to come back soon. If that is much, as for a random walk, the time may be infinite.
	if beyond > (1+math.Abs(floats.Sum(v.Measure)))/markov.TwoDigits {
		beyond = unbounded
	}
	return discretize.Indicators{
		Beyond: beyond, Waiting: beyond * largest(v.times), Misplaced: v.overlooked, Entries: v.entries,
		Unresolved: indicatorWeight * totalOf(v.errors(v.times, v.one)) / (cmp.Or(v.Source, 1) + math.Abs(floats.Sum(v.Measure))),
	}
}

func (*visits) Explain(obstacle error) error {
	return markov.Diagnose(markov.MissedTolerance, "%w", cmp.Or(obstacle, errSlowGain))
}

// Verify returns what has only the means of a law.
func (v *visits) Verify(ctx context.Context, _ []discretize.Goal) (markov.Law, error) {
	tails, err := v.readTails(ctx)
	if err != nil {
		return nil, err
	}
	s := sums{visits: v, tails: tails}
	for k := range judgedDegrees {
		other, err := v.Companion(ctx, k)
		if err != nil {
			return nil, err
		}
		measure, err := v.Again(ctx, other)
		if err != nil {
			return nil, err
		}
		s.others = append(s.others, &visits{mesh: other.(*mesh), Solution: discretize.Solution{Measure: measure}})
	}
	return s, nil
}

// sums are verified visits. Of the figures of a law they have the means, and the error of their mass.
type sums struct {
	markov.Law
	*visits
	others []*visits
	tails  tails
	// shares holds the factor on each regime, or is nil for 1.
	shares []float64
}

func (s sums) Error() float64 {
	return s.Expect(context.Background(), markov.Power{Scale: 1}).Error
}

func (s sums) Given(regime int) (float64, markov.Law) {
	size := len(s.Measure) / s.layers()
	mass := floats.Sum(s.Measure[regime*size:][:size])
	if s.shares = make([]float64, s.layers()); !(mass > 0) {
		return 0, nil
	}
	s.shares[regime] = 1 / mass
	return mass, s
}

func (s sums) Expect(ctx context.Context, f markov.Func) markov.Figure {
	on := func(v *visits) []float64 {
		values := v.Project(f)
		for regime, share := range s.shares {
			floats.Scale(share, values[regime*len(values)/len(s.shares):][:len(values)/len(s.shares)])
		}
		return values
	}
	values := on(s.visits)
	out := markov.Figure{Value: vec.Dot(s.Measure, values), Size: math.Abs(vec.Dot(s.Measure, lists.Map(values, math.Abs)))}
	if !markov.Finite(out.Size) || s.sweep().thinIn(ctx, f) > s.Tolerance/markov.TwoDigits || s.outgrows(f) || s.Discount != nil && s.outgrows(s.Discount) {
		return markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
	}
	u := s.Resolvent.Poisson(ctx, values, 0)
	out.Error = indicatorWeight*totalOf(s.errors(u, values)) + floats.Sum(s.beyond(u)) + s.entries(u, 0, 0) + 2*s.overlooked*largest(u)
	for _, other := range s.others {
		out.Error += solve.CompanionMargin * math.Abs(out.Value-vec.Dot(other.Measure, on(other)))
	}
	return out
}
