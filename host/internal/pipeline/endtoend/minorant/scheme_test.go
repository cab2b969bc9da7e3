package minorant_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/result"
)

// A dense is the scheme as the paper writes it: every entry by brute force, and a dense solve.
type dense struct {
	p      func(x, y float64) float64
	atom   func(x float64) float64 // the mass on 0, if any
	edges  []float64
	anchor float64
	// parts is the number of steps in which a cell is searched for the infimum.
	parts int

	pi []float64
	// y and weights are a fine rule over the window, and rows holds each infimum there.
	y, weights []float64
	rows       [][]float64
}

func (d *dense) infimum(i int, f func(x float64) float64) float64 {
	least := math.Inf(1)
	for k := range d.parts + 1 {
		least = min(least, f(d.edges[i]+(d.edges[i+1]-d.edges[i])*min(1-1e-13, float64(k)/float64(d.parts))))
	}
	return least
}

func (d *dense) cellOf(x float64) int {
	return slices.IndexFunc(d.edges, func(e float64) bool { return e > x+1e-12 }) - 1
}

func (d *dense) solve(t *testing.T) {
	const perCell = 16
	n := len(d.edges) - 1
	for i := range n * perCell / 2 {
		lo, hi := d.edges[2*i/perCell], d.edges[2*i/perCell+1]
		half := (hi - lo) / perCell
		mid := lo + half*float64(2*i%perCell+1)
		d.y, d.weights = append(d.y, mid-half/math.Sqrt(3), mid+half/math.Sqrt(3)), append(d.weights, half, half)
	}
	// π is proportional to the anchor's row of (I - Q)⁻¹.
	a, start := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	start.SetVec(d.cellOf(d.anchor), 1)
	for i := range n {
		row := make([]float64, len(d.y))
		a.Set(i, i, a.At(i, i)+1)
		for k, y := range d.y {
			row[k] = d.infimum(i, func(x float64) float64 { return d.p(x, y) })
			a.Set(k/perCell, i, a.At(k/perCell, i)-d.weights[k]*row[k])
		}
		if d.rows = append(d.rows, row); d.atom != nil {
			a.Set(d.cellOf(0), i, a.At(d.cellOf(0), i)-d.infimum(i, d.atom))
		}
	}
	var pi mat.VecDense
	if err := pi.SolveVec(a, start); err != nil {
		t.Fatal(err)
	}
	pi.ScaleVec(1/mat.Sum(&pi), &pi)
	d.pi = pi.RawVector().Data
}

func (d *dense) density(y float64) (sum float64) {
	for i, weight := range d.pi {
		sum += weight * d.infimum(i, func(x float64) float64 { return d.p(x, y) })
	}
	return sum
}

// integral returns the integral over the window of g(y, density at y).
func (d *dense) integral(g func(y, density float64) float64) (sum float64) {
	for k, y := range d.y {
		density := 0.0
		for i, weight := range d.pi {
			density += weight * d.rows[i][k]
		}
		sum += d.weights[k] * g(y, density)
	}
	return sum
}

func (d *dense) atomMass() (sum float64) {
	for i := 0; d.atom != nil && i < len(d.pi); i++ {
		sum += d.pi[i] * d.infimum(i, d.atom)
	}
	return sum
}

func (d *dense) defect() float64 {
	return 1 - d.atomMass() - d.integral(func(_, density float64) float64 { return density })
}

func (d *dense) expect(f func(float64) float64) float64 {
	return d.integral(func(y, density float64) float64 { return f(y) * density }) + d.atomMass()*f(0) + d.defect()*f(d.anchor)
}

