package linalg

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func BenchmarkLength(b *testing.B) {
	for _, n := range []int{400, 100_000} {
		v := randomBand(1, n, n).Data
		b.Run(fmt.Sprint("ours/", n), func(b *testing.B) {
			for b.Loop() {
				length(v)
			}
		})
		b.Run(fmt.Sprint("gonum/", n), func(b *testing.B) {
			for b.Loop() {
				floats.Norm(v, 2)
			}
		})
	}
}
