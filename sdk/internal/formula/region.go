package formula

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/interval"
)

// The search of a box. All are fitted.
const (
	// maxBoxes bounds the work. A corner or a peak takes some hundreds.
	maxBoxes = 1 << 17
	// A corner is located to this share of the box, and a peak needs to be only if it is that narrow.
	cornerShare = 0x1p-36
	// Landmarks within this many of their own widths are one.
	sameLandmark = 8
)

// featuresInBox finds the features in t[0] of the integral over the other axes.
//
// A region or a bump is bounded by level sets of the watches. If one such set closes on itself, the watch has
// a critical point within it. If several enclose the region, they meet in a corner or touch. Otherwise the set
// reaches a face of the box, where the same holds in one dimension less. So lines through those landmarks,
// and along the edges, cross every feature.
func featuresInBox(root *number, watches []watch, whole box) (f Features) {
	s, origin, axes := boxSearch{root: root, watches: watches, whole: whole}, whole.origin, whole.axes
	for _, w := range watches {
		core := w.core()
		if i := slices.IndexFunc(s.cores, core.parallels); i >= 0 {
			core = s.cores[i]
		}
		s.cores = append(s.cores, core)
	}
	faces := []box{s.whole}
	for k := 1; k < len(axes); k++ {
		for _, face := range faces {
			for _, end := range [2]float64{whole.sides[k].Lo, whole.sides[k].Hi} {
				face.sides[k] = interval.Point(end)
				faces = append(faces, face)
			}
		}
	}
	line := func(through *box) {
		start := slices.Clone(origin)
		for k := 1; k < len(axes); k++ {
			for i := range start {
				start[i] += (through.sides[k].Lo + cutShare*through.sides[k].Width()) * axes[k][i]
			}
		}
		on := featuresOnLine(nil, watches, start, axes[0], whole.sides[0].Lo, whole.sides[0].Hi)
		f.Breaks, f.Flanks = append(f.Breaks, on.Breaks...), append(f.Flanks, on.Flanks...)
		for _, part := range on.Unread {
			slab := s.whole
			slab.sides[0] = span{Lo: part.Lo[0], Hi: part.Hi[0]}
			f.Unread = append(f.Unread, slab.enclosure(s.root))
		}
	}
	line(&s.whole)
	for _, face := range faces {
		if len(face.free()) == 1 {
			line(&face)
			continue
		}
		landmarks, unread := s.search(face)
		for _, b := range landmarks {
			f.Breaks = append(f.Breaks, middle(b.sides[0]))
			if b.peak {
				line(&b.box)
			}
		}
		for _, b := range unread {
			f.Unread = append(f.Unread, b.enclosure(root))
		}
	}
	return f.With(Features{})
}

// free lists the axes along which the box extends.
func (b *box) free() (axes []int) {
	for k := range b.axes {
		if !b.sides[k].IsPoint() {
			axes = append(axes, k)
		}
	}
	return axes
}

// core returns the innermost number of which n is a function alone. The level sets of n are level sets of it.
func (n *number) core() *number {
	var inner *number
	for _, arg := range n.args {
		if arg.variables == 0 {
			continue
		}
		if core := arg.core(); inner == nil {
			inner = core
		} else if !inner.equals(core) {
			return n
		}
	}
	if inner == nil {
		return n
	}
	return inner
}

func (n *number) equals(m *number) bool {
	if n.variables == 0 {
		return m.is(n.at(nil))
	}
	return n == m || n.op == m.op && n.table == m.table && n.variables == m.variables && slices.EqualFunc(n.args, m.args, (*number).equals)
}

// parallels reports whether two numbers differ only by a constant, or by their sign too, as far as their terms show. Their level sets then never cross.
func (n *number) parallels(m *number) bool {
	type term struct {
		*number
		sign float64
	}
	var terms []term
	var add func(n *number, sign float64)
	add = func(n *number, sign float64) {
		switch i := slices.IndexFunc(terms, func(t term) bool { return t.equals(n) }); {
		case n.variables == 0:
		case n.op == "+" || n.op == "-":
			add(n.args[0], sign)
			add(n.args[1], sign*(2*truth(n.op == "+")-1))
		case i >= 0:
			terms[i].sign += sign
		default:
			terms = append(terms, term{n, sign})
		}
	}
	return slices.ContainsFunc([]float64{1, -1}, func(sign float64) bool {
		terms = nil
		add(n, 1)
		add(m, sign)
		return !slices.ContainsFunc(terms, func(t term) bool { return t.sign != 0 })
	})
}

type boxSearch struct {
	root    *number
	watches []watch
	cores   []*number
	whole   box
}

