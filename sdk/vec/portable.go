package vec

import "math"

// rise and fall are the factors of P_k = rise[k]·t·P_{k-1} - fall[k]·P_{k-2}.
var rise, fall = func() (a, b Block) {
	for k := 1; k < len(a); k++ {
		a[k], b[k] = float64(2*k-1)/float64(k), float64(k-1)/float64(k)
	}
	return a, b
}()

func legendreSeriesGo(dst, t, c *Block) {
	var older, old, sum Block
	for i := range t {
		older[i], old[i], sum[i] = 1, t[i], c[0]+c[1]*t[i]
	}
	for k := 2; k < len(c); k++ {
		a, b, ck := rise[k], fall[k], c[k]
		for i := range t {
			p := a*t[i]*old[i] - b*older[i]
			older[i], old[i] = old[i], p
			sum[i] += ck * p
		}
	}
	*dst = sum
}

func addLegendreMomentsGo(dst, t, w *Block) {
	var older, old Block
	for i := range t {
		older[i], old[i] = w[i], w[i]*t[i]
		dst[0] += older[i]
		dst[1] += old[i]
	}
	for k := 2; k < len(dst); k++ {
		a, b, sum := rise[k], fall[k], 0.0
		for i := range t {
			p := a*t[i]*old[i] - b*older[i]
			older[i], old[i] = old[i], p
			sum += p
		}
		dst[k] += sum
	}
}

func combineBlocksGo(dst *Block, weights []float64, blocks []Block) {
	var sum Block
	for n, w := range weights {
		b := &blocks[n]
		for i := range sum {
			sum[i] += w * b[i]
		}
	}
	*dst = sum
}

func mapGo(dst, x []float64, f func(float64) float64) {
	for i := range dst {
		dst[i] = f(x[i])
	}
}

func gaussianGo(dst, x []float64, centre, width, height float64) {
	for i := range dst {
		z := min(math.Abs((x[i]-centre)/width), 60)
		square := float64(z * z)
		// What rounding took from z² would cost hundreds of ulps in the tail.
		scaled := height * (1 - math.FMA(z, z, -square)/2)
		if square < 1400 {
			dst[i] = scaled * math.Exp(-square/2)
		} else {
			root := math.Exp(-square / 4)
			dst[i] = scaled * root * root
		}
	}
}

func dotGo(x, y []float64) float64 {
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

func addScaledGo(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] += a * x[i]
	}
}

// expGo mends math.Exp, which on amd64 overflows from 709.44 rather than 709.78.
func expGo(x float64) float64 {
	if x > 709 {
		return math.Exp(x-1) * math.E
	}
	return math.Exp(x)
}

// logGo mends math.Log, which on amd64 is wrong for subnormal numbers.
func logGo(x float64) float64 {
	if x < 0x1p-1022 {
		return math.Log(x*0x1p54) - 54*math.Ln2
	}
	return math.Log(x)
}

func affineGo(dst, x []float64, shift, scale float64) {
	for i := range dst {
		dst[i] = shift + scale*x[i]
	}
}

func multiplyGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}
