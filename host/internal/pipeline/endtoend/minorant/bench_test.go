package minorant_test

import (
	"testing"

	"github.com/ergodic-project/ergodic/host"
)

// BenchmarkSolve times whole solves through a running plugin, with the reference solution and the residual.
func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct{ name, blocks string }{
		{"convolution/16000", gauss(0.9) + uniform(-40, 40, 16_000)},
		{"convolution/160000", gauss(0.9) + uniform(-40, 40, 160_000)},
		{"bands/1500", archKernel + uniform(-15, 15, 1500)},
		{"bands/15000", archKernel + uniform(-15, 15, 15_000)},
		{"relayed/1500", archKernel + uniform(-15, 15, 1500) + `minimizer "other/auto" {}` + "\n"},
	} {
		b.Run(c.name, func(b *testing.B) {
			project := load(b, c.blocks)
			for b.ReportAllocs(); b.Loop(); {
				if run, err := project.Run(b.Context(), host.RunOptions{}); err != nil || run.Models[0].Error != "" {
					b.Fatal(err, run.Models)
				}
			}
		})
	}
}
