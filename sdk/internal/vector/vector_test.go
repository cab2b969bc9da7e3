package vector

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/quad"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const correlation = 0.6

func prepared(t testing.TB, c *Chain) *Chain {
	t.Helper()
	c.Dimension = 2
	if err := c.Prepare(); err != nil {
		t.Fatal(err)
	}
	return c
}

// byDensity and byShocks are one chain: x' = x/2 plus normal noise of unit variances and the correlation above.
func byDensity(t testing.TB) *Chain {
	return prepared(t, &Chain{Density: func(x, y []float64) float64 {
		a, b, rest := y[0]-x[0]/2, y[1]-x[1]/2, 1-correlation*correlation
		return math.Exp(-(a*a-2*correlation*a*b+b*b)/(2*rest)) / (2 * math.Pi * math.Sqrt(rest))
	}})
}

func byShocks(t testing.TB) *Chain {
	return prepared(t, &Chain{Loadings: [][]float64{{1, 0}, {correlation, 0.8}}, Moves: []Move{Independent(func(next []dist.Law, x []float64) {
		next[0], next[1] = dist.Normal(x[0]/2, 1), dist.Normal((x[1]-correlation*x[0])/2/0.8, 1)
	})}})
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.17g, want %.17g within %g", what, got, want, tolerance)
	}
}

// expand appends each row of a message as a full matrix of the given size.
func expand(all *[][][]float64, size int) func(*wire.VectorRows) error {
	return func(r *wire.VectorRows) error {
		var factors [][]float64
		values := r.GetValues()
		for i, first := range r.GetFirsts() {
			factor := make([]float64, size)
			values = values[copy(factor[first:], values[:r.GetLengths()[i]]):]
			factors = append(factors, factor)
		}
		indices := r.GetFactors()
		for _, terms := range r.GetTerms() {
			row := make([][]float64, size)
			for i := range row {
				row[i] = make([]float64, size)
				for k := range terms {
					for j, v := range factors[indices[2*k+1]] {
						row[i][j] += factors[indices[2*k]][i] * v
					}
				}
			}
			*all, indices = append(*all, row), indices[2*terms:]
		}
		return nil
	}
}

// monomials has the test functions 1, u and u² on [-20, 20].
func monomials() *wire.TestAxis {
	const half = 20
	coefficients := make([]float64, 3*16)
	copy(coefficients, []float64{1, 0, half * half / 3.0, 0, half, 0, 0, 0, 2 * half * half / 3.0})
	return &wire.TestAxis{Size: 3, Panels: []*wire.TestPanel{{Lower: -half, Upper: half, Coefficients: coefficients}}}
}

func TestRowsOfShocksHoldTheirMoments(t *testing.T) {
	skewed := prepared(t, &Chain{Moves: []Move{Independent(func(next []dist.Law, x []float64) {
		next[0], next[1] = dist.Uniform(0, 6).Affine(x[0], -1), dist.Point(x[1])
	})}})
	for name, c := range map[string]struct {
		chain *Chain
		frame []float64
		want  [2][3]float64
	}{
		// This frame undoes the loadings.
		"normal": {byShocks(t), []float64{1, 0, -correlation / 0.8, 1 / 0.8}, [2][3]float64{{1, 1, 2}, {1, -2, 5}}},
		"skewed": {skewed, []float64{1, 0, 0, 1}, [2][3]float64{{1, -1, 4}, {1, -2, 4}}},
	} {
		var rows [][][]float64
		request := &wire.VectorProjectRequest{States: []float64{2, -2}, Frame: c.frame, Origin: []float64{0, 0}, Axes: []*wire.TestAxis{monomials(), monomials()}}
		if err := c.chain.Project(t.Context(), request, expand(&rows, 3)); err != nil {
			t.Fatal(err)
		}
		for i, line := range rows[0] {
			for j, got := range line {
				near(t, name, got, c.want[0][i]*c.want[1][j], 1e-10)
			}
		}
	}
}

