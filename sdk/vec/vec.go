package vec

import "math"

// Exp sets dst[i] = exp(x[i]).
func Exp(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Exp(x[i])
	}
}

// Log sets dst[i] = ln(x[i]).
func Log(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Log(x[i])
	}
}

// Gaussian sets dst[i] = height · exp(-z²/2) with z = (x[i] - centre) / width.
func Gaussian(dst, x []float64, centre, width, height float64) {
	for i := range dst {
		z := (x[i] - centre) / width
		dst[i] = height * math.Exp(-0.5*z*z)
	}
}

// Dot returns Σ x[i]·y[i] over the length of x.
func Dot(x, y []float64) float64 {
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// AddScaled adds a·x[i] to dst[i].
func AddScaled(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] += a * x[i]
	}
}
