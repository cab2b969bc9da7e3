package minorant

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/marginal"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/markov/piecewise"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// A histogram is the scheme's result in the plane: a mass in each box, and the defect on the anchor.
type histogram struct {
	measured
	*boxes
	masses, densities []float64
	// nodes stand for the histogram in integrals: a Gauss rule on each box, and last the anchor.
	nodes []node
}

type node struct {
	x          []float64
	mass, area float64
}

// gaussNodes along each side of a box integrate the first four moments exactly.
const gaussNodes = 3

func (b *boxes) Examine(ctx context.Context, s discretize.Solution) (_ discretize.Approximation, err error) {
	h := &histogram{boxes: b}
	if h.notes, err = b.polish(ctx, s); err != nil {
		return nil, err
	}
	h.masses = b.push(s.Measure)
	h.defect = max(0, 1-floats.Sum(h.masses))
	ts, weights := quad.Gauss(gaussNodes)
	for k, image := range b.push(h.masses) {
		corner, sides := b.box(k)
		area := sides[0] * sides[1]
		h.densities, h.invariance = append(h.densities, h.masses[k]/area), max(h.invariance, math.Abs(h.masses[k]-image)/area)
		for m, s := range ts {
			for n, t := range ts {
				share := weights[m] * weights[n] / 4
				h.nodes = append(h.nodes, node{[]float64{corner[0] + sides[0]*(1+s)/2, corner[1] + sides[1]*(1+t)/2}, share * h.masses[k], share * area})
			}
		}
	}
	h.nodes = append(h.nodes, node{x: b.anchorAt, mass: h.defect})
	return h, nil
}

// Verify measures the L1 distance to the reference, with the mass that it has outside the window.
func (h *histogram) Verify(context.Context, []discretize.Goal) (markov.Law, error) {
	var distance, inside float64
	for _, n := range h.nodes {
		truth := h.truth.Density(n.x).Value * n.area
		distance, inside = distance+math.Abs(n.mass-truth), inside+truth
	}
	h.l1 = min(markov.Unrelated, kinkMargin*(distance+math.Abs(1-inside))+h.truth.Error())
	return h, nil
}

func (h *histogram) Remarks([]float64) markov.Notes {
	notes := h.notes
	if h.l1 > largeError {
		notes.Warn(markov.Advice, `the L1 error is %.2g, and falls only in proportion to the mesh: use more cells, or method "adaptive"`, h.l1)
	}
	return notes
}

func (*histogram) Dimension() int { return 2 }

// mean returns that of a function, which need not be defined where there is no mass.
func (h *histogram) mean(f func(x ...float64) float64) markov.Figure {
	mean := 0.0
	for _, n := range h.nodes {
		if n.mass > leastEntry {
			mean += n.mass * f(n.x...)
		}
	}
	return exact(mean)
}

func (h *histogram) Expect(_ context.Context, f markov.Func) markov.Figure { return h.mean(f.At) }

func (h *histogram) Covariance(_ [2]int, means []float64) markov.Figure {
	return h.mean(func(x ...float64) float64 { return (x[0] - means[0]) * (x[1] - means[1]) })
}

func (h *histogram) marginal(i int) *piecewise.Law {
	law := piecewise.Zero(h.edges[i])
	law.Atoms = []markov.Atom{{X: h.anchorAt[i], Mass: h.defect}}
	for k, mass := range h.masses {
		law.Panels[[2]int{k / h.count(1), k % h.count(1)}[i]].AddMoments(&legendre.Block{mass})
	}
	return law
}

func (h *histogram) Summary(i int) markov.Summary {
	law := h.marginal(i)
	s := markov.Summary{Error: h.l1, Atoms: law.Atoms, TailIndex: noTails}
	s.Centre, s.Scale = law.Scales()
	for k := range s.Powers {
		s.Powers[k] = h.mean(markov.Power{Coordinate: i, Degree: k + 1, Centre: s.Centre, Scale: s.Scale}.At)
	}
	return s
}

func (h *histogram) Quantile(i int, p float64) markov.Figure { return exact(h.marginal(i).Quantile(p)) }

func (h *histogram) MeanDifference(_ context.Context, i int) markov.Figure {
	return h.marginal(i).MeanDifference(i, 0, func(f markov.Func) markov.Figure { return h.mean(f.At) })
}

func (h *histogram) Density(x []float64) markov.Figure {
	if k := h.find(x); k >= 0 {
		return exact(h.densities[k])
	}
	return exact(0)
}

func (h *histogram) CDF(_ context.Context, x []float64) markov.Figure {
	below := h.defect * markov.Orthant(x).At(h.anchorAt...)
	for k, mass := range h.masses {
		corner, sides := h.box(k)
		for i := range corner {
			mass *= max(0, min(1, (x[i]-corner[i])/sides[i]))
		}
		below += mass
	}
	return exact(below)
}

func (h *histogram) Table(i int) *result.Grid {
	return marginal.Tabulate(h.marginal(i), lists.Midpoints(h.edges[i]))
}

func (h *histogram) JointTable(pair [2]int) result.Joint {
	return result.Joint{Coordinates: pair, X: lists.Midpoints(h.edges[0]), Y: lists.Midpoints(h.edges[1]), Density: slices.Collect(slices.Chunk(h.densities, h.count(1)))}
}
