package finite

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A moment counts as matched within matchTolerance, in units of the conditional deviation. Newton's method aims lower.
const matchTolerance, newtonTolerance = 1e-9, 1e-13

// These safeguard Newton's method (Nocedal and Wright, "Numerical Optimization", 2006, chapter 3). They are fitted.
const (
	maxNewtonSteps = 200
	// A step promises at most longestFall in the objective, must keep sufficientFall of that, and else shrinks by backtrack.
	longestFall, sufficientFall, backtrack = 50, 1e-4, 4
	// rounding is a few ulps, and slack what rounding may add up to in the objective.
	rounding, slack = 1e-15, 1e-6
	// A state that the kernel never comes nearest to gets the prior exp(-paddingDepth - 2·distance).
	paddingDepth = 20
	// underflow is the logarithm of the least normal number, rounded up.
	underflow = -700
)

// match reweights the states so that they have as many of the target's leading moments as they can, and
// returns how many. The target is a mean and then central moments. The weights keep their sum.
func match(weights, x, target []float64) int {
	if len(target) == 0 {
		return 0
	}
	mass, step := floats.Sum(weights), x[1]-x[0]
	unit := step
	if len(target) > 1 && target[1] > slack*slack*step*step {
		unit = math.Sqrt(target[1])
	}
	gaps := make([][]float64, len(target))
	for k := range gaps {
		goal := 0.0
		if k > 0 {
			goal = target[k] / math.Pow(unit, float64(k+1))
		}
		gaps[k] = make([]float64, len(x))
		for i, at := range x {
			gaps[k][i] = (math.Pow((at-target[0])/unit, float64(k+1)) - goal) / max(1, math.Abs(goal))
		}
	}
	// States that the kernel never comes nearest to get weight only if the others do not suffice.
	own, padded := make([]float64, len(x)), make([]float64, len(x))
	for i, w := range weights {
		own[i] = math.Log(w / mass)
		padded[i] = max(own[i], -paddingDepth-2*math.Abs(x[i]-target[0])/max(unit, step))
	}
	for count := len(target); count > 0; count-- {
		for _, prior := range [][]float64{own, padded} {
			p := tilt(prior, gaps[:count])
			missed := slices.IndexFunc(gaps, func(gap []float64) bool { return !(math.Abs(floats.Dot(p, gap)) <= matchTolerance) })
			if missed < 0 {
				missed = len(gaps)
			}
			if missed >= count {
				floats.ScaleTo(weights, mass, p)
				return missed
			}
		}
	}
	return 0
}

// tilt returns probabilities in proportion to exp(prior + λ·gaps) under which each gap has mean zero, or
// the last ones tried if there are none. The λ sought minimises the logarithm of their sum, which is convex.
func tilt(prior []float64, gaps [][]float64) []float64 {
	logs, trial, p := slices.Clone(prior), make([]float64, len(prior)), make([]float64, len(prior))
	// No law on these states is further than this from the prior, so a lower objective proves that none fits.
	lowest := 0.0
	for _, v := range prior {
		if !math.IsInf(v, -1) {
			lowest = min(lowest, v)
		}
	}
	objective := softmax(p, logs)
	for range maxNewtonSteps {
		direction, slope := newtonStep(p, gaps)
		if direction == nil || objective < lowest-slack {
			break
		}
		accepted := false
		// Far from the solution the Hessian can be nearly zero, and the full step absurd.
		for length := min(1, longestFall/-slope); !accepted && length*floats.Norm(direction, math.Inf(1)) > rounding; length /= backtrack {
			floats.AddScaledTo(trial, logs, length, direction)
			if next := softmax(p, trial); next <= objective+sufficientFall*length*slope+rounding*(1+math.Abs(objective)) {
				objective, logs, trial, accepted = next, trial, logs, true
			}
		}
		if !accepted {
			break
		}
	}
	softmax(p, logs)
	return p
}

// softmax sets p in proportion to exp(logs), and returns the logarithm of that sum.
func softmax(p, logs []float64) float64 {
	top := floats.Max(logs)
	for i, v := range logs {
		if p[i] = 0; !(v < top+underflow) {
			p[i] = math.Exp(v - top)
		}
	}
	sum := floats.Sum(p)
	floats.Scale(1/sum, p)
	return top + math.Log(sum)
}

// newtonStep returns the change in each state's logarithm, and the objective's slope along it. It returns nil at the solution.
func newtonStep(p []float64, gaps [][]float64) (direction []float64, slope float64) {
	count := len(gaps)
	gradient := make([]float64, count)
	for k, gap := range gaps {
		gradient[k] = floats.Dot(p, gap)
	}
	if !(floats.Norm(gradient, math.Inf(1)) > newtonTolerance) {
		return nil, 0
	}
	hessian := mat.NewSymDense(count, nil)
	for k := range count {
		for l := range k + 1 {
			sum := 0.0
			for i, w := range p {
				sum += w * (gaps[k][i] - gradient[k]) * (gaps[l][i] - gradient[l])
			}
			if k == l {
				sum = sum*(1+newtonTolerance) + rounding*rounding // keeps it definite where few states have weight
			}
			hessian.SetSym(k, l, sum)
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(hessian) {
		return nil, 0
	}
	var step mat.VecDense
	_ = factor.SolveVecTo(&step, mat.NewVecDense(count, gradient)) // the line search judges an ill-conditioned step
	direction = make([]float64, len(p))
	for k, gap := range gaps {
		floats.AddScaled(direction, -step.AtVec(k), gap)
		slope -= step.AtVec(k) * gradient[k]
	}
	if !(slope < 0) {
		return nil, 0
	}
	return direction, slope
}
