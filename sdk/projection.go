package sdk

import (
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// A ProjectionKernel is an integral projection model: it moves a population on the line, whose size may change.
// It may also implement [Bounded], [Jumper] and [Featured].
type ProjectionKernel interface {
	// Offspring says that each individual at x leaves weights[i] others a step later, itself included, whose states are drawn from next[i].
	Offspring(x float64) (weights []float64, next []dist.Law)
}

// NewProjectionKernel offers the parameter struct P as a projection.
func NewProjectionKernel[P any, K interface {
	*P
	ProjectionKernel
}](name, doc string) Component {
	return newKernel(name, doc, func(p *P) (Chain, error) { return ProjectionChain(K(p)), nil })
}

// ProjectionChain returns the chain of a projection.
func ProjectionChain(k ProjectionKernel) Chain {
	chain := scalarChain(k)
	chain.offspring = func(x float64) ([]float64, []law.Law) {
		weights, next := k.Offspring(x)
		return weights, internalLaws(next)
	}
	return chain
}
