package finite

import (
	"context"
	"fmt"
	"math"
)

// stuckShare of half a spacing is a step so short that the chain would not leave its state. Fitted.
const stuckShare = 1e-3

// grid returns the chain's values of x, which reach width deviations to either side, but not beyond where the process can be.
func (m *model) grid(ctx context.Context, width float64) ([]float64, error) {
	n := m.States
	wanted := [2]float64{m.centre - width*m.deviation, m.centre + width*m.deviation}
	lo, hi := m.survey.Support()
	ends := [2]float64{max(wanted[0], lo), min(wanted[1], hi)}
	half := (ends[1] - ends[0]) / float64(2*n)
	for side, inward := range [2]float64{half, -half} {
		if ends[side] == wanted[side] {
			continue
		}
		stuck, err := m.sticks(ctx, ends[side], stuckShare*half)
		if err != nil {
			return nil, err
		}
		if stuck {
			ends[side] += inward
		}
	}
	return evenly(ends[0], ends[1], n)
}

// sticks reports whether an end of the support is no place for a state: the kernel has no law there, or does not move from it.
func (m *model) sticks(ctx context.Context, x, step float64) (bool, error) {
	for regime := range m.layers {
		probes, err := m.kernel.Probe(ctx, regime, []float64{x})
		if err != nil {
			return false, err
		}
		if p := probes[0]; p.Fault != nil || math.Abs(p.Median-x)+p.Spread < step {
			return true, nil //nolint:nilerr // a fault is the answer
		}
	}
	return false, nil
}

// evenly is symmetric to the last bit about a centre of zero.
func evenly(lo, hi float64, n int) ([]float64, error) {
	x := make([]float64, n)
	for i := range x {
		x[i] = lo/2 + hi/2 + (hi/2-lo/2)*(float64(2*i-n+1)/float64(n-1))
	}
	x[0], x[n-1] = lo, hi
	for i := 1; i < n; i++ {
		if step := x[i] - x[i-1]; !(step > 0 && step <= math.MaxFloat64) {
			return nil, fmt.Errorf("floating point cannot hold %d distinct states between %g and %g: change width or states", n, lo, hi)
		}
	}
	return x, nil
}
