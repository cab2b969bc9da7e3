package law

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/heartbeat"
	"github.com/ergodic-project/ergodic/sdk/internal/legendre"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A span of a draw is sampled at its Gauss nodes, and endInset of its width inside each end, where a thin layer could hide.
// Fitted: further in hides a layer, and further out falls on the wrong side of a jump.
const samplesPerSpan, endInset = legendre.Order + 2, 1e-11

func spanPoints(lo, hi float64) (z [samplesPerSpan]float64) {
	legendre.MapNodes((*vec.Block)(z[1:]), lo, hi)
	inset := min(max(endInset*(hi-lo), float64(legendre.Order)*fp.Epsilon*max(-lo, hi)), z[1]-lo)
	z[0], z[samplesPerSpan-1] = lo+inset, hi-inset
	return z
}

// spanNoise is the relative error that the rounding of its nodes leaves in the integral over a span.
func spanNoise(lo, hi float64) float64 {
	return float64(legendre.Order) * fp.Epsilon * max(-lo, hi) / (hi - lo)
}

// The linear functionals that judge an integrand from its samples: four Legendre coefficients, and the misfit of the interpolant at each end.
const (
	lastButOne = iota
	last
	middleEven
	middleOdd
	gapAtLo
	gapAtHi
	nullRuleCount
	// middleDegree lies half the order before the last.
	middleDegree = legendre.Order/2 - 2
)

var nullRules = func() (rules [nullRuleCount][samplesPerSpan]float64) {
	var p, end vec.Block
	quad.Legendre(end[:], 1-2*endInset)
	for n, t := range legendre.Nodes {
		quad.Legendre(p[:], t)
		for k := range p {
			p[k] *= (float64(k) + 0.5) * legendre.Weights[n]
			rules[gapAtLo][n+1] += p[k] * end[k] * float64(1-k%2*2)
			rules[gapAtHi][n+1] += p[k] * end[k]
		}
		for rule, k := range [...]int{lastButOne: legendre.Order - 2, last: legendre.Order - 1, middleEven: middleDegree, middleOdd: middleDegree + 1} {
			rules[rule][n+1] = p[k]
		}
	}
	rules[gapAtLo][0], rules[gapAtHi][samplesPerSpan-1] = -1, -1
	return rules
}()

// An outerSpan is a span of a compound's source, with the cells that are not yet resolved on it.
type outerSpan struct {
	lo, hi float64
	trials []trial
	// singular marks the ends that lie on a crossing.
	singular [2]bool
}

// A trial is what one span gives to one cell.
type trial struct {
	cell int
	Moments
	// floor is the error that no split would reduce, and relative the error against the integrand's size. It starts as that of the span before.
	floor, relative float64
	crossing        *crossing
}

// A crossing is a root, between two z, of a function of the marks of the laws. It has the values y there.
type crossing struct {
	of   func([]mark) float64
	z, y [2]float64
}

// A mark is a singular point of a law, or the middle of one of its parts with its spread.
type mark struct{ at, spread float64 }

// project integrates the moments of the laws given z against the source. Each cell is refined on its own, breadth first,
// so that a source which is an integral itself is asked for all spans of a level at once.
func (c *compound) project(dst []Moments, cells []Cell, tolerance float64) {
	spans := make([]outerSpan, len(c.cuts)-1)
	for i := range spans {
		spans[i] = outerSpan{lo: c.cuts[i], hi: c.cuts[i+1], trials: make([]trial, len(cells))}
		for j := range cells {
			spans[i].trials[j] = trial{cell: j, relative: 1}
		}
	}
	g := outerPool.Get().(*outerSamples)
	defer outerPool.Put(g)
	sizes := make([]float64, len(cells))
	allowed := func(j int) float64 { return max(cells[j].slack, Allowance(tolerance, sizes[j])) }
	for budget := maxSpans * (len(cells) + len(spans)); len(spans) > 0; {
		measures := c.measures(spans, tolerance)
		for j := range sizes {
			sizes[j] = max(0, dst[j].Block[0])
		}
		// The heaviest spans go first, and show what the others can leave out.
		order := make([]int, len(spans))
		for i := range order {
			order[i] = i
		}
		slices.SortFunc(order, func(i, j int) int { return cmp.Compare(measures[j].Block[0], measures[i].Block[0]) })
		for _, i := range order {
			spans[i].trials = slices.DeleteFunc(spans[i].trials, func(t trial) bool {
				most := math.Abs(measures[i].Block[0]) + measures[i].Err
				if cells[t.cell].density || most > slackShare*allowed(t.cell) {
					return false
				}
				dst[t.cell].Err += most
				return true
			})
			c.try(g, &spans[i], &measures[i], cells, allowed, tolerance)
			for _, t := range spans[i].trials {
				sizes[t.cell] += max(0, t.Block[0]-t.Err)
			}
		}
		heartbeat.Beat()
		budget -= len(spans)
		var next []outerSpan
		for _, s := range spans {
			s.trials = slices.DeleteFunc(s.trials, func(t trial) bool {
				done := t.Err <= max(t.floor, allowed(t.cell)) || budget < 0 || !splittable(s.lo, s.hi)
				if done {
					dst[t.cell].add(&t.Moments, 1)
				}
				return done
			})
			if len(s.trials) > 0 {
				at, crosses := c.cut(&s)
				next = append(next, outerSpan{s.lo, at, s.trials, [2]bool{s.singular[0], crosses}}, outerSpan{at, s.hi, slices.Clone(s.trials), [2]bool{crosses, s.singular[1]}})
			}
		}
		spans = next
	}
}

