package sdk

import (
	"math/rand/v2"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/shocks"
	"github.com/ergodic-project/ergodic/sdk/internal/vector"
)

// A ShockKernel is a Markov chain on the line, given by its recursion: the next state is a plain function of x and of independent shocks.
//
// The SDK samples that function to find where it jumps, bends, turns and is level. It may depend on up to three
// continuous shocks, and on any discrete ones. The kernel may also implement [Bounded], [Jumper], [Featured] and [Drifter].
type ShockKernel interface {
	// Shocks returns the law of each, which may depend on x.
	Shocks(x float64) []dist.Law
	// Next returns the next state, given one draw of each.
	Next(x float64, shocks []float64) float64
}

// A VectorShockKernel is a [ShockKernel] in two or three dimensions. It may also implement [VectorJumper].
// No method may keep or change x.
//
// Any number of coordinates may depend on one shock.
type VectorShockKernel interface {
	// Dimension returns the number of coordinates of the state.
	Dimension() int
	// Shocks returns the law of each, which may depend on x.
	Shocks(x []float64) []dist.Law
	// Next sets the next state, given one draw of each.
	Next(next, x, shocks []float64)
}

// NewShockKernel offers the parameter struct P as a kernel given by its recursion.
func NewShockKernel[P any, K interface {
	*P
	ShockKernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return ShockChain(K(p)), nil })
}

// NewVectorShockKernel offers the parameter struct P as a vector kernel given by its recursion.
func NewVectorShockKernel[P any, K interface {
	*P
	VectorShockKernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return VectorShockChain(K(p)), nil })
}

// typicalState is a coordinate at which kernels are mostly defined, and seldom do anything special.
const typicalState = 0.7319

// ShockChain returns the chain of a kernel given by its recursion.
func ShockChain(k ShockKernel) Chain {
	chain := scalarChain(k)
	c := chain.configured.Scalar
	f := &shocks.Function{
		Laws:      func(x []float64) []law.Law { return internalLaws(k.Shocks(x[0])) },
		At:        func(x, z []float64) float64 { return k.Next(x[0], z) },
		Reference: []float64{typicalState},
	}
	if !(c.Lower < typicalState && typicalState < c.Upper) {
		f.Reference[0] = law.PointWithin(c.Lower, c.Upper)
	}
	c.Transition = func(_, _ int, x float64) (float64, law.Law) {
		l, _ := f.Law([]float64{x})
		return 1, l
	}
	c.Sample = func(r *rand.Rand, x float64) float64 { return k.Next(x, drawEach(r, k.Shocks(x))) }
	return chain
}

// VectorShockChain returns the chain of a vector kernel given by its recursion.
func VectorShockChain(k VectorShockKernel) Chain {
	r := vector.Recursion{Shocks: func(x []float64) []law.Law { return internalLaws(k.Shocks(x)) }, Next: k.Next}
	for i := range k.Dimension() {
		r.Reference = append(r.Reference, typicalState/float64(i+1))
	}
	c := &vector.Chain{Dimension: k.Dimension(), Sample: r.Sample}
	if c.Dimension > 1 {
		c.Moves = []vector.Move{r.Move()}
	}
	return vectorChain(k, c)
}

func internalLaws(laws []dist.Law) []law.Law {
	internal := make([]law.Law, len(laws))
	for i, l := range laws {
		internal[i] = law.Law(l)
	}
	return internal
}

func drawEach(r *rand.Rand, laws []dist.Law) []float64 {
	draws := make([]float64, len(laws))
	for i, l := range laws {
		draws[i] = l.Sample(r)
	}
	return draws
}
