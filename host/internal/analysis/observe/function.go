package observe

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// A Function is a value that reads a vector state, and nothing random.
type Function struct {
	Value markov.Func
	// AtMost returns the indicator of the states at which it is at most a level.
	AtMost func(level float64) markov.Func
}

// Describe gives the law of the function. Each figure is made of means under the law of the state, and has their errors.
func (f Function) Describe(ctx context.Context, of markov.Law, q describe.Questions, name string, tolerance float64) (*Observation, error) {
	if markov.ByMarginals(of) {
		return nil, markov.Diagnose(markov.Unsuitable, "it needs the joint law, but only that of each coordinate is resolved. Make the value a coordinate of the state, or for its mean use expect in the report block")
	}
	// A kept law is asked after the run's context has ended.
	l := &pushed{Function: f, of: of, ctx: ctx}
	defer func() { l.ctx = context.WithoutCancel(ctx) }()
	if l.locate(); len(l.values) == 0 {
		return nil, markov.Diagnose(markov.BadKernel, "the value is not a number at any typical state")
	}
	d := describe.Law(ctx, l, q, tolerance, "for "+name+", ")
	return &Observation{Figures: d.Law, Notes: d.Notes}, context.Cause(ctx)
}

// pushed is the law of a function.
type pushed struct {
	Function
	of  markov.Law
	ctx context.Context
	// values holds those on a lattice of quantiles, in order. Their middle and their spread are centre and scale.
	values        []float64
	centre, scale float64
	atoms         []markov.Atom
	atomErrors    []float64
}

// All of these are fitted.
const (
	// The lattice has so many quantiles of each coordinate, which reach to so many deviations of a normal law.
	latticePoints, latticeReach = 15, 4.2
	// A state is moved by this share of the lattice, to see whether the function is level there. At most mostLevels such values are weighed.
	nudge, mostLevels = 1e-4, 64
)

// locate finds the bulk of the values, and the atoms: those that stay the same as a state moves, but for any coordinates that sit at atoms.
func (l *pushed) locate() {
	var lattice, moves [][]float64
	for i := range l.of.Dimension() {
		points := lists.Map(floats.Span(make([]float64, latticePoints), -latticeReach, latticeReach), func(z float64) float64 {
			return l.of.Quantile(i, math.Erfc(-z/math.Sqrt2)/2).Value
		})
		points, atoms := lists.Filter(points, markov.Finite), lists.Map(l.of.Summary(i).Atoms, func(a markov.Atom) float64 { return a.X })
		lattice, moves = append(lattice, points), append(moves, lists.Map(points, func(x float64) float64 {
			if slices.Contains(atoms, x) {
				return x
			}
			return x + nudge*(points[len(points)-1]-points[0])/(math.Phi+float64(i))
		}))
	}
	var levels []float64
	moved := lists.Product(moves)
	for n, x := range lists.Product(lattice) {
		if v := l.Value.At(x...); markov.Finite(v) {
			if l.values = append(l.values, v); v == l.Value.At(moved[n]...) {
				levels = append(levels, v)
			}
		}
	}
	if slices.Sort(l.values); len(l.values) == 0 {
		return
	}
	at := func(share float64) float64 { return l.values[int(share*float64(len(l.values)-1))] }
	// The lattice is even in deviations, so its middle quarter is about one to each side.
	l.centre, l.scale = at(0.5), cmp.Or(at(0.625)-at(0.375), at(1)-at(0), math.Abs(at(0)), 1)
	levels = lists.Distinct(levels)
	for _, v := range levels[:min(len(levels), mostLevels)] {
		below, upTo := l.cdf(math.Nextafter(v, math.Inf(-1))), l.cdf(v)
		if mass, err := upTo.Value-below.Value, upTo.Error+below.Error; mass > err {
			l.atoms, l.atomErrors = append(l.atoms, markov.Atom{X: v, Mass: mass}), append(l.atomErrors, err)
		}
	}
}

func (l *pushed) cdf(level float64) markov.Figure { return l.CDF(l.ctx, []float64{level}) }

func (*pushed) Dimension() int { return 1 }

// Error is that of the state's law, which no function makes larger.
func (l *pushed) Error() float64 { return l.of.Error() }

func (l *pushed) CDF(ctx context.Context, x []float64) markov.Figure {
	f := l.of.Expect(ctx, markov.Indicator{Func: l.AtMost(x[0])})
	f.Size = 1
	return f
}

var unresolved = markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}

func (l *pushed) Summary(int) markov.Summary {
	s := markov.Summary{Error: l.Error(), Centre: l.centre, Scale: l.scale, Atoms: l.atoms, AtomErrors: l.atomErrors, TailIndex: [2]markov.Figure{unresolved, unresolved}}
	for k := range s.Powers {
		s.Powers[k] = l.Expect(l.ctx, markov.Power{Degree: k + 1, Centre: l.centre, Scale: l.scale})
	}
	return s
}

// beyond is how many times further than the lattice the features of a function of the value are sought. Fitted.
const beyond = 1e3

func (l *pushed) Expect(ctx context.Context, g markov.Func) markov.Figure {
	reach := beyond * (l.values[len(l.values)-1] - l.values[0] + l.scale)
	line := markov.Stretch(l.centre-reach, l.centre+reach)
	f, c := g.Features(line), composed{outer: g, inner: l.Value, degree: math.Inf(1)}
	if len(g.Poles(line))+len(f.Unread) > 0 || len(f.Breaks)+len(f.Flanks) > mostLevels {
		return unresolved
	}
	switch g := g.(type) {
	case markov.Power:
		c.degree = float64(g.Degree)
	case markov.Convex:
		c.degree = 1
	}
	c.levels = lists.Map(slices.Concat(f.Breaks, f.Flanks), l.AtMost)
	return l.of.Expect(ctx, c)
}

