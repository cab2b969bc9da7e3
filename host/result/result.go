// Package result holds what a run returns. Its JSON form is what `ergodic run
// --json` prints and what results.json stores; docs/results.md describes each key.
package result

import "encoding/json"

// FormatVersion is the version of the JSON form.
const FormatVersion = 1

// A Run is the results of all models, in the order written.
type Run struct {
	FormatVersion int     `json:"format_version"`
	Models        []Model `json:"models"`
}

// Status says how far a model's numbers can be trusted.
type Status string

const (
	// OK means that the model was solved, to its tolerance if the method has one.
	OK Status = "ok"
	// Inaccurate means that the numbers are the best that was reached, but miss the tolerance.
	Inaccurate Status = "inaccurate"
	// Failed means that there are no numbers.
	Failed Status = "failed"
)

// A Model is the result of one model or one sweep point.
type Model struct {
	Name string `json:"name"`
	// Point holds the sweep's values by name.
	Point  map[string]json.RawMessage `json:"point,omitempty"`
	Status Status                     `json:"status"`
	// Error says what stood in the way, unless the status is OK, and Cause is its kind.
	Error    string   `json:"error,omitempty"`
	Cause    Cause    `json:"cause,omitempty"`
	Warnings []string `json:"warnings"`
	Method   string   `json:"method"`
	// States is the number of unknowns.
	States int `json:"states"`
	// Stationary is nil if the model failed or has stationary = false.
	*Stationary
	// Observe holds the stationary law of each observed value.
	Observe  map[string]Law      `json:"observe,omitempty"`
	Forecast map[string]Forecast `json:"forecast,omitempty"`
	Passage  map[string]Passage  `json:"passage,omitempty"`
	Value    map[string]Value    `json:"value,omitempty"`
	Chain    *Chain              `json:"chain,omitempty"`
	// Calibration holds the values of the free variables, at which all other figures are, and Targets the equations there.
	Calibration map[string]Calibrated `json:"calibration,omitempty"`
	Targets     []Target              `json:"targets,omitempty"`
	// Derivatives holds those of the figures, by variable.
	Derivatives map[string]Derivative `json:"derivatives,omitempty"`
	// Proof is nil unless one was asked for, and found.
	Proof *Proof `json:"proof,omitempty"`
	// Study is set by a convergence study, in place of all other figures.
	Study *Study `json:"study,omitempty"`
	// Matrix is the minorant method's, when it is asked for. It is not part of the JSON form.
	Matrix     *Matrix    `json:"-"`
	Provenance Provenance `json:"provenance"`
}

// Stationary describes the stationary law and the dynamics around it.
type Stationary struct {
	Law
	// Defect is the minorant method's mass on the anchor.
	Defect *float64 `json:"defect,omitempty"`
	// InvarianceResidual is the largest gap on the grid between the density and its image under the kernel.
	InvarianceResidual Number `json:"invariance_residual"`
	// Eigenvalues are ordered by falling modulus.
	Eigenvalues []Complex `json:"eigenvalues,omitempty"`
	// RelaxationTime is -1 / ln of the second eigenvalue's modulus.
	RelaxationTime  *Number `json:"relaxation_time,omitempty"`
	Autocorrelation []AtLag `json:"autocorrelation,omitempty"`
	LongRunVariance *Number `json:"long_run_variance,omitempty"`
	// CrossCorrelation is set for a vector state, whose marginals have the autocorrelations and the long-run variances.
	CrossCorrelation []MatrixAtLag `json:"cross_correlation,omitempty"`
	Regimes          []Regime      `json:"regimes,omitempty"`

	// GrowthRate is set for a projection, whose law is then its stable distribution.
	GrowthRate *Number `json:"growth_rate,omitempty"`
	// ReproductiveValue has the mean 1 under that distribution. ReproductiveCurve tabulates it for plotting.
	ReproductiveValue []AtState `json:"reproductive_value,omitempty"`
	ReproductiveCurve []AtState `json:"reproductive_curve,omitempty"`
}

// A Law describes one probability law of the state.
type Law struct {
	Mean     State  `json:"mean"`
	Variance Number `json:"variance"`
	Skewness Number `json:"skewness"`
	// Kurtosis is 3 for a normal law.
	Kurtosis Number `json:"kurtosis"`
	// Covariance is set for a vector state.
	Covariance [][]Number        `json:"covariance,omitempty"`
	DensityAt  []AtState         `json:"density_at,omitempty"`
	CDFAt      []AtState         `json:"cdf_at,omitempty"`
	Quantiles  []AtProbability   `json:"quantiles,omitempty"`
	Expect     map[string]Number `json:"expect,omitempty"`
	// Gini is set if LorenzAt is, which holds the share of the mean that the lowest part P of the law has.
	Gini     *Number         `json:"gini,omitempty"`
	LorenzAt []AtProbability `json:"lorenz_at,omitempty"`
	// TailMeans holds the mean below the quantile at P, or above it from P = 0.5 on.
	TailMeans []AtProbability `json:"tail_means,omitempty"`
	Atoms     []Atom          `json:"atoms"`
	TailIndex TailIndex       `json:"tail_index"`
	// Autocorrelation and LongRunVariance are set for a marginal of a stationary law.
	Autocorrelation []AtLag `json:"autocorrelation,omitempty"`
	LongRunVariance *Number `json:"long_run_variance,omitempty"`
	// ErrorEstimate bounds the distance to the true law from above.
	ErrorEstimate Number `json:"error_estimate"`
	// Metric says what ErrorEstimate measures.
	Metric string `json:"metric,omitempty"`
	// Errors holds those of the figures that are in no list, and Absent says why any figure is null.
	Errors *Errors `json:"errors,omitempty"`
	Absent Absent  `json:"absent,omitzero"`
	Grid   *Grid   `json:"grid,omitempty"`
	// Marginals holds the law of each coordinate of a vector state, and Joints that of each pair.
	Marginals []Law   `json:"marginals,omitempty"`
	Joints    []Joint `json:"joints,omitempty"`
}

