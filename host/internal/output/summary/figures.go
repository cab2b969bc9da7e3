// Package summary lists the figures of a result, each with its error, and lays
// them out for people. The terminal, the report and summary.csv all read from it.
package summary

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/result"
)

// A Section is the part of a result that a figure belongs to.
type Section int

// The sections, in the order in which they are shown.
const (
	Stationary Section = iota
	Coordinate
	Regime
	Dynamics
	Observed
	Forecast
	Passage
	Value
	Chain
	Study
	Calibration
)

// A Key names the same figure at every point of a sweep.
type Key struct {
	Section Section
	// Owner is the number of the coordinate or regime, or the name of the observed value, forecast, passage or value.
	Owner string
	Name  string
	// By is the variable of a figure's derivative, and empty for the figure itself.
	By string
	// Index is the position in a list, such as the quantiles.
	Index int
}

// A Figure is one number of a result. Its value and error are NaN where they are unknown.
type Figure struct {
	Key
	// At is the argument of an entry in a list: a state, a probability or a lag.
	At           result.State
	Value, Error float64
}

// Column returns the figure's name in summary.csv. at is the argument, as [Argument] writes it.
func (k Key) Column(at string) string {
	prefix := [...]string{Coordinate: "x[%s].", Regime: "regime[%s].", Observed: "observe.%s.", Forecast: "forecast.%s.", Passage: "passage.%s.", Value: "value.%s.", Chain: "chain.", Study: "study.", Calibration: "calibration."}[k.Section]
	name := strings.Replace(prefix, "%s", k.Owner, 1) + k.Name
	if k.By != "" {
		name = "derivatives." + k.By + "." + name
	}
	if at != "" {
		name += "(" + at + ")"
	}
	return name
}

// Answers reports whether the figure is the main answer to a question other than the stationary law.
func (f Figure) Answers() bool {
	unsure := f.Section == Passage && f.Name == "probability" && f.Value < 1
	return !math.IsNaN(f.Value) && f.By == "" && (f.Section == Calibration || (f.Section == Passage || f.Section == Forecast) && f.Name == "mean" || unsure || f.Section == Value && f.Index == 0 || f.Name == "growth_rate")
}

// Argument writes a state or another argument exactly.
func Argument(at result.State) string {
	parts := make([]string, len(at))
	for i, v := range at {
		parts[i] = Exact(float64(v))
	}
	return strings.Join(parts, " ")
}

// Exact writes the shortest text that reads back as v, and nothing for a missing figure.
func Exact(v float64) string {
	if !result.Number(v).Exists() {
		return ""
	}
	text, _ := result.Number(v).MarshalJSON() // cannot fail
	return string(text)
}

// A lister appends figures to one section at a time.
type lister struct {
	figures []Figure
	section Section
	owner   string
	// places holds those of the atoms that each law lists, in turn. A derivative lists the same, from the first that is unread.
	places  [][]float64
	reading bool
}

func (l *lister) add(name string, value, err result.Number) { l.entry(name, 0, nil, value, err) }

func (l *lister) entry(name string, index int, at result.State, value, err result.Number) {
	l.figures = append(l.figures, Figure{Key{Section: l.section, Owner: l.owner, Name: name, Index: index}, at, float64(value), float64(err)})
}

func (l *lister) atProbabilities(name string, list []result.AtProbability) {
	for i, q := range list {
		l.entry(name, i, result.StateOf(q.P), q.Value, q.Error)
	}
}

func (l *lister) atStates(name string, list []result.AtState) {
	for i, at := range list {
		l.entry(name, i, at.X, at.Value, at.Error)
	}
}

// Append appends every figure of m to dst.
func Append(dst []Figure, m *result.Model) []Figure {
	l := &lister{figures: dst, section: Calibration}
	for _, name := range sortedKeys(m.Calibration) {
		l.add(name, m.Calibration[name].Value, m.Calibration[name].Error)
	}
	l.section = Stationary
	l.model(m)
	l.derivatives(m)
	return l.figures
}

