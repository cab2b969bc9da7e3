package polynomial

import (
	"context"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/analysis/existence"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

// Moments holds E[x^k; regime] for each regime, for the first so many degrees from 0 on.
type Moments struct {
	regimes []markov.Moments
	degrees int
}

// Given returns the means of x, x², ... within a regime or [piecewise.AllRegimes], as far as they are known.
func (m Moments) Given(regime int) []markov.Figure {
	var sum markov.Moments
	for j, own := range m.regimes {
		for k := 0; k < m.degrees && (regime == j || regime == piecewise.AllRegimes); k++ {
			sum[k].Value, sum[k].Error, sum[k].Size = sum[k].Value+own[k].Value, sum[k].Error+own[k].Error, sum[k].Size+own[k].Size
		}
	}
	mass := sum[0]
	return lists.Map(sum[1:max(1, m.degrees)], func(f markov.Figure) markov.Figure {
		return markov.Figure{Value: f.Value / mass.Value, Error: (f.Error + f.Size*mass.Error/mass.Value) / mass.Value, Size: f.Size / mass.Value}
	})
}

// Stationary returns the moments of the stationary law that are known to exist. The recursion has a fixed point for the others too.
func (l Line) Stationary(ctx context.Context, tails *existence.Tails) (Moments, error) {
	existing := 0
	for existing+1 < len(markov.Moments{}) && tails.Moment(existing+1).Answer == existence.Exists {
		existing++
	}
	if existing == 0 || l.Survey == nil {
		return Moments{}, nil
	}
	lo, hi := l.Survey.Support()
	r, err := l.fit(ctx, [2]float64{lo, hi})
	if len(r) == 0 {
		return Moments{}, err
	}
	r = r[:min(len(r), existing+1)]
	n := len(r[0].coefficients[0])
	shares, err := solve.Stochastic(ctx, linalg.Matrix{Rows: n, Cols: n, Data: r[0].coefficients[0].Flat()})
	if err != nil {
		return Moments{}, context.Cause(ctx)
	}
	m := Moments{make([]markov.Moments, n), len(r)}
	for j, share := range shares {
		// Each share is a ratio of sums of products of n - 1 entries (O'Cinneide, Numerische Mathematik 65, 1993).
		m.regimes[j][0] = markov.Figure{Value: share, Error: 2 * float64(n-1) * r[0].misfit * share, Size: share}
	}
	// Degree k solves m = m·C + b, where b comes from the lower ones. The errors wait for the values, whose sizes they need.
	resolvents := make([]small.Matrix, len(r))
	for k := 1; k < len(r); k++ {
		system := small.Identity(n)
		system.Add(-1, r[k].coefficients[k])
		resolvents[k] = system.T().Inverse()
		for j, v := range resolvents[k].Apply(lists.Map(lists.Range(n), func(j int) float64 { return r.next(m.regimes, k, j).Value })) {
			m.regimes[j][k].Value = v
		}
	}
	for k := 1; k < len(r); k++ {
		sources := make([]float64, n)
		for j := range sources {
			own, next := &m.regimes[j][k], r.next(m.regimes, k, j)
			own.Size = min(size(m.regimes[j][:len(r)], k, [2]float64{lo, hi}), r[k].bound)
			sources[j] = next.Error + r[k].misfit*own.Size + math.Abs(next.Value-own.Value)
		}
		for j, row := range resolvents[k] {
			for i, source := range sources {
				m.regimes[j][k].Error += math.Abs(row[i]) * source
			}
		}
	}
	return m, nil
}

// longestForecast bounds the steps times the pairs of regimes, at about a third of a second. Fitted.
const longestForecast = 2e6

// Forecast returns the moments some steps after a start.
func (l Line) Forecast(ctx context.Context, start markov.State, steps int) (Moments, error) {
	n, x := l.Kernel.Traits().Layers(), start.X[l.Coordinate]
	if l.Survey == nil || float64(steps)*float64(n*n) > longestForecast {
		return Moments{}, nil
	}
	within := [2]float64{max(l.Survey.Valid[0], l.Survey.Image[0]), min(l.Survey.Valid[1], l.Survey.Image[1])}
	if lo, hi := l.Survey.Support(); lo <= x && x <= hi {
		within = [2]float64{lo, hi}
	}
	r, err := l.fit(ctx, within, x)
	now, next := make([]markov.Moments, n), make([]markov.Moments, n)
	for k := range r {
		now[start.Regime][k].Value = math.Pow(x, float64(k))
	}
	for step := 0; step < steps && len(r) > 0; step++ {
		for j := range next {
			for k := range r {
				next[j][k] = r.next(now, k, j)
			}
			for k := range r {
				next[j][k].Size = size(next[j][:len(r)], k, within)
				next[j][k].Error += r[k].misfit * next[j][k].Size
			}
		}
		now, next = next, now
	}
	return Moments{now, len(r)}, err
}

// next returns moment k in regime j one step later, with the error that it inherits and that of rounding.
func (r recursion) next(now []markov.Moments, k, j int) (f markov.Figure) {
	for power, c := range r[k].coefficients {
		for i := range now {
			if m := &now[i][power]; c[i][j] != 0 {
				f.Value, f.Error = f.Value+c[i][j]*m.Value, f.Error+math.Abs(c[i][j])*(m.Error+markov.Epsilon*math.Abs(m.Value))
			}
		}
	}
	return f
}

// size bounds the mean of |x|^k on an interval: by that of x^k if it has one sign, and else by the Cauchy-Schwarz inequality.
func size(m []markov.Figure, k int, within [2]float64) float64 {
	most := func(k int) float64 { return math.Abs(m[k].Value) + m[k].Error }
	switch {
	case k%2 == 0 || within[0] >= 0 || within[1] <= 0:
		return most(k)
	case k+1 < len(m):
		return math.Sqrt(most(k-1)) * math.Sqrt(most(k+1))
	}
	return math.Inf(1)
}
