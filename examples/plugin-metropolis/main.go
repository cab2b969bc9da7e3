// Command plugin-metropolis is a kernel with an atom that moves with x: a
// random-walk Metropolis sampler, which stays where it is when it rejects.
// Its stationary law is its target.
package main

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// Metropolis samples the double well π(x) ∝ exp(-(x² - Separation²)² / Temperature).
type Metropolis struct {
	Separation  float64 `doc:"The wells lie at ±separation." example:"1"`
	Temperature float64 `doc:"The lower it is, the rarer a crossing." default:"1"`
	Step        float64 `doc:"Proposals are uniform within this distance." example:"0.8"`
}

// Prepare checks the arguments.
func (m *Metropolis) Prepare() error {
	if m.Temperature <= 0 {
		return sdk.ArgumentError("temperature", "temperature is %g, but it must be positive", m.Temperature)
	}
	if m.Step <= 0 {
		return sdk.ArgumentError("step", "step is %g, but it must be positive", m.Step)
	}
	return nil
}

// Density is that of proposing y and accepting it.
func (m *Metropolis) Density(x, y float64) float64 {
	if math.Abs(y-x) > m.Step {
		return 0
	}
	rise := (y - x) * (y + x) * (y*y + x*x - 2*m.Separation*m.Separation) / m.Temperature
	return math.Exp(-max(0, rise)) / (2 * m.Step)
}

// Support is the range of the proposal.
func (m *Metropolis) Support(x float64) (lo, hi float64) { return x - m.Step, x + m.Step }

// Locate spares the SDK a search for the density.
func (m *Metropolis) Locate(x float64) (centre, scale float64) { return x, m.Step / 2 }

// Breakpoints are where the target is as high as at x, so that acceptance bends.
func (m *Metropolis) Breakpoints(x float64) []float64 {
	mirror := math.Sqrt(max(0, 2*m.Separation*m.Separation-x*x))
	points := []float64{x - m.Step, x + m.Step, x, -x, mirror, -mirror}
	for i, y := range points {
		points[i] = max(x-m.Step, min(x+m.Step, y))
	}
	return points
}

// Atoms holds the probability of a rejection.
func (m *Metropolis) Atoms(x float64) []dist.Atom {
	edges, rejected := slices.Compact(slices.Sorted(slices.Values(m.Breakpoints(x)))), 0.0
	for i := 1; i < len(edges); i++ {
		part, _ := quad.Integrate(func(y float64) float64 { return 1/(2*m.Step) - m.Density(x, y) }, edges[i-1], edges[i], 1e-13)
		rejected += part
	}
	return []dist.Atom{{At: x, Mass: rejected}}
}

func main() {
	sdk.Serve(sdk.NewKernel[Metropolis]("metropolis", "Random-walk Metropolis on a double well."))
}
