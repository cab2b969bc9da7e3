package formula

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// The work of a reading. All are fitted: more finds more features before the rest is left unread, and takes longer where there is no end of them.
const (
	// maxSteps bounds the enclosures on one stretch. A threshold takes about five.
	maxSteps = 1 << 16
	// The whole line is read from zero outward, to lineReach. Each watch stops after outwardBreaks breaks or outwardSteps enclosures on a side.
	lineReach, outwardBreaks, outwardSteps = 1e15, 200, 1 << 12
	// A sine shows in any samples, so its turns are cut only this often: enough to tell that they are there.
	maxTurnCuts = 8
)

// The resolution of a reading. All are fitted.
const (
	// A break covers breakUlps roundings of its place to each side, or up to widestBreak of it where rounding leaves the watch at zero.
	breakUlps, widestBreak = 8, 0x1p-30
	// Near zero it covers finestShare of the stretch, or of 1 if that is less.
	finestShare = 0x1p-70
	// A piece is cut at this share, which avoids round numbers; or in the exponent, if its ends differ by more than wideRatio.
	cutShare, wideRatio = 0.4871, 1024
)

// A piece is a part of the line on which the watches before next are settled.
type piece struct {
	span
	next int
	// ends holds its ends, or the breaks that lie just beyond them.
	ends [2]float64
	// run is nil, or that of a piece from which it was cut.
	run *run
}

// A run is a stretch on which a watch is monotone, and has to be cut only for its range. Its parts need no enclosure
// of that watch, nor of the later ones that have no break in the whole run. A power of x, or a table, takes hundreds of such cuts.
type run struct {
	span
	of       *watch
	unbroken map[int]bool
}

// A reader finds the features on a line by branch and bound. Inner operations come first,
// so a watch is continuous on each piece that reaches it.
type reader struct {
	box
	watches []watch
	state   []float64
	finest  float64
	// outward takes the pieces nearest to zero first. Otherwise the widest go first, and what is left unread is spread evenly.
	outward bool
	// skips, if it is set, says whether to pass over the piece that the box holds.
	skips func() bool
	// spent counts the enclosures and the breaks of each watch.
	spent    [][2]int
	turnCuts int

	queue, done, unread []piece
	breaks              []float64

	// last is the latest enclosure. Watches in a row often share their number.
	last struct {
		*number
		on span
		enclosure
	}
}

// newReader returns one for the line origin + t·direction.
func newReader(watches []watch, origin, direction []float64) *reader {
	r := readers.Get().(*reader)
	*r = reader{
		box: box{origin: origin, axes: append(r.axes[:0], direction)}, watches: watches, queue: r.queue[:0], done: r.done[:0],
		state: append(r.state[:0], origin...), spent: append(r.spent[:0], make([][2]int, len(watches))...),
	}
	return r
}

// readers holds those that are done with, for their memory.
var readers = sync.Pool{New: func() any { return new(reader) }}

// read runs over t in [lo, hi].
func (r *reader) read(lo, hi float64) {
	r.finest = finestShare * min(1, hi-lo)
	r.queue = append(r.queue, piece{span: span{Lo: lo, Hi: hi}, ends: [2]float64{lo, hi}})
	for steps, first := 0, 0; first < len(r.queue); steps++ {
		var p piece
		if last := len(r.queue) - 1; r.outward {
			p, r.queue = r.queue[last], r.queue[:last]
		} else {
			p, first = r.queue[first], first+1
		}
		if r.sides[0] = p.span; r.skips != nil && r.skips() {
			continue
		}
		for p.next < len(r.watches) && r.settles(p, steps < maxSteps) {
			p.next++
		}
		if p.next == len(r.watches) {
			r.done = append(r.done, p)
		}
	}
	r.queue = r.queue[:0]
	slices.Sort(r.breaks)
	r.breaks = slices.CompactFunc(r.breaks, func(a, b float64) bool { return math.Abs(b-a) <= 2*r.resolution(a) })
}

func (r *reader) resolution(t float64) float64 {
	return max(r.finest, breakUlps*fp.Epsilon*math.Abs(t))
}

