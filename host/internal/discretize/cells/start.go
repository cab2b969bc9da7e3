package cells

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// An initial law is one that cells have found.
type initial interface{ onCells() *law }

func (l *law) onCells() *law { return l }

// findStart returns the states that hold mass at time zero, and the well around them.
func (p *problem) findStart() (sites []markov.Site, well markov.Well, err error) {
	well = markov.Well{Centre: p.Start.X[0], Width: p.wells[0].Step, Step: p.wells[0].Step}
	if p.Start.Law == nil {
		return []markov.Site{{X: p.Start.X[0], Regime: p.Start.Regime}}, well, nil
	}
	own, ok := p.Start.Law.Law.(initial)
	if !ok {
		return nil, well, markov.Diagnose(markov.Unsuitable, "the chain starts from a law with a density")
	}
	p.initial, well.Width = own.onCells(), max(well.Width, own.onCells().scale)
	p.eachInitial(p.initial.approximation, func(s markov.Site, _ float64) { sites = append(sites, s) })
	return sites, well, nil
}

// eachInitial visits the masses of the law at time zero, or of a companion of it.
// What belongs beyond its window sets out too, with so little mass that only the overstated losses of a march feel it.
func (p *problem) eachInitial(a *approximation, visit func(markov.Site, float64)) {
	p.eachOutside(a, func(s markov.Site, mass float64) { visit(s, mass/lostMargin) })
	for regime, own := range a.lines {
		if !p.Start.Law.Switching {
			regime = p.Start.Regime
		}
		for i := own.first; i < own.end(); i++ {
			if a.v[i] != 0 {
				visit(markov.Site{X: a.x[i], Regime: regime}, a.v[i])
			}
		}
	}
}

// eachOutside visits the masses that belong beyond the window of the law at time zero, in any regime.
func (p *problem) eachOutside(a *approximation, visit func(markov.Site, float64)) {
	for _, atom := range slices.Concat(a.outside[:]...) {
		for regime := range p.regimes {
			if regime == p.Start.Regime || p.Start.Law.Switching {
				visit(markov.Site{X: atom.X, Regime: regime}, atom.Mass)
			}
		}
	}
}

// at returns the measure at time zero. A companion of a mesh sets out from that of the start's law, so that their gap shows its error too.
func (c *chain) at(s markov.State) ([]float64, error) {
	if s.Law != nil {
		v, _ := c.place(c.eachInitial, c.initialCompanion(c.thinning))
		return v, nil
	}
	v, l := make([]float64, len(c.x)), &c.lines[s.Regime]
	k := l.point(s.X[0], s.X[0])
	if k < 0 {
		return nil, markov.Diagnose(markov.Unsuitable, "x = %g is not among the chain's states", s.X[0])
	}
	v[k] = 1
	return v, c.dead[k]
}

// initialCompanion returns the law at time zero on its k-th thinner mesh, counted from 1. Without one it is that law itself.
func (p *problem) initialCompanion(k int) *approximation {
	if k > 0 && p.initial.mesh != nil {
		if other := p.initial.companions[k-1](); other != nil {
			return other
		}
	}
	return p.initial.approximation
}

// place shares some masses of a law at time zero among the unknowns, as a step would. It also returns what falls within each cell.
func (c *chain) place(each func(*approximation, func(markov.Site, float64)), a *approximation) (v, landed []float64) {
	v, landed = make([]float64, len(c.x)), make([]float64, len(c.x))
	each(a, func(s markov.Site, mass float64) {
		to := &c.lines[s.Regime]
		if k := to.point(s.X, s.X); k >= 0 {
			v[k] += mass
		} else if c.mesh != nil {
			x := lists.Clamp(s.X, c.window[0], c.window[1])
			cell, from := to.locate(x, 0)
			shares := lagrange((*[stencil]float64)(to.nodes[from:]), x)
			vec.AddScaled(v[to.first+from:][:stencil], mass, shares[:])
			landed[to.first+cell] += math.Abs(mass)
		}
	})
	return v, landed
}

// A doubted chain sets out from the masses beyond the window of its start's law.
type doubted struct{ *chain }

func (d doubted) Step(context.Context, markov.State) (v, lost []float64, err error) {
	v, _ = d.place(d.eachOutside, d.initial.approximation)
	return d.Push(v), make([]float64, len(d.leaks)), nil
}

// inherit adds the errors of the law at time zero that no mesh makes to those of a march.
func (a *approximation) inherit(ctx context.Context) {
	if a.initial == nil {
		return
	}
	vec.AddScaled(a.noise, a.startError(), lists.Map(a.v, math.Abs))
	if moved, err := a.solution.Again(ctx, doubted{a.chain}); err == nil {
		vec.AddScaled(a.noise, 1, lists.Map(moved, math.Abs))
	}
}

// startError returns the mass that is out of place at time zero, but for what its mesh does.
func (p *problem) startError() float64 {
	if p.initial == nil {
		return 0
	}
	return floats.Sum(p.initial.noise) + 2*(p.initial.beyond(0)+p.initial.beyond(1))
}

// atStart ends an estimate that has been marched back to time zero, where the mean of its function is u.
func (a *approximation) atStart(t *tally, u []float64) *estimate {
	if a.initial == nil {
		return t.estimate()
	}
	v, landed := a.place(a.eachInitial, a.initial.approximation)
	t.add(a.misfits(), landed, u)
	e := t.estimate()
	e.total += slices.Max(lists.Map(lists.Range(len(gapMargins)), func(k int) float64 {
		other, _ := a.place(a.eachInitial, a.initialCompanion(k+1))
		return gapMargins[k] * math.Abs(vec.Dot(lists.Plus(v, -1, other), u))
	}))
	return e
}
