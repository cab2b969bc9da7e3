package summary

import (
	"slices"

	"github.com/ergodic-project/ergodic/host/result"
)

// A Shape is the way in which a law is drawn.
type Shape int

// A law with no density shows the masses of its states if they are few, and else a histogram.
const (
	Density Shape = iota
	Masses
	Histogram
)

// MostDrawnAtoms is the most states that are drawn one by one.
const MostDrawnAtoms = 500

// onLattice reports whether a law with a grid is all atoms, and known as such.
func onLattice(law *result.Law) bool {
	return law.Metric == result.L1 && len(law.Atoms) > 0 && len(law.Grid.CDF) > 0 && !slices.ContainsFunc(law.Grid.Density, func(d float64) bool { return d != 0 })
}

// AtomsIn returns those that a view shows.
func (v View) AtomsIn(law *result.Law) []result.Atom {
	return slices.DeleteFunc(slices.Clone(law.Atoms), func(a result.Atom) bool { return a.X < v.Lo || a.X > v.Hi })
}

// ShapeOf returns the shape of a law.
func ShapeOf(law *result.Law) Shape {
	view, ok := ViewOf(law)
	switch {
	case law.Metric == result.Wasserstein:
		return Histogram
	case !ok || !onLattice(law):
		return Density
	case len(view.AtomsIn(law)) > MostDrawnAtoms:
		return Histogram
	}
	return Masses
}

// Bins returns the mean density in each of n equal parts of the view. It counts the atoms of a lattice, and no others.
func (v View) Bins(law *result.Law, n int) []float64 {
	if onLattice(law) {
		return v.slopes(law.Grid.X, law.Grid.CDF, n)
	}
	return v.Averages(law.Grid, n)
}

// Marked returns the atoms that a plot marks beside the law's shape.
func Marked(law *result.Law) []result.Atom {
	if ShapeOf(law) != Density && law.Metric == result.L1 {
		return nil
	}
	return law.Atoms
}

// MetricName returns the word for what a law's error measures.
func MetricName(metric string) string {
	switch metric {
	case result.MarginalL1:
		return "marginal L1"
	case result.Wasserstein:
		return "Wasserstein"
	}
	return "L1"
}
