package scalar

import (
	"context"
	"errors"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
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

// summarize returns the step from x, and fills in its sample. One whose scale has overflowed is a fault.
func (c *Chain) summarize(p *sample, regime int, x float64) (law.Law, error) {
	l, err := c.Next(regime, x)
	if err != nil {
		return l, err
	}
	p.x, p.Summary = x, l.Summary()
	if p.lo, p.hi = l.Support(); !(p.lo <= p.hi) || !fp.Finite(p.Spread) {
		return l, fault.AtState(x, errors.New("the step is too large for floating point"))
	}
	return l, nil
}

func (c *Chain) probe(regime int, x float64) *wire.Probe {
	var s sample
	l, err := c.summarize(&s, regime, x)
	if err != nil {
		return &wire.Probe{Fault: fault.Wire(err)}
	}
	p := &wire.Probe{Median: s.Median, Spread: s.Spread, Mean: s.Mean, Variance: s.Variance, Breakpoints: l.Breaks(), Lower: s.lo, Upper: s.hi}
	for _, a := range l.Atoms() {
		p.AtomPlaces, p.AtomMasses = append(p.AtomPlaces, a.At), append(p.AtomMasses, a.Mass)
	}
	return p
}
