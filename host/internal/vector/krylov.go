package vector

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/solve/linalg"
)

// krylovSize is the number of vectors of a given length that a solver keeps.
func krylovSize(length float64) int { return int(clamp(2e7/length, 80, 1200)) }

// gmres improves x toward a(x) = b. The error estimate sees what it leaves.
func gmres(ctx context.Context, a linalg.Map, x, b []float64, target float64, products int) error {
	_, err := linalg.GMRES{Target: target, Restart: krylovSize(float64(len(x))), Products: products}.Solve(ctx, a, x, b)
	return err
}
