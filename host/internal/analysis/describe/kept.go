package describe

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

// A Keeper holds on to the laws that are described, so that they can be asked more once the result is out.
// Copies of a description share its errors, which therefore tell whose law it is.
type Keeper map[*result.Errors]*Kept

// A Kept is a law with its first description.
type Kept struct {
	markov.Law
	Figures result.Law

	tolerance float64
}

// A separable law is a joint one that has the law of each coordinate.
type separable interface {
	Marginal(coordinate int) markov.Law
}

func (k Keeper) keep(law markov.Law, figures result.Law, tolerance float64) {
	if k == nil {
		return
	}
	k[figures.Errors] = &Kept{law, figures, tolerance}
	if joint, ok := law.(separable); ok {
		for i, marginal := range figures.Marginals {
			k.keep(joint.Marginal(i), marginal, tolerance)
		}
	}
}

// Ask answers further questions as if they had been asked at first. The warnings are about those answers alone.
func (k *Kept) Ask(ctx context.Context, q Questions) *Description {
	answers := Law(ctx, k.Law, q, k.tolerance, "")
	if len(answers.Warnings) > 0 {
		unasked := Law(ctx, k.Law, Questions{}, k.tolerance, "").Warnings
		answers.Warnings = slices.DeleteFunc(answers.Warnings, func(warning error) bool {
			return slices.ContainsFunc(unasked, func(other error) bool { return other.Error() == warning.Error() })
		})
	}
	return answers
}
