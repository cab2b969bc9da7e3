// Command drifter serves a Gaussian AR(1) that has only a density and a drift function.
package main

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
)

type kernel struct{}

func (kernel) Density(x, y float64) float64 {
	return math.Exp(-(y-x/2)*(y-x/2)/2) / math.Sqrt(2*math.Pi)
}

func (kernel) Drift(x float64) float64 { return 1 + 3*x*x }

func main() { sdk.Serve(sdk.NewKernel[kernel]("ar", "A Gaussian AR(1) with rho = 1/2.")) }
