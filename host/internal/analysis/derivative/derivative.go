// Package derivative finds the slopes of figures from their values at neighbouring parameters.
//
// The error of a slope has two parts. The stated errors of the values bound one, whatever their cause. The other is what
// the interpolating polynomial leaves out, which its last term shows. Nodes are added, and the step is changed, until
// the two balance (Ridders, Advances in Engineering Software 4, 1982). At a kink or a jump the second does not fall with the step.
package derivative

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A Sample is the figures at one point, or why the model has none there.
type Sample struct {
	Figures []markov.Figure
	Err     error
}

// A Function gives a sample for each point. Its error ends all work.
type Function func(ctx context.Context, points [][]float64) ([]Sample, error)

// A Request is for the derivatives in each coordinate of a point.
type Request struct {
	Function
	At []float64
	// Figures are those at the point, and Tolerance is the relative error at which their derivatives are good enough.
	Figures   []markov.Figure
	Tolerance float64
	// Precision is the relative error of the figures, or 0 if they show that themselves.
	Precision float64
}

// A Derivative is that of all the figures in one coordinate.
type Derivative struct {
	// The size of each is at least that of its figure over that of the coordinate.
	Figures []markov.Figure
	// Within is how near to the point those figures jump or bend whose derivative does not exist.
	Within float64
	// Side is -1 or 1 if only one has an answer. Obstacle is why the first neighbour that failed did so.
	Side     float64
	Obstacle error
	// Still marks the figures that were the same at all the neighbours, but for their errors.
	Still []bool
}

// Solve asks for the neighbours in all coordinates together.
func Solve(ctx context.Context, r Request) ([]Derivative, error) {
	precision := cmp.Or(r.Precision, precisionOf(r.Figures))
	lines := lists.Map(r.At, func(at float64) *line { return newLine(r, at, precision) })
	for {
		var points [][]float64
		var takers []func(Sample)
		for i, l := range lines {
			for _, offset := range l.wanted() {
				point := slices.Clone(r.At)
				point[i] += offset
				points, takers = append(points, point), append(takers, func(s Sample) { l.samples[offset] = s })
			}
		}
		if points == nil {
			return lists.Map(lines, (*line).derivative), nil
		}
		samples, err := r.Function(ctx, points)
		if err != nil {
			return nil, err
		}
		for i, s := range samples {
			takers[i](s)
		}
	}
}

// precisionOf returns the typical relative error of some figures. The bounds keep the first step between 1e-4 and 2e-2.
func precisionOf(figures []markov.Figure) float64 {
	const finest, coarsest = 1e-12, 1e-5
	known := lists.Filter(figures, func(f markov.Figure) bool { return f.Error < math.Abs(f.Value) })
	errors := slices.Sorted(slices.Values(lists.Map(known, func(f markov.Figure) float64 { return f.Error / math.Abs(f.Value) })))
	// The far atoms of a lattice would outvote its moments, so only the best few count.
	const few = 4
	return lists.Clamp(append(errors, finest)[min(few, len(errors))/2], finest, coarsest)
}

// The nodes in units of the step, on both sides and on one. The later ones lie within, so that a break in a higher derivative shows in every term.
// They are no multiples of each other, or a fine staircase could pass for a line.
var twoSided, oneSided = [mostNodes]float64{1, -0.9634, 1.9371, -0.4759, 0.3012}, [mostNodes]float64{1, 1.9371, 3.0634, 0.4759, 0.2612}

const (
	mostNodes = 5
	// leastShrink tells a kink from a steep curve by more than a digit. Fitted.
	leastShrink = 20
	// A step changes so often at most, and by at most mostChange each time. It grows to widestStep of the coordinate, or of 1. All are policy.
	mostChanges, mostChange, widestStep = 8, 1e3, 0.02
)

// A line is the search along one coordinate.
type line struct {
	Request
	Derivative
	at, precision float64
	// largest is the size of the largest figure.
	largest float64
	// samples holds all that are known, by their offsets.
	samples map[float64]Sample
	step    float64
	count   int
	// changes counts those of the step, and is negative if it has shrunk. It never turns.
	changes int
	done    bool
	// best holds each figure's estimate over all steps, and last that of the step before this one.
	best, last []estimate
	broken     []bool
}

// newLine starts with the step h that balances precision / h against h².
func newLine(r Request, at, precision float64) *line {
	n, largest := len(r.Figures), 1.0
	for _, f := range r.Figures {
		if f.Absent == "" {
			largest = max(largest, math.Abs(f.Value))
		}
	}
	return &line{
		Request: r, at: at, precision: precision, largest: largest, samples: map[float64]Sample{}, step: cmp.Or(math.Abs(at), 1) * math.Cbrt(precision), count: leastNodes,
		Derivative: Derivative{Still: slices.Repeat([]bool{true}, n)}, best: slices.Repeat([]estimate{{truncation: math.Inf(1)}}, n), broken: make([]bool, n),
	}
}

func (l *line) offsets() []float64 {
	nodes, step := twoSided, l.step
	if l.Side != 0 {
		nodes, step = oneSided, l.Side*step
	}
	return lists.Map(nodes[:l.count], func(t float64) float64 { return (l.at + t*step) - l.at })
}