func TestEntanglementIsTheCovariance(t *testing.T) {
	request := &wire.VectorProjectRequest{States: []float64{0, 0}, Frame: []float64{1, 0, 0, 1}, Origin: []float64{0, 0}, Axes: []*wire.TestAxis{monomials(), monomials()}}
	got := math.NaN()
	if err := byShocks(t).Project(t.Context(), request, func(r *wire.VectorRows) error { got = r.GetEntanglement(); return nil }); err != nil {
		t.Fatal(err)
	}
	near(t, "the entanglement", got, correlation, 1e-15)
}

func gridRequest(states ...float64) *wire.VectorProjectRequest {
	const size, half = 96, 20
	nodes, weights := quad.Gauss(size)
	for i := range nodes {
		nodes[i], weights[i] = half*nodes[i], half*weights[i]
	}
	axis := &wire.TestAxis{Size: size, Nodes: nodes, Weights: weights}
	return &wire.VectorProjectRequest{States: states, Frame: []float64{2, 0, 0, 2}, Origin: []float64{0, 0}, Axes: []*wire.TestAxis{axis, axis}}
}

func TestRowOfADensityHoldsItsMoments(t *testing.T) {
	var rows [][][]float64
	request := gridRequest(2, -2)
	nodes := request.GetAxes()[0].GetNodes()
	if err := byDensity(t).Project(t.Context(), request, expand(&rows, len(nodes))); err != nil {
		t.Fatal(err)
	}
	var mass, product float64
	for i, line := range rows[0] {
		for j, p := range line {
			mass, product = mass+p, product+p*nodes[i]/2*nodes[j]/2
		}
	}
	near(t, "the mass", mass, 1, 1e-12)
	near(t, "E y0·y1", product, correlation-1, 1e-11)
}

func TestBoxesHoldTheInfimum(t *testing.T) {
	edges := &wire.Points{}
	for i := -12.0; i <= 12; i++ {
		edges.At = append(edges.At, i/2)
	}
	n := len(edges.GetAt()) - 1
	nodes := [2]float64{(1 - 1/math.Sqrt(3)) / 4, (1 + 1/math.Sqrt(3)) / 4}
	// From the box [0, 1/2)² to itself, by the two-point Gauss rule on the least density from the corners.
	want, density := 0.0, byDensity(t).Density
	for k := range 4 {
		y := []float64{nodes[k/2], nodes[k%2]}
		want += min(density([]float64{0, 0}, y), density([]float64{0, 0.5}, y), density([]float64{0.5, 0}, y), density([]float64{0.5, 0.5}, y)) / 16
	}
	for _, c := range []*Chain{byDensity(t), byShocks(t)} {
		var rows [][][]float64
		if err := c.Minorize(t.Context(), &wire.BoxRequest{Edges: []*wire.Points{edges, edges}, Parts: 1}, expand(&rows, n)); err != nil {
			t.Fatal(err)
		}
		near(t, "the entry", rows[n/2*n+n/2][n/2][n/2], want, 1e-14)
	}
}

func TestDrawsHaveTheCovariance(t *testing.T) {
	const draws = 2000
	for name, c := range map[string]*Chain{"slice sampling": byDensity(t), "shocks": byShocks(t)} {
		random, mean, product := rand.New(rand.NewPCG(1, 2)), 0.0, 0.0
		for range draws {
			state := []float64{8, -4}
			if _, err := c.Step(random, 0, state); err != nil {
				t.Fatal(err)
			}
			mean, product = mean+state[0]/draws, product+(state[0]-4)*(state[1]+2)/draws
		}
		near(t, name+": the mean", mean, 4, 5/math.Sqrt(draws))
		near(t, name+": the covariance", product, correlation, 5*math.Sqrt((1+correlation*correlation)/draws))
	}
}

func TestLoadingsMustBeInvertibleInAnyUnits(t *testing.T) {
	if err := (&Chain{Dimension: 2, Loadings: [][]float64{{1, 2}, {2, 4}}}).Prepare(); err == nil {
		t.Error("singular loadings were accepted")
	}
	prepared(t, &Chain{Loadings: [][]float64{{1, 0}, {1e20, 1}}})
}

func BenchmarkDensityRows(b *testing.B) {
	c, request := byDensity(b), gridRequest(2, -2, 0, 1, 1, 1, 3, 0)
	for b.Loop() {
		if err := c.Project(b.Context(), request, func(*wire.VectorRows) error { return nil }); err != nil {
			b.Fatal(err)
		}
	}
}
