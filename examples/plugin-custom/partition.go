package main

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk"
)

// Power makes cells that are even in |x - centre|^(1/exponent).
// A pointer field is nil if the argument is left out, and then the host's suggestion holds.
type Power struct {
	Exponent float64  `doc:"1 gives even cells; more gives finer ones at the centre." default:"1.5"`
	Lower    *float64 `doc:"The lower end of the window."`
	Upper    *float64 `doc:"The upper end of the window."`
	Cells    *int     `doc:"The number of cells."`
}

// Prepare checks the parameters.
func (p Power) Prepare() error {
	if p.Exponent < 1 {
		return sdk.ArgumentError("exponent", "exponent is %g, but it must be at least 1", p.Exponent)
	}
	if p.Cells != nil && (*p.Cells < 1 || *p.Cells > sdk.MaxCells) {
		return sdk.ArgumentError("cells", "cells is %d, but it must be between 1 and %d", *p.Cells, sdk.MaxCells)
	}
	return nil
}

// Edges returns the ends of the cells.
func (p Power) Edges(s sdk.Suggestion) ([]float64, error) {
	lower, upper, cells := given(p.Lower, s.Lower), given(p.Upper, s.Upper), given(p.Cells, s.Cells)
	if lower >= upper {
		return nil, sdk.ArgumentError("lower", "the window is [%g, %g], but lower must be below upper", lower, upper)
	}
	from, to := signedPower(lower-s.Centre, 1/p.Exponent), signedPower(upper-s.Centre, 1/p.Exponent)
	edges := make([]float64, cells+1)
	for i := range edges {
		edges[i] = s.Centre + signedPower(from+(to-from)*float64(i)/float64(cells), p.Exponent)
	}
	edges[0], edges[cells] = lower, upper
	return edges, nil
}

func signedPower(v, exponent float64) float64 {
	return math.Copysign(math.Pow(math.Abs(v), exponent), v)
}

func given[T float64 | int](argument *T, suggested T) T {
	if argument == nil {
		return suggested
	}
	return *argument
}
