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

const lastResort = "or write the transition density with `density`"

// refusal says why the algebra of laws cannot express e, and what to write instead.
func refusal(e *wire.Expr) error {
	switch op := e.GetOp(); op {
	case "*":
		return fault.At(e, "a product of two random draws cannot be expressed: for positive draws write exp(log(a) + log(b)), for the square of one standard normal draw chi_square(1), %s", lastResort)
	case "/":
		return fault.At(e, "a division by a random draw cannot be expressed: for a positive draw b write exp(-log(b)) for 1/b, %s", lastResort)
	case "pow", "sqrt", "cbrt":
		return fault.At(e, "%s of a random draw cannot be expressed: write exp(p * log(a)) for a positive a to the power p, chi_square(1) for a squared normal, %s", op, lastResort)
	case "abs":
		return fault.At(e, "abs of a random draw cannot be expressed: write mixture([p, 1 - p], [truncate(a, 0, inf), -truncate(a, -inf, 0)]), where p is the probability that a is positive, %s", lastResort)
	case "max", "min":
		return fault.At(e, "%s of two random draws cannot be expressed: it censors one draw by plain numbers, as in max(0, x + normal(0, 1)); %s", op, lastResort)
	case "?:", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "!":
		return fault.At(e, "a condition cannot depend on a random draw, only on x: choose at random with mixture(weights, laws), or censor a draw with max or min")
	case "list":
		return fault.At(e, "a law is needed here, not a list")
	case "empirical":
		return fault.At(e, "empirical is written empirical(file, column)")
	default:
		return fault.At(e, "%s of a random draw cannot be expressed: a draw can be shifted, scaled, added to another, passed through exp or log, "+
			"and censored by max or min; change the variable that the state stands for, %s", op, lastResort)
	}
}

func randomParameter(e *wire.Expr, f family, i int) error {
	advice := "approximate it by a mixture over a few values of " + f.parameters[i] + ", " + lastResort
	if i == f.location {
		advice = "set it to 0 and add the two draws instead"
	}
	return fault.At(e.GetArgs()[i], "the parameter %s of %s cannot be a random draw: %s", f.parameters[i], e.GetOp(), advice)
}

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
