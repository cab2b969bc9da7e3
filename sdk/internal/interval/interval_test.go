package interval

import (
	"math"
	"testing"
)

// That enclosures hold is tested on whole formulas, in package formula. Here they must be tight, and right at the edges.
func TestRanges(t *testing.T) {
	inf := math.Inf(1)
	remainder, _ := Interval{7.5, 8}.Mod(Point(7))
	for name, c := range map[string][2]Interval{
		"product":           {Interval{-1, 2}.Mul(Interval{-3, 5}), {-6, 10}},
		"zero by infinity":  {Point(0).Mul(Whole), {0, 0}},
		"overflow":          {Interval{1, inf}.Sub(Point(inf)), {-inf, inf}},
		"pole at an end":    {Point(1).Div(Interval{-2, 0}), {-inf, -0.5}},
		"pole inside":       {Point(1).Div(Interval{-2, 1}), Whole},
		"square":            {Interval{-3, 2}.Square(), {0, 9}},
		"cube":              {Interval{-3, 2}.Pow(Point(3)), {-27, 8}},
		"inverse square":    {Interval{-4, 2}.Pow(Point(-2)), {1.0 / 16, inf}},
		"root":              {Interval{-4, 9}.Pow(Point(0.5)), {0, 3}},
		"no root":           {Interval{-4, -1}.Sqrt(), Empty},
		"logarithm":         {Interval{-1, 1}.Log(), {-inf, 0}},
		"crest":             {Interval{0, 2}.Sin(), {0, 1}},
		"trough":            {Interval{math.Pi / 2, 4}.Cos(), {-1, 0}},
		"tangent":           {Interval{1, 2}.Tan(), Whole},
		"remainder":         {remainder, {0.5, 1}},
		"angle":             {Interval{1, 2}.Atan2(Interval{-1, 1}), {math.Pi / 4, 3 * math.Pi / 4}},
		"least gamma":       {Interval{1, 4}.Gamma(), {0.8856031944108887, 6}},
		"negative gamma":    {Point(-0.5).Gamma(), Point(-2 * math.SqrtPi)},
		"disjoint":          {Point(1).Meet(Point(2)), Empty},
		"hull with nothing": {Empty.Hull(Point(2)), Point(2)},
	} {
		agree := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-14 || math.IsNaN(a) && math.IsNaN(b) }
		if got, want := c[0], c[1]; !agree(got.Lo, want.Lo) || !agree(got.Hi, want.Hi) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}