func (r *reader) valueAt(n *number, t float64) float64 {
	for i, x := range r.origin {
		r.state[i] = x + t*r.axes[0][i]
	}
	return n.at(r.state)
}

// settles reports whether the piece's next watch has no event on it. If not, it passes the piece on in parts.
func (r *reader) settles(p piece, mayCut bool) bool {
	w, spent := &r.watches[p.next], &r.spent[p.next]
	if spent[0]++; r.outward && (spent[0] > outwardSteps || spent[1] >= cmp.Or(w.listed, outwardBreaks)) || w.event == byTurn && r.turnCuts >= maxTurnCuts {
		return true
	}
	if p.run != nil && p.run.unbroken[p.next] {
		return true
	}
	quiet, ends, monotone := r.examine(w, p)
	tiny := p.Width() <= 2*r.resolution(p.Most())
	switch lo, hi := min(ends[0], ends[1]), max(ends[0], ends[1]); {
	case quiet, tiny && !w.breaks():
		return true
	case monotone && w.event == atZero:
		r.cutAtLevel(p, 0, ends)
	case monotone && w.event == atWhole && math.Ceil(lo)+1 > hi:
		r.cutAtLevel(p, math.Ceil(lo), ends)
	case tiny:
		r.breaks = append(r.breaks, middle(p.span))
		spent[1]++
	case !mayCut:
		r.unread = append(r.unread, p)
	default:
		if w.event == byTurn {
			r.turnCuts++
		}
		if monotone && (w.event == byFactor || w.event == atWhole) && !p.inRunOf(w) {
			p.run = r.newRun(p)
		}
		r.divide(p, cutPoint(p.span), 0)
	}
	return false
}

func (r *reader) newRun(p piece) *run {
	unbroken := map[int]bool{}
	for k := p.next + 1; k < len(r.watches); k++ {
		if w := &r.watches[k]; w.breaks() {
			unbroken[k], _, _ = r.examine(w, p)
		}
	}
	return &run{p.span, &r.watches[p.next], unbroken}
}

func (p piece) inRunOf(w *watch) bool {
	return p.run != nil && p.run.of == w && p.run.Lo <= p.Lo && p.Hi <= p.run.Hi
}

// examine reports whether the watch has no event on the piece. If it is monotone there, its values at the ends are its exact range.
func (r *reader) examine(w *watch, p piece) (quiet bool, ends [2]float64, monotone bool) {
	r.sides[0] = p.span
	if monotone = p.inRunOf(w); !monotone {
		if r.last.number != w.number || r.last.on != p.span {
			r.last.number, r.last.on, r.last.enclosure = w.number, p.span, w.enclose(&r.box)
		}
		e := &r.last.enclosure
		quiet, monotone = w.quiet(e.value), !e.broken && (e.slopes[0].Lo >= 0 || e.slopes[0].Hi <= 0)
	}
	if quiet = quiet || !w.reached(&r.box); quiet || !monotone {
		return quiet, ends, false
	}
	ends = [2]float64{r.valueAt(w.number, p.Lo), r.valueAt(w.number, p.Hi)}
	if math.IsNaN(ends[0]) || math.IsNaN(ends[1]) {
		return false, ends, false
	}
	quiet = w.quiet(span{Lo: min(ends[0], ends[1]), Hi: max(ends[0], ends[1])})
	for side := 0; side < 2 && w.event == byFactor && !quiet; side++ {
		// A power that runs into its root has no scale: the break there says all.
		beyond := r.valueAt(w.number, p.ends[side])
		quiet = math.Abs(beyond) <= math.Abs(ends[side]-beyond) && fp.Finite(beyond)
	}
	return quiet || w.event == byFactor && r.isPower(w.number, p.span, ends), ends, true
}

