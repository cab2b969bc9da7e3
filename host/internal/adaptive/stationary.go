package adaptive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/galerkin"
	"github.com/ergodic-project/ergodic/host/internal/job"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A stationary is the stationary law on one mesh.
type stationary struct {
	*refiner
	*estimate
	op      *galerkin.Operator
	balance *galerkin.Balance
	// lost is the mass that leaves the window in one step, on each side.
	lost [2]float64
	// The rest is set by verify.
	coarse *galerkin.Balance
	image  *piecewise.Law
	parts  errorParts
	// obstacle is why refinement stopped early, if it did.
	obstacle string
}

// solveStationary refines until the law meets the tolerance, or cannot.
func solveStationary(ctx context.Context, j *job.Job, survey *wire.SurveyReply, questions *config.Questions) (*stationary, error) {
	lo, hi := image(survey)
	if from, to := max(lo, survey.GetReachLower()), min(hi, survey.GetReachUpper()); from < to {
		lo, hi = from, to
	}
	r := newRefiner(j, survey, survey.GetWells(), lo, hi, nil)
	if j.Partition != nil && j.Spec.Method.Name == config.Adaptive {
		edges, err := j.Partition.Edges(ctx, r.space.Sides[0].End(), r.space.Sides[1].End(), 8)
		if err != nil {
			return nil, err
		}
		if len(edges)*galerkin.Order > maxUnknowns/2 {
			return nil, fmt.Errorf("the partition has %d cells, but the adaptive method starts from at most %d panels: use fewer, or leave the partition out", len(edges)-1, maxUnknowns/2/galerkin.Order-1)
		}
		r.space.Start(edges)
	}
	return r.converge(ctx, questions)
}

// converge refines for the tolerance, and for the questions unless they are nil.
func (r *refiner) converge(ctx context.Context, questions *config.Questions) (*stationary, error) {
	var best *stationary
	wishes, setbacks := 0, 0
	for round := 0; ; round++ {
		s, err := r.solve(ctx)
		if err != nil {
			return nil, err
		}
		if err := s.refuseCollapse(); err != nil {
			return nil, err
		}
		r.job.Progress("%d unknowns, error about %.0e", s.op.Size(), floats.Sum(s.PanelErrors))
		if s.obstacle = r.full(); round == maxRounds {
			s.obstacle = "refinement did not settle"
		}
		p := s.plan()
		if needed := !p.empty(); questions != nil && floats.Sum(s.PanelErrors) < 1e-3 && wishes < wishRounds && s.op.Size() < wishUnknowns {
			if r.planWishes(p, s.estimate, *questions); !needed {
				wishes++
			}
		}
		if s.obstacle == "" && r.apply(p, s.estimate) {
			continue
		}
		if err := s.verify(ctx); err != nil {
			return nil, err
		}
		if best != nil && s.Error > 0.7*best.Error {
			setbacks++
		}
		if best == nil || s.Error < best.Error {
			best = s
		}
		if s.Error <= r.tolerance || s.obstacle != "" || setbacks == 3 || !s.tighten() {
			best.obstacle = s.obstacle
			return best, nil
		}
	}
}

func (r *refiner) solve(ctx context.Context) (*stationary, error) {
	op, err := r.assemble(ctx)
	if err != nil {
		return nil, err
	}
	s := &stationary{refiner: r, op: op}
	if s.balance, err = galerkin.NewBalance(op, galerkin.Order); err != nil {
		if r.widenTraps(op, err) {
			return r.solve(ctx)
		}
		return nil, explainReducible(op.Mesh, err)
	}
	if slices.ContainsFunc(s.balance.Stationary, func(v float64) bool { return !(math.Abs(v) < 1e100) }) {
		return nil, explainReducible(op.Mesh, linalg.ErrSingular)
	}
	s.estimate = r.estimate(op.Mesh, s.balance.Stationary, galerkin.AllRegimes)
	for side := range s.lost {
		s.lost[side] = math.Abs(vec.Dot(s.balance.Stationary, op.Leaks[side]))
		s.Tails[side].Open = s.Tails[side].Open && s.lost[side] > 0
		s.Tails[side].Escaped = s.escaped(side)
	}
	// Until the law is roughly resolved, its ringing can pass for a leak.
	certain := s.lost
	for side := range certain {
		certain[side] -= 10 * floats.Sum(s.PanelErrors) * slices.Max(op.Leaks[side])
		if floats.Sum(s.PanelErrors) > 0.01 && op.Panels() > 40 {
			certain[side] = s.lost[side] - 0.01
		}
	}
	return s, r.checkWindow(ctx, s.estimate, certain)
}

