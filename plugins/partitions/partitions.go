// Package partitions holds the built-in ways to cut a window into cells.
package partitions

import (
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/sdk"
)

// Components returns what the plugin offers.
func Components() []sdk.Component {
	return []sdk.Component{
		sdk.NewPartitioner[uniform]("uniform", "Cells of one width. What is left out is chosen."),
		sdk.NewPartitioner[graded]("graded", "Cells that widen in the tails: even in asinh((x - centre) / scale). What is left out is chosen."),
		sdk.NewPartitioner[explicit]("explicit", "Cells between the edges that are listed."),
	}
}

// window holds the arguments that the uniform and the graded partition share.
type window struct {
	Lower *float64 `doc:"The lower end of the window."`
	Upper *float64 `doc:"The upper end of the window."`
	Mesh  *float64 `doc:"The width of a cell, at the centre if they differ. It is reduced so that whole cells fill the window."`
	Cells *int     `doc:"The number of cells, in place of mesh."`
}

func (w *window) check() error {
	switch {
	case w.Lower != nil && math.IsInf(*w.Lower, 0):
		return sdk.ArgumentError("lower", "lower must be finite: leave it out to have it chosen")
	case w.Upper != nil && math.IsInf(*w.Upper, 0):
		return sdk.ArgumentError("upper", "upper must be finite: leave it out to have it chosen")
	case w.bounded() && !(*w.Lower < *w.Upper):
		return sdk.ArgumentError("upper", "upper is %g, but it must be above lower, which is %g", *w.Upper, *w.Lower)
	case w.bounded() && math.IsInf(*w.Upper-*w.Lower, 0):
		return sdk.ArgumentError("upper", "the window is wider than the largest floating-point number: narrow it")
	case w.Mesh != nil && w.Cells != nil:
		return sdk.ArgumentError("cells", "mesh and cells both set the size of a cell: keep one of them")
	case w.Mesh != nil && !(*w.Mesh > 0 && *w.Mesh <= math.MaxFloat64):
		return sdk.ArgumentError("mesh", "mesh is %g, but it must be positive and finite", *w.Mesh)
	case w.Cells != nil && (*w.Cells < 1 || *w.Cells > sdk.MaxCells):
		return sdk.ArgumentError("cells", "cells is %d, but it must be at least 1 and at most %d", *w.Cells, sdk.MaxCells)
	}
	return nil
}

func (w *window) bounded() bool { return w.Lower != nil && w.Upper != nil }

// ends returns the window. A suggested end gives way to a written one that lies beyond it.
func (w *window) ends(s sdk.Suggestion) (lo, hi float64) {
	lo, hi = or(w.Lower, s.Lower), or(w.Upper, s.Upper)
	switch {
	case lo < hi:
		return lo, hi
	case w.Upper == nil:
		return lo, lo + (s.Upper - s.Lower)
	}
	return hi - (s.Upper - s.Lower), hi
}

// count returns the number of cells over a length, which is measured as the mesh is.
func (w *window) count(length float64, suggested int) (int, error) {
	if w.Mesh == nil {
		return or(w.Cells, suggested), nil
	}
	const (
		// Fitted: a mesh that divides the length to within this share must not gain a cell. Smaller is upset by the rounding of decimals.
		slack = 1e-9
		// Derived: the advice has two digits, and rounding to them loses at most 5%.
		roundUp = 1.06
	)
	cells := max(1, math.Ceil(length / *w.Mesh * (1-slack)))
	if !(cells <= sdk.MaxCells) {
		return 0, sdk.ArgumentError("mesh", "a mesh of %g makes %.3g cells, but the limit is %d: use a mesh of at least %.2g, or a narrower window",
			*w.Mesh, cells, sdk.MaxCells, roundUp*length/sdk.MaxCells)
	}
	return int(cells), nil
}

func or[T float64 | int](written *T, chosen T) T {
	if written != nil {
		return *written
	}
	return chosen
}

