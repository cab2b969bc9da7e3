package vector

import (
	"fmt"
	"math"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/host/internal/job"
)

// typicalLines is how many nodes each axis needs for a normal law at the default tolerance.
const typicalLines = 40

// Check refuses, before anything is solved, what this package does not offer. It sees every job.
func Check(j *job.Job) *hcl.Diagnostic {
	spec, n := j.Spec, float64(j.Kernel.Traits.GetDimension())
	refuse := func(at hcl.Range, what, advice string) *hcl.Diagnostic {
		return eval.Errorf(at, "Not offered for a vector state", "%s is not offered for a vector state. %s.", what, advice)
	}
	switch {
	case n == 1:
		return nil
	case n > maxDimension:
		nodes := math.Pow(typicalLines, n)
		return eval.Errorf(spec.Kernel.At, "Too many dimensions",
			"The state has %g coordinates, but at most %d are offered. A grid would have about %.2g nodes and need about %s of memory. Solve independent groups of coordinates as models of their own.",
			n, maxDimension, nodes, limits.Size(8*nodes*n*typicalLines))
	case len(spec.Forecasts) > 0:
		return refuse(spec.Forecasts[0].At, "A forecast block", "Remove it, and estimate the law from the paths of `ergodic simulate`")
	case len(spec.Passages) > 0:
		return refuse(spec.Passages[0].At, "A passage block", "Remove it, and estimate the time from the paths of `ergodic simulate`")
	case len(spec.Report.Lags) > 0:
		return refuse(spec.Report.At, "The argument autocorrelation", "Remove it; eigenvalues says how fast the chain forgets")
	case spec.Chain != nil && spec.Chain.Name != "tauchen":
		return refuse(spec.Chain.At, fmt.Sprintf("The chain %q", spec.Chain.Name), `Use chain "tauchen"`)
	case spec.Chain != nil && math.Pow(float64(spec.Chain.States), n) > limits.ChainStates:
		return eval.Errorf(spec.Chain.At, "Too many states", "states counts the values of each of the %g coordinates, so the chain would have %.0f states, but the limit is %d. Use at most %.0f.",
			n, math.Pow(float64(spec.Chain.States), n), limits.ChainStates, math.Floor(math.Pow(limits.ChainStates+0.5, 1/n)))
	case spec.Method.Name != config.Minorant && spec.Partition != nil:
		return refuse(spec.Partition.At, "A partition block with the adaptive method", `Remove it, since the grid is aligned with the law, or use method "minorant"`)
	case spec.Method.Name != config.Minorant:
		return nil
	case n > 2:
		return eval.Errorf(spec.Method.At, "Not offered in three dimensions", `The minorant method is offered for one or two coordinates. Use method "adaptive", which is the default.`)
	case spec.Report.Eigenvalues > 0:
		return refuse(spec.Report.At, "The argument eigenvalues with the minorant method", `Use method "adaptive", which is the default`)
	case spec.Minimizer.Plugin != nil || latticeParts[spec.Minimizer.Name] == 0:
		return refuse(spec.Minimizer.At, fmt.Sprintf("The minimizer %q", spec.Minimizer.Label), `Use "auto" or "endpoints"`)
	}
	return nil
}
