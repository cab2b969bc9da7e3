package panels

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// followExcursions finds where the mass goes that steps over each open end, once the measure is roughly resolved.
func (a *approximation) followExcursions(ctx context.Context) (err error) {
	if a.roughError() > roughlyResolved || a.astray() || a.endless {
		return nil
	}
	var sources [][]markov.Atom
	for i, s := range a.g.sides {
		if !s.open() || a.lost[i] == 0 && a.Equation != discretize.Occupation {
			continue
		}
		if sources == nil {
			sources = a.sources()
		}
		if a.law.Tails[i].Excursions, err = marginal.Excursions(ctx, a.g.Kernel, a.g.Survey, sources, a.g.window(i), cmp.Or(a.Growth, 1)); err != nil {
			return err
		}
	}
	return nil
}

func (g *galerkin) window(side int) marginal.Window {
	s := g.sides[side]
	return marginal.Window{Side: side, Centre: s.centre, End: s.end(), Bound: s.bound}
}

// lumpNodes is how many Gauss nodes make one source. Four sources for a panel give a rare component's weight to a digit.
const lumpNodes = 4

// sources returns the states from which steps are taken, in each regime, with how many are.
func (a *approximation) sources() [][]markov.Atom {
	g, v := a.g, a.Measure
	if a.Equation == discretize.Marched {
		v = a.Visits()
	}
	sources := make([][]markov.Atom, g.regimes)
	for regime := range sources {
		law := g.law(v, regime)
		for i, p := range law.Panels {
			// A panel that holds only ringing is no source.
			if !(p.Mass() > max(marginal.LeastMass, a.decays[i].Error)) {
				continue
			}
			nodes, masses := legendre.Nodes(p.Lo, p.Hi), p.NodeMasses()
			for k := 0; k < legendre.Order; k += lumpNodes {
				if mass := floats.Sum(masses[k : k+lumpNodes]); mass > a.decays[i].Error {
					x := lists.Clamp(floats.Dot(masses[k:k+lumpNodes], nodes[k:k+lumpNodes])/mass, nodes[k], nodes[k+lumpNodes-1])
					sources[regime] = append(sources[regime], markov.Atom{X: x, Mass: mass})
				}
			}
		}
		sources[regime] = append(sources[regime], lists.Filter(law.Atoms, func(atom markov.Atom) bool { return atom.Mass > 0 })...)
	}
	switch start := g.Start; {
	case g.start != nil:
		for _, s := range g.start.sources {
			sources[s.Regime] = append(sources[s.Regime], markov.Atom{X: s.Lo/2 + s.Hi/2, Mass: math.Abs(s.moments[returned][0])})
		}
	case start != nil:
		sources[start.Regime] = append(sources[start.Regime], markov.Atom{X: start.X[0], Mass: cmp.Or(a.Source, 1)})
	}
	return sources
}
