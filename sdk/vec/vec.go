package vec

// Block is sixteen numbers: the nodes of one panel, or its Legendre coefficients.
type Block = [16]float64

// A level is a set of instructions. Each includes those before it.
type level int

const (
	portable level = iota
	avx2
	avx512
)

// using is a variable so that tests can try every level.
var using = detect()

// LegendreSeries sets dst[i] = Σ_k c[k]·P_k(t[i]), where P_k is the Legendre polynomial of degree k.
func LegendreSeries(dst, t, c *Block) { legendreSeries(dst, t, c) }

// AddLegendreMoments adds Σ_i w[i]·P_k(t[i]) to dst[k]. Here dst must not be a source.
func AddLegendreMoments(dst, t, w *Block) { addLegendreMoments(dst, t, w) }

// CombineBlocks sets dst to Σ_n weights[n]·blocks[n], over the length of weights.
func CombineBlocks(dst *Block, weights []float64, blocks []Block) {
	combineBlocks(dst, weights, blocks)
}

// AddScaled adds a·x[i] to dst[i].
func AddScaled(dst []float64, a float64, x []float64) { addScaled(dst, a, x) }

// Dot returns Σ x[i]·y[i] over the length of x.
func Dot(x, y []float64) float64 { return dot(x, y) }

// Gaussian sets dst[i] = height · exp(-z²/2) with z = (x[i] - centre) / width.
func Gaussian(dst, x []float64, centre, width, height float64) {
	gaussian(dst, x, centre, width, height)
}

// Exp sets dst[i] = exp(x[i]).
func Exp(dst, x []float64) { exp(dst, x) }

// Log sets dst[i] = ln(x[i]).
func Log(dst, x []float64) { log(dst, x) }

// Erfc sets dst[i] = erfc(x[i]), with full relative accuracy in the upper tail.
func Erfc(dst, x []float64) { erfc(dst, x) }

// Affine sets dst[i] = shift + scale·x[i].
func Affine(dst, x []float64, shift, scale float64) { affine(dst, x, shift, scale) }

// Multiply sets dst[i] = x[i]·y[i].
func Multiply(dst, x, y []float64) { multiply(dst, x, y) }
