package calibrate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// These end a descent. All are fitted.
const (
	mostSteps, mostRetreats = 60, 12
	// A step that promises less than this share of the cost, or less than its error, has come to the bottom.
	leastGain = 1e-8
)

// descend is the Levenberg-Marquardt method with a trust region (Moré, Lecture Notes in Mathematics 630, 1978), within the bounds.
// A point with no answer counts as uphill. One equation in one variable takes secant steps, and stops once its root is bracketed.
func (s *search) descend(ctx context.Context, p *point) (_ *point, err error) {
	var slopes small.Matrix
	radius := math.Inf(1)
	for steps, retreats := 0, 0; p.err == nil && steps < mostSteps && retreats < mostRetreats; steps++ {
		if !s.fits() && p.within(s.Tolerance) {
			if p, err = s.sharpen(ctx, p); err != nil || s.solved(p) {
				return p, err
			}
		}
		if lo, _ := s.bracket(); lo != nil {
			break
		}
		if slopes == nil {
			if slopes, err = s.roughSlopes(ctx, p); err != nil {
				return p, err
			}
		}
		at, length := s.step(p, slopes, radius)
		promised := lists.Plus(p.gaps, 1, slopes.Apply(lists.Plus(at, -1, p.at)))
		if !(floats.Dot(promised, promised) < (1-leastGain)*p.cost-floats.Dot(lists.Map(p.gaps, math.Abs), p.errors)) {
			break
		}
		next, err := s.near(ctx, at, p)
		switch {
		case err != nil:
			return p, err
		case next.err != nil || next.cost >= p.cost:
			radius, retreats = length/2, retreats+1
			continue
		case s.scalar():
			slopes[0][0] = (next.gaps[0] - p.gaps[0]) / (next.at[0] - p.at[0])
		default:
			slopes = nil
		}
		if p = next; retreats > 0 {
			radius, retreats = length, 0
		} else {
			radius *= 2
		}
	}
	return p, nil
}

// roughSlopes returns the Jacobian by forward differences, or backward ones where those fail. A slope that is lost in the errors is zero.
func (s *search) roughSlopes(ctx context.Context, p *point) (small.Matrix, error) {
	const shortest, longest = 1e-4, 3e-2 // the root of the error is best. Fitted.
	share := lists.Clamp(math.Sqrt(floats.Norm(p.errors, 2)/cmp.Or(math.Sqrt(p.cost), 1)), shortest, longest)
	slopes, open := small.Zero(len(p.gaps), len(p.at)), lists.Range(len(p.at))
	for _, share := range [...]float64{share, -share, longest, -longest} {
		others, err := s.evaluate(ctx, lists.Map(open, func(i int) []float64 { return s.moved(p.at, i, share) }), p.tolerance)
		if err != nil {
			return nil, err
		}
		var still []int
		for k, i := range open {
			if others[k].err != nil || floats.Distance(others[k].gaps, p.gaps, 2) <= floats.Norm(p.errors, 2) {
				still = append(still, i)
				continue
			}
			for row, gap := range others[k].gaps {
				slopes[row][i] = (gap - p.gaps[row]) / (others[k].at[i] - p.at[i])
			}
		}
		if open = still; open == nil {
			break
		}
	}
	return slopes, nil
}

// moved changes one variable by a share of its scale, and by no more than a quarter of its range.
func (s *search) moved(at []float64, i int, share float64) []float64 {
	at = slices.Clone(at)
	at[i] += math.Copysign(min(math.Abs(share)*s.scale(i, at[i]), (s.Free[i].Hi-s.Free[i].Lo)/4), share)
	return at
}

// movable returns the variables that do not lie on a bound which the gradient pushes them over.
func (s *search) movable(p *point, slopes small.Matrix) []int {
	gradient := slopes.T().Apply(p.gaps)
	return lists.Filter(lists.Range(len(p.at)), func(i int) bool {
		return !(p.at[i] == s.Free[i].Lo && gradient[i] > 0 || p.at[i] == s.Free[i].Hi && gradient[i] < 0)
	})
}

