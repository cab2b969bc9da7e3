package panels

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// The measures that make a computed law and its error. All go through the same blocks.
const (
	// The first four are those of a [marginal.Law]. Here the returned one also holds the mass beyond the window.
	itself = iota
	companion
	returned
	disturbed
	// errorMass spreads each panel's error over it, and doubtful is the mass that lies beyond the window or is shaped by its end.
	errorMass
	doubtful
	measureCount
)

// A load is what each measure has on one cell.
type load struct {
	markov.Cell
	moments [measureCount]legendre.Block
	// err is the error of the blocks that brought it there.
	err float64
}

// An origin is a computed law from which one step is taken.
type origin struct {
	kernel  markov.Scalar
	sources []load
	// l1 and noise are those of the law.
	l1, noise float64
	// images holds the step onto each cell that has been a target, on meshes with these atoms.
	images map[markov.Cell]*load
	atoms  []float64
}

// A lineLaw is one on panels.
type lineLaw interface{ OnLine() *marginal.Law }

// newOrigin takes a law of x and its regime if that is piecewise.AllRegimes, and else one of x in the given regime.
func newOrigin(kernel markov.Scalar, law markov.Law, regime int) (*origin, error) {
	whole, ok := law.(lineLaw)
	if !ok {
		return nil, markov.Diagnose(markov.Unsuitable, "it needs a law to start from that is known in the L1 distance")
	}
	o := &origin{kernel: kernel, l1: law.Error(), noise: whole.OnLine().Noise, images: map[markov.Cell]*load{}}
	if kernel.Traits().Regimes == 0 || regime != piecewise.AllRegimes {
		o.add(whole.OnLine(), max(0, regime), 1)
		return o, nil
	}
	for regime := range kernel.Traits().Regimes {
		if probability, given := law.(markov.SwitchingLaw).Given(regime); given != nil {
			o.add(given.(lineLaw).OnLine(), regime, probability)
		} else {
			o.l1, o.noise = o.l1+probability, o.noise+probability
		}
	}
	return o, nil
}

// The cells of a fringe grow by this factor. Fitted: with larger ones, a steep value is read far from where their mass is.
const fringeGrowth = 1.25

// add takes in the law within one regime.
func (o *origin) add(l *marginal.Law, regime int, probability float64) {
	var laws [disturbed + 1]*piecewise.Law
	for k, other := range [...]*piecewise.Law{l.Measure, l.Companion, l.Returned, l.Disturbed} {
		laws[k] = cmp.Or(other, l.Measure)
	}
	first := len(o.sources)
	// A steep value would magnify the ringing of the outer panels, so a fringe stands in for them.
	var trusted [2]int
	trusted[0], trusted[1] = l.Trusted()
	for i, p := range l.Measure.Panels {
		if i < trusted[0] || i > trusted[1] {
			o.l1 += probability * math.Abs(p.Mass())
			continue
		}
		s := load{Cell: markov.Cell{Lo: p.Lo, Hi: p.Hi}}
		for k, law := range laws {
			s.moments[k] = law.Panels[i].Moments()
		}
		if s.moments[errorMass][0] = l.PanelErrors[i]; l.Distorted(i) {
			s.moments[doubtful][0] = math.Abs(p.Mass())
		}
		o.sources = append(o.sources, s)
	}
	for i, a := range l.Measure.Atoms {
		s := load{Cell: markov.Cell{Lo: a.X, Hi: a.X}}
		for k, law := range laws {
			s.moments[k][0] = law.Atoms[i].Mass
		}
		o.sources = append(o.sources, s)
	}
	beyond := func(from, to, mass float64) {
		if s := (load{Cell: markov.Cell{Lo: min(from, to), Hi: max(from, to)}}); s.Lo < s.Hi && markov.Finite(s.Hi-s.Lo) {
			s.moments[returned][0], s.moments[doubtful][0] = mass, mass
			o.sources = append(o.sources, s)
		}
	}
	for side, tail := range l.Tails {
		end := l.Measure.Edges()[side*len(l.Measure.Panels)]
		outward := 2*side - 1
		within := func(x float64) float64 {
			return float64(outward) * min(float64(outward)*x, float64(outward)*tail.Bound)
		}
		switch edge, mass, length := l.Fringe(trusted[side]+outward, outward); {
		case edge == end && !tail.Open:
		case edge == end && tail.Heavy:
			beyond(end, within(tail.Outer), mass)
		default:
			for from, to := 0.0, 1.0; mass*math.Exp(-from) > marginal.LeastMass; from, to = to, fringeGrowth*to+1 {
				beyond(within(edge+float64(outward)*from*length), within(edge+float64(outward)*to*length), markov.Digit*mass*math.Exp(-from))
			}
		}
		for k, mass := range tail.Far(func(float64) float64 { return 1 }) {
			beyond(end, tail.Excursions[k].X, 2*mass)
			end = tail.Excursions[k].X
		}
	}
	for i := first; i < len(o.sources); i++ {
		s := &o.sources[i]
		for k := range s.moments {
			vec.Affine(s.moments[k][:], s.moments[k][:], 0, probability)
		}
		s.Regime = regime
	}
	o.sources = slices.DeleteFunc(o.sources, func(s load) bool { return s.moments == [measureCount]legendre.Block{} })
}

