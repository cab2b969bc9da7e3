package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/analysis/finite"
	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/plugin/remote"
)

// A setting is a method for a kind of state.
type setting int

const (
	adaptiveScalar setting = 1 << iota
	adaptiveVector
	minorantScalar
	minorantVector
	// A population is a scalar state whose kernel is a projection.
	population

	vectors   = adaptiveVector | minorantVector
	minorants = minorantScalar | minorantVector
)

func settingOf(spec *config.Spec, traits markov.Traits) setting {
	s := adaptiveScalar
	if traits.Weighted {
		return population
	}
	if spec.Method.Name == config.Minorant {
		s = minorantScalar
	}
	if traits.Dimension > 1 {
		s <<= 1
	}
	return s
}

const useAdaptive = `Use method "adaptive", which is the default`

// A gap is something that a model may ask for, and that some settings do not offer.
type gap struct {
	what string
	in   setting
	// asked reports whether the model asks for it, and at is where.
	asked bool
	at    hcl.Range
	// instead is the advice for a vector state. That for a scalar one is always the adaptive method.
	instead string
}

// gaps is the one table of what is not offered. All else is.
func gaps(spec *config.Spec, traits markov.Traits) []gap {
	forecast, passage := append(slices.Clip(spec.Forecasts), config.Forecast{})[0], append(slices.Clip(spec.Passages), config.Passage{})[0]
	chain, partition, minimizer := cmp.Or(spec.Chain, &config.Chain{}), cmp.Or(spec.Partition, &config.Component{}), cmp.Or(spec.Minimizer, &config.Component{})
	observation := append(slices.Clip(spec.Observations), config.Observation{})[0]
	value := append(slices.Clip(spec.Values), config.Value{})[0]
	return []gap{
		{"the minorant method", population, spec.Method.Name == config.Minorant, spec.Method.At, ""},
		{"a value block", minorants | population, len(spec.Values) > 0, value.At, useAdaptive},
		{"a value or a passage for a kernel that has only a joint density", vectors, !traits.Shocks && len(spec.Values)+len(spec.Passages) > 0, spec.Kernel.At, "Give the kernel as the laws of its coordinates, or as a function of shocks"},
		{"derivatives or calibration", minorants, spec.Derivatives != nil || spec.Calibration != nil, spec.Method.At, useAdaptive},
		{"a chain block", population, spec.Chain != nil, chain.At, ""},
		{"a partition block", population, spec.Partition != nil, partition.At, ""},
		{"an observe block", minorantVector | population, len(spec.Observations) > 0, observation.At, useAdaptive},
		{"a shock that two coordinates share", minorantVector, traits.Shared, spec.Method.At, useAdaptive},
		{"kernels with regimes", minorants, traits.Regimes > 0, spec.Method.At, useAdaptive},
		{"a forecast block", minorants | population, len(spec.Forecasts) > 0, forecast.At, useAdaptive},
		{"a passage block", minorants | population, len(spec.Passages) > 0, passage.At, useAdaptive},
		{"autocorrelation", minorants | population, len(spec.Report.Lags) > 0, spec.Report.At, useAdaptive},
		{"eigenvalues", minorants | population, spec.Report.Eigenvalues > 0, spec.Report.At, useAdaptive},
		{fmt.Sprintf("the chain %q", chain.Name), vectors, chain.Name == finite.Rouwenhorst, chain.At, `Use chain "maxent" or "tauchen"`},
		{`the chain "maxent" for a joint density, or for shared shocks outside a linear normal model`, vectors, chain.Name == finite.MaxEntropy && (!traits.Shocks || traits.Shared), chain.At, `Use chain "tauchen"`},
		{"a partition block", adaptiveVector, spec.Partition != nil, partition.At, `Remove it, since the grid is aligned with the law, or use method "minorant"`},
		{"a state beyond one or two coordinates", minorantVector, traits.Dimension > 2, spec.Method.At, useAdaptive},
		{fmt.Sprintf("the minimizer %q", minimizer.Label), minorantVector, !remote.MinimizesBoxes(minimizer), minimizer.At, `Use "auto" or "endpoints"`},
	}
}

// typicalLines is how many nodes each axis needs for a normal law at the default tolerance. Measured.
const typicalLines = 40

// checkOffered refuses, before anything is solved, what is not offered.
func checkOffered(spec *config.Spec, traits markov.Traits) *hcl.Diagnostic {
	if n := float64(traits.Dimension); n > markov.MaxDimension {
		nodes := math.Pow(typicalLines, n)
		return eval.Errorf(spec.Kernel.At, "Too many dimensions",
			"The state has %g coordinates, but at most %d are offered. A grid would have about %.2g nodes and need about %s of memory. Solve independent groups of coordinates as models of their own.",
			n, markov.MaxDimension, nodes, markov.Floats(nodes*n*typicalLines))
	}
	s := settingOf(spec, traits)
	if s == adaptiveScalar {
		return nil
	}
	for _, g := range gaps(spec, traits) {
		switch {
		case !g.asked || g.in&s == 0:
		case s == population:
			return eval.Errorf(g.at, "Not offered for a projection", "A projection is no Markov chain, so it does not offer %s. Remove that.", g.what)
		case s == minorantScalar:
			return eval.Errorf(g.at, "Not offered by the minorant method", "The minorant method does not offer %s. %s.", g.what, useAdaptive)
		default:
			return eval.Errorf(g.at, "Not offered for a vector state", "For a vector state, the %s method does not offer %s. %s.", spec.Method.Name, g.what, g.instead)
		}
	}
	return nil
}

// checkShocks refuses a shock that a kernel would take for two independent draws.
func checkShocks(spec *config.Spec, traits markov.Traits) *hcl.Diagnostic {
	if name, at, shared := spec.SharedShock(traits.Regimes > 0 && traits.Dimension == 1 || traits.Weighted); shared && !traits.SharesShocks {
		return eval.Errorf(at, "Shock in two arguments", `The kernel %q takes each law that it is given as a draw of its own, so only one of them can read shock.%s. Write the model with kernel "formula".`, spec.Kernel.Label, name)
	}
	return nil
}

// checkChain refuses a chain block that does not fit the kernel.
func checkChain(ctx context.Context, spec *config.Spec, kernel markov.Scalar) *hcl.Diagnostic {
	c, n, layers := spec.Chain, float64(kernel.Traits().Dimension), float64(kernel.Traits().Layers())
	switch {
	case c == nil:
		return nil
	case n > 1 && layers*math.Pow(float64(c.States), n) > limits.ChainStates:
		return eval.Errorf(c.At, "Too many states", "states counts the values of each of the %g coordinates, so the chain would have %.0f states, but the limit is %d. Use at most %.0f.",
			n, layers*math.Pow(float64(c.States), n), limits.ChainStates, math.Floor(math.Pow((limits.ChainStates+0.5)/layers, 1/n)))
	case n == 1 && c.Moments > 0 && c.Name != finite.MaxEntropy:
		return eval.Errorf(c.At, "Unused argument", `Only chain "maxent" matches moments. Use that, or remove moments.`)
	case c.Name != finite.Rouwenhorst:
		return nil
	case c.Width > 0:
		return eval.Errorf(c.At, "Unused argument", "Rouwenhorst's chain fixes its own width, at sqrt(states - 1) standard deviations. Remove width.")
	}
	// A plugin that fails here fails again in the solve, which says why.
	if _, obstacle, _ := finite.Linearity(ctx, kernel); obstacle != "" {
		return eval.Errorf(c.At, "Not a linear kernel", "%s.", finite.NotLinear(obstacle))
	}
	return nil
}
