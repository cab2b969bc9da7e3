package panels

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

const (
	// A plugin's tables lose this share of marginal.TableError in a block, and all digits below tableFloor. Both are fitted.
	tableShare, tableFloor = 0.2, 1e-45
	// The largest response to so many random disturbances is doubled. Three samples give a norm to
	// within a small factor (Kenney and Laub, SIAM Journal on Scientific Computing 15, 1994).
	disturbances = 3
)

// blockError is that of a block's entries: from the quadrature, and from the plugin's tables.
func blockError(b markov.Block) float64 {
	mass := math.Abs(b.Values[0])
	return b.Error + tableShare*marginal.TableError(mass)*mass + tableFloor
}

// verifyInvariant adds the errors that slow mixing accumulates. A disturbance δ of the matrix moves the
// stationary law by πδ(I - P)⁻¹, to first order (Schweitzer, Journal of Applied Probability 5, 1968).
func (a *approximation) verifyInvariant(ctx context.Context) {
	if a.unbalanced() {
		a.parts.propagation = markov.Unrelated
	}
	a.parts.truncation = a.truncation(ctx, 0) + a.truncation(ctx, 1)
	a.addLingering()
	a.disturb(ctx)
	a.parts.rounding += a.representation()
}

// disturb finds what the errors of the entries do, and their rounding.
func (a *approximation) disturb(ctx context.Context) {
	defects := lists.Map(lists.Range(len(a.g.rows)), a.g.defect)
	var response []float64
	a.parts.quadrature, response = a.sensitivity(ctx, func(b markov.Block) float64 {
		return blockError(b) + defects[b.Source]*math.Abs(b.Values[0])
	})
	if response != nil {
		a.disturbed = lists.Plus(a.Measure, 2, response)
	}
	a.parts.rounding, _ = a.sensitivity(ctx, func(b markov.Block) float64 { return 2 * markov.Epsilon * math.Abs(b.Values[0]) })
}

// truncation estimates the error from one end of the window: the mass beyond it,
// which is missing there and in excess inside, and the effect of what leaves
// coming back through the end instead of staying where it was.
func (a *approximation) truncation(ctx context.Context, side int) float64 {
	if a.lost[side] == 0 || a.g.absorbs(side) {
		return 0
	}
	g, moved := a.g, make([]float64, len(a.Measure))
	for cell := range g.cellCount() {
		offset, _ := g.span(cell)
		flux := vec.Dot(g.on(a.Measure, cell), g.leaks[side][offset:])
		if moved[g.endMass(offset, side)] += flux / cmp.Or(a.Growth, 1); g.Inside == nil { // a chain that can end has lost it
			moved[offset] -= flux
		}
		// Under a light tail it counts at the very end. The last panel is wide, so a power of x is far larger there than on average.
		for k, end := 1, g.endMass(offset, side); !g.Survey.Heavy && end+k < len(moved) && g.one[end+k] == 0; k++ {
			moved[end+k] += flux / cmp.Or(a.Growth, 1) * math.Pow(g.sides[side].sign, float64(k))
		}
	}
	response := a.Resolvent.Response(ctx, moved, 0)
	if a.returned == nil {
		a.returned = slices.Clone(a.Measure)
	}
	margin := 2.0
	if !g.Survey.Heavy {
		margin = markov.Digit // what passes the end of a light tail goes further still before it comes back. Fitted.
	}
	vec.AddScaled(a.returned, margin, response)
	return 2*(a.lost[side]+a.law.Tails[side].MassBeyond()) + 2*g.norm(response)
}

