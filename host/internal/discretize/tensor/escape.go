package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// Beyond each end of a window lie so many shells, each reaching shellGrowth times as far from the centre as the last.
	shells      = 100
	shellGrowth = 1.3
	// No light tail reaches heavyShell, which lies 14 windows out. One that does gets nodes at ratios of e^heavyStretch.
	heavyShell   = 10
	heavyStretch = 0.1
	// farthestLump is the most nodes by which a first window grows to hold the place where a rare step lands.
	farthestLump = 300
)

// An escape is the probability that a typical step lands in a shell beyond the window, and how far the shell reaches.
type escape struct{ mass, reach float64 }

// escapes returns the shells on each side of each axis, from the window outward.
// Sample paths miss a rare disaster, and the grid only sees that mass is lost, not how far it goes.
func (r *problem) escapes(ctx context.Context, p plan) ([][2][]escape, error) {
	out := make([][2][]escape, len(p.layouts))
	if !r.Survey.HasShocks || r.Survey.Normal() {
		return out, nil
	}
	states := r.Survey.Probed.Thinned(32)
	request := markov.VectorProjection{States: slices.Concat(states...), Frame: slices.Concat(r.frame.Forth...), Origin: r.frame.Origin}
	var edges, masses [][]float64
	for _, l := range p.layouts {
		own, middle := make([]float64, 2*shells+2), lists.Clamp(l.centre, l.window[0]+l.step, l.window[1]-l.step)
		for k := range shells + 1 {
			own[shells-k] = middle - max(l.step, middle-l.window[0])*math.Pow(shellGrowth, float64(k))
			own[shells+1+k] = middle + max(l.step, l.window[1]-middle)*math.Pow(shellGrowth, float64(k))
		}
		edges, masses, request.Axes = append(edges, own), append(masses, make([]float64, len(own)-1)), append(request.Axes, markov.Indicators(own))
	}
	err := r.Kernel.ProjectStates(ctx, request, func(rows *markov.TensorRows) error {
		factors := rows.Bands
		for k, id := range rows.Factors {
			f := factors[id]
			vec.AddScaled(masses[k%len(masses)][f.First:f.End()], 1/float64(len(states)), f.Values)
		}
		return nil
	})
	for a := range out {
		for k := range shells {
			out[a][0] = append(out[a][0], escape{masses[a][shells-1-k], edges[a][shells-1-k]})
			out[a][1] = append(out[a][1], escape{masses[a][shells+1+k], edges[a][shells+2+k]})
		}
		for side, limit := range p.layouts[a].limits {
			if markov.Finite(limit) {
				out[a][side] = nil
			}
		}
	}
	return out, err
}

// fitTails makes a first plan geometric where the escapes have a heavy tail, and
// widens it to where they stop thinning out, if the variance would feel them.
func (r *problem) fitTails(ctx context.Context, p plan) error {
	escapes, err := r.escapes(ctx, p)
	for a, l := range p.layouts {
		for side, series := range escapes[a] {
			if len(series) > 0 && series[heavyShell].mass > 0 && series[heavyShell].mass < series[heavyShell/2].mass {
				l.stretch = max(l.stretch, heavyStretch)
			}
			for k := 1; k+1 < len(series); k++ {
				e, distance := series[k], math.Abs(series[k].reach-l.centre)
				if e.mass > 1.5*series[k-1].mass && e.mass*markov.Square(distance/l.scale) > r.Tolerance/100 && distance < farthestLump*l.step {
					l.window[side] = e.reach
				}
			}
		}
	}
	return err
}

// An outlier is a state beyond the window, with the mass that it may stand for.
type outlier struct {
	x    []float64
	mass float64
}

// A trail holds an outlier for each shell on one side of an axis, from the window outward.
type trail []outlier

// findTrails follows each escape for as many steps as it can take to reach the other coordinates.
func (s *approximation) findTrails(ctx context.Context) (trails []trail, err error) {
	escapes, err := s.escapes(ctx, s.plan)
	for a, both := range escapes {
		for _, side := range both {
			t := trail(lists.Map(lists.Filter(side, func(e escape) bool { return e.mass > 0 }), func(e escape) outlier {
				u := s.ToGrid(s.Survey.Centre)
				u[a] = e.reach
				return outlier{s.ToState(u), s.amplification * e.mass / 2}
			}))
			for step := 1; len(t) > 0 && err == nil; step++ {
				if trails = append(trails, t); step == len(s.axes) {
					break
				}
				t, err = s.advance(ctx, t)
			}
		}
	}
	return trails, err
}

// advance moves each outlier by one step, with every shock at one standard deviation.
func (r *problem) advance(ctx context.Context, t trail) (next trail, err error) {
	probes, err := r.Kernel.ProbeStates(ctx, lists.Map(t, func(o outlier) []float64 { return o.x }))
	for k, p := range probes {
		if !p.Undefined() {
			next = append(next, outlier{lists.Plus(r.Survey.NextCentre(p), 1, r.Survey.Loadings.Apply(lists.Map(p.Shocks, func(z markov.Shock) float64 { return z.Spread }))), t[k].mass})
		}
	}
	return next, err
}

// weigh returns what the trail adds to the mean of |f|, and whether its terms
// settle to a steady ratio of at least 1. The mean then does not exist.
func (t trail) weigh(f func(x ...float64) float64) (total float64, diverges bool) {
	terms := lists.Map(t, func(o outlier) float64 { return o.mass * math.Abs(f(o.x...)) })
	total = floats.Sum(lists.Filter(terms, func(v float64) bool { return !math.IsNaN(v) }))
	// The last shell may hold only the part of its mass that was worth sending.
	if n := len(terms) - 2; n > 5 {
		ratio, before := terms[n]/terms[n-1], terms[n-2]/terms[n-3]
		diverges = ratio > 1-1e-3 && math.Abs(ratio/before-1) < 1e-3
	}
	return total, diverges
}

// returnTime is the factor from the mass that leaves the window in a step to the L1 error. The
// solver puts that mass straight back, but from far out in a heavy tail it would take many steps.
func (lv *approximation) returnTime(ctx context.Context) float64 {
	slowest := 2 * lv.amplification
	for far, axis := range lv.axes {
		if axis.stretch == 0 {
			continue
		}
		margins := lists.Map(lists.Range(len(lv.axes)), lv.tensor(lv.masses).margin)
		last := len(axis.nodes) - len(axis.atoms) - 1
		source := lv.gather(lv.spread(1, func(sofar float64, a, k int) (weight float64) {
			if a != far {
				return sofar * math.Abs(margins[a][k])
			}
			for side, inward := range [2]int{k, last - k} {
				if !markov.Finite(axis.limits[side]) && k <= last {
					weight += sofar * math.Exp(-markov.Square(float64(inward-6)/2)/2)
				}
			}
			return weight
		}))
		if floats.Sum(source) == 0 {
			continue
		}
		floats.Scale(1/floats.Sum(source), source)
		slowest = max(slowest, 2*floats.Norm(lv.Resolvent.Response(ctx, lists.Plus(source, -1, lv.Measure), 0.01), 1))
	}
	return slowest
}
