package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/result"
)

const onlyAsked = "stationary = false\n"

// meanTime solves u(x) = 1 + E u(slope·x + shift + a standard normal shock) from lo to hi by Nyström's method, and returns u(0).
// What passes lo starts again from there if the chain reflects.
func meanTime(slope, shift, lo, hi float64, reflects bool) float64 {
	const n = 120 // ten nodes for each deviation of the widest interval here
	nodes, weights := make([]float64, n, n+1), make([]float64, n)
	quad.Legendre{}.FixedLocations(nodes, weights, lo, hi)
	system, ones := mat.NewDense(n+1, n+1, nil), mat.NewVecDense(n+1, nil)
	for i, x := range append(nodes, 0) {
		for j, y := range nodes {
			system.Set(i, j, -weights[j]*normal(1, slope*x+shift, 1).density(y))
		}
		if reflects {
			system.Set(i, n, -math.Erfc((slope*x+shift-lo)/math.Sqrt2)/2)
		}
		system.Set(i, i, system.At(i, i)+1)
		ones.SetVec(i, 1)
	}
	_ = ones.SolveVec(system, ones) // its condition is about the mean time
	return ones.AtVec(n)
}

func passageProblem(kind, kernel, until string, mean float64) problem {
	source := fmt.Sprintf("%s%s%spassage \"p\" {\nstart = [0, 0]\nuntil = %s\n}\n", onlyAsked, kernel, vectorTolerance, until)
	return problem{kind, source, func(v *verdict, got result.Model) {
		p := got.Passage["p"]
		v.equals(figure{"the mean time", p.Mean, p.Errors.Mean, p.Absent["mean"]}, mean, 1)
	}}
}

// firstPassage turns two autoregressions, and ends when the first leaves an interval.
func firstPassage(r *rand.Rand) problem {
	rho, other := between(r, -0.5, 0.9), between(r, -0.7, 0.7)
	lo, hi := -between(r, 1, 2.6)/math.Sqrt(1-rho*rho), between(r, 1, 2.6)/math.Sqrt(1-rho*rho)
	kernel, y := turned(between(r, 0, 3), written("%[2]s * %[1]s", rho), written("%[2]s * %[1]s", other))
	return passageProblem("passage", kernel, fmt.Sprintf("%s < %v || %[1]s > %[3]v", y, lo, hi), meanTime(rho, 0, lo, hi, false))
}

// twoSidedChart draws a two-sided CUSUM. When either side signals the other is at zero, so their rates of alarm add up.
func twoSidedChart(r *rand.Rand) problem {
	shift, k, h := between(r, -1, 1), between(r, 0.25, 0.75), between(r, 2, 5)
	kernel := standardShock + next("[max(0, x[0] + shock.z + %v), max(0, x[1] - shock.z + %v)]", shift-k, -shift-k)
	return passageProblem("passage", kernel, fmt.Sprintf("max(y[0], y[1]) > %v", h), 1/(1/meanTime(1, shift-k, 0, h, true)+1/meanTime(1, -shift-k, 0, h, true)))
}

// discountedSum asks a VAR for the present value of a product and of an option.
func discountedSum(r *rand.Rand) problem {
	g, kernel := drawVAR(r)
	discount, at, strike := between(r, 0.5, 0.95), []float64{r.NormFloat64(), r.NormFloat64()}, r.NormFloat64()
	source := fmt.Sprintf("%s%s%svalue \"v\" {\nreward = x[0] * x[1] + max(0, x[1] + %v)\ndiscount = %v\nat = [%s]\n}\n", onlyAsked, kernel, vectorTolerance, strike, discount, list(at...))
	return problem{"value", source, func(v *verdict, got result.Model) {
		sum := at[0]*at[1] + max(0, at[1]+strike)
		for n, weight := 1, discount; weight > truthError*truthError; n, weight = n+1, weight*discount {
			mean, covariance := g.after(at, n)
			m, sd := mean[1]+strike, math.Sqrt(covariance.At(1, 1))
			sum += weight * (mean[0]*mean[1] + covariance.At(0, 1) + m*math.Erfc(-m/sd/math.Sqrt2)/2 + sd*sd*normal(1, 0, sd).density(m))
		}
		f := got.Value["v"].At[0]
		v.equals(figure{"the value", f.Value, f.Error, got.Value["v"].Absent["at.0.value"]}, sum, 1)
	}}
}
