package summary

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestRound(t *testing.T) {
	for _, test := range []struct {
		v, err float64
		want   string
	}{
		{math.Pi, 0.002, "3.142"},
		{math.Pi, 1e-14, "3.1415927"},
		{0.9 + 1e-13, 1e-8, "0.9"},
		{1.2999, 0.04, "1.30"},
		{9.9999, 0.02, "10.0"},
		{10.2, 8, "10"},
		{2418.7, 300, "2400"},
		{-2.71, 3, "-2.7"},
		{3e-14, 4e-13, "0"},
		{1.2345e-9, 2e-11, "1.23e-9"},
		{1e6 + 0.1234, 1e-6, "1000000.123"},
		{114, 0, "114"},
		{math.Pi, math.NaN(), "3.142"},
		{math.NaN(), 1, Missing},
		{math.Inf(1), 1, Missing},
	} {
		if got := Round(test.v, test.err); got != test.want {
			t.Errorf("Round(%v, %v) = %s, want %s", test.v, test.err, got, test.want)
		}
	}
}

func TestTheMarginCoversErrorAndRounding(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		v := random.NormFloat64() * math.Pow10(random.IntN(40)-20)
		err := math.Abs(v) * math.Pow(10, 2-17*random.Float64())
		shown, parseErr := strconv.ParseFloat(Round(v, err), 64)
		off, _ := strconv.ParseFloat(Bound(margin(v, err)), 64)
		if parseErr != nil || off < (err+math.Abs(shown-v))/1.06 || off > 12*err+2e-7*math.Abs(v) {
			t.Fatalf("%v ± %v is written as %s ± %v", v, err, Round(v, err), off)
		}
	}
}
