package scalar

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// stages returns two chains whose steps, one after the other, make a step of this one. They are nil unless its formulas split.
func (c *Chain) stages() (first, then *Chain) {
	c.stagesOnce.Do(func() {
		firsts, thens, splits := slices.Clone(c.Formulas), slices.Clone(c.Formulas), false
		for i, f := range c.Formulas {
			if a, b, ok := f.Stages(); ok {
				firsts[i], thens[i], splits = a, b, true
			} else {
				thens[i], _ = formula.CompileLaw(&wire.Expr{Op: "x"})
			}
		}
		if !splits {
			return
		}
		c.first, c.then = c.withLaws(firsts), withFeatures(thens, c.Regimes, nil)
		c.first.Formulas = firsts
		c.then.Transition = func(from, to int, x float64) (float64, law.Law) {
			if from != to {
				return 0, law.Law{}
			}
			return 1, law.Law(thens[to].At(x))
		}
	})
	return c.first, c.then
}

// A relay computes blocks as those of the first stage times those of the second, over cells of the value between the two.
// That adds the stages' costs, where integration over both draws at each x multiplies them.
//
// A product leaves out Σ m[k]·c[k] over k ≥ 16, for the moments m of the measure that reaches a cell and the coefficients c of the function that
// leaves it. So a cell needs to resolve only one of the two, and is halved for the pairs of source and target for which it resolves neither.
type relay struct {
	first, then *Chain
	request     *wire.ProjectRequest
	atoms       []*wire.Cell
	rows        []row
}

// A leg is a cell between the stages, with the pairs that are yet to pass through it.
type leg struct {
	cell  *wire.Cell
	pairs []pair
	// in holds the blocks from each source, and out those to each target.
	in, out []*stageBlock
}

type pair struct{ source, target int }

// A stageBlock has the size of its last two moments on the leg.
type stageBlock struct {
	block
	tail float64
}

// errNoRelay says that the rows have to be computed in one stage.
var errNoRelay = errors.New("the stages do not cover the step")

// maxLegs bounds the cells between the stages, for each source and target. Fitted: a kink that both stages have takes about twenty.
const maxLegs = 60

// relayRows returns the rows of a request whose sources are all intervals.
func (c *Chain) relayRows(ctx context.Context, request *wire.ProjectRequest) ([]row, error) {
	r := relay{request: request, rows: make([]row, len(request.GetSources()))}
	r.first, r.then = c.stages()
	var all []pair
	for s, source := range request.GetSources() {
		r.rows[s] = row{source: source, blocks: make([]*block, len(request.GetTargets()))}
		for t := range request.GetTargets() {
			all = append(all, pair{s, t})
		}
	}
	cells, err := r.firstCells()
	var legs []*leg
	for _, cell := range cells {
		legs = append(legs, &leg{cell: cell, pairs: slices.Clone(all)})
	}
	for budget := maxLegs * (len(r.rows) + len(request.GetTargets())); len(legs) > 0 && err == nil; {
		if err = r.project(ctx, legs); err == nil {
			budget -= len(legs)
			legs, err = r.settle(ctx, legs, budget < 0)
		}
	}
	for s := range r.rows {
		for _, b := range r.rows[s].blocks {
			if b != nil && b.values[0] < 0 {
				*b = block{} // it is within its own error of nothing
			}
		}
	}
	return r.rows, err
}

// firstCells covers where the first stage leads. They are cut where it leads from the ends of each source, and grow geometrically beyond.
func (r *relay) firstCells() (cells []*wire.Cell, err error) {
	regimes := r.first.regimeCount()
	cuts, atoms, extents := make([][]float64, regimes), make([]map[float64]int, regimes), slices.Repeat([][2]float64{{math.Inf(1), math.Inf(-1)}}, regimes)
	for _, source := range r.request.GetSources() {
		s := span{lo: source.GetLower(), hi: source.GetUpper()}
		parts, _ := s.cutAt(r.first.Between(s.lo, s.hi))
		for _, part := range parts {
			for n := 0; n < spanPoints; n += 5 {
				branches, err := r.first.appendBranches(nil, int(source.GetRegime()), part.point(n))
				if err != nil {
					return nil, err
				}
				for _, b := range branches {
					lo, hi := b.law.Extent()
					if atoms[b.regime] == nil {
						atoms[b.regime] = map[float64]int{}
					}
					for _, a := range b.law.Atoms() {
						lo, hi = min(lo, a.At), max(hi, a.At)
						atoms[b.regime][a.At]++
					}
					extents[b.regime] = [2]float64{min(extents[b.regime][0], lo), max(extents[b.regime][1], hi)}
				}
			}
		}
		for _, x := range [2]float64{s.lo, s.hi} {
			branches, _ := r.first.appendBranches(nil, int(source.GetRegime()), x)
			for _, b := range branches {
				if breaks := b.law.Breaks(); len(breaks) <= maxRelayBreaks {
					cuts[b.regime] = append(cuts[b.regime], breaks...)
				}
				if x == s.lo {
					cuts[b.regime] = append(cuts[b.regime], b.law.AppendLocations(nil)[0].Median)
				}
			}
		}
	}
	for regime, extent := range extents {
		if !(extent[0] <= extent[1]) {
			continue
		}
		edges := slices.Concat([]float64{math.Inf(-1)}, r.spread(cuts[regime], r.layers(regime, extent), extent), []float64{math.Inf(1)})
		for i := 1; i < len(edges); i++ {
			cells = append(cells, &wire.Cell{Lower: edges[i-1], Upper: edges[i], Regime: uint32(regime)})
		}
		for at, count := range atoms[regime] {
			if count > 2 {
				r.atoms = append(r.atoms, &wire.Cell{Lower: at, Upper: at, Regime: uint32(regime)})
			}
		}
	}
	slices.SortFunc(r.atoms, func(a, b *wire.Cell) int {
		return slices.Compare([]float64{float64(a.GetRegime()), a.GetLower()}, []float64{float64(b.GetRegime()), b.GetLower()})
	})
	return append(cells, r.atoms...), nil
}

