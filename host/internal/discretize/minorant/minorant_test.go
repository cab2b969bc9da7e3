package minorant_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic-project/ergodic/host/internal/analysis/describe"
	"github.com/ergodic-project/ergodic/host/internal/analysis/stationary"
	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/discretizetest"
	"github.com/ergodic-project/ergodic/host/internal/discretize/minorant"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
)

var exactly = describe.Request{Tolerance: math.Inf(1)}

func reference(t *testing.T, methods []discretize.Method) markov.Law {
	return markovtest.Must(stationary.Solve(t.Context(), methods, describe.Request{Tolerance: 1e-7}, 0)).Law
}

func even(lo, hi float64, cells int) []float64 { return floats.Span(make([]float64, cells+1), lo, hi) }

// checkEntries compares columns and rows of B with those of the matrix Q, which closed forms give, and its lost mass on the anchor.
func checkEntries(t *testing.T, d discretize.Discretization, anchor int, q func(i, j int) float64, rowSum func(i int) float64) {
	all := lists.Range(len(d.One()))
	entry := func(i, j int) float64 {
		if j == anchor {
			return q(i, j) + 1 - rowSum(i)
		}
		return q(i, j)
	}
	for _, k := range []int{0, len(all) / 3, anchor, anchor + 1, len(all) - 1} {
		unit := make([]float64, len(all))
		unit[k] = 1
		markovtest.AllNear(t, fmt.Sprint("row ", k), d.Push(unit), lists.Map(all, func(j int) float64 { return entry(k, j) }), 1e-11)
		markovtest.AllNear(t, fmt.Sprint("column ", k), d.Pull(unit), lists.Map(all, func(i int) float64 { return entry(i, k) }), 1e-11)
	}
}

func TestConformanceOnTheLine(t *testing.T) {
	const slope, shift, sd = -0.6, 0.4, 0.8
	k := markovtest.AR1(slope, shift, sd)
	line := minorant.NewLine(minorant.Model{Kernel: k, Anchor: []float64{0.2501}}, reference(t, discretizetest.Panels(k)))
	for name, edges := range map[string][]float64{
		"a convolution":                  even(-6, 6, 1500),
		"a convolution on several cores": even(-6, 6, 4000),
		"bands":                          lists.Map(even(-2.5, 2.5, 700), math.Sinh),
	} {
		t.Run(name, func(t *testing.T) {
			d := markovtest.Must(line.On(edges)(t.Context(), discretize.Scope{}))
			if err := discretizetest.Check(t.Context(), d, discretizetest.ForAR1(slope, shift, sd, 1).Within(0.015, 1e-12, 0)); err != nil {
				t.Error(err)
			}
			mass := func(i int, lo, hi float64) float64 {
				return markovtest.Overlap(k.Step(edges[i], 0), k.Step(edges[i+1], 0), lo, hi)
			}
			anchor, _ := slices.BinarySearch(edges, 0.2501)
			checkEntries(t, d, anchor-1, func(i, j int) float64 { return mass(i, edges[j], edges[j+1]) }, func(i int) float64 { return mass(i, edges[0], edges[len(edges)-1]) })
		})
	}
}

func TestAFixedAtomStaysInItsCell(t *testing.T) {
	k, edges := markovtest.CUSUM(0.5), even(0, 12, 120)
	line := minorant.NewLine(minorant.Model{Kernel: k, Anchor: []float64{1.05}}, reference(t, discretizetest.Panels(k)))
	mass := func(i int, lo, hi float64) float64 {
		low, high := k.Step(edges[i], 0), k.Step(edges[i+1], 0)
		if lo == 0 {
			return high.Below(0) + markovtest.Overlap(low, high, lo, hi)
		}
		return markovtest.Overlap(low, high, lo, hi)
	}
	checkEntries(t, markovtest.Must(line.On(edges)(t.Context(), discretize.Scope{})), 10,
		func(i, j int) float64 { return mass(i, edges[j], edges[j+1]) }, func(i int) float64 { return mass(i, 0, 12) })
}

// A step of slope ρ and spread σ loses ρ·mesh / (σ√2π) to first order, whatever the cell.
func TestTheDefectAndTheErrorOnTheLine(t *testing.T) {
	k, truth := markovtest.AR1(0.6, 0, 0.8), markovtest.Normal{SD: 1}
	line := minorant.NewLine(minorant.Model{Kernel: k}, reference(t, discretizetest.Panels(k)))
	for _, cells := range []int{140, 1400} {
		law := markovtest.Must(stationary.Solve(t.Context(), []discretize.Method{line.On(even(-7, 7, cells))}, exactly, 0)).Law.(*minorant.LineLaw)
		mesh := 14 / float64(cells)
		markovtest.Near(t, "the defect", law.Defect(), 2*truth.Mass(0, 0.6*mesh/2/0.8), 1e-9)
		distance := law.Defect()
		for _, x := range lists.Midpoints(even(-7, 7, 5000)) {
			distance += math.Abs(law.Density([]float64{x}).Value-truth.Density(x)) * 14 / 5000
		}
		markovtest.Covers(t, "the L1 distance", distance, law.Error(), 0, 1.1*distance)
		if notes := law.Remarks(nil); notes.Warnings != nil || notes.Misses != nil {
			t.Errorf("%d cells draw %v", cells, notes)
		}
	}
	narrow := markovtest.Must(stationary.Solve(t.Context(), []discretize.Method{line.On(even(-2, 2, 400))}, exactly, 0)).Law.(*minorant.LineLaw)
	markovtest.Near(t, "the mass outside a narrow window", narrow.Outside, 2*truth.Above(2), 1e-7)
	if notes := narrow.Remarks(nil); !notes.Has(markov.Advice) {
		t.Error("a narrow window draws no advice")
	}
}

