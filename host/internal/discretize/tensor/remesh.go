package tensor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/legendre"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// These choose the next mesh. All are fitted.
const (
	// An element whose ratio is below smoothRatio gains orderStep nodes, as far as there are polynomials. Any other is halved.
	smoothRatio, orderStep = 0.1, 4
	// One is refined if it has 1 / markedShare of the largest error. An end moves out by widening times the window.
	markedShare, widening = 30, 0.25
	// So many meshes are tried, none with more than maxMeshNodes. The first slowRounds show no trend.
	maxMeshRounds, maxMeshNodes, slowRounds = 24, 50_000, 3
)

func (m *mesh) Refine(ctx context.Context, goals []discretize.Goal, excess float64) (discretize.Discretization, error) {
	if len(goals) == 0 || excess > 0 && excess <= 1 {
		return nil, nil
	}
	v, next := goals[0].Of.(*visits), m.progress
	next.rounds, next.longest, next.margin = m.rounds+1, max(1, largest(m.times)), m.margin*lists.Clamp(2*excess, 1, markov.TwoDigits)
	// The function whose sum is asked for is the sum of the rewards, or 1.
	axes, summed, sum := slices.Clone(m.axes), make([]float64, len(m.one)), m.times
	for _, goal := range goals {
		if goal.Aim == discretize.Expectation {
			floats.Add(summed, m.Project(goal.F))
			for j := range axes {
				if breaks := v.breaksAcross(goal.F, j); len(breaks) <= mostCuts {
					axes[j] = axes[j].cutAt(breaks)
				}
			}
		}
	}
	size := cmp.Or(v.Source, 1) + math.Abs(floats.Sum(v.Measure))
	if v.ending != nil {
		size, sum, summed = v.probability(), v.ending, m.op.ended
	} else if largest(summed) > 0 && markov.Finite(largest(summed)) {
		size, sum = math.Abs(vec.Dot(v.Measure, lists.Map(summed, math.Abs))), v.Resolvent.Poisson(ctx, summed, 0)
	} else {
		summed = m.one
	}
	budget := 1.0
	if target := m.Tolerance * size / next.margin; meshSize(axes) == meshSize(m.axes) {
		// An error that is far off, and falls slowly, is worth only a small budget. One that rises, as when the chain drifts off, is worth none.
		if next.excess = (totalOf(v.errors(sum, summed)) + floats.Sum(v.beyond(sum))) / target; m.rounds > slowRounds && !v.short && next.excess > max(trendExcess, m.excess/markov.Digit) {
			if budget = smallBudget * smallBudget; next.excess > m.excess || floats.Sum(v.beyond(sum)) > size {
				budget = 0
			}
		}
		if axes = v.adapted(sum, summed, target); meshSize(axes) == meshSize(m.axes) && !(excess > 1 && next.longest > 2*m.longest) {
			return m.withFinerRule(ctx, sum, target)
		}
	}
	if growth := meshSize(axes) / meshSize(m.axes); next.rounds > maxMeshRounds || meshSize(axes) > maxMeshNodes || m.op.work*growth*growth > budget*maxWork || m.op.stored*growth*math.Sqrt(growth) > budget*maxStored {
		return nil, markov.Diagnose(markov.Exhausted, "a mesh that does much better than this one of %s nodes would take too long", m)
	}
	finer, err := m.newMesh(ctx, axes, next)
	if errors.Is(err, markov.OutOfMemory) {
		return nil, markov.Diagnose(markov.Exhausted, "%w", err)
	} else if err != nil {
		return nil, fmt.Errorf("on a mesh of %s nodes: %w", finer, err)
	}
	return finer, nil
}

// breaksAcross returns the places on an axis at which f has a break whatever the other axes are, as far as two lines show.
func (m *mesh) breaksAcross(f markov.Func, j int) []float64 {
	on := func(share float64) []float64 {
		return f.Features(m.line(j, lists.Map(m.axes, func(ax elementAxis) float64 { return ax.ends()[0] + share*(ax.ends()[1]-ax.ends()[0]) }))).Breaks
	}
	others := on(1 - offCentre/2)
	return lists.Filter(on(offCentre), func(u float64) bool { return slices.Contains(others, u) })
}

func meshSize(axes []elementAxis) float64 {
	return floats.Prod(lists.Map(axes, func(ax elementAxis) float64 { nodes, _ := ax.rule(); return float64(len(nodes)) }))
}

// adapted returns the axes with the elements refined and the ends moved that keep the error of a sum above the target.
func (v *visits) adapted(u, f []float64, target float64) []elementAxis {
	errors, beyond := v.errors(u, f), v.beyond(u)
	all := append(lists.Map(slices.Concat(errors...), func(e elementError) float64 { return e.size }), beyond...)
	if !(floats.Sum(all) > target) {
		return v.axes
	}
	marked := max(target/float64(len(all)), slices.Max(all)/markedShare)
	return lists.Map(lists.Range(len(v.axes)), func(j int) elementAxis {
		ax, ends := elementAxis{atoms: v.axes[j].atoms}, v.axes[j].ends()
		for k, e := range v.axes[j].elements {
			switch mid := e.lo/2 + e.hi/2; {
			case errors[j][k].size < marked:
				ax.elements = append(ax.elements, e)
			case errors[j][k].ratio < smoothRatio && e.order < legendre.Order:
				ax.elements = append(ax.elements, element{e.lo, e.hi, e.order + orderStep})
			default:
				order := max(firstOrder, e.order-orderStep)
				ax.elements = append(ax.elements, element{e.lo, mid, order}, element{mid, e.hi, order})
			}
		}
		for side, end := range ends {
			distance, count := widening*(ends[1]-ends[0]), 1
			if v.drifts(2*j + side) {
				count = int(math.Ceil(2 * distance / v.stride(j)))
				distance = v.stride(j)
			}
			for ; count > 0 && beyond[2*j+side] >= target/float64(len(all)) && v.beyondBy(j, side, end, distance) != end; count-- {
				further := v.beyondBy(j, side, end, distance)
				ax.elements, end = slices.Insert(ax.elements, side*len(ax.elements), element{min(end, further), max(end, further), firstOrder}), further
			}
		}
		return ax.cutAt(v.breaks(j))
	})
}
