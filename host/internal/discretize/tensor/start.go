package tensor

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The step from a law that was found earlier is an integral over it, like that from the grid's own. Its rule has other
// nodes on each companion, so the gap to those shows its error, and it is made finer where nothing else explains that gap.

// An origin is a law from which a chain can start.
type origin interface {
	// rule returns one for the step by the problem's kernel, onto a grid if there is one.
	rule(ctx context.Context, p *problem, onto *grid, choice ruleChoice) (*rule, error)
}

func (p *problem) startsFromALaw() bool { return p.Start != nil && p.Start.Law != nil }

// A ruleChoice picks the nodes of a rule.
type ruleChoice struct {
	// companion is 0 for a discretization's own rule, and k + 1 for that of its k-th companion.
	companion int
	// refinements counts how often the spacing has shrunk by ruleShrink.
	refinements int
}

// These are fitted: the error of a trapezoid rule is squared by each refinement. A rule has at most mostRefinements.
const ruleShrink, mostRefinements = math.Sqrt2, 4

// A rule is a law as masses on the unknowns of some sources.
type rule struct {
	*sources
	// doubt is the mass that the law may lack or have too much of around each unknown, beyond its L1 error.
	masses, doubt []float64
	l1            float64
	// fixed is set if there is no finer rule.
	fixed bool
}

// A departure is the first step from a start.
type departure struct {
	// first is the law after it, and doubt where that of the rule has gone, on all nodes.
	first, doubt []float64
	// lost holds the mass that takes each way out.
	lost []float64
	// l1 is the error of the law, and rows that of the step.
	l1, rows float64
	fixed    bool
	// stored and work are those of its rows.
	stored, work float64
}

// depart takes the step from the scope's start, by the rows that a discretization makes.
func (p *problem) depart(ctx context.Context, onto *grid, choice ruleChoice, rowsFrom func(context.Context, *sources, []float64) (*operator, error)) (_ *departure, err error) {
	r := &rule{sources: sourceAt(*p.Start), masses: []float64{1}, doubt: []float64{0}, fixed: true}
	if p.Start.Law != nil {
		if r, err = p.Start.Law.Law.(origin).rule(ctx, p, onto, choice); err != nil {
			return nil, err
		}
	}
	op, err := rowsFrom(ctx, r.sources, r.masses)
	if err != nil {
		return nil, err
	} else if op.dependence > max(leastError, p.Tolerance/negligibleMargin) {
		return nil, errDependent
	}
	d := &departure{first: op.push(r.masses), doubt: op.push(r.doubt), l1: r.l1, rows: op.rowErrors(r.masses), fixed: r.fixed, stored: op.stored, work: op.work}
	for _, end := range op.ends(func(int, int) bool { return true }) {
		d.lost = append(d.lost, vec.Dot(r.masses, end.Leak))
	}
	if len(op.ended) > 0 {
		d.lost = append(d.lost, vec.Dot(r.masses, op.ended))
	}
	return d, nil
}

// rule interpolates the law on a grid with at least the nodes of the one that it steps onto.
// One that is judged by its marginals cannot be interpolated, and has the nodes of its companions.
func (l *law) rule(ctx context.Context, p *problem, onto *grid, choice ruleChoice) (_ *rule, err error) {
	own, from := l.regimes(), &collocation{problem: l.problem, grid: l.grid, plan: l.plan}
	finer := math.Pow(ruleShrink, float64(choice.refinements))
	if onto != nil {
		finer *= max(1, math.Pow(float64(onto.size())/float64(l.size()), 1/float64(len(l.axes))))
	}
	// Point masses that move with the state are not smoothed at all, so several must land in each cell.
	if p.isImage && p.Survey.HasMovingAtoms() {
		finer = max(finer, 2*float64(len(onto.axes[0].nodes))/float64(slices.Min(l.sizes())))
	}
	if l.byMarginals && choice.companion > 0 {
		own = l.others[(choice.companion-1)%len(l.others)]
		from.grid = own[0].grid
	} else if !l.byMarginals {
		from.plan = l.plan.finer(min(finer, max(1, math.Pow(maxNodes/l.plan.nodes(), 1/float64(len(l.axes))))))
		from.grid = from.plan.grid(l.frame, offCentre/2+phaseOf(choice.companion))
		own = from.layered(own.on(from.grid))
	}
	from.activate()
	nodes := from.active[:len(from.active)/from.layers()]

	stepping := *p
	stepping.frame = l.frame
	from.problem, from.onto, from.condition, from.active = &stepping, onto, 1, slices.Repeat(nodes, p.layers())
	all := make([]float64, p.layers()*from.size())
	for regime, d := range own {
		if !p.Start.Law.Switching {
			regime = p.Start.Regime
		}
		copy(all[regime*from.size():], d.masses)
	}
	from.guess = from.collect(all)
	r := &rule{masses: from.guess, doubt: lists.Times(lists.Map(from.guess, math.Abs), from.gather(from.shareBeyond(finer))), l1: l.estimate, fixed: l.byMarginals}
	if kernel, ok := p.Kernel.(markov.Readable); ok {
		overlooked, err := own.total().sweep().overlooked(ctx, kernel.Features)
		if r.l1 += 2 * min(1, overlooked); err != nil {
			return nil, err
		}
	}
	r.sources, err = from.findSources(ctx)
	return r, err
}

