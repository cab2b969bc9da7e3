package scalar

import (
	"math"
	"slices"
	"sync"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/tail"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

type featured interface {
	Jumps() []float64
	Features(lo, hi float64) formula.Features
}

// withFeatures returns a chain that has the features of some formulas, and those of another chain unless that is nil. It has no steps yet.
func withFeatures[F featured](formulas []F, regimes int, other *Chain) *Chain {
	c := &Chain{Regimes: regimes, Lower: math.Inf(-1), Upper: math.Inf(1), Read: other == nil || other.Read}
	c.Jumps = sync.OnceValue(func() []float64 {
		var all formula.Features
		if other != nil {
			all.Breaks = other.Jumps()
		}
		for _, f := range formulas {
			all = all.With(formula.Features{Breaks: f.Jumps()})
		}
		return all.Breaks
	})
	c.Features = func(lo, hi float64) (all formula.Features) {
		if other != nil && other.Features != nil {
			all = other.Features(lo, hi)
		}
		for _, f := range formulas {
			all = all.With(f.Features(lo, hi))
		}
		return all
	}
	return c
}

// formula returns the law of the next state, given a move between regimes.
func (c *Chain) formula(from, to int) formula.Law {
	if c.Formulas != nil {
		return c.Formulas[to]
	}
	return formula.LawOf(func(x float64) dist.Law { _, l := c.Transition(from, to, x); return dist.Law(l) })
}

// Observed returns the kernel that leads from a state to a value made of it, of shocks, and of the next state of this chain.
// Every step ends in regime 0. The chain is nil if the value does not read the next state.
func (c *Chain) Observed(value *wire.Expr, regimes int) (*Chain, error) {
	layers, ends := max(1, regimes), 1
	if c != nil {
		ends = layers
	}
	// The law from one regime, given the move to another, is at from·ends + to.
	laws := make([]formula.Law, layers*ends)
	for i := range laws {
		from, to := i/ends, i%ends
		var next formula.Law
		if c != nil {
			next = c.formula(from, to)
		}
		var err error
		if laws[i], err = next.Observed(value, from); err != nil {
			return nil, err
		}
	}
	o := withFeatures(laws, regimes, c)
	if len(laws) == 1 {
		o.Formulas = laws
	}
	o.Transition = func(from, to int, x float64) (float64, law.Law) {
		switch {
		case to > 0:
			return 0, law.Law{}
		case ends == 1:
			return 1, law.Law(laws[from].At(x))
		}
		weights, parts := make([]float64, ends), make([]law.Law, ends)
		for next := range ends {
			if weights[next], _ = c.Transition(from, next, x); weights[next] > 0 {
				parts[next] = law.Law(laws[from*ends+next].At(x))
			}
		}
		return 1, law.Mixture(weights, parts)
	}
	read := o.Features
	o.Features = func(lo, hi float64) formula.Features {
		f := read(lo, hi)
		return f.With(formula.Features{Breaks: o.turns(lo, hi, f), Flanks: o.approaches(lo, hi)})
	}
	return o, nil
}

// approaches returns cuts close to each pole from lo to hi. The farthest targets are reached only from nearer to it than a span's last sample.
func (c *Chain) approaches(lo, hi float64) (cuts []float64) {
	for _, pole := range c.Jumps() {
		for _, share := range [...]float64{-1e-6, -1e-12, 1e-12, 1e-6} { // fitted: with singularInset they reach as near as floating point does
			if x := pole + share*(hi-lo); lo < x && x < hi && len(c.Jumps()) <= maxApproached {
				cuts = append(cuts, x)
			}
		}
	}
	return cuts
}

// maxApproached is the most jumps that are treated as if they might be poles. Fitted: more are the knots of a table, or the steps of a floor.
const maxApproached = 32

// turnSamples is how many even steps the search for turns takes between two features. Fitted: twice as many as can step over a bump.
const turnSamples = 2 * nodesPerPiece

// turns returns the x at which an atom or a breakpoint of the steps turns back. The thin targets just
// inside such a turn are reached from so few x that the samples of a span would pass over them.
func (c *Chain) turns(lo, hi float64, f formula.Features) (turns []float64) {
	edges := f.With(formula.Features{Breaks: slices.Concat(f.Flanks, []float64{lo, hi})}).Breaks
	for i := 1; i < len(edges) && len(edges) < maxFeatures; i++ {
		from, width := edges[i-1], edges[i]-edges[i-1]
		var xs []float64
		for _, share := range fp.Geometric(sideStep, turnSamples, 1.0/turnSamples) {
			xs = append(xs, from+share*width, from+(1-share)*width)
		}
		for k := 1; k < turnSamples; k++ {
			xs = append(xs, from+width*float64(k)/turnSamples)
		}
		slices.Sort(xs)
		for regime := range c.regimeCount() {
			r, points := row{chain: c, source: &wire.Cell{Regime: uint32(regime)}}, make([]point, len(xs))
			for n, x := range xs {
				_ = r.evaluate(&points[n], x) // a state without a law has no singularities
			}
			for j := range points[len(xs)/2].singularities {
				place := func(p *point) float64 {
					if len(p.singularities) != len(points[len(xs)/2].singularities) {
						return math.NaN()
					}
					return p.singularities[j]
				}
				ys := make([]float64, len(xs))
				for n := range ys {
					ys[n] = place(&points[n])
				}
				var p point
				turns = append(turns, law.Turns(func(x float64) float64 { _ = r.evaluate(&p, x); return place(&p) }, xs, ys)...)
			}
		}
	}
	return turns
}

// Escapes lists the ways in which the steps from a law on an interval can make tails.
func (c *Chain) Escapes(request *wire.EscapesRequest) *wire.EscapesReply {
	lo, hi, reply := request.GetLower(), request.GetUpper(), &wire.EscapesReply{}
	given := func(x float64) law.Law {
		l, err := c.Next(int(request.GetRegime()), x)
		if err != nil {
			return law.Failed(err)
		}
		return l
	}
	add := func(at float64, tails [2]tail.Class, outgrowsPowers bool) {
		if tails != [2]tail.Class{tail.Bounded(), tail.Bounded()} {
			reply.Escapes = append(reply.Escapes, &wire.Escape{At: at, Below: WireClass(tails[0]), Above: WireClass(tails[1]), OutgrowsPowers: outgrowsPowers})
		}
	}
	jumps := slices.DeleteFunc(slices.Clone(c.Jumps()), func(x float64) bool { return x <= lo || x >= hi })
	noise := [2]tail.Class{tail.Bounded(), tail.Bounded()}
	for _, x := range surveyGrid(lo, hi, jumps) {
		if l := given(x); l.Err() == nil {
			own := l.Tails()
			noise = [2]tail.Class{noise[0].Or(own[0]), noise[1].Or(own[1])}
		}
	}
	add(math.NaN(), noise, false)
	power := tail.Class{Level: 1, Power: 1, Rate: 1}
	edges := slices.Concat([]float64{lo}, jumps, []float64{hi})
	for i := 1; i < len(edges); i++ {
		from, to := edges[i-1], edges[i]
		within := law.PointWithin(from, to)
		for side, end := range [2]float64{from, to} {
			if fp.Finite(end) {
				add(end, law.TailsToward(given, end, within, power), false)
				continue
			}
			class := [2]*wire.TailClass{request.GetBelow(), request.GetAbove()}[side]
			underPower := law.TailsToward(given, end, within, power)
			add(end, law.TailsToward(given, end, within, tail.Class{Level: int(class.GetLevel()), Power: class.GetPower(), Rate: class.GetRate()}),
				!(underPower[0].Index() > 0 && underPower[1].Index() > 0))
		}
	}
	return reply
}
