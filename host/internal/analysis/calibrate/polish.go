package calibrate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/analysis/derivative"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/host/result"
)

const (
	// stepMargin times Newton's step bounds the distance to a root. Derived: a double root is twice as far.
	stepMargin = 3
	// mostPolishes is more than Newton's method needs from the end of a descent. Policy.
	mostPolishes = 8
)

// polish sets the values and their errors: Newton's next step, and how far the errors of the gaps and their slopes move that.
func (s *search) polish(ctx context.Context, p *point) (err error) {
	if slope := s.secant(p); slope != 0 {
		s.finish(p, []float64{stepMargin * (math.Abs(p.gaps[0]) + p.errors[0]) / math.Abs(slope)})
		return nil
	}
	tolerance := s.Tolerance
	if s.fits() {
		tolerance = markov.Finer(tolerance)
	}
	var n newton
	for at, round := p.at, 1; ; round++ {
		if p.tolerance > tolerance || round > 1 {
			next, err := s.evaluate(ctx, [][]float64{at}, tolerance)
			if err != nil {
				return err
			} else if next[0].err == nil && (round == 1 || next[0].cost <= p.cost+2*floats.Dot(lists.Map(p.gaps, math.Abs), lists.Plus(p.errors, 1, next[0].errors))+floats.Dot(p.errors, p.errors)) {
				p = next[0]
			} else if round > 1 {
				break
			}
		}
		if n, err = s.linearise(ctx, p); err != nil {
			return err
		}
		settled := !slices.ContainsFunc(lists.Range(len(at)), func(i int) bool { return math.Abs(n.step[i]) > max(n.noise[i], s.Tolerance*s.scale(i, at[i])) })
		if at = s.clamp(lists.Plus(p.at, 1, n.step)); settled || !s.fits() || round == mostPolishes {
			break
		}
	}
	s.Add(n.Notes)
	errors := lists.Map(lists.Range(len(p.at)), func(i int) float64 { return stepMargin * (math.Abs(n.step[i]) + n.noise[i]) })
	for i := 0; i < len(errors) && err == nil && !s.fits(); i++ {
		errors[i], err = s.plateau(ctx, p, i, errors[i])
	}
	s.finish(p, errors)
	return err
}

// plateau widens the error of a variable while all the gaps are the very same at that distance, as those of a figure in fine steps are.
func (s *search) plateau(ctx context.Context, p *point, i int, distance float64) (float64, error) {
	for distance = max(distance, markov.Epsilon*s.scale(i, p.at[i])); slices.Contains(p.gaps, 0) && distance < s.scale(i, p.at[i]); distance *= markov.Digit {
		share := distance / s.scale(i, p.at[i])
		sides, err := s.evaluate(ctx, [][]float64{s.moved(p.at, i, -share), s.moved(p.at, i, share)}, p.tolerance)
		if err != nil || !slices.ContainsFunc(sides, func(side *point) bool { return slices.Equal(side.gaps, p.gaps) }) {
			return distance, err
		}
	}
	return distance, nil
}

// secant returns the slope of the one gap at the closest point, if the two next closest agree on its first digit, and else 0.
func (s *search) secant(p *point) float64 {
	points := s.closest()
	if !s.scalar() || len(points) < 3 || points[0].at[0] != p.at[0] || p.gaps[0] == 0 {
		return 0
	}
	var slopes [2]float64
	for k, other := range points[1:] {
		rise := other.gaps[0] - p.gaps[0]
		if slopes[k] = rise / (other.at[0] - p.at[0]); math.Abs(rise) < markov.Digit*(other.errors[0]+p.errors[0]) {
			return 0
		}
	}
	if math.Abs(slopes[1]/slopes[0]-1) > 1/markov.Digit {
		return 0
	}
	return slopes[0]
}

func (s *search) finish(p *point, errors []float64) {
	for i, v := range s.Free {
		s.Values = append(s.Values, result.Calibrated{Value: result.Number(p.at[i]), Error: result.Number(errors[i] + markov.Epsilon*math.Abs(p.at[i]))})
		if errors[i] > max(markov.ThreeDigits, markov.TwoDigits*s.Tolerance)*s.scale(i, p.at[i]) {
			s.Warn(markov.Imprecise, "the calibrated %s is known only to about ±%.1g, since the targets barely depend on it, have a kink there, or are not known to more digits", v.Name, errors[i])
		}
	}
}

// A newton is the step to the solution, and its error. That is NaN for a variable which is not identified.
type newton struct {
	step, noise []float64
	markov.Notes
}

// slopes returns the Jacobian and its errors. A slope that does not exist is 0, with no error, so that it identifies nothing.
func (s *search) slopes(ctx context.Context, p *point) (values, errors small.Matrix, err error) {
	gaps := func(p *point) []markov.Figure {
		return lists.Map(lists.Range(len(p.gaps)), func(i int) markov.Figure { return markov.Figure{Value: p.gaps[i], Error: p.errors[i]} })
	}
	r := derivative.Request{At: p.at, Figures: gaps(p), Tolerance: markov.ThreeDigits, Precision: p.tolerance}
	if s.fits() {
		r.Tolerance = markov.Digit * s.Tolerance
	}
	r.Function = func(ctx context.Context, places [][]float64) ([]derivative.Sample, error) {
		points, err := s.evaluate(ctx, places, p.tolerance)
		return lists.Map(points, func(p *point) derivative.Sample { return derivative.Sample{Figures: gaps(p), Err: p.err} }), err
	}
	columns, err := derivative.Solve(ctx, r)
	values, errors = small.Zero(len(p.gaps), len(p.at)), small.Zero(len(p.gaps), len(p.at))
	for i, column := range columns {
		for row, f := range column.Figures {
			if f.Absent == "" {
				values[row][i], errors[row][i] = f.Value, f.Error
			}
		}
	}
	return values, errors, err
}

