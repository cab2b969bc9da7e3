package describe

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/piecewise"
	"github.com/ergodic-project/ergodic/host/result"
)

// Answer returns the figures of the law, and the answers to the questions.
func (r Reporter) Answer(s *Subject, q config.Questions) result.Law {
	out := result.Law{ErrorEstimate: result.Number(s.Error), Atoms: []result.Atom{}}
	centre, scale := s.Law.Scales()
	var powers [4]Integral
	for k := range powers {
		powers[k] = s.Power(k+1, centre, scale)
	}
	r.Moments(&out, &s.Tails, centre, scale, powers)
	for _, a := range s.Law.Atoms {
		if a.Mass > 1e-18 {
			out.Atoms = append(out.Atoms, result.Atom{X: a.X, Mass: min(1, a.Mass)})
		}
	}
	r.Pointwise(&out, s, q, scale)
	r.Expectations(&out, s, q)
	return out
}

// Expectations fills in the expectations asked for, and returns their largest relative error.
func (r Reporter) Expectations(out *result.Law, s *Subject, q config.Questions) (worst float64) {
	if len(q.Expect) > 0 {
		out.Expect, out.Errors.Expect = map[string]result.Number{}, map[string]result.Number{}
	}
	for _, e := range q.Expect {
		in := s.Expect(e.Func)
		size := max(in.Size, s.Error)
		out.Expect[e.Name], out.Errors.Expect[e.Name] = r.Figure("the expectation "+e.Name, in, size, "")
		worst = max(worst, in.Error/size)
	}
	return worst
}

// Pointwise fills in the density, CDF and quantiles asked for, and the grid.
func (r Reporter) Pointwise(out *result.Law, s *Subject, q config.Questions, scale float64) {
	for _, x := range q.DensityAt {
		value := result.Number(s.Law.Density(x[0]))
		if doubt := s.DensityError(x[0]); doubt > max(unresolved, 1e3*r.Tolerance)*max(float64(value), 1/scale) {
			r.Warn("the density at %g cannot be resolved: it is infinite or jumps there, or nearly so", x[0])
			value = result.None()
		}
		out.DensityAt = append(out.DensityAt, result.AtState{X: result.StateOf(x...), Value: value})
	}
	xs := slices.Concat(q.CDFAt...)
	cdf, _ := cumulate(s.Law, xs)
	for i, x := range xs {
		out.CDFAt = append(out.CDFAt, result.AtState{X: result.StateOf(x), Value: result.Number(cdf[i])})
	}
	for _, p := range q.Quantiles {
		out.Quantiles = append(out.Quantiles, result.AtProbability{P: p, Value: r.quantile(s, p)})
	}
	if q.Grid {
		out.Grid = &result.Grid{X: GridPoints(s.Law)}
		out.Grid.CDF, out.Grid.Survival = cumulate(s.Law, out.Grid.X)
		for _, x := range out.Grid.X {
			out.Grid.Density = append(out.Grid.Density, s.Law.Density(x))
		}
	}
}

// DensityError estimates the error of the density at x. A polynomial errs most at a panel's ends.
func (s *Subject) DensityError(x float64) float64 {
	if lo, hi := s.Law.Window(); x < lo || x > hi {
		return 0
	}
	i := s.Law.Find(x)
	return 3 * s.PanelErrors[i] / (s.Law.Panels[i].Hi - s.Law.Panels[i].Lo)
}

// quantile refuses a probability so extreme that the error in the tail beyond it is of its own size.
func (r Reporter) quantile(s *Subject, p float64) result.Number {
	x, side, tail := s.Law.Quantile(p), 0, p
	if p > 0.5 {
		side, tail = 1, 1-p
	}
	doubt := s.PanelErrors[s.Law.Find(x)]
	if s.Tails[side].Open {
		doubt += s.Tails[side].MassBeyond() + trusted
	}
	if tail < 100*s.Error && doubt > 0.01*tail {
		r.Warn("the quantile at %s cannot be resolved: it lies too far in the tail for the tolerance", fmt.Sprint(p))
		return result.None()
	}
	return result.Number(x)
}

// cumulate returns the CDF and the survival function at xs, which are in any order. Both are monotone.
func cumulate(l *piecewise.Law, xs []float64) (cdf, survival []float64) {
	cdf, survival = make([]float64, len(xs)), make([]float64, len(xs))
	order := make([]int, len(xs))
	for i, x := range xs {
		order[i] = i
		cdf[i], survival[i] = l.Split(x)
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(xs[i], xs[j]) })
	for n := 1; n < len(order); n++ {
		cdf[order[n]] = max(cdf[order[n]], cdf[order[n-1]])
		back := len(order) - 1 - n
		survival[order[back]] = max(survival[order[back]], survival[order[back+1]])
	}
	return cdf, survival
}

// GridPoints covers the body of the law evenly, and follows the panels into the tails and toward singular points.
func GridPoints(l *piecewise.Law) []float64 {
	const even, perPanel, reach = 256, 6, 1e-9
	lo, hi := l.Quantile(reach), l.Quantile(1-reach)
	centre, scale := l.Scales()
	from, to := max(l.Quantile(1e-4), centre-12*scale), min(l.Quantile(1-1e-4), centre+12*scale)
	xs := []float64{lo, hi}
	for i := range even + 1 {
		xs = append(xs, from+(to-from)*float64(i)/even)
	}
	for i := range l.Panels {
		p := &l.Panels[i]
		for n := range perPanel {
			xs = append(xs, p.Lo+(p.Hi-p.Lo)*(1-math.Cos(math.Pi*(float64(n)+0.5)/perPanel))/2)
		}
	}
	slices.Sort(xs)
	return slices.DeleteFunc(slices.Compact(xs), func(x float64) bool { return x < lo || x > hi })
}

// Nothing returns a law in which no figure exists.
func Nothing() result.Law {
	none := result.None()
	return result.Law{
		Mean: result.State{none}, Variance: none, Skewness: none, Kurtosis: none, ErrorEstimate: none,
		Atoms: []result.Atom{}, TailIndex: result.TailIndex{Lower: none, Upper: none},
	}
}
