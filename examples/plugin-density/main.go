// Command plugin-density is a kernel that is only a struct and its
// Density. Ergodic finds the density's place, its jumps and its kink by itself.
package main

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
)

// Triangular is an autoregression whose shock has a triangular density, cut off at ±Cut.
type Triangular struct {
	Rho float64 `doc:"Persistence." example:"0.7"`
	Cut float64 `doc:"Where the shock is cut off, within (0, 1]." default:"1"`
}

// Density is that of moving from x to y.
func (k Triangular) Density(x, y float64) float64 {
	if shock := math.Abs(y - k.Rho*x); shock < k.Cut {
		return (1 - shock) / (k.Cut * (2 - k.Cut))
	}
	return 0
}

func main() { sdk.Serve(sdk.NewKernel[Triangular]("triangular", "AR(1) with triangular shocks.")) }