// A Joint tabulates the density of two coordinates: Density[i][j] is at (X[i], Y[j]).
type Joint struct {
	Coordinates [2]int      `json:"coordinates"`
	X           []float64   `json:"x"`
	Y           []float64   `json:"y"`
	Density     [][]float64 `json:"density"`
}

// A Matrix is square and sparse: row i has Values[k] in Columns[k], for k from RowStart[i] up to RowStart[i+1].
type Matrix struct {
	RowStart []int
	Columns  []int32
	Values   []float64
}

// TailIndex holds κ for each side on which the tail probability falls like |x|^-κ, else NaN.
type TailIndex struct {
	Lower Number `json:"lower"`
	Upper Number `json:"upper"`
}

// A Grid tabulates a scalar law for plotting. All its slices have one length, or are nil.
type Grid struct {
	X        []float64 `json:"x"`
	Density  []float64 `json:"density"`
	CDF      []float64 `json:"cdf,omitempty"`
	Survival []float64 `json:"survival,omitempty"`
	// Innovation is the density of one step from x = 0, which for an autoregression is that of its shock.
	Innovation []float64 `json:"innovation,omitempty"`
}

// A Regime is the stationary probability of one regime, and the law of x within it.
type Regime struct {
	Probability float64 `json:"probability"`
	Law
}

// A Forecast is the law after a number of steps from a start.
type Forecast struct {
	// Start is null for a start that is a law, which StartLaw then has as it would be written in HCL.
	Start    State  `json:"start"`
	StartLaw string `json:"start_law,omitempty"`
	Steps    int    `json:"steps"`
	Law
	// Distance is the total-variation distance to the stationary law, between 0 and 1.
	Distance Number `json:"distance_to_stationary"`
	Path     *Path  `json:"path,omitempty"`
}

// A Path has an entry in each list for every step of a forecast, the start being step 0.
type Path struct {
	Mean      []State           `json:"mean"`
	Variance  []Number          `json:"variance"`
	Quantiles [][]AtProbability `json:"quantiles"`
	Errors    PathErrors        `json:"errors"`
	Absent    Absent            `json:"absent,omitzero"`
	// Marginals holds the path of each coordinate of a vector, which itself has only its means.
	Marginals []Path `json:"marginals,omitempty"`
}

// Coordinates returns the path of each coordinate: that of a scalar is itself, and a nil path has none.
func (p *Path) Coordinates() []Path {
	if p == nil {
		return nil
	} else if p.Marginals == nil {
		return []Path{*p}
	}
	return p.Marginals
}

// A Value is a discounted sum of rewards, from some states.
type Value struct {
	At     []AtState `json:"at"`
	Absent Absent    `json:"absent,omitzero"`
}

// A Passage is the law of the number of steps until the chain first leaves an interval, or a condition holds.
type Passage struct {
	Mean      Number          `json:"mean"`
	Variance  Number          `json:"variance"`
	Quantiles []AtProbability `json:"quantiles,omitempty"`
	// Probability is that of a finite time. CDFAt holds that of at most X steps.
	Probability *Number   `json:"probability,omitempty"`
	CDFAt       []AtState `json:"cdf_at,omitempty"`
	// Grid tabulates the law at some numbers of steps. Its density is the probability of exactly so many.
	Grid *Grid `json:"grid,omitempty"`
	// ErrorEstimate bounds the relative error of the mean from above.
	ErrorEstimate Number         `json:"error_estimate"`
	Errors        *PassageErrors `json:"errors,omitempty"`
	Absent        Absent         `json:"absent,omitzero"`
}

// Provenance records what produced a result.
type Provenance struct {
	// Ergodic is the version of the host.
	Ergodic  string `json:"ergodic"`
	Protocol int    `json:"protocol"`
	// Tolerance is zero for a method that has none.
	Tolerance  float64     `json:"tolerance,omitempty"`
	Components []Component `json:"components"`
}

// A Component is a kernel, partition or minimizer as it ran.
type Component struct {
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Plugin is "builtin", or the plugin's source or path as written.
	Plugin  string `json:"plugin"`
	Version string `json:"version,omitempty"`
	// Digest is the SHA-256 of the plugin's binary; the host's version stands for a built-in one.
	Digest string `json:"digest,omitempty"`
	// Sampled is set for a kernel that does not declare its thresholds and bumps. The errors then assume that none lies between the states that were sampled.
	Sampled bool `json:"sampled,omitempty"`
	// Parameters holds every argument, defaults included, as it would be written in HCL.
	Parameters map[string]string `json:"parameters"`
}
