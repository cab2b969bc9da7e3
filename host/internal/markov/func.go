package markov

// A Func is a real function of the state.
type Func interface {
	At(x ...float64) float64
	// Eval sets dst[n] to the value at the state whose coordinate i is x[i][n].
	Eval(dst []float64, x ...[]float64)
	// JumpsIn returns the values of one coordinate at which the function is known to jump or bend.
	JumpsIn(coordinate int) []float64
}

// A Power is the function ((x[Coordinate] - Centre) / Scale)^Degree.
type Power struct {
	Coordinate, Degree int
	Centre, Scale      float64
}

// Of returns the power at a value of its coordinate.
func (p Power) Of(x float64) float64 {
	power, z := 1.0, (x-p.Centre)/p.Scale
	for range p.Degree {
		power *= z
	}
	return power
}

func (p Power) At(x ...float64) float64 { return p.Of(x[p.Coordinate]) }

func (p Power) Eval(dst []float64, x ...[]float64) {
	for n := range dst {
		dst[n] = p.Of(x[p.Coordinate][n])
	}
}

func (Power) JumpsIn(int) []float64 { return nil }

// An Orthant is the indicator of the states that are at or below a corner in every coordinate.
type Orthant []float64

func (o Orthant) At(x ...float64) float64 {
	for i, corner := range o {
		if x[i] > corner {
			return 0
		}
	}
	return 1
}

func (o Orthant) Eval(dst []float64, x ...[]float64) {
	for n := range dst {
		dst[n] = 1
		for i, corner := range o {
			if x[i][n] > corner {
				dst[n] = 0
			}
		}
	}
}

func (o Orthant) JumpsIn(coordinate int) []float64 { return o[coordinate:][:1] }
