package result

// A Chain is a finite Markov chain that stands in for the model.
type Chain struct {
	States     []State     `json:"states"`
	Transition [][]float64 `json:"transition"`
	Stationary []float64   `json:"stationary"`
	Mean       State       `json:"mean"`
	Variance   Number      `json:"variance"`
	// Autocorrelation is at lag 1.
	Autocorrelation Number `json:"autocorrelation"`
}
