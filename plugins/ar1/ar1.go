// Package ar1 is the built-in first-order autoregression.
package ar1

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{sdk.NewLawKernel[kernel]("ar1", "First-order autoregression: x' = intercept + rho x + innovation.")}
}

type kernel struct {
	Rho        float64  `doc:"Persistence, with |rho| < 1." example:"0.9"`
	Intercept  float64  `doc:"The constant term." default:"0"`
	Innovation dist.Law `doc:"The law of the shock." default:"normal(0, 1)"`
}

func (k *kernel) Prepare() error {
	if !(math.Abs(k.Rho) < 1) {
		return sdk.ArgumentError("rho", `rho is %g, but the chain has a stationary law only if |rho| < 1; for a passage or forecast without one, use kernel "formula" with stationary = false`, k.Rho)
	}
	k.Innovation = k.Innovation.Shift(k.Intercept)
	return k.Innovation.Err()
}

func (k *kernel) Next(x float64) dist.Law { return k.Innovation.Shift(k.Rho * x) }

func (k *kernel) Linear() (float64, dist.Law, bool) { return k.Rho, k.Innovation, true }

func (*kernel) Recursion() (string, int) { return "intercept + rho * x + innovation", 1 }
