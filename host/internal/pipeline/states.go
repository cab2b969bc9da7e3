package pipeline

import (
	"cmp"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config"
	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// checkStates checks every state that the model writes against the kernel's.
func checkStates(spec *config.Spec, traits markov.Traits) *hcl.Diagnostic {
	problem := checkQuestions(spec.Report.Questions, traits)
	for _, f := range spec.Forecasts {
		problem = cmp.Or(problem, checkStart("start", f.Start, f.At, traits), checkQuestions(f.Questions, traits))
	}
	for _, o := range spec.Observations {
		problem = cmp.Or(problem, checkObservation(o, traits))
	}
	for _, p := range spec.Passages {
		problem = cmp.Or(problem, checkStart("start", p.Start, p.At, traits))
		if traits.Dimension > 1 && (p.Until == nil || p.AtEnds) {
			problem = cmp.Or(problem, eval.Errorf(p.At, "The state is a vector", "Say when the passage ends by its coordinates, as in until = y[0] > 4 || y[1] > 4."))
		} else if p.Until != nil {
			problem = cmp.Or(problem, checkFormula("until", *p.Until, p.At, traits))
		}
	}
	for _, v := range spec.Values {
		for _, x := range v.States {
			problem = cmp.Or(problem, checkStart("A state in at", config.Start{X: x, Regime: v.Regime}, v.At, traits))
		}
		problem = cmp.Or(problem, checkFormula("The reward", v.Reward, v.At, traits), checkFormula("The discount", v.Discount, v.At, traits))
	}
	if spec.Report.ReproductiveValueAt != nil && !traits.Weighted {
		problem = cmp.Or(problem, eval.Errorf(spec.Report.At, "No population", `Only a population has reproductive values. Remove reproductive_value_at, or use kernel "projection".`))
	}
	if spec.Method.Anchor != nil {
		problem = cmp.Or(problem, checkDimension("anchor", spec.Method.Anchor, spec.Method.At, traits))
	}
	return problem
}

func checkDimension(what string, state []float64, at hcl.Range, traits markov.Traits) *hcl.Diagnostic {
	if len(state) == traits.Dimension {
		return nil
	}
	return eval.Errorf(at, "Wrong number of coordinates", "%s has %d coordinates, but the kernel's state has %d.", what, len(state), traits.Dimension)
}

func checkQuestions(q config.Questions, traits markov.Traits) (problem *hcl.Diagnostic) {
	for _, state := range slices.Concat(q.DensityAt, q.CDFAt) {
		problem = cmp.Or(problem, checkDimension("A point in density_at or cdf_at", state, q.At, traits))
	}
	for _, e := range q.Expect {
		if dimension := traits.Dimension; e.Func.Dimension() > dimension {
			return eval.Errorf(e.At, "No such coordinate", "This reads x[%d], but the kernel's state has %d coordinates, numbered from 0.", e.Func.Dimension()-1, dimension)
		} else if dimension > 1 && e.Func.ReadsScalar() {
			return eval.Errorf(e.At, "The state is a vector", "Write x[0], x[1], ... in place of x.")
		}
	}
	return problem
}

func checkFormula(what string, formula eval.Value, at hcl.Range, traits markov.Traits) *hcl.Diagnostic {
	coordinate, found := formula.Find(func(v eval.Value) bool {
		return v.Kind == eval.Formula && (v.Text == "coordinate" && int(v.Number) >= traits.Dimension || v.Text == "next" && (int(v.Number) >= traits.Dimension || traits.Dimension == 1))
	})
	switch {
	case found && traits.Dimension == 1:
		return eval.Errorf(at, "No such coordinate", "%s reads %s, but the kernel's state is one number: write %.1[2]s.", what, coordinate.String())
	case found:
		return eval.Errorf(at, "No such coordinate", "%s reads %s, but the kernel's state has %d coordinates, numbered from 0.", what, coordinate, traits.Dimension)
	case traits.Dimension > 1 && (formula.Reads("x") || formula.Reads("y")):
		return eval.Errorf(at, "The state is a vector", "%s must name a coordinate: write x[0], y[0], ... in place of x and y.", what)
	case formula.Reads("regime") && traits.Regimes == 0:
		return eval.Errorf(at, "No regimes", "%s reads regime, but the kernel has no regimes.", what)
	}
	return nil
}

func checkObservation(o config.Observation, traits markov.Traits) *hcl.Diagnostic {
	// Its questions are about the value, which is one number.
	return cmp.Or(checkFormula("The value", o.Value, o.At, traits), checkQuestions(o.Questions, markov.Traits{Dimension: 1}))
}

func checkStart(what string, start config.Start, at hcl.Range, traits markov.Traits) *hcl.Diagnostic {
	regimes, limit := traits.Regimes, start.X == nil && !start.Plain
	switch {
	case limit && start.Regime >= 0:
		return eval.Errorf(at, "Unused argument", "%s is a law of the regime too: remove the argument regime.", start.Written)
	case limit:
	case start.X != nil && len(start.X) != traits.Dimension:
		return checkDimension(what, start.X, at, traits)
	case regimes == 0 && start.Regime >= 0:
		return eval.Errorf(at, "No regimes", "The kernel has no regimes: remove the argument regime.")
	case regimes > 0 && (start.Regime < 0 || start.Regime >= regimes):
		return eval.Errorf(at, "Missing regime", "The kernel has regimes: say in which one the chain starts, with regime = 0 to %d.", regimes-1)
	case len(start.X) == 1 && (start.X[0] < traits.Space[0] || start.X[0] > traits.Space[1]):
		return eval.Errorf(at, "Start outside the state space", "%s is %g, but the state space is [%g, %g].", what, start.X[0], traits.Space[0], traits.Space[1])
	}
	return nil
}
