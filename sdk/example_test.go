package sdk_test

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
)

type queue struct {
	Load float64 `doc:"Arrivals per service time, below 1." example:"0.8"`
}

func (q *queue) Prepare() error {
	if !(q.Load > 0 && q.Load < 1) {
		return sdk.ArgumentError("load", "load is %g, but it must lie between 0 and 1", q.Load)
	}
	return nil
}

func (q *queue) Next(x float64) dist.Law {
	return dist.Exponential(1).Plus(dist.Exponential(q.Load).Scale(-1)).Shift(x).Max(0)
}

type logistic struct {
	Rho float64 `doc:"Persistence." example:"0.9"`
}

func (k logistic) Density(x, y float64) float64 {
	c := math.Cosh((y - k.Rho*x) / 2)
	return 1 / (4 * c * c)
}

// This is the main function of a plugin with two kernels: one given by the law of its next state, one by its density.
func ExampleServe() {
	sdk.Serve(
		sdk.NewLawKernel[queue]("queue", "The waiting time in a queue."),
		sdk.NewKernel[logistic]("logistic", "AR(1) with logistic shocks."),
	)
}
