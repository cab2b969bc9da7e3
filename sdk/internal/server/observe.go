package server

import (
	"context"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

type observerService struct {
	wire.UnimplementedObserverServer
	*Server
}

func (s observerService) Escapes(_ context.Context, request *wire.EscapesRequest) (*wire.EscapesReply, error) {
	chain, err := s.scalar(request.GetKernel())
	if err != nil {
		return nil, err
	}
	return chain.Escapes(request), nil
}

// observe returns the kernel of an instance's observation. The kernel of the chain is the zero value if the instance names none.
func observe(kernel Configured, instance *wire.Instance) (Configured, error) {
	o := instance.GetObservation()
	if err := checkHiddenShocks(kernel, instance, o.GetValue()); err != nil {
		return Configured{}, err
	}
	if kernel.Vector != nil {
		chain, err := kernel.Vector.Observed(o.GetValue())
		return Configured{Vector: chain}, err
	}
	chain, err := kernel.Scalar.Observed(o.GetValue(), int(o.GetRegimes()))
	return Configured{Scalar: chain}, err
}

// checkHiddenShocks refuses a formula in a shock from which the kernel makes y in a way that it does not tell.
func checkHiddenShocks(kernel Configured, instance *wire.Instance, formula *wire.Expr) error {
	if (kernel.Scalar == nil || kernel.Scalar.Formulas != nil) && (kernel.Vector == nil || kernel.Vector.Formulaic()) {
		return nil
	}
	for _, e := range shocksIn(formula) {
		passed := func(a *wire.Argument) bool {
			return slices.ContainsFunc(shocksIn(a.GetValue()), func(other *wire.Expr) bool { return other.GetText() == e.GetText() })
		}
		if slices.ContainsFunc(instance.GetArguments(), passed) {
			return fault.At(e, `this kernel does not tell how y depends on shock.%s, so this cannot read both: write y out in x and the shocks, or use kernel "formula"`, e.GetText())
		}
	}
	return nil
}

func shocksIn(e *wire.Expr) (found []*wire.Expr) {
	if e.GetOp() == "shock" {
		found = append(found, e)
	}
	for _, arg := range e.GetArgs() {
		found = append(found, shocksIn(arg)...)
	}
	return found
}
