package finite

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// NotLinear says why Rouwenhorst's method does not apply.
func NotLinear(obstacle string) string {
	return fmt.Sprintf(`Rouwenhorst's method needs x' = a + b x + shock, with a shock of finite, constant variance, but %s. Use chain "maxent" or "tauchen"`, obstacle)
}

// A kernel is probed so many widths around a well, in so many steps for each. Its mean must be straight
// to straightness of a step, and its variance constant to ten times that. All are fitted to the SDK's quadrature.
const probedWidths, probesPerWidth, straightness = 8.0, 4, 1e-7

// Linearity returns the slope of a linear kernel, or what shows that it is not one.
// A kernel that does not declare itself linear is probed around each place where it may settle.
func Linearity(ctx context.Context, k markov.Scalar) (slope float64, obstacle string, err error) {
	const roundingUlps = 500
	const noVariance = "this kernel's shock has no variance"
	if k.Traits().Regimes > 0 {
		return 0, "this kernel has regimes", nil
	}
	if l := k.Traits().Linear; l != nil {
		if !markov.Finite(l.Variance) {
			obstacle = noVariance
		}
		return l.Slope, obstacle, nil
	}
	survey, err := k.Survey(ctx)
	if err != nil {
		return 0, "", err
	}
	var x []float64
	for _, well := range survey.Wells {
		for z := -probedWidths; z <= probedWidths; z += 1.0 / probesPerWidth {
			if at := well.Centre + z*well.Width; at > survey.Valid[0] && at < survey.Valid[1] {
				x = append(x, at)
			}
		}
	}
	slices.Sort(x)
	probes, err := k.Probe(ctx, 0, x)
	if err != nil || len(x) < 3 {
		return 0, "this kernel could not be probed", err
	}
	first, last := probes[0], len(x)-1
	slope = (probes[last].Mean - first.Mean) / (x[last] - x[0])
	for i, p := range probes {
		switch gap := p.Mean - first.Mean - slope*(x[i]-x[0]); {
		case p.Fault != nil:
			return 0, fmt.Sprintf("this kernel has no law at x = %.4g", x[i]), nil //nolint:nilerr // a fault is the answer
		case !markov.Finite(p.Variance):
			return 0, noVariance, nil
		case math.Abs(gap) > straightness*math.Sqrt(p.Variance)+roundingUlps*markov.Epsilon*math.Abs(p.Mean):
			return 0, "this kernel's mean is not a straight line in x", nil
		case math.Abs(p.Variance-first.Variance) > markov.Digit*straightness*p.Variance:
			return 0, "this kernel's variance changes with x", nil
		}
	}
	return slope, "", nil
}

// rouwenhorst counts the heads among n - 1 coins, each of which keeps its side with probability (1 + slope) / 2
// (Kopecky and Suen, Review of Economic Dynamics 13, 2010).
func (m *model) rouwenhorst(ctx context.Context) (*draft, error) {
	slope, obstacle, err := Linearity(ctx, m.kernel)
	if err != nil {
		return nil, err
	}
	if obstacle != "" || !m.hasVariance {
		return nil, errors.New(NotLinear("this model has no such form"))
	}
	n := m.States
	reach := math.Sqrt(float64(n-1)) * m.deviation
	d := &draft{transition: linalg.NewMatrix(n, n), stationary: make([]float64, n)}
	if d.x, err = evenly(m.centre-reach, m.centre+reach, n); err != nil {
		return nil, err
	}
	odds := (1 + slope) / (1 - slope)
	for heads := range (n + 1) / 2 {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		fewestKept, kept := binomial(heads, odds)
		fewestTurned, turned := binomial(n-1-heads, 1/odds)
		row := d.transition.Row(heads)
		for k, probability := range kept {
			vec.AddScaled(row[fewestKept+k+fewestTurned:][:len(turned)], probability, turned)
		}
		normalise(row)
		mirror := d.transition.Row(n - 1 - heads)
		copy(mirror, row)
		slices.Reverse(mirror)
	}
	fewest, probabilities := binomial(n-1, 1)
	copy(d.stationary[fewest:], probabilities)
	return d, nil
}

// binomial returns the probabilities of first, first + 1, ... successes in n trials with the given odds.
// It works outward from the mode, so nothing overflows, and stops before a product of two could underflow.
func binomial(n int, odds float64) (first int, probabilities []float64) {
	const negligible = 1e-150
	first = min(n, int(float64(n+1)*odds/(1+odds)))
	mode := first
	for p := 1.0; first > 0 && p > negligible; first-- {
		p *= float64(first) / (float64(n-first+1) * odds)
		probabilities = append(probabilities, p)
	}
	slices.Reverse(probabilities)
	for k, p := mode, 1.0; k <= n && p > negligible; k++ {
		probabilities = append(probabilities, p)
		p *= odds * float64(n-k) / float64(k+1)
	}
	normalise(probabilities)
	return first, probabilities
}
