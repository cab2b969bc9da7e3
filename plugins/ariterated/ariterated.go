// Package ariterated is the built-in first-order autoregression seen every few steps.
package ariterated

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{sdk.NewLawKernel[kernel]("ar_iterated",
		"The chain x' = intercept + rho x + innovation, seen every `steps` steps. Not an autoregression of higher order.")}
}

type kernel struct {
	Rho        float64  `doc:"Persistence of one step, with |rho| < 1." example:"0.7"`
	Steps      int      `doc:"The number of steps between observations." example:"3"`
	Intercept  float64  `doc:"The constant term of one step." default:"0"`
	Innovation dist.Law `doc:"The law of one step's shock." default:"normal(0, 1)" example:"exponential(1)"`

	slope float64
	total dist.Law
}

func (k *kernel) Prepare() error {
	if !(math.Abs(k.Rho) < 1) {
		return sdk.ArgumentError("rho", "rho is %g, but the chain has a stationary law only if |rho| < 1", k.Rho)
	}
	if k.Steps < 1 {
		return sdk.ArgumentError("steps", "steps is %d, but it must be at least 1", k.Steps)
	}
	k.slope, k.total = math.Pow(k.Rho, float64(k.Steps)), k.partialSum(k.Steps)
	return k.total.Err()
}

// partialSum returns the law of the sum of rho^j (intercept + innovation_j) over j < n, by doubling.
func (k *kernel) partialSum(n int) dist.Law {
	step := k.Innovation.Shift(k.Intercept)
	if n == 1 {
		return step
	}
	half := k.partialSum(n / 2)
	sum := half.Plus(half.Scale(math.Pow(k.Rho, float64(n/2))))
	if n%2 == 1 {
		sum = step.Plus(sum.Scale(k.Rho))
	}
	return sum
}

func (k *kernel) Next(x float64) dist.Law { return k.total.Shift(k.slope * x) }

func (k *kernel) Linear() (float64, dist.Law, bool) { return k.slope, k.total, true }

func (k *kernel) Recursion() (string, int) { return "intercept + rho * x + innovation", k.Steps }
