package figures

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

type number = result.Number

// A part is one of a result that has its own reasons for absent figures.
type part struct {
	f      func(Figure) markov.Figure
	prefix string
	// were holds those reasons, and absent those of the mapped part.
	were, absent result.Absent
}

func newPart(f func(Figure) markov.Figure, prefix string, absent result.Absent) part {
	return part{f, prefix, absent, result.Absent{}}
}

func (p part) within(key string, absent result.Absent) part {
	return newPart(p.f, p.prefix+key+".", absent)
}

func (p part) mapped(f Figure, key string, value, err number) (number, number) {
	if f.Path, f.Value, f.Error = p.prefix+key, float64(value), float64(err); !value.Exists() {
		f.Absent = markov.Cause(cmp.Or(p.were[key], result.DoesNotExist))
	}
	g := p.f(f)
	if g.Absent == "" {
		return number(g.Value), number(g.Error)
	}
	p.absent[key] = result.Absence(g.Absent)
	return result.None(), result.None()
}

func (p part) figure(key string, value, err number) (number, number) {
	return p.mapped(Figure{}, key, value, err)
}

func (p part) optional(key string, value, err *number) (*number, *number) {
	if value == nil || err == nil {
		return nil, nil
	}
	v, e := p.figure(key, *value, *err)
	return &v, &e
}

func (p part) atStates(key string, list []result.AtState) []result.AtState {
	return indexed(list, key, func(key string, i int) result.AtState {
		at := list[i]
		at.Value, at.Error = p.figure(key+".value", at.Value, at.Error)
		return at
	})
}

func (p part) atProbabilities(key string, list []result.AtProbability, onAtom func(x float64) bool) []result.AtProbability {
	return indexed(list, key, func(key string, i int) result.AtProbability {
		at := list[i]
		at.Value, at.Error = p.mapped(Figure{Stepped: onAtom != nil && onAtom(float64(at.Value))}, key+".value", at.Value, at.Error)
		return at
	})
}

func (p part) atLags(list []result.AtLag) []result.AtLag {
	return indexed(list, "autocorrelation", func(key string, i int) result.AtLag {
		at := list[i]
		at.Value, at.Error = p.figure(key+".value", at.Value, at.Error)
		return at
	})
}

func (p part) list(key string, values, errors []number) (mapped, mappedErrors []number) {
	mapped = indexed(values, key, func(key string, i int) number {
		value, err := p.figure(key, values[i], errors[i])
		mappedErrors = append(mappedErrors, err)
		return value
	})
	return mapped, mappedErrors
}

func (p part) matrix(key string, values, errors [][]number) (mapped, mappedErrors [][]number) {
	mapped = indexed(values, key, func(key string, i int) []number {
		row, rowErrors := p.list(key, values[i], errors[i])
		mappedErrors = append(mappedErrors, rowErrors)
		return row
	})
	return mapped, mappedErrors
}

func (p part) law(l *result.Law) result.Law {
	none, e, errors := result.None(), &result.Errors{}, l.Errors
	d := result.Law{Mean: make(result.State, 1), ErrorEstimate: none, Errors: e, Absent: p.absent, TailIndex: result.TailIndex{Lower: none, Upper: none}}
	if l.Marginals == nil {
		d.Mean[0], e.Mean = p.figure("mean", l.Mean[0], errors.Mean)
		d.Variance, e.Variance = p.figure("variance", l.Variance, errors.Variance)
		d.Skewness, e.Skewness = p.figure("skewness", l.Skewness, errors.Skewness)
		d.Kurtosis, e.Kurtosis = p.figure("kurtosis", l.Kurtosis, errors.Kurtosis)
	} else {
		d.Variance, d.Skewness, d.Kurtosis, e.Mean, e.Variance, e.Skewness, e.Kurtosis = none, none, none, none, none, none, none
		d.Mean = indexed(l.Mean, "mean", func(key string, i int) number {
			mean, _ := p.figure(key, l.Mean[i], l.Marginals[i].Errors.Mean)
			return mean
		})
	}
	if errors.TailIndex != nil {
		e.TailIndex = &result.TailIndex{}
		d.TailIndex.Lower, e.TailIndex.Lower = p.figure("tail_index.lower", l.TailIndex.Lower, errors.TailIndex.Lower)
		d.TailIndex.Upper, e.TailIndex.Upper = p.figure("tail_index.upper", l.TailIndex.Upper, errors.TailIndex.Upper)
	}
	d.Covariance, e.Covariance = p.matrix("covariance", l.Covariance, errors.Covariance)
	d.DensityAt, d.CDFAt, d.Autocorrelation = p.atStates("density_at", l.DensityAt), p.atStates("cdf_at", l.CDFAt), p.atLags(l.Autocorrelation)
	d.Quantiles = p.atProbabilities("quantiles", l.Quantiles, func(x float64) bool {
		return slices.ContainsFunc(l.Atoms, func(a result.Atom) bool { return a.X == x })
	})
	d.LorenzAt, d.TailMeans = p.atProbabilities("lorenz_at", l.LorenzAt, nil), p.atProbabilities("tail_means", l.TailMeans, nil)
	d.Gini, e.Gini = p.optional("gini", l.Gini, errors.Gini)
	d.LongRunVariance, e.LongRunVariance = p.optional("long_run_variance", l.LongRunVariance, errors.LongRunVariance)
	e.Expect = named(l.Expect, func(string, number) number { return none })
	d.Expect = named(l.Expect, func(name string, value number) number {
		value, e.Expect[name] = p.figure("expect."+name, value, errors.Expect[name])
		return value
	})
	d.Atoms = indexed(l.Atoms, "atoms", func(key string, i int) result.Atom {
		a := l.Atoms[i]
		mass, err := p.mapped(Figure{Atoms: &p.prefix, X: a.X}, key+".mass", number(a.Mass), a.Error)
		return result.Atom{X: a.X, Mass: float64(mass), Error: err}
	})
	d.Marginals = indexed(l.Marginals, "marginals", func(key string, i int) result.Law {
		return p.within(key, l.Marginals[i].Absent).law(&l.Marginals[i])
	})
	return d
}

