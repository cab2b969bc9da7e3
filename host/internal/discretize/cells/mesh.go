package cells

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A mesh is what a chain has beyond that on a lattice.
type mesh struct {
	layout
	// steps holds those from each unknown, and cells the cell in which each entry of the operator lands, or -1 for a point.
	steps []*markov.Landings
	cells []int32
	// thinned makes the companions, and misfits the rule for each unknown.
	thinned [len(thinnings)]func() (*chain, error)
	misfits func() []misfit
}

// A layout is what one mesh hands on to the next.
type layout struct {
	// breaks holds the ends of the segments, and cuts those of the pieces that need a node of their own.
	breaks, cuts []float64
	// atoms holds the states that keep a point of their own.
	atoms []markov.Site
}

// thinnings holds the stride and the offset of each companion.
var thinnings = [...][2]int{{2, 0}, {2, 1}, {4, 0}}

// What a first mesh has. All are fitted.
const (
	// Up to maxBreaks jumps and kinks end a segment each. More are left to refinement, as the knots of a table are.
	maxBreaks = 32
	// A well is cut into cellsPerWidth cells, for wellWidths to each side.
	cellsPerWidth, wellWidths = 4.3, 2
	// The atoms that the roots lead to with more than heavyPath are followed, up to maxAtoms of them and for maxPath steps.
	heavyPath, maxAtoms, maxPath = 1e-4, 1000, 100
)

func (p *problem) firstMesh(ctx context.Context, window [2]float64) (*chain, error) {
	if !(window[0] < window[1]) {
		window = p.around(nil)
	}
	if p.Start != nil {
		if _, err := p.probe(ctx, window); err != nil {
			return nil, err
		}
		if p.initial == nil {
			p.roots = slices.Insert(p.roots, 0, markov.Site{X: p.Start.X[0], Regime: p.Start.Regime})
		} else {
			p.eachInitial(p.initial.approximation, func(s markov.Site, mass float64) {
				if mass > heavyPath && (p.initial.mesh == nil || slices.ContainsFunc(p.initial.lines, func(l line) bool { return l.point(s.X, s.X) >= 0 })) {
					p.roots = append(p.roots, s)
				}
			})
		}
	}
	var l layout
	var reading errgroup.Group
	reading.Go(func() (err error) { l, err = p.read(ctx, l, window); return err })
	atoms, err := p.follow(ctx)
	if err = cmp.Or(err, reading.Wait()); err != nil {
		return nil, err
	}
	l.atoms = atoms
	return p.newMesh(ctx, l, nil, func(int) func(float64) float64 {
		return func(x float64) float64 {
			size := math.Inf(1)
			for _, w := range p.wells {
				size = min(size, w.Width/cellsPerWidth+grading*max(0, math.Abs(x-w.Centre)-wellWidths*w.Width))
			}
			return size
		}
	})
}

