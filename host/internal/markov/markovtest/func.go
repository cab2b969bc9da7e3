package markovtest

// A Func is a smooth [markov.Func].
type Func func(x ...float64) float64

func (f Func) At(x ...float64) float64 { return f(x...) }
func (Func) JumpsIn(int) []float64     { return nil }

func (f Func) Eval(dst []float64, x ...[]float64) {
	state := make([]float64, len(x))
	for n := range dst {
		for i := range x {
			state[i] = x[i][n]
		}
		dst[n] = f(state...)
	}
}
