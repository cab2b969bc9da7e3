package vector_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host/result"
)

func boxes(reach float64, cells int, anchor string) string {
	return block(`method "minorant"`, anchor) + block(`partition "uniform"`, fmt.Sprintf("lower = %g; upper = %g; cells = %d", -reach, reach, cells))
}

// trueDistance integrates the gap between a histogram on square boxes and a density.
func trueDistance(m result.Model, truth func(x, y float64) float64) float64 {
	const parts = 8
	joint, distance, inside := m.Joints[0], *m.Defect, 0.0
	side := (joint.X[1] - joint.X[0]) / parts
	for i := range parts * len(joint.X) {
		for j := range parts * len(joint.Y) {
			p := truth(joint.X[0]+side*(float64(i-parts/2)+0.5), joint.Y[0]+side*(float64(j-parts/2)+0.5))
			distance, inside = distance+math.Abs(joint.Density[i/parts][j/parts]-p)*side*side, inside+p*side*side
		}
	}
	return distance + 1 - inside
}

func TestTheMinorantOnBoxesIsOfFirstOrder(t *testing.T) {
	t.Parallel()
	l := linear{slope: [][]float64{{0.4, 0.1}, {-0.1, 0.3}}, noise: [][]float64{{1, 0.3}, {0.3, 1}}}
	mean, covariance := l.moments()
	var before, defectBefore float64
	for _, cells := range []int{12, 24, 48} {
		m := solve(t, l.kernel(), boxes(4.5, cells, ""), block(`minimizer "endpoints"`, ""))
		distance := trueDistance(m, binormal(mean, covariance, [2]int{0, 1}))
		near(t, "the estimate over the error", m.ErrorEstimate/result.Number(distance), 1.05, 0.05)
		if before > 0 {
			near(t, "the order of the error", math.Log2(before/distance), 1, 0.15)
			near(t, "the order of the defect", math.Log2(defectBefore / *m.Defect), 1, 0.15)
		}
		before, defectBefore = distance, *m.Defect
	}
}

// For independent coordinates the infimum over a box is the product of those over its sides, which lie at their ends.
func TestTheMinorantMatchesTheSchemeWrittenOut(t *testing.T) {
	t.Parallel()
	const n, reach, side = 16, 4.0, 0.5
	edge := func(k int) float64 { return -reach + side*float64(k) }
	line := mat.NewDense(n, n, nil)
	line.Apply(func(i, j int, _ float64) float64 {
		return quad.Fixed(func(y float64) float64 {
			return min(distuv.UnitNormal.Prob(y-0.5*edge(i)), distuv.UnitNormal.Prob(y-0.5*edge(i+1)))
		}, edge(j), edge(j+1), 200, nil, 0)
	}, line)
	var q mat.Dense
	q.Kronecker(line, line)
	// The anchor (1, -0.5) lies on edges, so it belongs to the cells above them.
	anchor, pi, image := 10*n+7, mat.NewVecDense(n*n, nil), mat.NewVecDense(n*n, nil)
	for range 200 {
		pi.CopyVec(image)
		pi.SetVec(anchor, pi.AtVec(anchor)+1-mat.Sum(image))
		image.MulVec(q.T(), pi)
	}
	for _, kernel := range []string{next("normal(0.5 * x[0], 1), normal(0.5 * x[1], 1)"), density("rho = 0.5")} {
		m := solve(t, kernel, boxes(reach, n, "anchor = [1, -0.5]"), block("report", "density_at = [[0.1, 0.1]]; cdf_at = [[9, 9]]; expect = { first = x[0] }"))
		// The rule on each box is not exact at the infimum's kink.
		near(t, "the defect", *m.Defect, 1-mat.Sum(image), 2e-3)
		near(t, "the density", m.DensityAt[0].Value, image.AtVec(8*n+8)/side/side, 1e-3)
		near(t, "the whole mass", m.CDFAt[0].Value, 1, 1e-12)
		want := 1 - mat.Sum(image)
		for k := range n * n {
			want += image.AtVec(k) * (edge(k/n) + side/2)
		}
		near(t, "the mean", m.Mean[0], want, 3e-3)
		near(t, "the same as an expectation", m.Expect["first"], float64(m.Mean[0]), 1e-12)
	}
}

func TestWhatTheMinorantCannotHold(t *testing.T) {
	t.Parallel()
	contains(t, attempt(t, result.Failed, next("normal(0.5 * x[0], 1), x[0]"), boxes(4, 8, "")).Error, "no joint density, which the minorant method needs")
	contains(t, attempt(t, result.Failed, spiral.kernel(), boxes(4, 8, "anchor = [0, 4]")).Error, "outside the partition's window")
}
