package main

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
)

// Reset is x' = normal(0, sigma) with probability rate, and normal(x, sigma) otherwise.
// Its stationary variance is sigma² / rate, and its kurtosis 3 (2 - rate).
type Reset struct {
	Rate  float64 `doc:"The probability of starting again; in (0, 1]." example:"0.5"`
	Sigma float64 `doc:"The standard deviation of a step." default:"1"`
}

// Prepare checks the parameters.
func (k Reset) Prepare() error {
	if k.Rate <= 0 || k.Rate > 1 {
		return sdk.ArgumentError("rate", "rate is %g, but it must be above 0 and at most 1", k.Rate)
	}
	if k.Sigma <= 0 {
		return sdk.ArgumentError("sigma", "sigma is %g, but it must be positive", k.Sigma)
	}
	return nil
}

// Density is all that a kernel needs.
func (k Reset) Density(x, y float64) float64 {
	return k.Rate*k.step(y) + (1-k.Rate)*k.step(y-x)
}

func (k Reset) step(size float64) float64 {
	z := size / k.Sigma
	return math.Exp(-z*z/2) / (k.Sigma * math.Sqrt(2*math.Pi))
}