func (p part) stationary(s *result.Stationary) *result.Stationary {
	d := &result.Stationary{Law: p.law(&s.Law), InvarianceResidual: result.None()}
	d.GrowthRate, d.Errors.GrowthRate = p.optional("growth_rate", s.GrowthRate, s.Errors.GrowthRate)
	d.ReproductiveValue, d.Autocorrelation = p.atStates("reproductive_value", s.ReproductiveValue), p.atLags(s.Autocorrelation)
	d.RelaxationTime, d.Errors.RelaxationTime = p.optional("relaxation_time", s.RelaxationTime, s.Errors.RelaxationTime)
	d.LongRunVariance, d.Errors.LongRunVariance = p.optional("long_run_variance", s.LongRunVariance, s.Errors.LongRunVariance)
	d.Eigenvalues = indexed(s.Eigenvalues, "eigenvalues", func(key string, i int) result.Complex {
		z := s.Eigenvalues[i]
		re, reError := p.figure(key+".re", number(z.Re), z.Error)
		im, imError := p.figure(key+".im", number(z.Im), z.Error)
		return result.Complex{Re: float64(re), Im: float64(im), Error: number(math.Hypot(float64(reError), float64(imError)))}
	})
	d.CrossCorrelation = indexed(s.CrossCorrelation, "cross_correlation", func(key string, i int) result.MatrixAtLag {
		at := s.CrossCorrelation[i]
		at.Value, at.Error = p.matrix(key+".value", at.Value, at.Error)
		return at
	})
	d.Regimes = indexed(s.Regimes, "regimes", func(key string, i int) result.Regime {
		r, own := &s.Regimes[i], p.within(key, s.Regimes[i].Absent)
		probability, err := own.figure("probability", number(r.Probability), *r.Errors.Probability)
		mapped := result.Regime{Probability: float64(probability), Law: own.law(&r.Law)}
		mapped.Errors.Probability = &err
		return mapped
	})
	return d
}

func (p part) forecast(f result.Forecast) result.Forecast {
	distanceError := *f.Errors.Distance
	f.Law = p.law(&f.Law)
	f.Distance, distanceError = p.figure("distance_to_stationary", f.Distance, distanceError)
	if f.Errors.Distance = &distanceError; f.Path != nil {
		f.Path = p.within("path", f.Path.Absent).path(f.Path)
	}
	return f
}

func (p part) path(path *result.Path) *result.Path {
	d := &result.Path{Absent: p.absent}
	if path.Marginals != nil {
		d.Marginals = indexed(path.Marginals, "marginals", func(key string, i int) result.Path {
			return *p.within(key, path.Marginals[i].Absent).path(&path.Marginals[i])
		})
		for step := range path.Mean {
			d.Mean = append(d.Mean, lists.Map(d.Marginals, func(own result.Path) result.Number { return own.Mean[step][0] }))
			d.Errors.Mean = append(d.Errors.Mean, lists.Map(d.Marginals, func(own result.Path) result.Number { return own.Errors.Mean[step][0] }))
		}
		return d
	}
	d.Mean = indexed(path.Mean, "mean", func(key string, i int) result.State {
		mean, err := p.figure(key, path.Mean[i][0], path.Errors.Mean[i][0])
		d.Errors.Mean = append(d.Errors.Mean, result.State{err})
		return result.State{mean}
	})
	d.Variance, d.Errors.Variance = p.list("variance", path.Variance, path.Errors.Variance)
	d.Quantiles = indexed(path.Quantiles, "quantiles", func(key string, i int) []result.AtProbability {
		return p.atProbabilities(key, path.Quantiles[i], nil)
	})
	return d
}

func (p part) passage(t result.Passage) result.Passage {
	d := result.Passage{ErrorEstimate: result.None(), Errors: &result.PassageErrors{}, Absent: p.absent}
	d.Mean, d.Errors.Mean = p.figure("mean", t.Mean, t.Errors.Mean)
	d.Variance, d.Errors.Variance = p.figure("variance", t.Variance, t.Errors.Variance)
	d.Probability, d.Errors.Probability = p.optional("probability", t.Probability, t.Errors.Probability)
	d.CDFAt, d.Quantiles = p.atStates("cdf_at", t.CDFAt), p.atProbabilities("quantiles", t.Quantiles, func(float64) bool { return true })
	return d
}
