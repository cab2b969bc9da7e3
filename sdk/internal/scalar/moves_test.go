package scalar

import (
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

func TestFarMovesAreThePowersAndFactorsOfTheStep(t *testing.T) {
	c := chainOf(func(x float64) law.Law {
		return law.Mixture([]float64{0.5, 0.5, 1e-40}, []law.Law{normal(-3*math.Sqrt(math.Abs(x)), 1), normal(0, 2*math.Abs(x)), normal(1e-30*x*x, 1)})
	})
	moves := surveyOf(t, c).GetFarFields()[1].GetMoves()
	if len(moves) != 3 {
		t.Fatalf("the moves are %v", moves)
	}
	near(t, "the root's power", moves[0].GetPower(), 0.5, 1e-14)
	near(t, "the root's factor", moves[0].GetFactors()[0], -3, 1e-11)
	near(t, "the square's power", moves[2].GetPower(), 2, 0)
	near(t, "the square's factor", moves[2].GetFactors()[0], 1e-30, 1e-44)
	near(t, "the square's probability", moves[2].GetWeights()[0], 1e-40, 1e-54)
	// For a standard normal Z, E ln|Z| = -(γ + ln 2)/2.
	const euler = 0.5772156649015329
	log := 0.0
	for i, a := range moves[1].GetFactors() {
		log += 2 * moves[1].GetWeights()[i] * math.Log(math.Abs(a))
	}
	near(t, "E ln|A|", log, (math.Ln2-euler)/2, 1e-11)
}

func TestTheTrendsOfAWalk(t *testing.T) {
	pulled := surveyOf(t, chainOf(func(x float64) law.Law { return normal(x-3*x/(1+x*x), 2) })).GetFarFields()[0].GetWalk()
	near(t, "the drift's power", pulled.GetDrift().GetPower(), -1, 0)
	near(t, "the drift", pulled.GetDrift().GetCoefficient(), -3, min(1e-4, pulled.GetDrift().GetError()))
	near(t, "the mean square", pulled.GetSquare().GetCoefficient(), 4, min(1e-4, pulled.GetSquare().GetError()))

	// The reset's probability rounds to zero at the far probes.
	reset := surveyOf(t, chainOf(func(x float64) law.Law {
		stay := (math.Abs(x) + 1) / (math.Abs(x) + 2.5)
		return law.Mixture([]float64{1 - stay, stay}, []law.Law{law.Point(0), law.Of(law.Exponential{}, x, 1)})
	})).GetFarFields()[1].GetWalk()
	near(t, "the fall's power", reset.GetFall().GetPower(), -1, 0)
	near(t, "the fall", reset.GetFall().GetCoefficient(), 1.5, min(1e-4, reset.GetFall().GetError()))
}

func TestAFactorThatSwingsIsNoMove(t *testing.T) {
	if moves := surveyOf(t, chainOf(func(x float64) law.Law { return normal(x*(1+math.Sin(x)/2), 1) })).GetFarFields()[1].GetMoves(); moves != nil {
		t.Errorf("the moves are %v", moves)
	}
}

func TestStepTailsChangeAtAJump(t *testing.T) {
	c := chainOf(func(x float64) law.Law {
		if x > 3 && x < 3.001 {
			return law.Of(law.Cauchy{}, 0, 1)
		}
		return normal(1/x, 1)
	})
	c.Jumps = func() []float64 { return []float64{3, 3.001} }
	reply := surveyOf(t, c)
	var heavy []float64
	for _, s := range reply.GetStepTails() {
		if s.GetAbove().GetLevel() == 1 {
			heavy = append(heavy, s.GetLower(), s.GetUpper())
		}
	}
	if len(heavy) != 2 || math.Abs(heavy[0]-3)+math.Abs(heavy[1]-3.001) > 1e-7 || !slices.Equal(reply.GetPoles(), []float64{0}) {
		t.Errorf("the tail is heavy on %g, and the poles are %g", heavy, reply.GetPoles())
	}
}

func TestADensityHasTheTailsThatItDeclares(t *testing.T) {
	c := ar1(0, 0.5)
	c.Densities = func(dst []float64, x float64, y []float64) { normal(x/2, 1).Densities(dst, y) }
	if reply := surveyOf(t, c); reply.GetStepTails() != nil || reply.GetFarMoves() {
		t.Errorf("a density that says nothing has the tails %v", reply.GetStepTails())
	}
	c.Tails = func(float64) (lower, upper tail.Class) {
		return tail.Bounded(), tail.Class{Level: 1, Power: 1, Rate: 3}
	}
	if tails := surveyOf(t, c).GetStepTails(); len(tails) != 1 || tails[0].GetAbove().GetRate() != 3 || tails[0].GetUpper() != inf {
		t.Errorf("the declared tails became %v", tails)
	}
}

func TestTrapsAreIntervalsThatNoStepLeaves(t *testing.T) {
	for width, trapped := range map[float64]bool{1: true, 25: false} {
		c := chainOf(func(x float64) law.Law { return law.Of(law.Uniform{}, x/2+math.Copysign(5, x)-width/2, width) })
		c.Jumps = func() []float64 { return []float64{0} }
		if traps := surveyOf(t, c).GetTraps(); (traps != nil) != trapped || trapped && !(traps[0] < -10.99 && traps[1] > -9.01 && traps[1] < 0) {
			t.Errorf("steps of the width %g give the traps %g", width, traps)
		}
	}
}