// curvature returns Σ gap·∇²gap, which the Hessian of a fit has beside JᵀJ. It is nil if a point for it has no answer.
func (s *search) curvature(ctx context.Context, p *point) (small.Matrix, error) {
	const share = 3e-3 // leaves two digits of a second difference, from errors of 1e-8 and from third derivatives
	inward := func(at []float64, i int) []float64 {
		return s.moved(at, i, math.Copysign(share, s.Free[i].at(0.5)-p.at[i]))
	}
	n := len(p.at)
	places := lists.Map(lists.Range(n), func(i int) []float64 { return inward(p.at, i) })
	for i := range n {
		for j := range i + 1 {
			places = append(places, lists.Plus(places[i], 1, lists.Plus(places[j], -1, p.at)))
		}
	}
	points, err := s.evaluate(ctx, places, p.tolerance)
	if err != nil || slices.ContainsFunc(points, func(p *point) bool { return p.err != nil }) {
		return nil, err
	}
	along := func(k int) float64 { return floats.Dot(p.gaps, points[k].gaps) - p.cost }
	curvature := small.Zero(n, n)
	for i, k := 0, n; i < n; i++ {
		for j := 0; j <= i; j, k = j+1, k+1 {
			curvature[i][j] = (along(k) - along(i) - along(j)) / ((places[i][i] - p.at[i]) * (places[j][j] - p.at[j]))
			curvature[j][i] = curvature[i][j]
		}
	}
	return curvature, nil
}

// linearise solves H·step = -Jᵀ·gaps within the directions that the targets identify.
func (s *search) linearise(ctx context.Context, p *point) (n newton, err error) {
	slopes, errors, err := s.slopes(ctx, p)
	if err != nil {
		return n, err
	}
	count, free := len(p.at), lists.Range(len(p.at))
	n.step, n.noise = make([]float64, count), make([]float64, count)
	// A gradient that is lost in its error holds no variable on its bound.
	doubt := lists.Plus(absolute(slopes).T().Apply(p.errors), 1, errors.T().Apply(lists.Map(p.gaps, math.Abs)))
	if gradient, movable := slopes.T().Apply(p.gaps), s.movable(p, slopes); s.fits() {
		free = lists.Filter(free, func(i int) bool {
			held := !slices.Contains(movable, i) && math.Abs(gradient[i]) > doubt[i]
			if held {
				n.Warn(markov.Advice, "the best fit has %s on its bound %g", s.Free[i].Name, p.at[i])
			}
			return !held
		})
	}
	basis := s.identify(&n, p, free, slopes, errors)
	if basis == nil {
		return n, nil
	}
	// In that basis JᵀJ is the identity.
	hessian := small.Identity(len(basis))
	if s.fits() && !p.within(0) {
		curvature, err := s.curvature(ctx, p)
		if err != nil {
			return n, err
		} else if curvature != nil {
			hessian.Add(1, basis.Congruence(curvature))
		}
		if _, convex := hessian.Cholesky(); !convex || curvature == nil {
			n.Warn(markov.Unresolved, "the fit at %s could not be shown to be a minimum, so its values have no errors", s.Place(p.at))
			n.noise, hessian = slices.Repeat([]float64{math.NaN()}, count), small.Identity(len(basis))
		}
	}
	inverse := basis.T().Congruence(hessian.Inverse())
	gain := inverse.Times(slopes.T())
	n.step = lists.Plus(n.step, -1, gain.Apply(p.gaps))
	floats.Add(n.noise, absolute(gain).Apply(p.errors))
	floats.Add(n.noise, absolute(inverse).Apply(errors.T().Apply(lists.Map(p.gaps, math.Abs))))
	return n, nil
}

func absolute(m small.Matrix) small.Matrix {
	return lists.Map(m, func(row []float64) []float64 { return lists.Map(row, math.Abs) })
}

// identify returns the singular directions of the free variables that move the gaps by 1, as rows. It warns of those whose effect is lost in its error.
func (s *search) identify(n *newton, p *point, free []int, slopes, errors small.Matrix) (basis small.Matrix) {
	if len(free) == 0 {
		return nil
	}
	scales := small.Diagonal(lists.Map(lists.Range(len(p.at)), func(i int) float64 { return s.scale(i, p.at[i]) })).Pick(free, lists.Range(len(p.at)))
	directions, _ := scales.Times(slopes.T()).LeftSingularVectors()
	for _, relative := range directions {
		direction := scales.T().Apply(relative)
		// To first order, only the errors of the gaps that it moves count against it.
		moved := lists.Map(slopes.Apply(direction), math.Abs)
		effect, doubt := floats.Norm(moved, 2), floats.Dot(moved, lists.Plus(p.errors, stepMargin, errors.Apply(lists.Map(direction, math.Abs))))
		if effect*effect > doubt {
			basis = append(basis, lists.Map(direction, func(v float64) float64 { return v / effect }))
			continue
		}
		lead := direction[free[floats.MaxIdx(lists.Map(relative, math.Abs))]]
		var names, moves []string
		for k, i := range free {
			if math.Abs(relative[k]) > markov.ThreeDigits {
				n.noise[i], names, moves = math.NaN(), append(names, s.Free[i].Name), append(moves, fmt.Sprintf("%s by %+.3g", s.Free[i].Name, direction[i]/lead))
			}
		}
		if len(names) == 1 {
			moves[0] = names[0] + " alone"
		}
		n.Warn(markov.Unresolved, "the targets do not identify %s: beyond the errors of the figures, they show no slope in the direction that changes %s. Fix a variable, or add a target that depends on it",
			strings.Join(names, " and "), strings.Join(moves, " and "))
	}
	return basis
}
