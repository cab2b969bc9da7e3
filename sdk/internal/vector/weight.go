package vector

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/internal/square"
	"github.com/ergodic-project/ergodic/sdk/vec"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A weight is a number on each step of a move: a discount, or 0 where a passage ends and 1 elsewhere. It is a formula in the variables x,
// the shared shocks and y, and is the mean of that if it has draws of its own. The z that it reads are drawn ahead like shared shocks, so
// that it is known at each node. But where it is 0 or 1, the last of them is only clipped, which saves a level of the quadrature.
type weight struct {
	// byRegime holds the formula for each regime of x.
	byRegime []formula.Law
	// loadings is never nil. first is the variable that holds y[0].
	loadings square.Matrix
	first    int
	// clipped is the number of a z, or -1.
	clipped int
	// factors is nil unless it is a product of weights, each of which clips a z of its own. No z is drawn ahead then.
	factors []*weight
}

// rewritten returns a copy of a formula, with each node replaced for which there is another.
func rewritten(e *wire.Expr, by func(*wire.Expr) *wire.Expr) *wire.Expr {
	if other := by(e); other != nil {
		return other
	}
	n := &wire.Expr{Op: e.GetOp(), Number: e.GetNumber(), Text: e.GetText(), Numbers: e.GetNumbers(), Place: e.GetPlace()}
	for _, arg := range e.GetArgs() {
		n.Args = append(n.Args, rewritten(arg, by))
	}
	return n
}

// inVariables writes the regime as a number, and y as the coordinates from the first on.
func inVariables(e *wire.Expr, regime, first int) *wire.Expr {
	return rewritten(e, func(e *wire.Expr) *wire.Expr {
		switch e.GetOp() {
		case "regime":
			return &wire.Expr{Op: "number", Number: float64(regime)}
		case "next":
			return &wire.Expr{Op: "coordinate", Number: float64(first) + e.GetNumber(), Place: e.GetPlace()}
		}
		return nil
	})
}

// Weighted returns the chain whose steps count with a weight.
func (c *Chain) Weighted(w *wire.Weight) (*Chain, error) {
	if c.Moves == nil {
		return nil, errors.New("until, and a discount that is no fixed number, need a vector kernel that gives the laws of its coordinates or its shocks, not a joint density")
	}
	written, weighted := w.GetFactor(), *c
	if weighted.tally = wire.Tally_TALLY_MASS; w.GetUntil() != nil {
		written, weighted.tally = unless(w.GetUntil()), wire.Tally_TALLY_ENDING
	}
	readsShocks := false
	_, draws := formula.CompileFunc(rewritten(inVariables(written, 0, c.Dimension), func(e *wire.Expr) *wire.Expr {
		if e.GetOp() != "shock" {
			return nil
		}
		readsShocks = true
		return &wire.Expr{Op: "coordinate"}
	}))
	weighted.Moves, weighted.unread, weighted.Sample = slices.Clone(c.Moves), nil, nil
	sharing := readsShocks && c.formulas != nil
	if sharing && c.turned {
		weighted.Loadings = nil
	}
	for to := range c.Moves {
		// compile leaves room for so many shared shocks before y. A weight that is listed twice shares all that it reads.
		var shocks, given []formula.Law
		compile := func(regime, room int) (l formula.Law, err error) {
			if l, err = formula.CompileLaw(inVariables(written, regime, c.Dimension+room)); err == nil && sharing {
				if shocks, given, err = formula.Shared(c.Dimension, append(slices.Clip(c.formulas(to)), l, l)...); err == nil {
					l, weighted.Moves[to] = given[c.Dimension], moveOf(c.formulas(to), shocks, given[:c.Dimension])
				}
			}
			return l, err
		}
		if _, err := compile(0, 0); err != nil {
			return nil, err
		}
		own := &weight{loadings: weighted.Loadings, first: c.Dimension + len(weighted.Moves[to].Shared), clipped: -1}
		for regime := range c.Moves {
			l, err := compile(regime, own.first-c.Dimension)
			if own.byRegime = append(own.byRegime, l); err != nil {
				return nil, err
			}
		}
		if own.loadings == nil {
			own.loadings = square.Diagonal(c.Dimension, 1)
		}
		if w.GetUntil() != nil && draws == nil && !readsShocks && weighted.Loadings == nil {
			own.factorize(w.GetUntil())
		}
		own.attach(&weighted.Moves[to], w.GetUntil() != nil && draws == nil && (sharing || !readsShocks))
	}
	own := weighted.Moves[0].weight
	weighted.Features = func(origin []float64, axes [][]float64, lo, hi []float64) (f formula.Features) {
		if c.Features != nil {
			f = c.Features(origin, axes, lo, hi)
		}
		padded := func(x []float64) []float64 { return append(slices.Clip(x), make([]float64, own.first)...) }
		longer := make([][]float64, len(axes))
		for k, axis := range axes {
			longer[k] = padded(axis)
		}
		for _, l := range own.byRegime {
			f = f.With(l.FeaturesAlong(padded(origin), longer, lo, hi))
		}
		return f
	}
	weighted.Jumps = func(coordinate int) []float64 {
		return slices.Compact(slices.Sorted(slices.Values(append(own.byRegime[0].JumpsIn(coordinate), c.jumps(coordinate)...))))
	}
	return &weighted, weighted.Prepare()
}