// Independent draws lose nothing to the infimum, so the law is the normal one on the window, and the rest on the anchor.
func TestTheFiguresOnTheLine(t *testing.T) {
	k, z := markovtest.AR1(0, 0, 1), markovtest.Normal{SD: 1}
	line := minorant.NewLine(minorant.Model{Kernel: k, Anchor: []float64{0.5}}, reference(t, discretizetest.Panels(k)))
	law := markovtest.Must(stationary.Solve(t.Context(), []discretize.Method{line.On(even(-2, 3, 80))}, exactly, 0)).Law.(*minorant.LineLaw)
	inside := z.Moments(-2, 3)
	cdf := func(x float64) float64 { return z.Mass(-2, x) + (1-inside[0])*(1-markov.Orthant{0.499}.At(x)) }
	markovtest.Near(t, "the CDF", law.CDF(t.Context(), []float64{1.01}).Value, cdf(1.01), 1e-12)
	markovtest.Near(t, "a quantile", law.Quantile(0, cdf(-0.3)).Value, -0.3, 1e-11)
	markovtest.Near(t, "a quantile within the defect", law.Quantile(0, cdf(0.5)-0.01).Value, 0.5, 0)
	markovtest.Near(t, "the mean square", law.Expect(t.Context(), markov.Power{Degree: 2, Scale: 1}).Value, inside[2]+(1-inside[0])/4, 1e-12)
	table := law.Table(0)
	markovtest.AllNear(t, "the table's CDF", table.CDF, lists.Map(table.X, cdf), 1e-12)
	matrix, _ := law.Matrix(t.Context())
	markovtest.AllNear(t, "the first row of the matrix", matrix.Values[:matrix.RowStart[1]], lists.Map(lists.Range(80), func(j int) float64 {
		if j == 40 {
			return z.Mass(table.X[j], table.X[j+1]) + 1 - inside[0]
		}
		return z.Mass(table.X[j], table.X[j+1])
	}), 1e-12)
}

func TestConformanceInThePlane(t *testing.T) {
	const cells = 30
	k := markovtest.NewVAR(small.Diagonal([]float64{0.4, -0.2}), nil, markovtest.Normal{Mean: 0.3, SD: 0.9}, markovtest.Normal{SD: 1})
	edges, whole := even(-4.5, 4.5, cells), [2]float64{math.Inf(-1), math.Inf(1)}
	m := minorant.Model{Kernel: k, Partition: markovtest.Even{Lo: -4.5, Hi: 4.5, Cells: cells}, Anchor: []float64{0.5, -0.1}}
	d := markovtest.Must(m.Plane(reference(t, discretizetest.Tensor(k)), [][2]float64{whole, whole})(t.Context(), discretize.Scope{}))
	if err := discretizetest.Check(t.Context(), d, discretizetest.ForVAR(k, 1.05, -0.75).Within(0.2, 1e-12, 0)); err != nil {
		t.Error(err)
	}
	mass := func(box int, lo, hi [2]float64) float64 {
		low, high := k.Shocks([]float64{edges[box/cells], edges[box%cells]}), k.Shocks([]float64{edges[box/cells+1], edges[box%cells+1]})
		return markovtest.Overlap(low[0], high[0], lo[0], hi[0]) * markovtest.Overlap(low[1], high[1], lo[1], hi[1])
	}
	rowSum := func(i int) float64 { return mass(i, [2]float64{-4.5, -4.5}, [2]float64{4.5, 4.5}) }
	checkEntries(t, d, 16*cells+14, func(i, j int) float64 {
		return mass(i, [2]float64{edges[j/cells], edges[j%cells]}, [2]float64{edges[j/cells+1], edges[j%cells+1]})
	}, rowSum)

	solved := markovtest.Must(stationary.Solve(t.Context(), []discretize.Method{discretize.Is(d)}, exactly, 0))
	law := solved.Law.(minorant.Law)
	markovtest.Near(t, "the defect", law.Defect(), 1-floats.Dot(solved.Solution.Measure, lists.Map(lists.Range(cells*cells), rowSum)), 1e-10)
	distance, first, second := law.Defect(), markovtest.Normal{Mean: 0.5, SD: 0.9 / math.Sqrt(0.84)}, markovtest.Normal{SD: 1 / math.Sqrt(0.96)}
	for _, x := range lists.Product(slices.Repeat([][]float64{lists.Midpoints(even(-6, 6, 240))}, 2)) {
		distance += math.Abs(law.Density(x).Value-first.Density(x[0])*second.Density(x[1])) * 0.05 * 0.05
	}
	markovtest.Covers(t, "the L1 distance", distance, law.Error(), 0, 1.1*distance)
}
