package result

import "encoding/json"

// A Derivative has the shape of a [Model]. In place of each figure and its error stand
// the figure's derivative in one variable, and the error of that. It has no grids and no chain.
type Derivative struct {
	*Stationary
	Observe  map[string]Law      `json:"observe,omitempty"`
	Forecast map[string]Forecast `json:"forecast,omitempty"`
	Passage  map[string]Passage  `json:"passage,omitempty"`
	Value    map[string]Value    `json:"value,omitempty"`
}

// Calibrated is the value that a calibration found for a variable.
type Calibrated struct {
	Value Number `json:"value"`
	// Error is NaN if the targets do not identify the variable.
	Error Number `json:"error"`
	// Bracket is set if the figure steps over its target. It holds a value on each side of that step.
	Bracket []Number `json:"bracket,omitempty"`
}

// A Target is one equation of a calibration, with the value of each side at the solution.
type Target struct {
	Equation string `json:"equation"`
	Left     Number `json:"left"`
	Right    Number `json:"right"`
	// Error is that of their difference.
	Error Number `json:"error"`
}

// The figures below are always there in a law, but their derivatives may be null.

// MarshalJSON writes a missing mass as null.
func (a Atom) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		X     float64 `json:"x"`
		Mass  Number  `json:"mass"`
		Error Number  `json:"error"`
	}{a.X, Number(a.Mass), a.Error})
}

// MarshalJSON writes a missing part as null.
func (z Complex) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Re    Number `json:"re"`
		Im    Number `json:"im"`
		Error Number `json:"error"`
	}{Number(z.Re), Number(z.Im), z.Error})
}

// MarshalJSON writes a missing probability as null.
func (r Regime) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Probability Number `json:"probability"`
		Law
	}{Number(r.Probability), r.Law})
}

// UnmarshalJSON reads a missing probability as NaN.
func (r *Regime) UnmarshalJSON(data []byte) error {
	type plain Regime
	r.Probability = float64(None())
	return json.Unmarshal(data, (*plain)(r))
}