// step returns the next point, and its distance in units in which every variable moves the gaps equally.
func (s *search) step(p *point, slopes small.Matrix, radius float64) (at []float64, length float64) {
	columns := slopes.T()
	free := lists.Filter(s.movable(p, slopes), func(i int) bool { return floats.Norm(columns[i], 2) > 0 })
	if at = slices.Clone(p.at); len(free) == 0 {
		return at, 0
	}
	units := lists.Map(free, func(i int) float64 { return 1 / floats.Norm(columns[i], 2) })
	scaled := slopes.Pick(lists.Range(len(slopes)), free).Times(small.Diagonal(units))
	// The least damping keeps a step out of the directions that rough slopes cannot tell apart. Fitted.
	const leastDamping, dampingGrowth = 1e-10, 1.5
	// A variable moves by at most twice its size, since a model far from any that was meant can take long to solve. Policy.
	const longestMove = 2
	for damping := leastDamping; ; damping *= dampingGrowth {
		normal := scaled.T().Times(scaled)
		normal.Add(damping, small.Identity(len(free)))
		near := true
		length = 0
		for k, move := range normal.Inverse().Apply(scaled.T().Apply(p.gaps)) {
			i := free[k]
			at[i] = lists.Clamp(p.at[i]-move*units[k], s.Free[i].Lo, s.Free[i].Hi)
			near = near && math.Abs(at[i]-p.at[i]) <= longestMove*max(math.Abs(p.at[i]), s.Free[i].size())
			length = math.Hypot(length, (at[i]-p.at[i])/units[k])
		}
		// A step that the bounds have bent may lead uphill, which one along the gradient never does.
		promised := lists.Plus(p.gaps, 1, slopes.Apply(lists.Plus(at, -1, p.at)))
		if near && length <= radius && floats.Dot(promised, promised) < p.cost || damping > 1/markov.Epsilon {
			return at, length
		}
	}
}

// scanned is the number of points that a scan takes for each variable. Policy.
const scanned = 8

// scan tries points that fill the bounds evenly, and returns those with an answer, the best first. They follow
// Roberts's additive recurrence in the generalised golden ratio φ, the root of φⁿ⁺¹ = φ + 1.
func (s *search) scan(ctx context.Context) ([]*point, error) {
	n, golden := len(s.Free), 2.0
	for range mostSteps {
		golden = math.Pow(1+golden, 1/float64(n+1))
	}
	points, err := s.evaluate(ctx, lists.Map(lists.Range(scanned*n), func(k int) []float64 {
		return s.clamp(lists.Map(lists.Range(n), func(i int) float64 {
			return s.Free[i].at(math.Mod(0.5+float64(k)*math.Pow(golden, -float64(i+1)), 1))
		}))
	}), max(coarse, s.Tolerance))
	points = lists.Filter(points, func(p *point) bool { return p.err == nil })
	slices.SortStableFunc(points, func(a, b *point) int { return cmp.Compare(a.cost, b.cost) })
	return points, err
}

// at returns the value at a share of the range: of its logarithm if it spans two digits, and up to two digits beyond the guess if it is endless.
func (v Variable) at(share float64) float64 {
	if size := cmp.Or(math.Abs(v.Guess), 1); math.IsInf(v.Hi-v.Lo, 1) {
		end := func(bound float64) float64 {
			return math.Asinh(lists.Clamp((bound-v.Guess)/size, -markov.TwoDigits, markov.TwoDigits))
		}
		return v.Guess + size*math.Sinh(end(v.Lo)+share*(end(v.Hi)-end(v.Lo)))
	} else if v.Lo > 0 && v.Hi > markov.TwoDigits*v.Lo {
		return v.Lo * math.Pow(v.Hi/v.Lo, share)
	}
	return v.Lo + share*(v.Hi-v.Lo)
}