func (l *lister) model(m *result.Model) {
	if s := m.Stationary; s != nil {
		law := s.Law
		law.Atoms = OwnAtoms(law.Atoms, s.Defect)
		if s.GrowthRate != nil {
			l.add("growth_rate", *s.GrowthRate, stated(errorsOf(&law).GrowthRate))
		}
		l.law(&law)
		if m.Proof != nil {
			l.add("proof.l1_bound", result.Number(m.Proof.L1Bound), 0)
		}
		l.atStates("reproductive_value", s.ReproductiveValue)
		if s.Defect != nil {
			l.add("defect", result.Number(*s.Defect), result.None())
			l.add("invariance_residual", s.InvarianceResidual, result.None())
		}
		for i := range s.Marginals {
			l.section, l.owner = Coordinate, strconv.Itoa(i)
			marginal := s.Marginals[i]
			marginal.Atoms = OwnAtoms(marginal.Atoms, s.Defect)
			l.law(&marginal)
			l.correlations(marginal.Autocorrelation, marginal.LongRunVariance, errorsOf(&marginal))
		}
		for i := range s.Regimes {
			l.section, l.owner = Regime, strconv.Itoa(i)
			l.add("probability", result.Number(s.Regimes[i].Probability), stated(errorsOf(&s.Regimes[i].Law).Probability))
			l.part(&s.Regimes[i].Law)
		}
		l.section, l.owner = Dynamics, ""
		l.dynamics(s)
	}
	for _, name := range sortedKeys(m.Observe) {
		l.section, l.owner = Observed, name
		l.law(new(m.Observe[name]))
	}
	for _, name := range sortedKeys(m.Forecast) {
		f := m.Forecast[name]
		l.section, l.owner = Forecast, name
		l.part(&f.Law)
		if m.Stationary != nil && f.Marginals == nil {
			l.add("distance_to_stationary", f.Distance, stated(errorsOf(&f.Law).Distance))
		}
	}
	for _, name := range sortedKeys(m.Passage) {
		p := m.Passage[name]
		l.section, l.owner = Passage, name
		errors := cmp.Or(p.Errors, &result.PassageErrors{Mean: result.None(), Variance: result.None()})
		l.add("mean", p.Mean, errors.Mean)
		l.add("variance", p.Variance, errors.Variance)
		if p.Probability != nil {
			l.add("probability", *p.Probability, stated(errors.Probability))
		}
		l.atStates("cdf", p.CDFAt)
		l.atProbabilities("quantile", p.Quantiles)
		l.add("error_estimate", p.ErrorEstimate, result.None())
	}
	for _, name := range sortedKeys(m.Value) {
		l.section, l.owner = Value, name
		l.atStates("at", m.Value[name].At)
	}
	if m.Chain != nil {
		l.section, l.owner = Chain, ""
		l.chain(m.Chain)
	}
	if m.Study != nil {
		l.section, l.owner = Study, ""
		l.study(m.Study)
	}
}

func sortedKeys[V any](m map[string]V) []string {
	if len(m) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(m))
}

// stated returns an error, or NaN for one that a result of an earlier version lacks. None is ever derived here.
func stated(err *result.Number) result.Number { return *cmp.Or(err, new(result.None())) }

func errorsOf(law *result.Law) *result.Errors {
	none := result.None()
	return cmp.Or(law.Errors, &result.Errors{Mean: none, Variance: none, Skewness: none, Kurtosis: none})
}

func (l *lister) law(law *result.Law) {
	errors, none := errorsOf(law), result.None()
	if len(law.Mean) == 1 {
		tails := cmp.Or(errors.TailIndex, &result.TailIndex{Lower: none, Upper: none})
		l.add("mean", law.Mean[0], errors.Mean)
		l.add("variance", law.Variance, errors.Variance)
		l.add("skewness", law.Skewness, errors.Skewness)
		l.add("kurtosis", law.Kurtosis, errors.Kurtosis)
		l.add("tail_index.lower", law.TailIndex.Lower, tails.Lower)
		l.add("tail_index.upper", law.TailIndex.Upper, tails.Upper)
	}
	// The means and variances of a vector are those of its marginals.
	for i, row := range errors.Covariance {
		for j := i + 1; j < len(row); j++ {
			l.add(covarianceName(i, j), law.Covariance[i][j], row[j])
		}
	}
	l.atStates("density", law.DensityAt)
	l.atStates("cdf", law.CDFAt)
	l.atProbabilities("quantile", law.Quantiles)
	l.atProbabilities("tail_mean", law.TailMeans)
	if law.Gini != nil {
		l.add("gini", *law.Gini, stated(errors.Gini))
	}
	l.atProbabilities("lorenz", law.LorenzAt)
	for _, name := range sortedKeys(law.Expect) {
		err, ok := errors.Expect[name]
		if !ok {
			err = none
		}
		l.add("expect."+name, law.Expect[name], err)
	}
	for i, a := range l.atoms(law.Atoms) {
		l.entry("atom", i, result.StateOf(a.X), result.Number(a.Mass), a.Error)
	}
	l.add("error_estimate", law.ErrorEstimate, none)
}

