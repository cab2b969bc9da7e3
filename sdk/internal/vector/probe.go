package vector

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Probe locates the next state from each of the states. The host explores with
// it, so a state at which the kernel is not defined gets an empty probe, not an error.
func (c *Chain) Probe(ctx context.Context, request *wire.VectorProbeRequest) (*wire.VectorProbes, error) {
	states, err := c.states(request.GetStates())
	if err != nil {
		return nil, err
	}
	reply := &wire.VectorProbes{Probes: make([]*wire.VectorProbe, len(states))}
	if request.GetSurveyCoordinates() {
		reply.Coordinates = c.surveyCoordinates(ctx)
	}
	return reply, parallel.For(ctx, len(states), func(i int) error {
		reply.Probes[i] = c.probe(states[i], uint64(i))
		return nil
	})
}

func (c *Chain) probe(x []float64, stream uint64) *wire.VectorProbe {
	probe := &wire.VectorProbe{}
	if c.Moves == nil {
		if s, err := c.newSliceSampler(rand.New(rand.NewPCG(probeSeed, stream)), x); err == nil {
			_, covariance, _ := s.adapt(c.reference(), 1)
			probe.Covariance = slices.Concat(covariance...)
		}
		return probe
	}
	if laws := make([]dist.Law, c.Dimension); c.Shocks(laws, x) == nil {
		for _, l := range laws {
			probe.Shocks = append(probe.Shocks, describe(law.Law(l)))
		}
		c.addCreases(probe.Shocks, x)
	}
	return probe
}

// addCreases adds a break where a feature in the one shared shock of a move puts a coordinate. The joint density bends there, though the coordinate's own need not.
func (c *Chain) addCreases(shocks []*wire.Shock, x []float64) {
	laws := make([]dist.Law, c.Dimension)
	for _, m := range c.Moves {
		if len(m.Shared) != 1 || m.Cuts == nil || m.weight != nil {
			continue
		}
		z := law.Law(m.Shared[0](x))
		if z.Err() != nil || len(z.Parts()) == 0 {
			continue
		}
		lo, hi := z.Extent()
		for _, cut := range m.Cuts(x, lo, hi) {
			for i := 0; i < len(laws) && (i > 0 || c.checked(m.Given, laws, append(slices.Clip(x), cut)) == nil); i++ {
				if at, spread, ok := asNormal(law.Law(laws[i])); ok && spread == 0 {
					shocks[i].Breaks = append(shocks[i].Breaks, at)
				}
			}
		}
	}
}

func describe(l law.Law) *wire.Shock {
	tails := l.Tails()
	shock := &wire.Shock{Discrete: len(l.Parts()) == 0, Below: scalar.WireClass(tails[0]), Above: scalar.WireClass(tails[1])}
	shock.Lower, shock.Upper = l.Support()
	if centre, spread, ok := asNormal(l); ok {
		shock.Centre, shock.Spread, shock.Normal = centre, spread, spread > 0
		return shock
	}
	s := l.Summary()
	if shock.Centre, shock.Spread = s.Mean, math.Sqrt(s.Variance); !fp.Finite(shock.Spread) {
		shock.Spread = s.Spread
	}
	if !fp.Finite(shock.Centre) {
		shock.Centre = s.Median
	}
	shock.Breaks = l.Breaks()
	for _, a := range l.Atoms() {
		shock.Atoms = append(shock.Atoms, a.At)
	}
	return shock
}

// asNormal recognises a normal law, and a single point as one without spread.
func asNormal(l law.Law) (centre, spread float64, ok bool) {
	switch parts, atoms := l.Parts(), l.Atoms(); {
	case len(parts) == 0 && len(atoms) == 1:
		return atoms[0].At, 0, true
	case len(parts) == 1 && len(atoms) == 0 && parts[0].Shape == law.Normal{} && !parts[0].Clipped():
		return parts[0].Shift, math.Abs(parts[0].Scale), true
	}
	return 0, 0, false
}
