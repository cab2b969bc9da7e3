package dist_test

import (
	"fmt"

	"github.com/ergodic-project/ergodic/sdk/dist"
)

// The wait of the next customer in a queue, if this one waits for 1.
func Example() {
	wait := dist.Exponential(1).Minus(dist.Exponential(0.8)).Shift(1).Max(0)
	fmt.Printf("no wait %.4f, mean %.4f\n", wait.Atoms()[0].Mass, wait.Mean())
	// Output: no wait 0.2496, mean 1.0620
}

func ExampleMixture() {
	loss := dist.Mixture([]float64{0.9, 0.1}, []dist.Law{dist.Point(0), dist.Pareto(1, 3)})
	fmt.Printf("mean %.2f, P(loss > 2) = %.4f\n", loss.Mean(), loss.Survival(2))
	// Output: mean 0.15, P(loss > 2) = 0.0125
}

func ExampleLaw_Expect() {
	const strike = 0.5
	payoff := func(y float64) float64 { return max(0, y-strike) }
	fmt.Printf("%.10f\n", dist.Uniform(0, 1).Expect(payoff, strike))
	// Output: 0.1250000000
}

// A bad parameter is passed on by every operation, so one check at the end is enough.
func ExampleLaw_Err() {
	fmt.Println(dist.Normal(0, -1).Exp().Shift(2).Err())
	// Output: normal: sigma is -1, but it must be positive
}
