package markov

import "context"

// A Site is a state of a scalar chain.
type Site struct {
	X      float64
	Regime int
}

// Landings are the atoms of one step: their places, next regimes and probabilities.
type Landings struct {
	X, Mass []float64
	Regime  []uint32
	// Ending is what the masses of a weighted step lack of 1.
	Ending float64
	// Fault says why there are none. Its cause is [Unsuitable] if the step has a density.
	Fault error
}

// A Discrete kernel is a scalar one whose shocks take finitely many values, as far as its survey shows.
type Discrete interface {
	Kernel
	// Land passes use the step from each site, in their order. It may keep the slices.
	Land(ctx context.Context, sites []Site, use func(i int, step Landings) error) error
}

// A WeakLaw is known only in the Wasserstein metric. Its error is the integral of that of its CDF, over its mean absolute deviation from the median.
type WeakLaw interface {
	SwitchingLaw
	// Probability returns that of a regime.
	Probability(regime int) Figure
	// Smooth reports whether it looks as if it had a density.
	Smooth() bool
}
