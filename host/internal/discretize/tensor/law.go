package tensor

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
)

// A law is a verified approximation. It takes means with an error of their own: a function
// that grows in the tails feels more than the L1 error, and a smooth one less.
type law struct {
	*approximation
	// companions are the law on coarser grids with other nodes. Its distance from them counts margin times.
	companions []density
	margin     float64
	// estimate is the L1 error in all, noise the part that no companion can show, and truncated the window's part.
	estimate, noise, truncated float64

	// coordinates holds each coordinate of the state at each node, and marginals the law of each.
	coordinates [][]float64
	marginals   []*marginal.Law
	// gaps holds the masses less those of each companion.
	gaps [][]float64
	// leaks is the mass that the law may lack around each node, because paths leave the grid there.
	leaks  []float64
	trails []trail
	// typicalDensity is that of a law spread evenly over two standard deviations to each side.
	typicalDensity float64
}

func (in *law) prepare(ctx context.Context) (err error) {
	in.coordinates, in.marginals, in.leaks = in.states(), lists.Map(lists.Range(len(in.axes)), in.marginal), lists.Map(in.image, math.Abs)
	in.gaps = lists.Map(in.companions, func(other density) []float64 { return lists.Plus(in.masses, -1, other.on(in.grid).masses) })
	sides := len(in.op.outside) / len(in.active)
	for row, k := range in.active {
		in.leaks[k] = math.Abs(in.masses[k]) * floats.Norm(in.op.outside[row*sides:][:sides], 1)
	}
	floats.Scale(in.amplification, in.leaks)
	in.typicalDensity = 1 / math.Sqrt(in.Survey.Covariance.Det()) / math.Pow(4, float64(len(in.axes)))
	in.trails, err = in.findTrails(ctx)
	return err
}

// A tail is judged over shells that start coreWidths from the centre, and each reach marginalGrowth times as far as the last.
const (
	coreWidths     = 4
	marginalGrowth = 2
)

// marginal returns the law of one coordinate, with the gap to the companions' as its error.
func (in *law) marginal(i int) *marginal.Law {
	m := in.density().project(i)
	own := m.law(max(in.Tolerance, in.estimate) / 300)
	heavy := slices.ContainsFunc(lists.Range(len(in.axes)), func(a int) bool { return in.Back[i][a] != 0 && in.axes[a].stretch > 0 })
	shellEdges := shellEdgesOf(own)
	if heavy {
		own = m.on(lists.Distinct(own.Edges(), shellEdges[0], shellEdges[1])...)
	}
	out := &marginal.Law{Measure: own, Noise: in.noise, PanelErrors: make([]float64, len(own.Panels))}
	for _, other := range in.companions {
		out.Companion = other.project(i).on(own.Edges()...)
		for k, p := range own.Panels {
			gap, theirs := p.Moments(), out.Companion.Panels[k].Moments()
			floats.Sub(gap[:], theirs[:])
			out.PanelErrors[k] = max(out.PanelErrors[k], in.margin*legendre.Norm(&gap)+p.Decay().Error)
		}
	}
	out.L1 = max(in.estimate, floats.Sum(out.PanelErrors))
	lo, hi := own.Window()
	for side, limit := range in.Survey.Coordinates[i].Limits {
		out.Tails[side] = marginal.Tail{Open: !markov.Finite(limit), Heavy: heavy, Growth: marginalGrowth, Escaped: math.Inf(1), Outer: [2]float64{lo, hi}[side]}
		if !heavy {
			out.Tails[side].Escaped = in.truncated
		}
	}
	out.SetShells(shellEdges)
	return out
}

// shellEdgesOf returns where the shells of each tail start, from the core outward.
func shellEdgesOf(law *piecewise.Law) (edges [2][]float64) {
	centre, scale := law.Scales()
	lo, hi := law.Window()
	for side, sign := range [2]float64{-1, 1} {
		for reach := sign * coreWidths * scale; lo < centre+reach && centre+reach < hi; reach *= marginalGrowth {
			edges[side] = append(edges[side], centre+reach)
		}
	}
	return edges
}

// heaviest returns the smaller tail index. Its value is NaN if neither tail is a power.
func heaviest(l *marginal.Law) markov.Figure {
	lower, upper := l.Tails[0].Index(), l.Tails[1].Index()
	if upper.Value < lower.Value || math.IsNaN(lower.Value) {
		return upper
	}
	return lower
}

func (in *law) Dimension() int                          { return len(in.axes) }
func (in *law) Error() float64                          { return in.estimate }
func (in *law) Quantile(i int, p float64) markov.Figure { return in.marginals[i].Quantile(0, p) }
func (in *law) Table(i int) *result.Grid                { return in.marginals[i].Table(0) }

func (in *law) Summary(i int) markov.Summary {
	own := in.marginals[i]
	s := markov.Summary{Error: own.L1, Powers: in.powers(i), Atoms: own.Measure.Atoms, TailIndex: [2]markov.Figure{own.Tails[0].Index(), own.Tails[1].Index()}}
	s.Centre, s.Scale = own.Measure.Scales()
	return s
}

func (in *law) CDF(ctx context.Context, x []float64) markov.Figure {
	f := in.Expect(ctx, markov.Orthant(x))
	f.Size = 1
	return f
}

// Density takes its error from the companions.
func (in *law) Density(x []float64) markov.Figure {
	reach := lists.Clamp(math.Pow(in.estimate, 0.25), 1e-4, 0.01)
	value := in.density().at(x, reach)
	f := markov.Figure{Value: max(0, value), Size: max(value, in.typicalDensity)}
	for _, other := range in.companions {
		f.Error = max(f.Error, in.margin*math.Abs(other.at(x, 2*reach)-value))
	}
	return f
}

// JointTable covers the body of the two coordinates' laws.
func (in *law) JointTable(pair [2]int) result.Joint {
	points := lists.Map(pair[:], func(i int) []float64 {
		own := in.marginals[i].Measure
		centre, scale := own.Scales()
		// The middles of cells stay clear of the ends of the state space, where the density may jump or be infinite.
		return lists.Midpoints(floats.Span(make([]float64, jointPoints+1), max(own.Quantile(1e-4), centre-8*scale), min(own.Quantile(1-1e-4), centre+8*scale)))
	})
	joint := in.density().joint(pair, points[0], points[1])
	for i, row := range joint.Density {
		joint.Density[i] = lists.Map(row, func(v float64) float64 { return max(0, v) })
	}
	return joint
}
