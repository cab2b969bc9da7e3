package charts

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ergodic-project/ergodic/host/internal/output/summary"
	"github.com/ergodic-project/ergodic/host/result"
)

func TestContoursEncloseTheirMass(t *testing.T) {
	j := &result.Joint{}
	for x := -6.0; x <= 6; x += 0.05 {
		j.X, j.Y = append(j.X, x), append(j.Y, x)
	}
	for _, x := range j.X {
		var row []float64
		for _, y := range j.Y {
			row = append(row, math.Exp(-(x*x+y*y)/2))
		}
		j.Density = append(j.Density, row)
	}
	// A normal law in the plane has the mass q where its density is below q times its peak.
	for i, want := range []float64{0.5, 0.1, 0.01} {
		if got := joint(j).Field.Contours[i]; math.Abs(got/want-1) > 0.02 {
			t.Errorf("contour %d is at %v, want %v", i, got, want)
		}
	}
}

func TestTheCDFJumpsAtAnAtom(t *testing.T) {
	s := cdf(&result.Law{Grid: &result.Grid{X: []float64{0, 1}, Density: []float64{0.75, 0.75}}, Atoms: []result.Atom{{X: 0, Mass: 0.25}}}).Series[0]
	if !slices.Equal(s.X, []float64{0, 0, 0, 1}) || !slices.Equal(s.Y, []float64{0, 0.25, 0.25, 1}) {
		t.Errorf("got %v and %v", s.X, s.Y)
	}
}

// sweepOf plots the mean 10 a + b on a grid, in which the point (1, 0) has failed.
func sweepOf(as, bs []float64) []Chart {
	var d *summary.Digest
	var sweep *Sweep
	for pass := range 2 {
		for _, a := range as {
			for _, b := range bs {
				values, mean := []string{fmt.Sprint(a), fmt.Sprint(b)}, 10*a+b
				if a == 1 && b == 0 {
					mean = math.NaN()
				}
				m := &result.Model{Point: map[string]json.RawMessage{"a": []byte(values[0]), "b": []byte(values[1])}, Stationary: &result.Stationary{Law: result.Law{Mean: result.StateOf(mean)}}}
				if d == nil {
					d = summary.NewDigest(m)
				}
				if pass == 0 {
					d.Add(m, nil)
				} else {
					sweep.Add(values, func(int) float64 { return mean })
				}
			}
		}
		if pass == 0 {
			sweep = NewSweep(d)
		}
	}
	return sweep.Charts()
}

func TestASweepIsPlottedWhereItsPointsLie(t *testing.T) {
	two := sweepOf([]float64{3, 1, 2}, []float64{5, 0})
	if got := fmt.Sprint(two[0].File, two[0].Field.Z); got != "mean_by_a_and_b[[NaN 15] [20 25] [30 35]]" {
		t.Error(got)
	}
	if s := two[1].Series[1]; fmt.Sprint(s.Name, s.X, s.Y) != "b = 5[1 2 3] [15 25 35]" {
		t.Errorf("got %+v", s)
	}
	one := sweepOf([]float64{1, 10, 100, 1000}, []float64{2})
	if got := fmt.Sprint(len(one), one[0].X.Log, one[0].Series[0].Y); got != "1 true [12 102 1002 10002]" {
		t.Error(got)
	}
}

func TestTheRowsOfATableAreNoHeatMap(t *testing.T) {
	var d *summary.Digest
	labels, means := []string{"slow", "usual", "quick"}, []float64{1400, 30, 2}
	for i, label := range labels {
		m := &result.Model{Point: map[string]json.RawMessage{"design": fmt.Appendf(nil, "%q", label), "h": fmt.Append(nil, i), "k": fmt.Append(nil, -i)}}
		if m.Stationary = (&result.Stationary{Law: result.Law{Mean: result.StateOf(means[i])}}); d == nil {
			d = summary.NewDigest(m)
		}
		d.Add(m, nil)
	}
	sweep := NewSweep(d)
	for i, label := range labels {
		sweep.Add([]string{label, fmt.Sprint(i), fmt.Sprint(-i)}, func(int) float64 { return means[i] })
	}
	all := sweep.Charts()
	if f := all[0]; len(all) != 1 || f.Field != nil || !f.X.Log || f.Y.Categories[2] != "slow" || f.Series[0].X[2] != 1400 {
		t.Errorf("%d charts, the first %+v", len(all), *f.Figure)
	}
	if rows := d.PointTables()[0].Rows; len(rows) != 3 || !slices.Equal(rows[1], []string{"usual", "1", "-1", "30"}) {
		t.Errorf("the points are listed as %q", rows)
	}
}
