package summary

import (
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/result"
)

// derivatives lists those of the figures that are listed already.
func (l *lister) derivatives(m *result.Model) {
	for _, name := range sortedKeys(m.Derivatives) {
		d, own := m.Derivatives[name], lister{places: l.places, reading: true}
		own.model(&result.Model{Stationary: d.Stationary, Observe: d.Observe, Forecast: d.Forecast, Passage: d.Passage, Value: d.Value})
		for _, f := range own.figures {
			if f.By = name; f.Name != "error_estimate" {
				l.figures = append(l.figures, f)
			}
		}
	}
}

// atoms returns the heaviest few of a law, and for a derivative those at the same places.
func (l *lister) atoms(all []result.Atom) (listed []result.Atom) {
	const few = 8
	if len(all) == 0 {
		return nil
	} else if !l.reading {
		listed = LargestAtoms(all, few)
		l.places = append(l.places, nil)
		for _, a := range listed {
			l.places[len(l.places)-1] = append(l.places[len(l.places)-1], a.X)
		}
		return listed
	}
	for k := 0; len(l.places) > 0 && k < len(l.places[0]); k++ {
		if i := slices.IndexFunc(all, func(a result.Atom) bool { return a.X == l.places[0][k] }); i >= 0 {
			listed = append(listed, all[i])
		}
	}
	l.places = l.places[min(1, len(l.places)):]
	return listed
}

// targetTable shows both sides of each equation at the solution.
func targetTable(targets []result.Target) Table {
	const widest = 60
	t := Table{Title: "Targets", Header: []string{"left", "right"}}
	for _, target := range targets {
		side := func(v result.Number) string { return Figure{Value: float64(v), Error: float64(target.Error)}.Alone() }
		t.Rows = append(t.Rows, []string{safe.Shorten(safe.Line(target.Equation), widest), side(target.Left), side(target.Right)})
	}
	return t
}
