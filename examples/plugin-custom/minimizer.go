package main

import "github.com/ergodic-project/ergodic/sdk"

// Guarded looks at evenly spaced points of the cell. Between two of them a smooth
// function dips by at most an eighth of its second difference, so that is taken off.
type Guarded struct {
	Points int `doc:"The number of points in each cell, its ends among them." default:"5"`
}

// Prepare checks the parameters.
func (m Guarded) Prepare() error {
	if m.Points < 3 || m.Points > 1000 {
		return sdk.ArgumentError("points", "points is %d, but it must be between 3 and 1000", m.Points)
	}
	return nil
}

// Minimize asks for all densities in one call, since the kernel may live in another process.
func (m Guarded) Minimize(dst []float64, cell sdk.Cell, y []float64) {
	lo, hi := cell.Bounds()
	t := make([]float64, m.Points)
	for i := range t {
		t[i] = min(hi, lo+(hi-lo)*float64(i)/float64(m.Points-1))
	}
	densities := make([]float64, len(t)*len(y))
	cell.Densities(densities, t, y)
	for j := range y {
		at := func(i int) float64 { return densities[i*len(y)+j] }
		least, bend := min(at(0), at(m.Points-1)), 0.0
		for i := 1; i < m.Points-1; i++ {
			least, bend = min(least, at(i)), max(bend, at(i-1)-2*at(i)+at(i+1))
		}
		dst[j] = max(0, least-bend/8)
	}
}
