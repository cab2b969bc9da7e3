package scalar

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/heartbeat"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const order = legendre.Order

// When the outer integral accepts a span. All are fitted; what a looser choice leaves unresolved shows in the blocks' errors.
const (
	// maxSpans bounds the work on one source.
	maxSpans = 6000
	// A span is not split if rounding moves its nodes by maxRoundoff of its width.
	maxRoundoff = 1e-3
	// A block's tolerance falls with the root of its mass, down to this factor. Smaller resolves blocks that hold nothing.
	minToleranceFactor = 1e-5
	// The integrand's noise, in roundings of its argument and its value, and of a target's edges. Smaller splits on noise.
	noiseRoundings, edgeRoundings = 4, 8
	// A relative error below stallLevel that maxStalls splits in a row fail to reduce by stallGain is noise too.
	stallLevel, stallGain, maxStalls = 1e-8, 1.5, 2
	// A span is split at this share of its width from a singular end, which grades the spans geometrically. It affects only their number.
	gradingShare = 0.2
	// A source counts as unread altogether if more than this share of it is, or if it has more features than this.
	// Those are mostly the wide panels of a far tail, whose spans would cost minutes and move nothing.
	mostlyUnread, maxFeatures = 0.1, 1024
)

// Project computes the Galerkin blocks ∫∫ φ_a(x) p(x, y) φ_b(y) dy dx, a source at a time on all cores.
//
// The inner integral is exact on the law's table. The outer one is adaptive for
// each target on its own, and splits where a breakpoint or an atom crosses an edge.
// Here φ_a is the density of source moment a, and φ_b the Legendre polynomial P_b on the target.
func (c *Chain) Project(ctx context.Context, request *wire.ProjectRequest, send func(*wire.ProjectRow) error) error {
	// Rows leave in batches, which share a system call.
	var sending sync.Mutex
	var batch []*wire.ProjectRow
	values := 0
	flush := func() (err error) {
		for i := 0; i < len(batch) && err == nil; i++ {
			err = send(batch[i])
		}
		batch, values = nil, 0
		return err
	}
	err := c.eachRow(ctx, request, func(i int, r *row) error {
		source, packed := r.source, r.pack(i, request.GetTargets())
		r.release()
		if sum := floats.Sum(packed.GetValues()) + floats.Sum(packed.GetErrors()); math.IsNaN(sum - sum) {
			return fmt.Errorf("a step from x between %.4g and %.4g is too small or too large for floating point. Write the model in log(x), or in other units", source.GetLower(), source.GetUpper())
		}
		sending.Lock()
		defer sending.Unlock()
		if batch, values = append(batch, packed), values+len(packed.GetValues()); values < valuesPerMessage {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// eachRow passes the row of each source to use, from all cores. Those of intervals are relayed if the chain has stages.
func (c *Chain) eachRow(ctx context.Context, request *wire.ProjectRequest, use func(source int, r *row) error) error {
	sources, relayed := request.GetSources(), map[*wire.Cell]*row{}
	if first, _ := c.stages(); first != nil {
		intervals := slices.DeleteFunc(slices.Clone(sources), func(s *wire.Cell) bool { return s.GetLower() == s.GetUpper() })
		// The second stage may be undefined between the values of the first. Any true fault shows again below.
		rows, err := c.relayRows(ctx, &wire.ProjectRequest{Sources: intervals, Targets: request.GetTargets(), Atoms: request.GetAtoms(), Tolerance: request.GetTolerance()})
		for i := 0; i < len(rows) && err == nil; i++ {
			relayed[intervals[i]] = &rows[i]
		}
	}
	targets, atoms := newTargets(request.GetTargets()), newTargets(request.GetAtoms())
	return parallel.For(ctx, len(sources), func(i int) error {
		if r := relayed[sources[i]]; r != nil {
			return use(i, r)
		}
		r := c.newRow(sources[i], atoms, request.GetTolerance(), len(targets))
		if err := r.compute(ctx, targets); err != nil {
			return err
		}
		return use(i, r)
	})
}

func (c *Chain) newRow(source *wire.Cell, atoms []target, tolerance float64, targets int) *row {
	if source.GetLower() < source.GetUpper() {
		c = c.interpolated(tolerance)
	}
	return &row{chain: c, source: source, atoms: atoms, tolerance: tolerance, blocks: make([]*block, targets)}
}

// release gives up the row's blocks.
func (r *row) release() {
	for _, b := range r.blocks {
		if b != nil {
			blockPool.Put(b)
		}
	}
}

// A row is the work on one source.
type row struct {
	chain     *Chain
	source    *wire.Cell
	atoms     []target
	tolerance float64
	blocks    []*block // by the target's index in the request
	samples   *samples
}

type block struct {
	values [order * order]float64
	err    float64
	// size is the largest estimate of the block's mass so far, which sets its tolerance.
	size float64
}

var blockPool = sync.Pool{New: func() any { return new(block) }}

func (r *row) block(t *target) *block {
	if r.blocks[t.index] == nil {
		r.blocks[t.index] = blockPool.Get().(*block)
		*r.blocks[t.index] = block{}
	}
	return r.blocks[t.index]
}

func (r *row) pack(source int, cells []*wire.Cell) *wire.ProjectRow {
	size := 0
	for j, b := range r.blocks {
		if b != nil {
			size += r.source.Size() * cells[j].Size()
		}
	}
	out := &wire.ProjectRow{Source: uint32(source), Values: make([]float64, 0, size)}
	for j, b := range r.blocks {
		if b == nil {
			continue
		}
		if b.values[0] != 0 {
			out.Targets, out.Errors = append(out.Targets, uint32(j)), append(out.Errors, b.err)
			for k := range r.source.Size() {
				out.Values = append(out.Values, b.values[k*order:][:cells[j].Size()]...)
			}
		}
	}
	return out
}

// A span is a part of the source, with the targets that are not yet resolved on it.
type span struct {
	lo, hi  float64
	targets []target
	history []history
	// A singular end lies on a crossing, where the integrand may be singular.
	singularLo, singularHi bool
}

// history tells noise, which halving does not reduce, from a feature.
type history struct {
	relativeError float64
	stalls        int
}

func (r *row) compute(ctx context.Context, targets []target) error {
	lo, hi := r.source.GetLower(), r.source.GetUpper()
	if lo == hi {
		branches, err := r.chain.appendBranches(nil, int(r.source.GetRegime()), lo)
		errs := make([]float64, len(targets))
		r.projectBranches(branches, lo, targets, errs, func(i int) *vec.Block { return (*vec.Block)(r.block(&targets[i]).values[:]) })
		for i, t := range targets {
			if b := r.blocks[t.index]; b != nil {
				b.err = errs[i]
			}
		}
		return err
	}
	r.samples = samplePool.Get().(*samples)
	defer samplePool.Put(r.samples)
	whole := span{lo: lo, hi: hi, targets: targets, history: make([]history, len(targets))}
	// Breadth first, so that a spent budget leaves every part about equally resolved.
	queue, unread := whole.cutAt(r.chain.Between(lo, hi))
	queue = slices.DeleteFunc(queue, func(s span) bool { return unread == 0 && ctx.Err() == nil && r.addSwapped(&s) })
	if float64(len(queue)) > 1/sliverShare {
		queue = slices.DeleteFunc(queue, func(s span) bool { return ctx.Err() == nil && r.addSliver(&s) })
	}
	for done, first := 0, len(queue); len(queue) > 0; done++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		heartbeat.Beat()
		s := queue[0]
		if err := r.sample(&s); err != nil {
			return err
		}
		if done < first && unread < 1 {
			if turns := r.turns(&s); len(turns) > 0 {
				queue = append(queue[1:], s.cut(turns, true)...)
				continue
			}
		}
		rest := r.accept(&s, done+len(queue) > maxSpans || unread == 1)
		if queue = queue[1:]; len(rest.targets) > 0 {
			queue = append(queue, r.split(&rest)...)
		}
	}
	// The mass that starts in an unread part may land anywhere: it counts where it is put, and where it should be.
	for _, b := range r.blocks {
		if b != nil {
			b.err += 2 * unread * math.Abs(b.values[0])
		}
	}
	return nil
}

// cutAt divides the span at the kernel's features, and returns the share of it that has more than are listed.
func (s *span) cutAt(f formula.Features) (spans []span, unread float64) {
	for _, part := range f.Unread {
		unread += (part.Hi[0] - part.Lo[0]) / (s.hi - s.lo)
	}
	if unread > mostlyUnread || len(f.Breaks)+len(f.Flanks) > maxFeatures {
		return []span{*s}, 1
	}
	for _, part := range s.cut(f.Breaks, true) {
		first, _ := slices.BinarySearch(f.Flanks, math.Nextafter(part.lo, part.hi))
		last, _ := slices.BinarySearch(f.Flanks, part.hi)
		spans = append(spans, part.cut(f.Flanks[first:max(first, last)], false)...)
	}
	return spans, unread
}

// cut divides the span at sorted points inside it.
func (s *span) cut(points []float64, singular bool) []span {
	spans := make([]span, len(points)+1)
	for i := range spans {
		spans[i] = *s
		if i > 0 {
			spans[i].lo, spans[i].singularLo = points[i-1], singular
		}
		if i < len(points) {
			spans[i].hi, spans[i].singularHi = points[i], singular
		}
	}
	return spans
}

// accept adds the targets that the samples resolve to the row, and returns the span with the others.
func (r *row) accept(s *span, force bool) span {
	share := (s.hi - s.lo) / (r.source.GetUpper() - r.source.GetLower())
	roundoff := fp.Epsilon * max(math.Abs(s.lo), math.Abs(s.hi)) / (s.hi - s.lo)
	force = force || roundoff > maxRoundoff || share < fp.Negligible
	estimates := make([]estimate, len(s.targets))
	histories := slices.Clone(s.history)
	pending := make([]bool, len(s.targets))
	if !force {
		r.samples.markSkipped(s.targets, pending)
	}
	wobbles := sync.OnceValue(r.samples.wobbles)
	for i := range s.targets {
		t := &s.targets[i]
		if !r.samples.touched[i] {
			continue
		}
		e := r.samples.estimate(i)
		b := r.block(t)
		b.size = max(b.size, share*e.mass)
		noise := noiseRoundings*roundoff*e.variation + 2*r.samples.errs[i]
		if t.size > 1 {
			noise += fp.Epsilon * (noiseRoundings*e.peak + r.samples.edgeNoise(e)*max(math.Abs(t.lo), math.Abs(t.hi))/(t.hi-t.lo))
		}
		h := &histories[i]
		if relative := e.err / e.peak; relative < stallLevel && relative > h.relativeError/stallGain && h.relativeError > 0 {
			*h = history{relative, h.stalls + 1}
		} else {
			*h = history{relative, 0}
		}
		estimates[i] = e
		resolved := share*e.err <= r.tolerance*max(minToleranceFactor, math.Sqrt(b.size)) || e.err <= noise || h.stalls >= maxStalls
		resolved = resolved || t.lo < t.hi && slices.ContainsFunc(wobbles(), func(w wobble) bool { return e.err <= e.peak*w.noise(t) })
		pending[i] = pending[i] || !force && !resolved
	}
	// A target that no node reached may yet be reached from the new ones.
	again := slices.Contains(pending, true)
	rest := span{lo: s.lo, hi: s.hi, singularLo: s.singularLo, singularHi: s.singularHi}
	var basis *[order][outerNodes]float64
	for i := range s.targets {
		switch touched := r.samples.touched[i]; {
		case pending[i] || !touched && again:
			rest.targets, rest.history = append(rest.targets, s.targets[i]), append(rest.history, histories[i])
		case touched:
			if basis == nil {
				basis = r.basis(s, share)
			}
			b := r.block(&s.targets[i])
			b.err += share * (estimates[i].err + r.samples.errs[i])
			r.samples.addTo(b, i, basis)
		}
	}
	return rest
}

// basis returns the source's basis densities at the span's nodes, times the weights.
func (r *row) basis(s *span, share float64) *[order][outerNodes]float64 {
	var basis [order][outerNodes]float64
	lo, hi := r.source.GetLower(), r.source.GetUpper()
	mid := ((s.lo - lo) + (s.hi - hi)) / (hi - lo)
	var p vec.Block
	for n, t := range outer.nodes {
		quad.Legendre(p[:], mid+share*t)
		for k := range p {
			basis[k][n] = (float64(k) + 0.5) * p[k] * outer.weights[n] * share
		}
	}
	return &basis
}

func (r *row) split(s *span) []span {
	if crossings := r.crossings(s); len(crossings) > 0 {
		return s.cut(crossings, true)
	}
	share := 0.5
	if s.singularLo != s.singularHi {
		if share = gradingShare; s.singularHi {
			share = 1 - gradingShare
		}
	}
	return s.cut([]float64{s.lo + share*(s.hi-s.lo)}, false)
}

// crossings returns the x at which a breakpoint or an atom crosses an edge of a pending target.
func (r *row) crossings(s *span) []float64 {
	var found []float64
	points := &r.samples.points
	for n := 1; n < len(points); n++ {
		a, b := &points[n-1], &points[n]
		for j := 0; j < len(a.singularities) && len(a.singularities) == len(b.singularities); j++ {
			edge, ok := middleEdge(s.targets, a.singularities[j], b.singularities[j])
			if !ok {
				continue
			}
			var p point
			x := quad.Root(func(x float64) float64 {
				if r.evaluate(&p, x) != nil || len(p.singularities) != len(a.singularities) || math.Abs(p.singularities[j]-edge) <= fp.Epsilon*math.Abs(edge) {
					return 0
				}
				return p.singularities[j] - edge
			}, a.x, b.x, a.singularities[j]-edge, b.singularities[j]-edge)
			found = append(found, x)
		}
	}
	return s.inside(found)
}

// inside returns the points in order, without those that rounding does not tell from each other or from the span's ends.
func (s *span) inside(found []float64) []float64 {
	slices.Sort(found)
	near := manyRoundings * max(math.Abs(s.lo), math.Abs(s.hi))
	found = slices.DeleteFunc(found, func(x float64) bool { return x-s.lo <= near || s.hi-x <= near })
	return slices.CompactFunc(found, func(a, b float64) bool { return math.Abs(a-b) <= near })
}

// middleEdge returns the middle one of the targets' edges that lie strictly between a and b.
func middleEdge(targets []target, a, b float64) (float64, bool) {
	a, b = min(a, b), max(a, b)
	if b-a <= edgeRoundings*fp.Epsilon*math.Abs(a) {
		return 0, false
	}
	var edges []float64
	for i := range targets {
		for _, edge := range [2]float64{targets[i].lo, targets[i].hi} {
			if a < edge && edge < b {
				edges = append(edges, edge)
			}
		}
	}
	if len(edges) == 0 {
		return 0, false
	}
	return edges[len(edges)/2], true
}
