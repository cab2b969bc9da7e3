package linalg

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/sdk/vec"
)

// LeadingEigenvalues returns the count eigenvalues of largest modulus of a linear map on
// n numbers, by Arnoldi's method. The Krylov space grows until they change by at most
// tolerance, or it is as large as is affordable; the last change is returned too.
func LeadingEigenvalues(apply func([]float64) []float64, n, count int, tolerance float64) (values []complex128, change float64) {
	const maxBasis = 480
	random := rand.New(rand.NewPCG(1, 2))
	limit := min(n, maxBasis)
	hessenberg := NewMatrix(limit+1, limit)
	var basis [][]float64
	// extend adds v, made orthogonal to the basis, and returns its coordinates and its remaining length.
	extend := func(v []float64) []float64 {
		coordinates := Orthogonalize(v, basis)
		if length := coordinates[len(basis)]; length > 1e-14 {
			vec.Affine(v, v, 0, 1/length)
			basis = append(basis, v)
		} else {
			coordinates[len(basis)] = 0
		}
		return coordinates
	}
	for size, next := 0, min(limit, 2*count+24); ; {
		for len(basis) == size { // at the start, or the space so far is invariant
			v := make([]float64, n)
			for i := range v {
				v[i] = random.NormFloat64()
			}
			extend(v)
		}
		for i, c := range extend(apply(basis[size])) {
			hessenberg.Row(i)[size] = c
		}
		if size++; size < next {
			continue
		}
		previous := values
		values = ritzValues(hessenberg, size, count)
		if change = Separation(values, previous); size == n {
			return values, 0
		}
		if change <= tolerance || size == limit {
			return values, change
		}
		next = min(limit, size*3/2)
	}
}

func ritzValues(hessenberg Matrix, size, count int) []complex128 {
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(hessenberg.Rows, hessenberg.Cols, hessenberg.Data).Slice(0, size, 0, size), mat.EigenNone) {
		return nil
	}
	values := eigen.Values(nil)
	// Moduli that agree to rounding count as equal, so that 1 precedes -1 and a pair keeps its order.
	modulus := func(z complex128) float64 { return math.Round(cmplx.Abs(z) * 1e11) }
	slices.SortFunc(values, func(a, b complex128) int {
		return cmp.Or(cmp.Compare(modulus(b), modulus(a)), cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a)))
	})
	return values[:min(count, size)]
}

// Separation returns the largest distance between two lists of eigenvalues, or 2 if their lengths differ.
func Separation(a, b []complex128) float64 {
	if len(a) != len(b) || len(a) == 0 {
		return 2
	}
	worst := 0.0
	for i := range a {
		worst = max(worst, cmplx.Abs(a[i]-b[i]))
	}
	return worst
}
