package scalar

import (
	"context"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Probe summarises the law of the next state from each x.
func (c *Chain) Probe(ctx context.Context, request *wire.ProbeRequest) (*wire.Probes, error) {
	probes := make([]*wire.Probe, len(request.GetX()))
	err := parallel.For(ctx, len(probes), func(i int) error {
		probes[i] = c.probe(int(request.GetRegime()), request.GetX()[i])
		return nil
	})
	return &wire.Probes{Probes: probes}, err
}

func (c *Chain) probe(regime int, x float64) *wire.Probe {
	l, err := c.Next(regime, x)
	if err != nil {
		return &wire.Probe{Fault: fault.Wire(err)}
	}
	s := l.Summary()
	p := &wire.Probe{Median: s.Median, Spread: s.Spread, Mean: s.Mean, Variance: s.Variance, Breakpoints: l.Breaks()}
	p.Lower, p.Upper = l.Support()
	for _, a := range l.Atoms() {
		p.AtomPlaces, p.AtomMasses = append(p.AtomPlaces, a.At), append(p.AtomMasses, a.Mass)
	}
	return p
}
