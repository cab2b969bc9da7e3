package result

// A Proof says that the chain has exactly one stationary law, and what is certain about it.
type Proof struct {
	// L1Bound is at least the L1 distance from the reported law to the stationary one.
	L1Bound float64 `json:"l1_bound"`
	// Mean is nil unless the drift function bounds it. Expect holds the bounded functions.
	Mean      *Enclosure           `json:"mean,omitempty"`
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