// landmarks are what probes of the steps from an origin show.
type landmarks struct {
	hull  [2]float64
	atoms []float64
	// The density has a break at each of the sure points, and may have one at the others.
	sure, likely []float64
}

// On a piece narrower than levelWidth, relative to its place, any value looks level. Fitted: far above the rounding of a break.
const levelWidth = 1e-9

// explore probes each source between the kernel's features. It drops those that hold only
// noise and at which the kernel is undefined. The support is an interval that holds the law.
func (o *origin) explore(ctx context.Context, support [2]float64) (found landmarks, err error) {
	found.hull = [2]float64{math.Inf(1), math.Inf(-1)}
	features := make([]markov.Features, len(o.sources))
	if kernel, ok := o.kernel.(markov.Readable); ok {
		read, err := kernel.Features(ctx, lists.Map(o.sources, func(s load) markov.Box { return markov.Stretch(s.Lo, s.Hi) }))
		if copy(features, read); err != nil {
			return found, err
		}
	}
	probe := func(regime int, xs ...float64) []markov.Probe {
		var probes []markov.Probe
		if err == nil && len(xs) > 0 {
			probes, err = o.kernel.Probe(ctx, regime, xs)
		}
		for _, p := range probes {
			if p.Fault == nil {
				found.hull = [2]float64{min(found.hull[0], p.Support[0]), max(found.hull[1], p.Support[1])}
			}
		}
		return probes
	}
	rough := func(regime int, xs ...float64) []float64 {
		return slices.Concat(lists.Map(probe(regime, xs...), roughPoints)...)
	}
	faulty := func(p markov.Probe) bool { return p.Fault != nil }
	var kept []load
	var moving []markov.Site
	var levels []level
	for i, s := range o.sources {
		var xs, sides []float64
		cuts := features[i].Cuts(s.Lo, s.Hi)
		for n, hi := range cuts[1:] {
			xs = append(xs, cuts[n]+probeShares[0]*(hi-cuts[n]), cuts[n]+probeShares[1]*(hi-cuts[n]))
		}
		if s.Lo == s.Hi {
			xs = []float64{s.Lo, s.Lo}
		}
		inset := max(narrowest(s.Lo), narrowest(s.Hi), sameEdge*(s.Hi-s.Lo))
		probes, ends := probe(s.Regime, xs...), probe(s.Regime, min(s.Hi, s.Lo+inset), max(s.Lo, s.Hi-inset))
		if all := slices.Concat(probes, ends); slices.ContainsFunc(all, faulty) {
			mass := math.Abs(s.moments[itself][0])
			if mass > s.moments[errorMass][0]+marginal.NoMass {
				return found, all[slices.IndexFunc(all, faulty)].Fault
			}
			o.l1, o.noise = o.l1+mass, o.noise+mass
			continue
		}
		kept = append(kept, s)
		for n := 0; n < len(probes); n += 2 {
			atoms, at := repeated(probes[n:n+2], 2, func(p markov.Probe) []float64 { return p.Atoms }), markov.Site{X: xs[n], Regime: s.Regime}
			switch sure := s.Lo < s.Hi && probes[n].Support[0] == probes[n].Support[1] && probes[n+1].Support[0] == probes[n+1].Support[1]; {
			case s.Lo < s.Hi && xs[n+1]-xs[n] < levelWidth*math.Abs(xs[n]):
			case !sure:
				found.atoms = append(found.atoms, atoms...)
			case len(atoms) == 0:
				moving = append(moving, at)
			default:
				levels = append(levels, level{at, atoms[0]})
			}
		}
		found.sure = append(found.sure, repeated(probes, 2, func(p markov.Probe) []float64 { return p.Breakpoints })...)
		for _, x := range features[i].Breaks {
			sides = append(sides, math.Nextafter(x, s.Lo), math.Nextafter(x, s.Hi))
		}
		found.sure = append(found.sure, rough(s.Regime, sides...)...)
		found.likely = append(found.likely, rough(s.Regime, s.Lo, s.Hi)...)
	}
	for regime := range o.kernel.Traits().Layers() {
		ends := lists.Map(support[:], func(x float64) float64 { return lists.Clamp(x, -marginal.Farthest, marginal.Farthest) })
		for _, x := range o.kernel.Traits().Jumps[0] {
			if x >= support[0] && x <= support[1] && len(ends) < maxFeatures {
				ends = append(ends, max(support[0], math.Nextafter(x, math.Inf(-1))), min(support[1], math.Nextafter(x, math.Inf(1))))
			}
		}
		found.sure = append(found.sure, rough(regime, ends...)...)
	}
	if o.sources = kept; err != nil {
		return found, err
	}
	atoms, err := o.trueLevels(ctx, levels, moving)
	found.atoms = append(found.atoms, atoms...)
	return found, err
}

