package vec

// Block is sixteen numbers: the nodes of one panel, or its Legendre coefficients.
type Block = [16]float64

// rise and fall are the factors of P_k = rise[k]·t·P_{k-1} - fall[k]·P_{k-2}.
var rise, fall = func() (a, b Block) {
	for k := 1; k < len(a); k++ {
		a[k], b[k] = float64(2*k-1)/float64(k), float64(k-1)/float64(k)
	}
	return a, b
}()

// LegendreSeries sets dst[i] = Σ_k c[k]·P_k(t[i]).
func LegendreSeries(dst, t, c *Block) {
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

// AddLegendreMoments adds Σ_i w[i]·P_k(t[i]) to dst[k].
func AddLegendreMoments(dst, t, w *Block) {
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

// CombineBlocks sets dst to Σ_n weights[n]·blocks[n], over the length of weights.
func CombineBlocks(dst *Block, weights []float64, blocks []Block) {
	var sum Block
	for n, w := range weights {
		b := &blocks[n]
		for i := range sum {
			sum[i] += w * b[i]
		}
	}
	*dst = sum
}