// measures returns the moments of the source on each span.
func (c *compound) measures(spans []outerSpan, tolerance float64) []Moments {
	var missing []Cell
	key := func(lo, hi float64) [3]float64 { return [3]float64{lo, hi, tolerance} }
	for _, s := range spans {
		if _, known := c.measured.Load(key(s.lo, s.hi)); !known {
			missing = append(missing, Panel(s.lo, s.hi))
		}
	}
	found := make([]Moments, len(missing), len(spans))
	if c.measure.AddMoments(found, missing, 1, tolerance); !c.measure.Integrated() {
		return found
	}
	for i, cell := range missing {
		c.measured.Store(key(cell.Lo, cell.Hi), found[i])
	}
	found = found[:len(spans)]
	for i, s := range spans {
		m, _ := c.measured.Load(key(s.lo, s.hi))
		found[i] = m.(Moments)
	}
	return found
}

// cut returns the middle one of the span's crossings, or else a point that grades it toward a singular end, or else its middle.
func (c *compound) cut(s *outerSpan) (at float64, crosses bool) {
	var crossings []*crossing
	for _, t := range s.trials {
		if t.crossing != nil {
			crossings = append(crossings, t.crossing)
		}
	}
	if len(crossings) > 0 {
		x := crossings[len(crossings)/2]
		var marks []mark
		at = quad.Root(func(z float64) float64 {
			marks = c.marks(marks[:0], c.given(z))
			return x.of(marks)
		}, x.z[0], x.z[1], x.y[0], x.y[1])
		if splittable(s.lo, at) && splittable(at, s.hi) {
			return at, true
		}
	}
	return c.where.cut(s.lo, s.hi, s.singular), false
}

func (c *compound) marks(dst []mark, l Law) []mark {
	var points [8]float64
	for _, y := range c.singular(points[:0], l) {
		dst = append(dst, mark{at: y})
	}
	for i := range l.parts {
		p := &l.parts[i]
		centre, spread := locate(p.Shape)
		dst = append(dst, mark{p.Shift + p.Scale*centre, math.Abs(p.Scale) * spread})
	}
	return dst
}

// outerSamples holds the laws from the points of one span.
type outerSamples struct {
	cells  []Cell
	column []Moments
	values [][samplesPerSpan]vec.Block
	errs   []float64
	marks  [samplesPerSpan][]mark
	y, f   []float64
}

var outerPool = sync.Pool{New: func() any { return new(outerSamples) }}