// isPower reports whether a monotone number keeps near a plain power of t on a span. That has no scale, however far it runs: 1 + x² has
// its only one near 1. A sum of powers is convex on logarithmic axes, so the geometric middle shows half of its largest departure.
func (r *reader) isPower(n *number, s span, ends [2]float64) bool {
	const departure = 0.1 // in the logarithm. Fitted: a piece may then begin within a few times the scale
	if s.Contains(0) {
		return false
	}
	at := r.valueAt(n, math.Copysign(math.Sqrt(s.Least())*math.Sqrt(s.Most()), s.Lo))
	first, second := math.Log(at/ends[0]), math.Log(ends[1]/at)
	return math.Abs(first-second) <= 2*departure && math.Abs(first+second) <= (plainPower+departure)*math.Log(s.Most()/s.Least())
}

func cutPoint(s span) float64 {
	least := max(s.Least(), 1)
	switch {
	case s.Lo < 0 && s.Hi > 0:
		return 0
	case s.Most() > wideRatio*least:
		return math.Copysign(math.Pow(least, 1-cutShare)*math.Pow(s.Most(), cutShare), s.Lo+s.Hi)
	}
	return s.Lo + cutShare*s.Width()
}

// cutAtLevel records the one break of a monotone watch.
func (r *reader) cutAtLevel(p piece, level float64, ends [2]float64) {
	w := r.watches[p.next].number
	f := func(t float64) float64 { return r.valueAt(w, t) - level }
	at := quad.Root(f, p.Lo, p.Hi, ends[0]-level, ends[1]-level) + 0
	clearance := r.resolution(at)
	for wider := clearance; wider < widestBreak*max(math.Abs(at), min(1, p.Width())); wider *= breakUlps {
		if (at-wider < p.Lo || f(at-wider) != 0) && (at+wider > p.Hi || f(at+wider) != 0) {
			clearance = wider
			break
		}
	}
	r.breaks = append(r.breaks, at)
	r.spent[p.next][1]++
	p.next++
	r.divide(p, at, clearance)
}

// divide queues the two sides of a point.
func (r *reader) divide(p piece, at, clearance float64) {
	parts := [2]piece{p, p}
	parts[0].Hi, parts[0].ends[1], parts[1].Lo, parts[1].ends[0] = at-clearance, at, at+clearance, at
	if at > 0 {
		parts[0], parts[1] = parts[1], parts[0]
	}
	for _, part := range parts {
		if part.Lo < part.Hi {
			r.queue = append(r.queue, part)
		}
	}
}

// flanks joins neighbouring pieces for as long as no bump can hide in them, and returns the cuts that remain.
func (r *reader) flanks() (cuts []float64) {
	slices.SortFunc(r.done, func(p, q piece) int { return cmp.Compare(p.Lo, q.Lo) })
	var joined piece
	for i, p := range r.done {
		if i == 0 || joined.Hi != p.Lo {
			joined = p
			continue
		}
		joined.Hi, joined.ends[1] = p.Hi, p.ends[1]
		for k := range r.watches {
			w := &r.watches[k]
			if w.breaks() || w.event == byTurn && len(cuts) >= maxTurnCuts {
				continue
			}
			if quiet, _, _ := r.examine(w, joined); !quiet {
				cuts, joined = append(cuts, p.Lo), p
				break
			}
		}
	}
	return cuts
}

// onWholeLine returns the breaks in x[slot] that lie nearest to zero, or else the flanks.
func onWholeLine(watches []watch, x []float64, slot int, flanks bool) (points []float64) {
	if len(watches) == 0 {
		return nil
	}
	direction := make([]float64, len(x))
	direction[slot] = 1
	for _, side := range [2]span{{Lo: -lineReach}, {Hi: lineReach}} {
		r := newReader(watches, x, direction)
		r.outward = true
		if r.read(side.Lo, side.Hi); flanks {
			points = append(points, r.flanks()...)
		} else {
			points = append(points, r.breaks...)
		}
		readers.Put(r)
	}
	// A watch that fades to zero by underflow meets it at the end of the reach.
	points = slices.DeleteFunc(points, func(t float64) bool { return math.Abs(t) >= lineReach })
	return slices.CompactFunc(points, func(a, b float64) bool { return math.Abs(b-a) <= 2*finestShare })
}