// sensitivity returns how far the law moves if each block's entries are off by the given amounts, with random signs, and the largest such move.
func (a *approximation) sensitivity(ctx context.Context, amount func(markov.Block) float64) (distance float64, move []float64) {
	g, random, worst := a.g, rand.New(rand.NewPCG(1, 2)), 0.0
	sources, respond := a.Measure, a.Buildup
	if respond == nil {
		respond = func(ctx context.Context, r []float64) []float64 { return a.Resolvent.Response(ctx, r, 0) }
	} else {
		sources = a.Visits()
		floats.Scale(1/float64(a.Steps), sources)
	}
	for range disturbances {
		r := make([]float64, len(a.Measure))
		for source, row := range g.rows {
			from, _ := g.span(source)
			for _, b := range row {
				size, signs := amount(b)*math.Abs(sources[from]), random.Uint32()
				own := g.on(r, b.Target)
				for k := range own {
					// Moment k stands for 2k + 1 times as much density, so the higher ones are damped.
					own[k] += size * float64(int(signs>>k&1)*2-1) / float64(1+k/2)
				}
				r[from] -= size * float64(int(signs&1)*2-1) // the solver conserves mass
			}
		}
		if response := respond(ctx, r); !(g.norm(response) <= worst) {
			worst, move = max(worst, g.norm(response)), response
		}
	}
	// Where wells exchange less than the rounding of a sum, the response has no digits. A hundredth of the tolerance does not matter.
	worst /= cmp.Or(a.Growth, 1)
	if g.Inside == nil && a.Buildup == nil && worst > g.Tolerance/markov.TwoDigits && g.size() <= maxUnknowns/2 && len(g.Survey.Attractors()) > 1 {
		worst, move = min(worst, a.solveDisturbed(ctx, amount, random)), nil
	}
	return 2 * worst, move
}

// solveDisturbed is sensitivity by solving the disturbed chain again.
func (a *approximation) solveDisturbed(ctx context.Context, amount func(markov.Block) float64, random *rand.Rand) (worst float64) {
	for range disturbances {
		disturbed := *a.g
		disturbed.rows = lists.Map(a.g.rows, func(row []markov.Block) []markov.Block {
			return lists.Map(row, func(b markov.Block) markov.Block {
				size := amount(b)
				b.Values = slices.Clone(b.Values)
				for i := range b.Values {
					b.Values[i] += size * float64(2*random.IntN(2)-1)
				}
				return b
			})
		})
		s, err := solve.Invariant(ctx, &disturbed)
		if err != nil {
			return markov.Unrelated
		}
		worst = max(worst, a.g.norm(lists.Plus(s.Measure, -1, a.Measure)))
	}
	return worst
}

// entryError is [discretize.Indicators.Entries], said here for the time to a passage's end. The solver puts what an entry lacks
// back into its source, so each counts with the difference in the time that is left. The rounding of the states counts with that time's slope.
//
// In a very long time those differences are lost in rounding. But an entry's relative error moves it by at most twice as
// much, since it is a ratio of sums of products in which no entry comes twice (O'Cinneide, Numerische Mathematik 65, 1993).
func (a *approximation) entryError(times []float64, atExit, total float64) (sum float64) {
	const ulps = 4     // those of the step, of an edge and of a node. Fitted.
	const flat = 1e-11 // the relative shape of a time that is only the rounding of its solve. Fitted.
	g := a.g
	for i, c := range g.cells() {
		own, visits := g.on(times, i), math.Abs(g.on(a.Measure, i)[0])
		sum += visits * g.exitErrors[i] * (atExit + floats.Norm(own, 1))
		for _, b := range g.rows[i] {
			there := g.on(times, b.Target)
			sum += blockError(b) * min(visits*math.Abs(there[0]-own[0]), 2*total/math.Abs(b.Values[0]))
			// Nothing balances the entries for the shapes. Where the chain mostly stays put, they are nearly 1, and the solve subtracts that.
			sum += (blockError(b) + ulps*markov.Epsilon*math.Abs(b.Values[0])) * visits * max(0, floats.Norm(there[1:], 1)-flat*math.Abs(there[0]))
		}
		if c.Lo < c.Hi {
			sum += ulps * markov.Epsilon * max(-c.Lo, c.Hi) / (c.Hi - c.Lo) * min(visits*math.Abs(2*own[1]), float64(legendre.Order)*total)
		}
	}
	return sum + g.inheritedError(times)
}

// representation is the error from writing x, and parameters of its size, in floating point: two ulps
// at the edge of the core, for each of the (scale / step)² steps that the chain remembers.
func (a *approximation) representation() float64 {
	centre, scale := a.law.Measure.Scales()
	step := scale
	for _, w := range a.g.Survey.Wells {
		if math.Abs(w.Centre-centre) < coreWidths*w.Width {
			step = min(step, w.Step*scale/w.Width)
		}
	}
	return 2 * markov.Epsilon * (coreWidths + math.Abs(centre)/scale) * (scale / step) * (scale / step)
}