func resized[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

// take records the law at point n.
func (g *outerSamples) take(n int, l Law, tolerance float64) {
	if g.cells[0].density {
		l.Densities(g.f, g.y)
		for j, v := range g.f {
			g.values[j][n][0] = min(v, fp.Huge)
		}
		return
	}
	clear(g.column)
	l.AddMoments(g.column, g.cells, 1, tolerance)
	for _, a := range l.atoms {
		j := sort.Search(len(g.cells), func(j int) bool { return g.cells[j].To > a.At })
		if j == len(g.cells) || a.At < g.cells[j].From {
			continue
		}
		if cell := &g.cells[j]; cell.massOnly() {
			g.column[j].Block[0] += a.Mass
		} else {
			vec.AddLegendreMoments(&g.column[j].Block, &vec.Block{legendre.Local(a.At, cell.Lo, cell.Hi)}, &vec.Block{a.Mass})
		}
	}
	for j := range g.column {
		g.values[j][n], g.errs[j] = g.column[j].Block, max(g.errs[j], g.column[j].Err)
	}
}

// leastDecay is how far the fall of a series over half its terms is trusted to go on. Fitted: smaller is more hopeful of a faint kink.
const leastDecay = 0.01

// slackShare is the part of a cell's allowance that the laws from one span may use. Fitted: a cell takes some tens of spans.
const slackShare = 0.03

// try fills in the span's trials.
//
// The rule is exact for the interpolant of the integrand, so its error is Σ c[k]·m[32 - k] over the coefficients c that
// the samples miss and the moments m of the source. The first, the middle and the last of those terms stand for all.
func (c *compound) try(g *outerSamples, s *outerSpan, measure *Moments, cells []Cell, allowed func(cell int) float64, tolerance float64) {
	mass, n := math.Abs(measure.Block[0]), len(s.trials)
	if mass == 0 || n == 0 {
		s.trials = nil
		return
	}
	g.cells, g.column, g.values, g.errs, g.y, g.f = g.cells[:0], resized(g.column, n), resized(g.values, n), resized(g.errs, n), g.y[:0], resized(g.f, n)
	for _, t := range s.trials {
		cell := cells[t.cell]
		cell.slack = slackShare * allowed(t.cell) / mass
		g.cells, g.y = append(g.cells, cell), append(g.y, cell.From)
	}
	zs := spanPoints(s.lo, s.hi)
	for n, z := range zs {
		l := c.continuous(c.given(z))
		g.marks[n] = c.marks(g.marks[n][:0], l)
		g.take(n, l, tolerance)
	}
	m := measure.Block
	weights := measure.toRule()
	for j := range s.trials {
		t, values := &s.trials[j], g.values[j][:]
		peak := 0.0
		for n := range values {
			peak = max(peak, math.Abs(values[n][0]))
		}
		before := t.relative
		if *t = (trial{cell: t.cell, relative: 1}); peak == 0 {
			t.Err = mass * g.errs[j]
			continue
		}
		var size [nullRuleCount]float64
		for rule := range size {
			vec.CombineBlocks(&t.Block, nullRules[rule][:], values)
			for _, v := range t.Block {
				if v = math.Abs(v); v > size[rule] {
					size[rule] = v
				}
			}
		}
		vec.CombineBlocks(&t.Block, weights[:], values[1:samplesPerSpan-1])
		tail := size[lastButOne] + size[last]
		decay := max(leastDecay, min(1, tail/(size[middleEven]+size[middleOdd]+fp.Tiny)))
		t.Err = tail * decay * (math.Abs(m[legendre.Order-2]) + math.Abs(m[legendre.Order-1]) + decay*mass)
		t.Err += tail * decay * (math.Abs(m[middleDegree+2]) + math.Abs(m[middleDegree+3]))
		// What an end sees beyond the polynomial's own error lies outside the last node.
		t.Err += math.Abs(weights[0])*max(0, size[gapAtLo]-2*tail) + math.Abs(weights[legendre.Order-1])*max(0, size[gapAtHi]-2*tail)
		inherited := mass*g.errs[j] + peak*measure.Err
		t.relative, t.floor = t.Err/(peak*mass), 2*inherited+peak*mass*(g.cells[j].Noise()+spanNoise(s.lo, s.hi))
		// A layer that only an end sees looks the same after each split, but it is no noise.
		if t.Err += inherited; stalled(t.relative, before) && max(size[gapAtLo], size[gapAtHi]) < tail/leastDecay {
			t.floor = t.Err
		}
	}
	g.findCrossings(s.trials, &zs, mass)
}

// findCrossings marks the cells whose edge a singular point passes between two samples, or a narrow part
// leaps over. It marks all where the laws gain or lose a part. All of the span's mass is then in doubt.
func (g *outerSamples) findCrossings(trials []trial, zs *[samplesPerSpan]float64, mass float64) {
	for n := 1; n < len(zs); n++ {
		before, after := g.marks[n-1], g.marks[n]
		doubt := func(j int, width float64, of func([]mark) float64) {
			if t := &trials[j]; t.crossing == nil {
				t.crossing, t.floor, t.relative = &crossing{of, [2]float64{zs[n-1], zs[n]}, [2]float64{of(before), of(after)}}, 0, 1
				if t.Err = max(t.Err, mass); g.cells[j].density {
					t.Err = max(t.Err, mass/width)
				}
			}
		}
		if count := len(before); count != len(after) {
			for j := range trials {
				doubt(j, 1, func(marks []mark) float64 { return 0.5 - math.Abs(float64(len(marks)-count)) })
			}
			continue
		}
		for k := range after {
			lo, hi := min(before[k].at, after[k].at), max(before[k].at, after[k].at)
			if hi-lo <= 2*(before[k].spread+after[k].spread) {
				continue
			}
			slack := float64(legendre.Order) * fp.Epsilon * max(-lo, hi)
			for j := sort.Search(len(g.cells), func(j int) bool { return g.cells[j].To > lo }); j < len(g.cells) && g.cells[j].From < hi; j++ {
				for _, edge := range [2]float64{g.cells[j].From, g.cells[j].To} {
					if lo+slack < edge && edge < hi-slack && trials[j].crossing == nil {
						doubt(j, hi-lo, func(marks []mark) float64 {
							if k >= len(marks) {
								return 0
							}
							return marks[k].at - edge
						})
					}
				}
			}
		}
	}
}
