package vector_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// TestMain makes this program a second plugin too, which the models call "other".
func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	if os.Getenv(wire.Handshake().MagicCookieKey) != "" {
		sdk.Serve(sdk.NewVectorKernel[byDensity]("density", "A Gaussian VAR that gives only its joint density."),
			sdk.NewVectorShockKernel[byShocks]("shocks", "Two coordinates that share a shock."), sdk.NewVectorLawKernel[byOneLaw]("one_law", "One law in two coordinates."))
		return
	}
	os.Exit(m.Run())
}

// byDensity is x' = Rho·x + Shift + a shock with the given spread and correlation. Its density integrates to Mass.
type byDensity struct {
	Rho         float64
	Correlation float64 `default:"0"`
	Spread      float64 `default:"1"`
	Shift       float64 `default:"0"`
	Mass        float64 `default:"1"`
}

func (byDensity) Dimension() int { return 2 }

func (k byDensity) Density(x, y []float64) float64 {
	a, b, rest := (y[0]-k.Rho*x[0]-k.Shift)/k.Spread, (y[1]-k.Rho*x[1]-k.Shift)/k.Spread, 1-k.Correlation*k.Correlation
	return k.Mass * math.Exp(-(a*a-2*k.Correlation*a*b+b*b)/(2*rest)) / (2 * math.Pi * math.Sqrt(rest) * k.Spread * k.Spread)
}

// block writes a block whose arguments are separated by semicolons.
func block(header, arguments string) string {
	return fmt.Sprintf("%s {\n%s\n}\n", header, strings.ReplaceAll(arguments, ";", "\n"))
}

// list writes numbers, or rows of them, as HCL does.
func list[T float64 | []float64](values []T) string {
	return strings.ReplaceAll(fmt.Sprint(values), " ", ", ")
}

func next(formulas string) string { return block(`kernel "formula"`, "next = ["+formulas+"]") }

func density(arguments string) string { return block(`kernel "other/density"`, arguments) }

func tolerance(value float64) string {
	return block(`method "adaptive"`, fmt.Sprintf("tolerance = %g", value))
}

// written returns the path of a new file that holds the source.
func written(t testing.TB, source string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.hcl")
	if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// run solves one model. An error means that the configuration was refused.
func run(t testing.TB, options host.RunOptions, blocks ...string) (result.Model, error) {
	t.Helper()
	return runFile(t, options, "", blocks...)
}

// runFile is run with other blocks beside the model.
func runFile(t testing.TB, options host.RunOptions, beside string, blocks ...string) (result.Model, error) {
	t.Helper()
	source := fmt.Sprintf("%smodel \"m\" {\n%s\n}\n", beside, strings.Join(blocks, ""))
	if strings.Contains(source, `"other/`) {
		self, err := os.Executable()
		if err != nil {
			t.Fatal(err)
		}
		source += block(`plugin "other"`, fmt.Sprintf("path = %q", self))
	}
	project, err := host.Load([]string{written(t, source)}, host.Options{})
	if err != nil {
		return result.Model{}, err
	}
	defer project.Close()
	solved, err := project.Run(t.Context(), options)
	if err != nil {
		return result.Model{}, err
	}
	return solved.Models[0], nil
}

// attempt solves a model, which must end with the given status.
func attempt(t testing.TB, status result.Status, blocks ...string) result.Model {
	t.Helper()
	m, err := run(t, host.RunOptions{}, blocks...)
	if err != nil {
		t.Fatal(err)
	}
	if m.Status != status {
		t.Fatalf("the status is %s, want %s: %s", m.Status, status, m.Error)
	}
	return m
}

func solve(t testing.TB, blocks ...string) result.Model {
	t.Helper()
	return attempt(t, result.OK, blocks...)
}

func near[T, U ~float64](t testing.TB, name string, got T, want float64, tolerance U) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= float64(tolerance)) {
		t.Errorf("%s = %.12g, want %.12g within %.2g", name, float64(got), want, float64(tolerance))
	}
}

