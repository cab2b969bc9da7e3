//go:build !purego

package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// fastest returns the least seconds that f takes, which other load on the machine disturbs least.
func fastest(calls int, f func()) float64 {
	best := math.Inf(1)
	for range 30 {
		start := time.Now()
		for range calls {
			f()
		}
		best = min(best, time.Since(start).Seconds())
	}
	return best / float64(calls)
}

// BenchmarkLimits reports each loop as a share of what this machine can do: its rate of
// multiply-adds with nothing else going on, or the rate at which copy moves memory.
func BenchmarkLimits(b *testing.B) {
	defer func() { using = detect() }()
	r := rand.New(rand.NewPCG(1, 2))
	x, y, far := uniform(r, 1024, 0.1, 5), make([]float64, 1024), slices.Repeat([]float64{1}, 1<<25)
	here, there := far[:len(far)/2], far[len(far)/2:]
	points, c, sum, blocks := Block(uniform(r, 16, -1, 1)), Block(x), Block{}, make([]Block, 16)
	for using = avx2; using <= detect(); using++ {
		spin, lanes := spinAVX2, 4.0
		if using == avx512 {
			spin, lanes = spinAVX512, 8
		}
		arithmetic := 1000 * 12 * lanes / fastest(20, func() { spin(1000) })
		memory := float64(8*len(far)) / fastest(1, func() { copy(here, there) })
		for _, loop := range []struct {
			name string
			// operations counts those of the method that need the multiplier; bytes the memory it passes over.
			operations, bytes int
			run               func()
		}{
			{"LegendreSeries", 16 * 40, 0, func() { LegendreSeries(&sum, &points, &c) }},
			{"AddLegendreMoments", 16 * 30, 0, func() { AddLegendreMoments(&sum, &points, &c) }},
			{"CombineBlocks/16", 16 * 16, 0, func() { CombineBlocks(&sum, x[:16], blocks) }},
			{"AddScaled/16", 16, 0, func() { AddScaled(y[:16], 0.5, x) }},
			{"AddScaled/100", 100, 0, func() { AddScaled(y[:100], 0.5, x) }},
			{"AddScaled/memory", 0, 8 * len(far), func() { AddScaled(here, 0, there) }},
			{"Dot/100", 100, 0, func() { Dot(y[:100], x) }},
			{"Dot/memory", 0, 8 * len(far), func() { Dot(here, there) }},
			{"Gaussian/16", 16 * 20, 0, func() { Gaussian(y[:16], x, 1, 2, 3) }},
			{"Gaussian/1024", 1024 * 20, 0, func() { Gaussian(y, x, 1, 2, 3) }},
			{"Exp/1024", 1024 * 17, 0, func() { Exp(y, x) }},
			{"Log/1024", 1024 * 16, 0, func() { Log(y, x) }},
			{"Erfc/1024", 1024 * 42, 0, func() { Erfc(y, x) }},
		} {
			b.Run(levelNames[using]+"/"+loop.name, func(b *testing.B) {
				for b.Loop() {
					loop.run()
				}
				if loop.bytes > 0 {
					b.ReportMetric(float64(loop.bytes)/fastest(1, loop.run)/memory, "of-memory-limit")
					b.ReportMetric(memory/1e9, "limit-GB/s")
					return
				}
				seconds := fastest(1000, loop.run)
				b.ReportMetric(seconds*1e9, "best-ns")
				b.ReportMetric(float64(loop.operations)/seconds/arithmetic, "of-FMA-limit")
				b.ReportMetric(2*arithmetic/1e9, "limit-GFLOP/s")
			})
		}
	}
}
