package tensor

import (
	"context"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// These follow single steps far beyond the window. All are fitted.
const (
	// Beyond each end lie so many shells, each reaching shellGrowth times as far from the centre as the last: 2e11 windows in all.
	shellCount, shellGrowth = 100, 1.3
	// The steps start from so many typical states.
	shellSources = 32
	// No light tail reaches heavyShell, which lies 14 windows out. One that does gets nodes at ratios of e^heavyStretch.
	heavyShell, heavyStretch = 10, 0.1
	// A shell with jumpRise times the mass of the last, which its greater width cannot explain, is where a rare jump lands.
	// A first window grows to hold it, by up to farthestJump nodes, if it has 1 / jumpMargin tolerances of the variance.
	jumpRise, farthestJump, jumpMargin = 1.5, 300, 100
)

// A shell is an interval beyond the window: the probability that a typical step lands there, and its outer end.
type shell struct{ mass, reach float64 }

// shells returns those on each open side of each axis, from the window outward.
// Sample paths miss a rare disaster, and the grid only sees that mass is lost, not how far it goes.
func (p *problem) shells(ctx context.Context, around plan) ([][2][]shell, error) {
	out := make([][2][]shell, len(around.layouts))
	if !p.Survey.HasShocks || p.Survey.Normal() {
		return out, nil
	}
	states := p.Survey.Probed.Thinned(shellSources)
	request := markov.VectorProjection{States: slices.Concat(states...), Frame: p.frame.Forth.Flat(), Origin: p.frame.Origin, Marginal: true}
	var edges, masses [][]float64
	for _, l := range around.layouts {
		own, middle := make([]float64, 2*shellCount+2), lists.Clamp(l.centre, l.window[0]+l.step, l.window[1]-l.step)
		for n := range shellCount + 1 {
			own[shellCount-n] = middle - max(l.step, middle-l.window[0])*math.Pow(shellGrowth, float64(n))
			own[shellCount+1+n] = middle + max(l.step, l.window[1]-middle)*math.Pow(shellGrowth, float64(n))
		}
		edges, masses, request.Axes = append(edges, own), append(masses, make([]float64, len(own)-1)), append(request.Axes, markov.Indicators(own))
	}
	err := p.Kernel.ProjectStates(ctx, request, func(rows *markov.TensorRows) error {
		for n, id := range rows.Factors {
			f := rows.Bands[id]
			vec.AddScaled(masses[n%len(masses)][f.First:f.End()], 1/float64(len(states)), f.Values)
		}
		return nil
	})
	for j, l := range around.layouts {
		for n := range shellCount {
			if !markov.Finite(l.limits[0]) {
				out[j][0] = append(out[j][0], shell{masses[j][shellCount-1-n], edges[j][shellCount-1-n]})
			}
			if !markov.Finite(l.limits[1]) {
				out[j][1] = append(out[j][1], shell{masses[j][shellCount+1+n], edges[j][shellCount+2+n]})
			}
		}
	}
	return out, err
}

// fitTails makes a first plan geometric where the steps have a heavy tail, and widens it to where a rare jump lands.
func (p *problem) fitTails(ctx context.Context, first plan) error {
	all, err := p.shells(ctx, first)
	for j, l := range first.layouts {
		for side, shells := range all[j] {
			if len(shells) > 0 && shells[heavyShell].mass > 0 && shells[heavyShell].mass < shells[heavyShell/2].mass {
				l.stretch = max(l.stretch, heavyStretch)
			}
			for n := 1; n+1 < len(shells); n++ {
				s, distance := shells[n], math.Abs(shells[n].reach-l.centre)
				if s.mass > jumpRise*shells[n-1].mass && s.mass*markov.Square(distance/l.scale) > p.Tolerance/jumpMargin && distance < farthestJump*l.step {
					l.window[side] = s.reach
				}
			}
		}
	}
	return err
}