// shareBeyond returns, for each node, the multiple of its mass that stands for what lies beyond it, outside the
// window. A function may grow about as fast as a heavy tail falls. The cells are so many times finer than the law's own.
func (c *collocation) shareBeyond(finer float64) []float64 {
	inside := c.array(c.scatter(slices.Repeat([]float64{1}, len(c.active))))
	shares := make([]float64, len(inside.values))
	for j, ax := range c.axes {
		_, stride := inside.strides(j)
		share := finer / (1 - unknownRatio)
		if ax.stretch > 0 {
			share = finer / (1 - slowestRatio)
		}
		for _, node := range c.active {
			// The last node's own mass is distorted, so the two outermost count.
			for side, sign := range [2]int{-1, 1} {
				k := node/stride%len(ax.nodes) + 2*sign
				if own := k - 2*sign; own < ax.firstAtom() && !markov.Finite(ax.limits[side]) && (k < 0 || k >= ax.firstAtom() || inside.values[node+2*sign*stride] == 0) {
					shares[node] = max(shares[node], share)
				}
			}
		}
	}
	return shares
}

// Sample is for [markov.Sampled]. Each state is moved within its cell.
func (l *law) Sample(n int) []markov.State {
	random, size := rand.New(rand.NewPCG(1, 1)), len(l.active)/l.layers()
	return lists.Map(resample(l.Measure, n), func(unknown int) markov.State {
		u := make([]float64, len(l.axes))
		for j, ax := range l.axes {
			_, stride := l.array(nil).strides(j)
			k := l.active[unknown] / stride % len(ax.nodes)
			if u[j] = ax.nodes[k]; k < ax.firstAtom() {
				u[j] = lists.Clamp(u[j]+ax.widths[k]*(random.Float64()-0.5), u[j]/2+ax.limits[0]/2, u[j]/2+ax.limits[1]/2)
			}
		}
		return markov.State{X: l.ToState(u), Regime: unknown / size}
	})
}

// rule is the nodes of a quasi-stationary law, or those of its companions.
//
//nolint:unparam // it is an [origin]
func (s sums) rule(_ context.Context, p *problem, _ *grid, choice ruleChoice) (*rule, error) {
	v := append([]*visits{s.visits}, s.others...)[choice.companion]
	return &rule{sources: v.sourcesFor(p), masses: v.Measure, doubt: make([]float64, len(v.Measure)), l1: s.Error(), fixed: true}, nil
}

// Sample is for [markov.Sampled].
func (s sums) Sample(n int) []markov.State {
	nodes := s.states()
	return lists.Map(resample(s.Measure, n), func(unknown int) markov.State {
		return markov.State{X: nodes[unknown%len(nodes)], Regime: unknown / len(nodes)}
	})
}

// Support is for [markov.Sampled].
func (p *problem) Support(i int) [2]float64 { return p.Survey.Coordinates[i].Support }

// resample returns n unknowns in proportion to their positive masses, at steps of the golden ratio through their sum.
func resample(masses []float64, n int) []int {
	sums := floats.CumSum(make([]float64, len(masses)), lists.Map(masses, func(mass float64) float64 { return max(0, mass) }))
	return lists.Map(lists.Range(n), func(k int) int {
		unknown, _ := slices.BinarySearch(sums, math.Mod(0.5+float64(k)*math.Phi, 1)*sums[len(sums)-1])
		return unknown
	})
}
