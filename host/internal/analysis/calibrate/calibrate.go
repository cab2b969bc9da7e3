// Package calibrate finds the values of some variables, each within its bounds, at which equations in a model's figures hold.
// If there are more equations than variables, it minimises the weighted sum of their squared gaps.
package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/analysis/derivative"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Variable is one that is free within its bounds.
type Variable struct {
	Name          string
	Guess, Lo, Hi float64
}

// An Equation has the text of each side, or none for one that is a plain number.
type Equation struct {
	Sides  [2]string
	Weight float64
}

// A Request is a calibrate block.
type Request struct {
	Free      []Variable
	Equations []Equation
	// Sides returns the function that gives the left and the right side of each equation in turn, for a model solved to a tolerance.
	Sides func(tolerance float64) derivative.Function
	// Place writes out a point.
	Place     func(at []float64) string
	Tolerance float64
}

// A Calibration is its answer, with an entry for each variable.
type Calibration struct {
	Values []result.Calibrated
	markov.Notes
}

// coarse is the tolerance while the targets are far off. Fitted: it changes only the cost.
const coarse = 1e-5

// A point is the equations at some values of the variables.
type point struct {
	at []float64
	// err is why the model gives no sides there. The rest is then not set.
	err       error
	sides     []markov.Figure
	tolerance float64
	// gaps holds what is to vanish of each equation, and errors their errors.
	gaps, errors []float64
	cost         float64
}

// A search remembers the points that it has tried.
type search struct {
	Request
	// units is nil until the model has had an answer.
	units []float64
	tried []*point
	Calibration
}

// Solve goes downhill from the first guess, and if that fails, from the best of some points all over the bounds.
func Solve(ctx context.Context, r Request) (*Calibration, error) {
	s := &search{Request: r}
	err := s.run(ctx)
	if best := s.best(); errors.Is(err, markov.Timeout) && best != nil {
		err = fmt.Errorf("%w; the closest so far is %s", err, s.describe(best))
	}
	return &s.Calibration, err
}

// restarts is how many of the points of a scan are tried as first guesses. Policy.
const restarts = 3

func (s *search) run(ctx context.Context) error {
	guess, err := s.one(ctx, s.clamp(lists.Map(s.Free, func(v Variable) float64 { return v.Guess })), coarse)
	if err != nil {
		return err
	}
	for starts, round := []*point{guess}, 0; round <= restarts && len(starts) > 0; round++ {
		p, err := s.descend(ctx, starts[0])
		if lo, hi := s.bracket(); err == nil && lo != nil && !s.solved(p) {
			p, err = s.narrow(ctx, lo, hi)
		}
		switch {
		case err != nil || s.Values != nil:
			return err
		case s.solved(p), s.fits() && p != starts[0]:
			return s.polish(ctx, p)
		}
		if starts = starts[1:]; round == 0 {
			if starts, err = s.scan(ctx); err != nil {
				return err
			}
		}
	}
	best := s.best()
	if best == nil {
		return fmt.Errorf("the targets have no value at the first guess, nor at %d other points within the bounds. At %s: %w", len(s.tried)-1, s.Place(guess.at), guess.err)
	} else if s.fits() {
		return s.polish(ctx, best)
	}
	if best, err = s.sharpen(ctx, best); err != nil {
		return err
	}
	return markov.Diagnose(markov.OutOfReach, "no values within the bounds were found that meet the targets: the closest is %s", s.describe(best))
}

// fits reports whether there are more equations than can hold.
func (s *search) fits() bool { return len(s.Equations) > len(s.Free) }

// scalar reports whether there is one equation in one variable.
func (s *search) scalar() bool { return len(s.Equations) == 1 && len(s.Free) == 1 }

// within reports whether every gap is below a bound, or lost in its error.
func (p *point) within(bound float64) bool {
	return p.err == nil && !slices.ContainsFunc(lists.Range(len(p.gaps)), func(i int) bool { return math.Abs(p.gaps[i]) > max(bound, p.errors[i]) })
}

func (s *search) solved(p *point) bool {
	return !s.fits() && p.tolerance <= s.Tolerance && p.within(s.Tolerance)
}

// best returns nil if no point has an answer.
func (s *search) best() (best *point) {
	for _, p := range s.tried {
		if p.err == nil && (best == nil || p.cost < best.cost) {
			best = p
		}
	}
	return best
}

func (s *search) clamp(at []float64) []float64 {
	return lists.Map(lists.Range(len(at)), func(i int) float64 { return lists.Clamp(at[i], s.Free[i].Lo, s.Free[i].Hi) })
}

