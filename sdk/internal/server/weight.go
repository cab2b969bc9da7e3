package server

import (
	"cmp"
	"errors"

	"github.com/ergodic-project/ergodic/sdk/wire"
)

// weigh returns the kernel with the instance's weight on each step, if it has one.
func weigh(kernel Configured, instance *wire.Instance) (_ Configured, err error) {
	w := instance.GetWeight()
	switch {
	case kernel.Scalar != nil && kernel.Scalar.Plain() != kernel.Scalar && !instance.GetReadsTally():
		return kernel, errors.New("this kernel is a projection, which needs a newer version of ergodic")
	case w == nil:
		return kernel, nil
	case kernel.Scalar == nil && kernel.Vector == nil:
		return kernel, errors.New("a weight needs a kernel")
	}
	if err := checkHiddenShocks(kernel, instance, cmp.Or(w.GetUntil(), w.GetFactor())); err != nil {
		return kernel, err
	}
	if kernel.Vector != nil {
		kernel.Vector, err = kernel.Vector.Weighted(w)
	} else if w.GetUntil() != nil {
		kernel.Scalar, err = kernel.Scalar.Until(w.GetUntil())
	} else {
		kernel.Scalar, err = kernel.Scalar.Discounted(w.GetFactor())
	}
	return kernel, err
}
