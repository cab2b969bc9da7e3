// Package polynomial finds moments with no window, for a chain that maps polynomials to polynomials.
//
// If E[y^k | x] is a polynomial of degree k in x, as in autoregressions, ARCH, GARCH, Kesten's and square-root models, Poisson's equation for x^k has a
// polynomial solution. The moments then follow a closed linear recursion, however far out their mass lies (Cuchiero, Keller-Ressel and
// Teichmann, "Polynomial processes and their applications to mathematical finance", Finance and Stochastics 16, 2012).
//
// That is not assumed. The polynomials are fitted at every magnitude of x and between all the kernel's features, and their largest misfit counts as error.
package polynomial

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// A Line is a scalar chain, or a coordinate of a vector that is a chain by itself.
type Line struct {
	Kernel     markov.MomentKernel
	Coordinate int
	Survey     *markov.Survey
}

// A recursion holds the polynomials, for each degree from 0 up to the last that fits.
type recursion []degree

// A degree k says that E[y^k; regime j | x, regime i] is the sum of coefficients[d][i][j]·x^d, to within misfit times the same mean of |y|^k.
type degree struct {
	coefficients []small.Matrix
	misfit       float64
	// bound is at least the stationary mean of |x|^k.
	bound float64
}

const (
	// A kernel may overflow beyond this, where it still counts as defined. Derived: its eighth power is finite.
	overflowing = 1e38
	// A kernel with more features than this would take long to try. Fitted.
	mostFeatures = 512
	// A misfit above this is no rounding. Below, it counts so many times, for the states between. Both are fitted.
	worstMisfit, misfitMargin = 1e-9, 4
)

// states returns those at which the polynomials are fitted, or nil if the kernel's features rule them out.
func (l Line) states(ctx context.Context, within [2]float64) ([]float64, error) {
	var xs []float64
	for _, large := range markov.Magnitudes() {
		tiny := 1 / math.Sqrt(large)
		xs = append(xs, large, -large, tiny, -tiny)
	}
	for _, w := range l.Survey.Wells {
		xs = append(xs, floats.Span(make([]float64, 2*len(markov.Moments{})), w.Centre-w.Width, w.Centre+w.Width)...)
	}
	lo, hi := max(within[0], slices.Min(xs)), min(within[1], slices.Max(xs))
	cuts, err := l.features(ctx, lo, hi)
	if cuts == nil {
		return nil, err
	}
	xs = lists.Distinct(xs, cuts, lists.Midpoints(cuts))
	return lists.Filter(xs, func(x float64) bool { return x >= lo && x <= hi }), nil
}

// features returns lo, hi and those between. It is nil if there are too many, or any along another coordinate, on which this one might then depend.
func (l Line) features(ctx context.Context, lo, hi float64) ([]float64, error) {
	traits := l.Kernel.Traits()
	n := traits.Dimension
	boxes := lists.Map(lists.Range(n), func(i int) markov.Box {
		axes := small.Identity(n)
		axes[0], axes[i] = axes[i], axes[0]
		return markov.Box{Origin: make([]float64, n), Axes: axes, Lo: slices.Repeat([]float64{-overflowing}, n), Hi: slices.Repeat([]float64{overflowing}, n)}
	})
	if n == 1 {
		boxes[0] = markov.Stretch(lo, hi)
	}
	found, err := l.Kernel.Features(ctx, boxes)
	own := markov.Features{}
	for i, f := range found {
		if i == l.Coordinate {
			own = f
		} else if len(f.Breaks)+len(f.Flanks)+len(f.Unread) > 0 {
			return nil, err
		}
	}
	own.Breaks = slices.Concat(own.Breaks, traits.Jumps[l.Coordinate])
	if cuts := own.Cuts(lo, hi); err == nil && len(own.Unread) == 0 && len(cuts) <= mostFeatures {
		return cuts, nil
	}
	return nil, err
}

// fit returns the recursion that holds on an interval and at some more states. It is empty if there is none.
func (l Line) fit(ctx context.Context, within [2]float64, more ...float64) (r recursion, err error) {
	if l.Survey == nil || !l.Survey.FarMoves {
		return nil, nil
	}
	xs, err := l.states(ctx, within)
	// With fewer than twice as many states as coefficients, a fit would show nothing.
	if len(xs) < 2*len(markov.Moments{}) {
		return nil, err
	}
	xs = append(xs, more...)
	steps := make([][][]markov.StepMoments, l.Kernel.Traits().Layers())
	for regime := range steps {
		if steps[regime], err = l.Kernel.Moments(ctx, l.Coordinate, regime, xs); err != nil {
			return nil, err
		}
	}
	for k := range len(markov.Moments{}) {
		d, ok := fitDegree(k, xs, steps)
		if !ok {
			break
		}
		r = append(r, d)
	}
	return r, nil
}

