package plots

import (
	"io"
	"math"
	"strings"
	"testing"
)

func TestTicksAreRoundAndDistinct(t *testing.T) {
	for want, s := range map[string]scale{
		"-1.0 -0.5 0 0.5 1.0":        {lo: -1, hi: 1.1},
		"9999.95 10000.00 10000.05":  {lo: 9999.92, hi: 10000.07},
		"0 1e-9 2e-9 3e-9":           {lo: 0, hi: 3e-9},
		"1 2":                        {Axis{Whole: true}, 0.9, 2.1},
		"1e-6 1e-4 0.01 1":           {Axis{Log: true}, -7, 0},
		"0.005 0.01 0.02 0.05":       {Axis{Log: true}, math.Log10(0.005), math.Log10(0.05)},
		`first second\n third\u202e`: {Axis{Categories: []string{"first", "second\n", "third\u202e"}}, -0.5, 2.5},
	} {
		var labels []string
		for _, tick := range s.ticks(5) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAwkwardDataIsDrawn(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for name, values := range map[string][]float64{
		"constant": {3, 3}, "zero": {0, 0}, "missing": {nan, nan}, "gap": {1, nan}, "infinite": {-inf, inf},
		"huge": {-1e308, 1e308}, "tiny": {5e-324, 1e-323}, "close": {1, 1 + 1e-15}, "negative": {-2, -1},
	} {
		figures := []*Figure{{Field: &Field{X: []float64{0, 1}, Y: []float64{0, 1}, Z: [][]float64{values, values}}}}
		for style := range Stems + 1 {
			axis := Axis{Log: style%2 == 1}
			figures = append(figures, &Figure{X: axis, Y: axis, Series: []Series{{Name: name, Style: style, X: values, Y: values}}})
		}
		for i, f := range figures {
			if svg := f.SVG(); strings.Contains(svg, ",NaN") || strings.Contains(svg, "Inf,") || strings.Contains(svg, `"NaN`) || strings.Contains(svg, ">NaN") {
				t.Errorf("%s: figure %d has a coordinate that is no number", name, i)
			}
		}
	}
}

func TestAnyTextIsDrawnInEveryFormat(t *testing.T) {
	f := &Figure{Title: "ρ = ½ (収入) \\ \x00 $x$", Series: []Series{{X: []float64{0, 1}, Y: []float64{0, 1}}}, Marks: []Mark{{X: 0.5, Height: 1, Label: ")"}}}
	for _, format := range []string{"svg", "png", "pdf"} {
		if err := f.Write(io.Discard, format); err != nil {
			t.Errorf("%s: %v", format, err)
		}
	}
}