// unless returns the weight that is 0 where a condition holds, and 1 elsewhere.
func unless(condition *wire.Expr) *wire.Expr {
	return &wire.Expr{Op: "?:", Args: []*wire.Expr{condition, {Op: "number"}, {Op: "number", Number: 1}}}
}

func alternatives(condition *wire.Expr) []*wire.Expr {
	if args := condition.GetArgs(); condition.GetOp() == "||" && len(args) == 2 {
		return append(alternatives(args[0]), alternatives(args[1])...)
	}
	return []*wire.Expr{condition}
}

// factorize sets the factors, if the condition is a choice of several that each read at most one coordinate of y, as for leaving a box.
func (w *weight) factorize(until *wire.Expr) {
	var factors []*weight
	for _, condition := range alternatives(until) {
		f := &weight{loadings: w.loadings, first: w.first, clipped: -1}
		for regime := range w.byRegime {
			l, err := formula.CompileLaw(inVariables(unless(condition), regime, w.first))
			if f.byRegime = append(f.byRegime, l); err != nil {
				return
			}
			for j := range w.loadings {
				if l.Reads(w.first+j) && f.clipped >= 0 && f.clipped != j {
					return
				} else if l.Reads(w.first + j) {
					f.clipped = j
				}
			}
		}
		factors = append(factors, f)
	}
	if len(factors) > 1 {
		w.factors = factors
	}
}

// attach has a move draw ahead the z that the weight reads. If it may clip one, that is the last which is random.
func (w *weight) attach(m *Move, clips bool) {
	n, given, cuts := len(w.loadings), m.Given, m.Cuts
	typical := make([]dist.Law, n)
	given(typical, typicalState(w.first))
	var ahead []int
	for j := range n {
		for i, row := range w.loadings {
			if row[j] != 0 && w.factors == nil && !slices.Contains(ahead, j) && slices.ContainsFunc(w.byRegime, func(l formula.Law) bool { return l.Reads(w.first + i) }) {
				if ahead = append(ahead, j); clips && len(law.Law(typical[j]).Parts()) > 0 {
					w.clipped = j
				}
			}
		}
	}
	ahead = slices.DeleteFunc(ahead, func(j int) bool { return j == w.clipped })
	m.Shared = slices.Clip(m.Shared)
	for _, j := range ahead {
		m.Shared = append(m.Shared, func(state []float64) dist.Law {
			laws := make([]dist.Law, n)
			given(laws, state[:w.first])
			return laws[j]
		})
	}
	m.weight, m.Given = w, func(next []dist.Law, state []float64) {
		given(next, state[:w.first])
		for k, j := range ahead {
			next[j] = dist.Point(state[w.first+k])
		}
	}
	m.Cuts = func(state []float64, lo, hi float64) (all []float64) {
		origin, axis := make([]float64, w.first+n), make([]float64, w.first+n)
		copy(origin[:w.first], state)
		if len(state) < w.first {
			if axis[len(state)] = 1; cuts != nil {
				all = cuts(state, lo, hi)
			}
		} else {
			// The z that are not drawn yet are taken at zero. That finds the features which this one has by itself.
			for i, row := range w.loadings {
				axis[w.first+i] = row[ahead[len(state)-w.first]]
				for k, z := range state[w.first:] {
					origin[w.first+i] += row[ahead[k]] * z
				}
			}
		}
		for _, l := range w.byRegime {
			f := l.FeaturesAlong(origin, [][]float64{axis}, []float64{lo}, []float64{hi})
			all = slices.Concat(all, f.Breaks, f.Flanks)
		}
		return all
	}
}

