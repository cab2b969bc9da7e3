package summary

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/result"
)

// measured writes a figure of a study, which is of interest to a few digits.
func measured(v result.Number, digits int) string {
	if !v.Exists() || v == 0 {
		return Round(float64(v), 0)
	}
	return significant(float64(v), digits, false)
}

func studyTables(s *result.Study) []Table {
	errors := Table{Title: "Errors against the adaptive solution", Header: []string{"cells", "L1 error", "order", "grid L1", "grid sup", "defect"}}
	rates := Table{Title: "The theorem's rate: the error is O(τ |ln τ|)", Header: []string{"ℓ_k", "τ_k", "τ_k |ln τ_k|"}}
	for i, l := range s.Levels {
		mesh, order := "mesh "+significant(l.Mesh, 4, true), ""
		if l.Order.Exists() {
			order = fmt.Sprintf("%.2f", l.Order)
		} else if i > 0 {
			order = Missing
		}
		errors.Rows = append(errors.Rows, []string{mesh, thousands(l.Cells), measured(l.Error, 3), order, measured(l.GridL1, 3), measured(l.GridSup, 3), measured(l.Defect, 3)})
		rates.Rows = append(rates.Rows, []string{mesh, measured(l.Ell, 3), measured(l.Tau, 3), measured(rate(l), 3)})
	}
	d, verdict := s.Drift, "fails"
	if d.Holds {
		verdict = "holds"
	}
	return []Table{errors, {Title: "Setting", Rows: [][]string{
		{"window", "[" + Short(s.Window[0]) + ", " + Short(s.Window[1]) + "]"},
		{"mass beyond it", Bound(s.Outside)},
		{"anchor", Short(s.Anchor)},
		{"V", cmp.Or(safe.Line(d.Function), "the kernel's own")},
		{"PV ≤ δV + M", verdict},
		{"PV / V far out", Round(float64(d.Limit), 1e-7)},
		{"δ", Round(float64(d.Delta), 1e-7)},
		{"M", measured(d.M, 4)},
		{"1 / v(k)", measured(s.InverseV, 3)},
		{"α_k", measured(s.Alpha, 3)},
		{"θ", Short(s.Theta)},
	}}, rates}
}

// rate returns τ |ln τ|, which exists only once τ is small enough for that to fall with it.
func rate(l result.Level) result.Number {
	if l.Tau >= 1/math.E {
		return result.None()
	}
	return l.Tau * result.Number(-math.Log(float64(l.Tau)+math.SmallestNonzeroFloat64))
}

// study lists the finest level, for summary.csv.
func (l *lister) study(s *result.Study) {
	last := s.Levels[len(s.Levels)-1]
	l.add("mesh", result.Number(last.Mesh), result.None())
	l.add("error", last.Error, result.Number(s.ReferenceError))
	l.add("order", last.Order, result.None())
	l.add("tau", last.Tau, result.None())
}