// layers brackets each edge of a target at which the second stage is a short step, as a shock added to a large x is. No cell resolves
// what leaves from there, and each try is costly, so the cell is at once made narrow enough to resolve what arrives.
func (r *relay) layers(regime int, extent [2]float64) (cuts []float64) {
	const narrow = 1.0 / 16 // of a target's width. Fitted: it changes only the number of halvings
	for _, t := range r.request.GetTargets() {
		radius := narrow * (t.GetUpper() - t.GetLower())
		for _, edge := range [2]float64{t.GetLower(), t.GetUpper()} {
			if int(t.GetRegime()) != regime || !(extent[0] < edge-radius && edge+radius < extent[1]) || slices.ContainsFunc(cuts, func(x float64) bool { return math.Abs(x-edge) < 2*radius }) {
				continue
			}
			if step := r.then.probe(regime, edge); step.GetFault() == nil && math.Abs(step.GetMedian()-edge)+step.GetSpread() < radius {
				cuts = append(cuts, edge-radius, edge+radius)
			}
		}
	}
	return cuts
}

// maxRelayBreaks is the most breaks of one law that become edges. Fitted: the others cost some halvings.
const maxRelayBreaks = 4

// spread returns edges over the extent, and a little beyond: the cuts, the layers, and points whose distances from them grow ever faster.
func (r *relay) spread(cuts, layers []float64, extent [2]float64) []float64 {
	const growth = 8 // fitted: it changes only the number of halvings
	// The samples lie just inside the sources. An extent that ends near zero is taken to end there, where the second stage's domain may.
	for side, end := range extent {
		if extent[side] += float64(2*side-1) * sideStep * math.Abs(end); slices.Contains(cuts, 0) && math.Abs(end) < sideStep*(extent[1]-extent[0]) && end*float64(2*side-1) < 0 {
			extent[side] = 0
		}
	}
	lo, hi := slices.Min(append(cuts, extent[1])), slices.Max(append(cuts, extent[0]))
	edges := slices.Concat(cuts, layers, extent[:])
	for d, ratio := max(hi-lo, sideStep*math.Abs(lo), fp.Tiny), 2.0; lo-d > extent[0] || hi+d < extent[1]; d, ratio = d*ratio, min(ratio*ratio, ratio*growth) {
		edges = append(edges, max(extent[0], lo-d), min(extent[1], hi+d))
	}
	slices.Sort(edges)
	return slices.CompactFunc(edges, func(a, b float64) bool { return math.Abs(b-a) <= samePlace*math.Abs(a) })
}

// project fills in the blocks that the legs' pairs need.
func (r *relay) project(ctx context.Context, legs []*leg) error {
	sources, targets := r.request.GetSources(), r.request.GetTargets()
	cells := make([]*wire.Cell, len(legs))
	wanted := make([]bool, len(sources))
	for i, l := range legs {
		cells[i], l.in, l.out = l.cell, make([]*stageBlock, len(sources)), make([]*stageBlock, len(targets))
		for _, p := range l.pairs {
			wanted[p.source] = true
		}
	}
	var indices []int
	inward := &wire.ProjectRequest{Targets: cells, Atoms: r.atoms, Tolerance: r.request.GetTolerance()}
	for s, source := range sources {
		if wanted[s] {
			indices, inward.Sources = append(indices, s), append(inward.Sources, source)
		}
	}
	err := r.first.eachRow(ctx, inward, func(i int, found *row) error {
		for j, b := range found.blocks {
			if b != nil && b.values[0] != 0 {
				in := &stageBlock{block: *b}
				for k := range order {
					in.tail = max(in.tail, math.Abs(b.values[k*order+order-2]), math.Abs(b.values[k*order+order-1]))
				}
				legs[j].in[indices[i]] = in
			}
		}
		found.release()
		return nil
	})
	if err != nil {
		return err
	}
	atoms := newTargets(r.request.GetAtoms())
	return parallel.For(ctx, len(legs), func(i int) error { return r.projectOnward(ctx, legs[i], atoms) })
}

