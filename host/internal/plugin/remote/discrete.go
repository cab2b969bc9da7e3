package remote

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// stepMassError is how far from 1 the atoms of a step may add up. Derived: the SDK allows a thousandth of it for each of a user's lists.
const stepMassError = 1e-6

var errDensity = markov.Diagnose(markov.Unsuitable, "a step has a density")

func (k *Kernel) Land(ctx context.Context, sites []markov.Site, use func(int, markov.Landings) error) error {
	request := &wire.LandRequest{Kernel: k.Instance, X: make([]float64, len(sites)), Regimes: make([]uint32, len(sites))}
	for i, s := range sites {
		request.X[i], request.Regimes[i] = s.X, uint32(s.Regime)
	}
	done := 0
	err := stream(ctx, k.Component, wire.NewDiscreteClient(k.Process.Conn).Land, request, func(m *wire.Landings) error {
		x, mass, regimes, faults := m.GetX(), m.GetMasses(), m.GetRegimes(), m.GetFaults()
		if len(mass) != len(x) || len(regimes) != len(x) || done+len(m.GetCounts()) > len(sites) ||
			slices.ContainsFunc(x, notFinite) || slices.ContainsFunc(mass, notSize) || len(x) > 0 && int(slices.Max(regimes)) >= k.traits.Layers() && !k.tallies() {
			return k.Malformed("the atoms of a step have the wrong shape, name no regime, or hold a value that is not a number")
		}
		for _, n := range m.GetCounts() {
			var step markov.Landings
			switch {
			case int(n) > len(x) || n == 0 && len(faults) == 0:
				return k.Malformed("a step has fewer atoms than it counts, and no fault")
			case n > 0 && k.tallies():
				if step.X, step.Mass, step.Regime = x[:n-1], mass[:n-1], regimes[:n-1]; int(regimes[n-1]) != k.traits.Layers() || slices.Index(regimes[:n], slices.Max(regimes[:n])) != int(n-1) {
					return k.Malformed("the atoms of a weighted step do not end with its tally")
				}
				step.Ending, x, mass, regimes = k.ending(mass[n-1]), x[n:], mass[n:], regimes[n:]
			case n > 0:
				step, x, mass, regimes = markov.Landings{X: x[:n], Mass: mass[:n], Regime: regimes[:n]}, x[n:], mass[n:], regimes[n:]
				// The rounding of floats.Sum depends on where a step lies in its message, and so on the plugin's number of cores.
				total := 0.0
				for _, p := range step.Mass {
					total += p
				}
				if !(math.Abs(total-1) < stepMassError) {
					return k.Malformed("the atoms of a step add up to %g", total)
				}
				floats.Scale(1/total, step.Mass)
				step.Ending = k.ending(0)
			case faults[0].GetMessage() == "":
				step.Fault, faults = errDensity, faults[1:]
			default:
				step.Fault, faults = k.Fault(faults[0]), faults[1:]
			}
			k.scale(step.Mass)
			if err := use(done, step); err != nil {
				return err
			}
			done++
		}
		return nil
	})
	if err == nil && done < len(sites) {
		return k.Malformed("steps are missing")
	}
	return err
}