func contains(t testing.TB, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("%q lacks %q", text, want)
	}
}

// A linear chain is x' = intercept + slope·x + a shock with mean zero and the covariance noise.
type linear struct {
	slope, noise [][]float64
	intercept    []float64
}

func (l linear) kernel() string {
	arguments := fmt.Sprintf("coefficients = %s; covariance = %s", list(l.slope), list(l.noise))
	if l.intercept != nil {
		arguments += "; intercept = " + list(l.intercept)
	}
	return block(`kernel "var1"`, arguments)
}

func dense(rows [][]float64) *mat.Dense {
	m := mat.NewDense(len(rows), len(rows), nil)
	for i, row := range rows {
		m.SetRow(i, row)
	}
	return m
}

// moments iterates the recursions for the mean and the covariance until they have long settled.
func (l linear) moments() (mean []float64, covariance *mat.SymDense) {
	n, slope, noise := len(l.slope), dense(l.slope), dense(l.noise)
	m, c := mat.NewVecDense(n, nil), mat.NewDense(n, n, nil)
	var moved mat.VecDense
	var half mat.Dense
	for range 40_000 {
		moved.MulVec(slope, m)
		m.AddVec(&moved, mat.NewVecDense(n, l.intercept))
		half.Mul(slope, c)
		c.Mul(&half, slope.T())
		c.Add(c, noise)
	}
	return m.RawVector().Data, mat.NewSymDense(n, c.RawMatrix().Data)
}

// checkMoments requires each stated error to cover the true one, and to be below the given share of the law's scale.
func checkMoments(t testing.TB, m result.Model, mean []float64, covariance mat.Matrix, share float64) {
	t.Helper()
	for i, want := range mean {
		spread, stated := math.Sqrt(covariance.At(i, i)), m.Marginals[i].Errors.Mean
		near(t, fmt.Sprintf("mean %d", i), m.Mean[i], want, stated)
		near(t, fmt.Sprintf("the error of mean %d", i), stated, 0, share*spread)
		for j := range mean {
			near(t, fmt.Sprintf("covariance %d %d", i, j), m.Covariance[i][j], covariance.At(i, j), m.Errors.Covariance[i][j])
			near(t, fmt.Sprintf("the error of covariance %d %d", i, j), m.Errors.Covariance[i][j], 0, share*spread*math.Sqrt(covariance.At(j, j)))
		}
	}
}

// relativeDistance estimates the L1 distance of a table from a joint density.
func relativeDistance(joint result.Joint, truth func(x, y float64) float64) float64 {
	var gaps, total float64
	for i, x := range joint.X {
		for j, y := range joint.Y {
			gaps, total = gaps+math.Abs(joint.Density[i][j]-truth(x, y)), total+truth(x, y)
		}
	}
	return gaps / total
}

func binormal(mean []float64, covariance mat.Matrix, pair [2]int) func(x, y float64) float64 {
	i, j := pair[0], pair[1]
	sx, sy := math.Sqrt(covariance.At(i, i)), math.Sqrt(covariance.At(j, j))
	r := covariance.At(i, j) / sx / sy
	return func(x, y float64) float64 {
		u, v := (x-mean[i])/sx, (y-mean[j])/sy
		return math.Exp(-u*u/2-(v-r*u)*(v-r*u)/(2*(1-r*r))) / (2 * math.Pi * sx * sy * math.Sqrt(1-r*r))
	}
}

var (
	unitNoise = [][]float64{{1, 0}, {0, 1}}
	spiral    = linear{[][]float64{{0.7, 0.2}, {-0.1, 0.8}}, [][]float64{{1, 0.3}, {0.3, 0.5}}, []float64{1, 0}}
	trio      = linear{slope: [][]float64{{0.6, 0.1, 0}, {0, 0.5, 0.2}, {0.1, 0, 0.7}}, noise: [][]float64{{1, 0.2, 0}, {0.2, 1, 0.1}, {0, 0.1, 0.5}}}
)
