package dynamics

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A spectrum is the leading eigenvalues, with the error of each and the largest of those.
type spectrum struct {
	solve.Spectrum
	errors []float64
	err    float64
}

// rounding is the least error of an eigenvalue or a correlation: some dozen ulps.
const rounding = 1e-14

// gapMargin multiplies the gap to another list, whose error may be as large and of the same sign. Fitted.
const gapMargin = 3

// findSpectrum works in L²(π), where the eigenvalues of a nearly reversible chain are well conditioned.
// The iteration aims a digit below the tolerance, which leaves the rest to the discretization.
func (a *answer) findSpectrum(ctx context.Context, powers *solve.Powers, before spectrum) (err error) {
	spaces := []discretize.Space{{Scales: lists.Map(a.solution.Measure, func(mass float64) float64 { return math.Sqrt(max(0, mass)) })}}
	if spectral, ok := a.approximation.(discretize.Spectral); ok {
		if spaces, err = spectral.Spaces(a.Eigenvalues); err != nil {
			return err
		}
	}
	all := lists.Map(spaces, func(s discretize.Space) solve.Spectrum {
		return solve.Eigenvalues(ctx, powers, s, a.Eigenvalues, a.Tolerance/markov.Digit)
	})
	// The first is exactly 1. The others may be off by the iteration's last change, and by how far they lie from each other list.
	a.spectrum = spectrum{Spectrum: all[0], errors: make([]float64, a.Eigenvalues)}
	for k := 1; k < a.Eigenvalues; k++ {
		a.errors[k] = gapMargin*a.Change + rounding*max(1, a.Conditions[k])
		for _, other := range append(all[1:], before.Spectrum) {
			a.errors[k] += gapMargin * solve.Separation(a.Values[k:k+1], other.Values[min(k, len(other.Values)):min(k+1, len(other.Values))])
		}
	}
	a.err = slices.Max(a.errors)
	return nil
}

func (d *Dynamics) describeSpectrum(a *answer, obstacle error) {
	s := a.spectrum
	for k, z := range s.Values {
		if math.Abs(imag(z)) <= s.errors[k] {
			s.errors[k] += math.Abs(imag(z))
			z = complex(real(z), 0)
		}
		d.Eigenvalues = append(d.Eigenvalues, result.Complex{Re: real(z), Im: imag(z), Error: result.Number(s.errors[k])})
	}
	if len(s.Values) > 1 {
		// The relaxation time is given if the spectral gap has two digits.
		d.RelaxationTime, d.Errors.RelaxationTime = new(result.None()), new(result.None())
		if second, err := cmplx.Abs(s.Values[1]), s.errors[1]; a.approximation.Indicators().Period > 1 {
			d.Absent["relaxation_time"] = result.DoesNotExist
		} else if (1-second)/markov.TwoDigits > err {
			time := func(modulus float64) result.Number { return result.Number(-1 / math.Log(max(0, modulus))) }
			*d.RelaxationTime, *d.Errors.RelaxationTime = time(second), max(time(second+err)-time(second), time(second)-time(second-err))
		} else {
			d.Absent["relaxation_time"] = result.Unresolved
		}
	}
	if !(s.err <= a.Tolerance) {
		d.Miss("the eigenvalues are known only to ±%.1g: ask for fewer, since the later ones are ill-conditioned, "+
			"and heavy tails or atoms that move with x give the chain a continuous spectrum%w", s.err, markov.Aside(obstacle))
	}
}
