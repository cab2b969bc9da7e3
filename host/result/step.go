package result

// A Step is one state on a sample path.
type Step struct {
	// Path counts from 1, and Time from 0.
	Path, Time int
	// X has a number for each coordinate. It is valid only until the next step.
	X []float64
	// Regime is -1 for a kernel without regimes.
	Regime int
}
