package pipeline

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/cells"
	"github.com/ergodic-project/ergodic/host/internal/discretize/panels"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// isDiscrete reports whether the adaptive method is to take the kernel's shocks for discrete. The minorant method needs a density to compare with.
func (m *Model) isDiscrete(s surveyed) bool {
	return s.scalar != nil && s.scalar.Discrete && m.spec.Method.Name == config.Adaptive
}

// A watched kernel notes whether some step has turned out to have a density, as it may in a later and wider window.
type watched struct {
	markov.Discrete
	markov.Readable
	declined bool
}

func (w *watched) Land(ctx context.Context, sites []markov.Site, use func(int, markov.Landings) error) error {
	err := w.Discrete.Land(ctx, sites, use)
	w.declined = w.declined || errors.Is(err, markov.Unsuitable)
	return err
}

// discreteMethods leaves a kernel to the panels only if its shocks are not discrete after all.
func (m *Model) discreteMethods(s surveyed, general panels.Model) []discretize.Method {
	kernel := &watched{Discrete: m.kernel, Readable: m.kernel}
	return []discretize.Method{
		func(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
			d, err := cells.Model{Kernel: kernel, Survey: s.scalar, Weak: cmp.Or(m.spec.Method.Weak, cells.DefaultTolerance), Resources: m.Resources}.Method(ctx, scope)
			kernel.declined = errors.Is(err, markov.Unsuitable)
			return d, err
		},
		func(ctx context.Context, scope discretize.Scope) (discretize.Discretization, error) {
			if !kernel.declined {
				return nil, nil
			}
			return general.Method(ctx, scope)
		},
	}
}

const (
	// Panels take a singular law for a smooth one until they are fine enough, so they have to show densityDigits. Fitted.
	densityDigits = 1e-6
	// They first get trialMemory, which is 800 unknowns and a tenth of a second. An error that falls
	// like a power of that number has to be at the root of the tolerance by then, to meet it at all. Fitted.
	trialMemory = 16e6
)

// discreteLaw solves for the stationary law of a kernel with discrete shocks. The survey's objection to there being one may be nil.
// Such shocks can still add up to a density, as those of x/2 + bernoulli(0.5) do. A law that looks as if they did is tried in L1 too.
func (m *Model) discreteLaw(ctx context.Context, s surveyed, request describe.Request, objection error) (*stationary.Law, error) {
	methods, regimes := m.methods(s, true), m.kernel.Traits().Regimes
	if objection != nil {
		return m.trappedLaw(ctx, methods[0], request, objection)
	}
	law, err := stationary.Solve(ctx, methods, request, regimes)
	if err != nil {
		return nil, err
	}
	if weak, ok := law.Law.(markov.WeakLaw); !ok || !weak.Smooth() && law.Misses == nil {
		return law, nil
	}
	request.Tolerance = min(request.Tolerance, densityDigits)
	for _, memory := range []markov.Bytes{min(trialMemory, cmp.Or(m.Memory, trialMemory)), m.Memory} {
		smooth := panels.Model{Kernel: m.kernel, Survey: s.scalar, Resources: markov.Resources{Memory: memory, OnProgress: m.OnProgress}}
		strong, err := stationary.Solve(ctx, []discretize.Method{smooth.Method}, request, regimes)
		switch {
		case errors.Is(err, markov.BrokenPlugin):
			return nil, err
		case err != nil || strong.Law.Error() > math.Sqrt(request.Tolerance)/markov.Digit:
			return law, nil //nolint:nilerr // the first answer stands
		case strong.Misses == nil:
			return strong, nil
		}
	}
	return law, nil
}

// trappedLaw looks for states that a chain never leaves, though it does not come back from far out. They have a stationary law all the same.
func (m *Model) trappedLaw(ctx context.Context, method discretize.Method, request describe.Request, objection error) (*stationary.Law, error) {
	d, err := method(ctx, discretize.Scope{Tolerance: request.Tolerance})
	if errors.Is(err, markov.ManyStationaryLaws) && !errors.Is(err, cells.ErrShifts) {
		return nil, err
	} else if err != nil || !cells.Closed(d) {
		return nil, objection
	}
	m.notes.Warn(markov.Advice, "the result holds for a chain that is caught in these states, which it never leaves. From others it may take very long to get there, or never do so")
	return stationary.Solve(ctx, []discretize.Method{discretize.Is(d)}, request, m.kernel.Traits().Regimes)
}
