package remote

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/launch"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Observer returns the kernel of an observe block, once it is checked. A value that reads the next state, or a vector, is served by the
// kernel's own plugin. Any other is served by the built-in ones, so that it works for a plugin of any age.
func (k *Kernel) Observer(ctx context.Context, o config.Observation, builtins *launch.Process) (*Kernel, error) {
	c := &Component{Process: builtins, Config: &config.Component{Kind: wire.Kind_KIND_KERNEL, At: o.At}, Instance: &wire.Instance{Kind: wire.Kind_KIND_KERNEL}}
	capability := "observe"
	if k.traits.Dimension > 1 {
		capability = "vector_observe"
	}
	if o.Value.Reads("y") || k.traits.Dimension > 1 {
		c.Process, c.Config.Plugin, c.places = k.Process, k.Config.Plugin, slices.Clone(k.places)
		c.Instance.Name, c.Instance.Arguments = k.Instance.GetName(), k.Instance.GetArguments()
	}
	c.Instance.Id = firstID + lastID.Add(1)
	c.Instance.Observation = &wire.Observation{Value: o.Value.Wire(&c.places), Regimes: uint32(k.traits.Regimes)}
	return c.derivedKernel(ctx, capability)
}

// derivedKernel checks an instance that its plugin makes of a kernel by some capability.
func (c *Component) derivedKernel(ctx context.Context, capability string) (*Kernel, error) {
	err := c.Process.Require(capability)
	if err == nil {
		c.traits, err = wire.NewPluginClient(c.Process.Conn).Check(ctx, c.Instance)
		err = c.Explain(ctx, err)
	}
	return NewKernel(c, nil), err
}

func (k *Kernel) Escapes(ctx context.Context, regime int, support [2]float64, tails [2]tail.Class) ([]markov.Escape, error) {
	classes := lists.Map(tails[:], func(c tail.Class) *wire.TailClass {
		return &wire.TailClass{Level: int32(c.Level), Power: c.Power, Rate: c.Rate}
	})
	reply, err := wire.NewObserverClient(k.Process.Conn).Escapes(ctx, &wire.EscapesRequest{
		Kernel: k.Instance, Regime: uint32(regime), Lower: support[0], Upper: support[1], Below: classes[0], Above: classes[1],
	})
	return lists.Map(reply.GetEscapes(), func(e *wire.Escape) markov.Escape {
		return markov.Escape{At: e.GetAt(), Tails: tailsOf(e.GetBelow(), e.GetAbove()), OutgrowsPowers: e.GetOutgrowsPowers()}
	}), k.Explain(ctx, err)
}
