package sdk_test

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/conformance"
	"github.com/ergodic-project/ergodic/sdk/dist"
)

type shockedWait struct{}

func (shockedWait) StateSpace() (lo, hi float64) { return 0, math.Inf(1) }

func (shockedWait) Shocks(float64) []dist.Law {
	return []dist.Law{dist.Exponential(1), dist.Exponential(0.5)}
}

func (shockedWait) Next(x float64, z []float64) float64 { return max(0, x+z[0]-z[1]) }

type shockedCurve struct{}

func (shockedCurve) Shocks(float64) []dist.Law { return []dist.Law{dist.Normal(0, 1)} }

func (shockedCurve) Next(x float64, z []float64) float64 { return math.Pow(z[0]-math.Tanh(x), 2) + x/2 }

type shockedPlane struct{}

func (shockedPlane) Dimension() int { return 2 }

func (shockedPlane) Shocks([]float64) []dist.Law {
	return []dist.Law{dist.Normal(0, 1), dist.Normal(0, 1)}
}

func (shockedPlane) Next(next, x, z []float64) { next[0], next[1] = x[0]/2+x[1]/3+z[0], x[1]/2+2*z[1] }

func TestShockKernelsConform(t *testing.T) {
	conformance.Test(t, sdk.NewShockKernel[shockedWait]("wait", "A queue."), sdk.NewShockKernel[shockedCurve]("curve", "A turning map."),
		sdk.NewVectorShockKernel[shockedPlane]("plane", "Two coordinates."))
}
