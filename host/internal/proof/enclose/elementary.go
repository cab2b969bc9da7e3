package enclose

import "math"

const (
	// seriesError bounds the relative error of roughExp, and of the series in log. Derived there.
	seriesError = 128 * unit
	// Within expRange an exponential is far from underflow and overflow.
	expRange = 340
	// ln2Head has 33 bits, so its product with a whole number below 2048 is exact. The constant ln2Tail is rounded once.
	ln2Head = 0x1.62e42fee00000p-1
	ln2Tail = math.Ln2 - ln2Head
)

// Pi encloses that number, which the compiler rounds to the nearest.
var Pi = rounded(math.Pi, 0)

// roughExp takes x = k ln 2 + r with |r| < 0.35, which has an error below 2 units. The Taylor polynomial leaves out 0.05 units. Horner's rule,
// with its rounded coefficients, errs by 27 units of e^|r| (Higham, "Accuracy and Stability of Numerical Algorithms", 5.1). That is 55 units of eʳ.
func roughExp(x float64) float64 {
	k := math.Floor(x/math.Ln2 + 0.5)
	r := (x - k*ln2Head) - k*ln2Tail
	sum := 1 + r*(1+r*(1.0/2+r*(1.0/6+r*(1.0/24+r*(1.0/120+r*(1.0/720+r*(1.0/5040+r*(1.0/40320+r*(1.0/362880+r*(1.0/3628800+r*(1.0/39916800+r*(1.0/479001600+r*(1.0/6227020800)))))))))))))
	const bias, mantissaBits = 1023, 52
	return sum * math.Float64frombits(uint64(int(k)+bias)<<mantissaBits)
}

func exp(x float64) Interval {
	switch {
	case math.IsNaN(x):
		return undefined
	case x < -expRange:
		return Interval{0, exp(-expRange).Hi}
	case x > expRange:
		return Interval{exp(expRange).Lo, math.Inf(1)}
	}
	value := roughExp(x)
	return Interval{value * (1 - 2*seriesError), value * (1 + 2*seriesError)}
}

// log takes a positive, finite x = 2ᵏf with f near 1, and ln f = 2 Σ s^(2j+1) / (2j + 1) for s = (f - 1) / (f + 1), so |s| < 0.172.
// That has 2 units of error, and its square 5. Twelve positive terms leave out 0.001 units, and Horner's rule adds 23. In all it is below 30.
func log(x float64) Disc {
	f, k := math.Frexp(x)
	if f < math.Sqrt2/2 {
		f, k = 2*f, k-1
	}
	s := (f - 1) / (f + 1)
	q := s * s
	series := 2 * s * (1 + q*(1.0/3+q*(1.0/5+q*(1.0/7+q*(1.0/9+q*(1.0/11+q*(1.0/13+q*(1.0/15+q*(1.0/17+q*(1.0/19+q*(1.0/21+q*(1.0/23))))))))))))
	return rounded(series, seriesError*math.Abs(series)).Add(rounded(math.Ln2, 0).Times(float64(k)))
}

// sin sums 20 terms of the Taylor series at an argument of at most 4. The next is below 4⁴¹ / 41!.
func sin(x float64) Disc {
	const terms, widest, rest = 20, 4, 1e-24
	w := Exactly(x).Sub(Pi.Times(2 * math.Floor(x/(2*math.Pi)+0.5)))
	if !(w.Most() <= widest) {
		return Disc{0 * x, 1}
	}
	sum, square := Exactly(1), w.Mul(w)
	for k := terms - 1; k > 0; k-- {
		sum = Exactly(1).Sub(sum.Mul(square).Mul(Exactly(float64(2 * k * (2*k + 1))).Reciprocal()))
	}
	return sum.Mul(w).Widened(rest)
}
