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
	Forecast
	Passage
	Chain
	Study
)

// A Key names the same figure at every point of a sweep.
type Key struct {
	Section Section
	// Owner is the number of the coordinate or regime, or the name of the forecast or passage.
	Owner string
	Name  string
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
	prefix := [...]string{Coordinate: "x[%s].", Regime: "regime[%s].", Forecast: "forecast.%s.", Passage: "passage.%s.", Chain: "chain.", Study: "study."}[k.Section]
	name := strings.Replace(prefix, "%s", k.Owner, 1) + k.Name
	if at != "" {
		name += "(" + at + ")"
	}
	return name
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
}

func (l *lister) add(name string, value, err result.Number) { l.entry(name, 0, nil, value, err) }

func (l *lister) entry(name string, index int, at result.State, value, err result.Number) {
	l.figures = append(l.figures, Figure{Key{l.section, l.owner, name, index}, at, float64(value), float64(err)})
}

// Append appends every figure of m to dst.
func Append(dst []Figure, m *result.Model) []Figure {
	l := &lister{figures: dst}
	if s := m.Stationary; s != nil {
		law := s.Law
		law.Atoms = OwnAtoms(law.Atoms, s.Defect)
		l.law(&law)
		if s.Defect != nil {
			l.add("defect", result.Number(*s.Defect), result.None())
			l.add("invariance_residual", s.InvarianceResidual, result.None())
		}
		for i := range s.Marginals {
			l.section, l.owner = Coordinate, strconv.Itoa(i)
			marginal := s.Marginals[i]
			marginal.Atoms = OwnAtoms(marginal.Atoms, s.Defect)
			l.law(&marginal)
		}
		for i := range s.Regimes {
			l.section, l.owner = Regime, strconv.Itoa(i)
			l.add("probability", result.Number(s.Regimes[i].Probability), s.ErrorEstimate)
			l.law(&s.Regimes[i].Law)
		}
		l.section, l.owner = Dynamics, ""
		l.dynamics(s, accuracy(m))
	}
	for _, name := range sortedKeys(m.Forecast) {
		f := m.Forecast[name]
		l.section, l.owner = Forecast, name
		l.law(&f.Law)
		if m.Stationary != nil {
			l.add("distance_to_stationary", f.Distance, f.ErrorEstimate+m.ErrorEstimate)
		}
	}
	for _, name := range sortedKeys(m.Passage) {
		p := m.Passage[name]
		l.section, l.owner = Passage, name
		l.add("mean", p.Mean, p.Mean*p.ErrorEstimate)
		l.add("variance", p.Variance, 2*(p.Variance+p.Mean*p.Mean)*p.ErrorEstimate)
		for i, q := range p.Quantiles {
			// The quantile is a whole number of steps, and so exact until its error nears one.
			l.entry("quantile", i, result.StateOf(q.P), q.Value, result.Number(math.Floor(float64(2*q.Value*p.ErrorEstimate))))
		}
		l.add("error_estimate", p.ErrorEstimate, result.None())
	}
	if m.Chain != nil {
		l.section, l.owner = Chain, ""
		l.chain(m.Chain)
	}
	if m.Study != nil {
		l.section, l.owner = Study, ""
		l.study(m.Study)
	}
	return l.figures
}

func sortedKeys[V any](m map[string]V) []string {
	if len(m) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(m))
}

// accuracy is the error of the figures that are refined to the tolerance and state none of their own.
func accuracy(m *result.Model) result.Number {
	return max(m.ErrorEstimate, result.Number(m.Provenance.Tolerance))
}

// spread returns the scale of a scalar law, or NaN if nothing shows it.
func spread(law *result.Law) result.Number {
	if law.Variance > 0 {
		return result.Number(math.Sqrt(float64(law.Variance)))
	}
	if law.Grid != nil && len(law.Grid.Density) > 0 {
		return result.Number(1 / slices.Max(law.Grid.Density))
	}
	return result.None()
}

// known returns the first of its arguments that exists.
func known(first, second result.Number) result.Number {
	if first.Exists() {
		return first
	}
	return second
}