func covarianceName(i, j int) string { return fmt.Sprintf("covariance[%d][%d]", i, j) }

// OwnAtoms leaves out the atom that is only the minorant method's defect, which may be nil.
func OwnAtoms(atoms []result.Atom, defect *float64) []result.Atom {
	if defect == nil {
		return atoms
	}
	return slices.DeleteFunc(slices.Clone(atoms), func(a result.Atom) bool { return a.Mass == *defect })
}

// LargestAtoms returns up to n atoms, by falling mass.
func LargestAtoms(atoms []result.Atom, n int) []result.Atom {
	atoms = slices.Clone(atoms)
	slices.SortStableFunc(atoms, func(a, b result.Atom) int { return cmp.Compare(b.Mass, a.Mass) })
	return atoms[:min(n, len(atoms))]
}

func (l *lister) dynamics(s *result.Stationary) {
	errors := errorsOf(&s.Law)
	for i, z := range s.Eigenvalues {
		l.entry("eigenvalue.re", i, result.StateOf(float64(i+1)), result.Number(z.Re), z.Error)
		l.entry("eigenvalue.im", i, result.StateOf(float64(i+1)), result.Number(z.Im), z.Error)
	}
	if s.RelaxationTime != nil {
		l.add("relaxation_time", *s.RelaxationTime, stated(errors.RelaxationTime))
	}
	l.correlations(s.Autocorrelation, s.LongRunVariance, errors)
	for k, at := range s.CrossCorrelation {
		for i, row := range at.Value {
			for j, value := range row {
				if j != i {
					l.entry(fmt.Sprintf("cross_correlation[%d][%d]", i, j), k, result.StateOf(float64(at.Lag)), value, at.Error[i][j])
				}
			}
		}
	}
}

func (l *lister) correlations(atLags []result.AtLag, longRunVariance *result.Number, errors *result.Errors) {
	for i, a := range atLags {
		l.entry("autocorrelation", i, result.StateOf(float64(a.Lag)), a.Value, a.Error)
	}
	if longRunVariance != nil {
		l.add("long_run_variance", *longRunVariance, stated(errors.LongRunVariance))
	}
}

// part lists a law that has no sections for its coordinates. Their figures follow, under names such as x[0].mean.
func (l *lister) part(law *result.Law) {
	l.law(law)
	for i := range law.Marginals {
		first := len(l.figures)
		l.law(&law.Marginals[i])
		for k := range l.figures[first:] {
			l.figures[first+k].Name = fmt.Sprintf("x[%d].%s", i, l.figures[first+k].Name)
		}
	}
}

// chain lists figures that are exact for the chain, but for rounding.
func (l *lister) chain(c *result.Chain) {
	const rounding = 1e-9
	if len(c.Mean) != 1 {
		deviation := func(i int) result.Number { return result.Number(math.Sqrt(float64(c.Covariance[i][i]))) }
		for i, mean := range c.Mean {
			l.add(fmt.Sprintf("mean[%d]", i), mean, rounding*deviation(i))
		}
		for i, row := range c.Covariance {
			for j := i; j < len(row); j++ {
				l.add(covarianceName(i, j), row[j], rounding*deviation(i)*deviation(j))
			}
		}
	} else {
		l.add("mean", c.Mean[0], rounding*result.Number(math.Sqrt(float64(c.Variance))))
		l.add("variance", c.Variance, rounding*c.Variance)
	}
	if c.Skewness != nil && c.Kurtosis != nil {
		l.add("skewness", *c.Skewness, rounding)
		l.add("kurtosis", *c.Kurtosis, rounding**c.Kurtosis)
	}
	if len(c.Mean) == 1 || c.Autocorrelation.Exists() {
		l.add("autocorrelation", c.Autocorrelation, rounding)
	}
}
