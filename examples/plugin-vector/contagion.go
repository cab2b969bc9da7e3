package main

import "math"

// Contagion has two unit shocks whose correlation depends on the state. Only a joint density can say that.
type Contagion struct {
	Rho  float64 `doc:"Persistence of both coordinates." example:"0.6"`
	Peak float64 `doc:"The shocks' correlation when both coordinates are far below zero." default:"0.6"`
}

// Dimension is the number of coordinates.
func (Contagion) Dimension() int { return 2 }

// Density is that of moving from x to y.
func (k Contagion) Density(x, y []float64) float64 {
	correlation := k.Peak / (1 + math.Exp((x[0]+x[1])/2))
	a, b, rest := y[0]-k.Rho*x[0], y[1]-k.Rho*x[1], 1-correlation*correlation
	return math.Exp(-(a*a-2*correlation*a*b+b*b)/(2*rest)) / (2 * math.Pi * math.Sqrt(rest))
}
