package ariterated

import (
	"math"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/dist"
)

func TestDoublingGivesTheGeometricSums(t *testing.T) {
	const rho = -0.7
	for _, steps := range []int{1, 2, 7, 1000} {
		k := kernel{Rho: rho, Steps: steps, Intercept: 3, Innovation: dist.Normal(0, 2)}
		if err := k.Prepare(); err != nil {
			t.Fatal(err)
		}
		next, power := k.Next(5), math.Pow(rho, float64(steps))
		mean, variance := 5*power+3*(1-power)/(1-rho), 4*(1-power*power)/(1-rho*rho)
		if math.Abs(next.Mean()-mean)+math.Abs(next.Variance()-variance) > 1e-12 {
			t.Errorf("%d steps give the mean %g and the variance %g, want %g and %g", steps, next.Mean(), next.Variance(), mean, variance)
		}
	}
}
