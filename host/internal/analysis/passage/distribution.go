package passage

import (
	"context"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// Two values of a quantile may differ by a step. Beyond that, it is withheld with
	// fewer than three digits, and draws a warning if it is two digits short of the tolerance.
	warnedExcess = 100
	// A value of the CDF below smallCDF needs only the absolute error of one of that size. Policy.
	smallCDF = 1e-2
	// No discretization lets one step misplace more than this share of the tolerance.
	stepShare = 1e-5
)

// allow says whether there is room for the powers of the operator.
func (a *answer) allow() error {
	if _, explicit := a.on.(discretize.Explicit); !explicit {
		return nil
	}
	return a.Allow("the distribution of the time", markov.Floats(maxDoublings*markov.Square(float64(len(a.first)))))
}

// verifyCDF finds the values that are asked for, and returns their excess. The rates of ending have the given relative error.
func (a *answer) verifyCDF(ctx context.Context, relative float64) (excess float64) {
	for _, n := range a.CDFAt {
		if n < 1 {
			a.cdf = append(a.cdf, markov.Figure{Size: smallCDF})
			continue
		}
		t, indicators := a.times(), a.examined[0].Indicators()
		m, reached := t.at(ctx, math.Floor(n))
		f := markov.Figure{Value: lists.Clamp(m.met(ended), 0, 1), Size: max(smallCDF, m.met(ended))}
		gap := a.gap(func(x *exit) float64 { other, _ := x.times().at(ctx, m.n); return other.met(ended) })
		// The powers do not conserve mass by themselves, so their drift shows.
		drift := math.Abs(t.mass(m) + m.met(ended) + m.met(trapped) + m.met(strayed) - 1)
		entries := min(relative*f.Value, n*a.Tolerance*stepShare)
		if a.ending != nil {
			entries = min(entries, markov.Digit*a.entryError())
		}
		if f.Error = gap + entries + min(math.Abs(m.met(strayed)), a.comeback) + indicators.Misplaced + (drift+rounding)*f.Value + indicators.Unresolved*f.Size; !reached {
			f.Error += math.Abs(t.mass(m))
		}
		if !(f.Error < 1) {
			f.Error = 1
		}
		a.cdf, excess = append(a.cdf, f), max(excess, f.Error/f.Size/a.Tolerance)
	}
	return excess
}

// addQuantiles computes each twice: as if the paths that leave the window never ended, and on
// a companion as if they ended at once. The two bracket what the window does. Only an answer that both give stands.
func (p *Passage) addQuantiles(ctx context.Context, a *answer) error {
	if len(a.Quantiles) == 0 {
		return nil
	}
	if err := a.allow(); err != nil {
		return err
	}
	for i, probability := range a.Quantiles {
		n, gap, key := math.NaN(), math.NaN(), fmt.Sprintf("quantiles.%d.value", i)
		if ever := a.probability; ever.Absent == "" && probability > ever.Value+ever.Error {
			p.Warn(markov.DoesNotExist, "the quantile at %g of passage %s does not exist: the probability that it ever ends is only %.4g", probability, a.Name, ever.Value)
			p.Figures.Absent[key] = result.DoesNotExist
		} else {
			n = a.times().quantile(ctx, probability, 0)
			gap = math.Abs(n - a.others[0].times().quantile(ctx, probability, a.comeback))
		}
		switch {
		case p.Figures.Absent[key] != "":
		case !(gap <= 1+markov.ThreeDigits*n) || math.IsInf(n, 1):
			p.Warn(markov.Unresolved, "the quantile at %g of passage %s does not exist or cannot be resolved: the chain may never leave", probability, a.Name)
			n, gap, p.Figures.Absent[key] = math.NaN(), math.NaN(), result.Unresolved
		case gap > 1+warnedExcess*a.Tolerance*n:
			p.Warn(markov.Imprecise, "the quantile at %g of passage %s is known only to about ±%.1g", probability, a.Name, gap)
		}
		// A whole number of steps is exact until the relative error of the times, where that is known, adds up to one.
		if markov.Finite(a.errors[0]) {
			gap += math.Floor(2 * a.errors[0] * n)
		}
		p.Figures.Quantiles = append(p.Figures.Quantiles, result.AtProbability{P: probability, Value: result.Number(n), Error: result.Number(gap)})
	}
	return context.Cause(ctx)
}

// quantile returns the smallest n with P(T ≤ n) ≥ p, if up to so much of what leaves the window ends as it does so.
func (t *timeline) quantile(ctx context.Context, p, comeback float64) float64 {
	if t.ever[ended]+comeback < p*(1-rounding) {
		return math.Inf(1)
	}
	done := func(m moment) bool {
		back := min(m.met(strayed), comeback)
		if p < 0.5 {
			return m.met(ended)+back >= p*(1-rounding)
		}
		return t.mass(m)+m.met(trapped)+m.met(strayed)-back <= (1-p)*(1+rounding)
	}
	if done(t.known[0]) {
		return 1
	}
	if m, reached := t.last(ctx, math.Inf(1), done); reached {
		return m.n + 1
	}
	return math.Inf(1)
}

// A table ends when all but tableRest of the paths that end have done so. It comes unasked, so it also ends after about half
// a second: so many steps of an unknown on a sparse operator, and so many products in the squares of a dense one. All are policy.
const tableRest, sparseWork, denseWork = 0.01, 1e7, 1e10

// affords reports whether a table may go on to n steps.
func (x *exit) affords(n float64) bool {
	unknowns := float64(len(x.first))
	if _, explicit := x.on.(discretize.Explicit); !explicit {
		return n*unknowns < sparseWork
	}
	// A product with a vector waits for memory, and is a digit slower.
	return min(markov.Digit*n, unknowns*math.Log2(n))*unknowns*unknowns < denseWork
}

// table tabulates the law of the time for a plot, as far as a companion agrees to three digits.
func (a *answer) table(ctx context.Context) *result.Grid {
	const fewest = 100 // steps that are worth the set-up. Policy.
	if !a.affords(fewest) || a.allow() != nil {
		return nil
	}
	t, grid := a.times(), &result.Grid{}
	add := func(n, mass, cdf float64) {
		grid.X, grid.Density = append(grid.X, n), append(grid.Density, max(0, mass))
		grid.CDF, grid.Survival = append(grid.CDF, lists.Clamp(cdf, 0, 1)), append(grid.Survival, lists.Clamp(1-cdf, 0, 1))
	}
	add(1, a.atOnce[ended], a.atOnce[ended])
	for n := 1.0; grid.CDF[len(grid.CDF)-1] < (1-tableRest)*a.ever[ended] && (t.settled() || a.affords(n)); n = later(n) {
		m, reached := t.at(ctx, n)
		other, _ := a.others[0].times().at(ctx, n)
		if !reached || !(math.Abs(m.met(ended)-other.met(ended))+min(m.met(strayed), a.comeback) < markov.ThreeDigits*a.size()) {
			break
		}
		next := vec.Dot(m.law(), a.leaks[ended])
		add(n+1, next, m.met(ended)+next)
	}
	return grid
}
