package main

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/dist"
)

// Volatility has the state (log-variance, return). Its next coordinates are
// independent given the state, so it can give their laws, which is the faster form.
type Volatility struct {
	Rho   float64 `doc:"Persistence of the log-variance." example:"0.95"`
	Sigma float64 `doc:"Standard deviation of its shock." default:"0.2"`
}

// Dimension is the number of coordinates.
func (Volatility) Dimension() int { return 2 }

// Next sets the law of each coordinate after a step from x.
func (k Volatility) Next(next []dist.Law, x []float64) {
	next[0] = dist.Normal(k.Rho*x[0], k.Sigma)
	next[1] = dist.Normal(0, math.Exp(x[0]/2))
}
