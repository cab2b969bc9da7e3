package main

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/result"
)

const (
	// truthError is the relative error of the reference quadrature.
	truthError = 1e-11
	// vague is the relative error beyond which a figure says nothing.
	vague = 0.01
	// A moment within slowMoment of the law's order converges too slowly for the reference quadrature.
	slowMoment = 0.25
)

// A verdict holds a result to its own statements. A wrong one is false, and an unresolved one missing or vague.
type verdict struct {
	figures           int
	ok                bool
	wrong, unresolved []string
}

// A figure is one statement of a result.
type figure struct {
	name          string
	value, stated result.Number
	absent        result.Absence
}

// exists judges a figure whose truth is finite, and reports whether it has a value.
func (v *verdict) exists(f figure, size float64) bool {
	v.figures++
	switch {
	case f.absent == result.DoesNotExist:
		v.wrong = append(v.wrong, f.name+" is said not to exist")
	case math.IsNaN(float64(f.value)):
		v.unresolved = append(v.unresolved, f.name+" is null")
	case math.IsNaN(float64(f.stated)):
		v.wrong = append(v.wrong, f.name+" has no error")
	default:
		if float64(f.stated) > vague*max(size, math.Abs(float64(f.value))) {
			v.unresolved = append(v.unresolved, fmt.Sprintf("%s = %.6g is vague: ± %.1e", f.name, f.value, f.stated))
		}
		return true
	}
	return false
}

// equals judges a figure against its truth. size is the magnitude at which the truth was rounded.
func (v *verdict) equals(f figure, truth, size float64) {
	if v.exists(f, size) && !(math.Abs(float64(f.value)-truth) <= float64(f.stated)+truthError*max(size, math.Abs(truth))) {
		v.wrong = append(v.wrong, fmt.Sprintf("%s = %.12g ± %.1e, but is %.12g", f.name, f.value, f.stated, truth))
	}
}

// lacks judges a figure that does not exist.
func (v *verdict) lacks(f figure) {
	if v.figures++; !math.IsNaN(float64(f.value)) {
		v.wrong = append(v.wrong, fmt.Sprintf("%s = %.12g, but it does not exist", f.name, f.value))
	}
}

// moment judges a figure that takes moments up to the given degree, of a law of the given order.
func (v *verdict) moment(f figure, truth, size, degree, order float64) {
	switch {
	case degree >= order:
		v.lacks(f)
	case degree > order-slowMoment:
		v.exists(f, size)
	default:
		v.equals(f, truth, size)
	}
}

// law judges all that a part says of a scalar law. means holds the functions of its expectations, which are bounded by 1.
func (v *verdict) law(part string, got result.Law, want law, means map[string]probe) {
	if math.IsNaN(float64(got.ErrorEstimate)) {
		v.unresolved = append(v.unresolved, part+"the law is null")
		return
	}
	scale := math.Abs(want.point(1) - want.point(0))
	moments, sizes := want.moments(), [4]float64{scale, scale * scale, 1, 1}
	values, stated := [4]result.Number{got.Mean[0], got.Variance, got.Skewness, got.Kurtosis}, [4]result.Number{got.Errors.Mean, got.Errors.Variance, got.Errors.Skewness, got.Errors.Kurtosis}
	for k, key := range [4]string{"mean", "variance", "skewness", "kurtosis"} {
		v.moment(figure{part + key, values[k], stated[k], got.Absent[key]}, moments[k], sizes[k], float64(k+1), want.order)
	}
	for _, at := range got.CDFAt {
		v.equals(figure{fmt.Sprint(part, "the CDF at ", at.X[0]), at.Value, at.Error, ""}, want.cdf(float64(at.X[0])), 1)
	}
	for _, at := range got.DensityAt {
		v.equals(figure{fmt.Sprint(part, "the density at ", at.X[0]), at.Value, at.Error, ""}, want.density(float64(at.X[0])), want.density(want.point(0)))
	}
	for _, q := range got.Quantiles {
		f, slack := figure{fmt.Sprint(part, "the quantile ", q.P), q.Value, q.Error, ""}, float64(q.Error)+truthError*max(scale, math.Abs(float64(q.Value)))
		if v.exists(f, scale) && (want.cdf(float64(q.Value)-slack) > q.P+truthError || want.cdf(float64(q.Value)+slack) < q.P-truthError) {
			v.wrong = append(v.wrong, fmt.Sprintf("%s = %.12g ± %.1e, where the CDF is %.12g", f.name, q.Value, q.Error, want.cdf(float64(q.Value))))
		}
	}
	for name, p := range means {
		v.equals(figure{part + "expect." + name, got.Expect[name], got.Errors.Expect[name], got.Absent["expect."+name]}, want.mean(p.f, p.at), 1)
	}
	for _, atom := range got.Atoms {
		near := truthError * max(scale, math.Abs(atom.X))
		v.equals(figure{fmt.Sprint(part, "the atom at ", atom.X), result.Number(atom.Mass), atom.Error, ""}, want.atom(atom.X, near), 1)
	}
	// In these laws all power tails have one index. To miss it is no fault.
	for _, side := range [2]figure{{part + "the lower index", got.TailIndex.Lower, got.Errors.TailIndex.Lower, ""}, {part + "the upper index", got.TailIndex.Upper, got.Errors.TailIndex.Upper, ""}} {
		if want.order == inf {
			v.lacks(side)
		} else if !math.IsNaN(float64(side.value)) {
			v.equals(side, want.order, 1)
		}
	}
}

// dynamics judges the autocorrelations of a chain whose conditional mean is linear. They are the powers of its slope.
func (v *verdict) dynamics(got *result.Stationary, c chain) {
	for _, at := range got.Autocorrelation {
		v.equals(figure{fmt.Sprint("the autocorrelation at lag ", at.Lag), at.Value, at.Error, ""}, math.Pow(c.slope, float64(at.Lag)), 1)
	}
	if got.LongRunVariance != nil {
		variance := c.law.moments()[1]
		f := figure{"the long-run variance", *got.LongRunVariance, *got.Errors.LongRunVariance, got.Absent["long_run_variance"]}
		v.equals(f, variance*(1+c.slope)/(1-c.slope), variance)
	}
}
