package sdk

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/conform"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/internal/server"
)

const maxRegimes = 64

// A Chain is a kernel of any kind, as a [Builder] returns it.
type Chain struct {
	configured server.Configured
	err        error
}

// DensityChain returns the chain of a kernel given by its density.
func DensityChain(k Kernel) Chain {
	chain := scalarChain(k)
	c := chain.configured.Scalar
	c.Densities = func(dst []float64, x float64, y []float64) {
		for i := range dst {
			dst[i] = k.Density(x, y[i])
		}
	}
	origin := &chain.configured.Origin
	if o, ok := k.(Batcher); ok {
		c.Densities, origin.Batched = o.Densities, true
	}
	if o, ok := k.(Cumulative); ok {
		c.CDF = o.CDF
	}
	if o, ok := k.(Sampler); ok {
		c.Sample = o.Sample
	}
	d := &scalar.Density{Densities: c.Densities, Lower: c.Lower, Upper: c.Upper}
	if o, ok := k.(Supported); ok {
		d.Support = o.Support
	}
	if o, ok := k.(Piecewise); ok {
		d.Breakpoints = o.Breakpoints
	}
	if o, ok := k.(Locator); ok {
		d.Locate = o.Locate
	}
	if o, ok := k.(Atomic); ok {
		d.Atoms = func(x float64) (atoms []law.Atom) {
			for _, a := range o.Atoms(x) {
				atoms = append(atoms, law.Atom(a))
			}
			return atoms
		}
	}
	origin.Density, origin.Hints = k.Density, d
	c.Transition = func(_, _ int, x float64) (float64, law.Law) { return 1, d.Law(x) }
	return chain
}

// LawChain returns the chain of a kernel given by the law of its next state.
func LawChain(k LawKernel) Chain {
	chain := scalarChain(k)
	chain.configured.Scalar.Transition = func(_, _ int, x float64) (float64, law.Law) { return 1, law.Law(k.Next(x)) }
	return chain
}

// RegimeChain returns the chain of a kernel with regimes.
func RegimeChain(k RegimeKernel) Chain {
	chain := scalarChain(k)
	c := chain.configured.Scalar
	if c.Regimes = k.Regimes(); c.Regimes < 1 || c.Regimes > maxRegimes {
		chain.err = fmt.Errorf("the kernel has %d regimes, but it needs at least 1 and at most %d", c.Regimes, maxRegimes)
	}
	c.Transition = func(from, to int, x float64) (float64, law.Law) {
		probability, next := k.Transition(from, to, x)
		return probability, law.Law(next)
	}
	return chain
}

// scalarChain reads the optional interfaces that every kind of scalar kernel may have.
func scalarChain(k any) Chain {
	c := &scalar.Chain{Lower: math.Inf(-1), Upper: math.Inf(1), Jumps: func() []float64 { return nil }}
	chain := Chain{configured: server.Configured{Scalar: c, Origin: conform.Origin{Receiver: k}}}
	if o, ok := k.(Bounded); ok {
		if c.Lower, c.Upper = o.StateSpace(); !(c.Lower < c.Upper) {
			chain.err = fmt.Errorf("the state space is [%g, %g], but its lower end must be below its upper end", c.Lower, c.Upper)
		}
	}
	if o, ok := k.(Jumper); ok {
		c.Jumps = sync.OnceValue(func() []float64 {
			jumps := slices.Compact(slices.Sorted(slices.Values(o.Jumps())))
			return slices.DeleteFunc(jumps, func(x float64) bool { return !(x > c.Lower && x < c.Upper) })
		})
	}
	if o, ok := k.(Linear); ok {
		if slope, innovation, linear := o.Linear(); linear && innovation.Err() == nil {
			c.Linear = &scalar.Linear{Slope: slope, Innovation: law.Law(innovation)}
		}
	}
	if o, ok := k.(Minorant); ok {
		c.Infimum = o.Infimum
	}
	if o, ok := k.(Drifter); ok {
		c.Drift = o.Drift
	}
	return chain
}
