package markovtest

import (
	"math"
	"testing"
)

// Near fails the test unless got lies within the tolerance of want.
func Near[N ~float64](t testing.TB, name string, got N, want, tolerance float64) {
	t.Helper()
	if gap := math.Abs(float64(got) - want); !(gap <= tolerance) {
		t.Errorf("%s is %.16g, want %.16g: off by %.2g, not within %.2g", name, float64(got), want, gap, tolerance)
	}
}

// AllNear is [Near] for the entries of two lists.
func AllNear(t testing.TB, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d entries, want %d", name, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("entry %d of %s is %.16g, want %.16g within %.2g", i, name, got[i], want[i], tolerance)
			return
		}
	}
}

// Covers fails the test unless the stated error is at most the limit, and covers the true one but for the truth's own rounding.
func Covers[N ~float64](t testing.TB, name string, got, stated N, want, limit float64) {
	t.Helper()
	if Near(t, name, got, want, float64(stated)+0x1p-50*math.Abs(want)); !(float64(stated) <= limit) {
		t.Errorf("the stated error of %s is %.2g, want at most %.2g", name, float64(stated), limit)
	}
}

// Must returns the value, and panics on an error, which fails the test with the place of the call.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
