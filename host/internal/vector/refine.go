package vector

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/job"
)

// These bound one level, so that a tolerance that is out of reach costs seconds, not hours.
const (
	maxRounds = 14
	maxNodes  = 600_000
	maxLines  = 1500
	maxStored = 3e7
	// maxWork is in multiplications for one product, in two dimensions. Three get eight times as many.
	maxWork = 8e8
	// cheap is the share of those limits that is spent on what will not change the status.
	cheap = 0.18
	// hopeless is an L1 error at which the numbers are not worth printing.
	hopeless = 0.5
)

// A refiner solves on ever better grids.
type refiner struct {
	job       *job.Job
	survey    *survey
	gridFrame *frame
	tolerance float64
	// amplification is the factor from an error in each step to that in the stationary law.
	amplification float64
	// slowestReturn is that factor for the mass that leaves the window.
	slowestReturn float64
	// residualShare is the part of the error that the linear solver may take.
	residualShare float64
}

// A solution is the last level, with the others that vouch for it.
type solution struct {
	*level
	*refiner
	// witnesses are the law on coarser grids with other nodes. Its distance from them counts distrust times.
	witnesses []density
	distrust  float64
	// estimate is the L1 error in all, and noise the part of it that no witness can show.
	estimate, noise float64
	// truncated is the part of the estimate that is due to the window.
	truncated float64
	// obstacle says why the estimate misses the tolerance, if it does.
	obstacle string
}

var errEntangled = errors.New("the shocks are not independent in this frame")

func solveStationary(ctx context.Context, j *job.Job, s *survey, tolerance float64) (*integrator, error) {
	r := &refiner{job: j, survey: s, gridFrame: s.frame(true), tolerance: tolerance, residualShare: 0.01}
	out, err := r.converge(ctx)
	if errors.Is(err, errEntangled) {
		// The kernel changes its kind somewhere that the survey did not visit.
		r.gridFrame = s.frame(false)
		out, err = r.converge(ctx)
	}
	if err != nil {
		return nil, err
	}
	return out.pursue(ctx)
}

// need estimates the bytes of a level that stores so many numbers, with its witness and the plugin's messages.
func need(p plan, stored float64) float64 {
	nodes := p.nodes()
	vectors := float64(min(krylovSize(nodes), 200) + 10*shares)
	messages := min(6*1024*float64(runtime.GOMAXPROCS(0))*sum(p.sizes()), 2*stored)
	return 8 * (2.5*stored + vectors*nodes + messages)
}

func describeSizes(sizes []float64) string {
	return strings.Join(mapped(sizes, func(n float64) string { return fmt.Sprintf("%.0f", n) }), " × ")
}

func (r *refiner) allow(p plan, stored float64) error {
	if err := r.job.Memory.Allow("a grid of "+describeSizes(p.sizes())+" nodes", need(p, stored)); err != nil {
		return fmt.Errorf("%w: raise the limit or the tolerance", err)
	}
	if stored > 8*maxStored {
		return fmt.Errorf("a grid of %s nodes needs more than %.0g numbers for its rows: give the kernel as the laws of its coordinates", describeSizes(p.sizes()), 8*maxStored)
	}
	return nil
}

// firstPlan aims at the tolerance at once where the law is known to be normal, and low otherwise.
func (r *refiner) firstPlan(ctx context.Context) (plan, error) {
	accuracy, slack := clamp(r.tolerance/300, 1e-14, 1e-5), 1.02
	if !r.survey.normal() {
		accuracy, slack = 1e-5, 1.3
	}
	p := plan{r.survey.firstLayouts(r.gridFrame, accuracy), slack}
	if err := r.fitTails(ctx, p); err != nil {
		return p, err
	}
	if sizes := p.sizes(); !(p.nodes() <= maxNodes && slices.Max(sizes) <= maxLines) {
		advice := "the law has features too fine for its extent"
		if !r.survey.hasShocks {
			advice = "the kernel's density is too narrow for the extent of the law; give the kernel as the laws of its coordinates"
		}
		return p, r.survey.blame(fmt.Errorf("the first grid would need %s nodes, more than the %d that are offered: %s", describeSizes(sizes), maxNodes, advice))
	}
	return p, r.allow(p, p.nodes()*sum(p.sizes())/2)
}

