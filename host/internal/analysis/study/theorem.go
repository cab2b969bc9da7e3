package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

const (
	// The grid has pointsInWindow even points, and beyond them grows by tailGrowth up to farthest windows out.
	pointsInWindow, tailGrowth, farthest = 201, 1.5, 1e6
	// largestV is where a drift function is no longer followed.
	largestV = 1e100
	// V may lie below 1 by rounding, and PV / V must lie below 1 by more than the quadrature's leastGap.
	rounding, leastGap = 1e-12, 1e-9
	// The candidates are a power up to highestPower, and exponentials over so many scales.
	highestPower, shortScales, longScales = 4.0, 3, 30
)

// A theorem fills in the part of a study that rests on the drift function V.
type theorem struct {
	*Study
	// scale is the width of the stationary law.
	scale float64
	// space holds the ends of the states that any step can lead to, and reach those of the stationary law.
	// The drift inequality is judged on the former, since the latter can end where a density merely underflows.
	space, reach [2]float64
}

type point = markov.Drift

// A driftFunction gives the points at the states where V is finite and the kernel has a law.
type driftFunction func(x []float64) ([]point, error)

func (t *theorem) complete(ctx context.Context, written string, tails result.TailIndex) error {
	survey, err := t.kernel.Survey(ctx)
	if err != nil {
		return err
	}
	t.reach[0], t.reach[1] = survey.Support()
	t.space = [2]float64{max(survey.Valid[0], survey.Image[0]), min(survey.Valid[1], survey.Image[1])}
	candidates := []string{written}
	if own, err := t.kernel.Drift(ctx, "", []float64{t.Anchor}, t.Window); err != nil {
		return err
	} else if written == "" && own == nil {
		candidates = t.candidates(tails)
	}
	for _, text := range candidates {
		if err := t.try(ctx, text); err != nil {
			return err
		}
		if t.Drift.Holds {
			break
		}
	}
	for i := range t.Levels {
		level := &t.Levels[i]
		if level.Tau = result.None(); t.Drift.Holds {
			level.Tau = 2 * max(t.InverseV, t.Alpha+level.Ell*result.Number(math.Pow(level.Mesh, t.Theta)))
		}
	}
	if !t.Drift.Holds {
		t.Warn(markov.Advice, "the drift inequality PV ≤ δV + M fails for this V, so the theorem says nothing: PV / V must stay finite, and below 1 far out. Give another V with --drift")
	}
	return nil
}

// candidates returns drift functions of the distance to the anchor: a power that the tails allow, then exponentials for a chain that returns slowly.
func (t *theorem) candidates(tails result.TailIndex) []string {
	distance := "abs(x)"
	if t.Anchor != 0 {
		distance = strings.Replace(fmt.Sprintf("abs(x - %.12g)", t.Anchor), "- -", "+ ", 1)
	}
	over := func(scales float64) string { return fmt.Sprintf("%s / %s", distance, oneDigit(scales*t.scale)) }
	power := highestPower
	for _, index := range []result.Number{tails.Lower, tails.Upper} {
		if index.Exists() {
			power = min(power, float64(index)/2)
		}
	}
	return []string{
		fmt.Sprintf("1 + pow(%s, %.2g)", strings.TrimSuffix(over(1), " / 1"), power),
		fmt.Sprintf("exp(%s)", over(shortScales)),
		fmt.Sprintf("exp(%s)", over(longScales)),
	}
}

func oneDigit(v float64) string {
	v, _ = strconv.ParseFloat(fmt.Sprintf("%.0e", v), 64) // as fmt wrote it
	return fmt.Sprint(v)
}

