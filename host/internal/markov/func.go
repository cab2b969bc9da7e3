package markov

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
)

// A Func is a real function of the state.
type Func interface {
	At(x ...float64) float64
	// Eval sets dst[n] to the value at the state whose coordinate i is x[i][n].
	Eval(dst []float64, x ...[]float64)
	// Features tells where samples in a box could miss something, and Poles where the function is unbounded on a line.
	Features(in Box) Features
	Poles(line Box) []Pole
}

// An Indicator is a function that is known to be 0 or 1.
type Indicator struct{ Func }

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

func (Power) Features(Box) Features { return Features{} }
func (Power) Poles(Box) []Pole      { return nil }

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

func (Orthant) Poles(Box) []Pole { return nil }

// Features returns the vertices of the orthant's part of the box. The integral over the later axes is smooth between them.
func (o Orthant) Features(in Box) (f Features) {
	// Each plane is a row of coefficients of t, and then the bound on their sum.
	n := len(in.Axes)
	var planes [][MaxDimension + 1]float64
	for i, corner := range o {
		plane := [MaxDimension + 1]float64{MaxDimension: corner - in.Origin[i]}
		for k, axis := range in.Axes {
			plane[k] = axis[i]
		}
		if n == 1 && plane[0] != 0 {
			f.Breaks = append(f.Breaks, plane[MaxDimension]/plane[0])
		}
		planes = append(planes, plane)
	}
	for k := 1; k < n; k++ {
		var lower, upper [MaxDimension + 1]float64
		lower[k], lower[MaxDimension], upper[k], upper[MaxDimension] = -1, -in.Lo[k], 1, in.Hi[k]
		planes = append(planes, lower, upper)
	}
	if n > 1 {
		for _, chosen := range combin.Combinations(len(planes), n) {
			if t, ok := vertex(planes, chosen); ok {
				f.Breaks = append(f.Breaks, t)
			}
		}
	}
	slices.Sort(f.Breaks)
	return f
}

// vertex returns t[0] where the chosen planes meet, if that is within all the others.
func vertex(planes [][MaxDimension + 1]float64, chosen []int) (float64, bool) {
	const slack = 1e-9 // for the rounding of a vertex that lies on more planes than it needs
	n := len(chosen)
	a, bounds := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for row, i := range chosen {
		a.SetRow(row, planes[i][:n])
		bounds.SetVec(row, planes[i][MaxDimension])
	}
	var t mat.VecDense
	if t.SolveVec(a, bounds) != nil {
		return 0, false
	}
	return t.AtVec(0), Finite(t.AtVec(0)) && !slices.ContainsFunc(planes, func(plane [MaxDimension + 1]float64) bool {
		return floats.Dot(plane[:n], t.RawVector().Data) > plane[MaxDimension]+slack*(floats.Norm(plane[:], 1))
	})
}