// escaped bounds the mass beyond a light tail's end by the flux over it, times
// the longest that an excursion can last: a step for each step's worth of the window.
func (s *stationary) escaped(side int) float64 {
	if s.survey.GetHeavy() {
		return math.Inf(1)
	}
	step := slices.MinFunc(s.survey.GetWells(), func(a, b *wire.Well) int { return cmp.Compare(a.GetStep(), b.GetStep()) }).GetStep()
	reach := &s.space.Sides[side]
	return s.lost[side]*(100+10*math.Abs(reach.End()-reach.Centre)/step) + s.PanelErrors[side*(len(s.PanelErrors)-1)]/10
}

// widenTraps extends the window if a closed class is closed only because its way out lies beyond the window.
func (r *refiner) widenTraps(op *galerkin.Operator, err error) (widened bool) {
	var reducible *linalg.ReducibleError
	for side := range r.space.Sides {
		leaks := func(cell int) bool { offset, _ := op.Span(cell); return op.Leaks[side][offset] > 1e-30 }
		trapped := errors.As(err, &reducible) && slices.ContainsFunc(reducible.States, leaks) || slices.Max(op.Leaks[side]) > 0.99
		if trapped && r.space.Sides[side].Open() && len(r.space.Sides[side].Milestones) < 40 {
			r.space.Extend(side, 4)
			widened = true
		}
	}
	return widened
}

func explainReducible(mesh galerkin.Mesh, err error) error {
	const verdict = "the chain has more than one stationary law, so none is unique"
	var reducible *linalg.ReducibleError
	if !errors.As(err, &reducible) {
		return errors.New(verdict + ": some states never mix with the others")
	}
	place := func(i int) string {
		c := mesh.Cell(reducible.States[i])
		if mesh.Regimes > 1 {
			return fmt.Sprintf("x = %.3g in regime %d", (c.Lo+c.Hi)/2, c.Regime)
		}
		return fmt.Sprintf("x = %.3g", (c.Lo+c.Hi)/2)
	}
	return fmt.Errorf("%s: it never moves between the states around %s and those around %s, or too rarely to compute. Solve each part on its own, with a state_space",
		verdict, place(0), place(len(reducible.States)-1))
}

// plan returns what the tolerance on the L1 error needs.
func (s *stationary) plan() *plan {
	p := newPlan(s.estimate)
	s.planBottlenecks(p)
	for side, tail := range s.Tails {
		if !tail.Open {
			continue
		}
		s.extendUntil(p, side, tail.Masses, tail.MassBeyond()+10*s.lost[side], s.budget/20)
		// Mass that piles up against the end of the window is not worth resolving.
		for i, stretch := range s.Stretch {
			if stretch == (2*side-1)*len(tail.Masses) && p.extend[side] > 0 {
				p.split[i] = false
			}
		}
	}
	return p
}

// tighten responds to a failed verification. It reports false if nothing is left to try.
func (s *stationary) tighten() bool {
	if s.parts.truncation > 0.9*s.Error && !s.canExtend(0) && !s.canExtend(1) {
		return false
	}
	changed := false
	if s.parts.quadrature > s.tolerance/4 && s.assembler.Tolerance > 2e-16 {
		s.assembler.Tolerance, changed = max(2e-16, s.assembler.Tolerance*min(0.01, s.tolerance/s.parts.quadrature/10)), true
	}
	if s.parts.discretization+s.parts.truncation < s.Error/4 && s.parts.rounding > s.tolerance {
		return changed
	}
	for range 4 {
		s.budget = min(s.budget, floats.Sum(s.PanelErrors)) * max(1e-3, min(0.3, s.tolerance/s.Error/2))
		if s.apply(s.plan(), s.estimate) {
			return true
		}
	}
	return changed
}

// refuseCollapse refuses a law that shrinks onto one point which is not an atom of the kernel.
func (s *stationary) refuseCollapse() error {
	for i := range s.Law.Panels {
		if p := &s.Law.Panels[i]; p.Mass() > 0.5 && (!s.space.Splittable(i) || p.Hi-p.Lo < 1e-60) && s.PanelErrors[i] > 0.1 {
			return errCollapse(math.Round(p.Lo*1e30) / 1e30)
		}
	}
	return nil
}