// cover returns a normal bump for each path of the survey.
func (r *refiner) cover(g *grid) []float64 {
	masses, volumes := g.linear(0, make([]float64, len(g.axes))), g.volumes()
	add := func(centre []float64, covariance matrix) {
		bump := times(volumes, mapped(g.distances(g.toGrid(centre), g.forth.around(covariance)), func(d float64) float64 { return math.Exp(-d / 2) }))
		masses = plus(masses, 1/(sum(bump)+1e-300), bump)
	}
	if add(r.survey.centre, r.survey.covariance); r.survey.apart {
		for _, path := range r.survey.paths {
			add(path.shape())
		}
	}
	scale(masses, 1/sum(masses))
	return masses
}

// solveOn solves on a plan's grid, starting from an earlier law if there is one.
func (r *refiner) solveOn(ctx context.Context, p plan, phase float64, from *level, accuracy float64) (*level, error) {
	lv, err := r.assemble(ctx, p, phase)
	if err != nil {
		return nil, err
	}
	if lv.op.entanglement > max(1e-13, r.tolerance/1e3/r.amplification) {
		return nil, errEntangled
	}
	guess := r.cover(lv.grid)
	if from != nil {
		if better := from.on(lv.grid).masses; norm1(better) < 1.5 {
			guess = better
		}
	}
	return lv, lv.solve(ctx, guess, max(3e-15, accuracy/r.amplification))
}

func (r *refiner) converge(ctx context.Context) (*solution, error) {
	p, err := r.firstPlan(ctx)
	if err != nil {
		return nil, err
	}
	if r.amplification = 10; r.survey.linear != nil {
		r.amplification = 2 / (1 - r.survey.linear.radius)
	}
	var before *level
	accuracy := r.tolerance / 100
	for round := 0; ; round++ {
		lv, err := r.solveOn(ctx, p, 0, before, accuracy)
		if err == nil && r.survey.linear == nil && (round < 2 || r.amplification > 300 || r.survey.apart) {
			err = r.measure(ctx, lv, accuracy)
		}
		if err == nil {
			r.slowestReturn, err = r.returnTime(ctx, lv)
		}
		if err != nil {
			return nil, err
		}
		e := lv.indicators(r.amplification, r.slowestReturn)
		r.job.Progress("%s nodes, error about %.1g", describeSizes(p.sizes()), e.total())
		// A grid that is too coarse loses or gains mass erratically. A density with the wrong constant does so steadily.
		if before != nil && !r.survey.hasShocks && e.lost > 100*(e.ripple()+e.truncated()) && e.lost > r.tolerance &&
			math.Abs(sum(lv.image)-sum(before.image)) < math.Abs(1-sum(lv.image))/100 {
			return nil, fmt.Errorf("the kernel's density integrates to %.8g on average, not 1: check its normalising constant", sum(lv.image))
		}
		var s *solution
		unexplained := 0.0
		if e.total()+r.rounding() <= 0.8*r.tolerance {
			if s, err = r.verify(ctx, lv, e, before, r.tolerance); err != nil || s.estimate <= r.tolerance {
				return s, err
			}
			unexplained = s.estimate
		}
		lv.reached = max(e.total(), unexplained)
		next, obstacle := r.next(lv, e, unexplained, r.effort(lv, before, unexplained > 0))
		if round == maxRounds-1 {
			obstacle = "refinement gains too little"
		}
		if obstacle != "" {
			if s, err = r.verify(ctx, lv, e, before, math.Inf(1)); err != nil {
				return nil, err
			}
			return r.giveUp(s, e, obstacle)
		}
		lv.op = nil
		p, before, accuracy = next, lv, max(r.tolerance/100, min(1e-6, e.total()*1e-6))
	}
}

// measure updates the amplification, and solves further if it has grown.
func (r *refiner) measure(ctx context.Context, lv *level, accuracy float64) error {
	amplification, err := lv.response(ctx, r.cover(lv.grid))
	if err != nil {
		return err
	}
	if !(amplification < 1e11) {
		return errWells
	}
	r.amplification = amplification
	return lv.solve(ctx, lv.masses, max(3e-15, accuracy/amplification))
}

