// Package simulate draws seeded sample paths from a kernel's plugin.
package simulate

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/limits"
	"github.com/ergodic-project/ergodic/host/internal/remote"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Plan has the fields of host.SimulateOptions.
type Plan struct {
	Steps, BurnIn int
	Paths         int
	Seed          uint64
	Start         []float64
	Regime        int
}

// Check compares the plan with the kernel, and names the flag that is at fault.
func (p Plan) Check(traits *wire.Traits) error {
	dimension, regimes := int(traits.GetDimension()), int(traits.GetRegimes())
	switch {
	case p.Steps < 1 || p.Steps > limits.Steps:
		return fmt.Errorf("--steps must be between 1 and %d, but is %d", limits.Steps, p.Steps)
	case p.BurnIn < 0 || p.BurnIn > limits.Steps:
		return fmt.Errorf("--burn-in must be between 0 and %d, but is %d", limits.Steps, p.BurnIn)
	case p.Paths < 1:
		return fmt.Errorf("--paths must be at least 1, but is %d", p.Paths)
	case regimes == 0 && p.Regime != 0:
		return fmt.Errorf("--regime is %d, but the kernel has no regimes", p.Regime)
	case p.Regime < 0 || p.Regime >= max(1, regimes):
		return fmt.Errorf("--regime must be between 0 and %d, but is %d", regimes-1, p.Regime)
	case p.Start == nil:
		return nil
	case len(p.Start) != dimension:
		return fmt.Errorf("--start needs a number for each coordinate of the state, which has %d, but it holds %d", dimension, len(p.Start))
	case slices.ContainsFunc(p.Start, func(x float64) bool { return !result.Number(x).Exists() }):
		return fmt.Errorf("--start must be finite, but is %v", p.Start)
	case dimension == 1 && (p.Start[0] < traits.GetLower() || p.Start[0] > traits.GetUpper()):
		return fmt.Errorf("--start is %g, but the state space is [%g, %g]", p.Start[0], traits.GetLower(), traits.GetUpper())
	}
	return nil
}

// Run passes the states of each path to use, in order.
func (p Plan) Run(ctx context.Context, k *remote.Kernel, use func(result.Step) error) (err error) {
	if p.Start == nil {
		if p.Start, err = defaultStart(ctx, k); err != nil {
			return fmt.Errorf("%w; to say where the paths begin, give --start", err)
		}
	}
	for path := 1; path <= p.Paths && err == nil; path++ {
		err = p.draw(ctx, k, path, use)
	}
	return err
}

// defaultStart is a round number, so that it does not move with the last digits of the survey.
func defaultStart(ctx context.Context, k *remote.Kernel) ([]float64, error) {
	if dimension := k.Traits.GetDimension(); dimension > 1 {
		return make([]float64, dimension), nil
	}
	survey, err := k.Survey(ctx)
	if err != nil {
		return nil, err
	}
	wells := survey.GetWells()
	well := wells[max(0, slices.IndexFunc(wells, (*wire.Well).GetAttracting))]
	centre, place := well.GetCentre(), int(math.Floor(math.Log10(min(well.GetWidth(), well.GetStep()))))-1
	round, err := strconv.ParseFloat(fmt.Sprintf("%.0fe%d", centre/math.Pow10(place), place), 64)
	if err == nil && round > max(survey.GetValidLower(), survey.GetReachLower()) && round < min(survey.GetValidUpper(), survey.GetReachUpper()) {
		centre = round + 0 // which is not -0
	}
	return []float64{centre}, nil
}

func (p Plan) draw(ctx context.Context, k *remote.Kernel, path int, use func(result.Step) error) (useErr error) {
	step := result.Step{Path: path, Time: -p.BurnIn, X: p.Start, Regime: -1}
	if k.Traits.GetRegimes() > 0 {
		step.Regime = p.Regime
	}
	visit := func() {
		if step.Time >= 0 {
			useErr = use(step)
		}
		step.Time++
	}
	if visit(); useErr != nil {
		return useErr
	}
	// Neighbouring seeds and paths must not give the generator neighbouring states.
	state := sha256.Sum256(fmt.Appendf(nil, "%d %d", p.Seed, path))
	request := &wire.SimulateRequest{
		Start: p.Start, Regime: uint32(p.Regime), Steps: uint64(p.BurnIn + p.Steps),
		Seed: binary.LittleEndian.Uint64(state[:]), Stream: binary.LittleEndian.Uint64(state[8:]),
	}
	err := k.Simulate(ctx, request, func(part *wire.Path) error {
		for i := 0; i*len(p.Start) < len(part.GetStates()) && useErr == nil; i++ {
			if step.X = part.GetStates()[i*len(p.Start):][:len(p.Start)]; step.Regime >= 0 {
				step.Regime = int(part.GetRegimes()[i])
			}
			visit()
		}
		return useErr
	})
	switch {
	case useErr != nil:
		return useErr
	case err != nil && ctx.Err() == nil && step.Time == 1-p.BurnIn:
		return fmt.Errorf("path %d fails at its first step, so try another --start: %w", path, err)
	case err != nil && ctx.Err() == nil:
		return fmt.Errorf("path %d fails after %d steps: %w", path, step.Time+p.BurnIn-1, err)
	case err == nil && step.Time != p.Steps+1:
		return k.Malformed("a sample path does not have the %d steps asked for", request.GetSteps())
	}
	return err
}
