package dynamics

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A spectrum is the leading eigenvalues, with a bound for their errors.
type spectrum struct {
	solve.Spectrum
	err float64
}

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
		return solve.Eigenvalues(ctx, powers, s, a.Eigenvalues, a.Tolerance/10)
	})
	a.spectrum = spectrum{all[0], all[0].Change}
	for _, other := range append(all[1:], before.Spectrum) {
		a.spectrum.err += solve.Separation(a.Values, other.Values)
	}
	return nil
}

func (d *Dynamics) describeSpectrum(a *answer, obstacle error) {
	s := a.spectrum
	for _, z := range s.Values {
		if math.Abs(imag(z)) <= s.err {
			z = complex(real(z), 0)
		}
		d.Eigenvalues = append(d.Eigenvalues, result.Complex{Re: real(z), Im: imag(z)})
	}
	if len(s.Values) > 1 {
		// The relaxation time is given if the spectral gap has two digits.
		relaxation := result.None()
		if second := cmplx.Abs(s.Values[1]); (1-second)/100 > max(s.err, 4*markov.Epsilon) {
			relaxation = result.Number(-1 / math.Log(second))
		}
		d.RelaxationTime = &relaxation
	}
	if !(s.err <= a.Tolerance) {
		d.Miss("the eigenvalues are known only to %.1g: ask for fewer, since the later ones are ill-conditioned, "+
			"and heavy tails or atoms that move with x give the chain a continuous spectrum%w", s.err, markov.Aside(obstacle))
	}
}
