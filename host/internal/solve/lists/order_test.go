package lists

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOrderIsThatOfAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := range 200 {
		keys := Map(Range(n), func(int) float64 { return float64(random.IntN(n)) })
		want := Map(Range(n), func(i int) int32 { return int32(i) })
		slices.SortStableFunc(want, func(i, j int32) int { return cmp.Compare(keys[i], keys[j]) })
		if got := Order(keys); !slices.Equal(got, want) {
			t.Fatalf("%v has the order %v, want %v", keys, got, want)
		}
	}
}
