package scalar

import (
	"context"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/parallel"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Probe summarises the law of the next state from each x.
func (c *Chain) Probe(ctx context.Context, request *wire.ProbeRequest) (*wire.Probes, error) {
	if request.GetAcceptPlain() {
		if plain := c.plainProbes(int(request.GetRegime()), request.GetX()); plain != nil {
			return &wire.Probes{Plain: plain}, nil
		}
	}
	probes := make([]*wire.Probe, len(request.GetX()))
	err := parallel.For(ctx, len(probes), func(i int) error {
		probes[i] = c.probe(int(request.GetRegime()), request.GetX()[i])
		return nil
	})
	return &wire.Probes{Probes: probes}, err
}

// plainProbes returns the summaries as columns, or nil unless the kernel is a scaled one whose steps are one smooth shape.
func (c *Chain) plainProbes(regime int, xs []float64) *wire.PlainProbes {
	if c.Scaled == nil {
		return nil
	}
	column := func() []float64 { return make([]float64, len(xs)) }
	plain := &wire.PlainProbes{Lower: column(), Upper: column(), Median: column(), Spread: column(), Mean: column(), Variance: column()}
	steps := &stepper{chain: c, regime: regime}
	for i, x := range xs {
		var s sample
		if steps.summarizeOnly(&s, x) != nil || steps.rough {
			return nil
		}
		plain.Lower[i], plain.Upper[i], plain.Median[i], plain.Spread[i], plain.Mean[i], plain.Variance[i] = s.lo, s.hi, s.Median, s.Spread, s.Mean, s.Variance
	}
	return plain
}

func (c *Chain) probe(regime int, x float64) *wire.Probe {
	if c.weights != nil {
		return c.weights.probe(regime, x)
	}
	var s sample
	l, err := (&stepper{chain: c, regime: regime}).summarize(&s, x)
	if err != nil {
		return &wire.Probe{Fault: fault.Wire(err)}
	}
	p := &wire.Probe{Median: s.Median, Spread: s.Spread, Mean: s.Mean, Variance: s.Variance, Breakpoints: l.Breaks(), Lower: s.lo, Upper: s.hi}
	for _, a := range l.Atoms() {
		p.AtomPlaces, p.AtomMasses = append(p.AtomPlaces, a.At), append(p.AtomMasses, a.Mass)
	}
	return p
}
