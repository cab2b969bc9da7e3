package formula

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

func wrongCount(e *wire.Expr) error {
	parameters := Parameters(e.GetOp())
	return fault.At(e, "%[1]s is written %[1]s(%s), so its arguments must number %d, not %d", e.GetOp(), strings.Join(parameters, ", "), len(parameters), len(e.GetArgs()))
}

// undefined returns an invalid law that names the innermost operation among ns to give no number at x.
func undefined(e *wire.Expr, x []float64, ns ...*number) dist.Law {
	operation, place := "part of the formula", e.GetPlace()
	for {
		i := slices.IndexFunc(ns, func(n *number) bool { return math.IsNaN(n.at(x)) })
		if i < 0 {
			break
		}
		n := ns[i]
		switch ns, place = n.args, cmp.Or(n.place, place); {
		case len(ns) == 1:
			operation = fmt.Sprintf("%s(%.10g)", n.op, ns[0].at(x))
		case len(ns) == 2 && len(n.op) > 2:
			operation = fmt.Sprintf("%s(%.10g, %.10g)", n.op, ns[0].at(x), ns[1].at(x))
		case len(ns) == 2:
			operation = fmt.Sprintf("%.10g %s %.10g", ns[0].at(x), n.op, ns[1].at(x))
		case len(ns) == 3 && ns[0].at(x) == 0:
			ns = ns[2:]
		}
	}
	return dist.Law(law.Failed(&fault.Error{Err: fmt.Errorf("%s is not a number: guard it with max or a condition", operation), Place: place}))
}