// place returns the edges of n cells from lo to hi, with the inner ones at edge(i).
func place(lo, hi float64, n int, edge func(i float64) float64) ([]float64, error) {
	edges := make([]float64, n+1)
	edges[0] = lo
	for i := 1; i <= n; i++ {
		if edges[i] = hi; i < n {
			edges[i] = edge(float64(i))
		}
		if !(edges[i] > edges[i-1]) {
			return nil, fmt.Errorf("the cells near %g are narrower than floating point can tell apart: use fewer", edges[i-1])
		}
	}
	return edges, nil
}

type uniform struct{ window }

func (u *uniform) Prepare() error {
	err := u.check()
	if err == nil && u.bounded() {
		_, err = u.count(*u.Upper-*u.Lower, 1)
	}
	return err
}

func (u *uniform) Edges(s sdk.Suggestion) ([]float64, error) {
	lo, hi := u.ends(s)
	n, err := u.count(hi-lo, s.Cells)
	if err != nil {
		return nil, err
	}
	// An end that was left out moves, so that the mesh is kept.
	if u.Mesh != nil && u.Upper == nil {
		hi = lo + float64(n)**u.Mesh
	} else if u.Mesh != nil && u.Lower == nil {
		lo = hi - float64(n)**u.Mesh
	}
	cells := float64(n)
	if math.IsInf(cells*(math.Abs(lo)+math.Abs(hi)), 0) {
		return place(lo, hi, n, func(i float64) float64 { return lo + (hi-lo)/cells*i })
	}
	// With whole numbers for ends this rounds once, so an edge at 0.3 is the number that a user writes as 0.3.
	return place(lo, hi, n, func(i float64) float64 { return (lo*(cells-i) + hi*i) / cells })
}

type graded struct {
	window
	Centre *float64 `doc:"Where the cells are narrowest."`
	Scale  *float64 `doc:"The distance from the centre beyond which cells widen in proportion to it."`
}

func (g *graded) Prepare() error {
	switch {
	case g.Centre != nil && math.IsInf(*g.Centre, 0):
		return sdk.ArgumentError("centre", "centre must be finite: leave it out to have it chosen")
	case g.Scale != nil && !(*g.Scale > 0 && *g.Scale <= math.MaxFloat64):
		return sdk.ArgumentError("scale", "scale is %g, but it must be positive and finite", *g.Scale)
	}
	return g.check()
}

func (g *graded) Edges(s sdk.Suggestion) ([]float64, error) {
	lo, hi := g.ends(s)
	centre, scale := or(g.Centre, max(lo, min(hi, s.Centre))), or(g.Scale, s.Scale)
	from, to := math.Asinh((lo-centre)/scale), math.Asinh((hi-centre)/scale)
	n, err := g.count(scale*(to-from), s.Cells)
	if err != nil {
		return nil, err
	}
	return place(lo, hi, n, func(i float64) float64 { return centre + scale*math.Sinh(from+(to-from)*i/float64(n)) })
}

type explicit struct {
	List []float64 `hcl:"edges" doc:"The ends of the cells, in increasing order." example:"[-8, -4, -2, -1, 0, 1, 2, 4, 8]"`
}

func (e *explicit) Prepare() error {
	if len(e.List) < 2 || len(e.List) > sdk.MaxCells+1 {
		return sdk.ArgumentError("edges", "edges has %d numbers, but it needs at least 2 and at most %d", len(e.List), sdk.MaxCells+1)
	}
	for i, edge := range e.List {
		if math.IsInf(edge, 0) {
			return sdk.ArgumentError("edges", "edges holds %g, but every edge must be finite", edge)
		}
		if i > 0 && !(edge > e.List[i-1]) {
			return sdk.ArgumentError("edges", "edges must increase, but %g follows %g", edge, e.List[i-1])
		}
	}
	return nil
}

func (e *explicit) Edges(sdk.Suggestion) ([]float64, error) { return e.List, nil }
