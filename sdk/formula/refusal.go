package formula

import (
	"github.com/ergodic-project/ergodic/sdk/internal/fault"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

const lastResort = "or write the transition density with `density`"

// refusal says why the algebra of laws cannot express e, and what to write instead.
func refusal(e *wire.Expr) error {
	switch op := e.GetOp(); op {
	case "*":
		return fault.At(e, "a product of two random draws cannot be expressed: for positive draws write exp(log(a) + log(b)), %s", lastResort)
	case "/":
		return fault.At(e, "a division by a random draw cannot be expressed: for a positive draw b write exp(-log(b)) for 1/b, %s", lastResort)
	case "pow", "sqrt", "cbrt":
		return fault.At(e, "%s of a random draw cannot be expressed: write exp(p * log(a)) for a positive a to the power p, chi_square(1) for a squared normal, %s", op, lastResort)
	case "abs":
		return fault.At(e, "abs of a random draw cannot be expressed: for a law that is symmetric about 0 write truncate(law, 0, inf), %s", lastResort)
	case "max", "min":
		return fault.At(e, "%s of two random draws cannot be expressed: it censors one draw by plain numbers, as in max(0, x + normal(0, 1)); %s", op, lastResort)
	case "?:", "<", "<=", ">", ">=", "==", "!=":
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
