// Package arch1 is the built-in first-order autoregression with ARCH(1) errors.
package arch1

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{sdk.NewLawKernel[kernel]("arch1", "Autoregression with ARCH(1) errors: x' = alpha x + sqrt(beta + lambda x²) innovation.")}
}

type kernel struct {
	Alpha      float64  `doc:"Persistence of the mean." example:"0.7"`
	Beta       float64  `doc:"The variance factor at x = 0; positive." example:"1"`
	Lambda     float64  `doc:"The weight of x² in the variance factor; not negative." example:"0.2"`
	Innovation dist.Law `doc:"The law of the shock." default:"normal(0, 1)"`
}

func (k *kernel) Prepare() error {
	switch {
	case !(k.Beta > 0):
		return sdk.ArgumentError("beta", "beta is %g, but it must be positive", k.Beta)
	case !(k.Lambda >= 0):
		return sdk.ArgumentError("lambda", "lambda is %g, but it must not be negative", k.Lambda)
	}
	if lyapunov := k.lyapunov(); lyapunov >= 0 {
		return fmt.Errorf("the chain has a stationary law only if E ln|alpha + sqrt(lambda) innovation| is negative, but it is %.6g: lower lambda or |alpha|", lyapunov)
	}
	return nil
}

// lyapunov returns the Lyapunov exponent of |x| far from zero, or a negative bound on it.
//
// There x is multiplied by alpha + sqrt(lambda) sign(x) innovation. For a
// symmetric innovation the sign does not matter; otherwise the two sides are
// weighted by how often the chain visits them. A negative exponent gives a
// stationary law: Borkovec and Klüppelberg, Ann. Appl. Probab. 11 (2001).
func (k *kernel) lyapunov() float64 {
	sqrtLambda := math.Sqrt(k.Lambda)
	if sqrtLambda == 0 {
		return math.Log(math.Abs(k.Alpha))
	}
	// Jensen's inequality settles most cases without an integral.
	if size := math.Abs(k.Alpha) + sqrtLambda*math.Abs(k.Innovation.Mean()); size*size+k.Lambda*k.Innovation.Variance() < 1 {
		return -1
	}
	var lyapunov, flips [2]float64
	for i, sign := range [2]float64{1, -1} {
		factor := k.Innovation.Affine(k.Alpha, sign*sqrtLambda)
		lyapunov[i], flips[i] = factor.Expect(func(v float64) float64 { return math.Log(math.Abs(v)) }, 0), factor.CDF(0)
	}
	if flips[0]+flips[1] == 0 {
		return max(lyapunov[0], lyapunov[1])
	}
	return (flips[1]*lyapunov[0] + flips[0]*lyapunov[1]) / (flips[0] + flips[1])
}

func (k *kernel) step(x float64) (location, scale float64) {
	return k.Alpha * x, math.Sqrt(k.Beta + k.Lambda*x*x)
}

func (k *kernel) Next(x float64) dist.Law { return k.Innovation.Affine(k.step(x)) }

func (k *kernel) Scaled() (func(x float64) (location, scale float64), dist.Law) {
	return k.step, k.Innovation
}

// Features declares that there is no threshold and no bump.
func (*kernel) Features(_, _ float64) formula.Features { return formula.Features{} }

func (*kernel) Recursion() (string, int) {
	return "alpha * x + sqrt(beta + lambda * x * x) * innovation", 1
}