// composed is a function of the value, as one of the state.
type composed struct {
	outer, inner markov.Func
	// levels holds the indicator for each feature of the outer function, and degree bounds the power like which that grows.
	levels []markov.Func
	degree float64
}

func (c composed) At(x ...float64) float64 { return c.outer.At(c.inner.At(x...)) }

func (c composed) Eval(dst []float64, x ...[]float64) {
	values := make([]float64, len(dst))
	c.inner.Eval(values, x...)
	c.outer.Eval(dst, values)
}

func (c composed) Features(in markov.Box) markov.Features {
	all := c.inner.Features(in)
	for _, level := range c.levels {
		f := level.Features(in)
		all.Breaks, all.Flanks, all.Unread = lists.Distinct(all.Breaks, f.Breaks), lists.Distinct(all.Flanks, f.Flanks), append(all.Unread, f.Unread...)
	}
	// What was said of the values was not said of the outer function's.
	for k := range all.Unread {
		all.Unread[k].Least, all.Unread[k].Most = math.Inf(-1), math.Inf(1)
	}
	all.Vanishes = false
	return all
}

func (c composed) Poles(line markov.Box) []markov.Pole {
	return lists.Map(c.inner.Poles(line), func(p markov.Pole) markov.Pole {
		for side, order := range p.Order {
			if order < 0 && markov.Finite(order) {
				p.Order[side] = max(order*c.degree, -math.MaxFloat64)
			}
		}
		return p
	})
}

// These search for a quantile. Both are fitted: a bracket grows by that factor, at most so often.
const bracketGrowth, mostGrowths = 4, 40

// Quantile takes its error from a bracket at whose ends the CDF is clear of p by its own.
func (l *pushed) Quantile(_ int, p float64) markov.Figure {
	// bracket returns a place, so far or further to one side of another, that is beyond the quantile.
	bracket := func(from, step float64) (at, gap float64) {
		for range mostGrowths {
			if f := l.cdf(from + step); math.Copysign(1, step)*(f.Value-p) > f.Error {
				return from + step, f.Value - p
			}
			step *= bracketGrowth
		}
		return math.NaN(), math.NaN()
	}
	for k, a := range l.atoms {
		if over := l.cdf(a.X).Value - p; over > l.atomErrors[k] && a.Mass-over > l.atomErrors[k] {
			return markov.Figure{Value: a.X, Size: l.scale}
		}
	}
	lo, below := bracket(l.centre, -l.scale)
	hi, above := bracket(l.centre, l.scale)
	if math.IsNaN(lo + hi) {
		return unresolved
	}
	root := quad.Root(func(level float64) float64 {
		if f := l.cdf(level); math.Abs(f.Value-p) > f.Error/markov.Digit {
			return f.Value - p
		}
		return 0
	}, lo, hi, below, above)
	step := bracketGrowth * l.scale * max(l.cdf(root).Error, markov.Epsilon)
	lo, _ = bracket(root, -step)
	if hi, _ = bracket(root, step); math.IsNaN(lo + hi) {
		return unresolved
	}
	return markov.Figure{Value: root, Error: max(root-lo, hi-root), Size: l.scale}
}

// Density extrapolates central differences of the CDF. Their step balances its error against their own.
func (l *pushed) Density(x []float64) markov.Figure {
	step := l.scale * math.Cbrt(l.Error()) / 2
	var slopes [2]float64
	out := markov.Figure{}
	for k := range slopes {
		h := float64(k+1) * step
		lo, hi := l.cdf(x[0]-h), l.cdf(x[0]+h)
		slopes[k], out.Error = (hi.Value-lo.Value)/(2*h), out.Error+(hi.Error+lo.Error)/h
	}
	// A jump of the density at x leaves the differences alike, but bends the CDF.
	bend := math.Abs(l.cdf(x[0]-2*step).Value-4*l.cdf(x[0]-step).Value+6*l.cdf(x[0]).Value-4*l.cdf(x[0]+step).Value+l.cdf(x[0]+2*step).Value) / step
	out.Value, out.Error = max(0, (4*slopes[0]-slopes[1])/3), out.Error+bend+2*math.Abs(slopes[0]-slopes[1])
	out.Size = max(out.Value, 1/(markov.Digit*l.scale))
	return out
}

// MeanDifference would take an integral of the CDF, at the cost of hundreds of means.
func (*pushed) MeanDifference(context.Context, int) markov.Figure { return unresolved }

// A table has so many points, and leaves out tableTail on each side. Both are policy: each point costs an integral.
const tablePoints, tableTail = 49, 1e-3

// Table takes differences of the CDF. In three dimensions there is none, since it would take minutes.
func (l *pushed) Table(int) *result.Grid {
	if l.of.Dimension() > 2 {
		return nil
	}
	lo, hi := l.Quantile(0, tableTail).Value, l.Quantile(0, 1-tableTail).Value
	if !(lo < hi) {
		return nil
	}
	g := &result.Grid{X: floats.Span(make([]float64, tablePoints), lo, hi)}
	g.CDF = lists.Map(g.X, func(x float64) float64 { return lists.Clamp(l.cdf(x).Value, 0, 1) })
	for k, below := range g.CDF {
		first, last := max(0, k-1), min(tablePoints-1, k+1)
		mass := g.CDF[last] - g.CDF[first]
		for _, a := range l.atoms {
			if a.X > g.X[first] && a.X <= g.X[last] {
				mass -= a.Mass
			}
		}
		g.Density, g.Survival = append(g.Density, max(0, mass)/(g.X[last]-g.X[first])), append(g.Survival, 1-below)
	}
	return g
}
