package result

// A Proof says that the chain has exactly one stationary law, and what is certain about it.
type Proof struct {
	// L1Bound is at least the L1 distance from the reported law to the stationary one.
	L1Bound float64 `json:"l1_bound"`
	// States is empty if the proof is about the model's whole state space. Otherwise it is the interval that it is about, such as "(0, +Inf)":
	// the step is undefined at the states that are left out, or stays there for ever.
	States string `json:"states,omitempty"`
	// A moment is nil unless a drift function dominates it. Expect holds the functions that are bounded, or so dominated.
	Mean      *Enclosure           `json:"mean,omitempty"`
	Variance  *Enclosure           `json:"variance,omitempty"`
	Skewness  *Enclosure           `json:"skewness,omitempty"`
	Kurtosis  *Enclosure           `json:"kurtosis,omitempty"`
	CDFAt     []Enclosure          `json:"cdf_at,omitempty"`
	Quantiles []Enclosure          `json:"quantiles,omitempty"`
	Expect    map[string]Enclosure `json:"expect,omitempty"`
	// Certificate is what `ergodic verify` checks. It is not part of the JSON form.
	Certificate []byte `json:"-"`
}

// An Enclosure holds a figure for certain. An end is NaN if there is no bound on that side.
type Enclosure struct {
	Lower Number `json:"lower"`
	Upper Number `json:"upper"`
}
