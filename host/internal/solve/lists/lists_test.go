package lists

import (
	"slices"
	"testing"
)

func TestEachReturnsANewList(t *testing.T) {
	a, b := []float64{4, 1, 6}, []float64{2, 1, -3}
	for name, c := range map[string][2][]float64{
		"Map":       {Map(Range(3), func(i int) float64 { return float64(i * i) }), {0, 1, 4}},
		"Filter":    {Filter(a, func(v float64) bool { return v > 1 }), {4, 6}},
		"Distinct":  {Distinct(a, b), {-3, 1, 2, 4, 6}},
		"Midpoints": {Midpoints([]float64{0, 0x1p1023, 0x1.8p1023}), {0x1p1022, 0x1.4p1023}},
		"Plus":      {Plus(a, 2, b), {8, 3, 0}},
		"Times":     {Times(a, b), {8, 1, -18}},
		"Over":      {Over(a, b), {2, 1, -2}},
		"Clamp":     {Map(a, func(v float64) float64 { return Clamp(v, 2, 5) }), {4, 2, 5}},
		"arguments": {slices.Concat(a, b), {4, 1, 6, 2, 1, -3}},
	} {
		if !slices.Equal(c[0], c[1]) {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
}

// With four choices a shared prefix has spare capacity, which an append would overwrite.
func TestProductChangesTheLastFastest(t *testing.T) {
	all := Product(slices.Repeat([][]int{{0, 1}}, 4))
	if got := Map(all, func(bits []int) int { return 8*bits[0] + 4*bits[1] + 2*bits[2] + bits[3] }); !slices.Equal(got, Range(16)) {
		t.Errorf("got %v", all)
	}
}