func (l *lister) law(law *result.Law) {
	e, scale := law.ErrorEstimate, spread(law)
	// Where a method states no error for a moment, the L1 error is taken to lie a few deviations out.
	errors := cmp.Or(law.Errors, &result.Errors{Mean: 2 * e * scale, Variance: 4 * e * law.Variance, Skewness: 8 * e, Kurtosis: 8 * e * law.Kurtosis})
	if len(law.Mean) == 1 {
		l.add("mean", law.Mean[0], errors.Mean)
		l.add("variance", law.Variance, errors.Variance)
		l.add("skewness", law.Skewness, errors.Skewness)
		l.add("kurtosis", law.Kurtosis, errors.Kurtosis)
		l.add("tail_index.lower", law.TailIndex.Lower, law.TailIndex.Lower*tailIndexError)
		l.add("tail_index.upper", law.TailIndex.Upper, law.TailIndex.Upper*tailIndexError)
	} else {
		l.vector(law.Mean, law.Covariance, errors.Covariance, e, len(law.Marginals) == 0)
	}
	for i, d := range law.DensityAt {
		l.entry("density", i, d.X, d.Value, 3*e*max(d.Value, known(1/scale, d.Value)))
	}
	for i, c := range law.CDFAt {
		l.entry("cdf", i, c.X, c.Value, e)
	}
	for i, q := range law.Quantiles {
		l.entry("quantile", i, result.StateOf(q.P), q.Value, quantileError(law, q, scale))
	}
	for _, name := range sortedKeys(law.Expect) {
		value := law.Expect[name]
		err, stated := errors.Expect[name]
		if !stated {
			err = 4 * e * max(1, value, -value)
		}
		l.add("expect."+name, value, err)
	}
	for i, a := range LargestAtoms(law.Atoms, 8) {
		l.entry("atom", i, result.StateOf(a.X), result.Number(a.Mass), e)
	}
	l.add("error_estimate", e, result.None())
}

// tailIndexError is the relative uncertainty up to which a tail index is reported.
const tailIndexError = 0.001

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

// quantileError is the error in the CDF over the density there.
func quantileError(law *result.Law, q result.AtProbability, scale result.Number) result.Number {
	x := float64(q.Value)
	if g := law.Grid; g != nil && len(g.X) > 1 {
		i, _ := slices.BinarySearch(g.X, x)
		if i > 0 && i < len(g.X) && min(g.Density[i-1], g.Density[i]) > 0 {
			return law.ErrorEstimate / result.Number(min(g.Density[i-1], g.Density[i]))
		}
	}
	return law.ErrorEstimate * known(scale, max(q.Value, -q.Value)) / result.Number(min(q.P, 1-q.P))
}

func (l *lister) vector(mean result.State, covariance, stated [][]result.Number, e result.Number, withDiagonal bool) {
	deviation := func(i int) result.Number {
		if i >= len(covariance) {
			return result.None()
		}
		return result.Number(math.Sqrt(float64(covariance[i][i])))
	}
	for i := 0; withDiagonal && i < len(mean); i++ {
		l.add(fmt.Sprintf("mean[%d]", i), mean[i], 2*e*deviation(i))
	}
	for i, row := range covariance {
		for j, v := range row {
			if j > i || j == i && withDiagonal {
				err := 4 * e * deviation(i) * deviation(j)
				if i < len(stated) && j < len(stated[i]) {
					err = stated[i][j]
				}
				l.add(fmt.Sprintf("covariance[%d][%d]", i, j), v, err)
			}
		}
	}
}

func (l *lister) dynamics(s *result.Stationary, e result.Number) {
	for i, z := range s.Eigenvalues {
		l.entry("eigenvalue.re", i, result.StateOf(float64(i+1)), result.Number(z.Re), e)
		l.entry("eigenvalue.im", i, result.StateOf(float64(i+1)), result.Number(z.Im), e)
	}
	if s.RelaxationTime != nil {
		t := *s.RelaxationTime
		l.add("relaxation_time", t, e*t*max(t, 1))
	}
	for i, a := range s.Autocorrelation {
		l.entry("autocorrelation", i, result.StateOf(float64(a.Lag)), a.Value, e)
	}
	if s.LongRunVariance != nil {
		l.add("long_run_variance", *s.LongRunVariance, 4*e**s.LongRunVariance)
	}
}

// chain lists figures that are exact for the chain, but for rounding.
func (l *lister) chain(c *result.Chain) {
	const rounding = 1e-9
	if len(c.Mean) != 1 {
		l.vector(c.Mean, c.Covariance, nil, rounding, true)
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
