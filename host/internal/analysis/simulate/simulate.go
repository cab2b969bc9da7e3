// Package simulate draws seeded sample paths from a kernel.
package simulate

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/result"
)

const pathsPerCall = 1024

// A Plan has the fields of host.SimulateOptions.
type Plan struct {
	Steps, BurnIn int
	Paths         int
	Seed          uint64
	Start         []float64
	Regime        int
}

// Check compares the plan with the kernel, and names the flag that is at fault.
func (p Plan) Check(traits markov.Traits, mostSteps int) error {
	dimension, regimes := traits.Dimension, traits.Regimes
	switch {
	case traits.Weighted:
		return errors.New("a projection has no sample paths, since an individual may leave many others, or none. Use ergodic run for its stable distribution")
	case p.Steps < 1 || p.Steps > mostSteps:
		return fmt.Errorf("--steps must be between 1 and %d, but is %d", mostSteps, p.Steps)
	case p.BurnIn < 0 || p.BurnIn > mostSteps:
		return fmt.Errorf("--burn-in must be between 0 and %d, but is %d", mostSteps, p.BurnIn)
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
	case slices.ContainsFunc(p.Start, func(x float64) bool { return !markov.Finite(x) }):
		return fmt.Errorf("--start must be finite, but is %v", p.Start)
	case dimension == 1 && (p.Start[0] < traits.Space[0] || p.Start[0] > traits.Space[1]):
		return fmt.Errorf("--start is %g, but the state space is [%g, %g]", p.Start[0], traits.Space[0], traits.Space[1])
	}
	return nil
}

// Run passes the states of each path to use, in order.
func (p Plan) Run(ctx context.Context, k markov.Kernel, use func(result.Step) error) (err error) {
	if p.Start == nil {
		if p.Start, err = defaultStart(ctx, k); err != nil {
			return err
		}
	}
	for done := 0; done < p.Paths && err == nil; done += pathsPerCall {
		err = p.draw(ctx, k, done+1, done+min(pathsPerCall, p.Paths-done), use)
	}
	return err
}

// defaultStart is a round number, so that it does not move with the last digits of the survey.
func defaultStart(ctx context.Context, k markov.Kernel) ([]float64, error) {
	if dimension := k.Traits().Dimension; dimension > 1 {
		return make([]float64, dimension), nil
	}
	survey, err := k.(markov.Scalar).Survey(ctx)
	if err != nil {
		return nil, err
	}
	well := append(survey.Attractors(), survey.Wells[0])[0]
	centre, place := well.Centre, int(math.Floor(math.Log10(min(well.Width, well.Step))))-1
	round, err := strconv.ParseFloat(fmt.Sprintf("%.0fe%d", centre/math.Pow10(place), place), 64)
	if lo, hi := survey.Support(); err == nil && round > lo && round < hi {
		centre = round + 0 // which is not -0
	}
	return []float64{centre}, nil
}

// scatter keeps neighbouring seeds and paths from giving the generator neighbouring states.
func scatter(seed uint64, path int) uint64 {
	digest := sha256.Sum256(fmt.Appendf(nil, "%d %d", seed, path))
	return binary.LittleEndian.Uint64(digest[:])
}

// A walker numbers the states of consecutive paths, and puts the start ahead of each.
type walker struct {
	Plan
	use        func(result.Step) error
	hasRegimes bool
	// path is under way and has taken so many steps, with those of the burn-in.
	path, taken int
	// err is the first from use.
	err error
}

func (w *walker) visit(x []float64, regime int) {
	if !w.hasRegimes {
		regime = -1
	}
	if w.taken >= w.BurnIn && w.err == nil {
		w.err = w.use(result.Step{Path: w.path, Time: w.taken - w.BurnIn, X: x, Regime: regime})
	}
}

func (w *walker) add(part markov.Path) error {
	for i, dimension := 0, len(w.Start); i*dimension < len(part.States); i++ {
		if w.taken == 0 {
			w.visit(w.Start, w.Regime)
		}
		regime := 0
		if w.taken++; w.hasRegimes {
			regime = int(part.Regimes[i])
		}
		if w.visit(part.States[i*dimension:][:dimension], regime); w.taken == w.BurnIn+w.Steps {
			w.path, w.taken = w.path+1, 0
		}
	}
	return w.err
}

func (p Plan) draw(ctx context.Context, k markov.Kernel, first, last int, use func(result.Step) error) error {
	request := markov.Paths{Start: markov.State{X: p.Start, Regime: p.Regime}, Steps: p.BurnIn + p.Steps, Seed: scatter(p.Seed, 0)}
	for path := first; path <= last; path++ {
		request.Streams = append(request.Streams, scatter(p.Seed, path))
	}
	w := &walker{Plan: p, use: use, hasRegimes: k.Traits().Regimes > 0, path: first}
	switch err := k.Simulate(ctx, request, w.add); {
	case w.err != nil || ctx.Err() != nil:
		return cmp.Or(w.err, context.Cause(ctx))
	case err != nil && w.taken == 0:
		return fmt.Errorf("path %d fails at its first step, from --start %s: %w", w.path, strings.Trim(strings.ReplaceAll(fmt.Sprint(p.Start), " ", ","), "[]"), err)
	case err != nil:
		return fmt.Errorf("path %d fails after %d steps: %w", w.path, w.taken, err)
	}
	return nil
}
