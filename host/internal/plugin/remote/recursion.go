package remote

import (
	"cmp"
	"errors"

	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Recursion returns the formula of a step with the kernel's arguments in it, and how many such steps one of the kernel's is.
func (k *Kernel) Recursion() (next *wire.Expr, steps int, err error) {
	traits, names := k.Component.traits, map[string]*wire.Expr{}
	if traits.GetRecursion() == "" {
		return nil, 0, errors.New("the kernel does not state its step as a formula, as one with next or an sdk.Provable does")
	}
	for _, p := range k.schema.GetParameters() {
		names[p.GetName()], _ = formula.Parse(p.GetDefault())
	}
	for _, a := range k.Instance.GetArguments() {
		names[a.GetName()] = a.GetValue()
	}
	next, err = formula.ParseWith(traits.GetRecursion(), names)
	return next, cmp.Or(int(traits.GetRecursionSteps()), 1), err
}
