// Command plugin-vector has one kernel of each kind beyond the line: a vector
// given by the laws of its coordinates, one given by its joint density, and regimes.
package main

import "github.com/ergodic-project/ergodic/sdk"

func components() []sdk.Component {
	return []sdk.Component{
		sdk.NewVectorLawKernel[Volatility]("volatility", "A return whose log-variance is an autoregression."),
		sdk.NewVectorKernel[Contagion]("contagion", "Two autoregressions whose shocks move together when both are low."),
		sdk.NewRegimeKernel[Employment]("employment", "Log income in and out of work. A low income makes a job loss likelier."),
	}
}

func main() { sdk.Serve(components()...) }
