package result

// A Chain is a finite Markov chain that stands in for the model.
type Chain struct {
	// Method is "tauchen", "rouwenhorst" or "maxent".
	Method string  `json:"method,omitempty"`
	States []State `json:"states"`
	// Regimes holds the regime of each state, for a kernel that has regimes.
	Regimes    []int       `json:"regimes,omitempty"`
	Transition [][]float64 `json:"transition"`
	Stationary []float64   `json:"stationary"`
	Mean       State       `json:"mean"`
	Variance   Number      `json:"variance"`
	// Covariance is set for a vector state.
	Covariance [][]Number `json:"covariance,omitempty"`
	// Autocorrelation is at lag 1.
	Autocorrelation Number `json:"autocorrelation"`
	// Skewness and Kurtosis are set for a scalar state.
	Skewness *Number `json:"skewness,omitempty"`
	Kurtosis *Number `json:"kurtosis,omitempty"`
	// ModelAutocorrelation is the model's own at lag 1, where it is known.
	ModelAutocorrelation *Number `json:"model_autocorrelation,omitempty"`
	// ModelAutocorrelationError is the absolute error of that.
	ModelAutocorrelationError *Number `json:"model_autocorrelation_error,omitempty"`
	// MomentsMatched says how many conditional moments each row of a maxent chain matches.
	MomentsMatched []int `json:"moments_matched,omitempty"`
}
