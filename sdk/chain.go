package sdk

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/internal/conform"
	engine "github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/scalar"
	"github.com/ergodic-project/ergodic/sdk/internal/server"
)

const maxRegimes = 64

// A Chain is a kernel of any kind, as a [Builder] returns it.
type Chain struct {
	configured server.Configured
	err        error
	// offspring is set for a projection, whose steps are made once its features are known.
	offspring func(x float64) ([]float64, []law.Law)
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
	if o, ok := optional[Batcher](origin); ok {
		c.Densities, origin.Batched = o.Densities, true
	}
	if o, ok := optional[Cumulative](origin); ok {
		c.CDF = o.CDF
	}
	if o, ok := optional[Sampler](origin); ok {
		c.Sample = o.Sample
	}
	if o, ok := optional[Tailed](origin); ok {
		c.Tails = o.Tails
	}
	d := &scalar.Density{Densities: c.Densities, Lower: c.Lower, Upper: c.Upper}
	if o, ok := optional[Supported](origin); ok {
		d.Support = o.Support
	}
	if o, ok := optional[Piecewise](origin); ok {
		d.Breakpoints = o.Breakpoints
	}
	if o, ok := optional[Locator](origin); ok {
		d.Locate = o.Locate
	}
	if o, ok := k.(Flanked); ok {
		d.Flanks, d.Jumps, c.Flanks = o.Flanks, c.Jumps, o.Flanks
	}
	c.Read = c.Read && d.Flanks != nil
	if o, ok := optional[Atomic](origin); ok {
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
	c := chain.configured.Scalar
	c.Transition = func(_, _ int, x float64) (float64, law.Law) { return 1, law.Law(k.Next(x)) }
	if chain = chain.withFormulas(); c.Formulas != nil {
		c.ReadForm(c.Formulas[0])
	} else if o, ok := k.(Scaled); ok {
		step, innovation := o.Scaled()
		c.Scaled = scalar.NewScaled(step, law.Law(innovation))
	}
	return chain
}

// RegimeChain returns the chain of a kernel with regimes.
func RegimeChain(k RegimeKernel) Chain {
	chain := scalarChain(k)
	c := chain.configured.Scalar
	c.Regimes = k.Regimes()
	chain.err = cmp.Or(checkRegimes(c.Regimes), chain.err)
	c.Transition = func(from, to int, x float64) (float64, law.Law) {
		probability, next := k.Transition(from, to, x)
		return probability, law.Law(next)
	}
	return chain.withFormulas()
}

func checkRegimes(count int) error {
	if count < 1 || count > maxRegimes {
		return fmt.Errorf("the kernel has %d regimes, but it needs at least 1 and at most %d", count, maxRegimes)
	}
	return nil
}

func (c Chain) withFormulas() Chain {
	s := c.configured.Scalar
	if o, ok := c.configured.Origin.Receiver.(Formulaic); ok && c.err == nil {
		for regime := range max(1, s.Regimes) {
			s.Formulas = append(s.Formulas, engine.Law(o.Formula(regime)))
		}
	}
	return c
}

// scalarChain reads the optional interfaces that every kind of scalar kernel may have.
func scalarChain(k any) Chain {
	c := &scalar.Chain{Lower: math.Inf(-1), Upper: math.Inf(1), Jumps: func() []float64 { return nil }}
	chain := Chain{configured: server.Configured{Scalar: c, Origin: conform.Origin{Receiver: k}}}
	origin := &chain.configured.Origin
	if o, ok := optional[Bounded](origin); ok {
		if c.Lower, c.Upper = o.StateSpace(); !(c.Lower < c.Upper) {
			chain.err = fmt.Errorf("the state space is [%g, %g], but its lower end must be below its upper end", c.Lower, c.Upper)
		}
	}
	if o, ok := optional[Jumper](origin); ok {
		c.Jumps = sync.OnceValue(func() []float64 {
			jumps := slices.Compact(slices.Sorted(slices.Values(o.Jumps())))
			return slices.DeleteFunc(jumps, func(x float64) bool { return !(x > c.Lower && x < c.Upper) })
		})
	}
	if o, ok := optional[Linear](origin); ok {
		if slope, innovation, linear := o.Linear(); linear && innovation.Err() == nil {
			c.Linear = &scalar.Linear{Slope: slope, Innovation: law.Law(innovation)}
		}
	}
	if o, ok := k.(Featured); ok {
		c.Features = o.Features
	}
	if o, ok := k.(Provable); ok {
		c.Recursion, c.RecursionSteps = o.Recursion()
	}
	c.Read = c.Features != nil || c.Linear != nil
	if o, ok := optional[Minorant](origin); ok {
		c.Infimum = o.Infimum
	}
	if o, ok := optional[Drifter](origin); ok {
		c.Drift = o.Drift
	}
	return chain
}

// optional returns the kernel as the one-method interface I, if it is one, and notes a near miss for the conformance checks.
func optional[I any](origin *conform.Origin) (I, bool) {
	implementation, ok := origin.Receiver.(I)
	if !ok {
		origin.Ignored = cmp.Or(origin.Ignored, nearMiss[I](origin.Receiver))
	}
	return implementation, ok
}

// nearMiss returns an error if the receiver has the one method of I with another signature, which the compiler cannot see.
func nearMiss[I any](receiver any) error {
	want := reflect.TypeFor[I]().Method(0)
	if got := reflect.ValueOf(receiver).MethodByName(want.Name); got.IsValid() && got.Type() != want.Type {
		return fmt.Errorf("the method %s of %T is a %s, so it is never called: make it a %s, or rename it", want.Name, receiver, got.Type(), want.Type)
	}
	return nil
}
