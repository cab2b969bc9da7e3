package config

import (
	"math"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// A Value is a value block.
type Value struct {
	Name             string
	Reward, Discount eval.Value
	// States has a number for each coordinate. Regime is theirs, or -1 unless written.
	States [][]float64
	Regime int
	At     hcl.Range
}

// RewardIn compiles the reward within a regime.
func (v Value) RewardIn(regime int) (formula.Func, error) {
	return formula.CompileFunc(renamed(v.Reward.Wire(new(eval.Places)), "regime", &wire.Expr{Op: "number", Number: float64(regime)}))
}

func readDiscounted(r *reader, name string) Value {
	r.allow([]string{"reward", "discount", "at", "regime"}, nil)
	r.require("reward", "discount", "at")
	v := Value{Name: name, States: r.states("at", finiteNumber), Regime: int(r.number("regime", wholeBetween(0, math.MaxInt16), -1)), At: r.at}
	v.Reward, v.Discount = r.formula("reward", "a formula in x and regime"), r.formula("discount", "a formula in x, y, regime and shocks")
	if r.failed() {
		return v
	}
	if d := v.Discount; d.Kind == eval.Number && !(d.Number >= 0 && d.Number < math.Inf(1)) {
		r.refuse("discount", "finite and not negative", d)
	}
	if len(v.States) == 0 {
		r.refuse("at", "a list of one state or more", eval.ListOf(nil))
	}
	if _, err := v.RewardIn(0); err != nil {
		r.add(eval.Errorf(r.body.Attributes["reward"].Expr.Range(), "Invalid reward", "%s. A reward is written in x and regime; for one that is paid on a step, give its mean from x.", err))
	}
	return v
}