// scale returns the size against which a change of a variable counts.
func (s *search) scale(i int, at float64) float64 {
	if v := s.Free[i]; at == 0 || v.Lo < 0 && v.Hi > 0 {
		return max(math.Abs(at), v.size()/markov.TwoDigits)
	}
	return math.Abs(at)
}

// size returns that of the guess, or 1 if that is zero, but at most the range.
func (v Variable) size() float64 { return min(v.Hi-v.Lo, cmp.Or(math.Abs(v.Guess), 1)) }

var errBounds = errors.New("that is beyond its bounds")

// evaluate solves the model at some points, no finer than the request asks.
func (s *search) evaluate(ctx context.Context, places [][]float64, tolerance float64) ([]*point, error) {
	points := lists.Map(places, func(at []float64) *point { return &point{at: at, tolerance: tolerance, err: errBounds} })
	inside := lists.Filter(points, func(p *point) bool { return slices.Equal(p.at, s.clamp(p.at)) })
	samples, err := s.Sides(tolerance)(ctx, lists.Map(inside, func(p *point) []float64 { return p.at }))
	for i, sample := range samples {
		if p := inside[i]; sample.Err == nil {
			p.sides = sample.Figures
			s.measure(p)
		}
		inside[i].err, s.tried = sample.Err, append(s.tried, inside[i])
	}
	return points, err
}

func (s *search) one(ctx context.Context, at []float64, tolerance float64) (*point, error) {
	points, err := s.evaluate(ctx, [][]float64{at}, max(tolerance, s.Tolerance))
	return points[0], err
}

// near solves at a point as finely as its neighbour's gaps call for: the next gap is about the square of the last.
func (s *search) near(ctx context.Context, at []float64, neighbour *point) (*point, error) {
	if neighbour.tolerance <= s.Tolerance || !s.fits() && neighbour.within(math.Sqrt(coarse)) {
		return s.one(ctx, at, s.Tolerance)
	}
	return s.one(ctx, at, coarse)
}

// sharpen returns a point as the tolerance asks for it, or as it was if that fails.
func (s *search) sharpen(ctx context.Context, p *point) (*point, error) {
	if p.tolerance <= s.Tolerance {
		return p, nil
	}
	fine, err := s.one(ctx, p.at, s.Tolerance)
	if p.tolerance = s.Tolerance; fine.err == nil {
		*p = *fine
	}
	return p, err
}

// measure finds the gaps. Those of a fit are as written. Equations that can hold are compared through asinh, which
// keeps their roots, makes each gap relative, and straightens a figure that grows exponentially, as a run length does.
func (s *search) measure(p *point) {
	first := s.units == nil
	for i, e := range s.Equations {
		left, right := p.sides[2*i], p.sides[2*i+1]
		if first {
			s.units = append(s.units, unitOf(left, right))
		}
		gap, err := math.Sqrt(e.Weight)*(left.Value-right.Value), math.Sqrt(e.Weight)*(left.Error+right.Error)
		if unit := s.units[i]; !s.fits() {
			// The error is what would close of the gap.
			closing := math.Copysign(1, left.Value-right.Value)
			gap = math.Asinh(left.Value/unit) - math.Asinh(right.Value/unit)
			err = math.Abs(math.Asinh((left.Value-closing*left.Error)/unit)-math.Asinh((right.Value+closing*right.Error)/unit)-gap) + markov.Digit*markov.Epsilon
		}
		p.gaps, p.errors, p.cost = append(p.gaps, gap), append(p.errors, err), p.cost+gap*gap
	}
}

// unitOf returns the size below which the sides of an equation count as they are: a digit below the smaller, unless the way between them passes zero.
func unitOf(left, right markov.Figure) float64 {
	a, b := math.Abs(left.Value), math.Abs(right.Value)
	if left.Value*right.Value > 0 && a > left.Error && b > right.Error {
		return min(a, b) / markov.Digit
	}
	return cmp.Or(max(a, b), 1)
}

// describe says where a point is, and what it gives.
func (s *search) describe(p *point) string {
	var gives []string
	for k, side := range p.sides {
		if text := s.Equations[k/2].Sides[k%2]; text != "" {
			digits := lists.Clamp(math.Floor(math.Log10(math.Abs(side.Value)/side.Error)), 1, 8)
			if math.IsNaN(digits) {
				digits = 1
			}
			gives = append(gives, fmt.Sprintf("%s is %.*g", text, int(digits), side.Value))
		}
	}
	return s.Place(p.at) + ", where " + strings.Join(gives, " and ")
}