// A level is a state around which the value is one number.
type level struct {
	markov.Site
	value float64
}

// trueLevels returns the values of those that a break parts from the nearest state at which the value moves.
// The others are level only by rounding, as tanh is far out, and make no atom.
func (o *origin) trueLevels(ctx context.Context, levels []level, moving []markov.Site) (atoms []float64, err error) {
	kernel, readable := o.kernel.(markov.Readable)
	var between []markov.Box
	var values []float64
	for _, l := range levels {
		nearest := math.Inf(1)
		for _, m := range moving {
			if m.Regime == l.Regime && math.Abs(m.X-l.X) < math.Abs(nearest-l.X) {
				nearest = m.X
			}
		}
		if readable && markov.Finite(nearest) {
			between, values = append(between, markov.Stretch(min(l.X, nearest), max(l.X, nearest))), append(values, l.value)
		} else {
			atoms = append(atoms, l.value)
		}
	}
	if len(between) == 0 {
		return atoms, nil
	}
	features, err := kernel.Features(ctx, between)
	for i, f := range features {
		if len(f.Breaks)+len(f.Unread) > 0 {
			atoms = append(atoms, values[i])
		}
	}
	return atoms, err
}

// onto returns the step onto each of the targets of a mesh.
func (o *origin) onto(ctx context.Context, m mesh, quadrature float64) ([]*load, error) {
	if !slices.Equal(o.atoms, m.atoms) {
		o.atoms, o.images = m.atoms, map[markov.Cell]*load{}
	}
	missing := lists.Filter(m.targets(), func(c markov.Cell) bool { return o.images[c] == nil })
	rows, err := (&assembler{kernel: o.kernel}).rows(ctx, m, quadrature, lists.Map(o.sources, func(s load) markov.Cell { return s.Cell }), missing)
	if err != nil {
		return nil, err
	}
	for _, c := range missing {
		o.images[c] = &load{Cell: c}
	}
	for _, b := range slices.Concat(rows...) {
		from, to := &o.sources[b.Source], o.images[missing[b.Target]]
		for k := range from.moments {
			for n, moment := range from.moments[k][:from.Size()] {
				vec.AddScaled(to.moments[k][:to.Size()], moment, b.Values[n*to.Size():])
			}
		}
		to.err += blockError(b) * legendre.Norm(&from.moments[itself])
	}
	return lists.Map(m.targets(), func(c markov.Cell) *load { return o.images[c] }), nil
}

// measure returns one of the measures on the cells of a mesh as a vector.
func measure(m mesh, loads []*load, k int) []float64 {
	v := make([]float64, m.size())
	for cell := range m.cellCount() {
		copy(m.on(v, cell), loads[cell].moments[k][:])
	}
	return v
}