// rounding is the error that floating point leaves: in each row's sum, and in the states if they lie far from zero.
func (r *refiner) rounding() float64 {
	covariance := r.gridFrame.forth.around(r.survey.covariance)
	precision, blur := covariance.inverse(), 0.0
	for a, row := range r.gridFrame.forth {
		for i, weight := range row {
			blur += math.Abs(weight) * (math.Abs(r.survey.centre[i]) + math.Sqrt(r.survey.covariance[i][i])) * math.Sqrt(precision[a][a])
		}
	}
	return 1e-13 + 0x1p-52*blur*r.amplification
}

// verify solves again on coarser grids with other nodes. The gap shows what one level cannot: the
// error of the sum over its nodes, and what slow mixing makes of it. An estimate above useful is left rough.
func (r *refiner) verify(ctx context.Context, lv *level, e *indicators, before *level, useful float64) (*solution, error) {
	s := &solution{level: lv, refiner: r, truncated: e.truncated(), distrust: 1.5, noise: r.rounding() + e.solver + e.lost + r.amplification*lv.op.entanglement}
	gap := 0.0
	for _, variant := range [...]struct{ coarser, phase float64 }{{1.06, 0.5}, {1.03, 0.23}, {1.11, 0.81}} {
		p := lv.plan.clone()
		for _, a := range p.distinct() {
			p.layouts[a].refine([resolutions]float64{1 / variant.coarser, 1 / variant.coarser, 1 / variant.coarser})
		}
		witness, err := r.solveOn(ctx, p, variant.phase, lv, max(r.tolerance, e.total())*r.residualShare)
		if err != nil {
			return nil, err
		}
		s.witnesses, gap = append(s.witnesses, witness.density), max(gap, lv.distance(witness.density))
		// Where the kernel is not smooth in x, errors are erratic, and two may agree by chance.
		if r.survey.linear != nil || gap < r.tolerance/1e3 || gap < 5*e.total() && e.total() < 1e-6 {
			break
		}
		if s.distrust = 3; s.distrust*gap > useful {
			break
		}
	}
	if before != nil && e.total() > 1e-6 && lv.distance(before.density) < 10*gap {
		// Refinement gains little, so the error may be well above what neighbouring grids show.
		gap = max(gap, lv.distance(before.density))
	}
	s.estimate = e.ripple() + e.truncated() + s.noise + s.distrust*gap
	return s, nil
}

// giveUp returns the solution with the reason why it misses the tolerance, or an error if it means nothing.
func (r *refiner) giveUp(s *solution, e *indicators, obstacle string) (*solution, error) {
	var cause string
	switch largest := max(e.ripple(), e.truncated(), e.lost, e.solver+r.rounding(), s.estimate/10); {
	case r.survey.apart && r.amplification > 1e4:
		cause = fmt.Sprintf("the chain passes between its modes only once in about %.0g steps", r.amplification)
	case largest == e.solver+r.rounding():
		cause = "the chain mixes so slowly, or lies so far from zero for its spread, that rounding shows"
	case largest == e.truncated():
		cause = "the tails are too heavy for the window"
	case largest == e.lost && !r.survey.hasShocks:
		cause = "the grid does not resolve the kernel's density, or that does not integrate to 1"
	case largest == e.ripple() || largest == e.lost:
		cause = "the density has an edge, a kink or a thin ridge that the axes do not follow"
	default:
		cause = "the kernel jumps, bends or varies fast in x along lines that the axes do not follow"
	}
	s.obstacle = cause + ", and " + obstacle
	switch {
	case s.estimate < hopeless:
		return s, nil
	case e.truncated() > hopeless/10 && e.truncated() > e.ripple():
		return nil, r.survey.blame(errors.New("the chain has no stationary law, or one whose tails are too heavy to hold: its mass keeps moving out as the window widens"))
	}
	return nil, r.survey.blame(fmt.Errorf("the stationary law cannot be resolved: %s", s.obstacle))
}
