package config

import (
	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/ergodic-project/ergodic/host/internal/config/limits"
)

// A Chain is a chain block.
type Chain struct {
	Name   string
	States int
	// Width is in stationary standard deviations, and Moments is for maxent. Each is zero unless written.
	Width   float64
	Moments int
	At      hcl.Range
}

func readChain(r *reader, block *hclsyntax.Block) *Chain {
	chain := &Chain{Name: r.label(block, "tauchen", "rouwenhorst", "maxent"), At: r.at}
	r.allow([]string{"states", "width", "moments"}, nil)
	r.require("states")
	chain.States = int(r.number("states", wholeBetween(2, limits.ChainStates), 0))
	chain.Width, chain.Moments = r.number("width", positive, 0), int(r.number("moments", wholeBetween(1, 4), 0))
	return chain
}