// wanted returns the offsets that are needed next, or none at the end.
func (l *line) wanted() []float64 {
	for !l.done {
		offsets := l.offsets()
		if missing := lists.Filter(offsets, func(t float64) bool { _, known := l.samples[t]; return !known }); len(missing) > 0 {
			return missing
		}
		if failed := lists.Filter(offsets, func(t float64) bool { return l.samples[t].Err != nil }); len(failed) > 0 {
			l.stepBack(failed)
		} else {
			l.judge(offsets)
		}
	}
	return nil
}

func (l *line) stepBack(failed []float64) {
	if l.Obstacle = cmp.Or(l.Obstacle, l.samples[failed[0]].Err); l.Side == 0 && slices.Min(failed)*slices.Max(failed) > 0 {
		l.Side = -math.Copysign(1, failed[0])
	} else {
		l.change(1 / markov.TwoDigits)
	}
}

// change multiplies the step, or ends the search.
func (l *line) change(factor float64) {
	const leastUlps = 1e3 // so that the nodes keep their pattern
	step, direction := min(l.step*lists.Clamp(factor, 1/mostChange, mostChange), widestStep*max(1, math.Abs(l.at))), int(math.Copysign(1, factor-1))
	useless := step < leastUlps*markov.Epsilon*math.Abs(l.at) || factor > 1 && step < 2*l.step
	if l.done = useless || l.changes*direction < 0 || l.changes*direction == mostChanges; !l.done {
		l.step, l.changes, l.count, l.Side = step, l.changes+direction, leastNodes, 0
	}
}

// judge decides from the nodes of one step how to go on.
func (l *line) judge(offsets []float64) {
	nodes := []node{{0, l.Request.Figures}}
	for _, t := range offsets {
		nodes = append(nodes, node{t, l.samples[t].Figures})
	}
	s, estimates := newStencil(nodes), make([]estimate, len(l.best))
	// curved is the largest ratio of truncation to noise that matters, and noisy the largest relative noise. That is infinite until some figure moves.
	curved, noisy, converges := 0.0, math.Inf(1), true
	var noises []float64
	for k, f := range l.Request.Figures {
		if f.Absent != "" {
			continue
		}
		e := s.slope(k)
		enough := e.truncation <= e.noise || e.err() <= l.Tolerance*math.Abs(e.value)
		e.credible = markov.Finite(e.err()) && (enough || e.converges || e.truncation <= markov.Digit*e.noise)
		estimates[k], l.Still[k] = e, l.Still[k] && !slices.ContainsFunc(nodes, func(n node) bool { return !(math.Abs(n.figures[k].Value-f.Value) <= n.figures[k].Error+f.Error) })
		if !enough {
			curved, converges = max(curved, e.truncation/e.noise), converges && e.converges
		}
		// A figure that moves by less than a hundredth of itself, over the coordinate's size or over 1, keeps fewer digits of its slope.
		if size := math.Abs(e.value); size > e.err() {
			noises = append(noises, e.noise/max(size, math.Abs(f.Value)/max(1, math.Abs(l.at))/markov.TwoDigits))
		}
	}
	if noises != nil {
		noisy = slices.Max(noises)
	}
	if curved > 0 && converges && l.count < mostNodes {
		l.count++
		return
	}
	l.keep(estimates)
	switch {
	case curved > markov.Digit:
		l.change(1 / max(leastShrink, math.Cbrt(curved)))
	case noisy > l.Tolerance && (curved == 0 || noisy > 1/markov.TwoDigits):
		l.change(markov.Digit * noisy / l.Tolerance)
	default:
		l.done = true
	}
}

// keep takes in the estimates of one step. If two steps disagree, the shorter is believed, and the gap counts.
func (l *line) keep(estimates []estimate) {
	const steady = 0.95 // a kink keeps its truncation, and no power above 1.02 does at the least shrink. Derived.
	for k, e := range estimates {
		if l.last != nil && l.changes < 0 && markov.Finite(e.cubic+l.last[k].cubic) {
			if e.cubic > markov.Digit*e.noise && e.cubic > steady*l.last[k].cubic {
				l.broken[k], l.Within = true, l.step*oneSided[leastNodes-1]
			} else if e.credible && e.err() < l.last[k].cubic/markov.Digit {
				l.broken[k] = false
			}
		}
		switch best := &l.best[k]; {
		case !e.credible, l.changes < 0 && l.last != nil && !l.last[k].credible && !(e.cubic < l.last[k].cubic/2):
			// Noise that has outgrown a break does not explain it.
			estimates[k].credible = false
		case best.credible && math.Abs(e.value-best.value) > e.err()+best.err():
			gap := math.Abs(e.value - best.value)
			if l.changes < 0 {
				*best = e
			}
			best.truncation += gap
		case e.err() < best.err():
			*best = e
		}
	}
	l.last = estimates
}

// natural returns the slope of a figure that is in proportion to the coordinate.
func (l *line) natural(f markov.Figure) float64 {
	return max(math.Abs(f.Value), min(f.Error/l.precision, l.largest)) / cmp.Or(math.Abs(l.at), 1)
}

func (l *line) derivative() Derivative {
	d := l.Derivative
	for k, f := range l.Request.Figures {
		e := l.best[k]
		slope := markov.Figure{Value: e.value, Error: e.err(), Absent: f.Absent}
		slope.Size = max(math.Abs(e.value), l.natural(f))
		if l.broken[k] {
			slope.Absent = markov.DoesNotExist
		} else if !(e.err() <= slope.Size) {
			slope.Absent = cmp.Or(f.Absent, markov.Unresolved)
		}
		d.Figures, d.Still[k] = append(d.Figures, slope), d.Still[k] && slope.Absent == ""
	}
	return d
}