// follow returns the roots, and the atoms that they are likeliest to lead to.
func (p *problem) follow(ctx context.Context) ([]markov.Site, error) {
	atoms := slices.Clone(p.roots[:min(len(p.roots), maxAtoms)])
	chances := map[markov.Site]float64{}
	for _, s := range atoms {
		chances[s] = 1
	}
	for done, depth := 0, 0; done < len(atoms) && len(atoms) < maxAtoms && depth < maxPath; depth++ {
		level := atoms[done:]
		var found []markov.Site
		err := p.land(ctx, level, func(i int, step markov.Landings) error {
			for k, y := range step.X {
				s := markov.Site{X: y, Regime: int(step.Regime[k])}
				if chance := chances[level[i]] * step.Mass[k]; chance > heavyPath && chances[s] == 0 && sideOf(p.bounds, y, y) < 0 {
					chances[s], found = chance, append(found, s)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(found, func(a, b markov.Site) int { return cmp.Compare(chances[b], chances[a]) })
		// Each step gets a tenth of the room that is left, or a long likely path would be crowded out by short unlikely ones.
		done, atoms = len(atoms), append(atoms, found[:min(len(found), max(1, (maxAtoms-len(atoms))/markov.Digit))]...)
	}
	return atoms, nil
}

// read gives a layout the kernel's features in a window.
func (p *problem) read(ctx context.Context, l layout, window [2]float64) (layout, error) {
	features := markov.Features{Breaks: p.Kernel.Traits().Jumps[0]}
	if kernel, ok := p.Kernel.(markov.Readable); ok {
		found, err := kernel.Features(ctx, []markov.Box{markov.Stretch(window[0], window[1])})
		if err != nil {
			return l, err
		} else if found != nil {
			features = found[0]
		}
	}
	l.cuts, l.breaks = apart(features.Cuts(window[:]...)), window[:]
	if breaks := apart(markov.Features{Breaks: features.Breaks}.Cuts(window[:]...)); len(breaks) <= maxBreaks {
		l.breaks = breaks
		for k := 1; k < len(breaks)-1; k++ {
			breaks[k] = newPlaces().snap(breaks[k], sameState/4*math.Abs(breaks[k]))
		}
	}
	return l, nil
}

// apart leaves out the inner ones of some increasing cuts that lie too near a neighbour for a segment between them.
func apart(cuts []float64) []float64 {
	last := cuts[len(cuts)-1]
	near := func(a, b float64) bool { return b-a <= leastCells*narrowest*max(math.Abs(a), math.Abs(b)) }
	kept := cuts[:1:1]
	for _, x := range cuts[1:] {
		if !near(kept[len(kept)-1], x) && !near(x, last) {
			kept = append(kept, x)
		}
	}
	return append(kept, last)
}

// pieces returns the size that puts a node between each two cuts, and several if they are few.
func pieces(cuts []float64) func(float64) float64 {
	share := 1 - grading
	if len(cuts) <= maxBreaks {
		share = 1 / leastCells
	}
	return graded(cuts, lists.Map(lists.Range(len(cuts)-1), func(i int) float64 { return share * (cuts[i+1] - cuts[i]) }))
}

// A node takes bytesPerNode in the mesh, its companions and the solver, and each of its landings bytesPerLanding. Measured.
const bytesPerNode, bytesPerLanding = 1500, 200

// newMesh lays the nodes of each regime, and asks for their steps. The earlier approximation may be nil.
func (p *problem) newMesh(ctx context.Context, l layout, earlier *approximation, sizes func(regime int) func(float64) float64) (*chain, error) {
	window, features := [2]float64{l.breaks[0], l.breaks[len(l.breaks)-1]}, pieces(l.cuts)
	lines := make([]line, p.regimes)
	for regime := range lines {
		var points []float64
		for _, s := range l.atoms {
			if s.Regime == regime && sideOf(window, s.X, s.X) < 0 {
				points = append(points, s.X)
			}
		}
		points, size := slices.CompactFunc(lists.Distinct(points, l.breaks), func(a, b float64) bool { return same(a, b, 0) }), sizes(regime)
		lines[regime] = newLine(l.breaks, points, func(x float64) float64 { return min(size(x), features(x)) })
	}
	c := p.onMesh(l, lines)
	sites := make([]markov.Site, len(c.x))
	for regime, own := range lines {
		for i := own.first; i < own.end(); i++ {
			sites[i] = markov.Site{X: c.x[i], Regime: regime}
		}
	}
	p.Progress("a mesh of %d nodes", len(sites))
	landings := 0
	err := p.land(ctx, sites, func(i int, step markov.Landings) error {
		c.steps[i], landings = &step, landings+len(step.X)
		return p.Allow("the mesh", markov.Bytes(bytesPerNode*len(sites)+bytesPerLanding*landings))
	})
	if err != nil {
		return nil, err
	}
	if earlier != nil && p.renews() {
		c.guess, c.fills = c.transfer(earlier.chain, earlier.v), !earlier.resolvent.Complete()
	}
	if c.guess != nil && p.regimes >= manyRegimes { // its figures will ask for the companions, which need not wait for it
		// They leave it a core, since it has more to do afterwards.
		var next atomic.Int32
		for range min(len(c.thinned), runtime.GOMAXPROCS(0)-1) {
			go func() {
				for k := next.Add(1) - 1; int(k) < len(c.thinned); k = next.Add(1) - 1 {
					if thinner, err := c.thinned[k](); err == nil {
						_, _, _ = thinner.Factor(ctx) // it keeps its failure
					}
				}
			}()
		}
	}
	return c, c.assemble()
}

// onMesh returns a chain that has yet to get its steps and its operator.
func (p *problem) onMesh(l layout, lines []line) *chain {
	c := p.newChain(lines, [2]float64{l.breaks[0], l.breaks[len(l.breaks)-1]})
	c.mesh = &mesh{layout: l, steps: make([]*markov.Landings, len(c.x))}
	c.misfits = sync.OnceValue(func() []misfit {
		all := make([]misfit, 0, len(c.x))
		for i := range lines {
			all = lines[i].appendMisfits(all)
		}
		return all
	})
	for k := range thinnings {
		c.thinned[k] = sync.OnceValues(func() (*chain, error) { return c.thin(k) })
	}
	return c
}

// assemble shares each landing among the nodes around it, and classifies the chain.
func (c *chain) assemble() error {
	n, entries := len(c.x), 0
	for _, step := range c.steps {
		entries += len(step.X)
	}
	c.cells, c.p, c.lottery = make([]int32, 0, entries), linalg.NewSparse(n, entries, stencil*entries), new(linalg.NewSparse(n, 2*entries, 2*entries))
	var hints []int
	for i, step := range c.steps {
		x, firstEscape, square := c.x[i], len(c.escapes), 0.0
		hints = append(hints, make([]int, max(0, len(step.X)-len(hints)))...)
		for k, y := range step.X {
			to, mass := &c.lines[step.Regime[k]], step.Mass[k]
			square += mass * (y - x) * (y - x)
			switch point := to.point(y, x); {
			case mass == 0:
			case c.exits(y):
				c.leave(i, y, mass)
			case point >= 0:
				var run [stencil]float64
				from := min(point, len(c.x)-stencil)
				run[point-from], c.cells = mass, append(c.cells, -1)
				c.p.AddRun(from, run)
				c.lottery.Add(point, mass)
			case y < c.window[0] || y > c.window[1]:
				c.leave(i, y, mass)
			default:
				cell, from := to.locate(y, hints[k])
				w := lagrange((*[stencil]float64)(to.nodes[from:]), y)
				c.p.AddRun(to.first+from, [stencil]float64{mass * w[0], mass * w[1], mass * w[2], mass * w[3]})
				hints[k] = cell
				c.cells = append(c.cells, int32(to.first+cell))
				switch upper := (y - to.nodes[cell]) / (to.nodes[cell+1] - to.nodes[cell]); {
				case upper <= 0:
					c.lottery.Add(to.first+cell, mass)
				case upper >= 1:
					c.lottery.Add(to.first+cell+1, mass)
				default:
					c.lottery.Add(to.first+cell, mass*(1-upper))
					c.lottery.Add(to.first+cell+1, mass*upper)
				}
			}
		}
		c.p.EndRow()
		c.lottery.EndRow()
		c.leaks[exits][i] += step.Ending
		c.endRow(i, firstEscape, square, step.Fault)
	}
	return c.classify()
}

// thin returns the chain on some of the nodes, whose steps are known.
func (c *chain) thin(k int) (*chain, error) {
	lines, kept := make([]line, len(c.lines)), make([][]int, len(c.lines))
	for regime := range lines {
		lines[regime], kept[regime] = c.lines[regime].thin(thinnings[k][0], thinnings[k][1])
	}
	thinner, guess := c.onMesh(c.layout, lines), c.guess
	for regime, own := range lines {
		for k, i := range kept[regime] {
			thinner.steps[own.first+k] = c.steps[i]
		}
	}
	if guess == nil && c.resolvent != nil {
		guess = c.resolvent.Invariant
	}
	if thinner.fills, thinner.thinning = c.fills, k+1; guess != nil {
		thinner.guess = thinner.transfer(c, guess)
	}
	return thinner, thinner.assemble()
}

// transfer returns a measure of another mesh on this one, whose window holds the other's.
func (c *chain) transfer(other *chain, v []float64) []float64 {
	moved := make([]float64, len(c.x))
	for regime, own := range other.lines {
		to, cell := &c.lines[regime], 0
		for i := own.first; i < own.end(); i++ {
			if y := other.x[i]; i >= own.first+len(own.nodes) && to.point(y, y) >= 0 {
				moved[to.point(y, y)] += v[i]
			} else {
				var from int
				cell, from = to.locate(y, cell)
				for k, w := range lagrange((*[stencil]float64)(to.nodes[from:]), y) {
					moved[to.first+from+k] += w * v[i]
				}
			}
		}
	}
	return moved
}

func (c *chain) isNode(i int) bool {
	return slices.ContainsFunc(c.lines, func(l line) bool { return i >= l.first && i < l.first+len(l.nodes) })
}
