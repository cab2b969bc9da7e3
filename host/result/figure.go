package result

import "encoding/json"

// A Cause is a fixed word for what kept a model from being [OK]. Later releases may add some.
type Cause string

// The causes.
const (
	NoStationaryLaw    Cause = "no_stationary_law"
	ManyStationaryLaws Cause = "many_stationary_laws"
	// Undecided means that no argument was found for a stationary law, or against one.
	Undecided       Cause = "undecided"
	Timeout         Cause = "timeout"
	OutOfMemory     Cause = "out_of_memory"
	MissedTolerance Cause = "missed_tolerance"
	// OutOfReach means that no values were found at which a calibration meets its targets.
	OutOfReach Cause = "out_of_reach"
	// NoProof means that a proof was asked for, and none was found. The figures stand.
	NoProof Cause = "no_proof"
	// InvalidModel means that the arguments or the kernel are at fault, and PluginFailure that a plugin broke down.
	InvalidModel  Cause = "invalid_model"
	PluginFailure Cause = "plugin_failure"
	// Unsolved is any other failure.
	Unsolved Cause = "unsolved"
)

// An Absence is the reason why a figure is null.
type Absence string

// The reasons.
const (
	DoesNotExist Absence = "does_not_exist"
	Unresolved   Absence = "unresolved"
)

// Absent maps the path of each null figure within its part, such as "variance" or "expect.level", to the reason.
type Absent map[string]Absence

// L1 is the metric of an error estimate that bounds the L1 distance between laws.
const L1 = "l1"

// MarginalL1 is the metric for a vector whose joint density is not resolved: the largest L1 distance between the laws of one coordinate.
const MarginalL1 = "marginal_l1"

// Wasserstein is the metric for a law of discrete shocks that is on no lattice and has no density to speak of:
// the integral of the error of the CDF, over the law's mean absolute deviation from its median.
const Wasserstein = "wasserstein"

// Errors holds estimates of absolute errors, each under the key of its figure. A pointer is nil where the part has no such figure.
type Errors struct {
	Mean     Number            `json:"mean"`
	Variance Number            `json:"variance"`
	Skewness Number            `json:"skewness"`
	Kurtosis Number            `json:"kurtosis"`
	Expect   map[string]Number `json:"expect,omitempty"`
	// Covariance is set for a vector state, whose other moments have their errors in the marginals.
	Covariance      [][]Number `json:"covariance,omitempty"`
	TailIndex       *TailIndex `json:"tail_index,omitempty"`
	Gini            *Number    `json:"gini,omitempty"`
	RelaxationTime  *Number    `json:"relaxation_time,omitempty"`
	LongRunVariance *Number    `json:"long_run_variance,omitempty"`
	Probability     *Number    `json:"probability,omitempty"`
	Distance        *Number    `json:"distance_to_stationary,omitempty"`
	GrowthRate      *Number    `json:"growth_rate,omitempty"`
}

// PassageErrors holds the absolute errors of a passage's figures.
type PassageErrors struct {
	Mean        Number  `json:"mean"`
	Variance    Number  `json:"variance"`
	Probability *Number `json:"probability,omitempty"`
}

// PathErrors holds the absolute errors of a path's moments, by step.
type PathErrors struct {
	Mean     []State  `json:"mean"`
	Variance []Number `json:"variance"`
}

// AtState is a function's value at a state.
type AtState struct {
	X     State  `json:"x"`
	Value Number `json:"value"`
	Error Number `json:"error"`
}

// AtProbability is a quantile, or another function's value at a probability.
type AtProbability struct {
	P     float64 `json:"p"`
	Value Number  `json:"value"`
	Error Number  `json:"error"`
}

// AtLag is an autocorrelation.
type AtLag struct {
	Lag   int    `json:"lag"`
	Value Number `json:"value"`
	Error Number `json:"error"`
}

// MatrixAtLag holds correlations: entry [i][j] is that of coordinate i now with coordinate j so many steps later.
type MatrixAtLag struct {
	Lag   int        `json:"lag"`
	Value [][]Number `json:"value"`
	Error [][]Number `json:"error"`
}

// An Atom is a point mass. Error is that of the mass.
type Atom struct {
	X     float64 `json:"x"`
	Mass  float64 `json:"mass"`
	Error Number  `json:"error"`
}

// Complex is an eigenvalue. Error bounds its distance from the true one.
type Complex struct {
	Re    float64 `json:"re"`
	Im    float64 `json:"im"`
	Error Number  `json:"error"`
}

// Results of version 0.1 state no errors in these lists. They read as unknown, not as zero.

// UnmarshalJSON reads a missing error as NaN.
func (a *AtState) UnmarshalJSON(data []byte) error {
	type plain AtState
	a.Error = None()
	return json.Unmarshal(data, (*plain)(a))
}

// UnmarshalJSON reads a missing error as NaN.
func (a *AtProbability) UnmarshalJSON(data []byte) error {
	type plain AtProbability
	a.Error = None()
	return json.Unmarshal(data, (*plain)(a))
}

// UnmarshalJSON reads a missing error as NaN.
func (a *AtLag) UnmarshalJSON(data []byte) error {
	type plain AtLag
	a.Error = None()
	return json.Unmarshal(data, (*plain)(a))
}

// UnmarshalJSON reads a missing mass or error as NaN.
func (a *Atom) UnmarshalJSON(data []byte) error {
	type plain Atom
	a.Mass, a.Error = float64(None()), None()
	return json.Unmarshal(data, (*plain)(a))
}

// UnmarshalJSON reads a missing part or error as NaN.
func (z *Complex) UnmarshalJSON(data []byte) error {
	type plain Complex
	z.Re, z.Im, z.Error = float64(None()), float64(None()), None()
	return json.Unmarshal(data, (*plain)(z))
}
