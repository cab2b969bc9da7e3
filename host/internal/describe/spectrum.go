package describe

import (
	"math"
	"math/cmplx"

	"github.com/ergodic-project/ergodic/host/result"
)

// Spectrum fills in the leading eigenvalues, which are known to within doubt, and the relaxation time.
func Spectrum(out *result.Stationary, eigenvalues []complex128, doubt float64) {
	for _, z := range eigenvalues {
		if math.Abs(imag(z)) <= doubt {
			z = complex(real(z), 0)
		}
		out.Eigenvalues = append(out.Eigenvalues, result.Complex{Re: real(z), Im: imag(z)})
	}
	if len(eigenvalues) > 1 {
		relaxation := result.None()
		if second := cmplx.Abs(eigenvalues[1]); 1-second > 100*max(doubt, 1e-15) {
			relaxation = result.Number(-1 / math.Log(second))
		}
		out.RelaxationTime = &relaxation
	}
}
