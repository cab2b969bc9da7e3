package main

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/dist"
)

const (
	employed = iota
	unemployed
)

// Employment has two regimes, and the probability of leaving the first depends on x.
type Employment struct {
	Loss    float64 `doc:"The probability of losing a job at the lowest incomes." default:"0.1"`
	Finding float64 `doc:"The probability of finding one." default:"0.4"`
	Scar    float64 `doc:"The fall of log income in each period out of work." example:"0.15"`
}

// Regimes is the number of regimes.
func (Employment) Regimes() int { return 2 }

// Transition gives the probability of one move between regimes, and the law of the next x with it.
func (k Employment) Transition(from, to int, x float64) (float64, dist.Law) {
	idle := 1 - k.Finding
	if from == employed {
		idle = k.Loss / (1 + math.Exp(2*x))
	}
	if to == unemployed {
		return idle, dist.Normal(0.9*x-k.Scar, 0.2)
	}
	return 1 - idle, dist.Normal(0.9*x, 0.1)
}