func (d *dense) residual(density []float64) (largest float64) {
	for i, y := range d.edges {
		image := d.atomMass() * d.p(0, y)
		for j, x := range d.edges {
			cell := min(j, len(d.edges)-2)
			image += density[j] * d.p(x, y) * (d.edges[cell+1] - d.edges[cell])
		}
		largest = max(largest, math.Abs(image-density[i]))
	}
	return largest
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func arch(x, y float64) float64 { return normal(y, 0.7*x, math.Sqrt(1+0.2*x*x)) }

var archKernel = block(`kernel "arch1"`, "alpha = 0.7; beta = 1; lambda = 0.2")

func TestEveryFigureMatchesADenseSolve(t *testing.T) {
	autoregression := func(rho float64) func(x, y float64) float64 {
		return func(x, y float64) float64 { return normal(y, rho*x, 1) }
	}
	for name, c := range map[string]struct {
		kernel, partition string
		dense
		// jumps is set where the density jumps on edges, so that its value there is a matter of rounding.
		jumps bool
	}{
		"convolution":    {kernel: gauss(0.8), partition: uniform(-9, 7, 256), dense: dense{p: autoregression(0.8), anchor: 0.5}},
		"negative slope": {kernel: gauss(-0.7), partition: uniform(-6, 6, 240), dense: dense{p: autoregression(-0.7)}},
		"small slope":    {kernel: gauss(0.01), partition: uniform(-3, 3, 210), dense: dense{p: autoregression(0.01)}},
		"elimination":    {kernel: gauss(0.5), partition: uniform(-5, 5, 100), dense: dense{p: autoregression(0.5), anchor: 0.3}},
		"bands":          {kernel: archKernel, partition: uniform(-11, 11, 220), dense: dense{p: arch, anchor: -1}},
		"graded": {
			kernel: block(`kernel "ar1"`, "rho = 0.5; innovation = logistic(0, 1)"), partition: block(`partition "graded"`, "lower = -40; upper = 40; cells = 220; centre = 1; scale = 1"),
			dense: dense{p: func(x, y float64) float64 { return 0.25 / math.Pow(math.Cosh((y-0.5*x)/2), 2) }},
		},
		"kink": {
			kernel: block(`kernel "ar1"`, "rho = 0.5; innovation = laplace(0, 1)"), partition: uniform(-8, 8, 256),
			dense: dense{p: func(x, y float64) float64 { return math.Exp(-math.Abs(y-0.5*x)) / 2 }},
		},
		"jumps in y": {
			kernel: block(`kernel "ar1"`, "rho = 0.5; innovation = uniform(-1, 1)"), partition: uniform(-2, 2, 256), jumps: true,
			dense: dense{p: func(x, y float64) float64 { return indicator(math.Abs(y-0.5*x) <= 1) / 2 }},
		},
		"threshold on an edge": {
			kernel: next("x < 0 ? normal(1 + 0.5 * x, 1) : normal(-0.3 * x, 2)"), partition: uniform(-8, 8, 128),
			dense: dense{p: func(x, y float64) float64 {
				return indicator(x < 0)*normal(y, 1+0.5*x, 1) + indicator(x >= 0)*normal(y, -0.3*x, 2)
			}},
		},
		"fixed atom": {
			kernel: next("max(0, 0.6 * x + normal(0, 1))"), partition: uniform(0, 7, 210),
			dense: dense{p: autoregression(0.6), atom: func(x float64) float64 { return math.Erfc(0.6*x/math.Sqrt2) / 2 }, anchor: 1},
		},
		"raw density": {
			kernel: block(`kernel "formula"`, "density = exp(-pow(y - sin(x), 2) / 2) / sqrt(2 * pi)"), partition: uniform(-6, 6, 120),
			dense: dense{p: func(x, y float64) float64 { return normal(y, math.Sin(x), 1) }},
		},
	} {
		t.Run(name, func(t *testing.T) {
			m := solve(t, c.kernel, c.partition, `minimizer "endpoints" {}`+"\n", block(`method "minorant"`, fmt.Sprint("anchor = ", c.anchor)),
				block("report", "density_at = [0.1234, 99]; cdf_at = [1.5]; quantiles = [0.8]; expect = { wave = cos(x), above = x > 1.5 ? 1 : 0 }"))
			d := c.dense
			d.edges, d.parts = m.Grid.X, 1
			d.solve(t)
			// The brute-force rule does not know the kinks, which limits it to this.
			const tolerance = 2e-6
			near(t, "defect", *m.Defect, d.defect(), tolerance)
			near(t, "density", m.DensityAt[0].Value, d.density(0.1234), tolerance)
			near(t, "density outside", m.DensityAt[1].Value, 0, 0)
			mean := d.expect(func(y float64) float64 { return y })
			central := func(k float64) float64 { return d.expect(func(y float64) float64 { return math.Pow(y-mean, k) }) }
			near(t, "mean", m.Mean[0], mean, 10*tolerance)
			near(t, "variance", m.Variance, central(2), 30*tolerance)
			near(t, "skewness", m.Skewness, central(3)/math.Pow(central(2), 1.5), 30*tolerance)
			near(t, "kurtosis", m.Kurtosis, central(4)/math.Pow(central(2), 2), 100*tolerance)
			near(t, "expectation", m.Expect["wave"], d.expect(math.Cos), 10*tolerance)
			near(t, "the CDF and an indicator's mean", m.CDFAt[0].Value+m.Expect["above"], 1, 1e-9)
			cdf := func(x float64) float64 { return d.expect(func(y float64) float64 { return indicator(y <= x) }) }
			near(t, "CDF at the quantile", cdf(float64(m.Quantiles[0].Value)), 0.8, 2e-3)
			edge := d.cellOf(1.5)
			near(t, "CDF on the grid", m.Grid.CDF[edge], cdf(d.edges[edge]), 10*tolerance)
			near(t, "survival on the grid", m.Grid.Survival[edge], 1-cdf(d.edges[edge]), 10*tolerance)
			atoms := []result.Atom{{X: c.anchor, Mass: *m.Defect}}
			if d.atom != nil {
				near(t, "atom", m.Atoms[0].Mass, d.atomMass(), 10*tolerance)
				atoms = slices.Insert(atoms, 0, result.Atom{Mass: m.Atoms[0].Mass})
			}
			if !slices.EqualFunc(m.Atoms, atoms, func(a, b result.Atom) bool { return a.X == b.X && a.Mass == b.Mass }) {
				t.Errorf("the atoms are %v, want %v", m.Atoms, atoms)
			}
			if c.jumps {
				return
			}
			for i, x := range d.edges {
				near(t, fmt.Sprint("density at the edge ", x), m.Grid.Density[i], d.density(x), tolerance)
			}
			near(t, "residual", m.InvarianceResidual, d.residual(m.Grid.Density), tolerance)
		})
	}
}

func TestErrorEstimateIsJustAboveTheTrueError(t *testing.T) {
	stationary := func(rho float64) func(float64) float64 {
		return func(y float64) float64 { return normal(y, 0, 1/math.Sqrt(1-rho*rho)) }
	}
	for name, c := range map[string]struct {
		rho, lo, hi float64
		cells       int
	}{
		"fine": {0.5, -8, 8, 240}, "persistent": {0.95, -16, 16, 240}, "coarse": {0.9, -12, 12, 6}, "one cell": {0.3, -3, 3, 1},
		"narrow": {0.9, -2, 2, 100}, "off centre": {0.6, 1, 9, 80},
	} {
		t.Run(name, func(t *testing.T) {
			m := solve(t, gauss(c.rho), uniform(c.lo, c.hi, c.cells))
			d := dense{p: func(x, y float64) float64 { return normal(y, c.rho*x, 1) }, edges: m.Grid.X, anchor: (c.lo + c.hi) / 2, parts: 1}
			d.solve(t)
			truth := stationary(c.rho)
			// The true mass outside the window is 1 less that inside.
			want := d.defect() + 1 + d.integral(func(y, density float64) float64 { return math.Abs(density-truth(y)) - truth(y) })
			if got := float64(m.ErrorEstimate); got < want || got > 1.05*want {
				t.Errorf("the estimate is %g, but the error is %g", got, want)
			}
			if gap := math.Abs(float64(m.Variance) - 1/(1-c.rho*c.rho)); float64(m.Errors.Variance) < gap {
				t.Errorf("the variance is off by %g, more than its estimate %g", gap, m.Errors.Variance)
			}
		})
	}
}

// A minimizer that is no lower bound loses no mass, and nearly all its error is ripple within the cells.
func TestErrorEstimateSeesRipple(t *testing.T) {
	m := solve(t, block(`kernel "ar1"`, "rho = 0.5; innovation = uniform(-1, 1)"), uniform(-2, 2, 32), block(`minimizer "other/scaled"`, "by = 1"))
	near(t, "defect", *m.Defect, 0, 1e-12)
	// The true density is Rvachev's function, with a total variation of 1. Ours is constant on
	// half cells, and no such function is nearer than a quarter of their width times that.
	if least := 0.99 * (4.0 / 64) / 4; float64(m.ErrorEstimate) < least {
		t.Errorf("the estimate is %g, but the error is at least %g", m.ErrorEstimate, least)
	}
}

// Here the spread is least at x = 0, inside the middle cell, so far from 0 the density is least there too.
func TestEndValuesMissTheInfimumOfAnARCHModel(t *testing.T) {
	kernel := block(`kernel "arch1"`, "alpha = 0; beta = 0.1; lambda = 0.9")
	d := dense{p: func(x, y float64) float64 { return normal(y, 0, math.Sqrt(0.1+0.9*x*x)) }, parts: 400}
	for i := range 16 {
		d.edges = append(d.edges, -3+0.4*float64(i))
	}
	d.solve(t)
	defect := func(minimizer string) float64 { return *solve(t, kernel, uniform(-3, 3, 15), minimizer+"\n").Defect }
	for _, minimizer := range []string{"", `minimizer "brent" {}`, `minimizer "grid" {}`, `minimizer "other/auto" {}`, `minimizer "other/brent" {}`} {
		near(t, "the defect by "+minimizer, defect(minimizer), d.defect(), 1e-4)
	}
	if ends := defect(`minimizer "endpoints" {}`); ends > d.defect()-0.01 {
		t.Errorf("the end values lose %g, but they should lose clearly less than the infimum's %g", ends, d.defect())
	}
}

// The values come from a dense solve in NumPy.
func TestLaplaceShocks(t *testing.T) {
	m := solve(t, block(`kernel "ar1"`, "rho = 0.6; innovation = laplace(0, 1)"), uniform(-12, 12, 480), block("report", "density_at = [-2, 0.13, 1]"))
	near(t, "defect", *m.Defect, 0.0148994, 3e-5)
	for i, want := range []float64{0.0971572, 0.2655995, 0.1952149} {
		near(t, "density", m.DensityAt[i].Value, want, 3e-5)
	}
}

func TestConvolutionAgreesWithBands(t *testing.T) {
	const shock = "mixture([0.7, 0.3], [gamma(3, 2), normal(-1, 0.05)])"
	partition := uniform(-7, 13, 700)
	fast := solve(t, block(`kernel "ar1"`, "rho = 0.7; innovation = "+shock), partition)
	// The factor is 1, but hides that the kernel is linear.
	slow := solve(t, next("0.7 * x + (x > 1e9 ? 2 : 1) * "+shock), partition)
	near(t, "defect", *fast.Defect, *slow.Defect, 1e-9)
	near(t, "residual", fast.InvarianceResidual, float64(slow.InvarianceResidual), 1e-8)
	for i, want := range slow.Grid.Density {
		near(t, "density", fast.Grid.Density[i], want, 1e-8)
	}
}