// variables returns those of the formula, given the z. One that is still random counts as zero.
func (w *weight) variables(state []float64, laws []dist.Law) []float64 {
	all := make([]float64, w.first+len(laws))
	copy(all[:w.first], state)
	for j, l := range laws {
		if atoms := law.Law(l).Atoms(); len(atoms) == 1 && j != w.clipped {
			for i, row := range w.loadings {
				all[w.first+i] += row[j] * atoms[0].At
			}
		}
	}
	return all
}

func (w *weight) at(regime int, variables []float64) (float64, error) {
	l := w.byRegime[regime].At(variables...)
	if l.Err() != nil {
		return 0, l.Err()
	}
	mean := 0.0
	if own := law.Law(l); len(own.Parts()) > 0 {
		mean = l.Mean()
	} else {
		for _, a := range own.Atoms() {
			mean += a.Mass * a.At
		}
	}
	if !(mean >= 0 && mean < math.Inf(1)) {
		return 0, law.ErrWeight
	}
	return mean, nil
}

// weigh returns the mean weight of the laws of the z, and what that lacks of 1. It clips one of them to where the weight is 1.
func (w *weight) weigh(regime int, state []float64, laws []dist.Law) (mean, lacking float64, err error) {
	if w.factors != nil {
		mean = 1
		for _, f := range w.factors {
			kept, lost, err := f.weigh(regime, state, laws)
			if mean, lacking = mean*kept, lacking+mean*lost; err != nil || mean == 0 {
				return mean, lacking, err
			}
		}
		return mean, lacking, nil
	}
	origin := w.variables(state, laws)
	if w.clipped < 0 {
		mean, err = w.at(regime, origin)
		return mean, 1 - mean, err
	}
	whole, axis, point := law.Law(laws[w.clipped]), make([]float64, len(origin)), make([]float64, len(origin))
	for i, row := range w.loadings {
		axis[w.first+i] = row[w.clipped]
	}
	keeps := func(z, mass float64) bool {
		copy(point, origin)
		vec.AddScaled(point, z, axis)
		kept, failure := w.at(regime, point)
		mean, lacking, err = mean+kept*mass, lacking+(1-kept)*mass, errors.Join(err, failure)
		return kept > 0 && mass > 0
	}
	atoms := slices.DeleteFunc(slices.Clone(whole.Atoms()), func(a law.Atom) bool { return !keeps(a.At, a.Mass) })
	var parts []law.Part
	if lo, hi := whole.Extent(); lo < hi {
		f := w.byRegime[regime].FeaturesAlong(origin, [][]float64{axis}, []float64{lo}, []float64{hi})
		if len(f.Unread) > 0 {
			return 0, 0, fmt.Errorf("the condition changes too often along y[%d] to be followed", w.clipped)
		}
		edges := slices.Concat([]float64{math.Inf(-1)}, f.Breaks, []float64{math.Inf(1)})
		for k, to := range edges[1:] {
			for _, p := range whole.Parts() {
				if p.Lo, p.Hi = max(p.Lo, edges[k]), min(p.Hi, to); p.Lo < p.Hi && keeps(law.PointWithin(max(lo, edges[k]), min(hi, to)), p.Mass()) {
					parts = append(parts, p)
				}
			}
		}
	}
	for k := range parts {
		parts[k].Weight /= mean
	}
	for k := range atoms {
		atoms[k].Mass /= mean
	}
	if mean > negligible {
		laws[w.clipped] = dist.Law(law.New(parts, atoms))
		return mean, lacking, err
	}
	return 0, mean + lacking, err
}

// survives reports whether a step that has been drawn goes on, which it does with the probability of its weight.
func (w *weight) survives(r *rand.Rand, regime int, state, z []float64) (bool, error) {
	variables := slices.Clone(state[:w.first])
	for _, row := range w.loadings {
		variables = append(variables, vec.Dot(row, z))
	}
	mean, err := w.at(regime, variables)
	if err != nil {
		return false, fault.AtState(state[:len(z)], err)
	}
	return r.Float64() < mean, nil
}

// errEnded is the fate of a step that does not survive.
var errEnded = errors.New("the step has ended the chain")

// Renewed returns [Chain.Step] for paths from a start. Where a weight ends one it starts again, so its states are a sample of the visits.
func (c *Chain) Renewed(start []float64, first int) func(r *rand.Rand, regime int, state []float64) (int, error) {
	const patience = 16 // fitted: a chain that ends at once so often in a row stays at its start for this step
	return func(r *rand.Rand, regime int, state []float64) (next int, err error) {
		for range patience {
			if next, err = c.Step(r, regime, state); !errors.Is(err, errEnded) {
				return next, err
			}
			regime = first
			copy(state, start)
		}
		return first, nil
	}
}
