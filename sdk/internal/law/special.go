package law

import "math"

// The gamma-type densities use the saddle-point form of Loader (2000), "Fast and
// accurate computation of binomial probabilities", which keeps its digits for
// large shapes: z^a e^-z / Γ(a) = gammaPeak(a) · exp(-deviance(a, z)).

// stirlingRemainder returns ln Γ(a) - [(a - 1/2) ln a - a + ln √(2π)].
func stirlingRemainder(a float64) float64 {
	if a < 15 {
		return math.Log(math.Gamma(a) * invSqrt2Pi * math.Exp(a) / math.Pow(a, a-0.5))
	}
	s := 1 / (a * a)
	return (1.0/12 - s*(1.0/360-s*(1.0/1260-s*(1.0/1680-s*(1.0/1188-s*691/360360))))) / a
}

var halfIntegerPeaks = func() (peaks [128]float64) {
	for i := 1; i < len(peaks); i++ {
		peaks[i] = computeGammaPeak(float64(i) / 2)
	}
	return peaks
}()

// gammaPeak returns a^a e^-a / Γ(a).
func gammaPeak(a float64) float64 {
	if i := int(2 * a); a < 64 && float64(i) == 2*a {
		return halfIntegerPeaks[i]
	}
	return computeGammaPeak(a)
}

func computeGammaPeak(a float64) float64 {
	if a < 15 {
		return math.Exp(a*math.Log(a)-a) / math.Gamma(a)
	}
	return math.Sqrt(a) * invSqrt2Pi * math.Exp(-stirlingRemainder(a))
}

// deviance returns a ln(a/z) + z - a, without cancellation for z near a.
func deviance(a, z float64) float64 {
	v := (a - z) / (a + z)
	if math.Abs(v) > 0.2 {
		if ratio := a / z; ratio < 1e300 {
			return a*math.Log(ratio) + z - a
		}
		return a*(math.Log(a)-math.Log(z)) + z - a
	}
	sum, power := (a-z)*v, 2*a*v
	for j := 3.0; ; j += 2 {
		power *= v * v
		next := sum + power/j
		if !(math.Abs(next-sum) > 0) {
			return sum
		}
		sum = next
	}
}

// scaledBesselI returns e^-x I_order(x) by Hankel's expansion, for x > 25 + order²/2.
func scaledBesselI(order, x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; math.Abs(term) > 1e-17 && k < 60; k++ {
		term *= ((2*k-1)*(2*k-1) - 4*order*order) / (8 * k * x)
		sum += term
	}
	return sum * invSqrt2Pi / math.Sqrt(x)
}
