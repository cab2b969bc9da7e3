// Command ergodic-plugin-custom is a plugin in a module of its own, with a kernel, a partition and a minimizer.
package main

import "github.com/ergodic-project/ergodic/sdk"

var components = []sdk.Component{
	sdk.NewKernel[Reset]("reset", "A random walk that now and then starts again from 0."),
	sdk.NewPartitioner[Power]("power", "Cells that widen like a power of the distance from the centre."),
	sdk.NewMinimizer[Guarded]("guarded", "The least value on a grid, less what the curvature could hide between its points."),
}

func main() { sdk.Serve(components...) }