// fitDegree takes the steps by regime, state and next regime.
func fitDegree(k int, xs []float64, steps [][][]markov.StepMoments) (d degree, ok bool) {
	n := len(steps)
	d.coefficients = lists.Map(lists.Range(k+1), func(int) small.Matrix { return small.Zero(n, n) })
	for i := range n {
		for j := range n {
			coefficients, misfit, err := leastSquares(k, xs, lists.Map(steps[i], func(from []markov.StepMoments) markov.StepMoments { return from[j] }))
			if !(misfit <= worstMisfit+err) {
				return d, false
			}
			for power, c := range coefficients {
				d.coefficients[power][i][j] = c
			}
			d.misfit = max(d.misfit, misfitMargin*(misfit+markov.Epsilon)+err)
		}
	}
	d.bound = minkowskiBound(k, xs, steps)
	return d, true
}

// leastSquares fits moment k of the steps, each relative to its size. It returns the largest misfit and the largest error of a moment, on that scale.
func leastSquares(k int, xs []float64, steps []markov.StepMoments) (coefficients []float64, misfit, err float64) {
	var rows small.Matrix
	var values, zeros []float64
	for n, s := range steps {
		m, row := s.Moments[k], make([]float64, k+1)
		for power := range row {
			row[power] = math.Pow(xs[n]/s.Unit, float64(power)) * math.Pow(s.Unit, float64(power-k)) / m.Size
		}
		switch {
		case s.Unit > 0 && m.Size == 0:
			zeros = append(zeros, xs[n])
		case s.Unit > 0 && markov.Finite(floats.Norm(row, 1)+m.Value+m.Error):
			rows, values, err = append(rows, row), append(values, m.Value/m.Size), max(err, m.Error/m.Size)
		case math.Abs(xs[n]) < overflowing && math.Abs(xs[n]) > 1/overflowing:
			return nil, math.Inf(1), 0
		}
	}
	if len(rows) == 0 {
		return nil, 0, 0
	}
	// A step that lands on zero, or not in this regime, has no size to compare with. That is trusted only from zero itself.
	scales := lists.Map(rows.T(), func(column []float64) float64 {
		return max(floats.Norm(column, math.Inf(1)), math.SmallestNonzeroFloat64)
	})
	var svd mat.SVD
	if slices.ContainsFunc(zeros, func(x float64) bool { return x != 0 }) ||
		!svd.Factorize(mat.NewDense(len(rows), k+1, small.Matrix(lists.Map(rows, func(row []float64) []float64 { return lists.Over(row, scales) })).Flat()), mat.SVDThin) {
		return nil, math.Inf(1), 0
	}
	// Where the step shrinks with x, only the smallest state tells of the lower coefficients, so the rank falls short.
	const rankCutoff = 100 * markov.Epsilon
	var solution mat.VecDense
	svd.SolveVecTo(&solution, mat.NewVecDense(len(values), values), svd.Rank(rankCutoff))
	coefficients = lists.Over(solution.RawVector().Data, scales)
	return coefficients, floats.Distance(rows.Apply(coefficients), values, math.Inf(1)), err
}

// minkowskiBound returns a bound on the stationary mean of |x|^k, or +Inf. If the k-norm of the step from x is at most a·|x| + b, that of
// the law is at most b / (1 - a), by Minkowski's inequality. Here a lies halfway between 1 and the most that a far step multiplies by.
func minkowskiBound(k int, xs []float64, steps [][][]markov.StepMoments) float64 {
	var norms, sizes []float64
	for _, own := range steps {
		for n, from := range own {
			unit, sum := slices.Max(lists.Map(from, func(s markov.StepMoments) float64 { return s.Unit })), 0.0
			for _, s := range from {
				sum += s.Moments[k].Size * math.Pow(s.Unit/unit, float64(k))
			}
			if unit > 0 {
				norms, sizes = append(norms, unit*math.Pow(sum, 1/float64(k))), append(sizes, math.Abs(xs[n]))
			}
		}
	}
	a, b := 0.5, 0.0
	for n, size := range sizes {
		if size > overflowing {
			a = max(a, (1+norms[n]/size)/2)
		}
	}
	for n, size := range sizes {
		b = max(b, norms[n]-a*size)
	}
	return math.Pow(b/max(0, 1-a), float64(k))
}
