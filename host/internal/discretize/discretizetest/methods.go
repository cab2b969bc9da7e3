package discretizetest

import (
	"context"

	"github.com/ergodic-project/ergodic/host/internal/discretize"
	"github.com/ergodic-project/ergodic/host/internal/discretize/nystrom"
	"github.com/ergodic-project/ergodic/host/internal/discretize/panels"
	"github.com/ergodic-project/ergodic/host/internal/discretize/pilot"
	"github.com/ergodic-project/ergodic/host/internal/discretize/tensor"
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
)

// Each of these returns one method alone, so that no other can stand in for it unnoticed.

// Panels surveys a kernel for Galerkin's method.
func Panels(k markov.Scalar) []discretize.Method {
	return []discretize.Method{panels.Model{Kernel: k, Survey: markovtest.Must(k.Survey(context.Background()))}.Method}
}

// Nystrom surveys a kernel for the trapezoid rule on the line, or Gauss's on an interval.
func Nystrom(k markov.Scalar) []discretize.Method {
	return []discretize.Method{nystrom.Model{Kernel: k, Survey: markovtest.Must(k.Survey(context.Background()))}.Method}
}

// Tensor surveys a kernel for the product grid.
func Tensor(k markov.Vector) []discretize.Method {
	return []discretize.Method{func(ctx context.Context, scope discretize.Scope) (_ discretize.Discretization, err error) {
		m := tensor.Model{Kernel: k}
		if scope.Start != nil {
			m.Survey, err = pilot.Ahead(ctx, k, *scope.Start, scope.Steps)
		} else {
			m.Survey, err = pilot.Run(ctx, k)
		}
		if err != nil {
			return nil, err
		}
		return m.Method(ctx, scope)
	}}
}
