// Package formula is the built-in kernel that the user writes out in HCL.
package formula

import (
	"errors"
	"math"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{sdk.NewKernelBuilder[parameters]("formula", "Any model, written as the law of the next state or as a transition density.")}
}

type parameters struct {
	Next       []formula.Law   `hcl:",optional" doc:"The law of x', written in x; or a list with one law for each of x[0], x[1], ..." example:"max(0, x + exponential(1) - exponential(0.8))"`
	Density    formula.Density `hcl:",optional" doc:"The density of moving from x to y, in place of next."`
	StateSpace []float64       `doc:"The interval [lo, hi] in which a scalar state stays." default:"[-inf, inf]"`
}

func (p *parameters) Build() (sdk.Chain, error) {
	if len(p.StateSpace) != 2 || !(p.StateSpace[0] < p.StateSpace[1]) {
		return sdk.Chain{}, sdk.ArgumentError("state_space", "state_space must be [lo, hi] with lo < hi, as in [0, inf]")
	}
	space := interval{p.StateSpace[0], p.StateSpace[1]}
	switch {
	case p.Density.IsSet() && p.Next != nil:
		return sdk.Chain{}, sdk.ArgumentError("density", "next and density both describe the step: keep one of them")
	case p.Density.IsSet():
		return sdk.DensityChain(densityKernel{space, p.Density}), nil
	case len(p.Next) == 0:
		return sdk.Chain{}, errors.New("the kernel needs next or density, as in next = 0.9 * x + normal(0, 1)")
	case len(p.Next) > 1:
		if !math.IsInf(space.lo, -1) || !math.IsInf(space.hi, 1) {
			return sdk.Chain{}, sdk.ArgumentError("state_space", "state_space applies to a scalar state only: remove it")
		}
		return vectorChain(p.Next)
	case p.Next[0].Dimension() > 1:
		return sdk.Chain{}, sdk.ArgumentError("next", "next reads x[%d], so it must be a list with a law for each coordinate", p.Next[0].Dimension()-1)
	}
	return sdk.LawChain(lawKernel{space, p.Next[0]}), nil
}

type interval struct{ lo, hi float64 }

func (i interval) StateSpace() (lo, hi float64) { return i.lo, i.hi }

// lawKernel takes Jumps, Features and Linear from its formula.
type lawKernel struct {
	interval
	formula.Law
}

func (k lawKernel) Next(x float64) dist.Law { return k.At(x) }
func (k lawKernel) Formula(int) formula.Law { return k.Law }
func (lawKernel) Recursion() (string, int)  { return "next", 1 }

type densityKernel struct {
	interval
	density formula.Density
}

func (k densityKernel) Density(x, y float64) float64                    { return k.density.At(x, y) }
func (k densityKernel) Densities(dst []float64, x float64, y []float64) { k.density.Eval(dst, x, y) }
func (k densityKernel) Breakpoints(x float64) []float64                 { return k.density.Breakpoints(x) }
func (k densityKernel) Jumps() []float64                                { return k.density.Jumps() }
func (k densityKernel) Flanks(x float64) []float64                      { return k.density.Flanks(x) }
func (k densityKernel) Features(lo, hi float64) formula.Features        { return k.density.Features(lo, hi) }
