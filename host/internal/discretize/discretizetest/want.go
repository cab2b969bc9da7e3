package discretizetest

import (
	"github.com/ergodic-project/ergodic/host/internal/markov"
	"github.com/ergodic-project/ergodic/host/internal/markov/markovtest"
	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
	"github.com/ergodic-project/ergodic/host/internal/solve/small"
	"github.com/ergodic-project/ergodic/sdk/quad"
)

// ForVAR returns the closed forms of an autoregression.
func ForVAR(k *markovtest.VAR, from ...float64) Want {
	moments := func(mean []float64, covariance small.Matrix) Moments {
		return lists.Map(lists.Range(len(mean)), func(i int) [3]float64 { return [3]float64{1, mean[i], mean[i]*mean[i] + covariance[i][i]} })
	}
	return Want{From: markov.State{X: from}, First: moments(k.Law(from, 1)), Second: moments(k.Law(from, 2)), Stationary: moments(k.Stationary())}
}

// ForAR1 returns those of [markovtest.AR1].
func ForAR1(slope, shift, sd, from float64) Want {
	return ForVAR(markovtest.NewVAR(small.Matrix{{slope}}, nil, markovtest.Normal{Mean: shift, SD: sd}), from)
}

// ForARCH returns those of [markovtest.ARCH], from E x'² = 1 + (slope² + weight)·x².
func ForARCH(slope, weight, from float64) Want {
	growth := slope*slope + weight
	return Want{
		From: markov.State{X: []float64{from}}, First: Moments{{1, slope * from, 1 + growth*from*from}},
		Second: Moments{{1, slope * slope * from, 1 + growth*(1+growth*from*from)}}, Stationary: Moments{{1, 0, 1 / (1 - growth)}},
	}
}

// ForCUSUM returns those of [markovtest.CUSUM] when it ends above a limit. The second step takes one adaptive quadrature.
func ForCUSUM(allowance, limit, from float64) Want {
	step := func(x float64) markovtest.Normal { return markovtest.Normal{Mean: x - allowance, SD: 1} }
	ahead := func(x float64) [3]float64 {
		moments := step(x).Moments(0, limit)
		moments[0] += step(x).Below(0)
		return moments
	}
	var second [3]float64
	for k := range second {
		integral, _ := quad.Integrate(func(y float64) float64 { return step(from).Density(y) * ahead(y)[k] }, 0, limit, 1e-14)
		second[k] = step(from).Below(0)*ahead(0)[k] + integral
	}
	return Want{From: markov.State{X: []float64{from}}, First: Moments{ahead(from)}, Second: Moments{second}}
}

// Within returns the closed forms with what is allowed of one discretization.
func (w Want) Within(tolerance, conservation float64, companions int) Want {
	w.Tolerance, w.Conservation, w.Companions = tolerance, conservation, companions
	return w
}
