package describe

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/result"
)

// A figure whose error exceeds this share of its scale is not reported.
const unresolved = 1e-3

// DoesNotExist is in every warning about a figure that is infinite or undefined, as opposed to out of reach.
const DoesNotExist = "does not exist"

// A Reporter receives what the user must know about the figures.
type Reporter struct {
	Tolerance float64
	Warn      func(format string, args ...any)
}

// Figure returns the value and its error, or null and a warning that says why.
func (r Reporter) Figure(name string, in Integral, scale float64, cause string) (value, errorEstimate result.Number) {
	switch {
	case in.Diverges:
		r.Warn("%s %s%s", name, DoesNotExist, cause)
	case !(in.Error <= max(unresolved, 100*r.Tolerance)*scale) || math.IsInf(in.Value, 0):
		r.Warn("%s cannot be resolved: it depends too much on the far tail, or is undefined somewhere%s", name, cause)
	default:
		if in.Error > 1e3*r.Tolerance*scale {
			r.Warn("%s is known only to about ±%.1g", name, in.Error)
		}
		return result.Number(in.Value), result.Number(in.Error)
	}
	return result.None(), result.None()
}

// Moments fills in the four moments and the tail indices, from the integrals of
// the first four powers of (x - centre) / scale.
func (r Reporter) Moments(out *result.Law, tails *[2]Tail, centre, scale float64, powers [4]Integral) {
	out.TailIndex = result.TailIndex{Lower: result.None(), Upper: result.None()}
	heaviest, cause := math.Inf(1), ""
	for side, index := range [2]*result.Number{&out.TailIndex.Lower, &out.TailIndex.Upper} {
		kappa, uncertainty := tails[side].Index()
		if *index = result.Number(kappa); kappa < heaviest {
			heaviest, cause = kappa, fmt.Sprintf(": the tail probability falls like x^-%.4g", kappa)
		}
		for k := range powers {
			powers[k].Diverges = powers[k].Diverges || kappa+uncertainty < float64(k+1)
		}
	}
	for k := 1; k < len(powers); k++ {
		powers[k].Diverges = powers[k].Diverges || powers[k-1].Diverges
	}
	m1, m2, m3, m4 := powers[0].Value, powers[1].Value, powers[2].Value, powers[3].Value
	e1, e2, e3, e4 := powers[0].Error, powers[1].Error, powers[2].Error, powers[3].Error
	variance, varianceError := max(0, m2-m1*m1), e2+2*math.Abs(m1)*e1
	third := m3 - 3*m1*m2 + 2*m1*m1*m1
	thirdError := e3 + 3*math.Abs(m1)*e2 + (3*m2+6*m1*m1)*e1
	fourth := m4 - 4*m1*m3 + 6*m1*m1*m2 - 3*m1*m1*m1*m1
	fourthError := e4 + 4*math.Abs(m1)*thirdError + 4*math.Abs(third)*e1
	skewness, kurtosis := third/math.Pow(variance, 1.5), fourth/(variance*variance)

	errors := &result.Errors{}
	out.Mean, out.Errors = make(result.State, 1), errors
	out.Mean[0], errors.Mean = r.Figure("the mean", Integral{
		Value: centre + scale*m1, Error: scale*e1 + 0x1p-52*math.Abs(centre), Diverges: powers[0].Diverges,
	}, scale*max(1, math.Abs(m1))+1e-9*math.Abs(centre), cause)
	out.Variance, errors.Variance = r.Figure("the variance", Integral{
		Value: scale * scale * variance, Error: scale * scale * varianceError, Diverges: powers[1].Diverges,
	}, scale*scale*max(variance, 1e-6), cause)
	if variance == 0 {
		powers[2].Diverges, powers[3].Diverges, cause = true, true, ": the law is a single point"
	}
	out.Skewness, errors.Skewness = r.Figure("the skewness", Integral{
		Value: skewness, Error: thirdError/math.Pow(variance, 1.5) + 1.5*math.Abs(skewness)*varianceError/variance, Diverges: powers[2].Diverges,
	}, max(1, math.Abs(skewness)), cause)
	out.Kurtosis, errors.Kurtosis = r.Figure("the kurtosis", Integral{
		Value: kurtosis, Error: fourthError/(variance*variance) + 2*kurtosis*varianceError/variance, Diverges: powers[3].Diverges,
	}, kurtosis, cause)
}