// A suspect is a box that may hold a landmark.
type suspect struct {
	box
	// critical lists the watches that may have an event and a critical point in it.
	critical []int
	peak     bool
}

// search bisects the boxes that may hold a landmark, the widest first.
func (s *boxSearch) search(face box) (landmarks, unread []suspect) {
	free := face.free()
	note := func(b suspect) {
		known := func(other suspect) bool {
			return other.peak == b.peak && !slices.ContainsFunc(free, func(k int) bool {
				return math.Abs(middle(other.sides[k])-middle(b.sides[k])) > min(other.sides[k].Width(), b.sides[k].Width())*(1+sameLandmark*truth(!b.peak))
			})
		}
		if !slices.ContainsFunc(landmarks, known) {
			landmarks = append(landmarks, b)
		}
	}
	queue := []suspect{{box: face}}
	for steps := 0; len(queue) > 0; steps++ {
		if steps == maxBoxes {
			return landmarks, queue
		}
		b := queue[0]
		queue = queue[1:]
		peak, moves := s.inspect(&b, free)
		if b.peak = peak; peak {
			note(b)
		}
		widest, share := -1, cornerShare
		for _, k := range free {
			if own := b.sides[k].Width() / s.whole.sides[k].Width(); moves[k] && own > share {
				widest, share = k, own
			}
		}
		if widest >= 0 {
			lower, upper, side := b, b, b.sides[widest]
			lower.sides[widest].Hi = side.Lo + cutShare*side.Width()
			upper.sides[widest].Lo = lower.sides[widest].Hi
			queue = append(queue, lower, upper)
		} else if moves != [maxAxes]bool{} {
			b.peak = len(b.critical) > 0
			note(b)
		}
	}
	return landmarks, nil
}

// inspect reports whether the box lies around a critical point and within its level set, and along which axes it is worth cutting.
func (s *boxSearch) inspect(b *suspect, free []int) (peak bool, moves [maxAxes]bool) {
	var open []*number
	var gradients [][maxAxes]span
	inherited := b.critical
	b.critical = nil
	mark := func(gradient [maxAxes]span) {
		for _, k := range free {
			moves[k] = moves[k] || gradient[k] != span{}
		}
	}
	for i := range s.watches {
		w := &s.watches[i]
		active := w.event != byTurn && w.activeIn(b.box)
		if !active && !slices.Contains(inherited, i) {
			continue
		}
		gradient, level, constant := s.cores[i].enclose(&b.box).slopes, true, true
		for k := range gradient {
			if !slices.Contains(free, k) {
				gradient[k] = span{}
			}
			level, constant = level && gradient[k].Contains(0), constant && (k == 0 || gradient[k] == span{})
		}
		switch {
		case constant: // along the other axes, so any line finds its features
			continue
		case !active:
			peak = peak || level
			continue
		case level:
			b.critical = append(b.critical, i)
			mark(gradient)
		}
		if w.event != byFactor && !slices.Contains(open, s.cores[i]) && !slices.ContainsFunc(gradients, func(g [maxAxes]span) bool { return cross(g, gradient) == [maxAxes]span{} }) {
			open, gradients = append(open, s.cores[i]), append(gradients, gradient)
		}
	}
	for i, g := range gradients {
		for _, h := range gradients[:i] {
			if c := cross(g, h); len(gradients) >= len(free) || c[0].Contains(0) && c[1].Contains(0) && c[2].Contains(0) {
				mark(g)
				mark(h)
			}
		}
	}
	if moves != [maxAxes]bool{} && s.root != nil {
		if v := s.root.enclose(&b.box).value; v.IsPoint() || v.IsEmpty() {
			return peak || len(inherited) > 0, [maxAxes]bool{}
		}
	}
	return peak, moves
}

// maxForks is the number of jumps in one box whose sides are told apart. Fitted: one for each axis, and each doubles the work.
const maxForks = maxAxes

// activeIn reports whether the watch may have its event in the box. Across a jump it takes no value
// between those on the two sides, so it is read on each: else every box along the jump would be suspect.
func (w *watch) activeIn(b box) bool {
	e := w.enclose(&b)
	if w.quiet(e.value) || !w.reached(&b) {
		return false
	}
	for b.path = 0; e.broken && b.path < 1<<maxForks; b.path++ {
		if b.forks = maxForks; !w.quiet(w.enclose(&b).value) {
			return true
		}
	}
	return !e.broken
}

func cross(g, h [maxAxes]span) (c [maxAxes]span) {
	for k := range c {
		i, j := (k+1)%maxAxes, (k+2)%maxAxes
		c[k] = g[i].Mul(h[j]).Sub(g[j].Mul(h[i]))
	}
	return c
}
