package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A law is a verified approximation. It takes means with an error of their own: a function
// that grows in the tails feels more than the L1 error, and a smooth one less.
type law struct {
	*approximation
	// companions are the law on coarser grids with other nodes, and gaps the masses less those of each. A gap counts margin times.
	// A law that is judged by its marginals has none, since it cannot be interpolated.
	companions []density
	gaps       [][]float64
	// others holds the companions by regime.
	others []layered
	margin float64
	// estimate is the L1 error in all, and noise the part that no companion can show.
	estimate, noise float64
	// overlooked is the part of the noise that is due to features of the kernel between the nodes.
	overlooked float64

	// coordinates holds each coordinate of the state at each node, and marginals the law of each.
	coordinates [][]float64
	marginals   []*marginal.Law
	// leaks is the mass that the law may lack around each node, because paths leave the grid there or the solver has not filled it, and outliers where they go.
	leaks    []float64
	outliers []excursion
	// home is nil, or the part of the leaks that is the way back of those paths.
	home []float64
	// returning holds the outliers on the rest of their way back.
	returning excursion
	// thrown holds where the steps from beside the kernel's features go, if that is beyond the window.
	thrown []excursion
	tails  tails

	// probabilities and given are by regime.
	probabilities []float64
	given         []markov.Law
}

func (l *law) addCompanion(other density) {
	if l.companions = append(l.companions, other); !l.byMarginals {
		l.gaps = append(l.gaps, l.density().less(other))
	}
}

func (l *law) prepare(ctx context.Context) (err error) {
	l.coordinates, l.marginals, l.leaks = l.states(), lists.Map(lists.Range(len(l.axes)), l.marginal), lists.Map(l.image, math.Abs)
	sides := len(l.op.outside) / len(l.active)
	for _, k := range l.active {
		l.leaks[k] = 0
	}
	leaving := lists.Map(lists.Range(len(l.active)), func(n int) float64 { return floats.Norm(l.op.outside[n*sides:][:sides], 1) })
	floats.Add(l.leaks, l.scatter(lists.Times(lists.Map(l.Measure, math.Abs), leaving)))
	// The solver stops at a small residual in all, which may be all the mass of a far tail.
	for k := 0; k < len(l.leaks) && l.Equation == discretize.Invariant; k++ {
		l.leaks[k] += math.Abs(l.image[k] - l.masses[k])
	}
	if floats.Scale(l.condition, l.leaks); l.Equation == discretize.Marched {
		floats.Add(l.leaks, l.cutOff(ctx))
	} else if !l.Survey.Normal() {
		l.home = l.wayHome(ctx)
		floats.Add(l.leaks, l.home)
	}
	if l.outliers, l.returning, err = l.excursions(ctx); err == nil {
		l.returning, err = l.wayBack(ctx, l.returning)
	}
	if err == nil {
		l.thrown, err = l.besideFeatures(ctx, l.estimate/partMargin)
	}
	if err == nil {
		l.tails, err = l.readTails(ctx)
	}
	// A faint mass beyond all scales takes the digits from every mean but that of a bounded function.
	if l.tails.wild {
		l.thrown = append(l.thrown, excursion{{l.outward(slices.Repeat([]float64{1}, len(l.axes)), 1/marginal.NoMass/marginal.NoMass), marginal.NoMass}})
	}
	return err
}

func (l *law) Dimension() int                          { return len(l.axes) }
func (l *law) Error() float64                          { return l.estimate }
func (l *law) Quantile(i int, p float64) markov.Figure { return l.marginals[i].Quantile(0, p) }
func (l *law) Table(i int) *result.Grid                { return l.marginals[i].Table(0) }
func (l *law) Marginal(i int) markov.Law               { return l.marginals[i] }

func (l *law) Summary(i int) markov.Summary {
	own := l.marginals[i]
	s := markov.Summary{Error: own.L1, Powers: l.powers(i), Atoms: own.Measure.Atoms, TailIndex: [2]markov.Figure{own.Tails[0].StatedIndex(), own.Tails[1].StatedIndex()}}
	s.Centre, s.Scale = own.Measure.Scales()
	return s
}

func (l *law) CDF(ctx context.Context, x []float64) markov.Figure {
	f := l.Expect(ctx, markov.Orthant(x))
	f.Size = 1
	return f
}

func (l *law) MeanDifference(ctx context.Context, i int) markov.Figure {
	return l.marginals[i].Measure.MeanDifference(i, l.marginals[i].L1, func(f markov.Func) markov.Figure { return l.Expect(ctx, f) })
}

// Density takes its error from the companions, which extrapolate from twice as far near a break.
func (l *law) Density(x []float64) markov.Figure {
	// A parabola from the distance h errs by h³, and the masses there by the estimate over h. The two balance
	// at its fourth root, which is derived. The bounds on that are fitted.
	const balance, leastReach, mostReach = 1.0 / 4, 1e-4, 0.01
	// The error is relative to at least the density of a law spread evenly over so many deviations.
	const deviations = 4
	if l.byMarginals {
		return markov.Figure{Value: math.NaN(), Absent: markov.Unresolved}
	}
	reach := lists.Clamp(math.Pow(l.estimate, balance), leastReach, mostReach)
	value := l.density().at(x, reach)
	f := markov.Figure{Value: max(0, value), Size: max(value, 1/math.Sqrt(l.Survey.Covariance.Det())/math.Pow(deviations, float64(len(l.axes))))}
	for _, other := range l.companions {
		f.Error = max(f.Error, l.margin*math.Abs(other.at(x, 2*reach)-value))
	}
	// At one point two grids can agree by chance, so it has at least its share of the L1 error.
	f.Error += l.estimate * f.Size
	return f
}
