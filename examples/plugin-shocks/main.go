// Command plugin-shocks is the shortest kind of kernel: the recursion as it stands in the paper.
package main

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
)

// EGARCH is the logarithm of Nelson's conditional variance.
type EGARCH struct {
	Beta float64 `doc:"Persistence." example:"0.98"`
}

func (EGARCH) Shocks(float64) []dist.Law { return []dist.Law{dist.Normal(0, 1)} }

func (k EGARCH) Next(x float64, z []float64) float64 {
	return -0.2 + k.Beta*x + 0.15*math.Abs(z[0]) - 0.1*z[0]
}

var kernel = sdk.NewShockKernel[EGARCH]("egarch", "EGARCH(1, 1) with normal shocks.")

func main() { sdk.Serve(kernel) }
