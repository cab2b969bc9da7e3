package conform

import "github.com/ergodic-project/ergodic/sdk/wire"

// The cases on which components are tried. They are test data and tune nothing: more of them find more faults, and
// take longer. Few are round numbers, at which a formula may switch.
var (
	// startingDistances are from zero, or from the ends of the state space. On the negative side they are stretched by mirrorStretch.
	startingDistances = [...]float64{0.73, 0.031, 2.9, 11.3}
	// pathQuantiles lead the chain on from its first state.
	pathQuantiles = [...]float64{0.5, 0.55, 0.9, 0.99, 0.4, 0.1, 0.01, 0.001}
	// probabilities place the points at which a step is examined.
	probabilities = [...]float64{1e-6, 1e-4, 0.003, 0.021, 0.07, 0.13, 0.21, 0.29, 0.37, 0.45, 0.53, 0.61, 0.69, 0.77, 0.85, 0.93, 0.98, 0.997, 1 - 1e-4, 1 - 1e-6}
	// infimumRadii are in spreads of the step.
	infimumRadii = [...]float64{0.02, 0.4, 3}
	batchLengths = [...]int{0, 1, 3, 7, 8, 17, 64, 257}
	// vectorStart is repeated as far as the state needs.
	vectorStart = [...]float64{0.73, 0.63, 0.53, 0.43, 0.33, 0.23, 0.13}
	normalCells = []normalCell{{lo: -0.05, hi: 0.05}, {lo: 1.3, hi: 2.1}, {lo: -47, hi: -44}, {lo: 0.2, hi: 0.9, declares: true}}
)

const (
	mirrorStretch = 1.1
	// maxExamined bounds the jumps and the breakpoints that are examined.
	maxExamined = 8
	// A vector chain takes vectorSteps, and is examined at every vectorStride-th.
	vectorSteps, vectorStride = 40, 8
	// A minimizer's targets lie from firstTarget to lastTarget beyond the cell's lower end.
	firstTarget, lastTarget = -6.05, 7
	repeatedBatch           = 64
)

func suggestions() []*wire.PartitionRequest {
	return []*wire.PartitionRequest{
		{Lower: -5, Upper: 5, Cells: 100, Centre: 0, Scale: 1},
		{Lower: -23.7, Upper: 31.1, Cells: 997, Centre: 2.3, Scale: 4.1},
		{Lower: -0.3, Upper: 7.7, Cells: 7, Centre: 0.9, Scale: 0.6},
		{Lower: 0.1, Upper: 40.3, Cells: 250, Centre: 3.3, Scale: 2.2},
		{Lower: 0.013, Upper: 103, Cells: 64, Centre: 1.1, Scale: 0.8},
	}
}