// try fills in the drift inequality, α_k and 1 / v(k) for one V. An empty text stands for the kernel's own.
func (t *theorem) try(ctx context.Context, text string) error {
	at := t.function(ctx, text)
	lo, hi := max(t.Window[0], t.space[0]), min(t.Window[1], t.space[1])
	inside, err := at(floats.Span(make([]float64, pointsInWindow), lo, hi))
	if err != nil {
		return err
	}
	if len(inside) == 0 {
		return fmt.Errorf("the drift function is nowhere finite on the window [%g, %g]", lo, hi)
	}
	alpha, err := supremum(at, inside, func(p point) float64 { return p.Outside / p.V })
	if err != nil {
		return err
	}
	t.Alpha, t.InverseV = result.Number(alpha), 0
	t.Drift = result.Drift{Function: text, Holds: true, Delta: result.None(), M: result.None()}
	all := inside
	for side, edge := range [2]float64{lo, hi} {
		x, open := t.tail(side, edge)
		beyond, err := at(x)
		if err != nil {
			return err
		}
		for _, p := range beyond {
			if p.X > t.reach[0] && p.X < t.reach[1] {
				t.InverseV = max(t.InverseV, result.Number(1/p.V))
			}
		}
		if all = append(all, beyond...); open {
			t.judgeTail(beyond)
		}
	}
	if i := slices.IndexFunc(all, func(p point) bool { return p.V < 1-rounding }); i >= 0 {
		return fmt.Errorf("a drift function must be at least 1, but V(%g) is %g", all[i].X, all[i].V)
	}
	if slices.ContainsFunc(all, func(p point) bool { return math.IsInf(p.PV, 1) }) {
		t.Drift.Holds, t.Drift.Limit = false, result.None()
	}
	if !t.Drift.Holds {
		return nil
	}
	delta := (1 + float64(t.Drift.Limit)) / 2
	m, err := supremum(at, all, func(p point) float64 { return p.PV - delta*p.V })
	t.Drift.Delta, t.Drift.M = result.Number(delta), result.Number(m)
	return err
}

func (t *theorem) function(ctx context.Context, text string) driftFunction {
	return func(x []float64) ([]point, error) {
		if len(x) == 0 {
			return nil, nil
		}
		points, err := t.kernel.Drift(ctx, text, x, t.Window)
		if i := slices.IndexFunc(points, func(p point) bool { return math.IsNaN(p.V) }); i >= 0 {
			return nil, fmt.Errorf("the drift function is not defined at x = %g", x[i])
		}
		return lists.Filter(points, func(p point) bool { return p.V < largestV && !math.IsNaN(p.PV) }), err
	}
}

// tail returns states from an edge of the window outward, and whether the space goes on beyond the last.
func (t *theorem) tail(side int, edge float64) (x []float64, open bool) {
	outward, span := float64(2*side-1), t.Window[1]-t.Window[0]
	room := outward * (t.space[side] - edge)
	if room <= 0 {
		return nil, false
	}
	x = []float64{edge}
	for distance := span / pointsInWindow; distance < min(room, farthest*span); distance *= tailGrowth {
		x = append(x, edge+outward*distance)
	}
	if room < farthest*span {
		return append(x, t.space[side]), false
	}
	return x, true
}

// judgeTail reads the limit of PV / V off the last points. A ratio that is still closing in on 1 does not count as below it.
func (t *theorem) judgeTail(beyond []point) {
	const apart = 6
	if len(beyond) <= apart {
		t.Drift.Holds, t.Drift.Limit = false, result.None()
		return
	}
	far, nearer := beyond[len(beyond)-1], beyond[len(beyond)-1-apart]
	gap := 1 - far.PV/far.V
	if gap > 0 && gap < 0.5*(1-nearer.PV/nearer.V) {
		gap = 0
	}
	t.Drift.Holds, t.Drift.Limit = t.Drift.Holds && gap > leastGap, max(t.Drift.Limit, result.Number(1-gap))
}

// supremum returns the largest value of f, closing in on the best of the points.
func supremum(at driftFunction, points []point, f func(point) float64) (float64, error) {
	const rounds, pointsPerRound = 5, 21
	points = slices.SortedFunc(slices.Values(points), func(a, b point) int { return cmp.Compare(a.X, b.X) })
	points = slices.CompactFunc(points, func(a, b point) bool { return a.X == b.X })
	largest := math.Inf(-1)
	for round := 0; len(points) > 0; round++ {
		best := 0
		for i, p := range points {
			if f(p) > f(points[best]) {
				best = i
			}
		}
		if largest = max(largest, f(points[best])); round == rounds {
			break
		}
		var err error
		if points, err = at(floats.Span(make([]float64, pointsPerRound), points[max(0, best-1)].X, points[min(len(points)-1, best+1)].X)); err != nil {
			return 0, err
		}
	}
	return largest, nil
}
