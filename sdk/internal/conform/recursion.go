package conform

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// checkRecursion compares the step with the formula that a proof would enclose in its place. Only a single step can be compared.
func (k *scalarRun) checkRecursion(s step) error {
	names := map[string]*wire.Expr{}
	for _, a := range k.arguments {
		names[a.GetName()] = a.GetValue()
	}
	next, err := formula.ParseWith(k.chain.Recursion, names)
	if err != nil {
		return err
	} else if next.GetOp() == "list" && len(next.GetArgs()) == 1 {
		next = next.GetArgs()[0]
	}
	written, err := formula.CompileLaw(next)
	if err != nil || k.chain.RecursionSteps > 1 {
		return err
	}
	l := written.At(s.x)
	for _, y := range s.ys {
		if got, want := l.CDF(y), s.law.CDF(y); !(math.Abs(got-want) <= probabilityTolerance) {
			return fmt.Errorf("%s: Recursion has the CDF %.10g, but the kernel's step has %.10g", at(s.x, y), got, want)
		}
	}
	return nil
}