func (r *relay) projectOnward(ctx context.Context, l *leg, atoms []target) error {
	l.pairs = slices.DeleteFunc(l.pairs, func(p pair) bool { return l.in[p.source] == nil })
	if !fp.Finite(l.cell.GetUpper() - l.cell.GetLower()) {
		// The ends of the line only catch what the samples of the first stage have missed.
		if slices.ContainsFunc(l.pairs, func(p pair) bool {
			return l.in[p.source].values[0] > law.Allowance(r.request.GetTolerance(), 0)/fp.Epsilon
		}) {
			return errNoRelay
		}
		l.pairs = nil
	}
	wanted := make([]bool, len(l.out))
	most := 0.0
	for _, p := range l.pairs {
		wanted[p.target], most = true, max(most, l.in[p.source].values[0])
	}
	if len(l.pairs) == 0 {
		return nil
	}
	// A leg that little mass reaches needs fewer digits.
	tolerance := r.request.GetTolerance()
	onward := r.then.newRow(l.cell, atoms, tolerance/max(math.Sqrt(most), math.Sqrt(tolerance)), len(l.out))
	defer onward.release()
	if err := onward.compute(ctx, slices.DeleteFunc(newTargets(r.request.GetTargets()), func(t target) bool { return !wanted[t.index] })); err != nil {
		return err
	}
	for t, b := range onward.blocks {
		if b != nil && b.values[0] != 0 {
			l.out[t] = &stageBlock{block: *b}
			for _, v := range b.values[(order-2)*order:] {
				l.out[t].tail = max(l.out[t].tail, math.Abs(v))
			}
		}
	}
	l.pairs = slices.DeleteFunc(l.pairs, func(p pair) bool { return l.out[p.target] == nil })
	return nil
}

// estimate returns the mass that passes through a leg for one pair, and the error of the product.
func (l *leg) estimate(p pair) (mass, err float64) {
	in, out := l.in[p.source], l.out[p.target]
	for k := range order {
		mass += in.values[k] * out.values[k*order]
	}
	return mass, in.tail * out.tail
}

// settle adds the products that are accurate to the rows, and returns the halves of the legs that have others.
func (r *relay) settle(ctx context.Context, legs []*leg, force bool) (next []*leg, err error) {
	targets := len(r.request.GetTargets())
	sizes := make([]float64, len(r.rows)*targets)
	for s := range r.rows {
		for t, b := range r.rows[s].blocks {
			if b != nil {
				sizes[s*targets+t] = max(0, b.values[0])
			}
		}
	}
	for _, l := range legs {
		for _, p := range l.pairs {
			mass, err := l.estimate(p)
			sizes[p.source*targets+p.target] += max(0, mass-err)
		}
	}
	type product struct {
		*leg
		target int
	}
	products := make([][]product, len(r.rows))
	for _, l := range legs {
		lo, hi := l.cell.GetLower(), l.cell.GetUpper()
		l.pairs = slices.DeleteFunc(l.pairs, func(p pair) bool {
			_, err := l.estimate(p)
			in, out := l.in[p.source], l.out[p.target]
			// A tail that is lost in the error of its block is as small as it can be.
			noise := in.tail*out.err + in.err*out.tail
			done := force || hi-lo < sideStep*max(-lo, hi) || err <= max(noise, law.Allowance(r.request.GetTolerance(), sizes[p.source*targets+p.target]))
			if done {
				products[p.source] = append(products[p.source], product{l, p.target})
			}
			return done
		})
		if len(l.pairs) > 0 {
			at := lo + (hi-lo)/2
			if wide := float64(order); lo*hi > 0 && max(lo/hi, hi/lo) > wide {
				at = math.Copysign(math.Sqrt(lo*hi), lo)
			} else if lo*hi == 0 {
				at = gradingShare * (lo + hi)
			}
			next = append(next,
				&leg{cell: &wire.Cell{Lower: lo, Upper: at, Regime: l.cell.GetRegime()}, pairs: l.pairs},
				&leg{cell: &wire.Cell{Lower: at, Upper: hi, Regime: l.cell.GetRegime()}, pairs: slices.Clone(l.pairs)})
		}
	}
	return next, parallel.For(ctx, len(r.rows), func(s int) error {
		for _, p := range products[s] {
			in, out, b := p.in[s], p.out[p.target], r.rows[s].block(&target{index: p.target})
			var rows [order]vec.Block
			for k := range rows {
				rows[k] = vec.Block(out.values[k*order:])
			}
			var sum vec.Block
			for k := range order {
				vec.CombineBlocks(&sum, in.values[k*order:][:order], rows[:])
				vec.AddScaled(b.values[k*order:][:order], 1, sum[:])
			}
			b.err += in.tail*out.tail + in.err*math.Abs(out.values[0]) + math.Abs(in.values[0])*out.err
		}
		return nil
	})
}
