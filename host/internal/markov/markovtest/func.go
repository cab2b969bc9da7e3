package markovtest

import (
	"github.com/ergodic-project/ergodic/host/internal/markov"
)

// A Func is a smooth [markov.Func].
type Func func(x ...float64) float64

func (f Func) At(x ...float64) float64           { return f(x...) }
func (Func) Features(markov.Box) markov.Features { return markov.Features{} }
func (Func) Poles(markov.Box) []markov.Pole      { return nil }

func (f Func) Eval(dst []float64, x ...[]float64) {
	state := make([]float64, len(x))
	for n := range dst {
		for i := range x {
			state[i] = x[i][n]
		}
		dst[n] = f(state...)
	}
}
