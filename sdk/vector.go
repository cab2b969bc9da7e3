package sdk

import (
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	engine "github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/server"
	"github.com/ergodic-project/ergodic/sdk/internal/vector"
)

// A VectorKernel is a Markov chain in two or three dimensions, given by its
// joint transition density. It may also implement [VectorJumper],
// [VectorLocator] and [VectorSampler]. No method may keep or change x or y.
//
// The grid must then be fine enough for the density itself. A
// [VectorLawKernel] has no such limit, so prefer it where the model allows.
type VectorKernel interface {
	// Dimension returns the number of coordinates of the state.
	Dimension() int
	// Density returns the density of moving from x to y, and 0 outside the support.
	Density(x, y []float64) float64
}

// A VectorLawKernel is a Markov chain in two or three dimensions whose next
// coordinates are independent given x. It may also implement [VectorLoaded], which
// makes them dependent, and [VectorJumper].
type VectorLawKernel interface {
	// Dimension returns the number of coordinates of the state.
	Dimension() int
	// Next sets next[i] to the law of coordinate i of the next state.
	// Each is a draw of its own, even if two get the same law: for one draw in both, write a [VectorShockKernel].
	// A coordinate that is a plain function of x, such as a lag, is a [dist.Point].
	Next(next []dist.Law, x []float64)
}

// A VectorRegimeKernel is a [VectorLawKernel] with finitely many regimes. The regime moves first, and then x.
type VectorRegimeKernel interface {
	// Dimension returns the number of coordinates of x.
	Dimension() int
	// Regimes returns how many there are. They are numbered from 0.
	Regimes() int
	// Transition returns the probability of moving from one regime to another.
	Transition(from, to int, x []float64) float64
	// Next sets next[i] to the law of coordinate i, given the move to a regime.
	Next(next []dist.Law, to int, x []float64)
}

// VectorFormulaic is a [VectorLawKernel] or a [VectorRegimeKernel] whose laws are formulas as the
// user wrote them. The SDK then reads those in place of Next, so a named shock is one draw in all the coordinates.
type VectorFormulaic interface {
	// Formulas returns the law of each coordinate, given the move to a regime. That is 0 for a kernel without regimes.
	Formulas(regime int) []formula.Law
}

// VectorLoaded is a [VectorLawKernel] whose next state is L·z for a fixed invertible
// matrix L. Its Next then gives the laws of the independent shocks z.
type VectorLoaded interface {
	// Loadings returns the rows of L.
	Loadings() [][]float64
}

// A VectorJumper names the values of one coordinate of x at which the kernel
// jumps or bends, such as a threshold.
type VectorJumper interface {
	Jumps(coordinate int) []float64
}

// A VectorLocator is a [VectorKernel] that knows a place where its density is
// positive. That spares a search, which can fail for a narrow density far from x.
type VectorLocator interface {
	// Locate sets centre to a typical next state.
	Locate(centre, x []float64)
}

// A VectorSampler is a [VectorKernel] that draws its next state, using r alone
// for randomness. Without one, draws come from a short run of a slice sampler.
type VectorSampler interface {
	Sample(r *rand.Rand, next, x []float64)
}

// NewVectorKernel offers the parameter struct P as a vector kernel given by its joint density.
func NewVectorKernel[P any, K interface {
	*P
	VectorKernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return VectorChain(K(p)), nil })
}

// NewVectorLawKernel offers the parameter struct P as a vector kernel given by the laws of its coordinates.
func NewVectorLawKernel[P any, K interface {
	*P
	VectorLawKernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return VectorLawChain(K(p)), nil })
}

// NewVectorRegimeKernel offers the parameter struct P as a vector kernel with regimes.
func NewVectorRegimeKernel[P any, K interface {
	*P
	VectorRegimeKernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return VectorRegimeChain(K(p)), nil })
}

// VectorChain returns the chain of a vector kernel given by its joint density.
func VectorChain(k VectorKernel) Chain {
	c := &vector.Chain{Dimension: k.Dimension(), Density: k.Density}
	if o, ok := k.(VectorLocator); ok {
		c.Locate = o.Locate
	}
	if o, ok := k.(VectorSampler); ok {
		c.Sample = o.Sample
	}
	return vectorChain(k, c)
}

// VectorLawChain returns the chain of a vector kernel given by the laws of its coordinates.
func VectorLawChain(k VectorLawKernel) Chain {
	c := &vector.Chain{Dimension: k.Dimension(), Moves: []vector.Move{vector.Independent(k.Next)}}
	if o, ok := k.(VectorLoaded); ok {
		c.Loadings = o.Loadings()
	}
	return vectorChain(k, c)
}

// VectorRegimeChain returns the chain of a vector kernel with regimes.
func VectorRegimeChain(k VectorRegimeKernel) Chain {
	c := &vector.Chain{Dimension: k.Dimension(), Regimes: k.Regimes(), Transition: k.Transition}
	if err := checkRegimes(c.Regimes); err != nil {
		return Chain{err: err}
	}
	for to := range c.Regimes {
		c.Moves = append(c.Moves, vector.Independent(func(next []dist.Law, x []float64) { k.Next(next, to, x) }))
	}
	return vectorChain(k, c)
}

// vectorChain reads the optional interfaces that every kind of vector kernel may have.
func vectorChain(k any, c *vector.Chain) Chain {
	if o, ok := k.(VectorJumper); ok {
		c.Jumps = func(coordinate int) []float64 {
			return slices.Compact(slices.Sorted(slices.Values(o.Jumps(coordinate))))
		}
	}
	if o, ok := k.(VectorFeatured); ok {
		c.Features, c.Read = o.FeaturesAlong, true
	}
	if o, ok := k.(VectorFormulaic); ok {
		formulas := func(regime int) (laws []engine.Law) {
			for _, l := range o.Formulas(regime) {
				laws = append(laws, engine.Law(l))
			}
			return laws
		}
		if err := c.SetFormulas(formulas); err != nil {
			return Chain{err: err}
		}
	}
	return Chain{configured: server.Configured{Vector: c}, err: c.Prepare()}
}
