package remote

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Kernel is a checked kernel component. It is every kind of [markov.Kernel] that its traits allow.
type Kernel struct {
	*Component
	// Minimizer takes the infima. It is nil unless the minorant method needs them.
	Minimizer *Component

	traits markov.Traits
	// discount is nil unless the host multiplies every step by it.
	discount *float64
}

// NewKernel reads the traits of a component that has been checked.
func NewKernel(c, minimizer *Component) *Kernel {
	t := c.traits
	traits := markov.Traits{
		Dimension: int(t.GetDimension()), Regimes: int(t.GetRegimes()), Space: [2]float64{t.GetLower(), t.GetUpper()},
		Jumps: [][]float64{t.GetJumps()}, Shocks: t.GetVector().GetShocks(), Weighted: t.GetTally() != wire.Tally_TALLY_UNSPECIFIED,
	}
	if l := t.GetLinear(); l != nil {
		traits.Linear = &markov.Linear{Slope: l.GetSlope(), Mean: l.GetMean(), Variance: l.GetVariance()}
	}
	if n := traits.Dimension; n > 1 && n <= markov.MaxDimension {
		v := t.GetVector()
		traits.Shared, traits.Unread, traits.SharesShocks, traits.RepeatsALaw = v.GetShared(), v.GetUnread(), v.GetSharesShocks(), v.GetRepeatsALaw()
		traits.Nested, traits.Jumps = v.GetNested(), make([][]float64, n)
		copy(traits.Jumps, lists.Map(t.GetVector().GetJumps(), (*wire.Points).GetAt))
		if loadings := t.GetVector().GetLoadings(); len(loadings) == n*n {
			traits.Loadings = loadings
		}
	}
	return &Kernel{Component: c, Minimizer: minimizer, traits: traits}
}

func (k *Kernel) Traits() markov.Traits { return k.traits }

func notFinite(v float64) bool { return !markov.Finite(v) }

func notSize(v float64) bool { return notFinite(v) || v < 0 }

func (k *Kernel) Simulate(ctx context.Context, p markov.Paths, use func(markov.Path) error) error {
	request := &wire.SimulateRequest{
		Kernel: k.Instance, Start: p.Start.X, Regime: uint32(p.Start.Regime), Steps: uint64(p.Steps), Seed: p.Seed, Stream: p.Streams[0], MoreStreams: p.Streams[1:],
	}
	left := p.Steps * len(p.Streams)
	err := stream(ctx, k.Component, k.scalar().Simulate, request, func(path *wire.Path) error {
		states := path.GetStates()
		left -= len(states) / k.traits.Dimension
		if len(states)%k.traits.Dimension != 0 || k.traits.Regimes > 0 && len(path.GetRegimes())*k.traits.Dimension != len(states) || slices.ContainsFunc(states, notFinite) {
			return k.Malformed("a sample path has the wrong shape, or a value that is not a number")
		}
		return use(markov.Path{States: states, Regimes: path.GetRegimes()})
	})
	if err == nil && left != 0 {
		return k.Malformed("the sample paths do not have the %d steps asked for", p.Steps)
	}
	return err
}
