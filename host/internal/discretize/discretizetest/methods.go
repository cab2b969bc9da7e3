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
	return []discretize.Method{tensor.Model{Kernel: k, Survey: markovtest.Must(pilot.Run(context.Background(), k))}.Method}
}
