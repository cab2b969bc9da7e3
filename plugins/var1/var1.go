// Package var1 is the built-in vector autoregression.
package var1

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// Both are fitted, as shares of a variance: smaller values take rounding for a shock or a fault, and larger ones drop a small shock.
const (
	// A pivot below this is zero.
	minPivot = 1e-14
	// The covariance may be this far from symmetric, and from semidefinite.
	maxDefect = 1e-12
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{sdk.NewVectorLawKernel[kernel]("var1", "Vector autoregression: x' = intercept + coefficients x + a normal shock.")}
}

type kernel struct {
	Coefficients [][]float64 `doc:"The matrix that multiplies x, by rows." example:"[[0.7, 0.2], [-0.1, 0.8]]"`
	Intercept    []float64   `hcl:",optional" doc:"The constant of each equation; zeros if left out." example:"[1, 0]"`
	Covariance   [][]float64 `hcl:",optional" doc:"The shock's covariance matrix, which may be singular; the identity if left out." example:"[[1, 0.3], [0.3, 0.5]]"`

	// The covariance is loadings·diag(spreads²)·loadingsᵀ, with loadings lower triangular and 1 on the diagonal.
	loadings [][]float64
	spreads  []float64
}

func (k *kernel) Prepare() error {
	n := len(k.Coefficients)
	if n < 2 {
		return sdk.ArgumentError("coefficients", `coefficients needs a row for each of at least 2 coordinates; for one, use kernel "ar1"`)
	}
	if k.Intercept == nil {
		k.Intercept = make([]float64, n)
	}
	if k.Covariance == nil {
		k.Covariance = identity(n)
	}
	if err := checkSquare("coefficients", k.Coefficients, n); err != nil {
		return err
	}
	if err := checkSquare("covariance", k.Covariance, n); err != nil {
		return err
	}
	if len(k.Intercept) != n || slices.ContainsFunc(k.Intercept, notFinite) {
		return sdk.ArgumentError("intercept", "intercept must hold %d finite numbers, one for each row of coefficients", n)
	}
	return k.factor()
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

func identity(n int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n)
		rows[i][i] = 1
	}
	return rows
}

func checkSquare(name string, rows [][]float64, n int) error {
	if len(rows) != n {
		return sdk.ArgumentError(name, "%s has %d rows, but the state has %d coordinates", name, len(rows), n)
	}
	for i, row := range rows {
		if len(row) != n || slices.ContainsFunc(row, notFinite) {
			return sdk.ArgumentError(name, "row %d of %s must hold %d finite numbers, since the matrix has %[3]d rows", i, name, n)
		}
	}
	return nil
}

// factor computes the LDLᵀ factorization (Golub and Van Loan, Matrix Computations, section 4.1), with zero pivots allowed.
// gonum's Cholesky refuses those, and its pivoted one reorders the coordinates, where Next needs a triangle.
func (k *kernel) factor() error {
	c := k.Covariance
	k.loadings, k.spreads = identity(len(c)), make([]float64, len(c))
	for j := range c {
		for i := j; i < len(c); i++ {
			size, rest := math.Sqrt(math.Abs(c[i][i]))*math.Sqrt(math.Abs(c[j][j])), c[i][j]
			if math.Abs(rest-c[j][i]) > maxDefect*size {
				return sdk.ArgumentError("covariance", "covariance must be symmetric, but entry [%d][%d] is %g and entry [%[2]d][%[1]d] is %[4]g", i, j, rest, c[j][i])
			}
			for m, spread := range k.spreads[:j] {
				rest -= k.loadings[i][m] * spread * k.loadings[j][m] * spread
			}
			switch {
			case i == j && rest > minPivot*size:
				k.spreads[j] = math.Sqrt(rest)
			case i > j && k.spreads[j] > 0:
				k.loadings[i][j] = rest / k.spreads[j] / k.spreads[j]
			case math.Abs(rest) > maxDefect*size:
				return sdk.ArgumentError("covariance", "covariance must be positive semidefinite: no variance may be negative, and no correlation, plain or partial, beyond ±1")
			}
		}
	}
	return nil
}

func (k *kernel) Dimension() int        { return len(k.Coefficients) }
func (k *kernel) Loadings() [][]float64 { return k.loadings }

func (k *kernel) Next(shocks []dist.Law, x []float64) {
	means := make([]float64, len(x))
	for i, row := range k.Coefficients {
		means[i] = k.Intercept[i] + vec.Dot(row, x) - vec.Dot(k.loadings[i][:i], means)
		if k.spreads[i] > 0 {
			shocks[i] = dist.Normal(means[i], k.spreads[i])
		} else {
			shocks[i] = dist.Point(means[i])
		}
	}
}

// FeaturesAlong declares that there is no threshold and no bump.
func (*kernel) FeaturesAlong(_ []float64, _ [][]float64, _, _ []float64) formula.Features {
	return formula.Features{}
}
