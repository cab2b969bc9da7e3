//go:build !purego

package vec

import (
	"math"

	"golang.org/x/sys/cpu"
)

func detect() level {
	switch x := &cpu.X86; {
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2:
		return avx512
	case x.HasAVX2 && x.HasFMA:
		return avx2
	}
	return portable
}

func legendreSeries(dst, t, c *Block) {
	switch using {
	case avx512:
		legendreSeriesAVX512(dst, t, c)
	case avx2:
		legendreSeriesAVX2(dst, t, c)
	default:
		legendreSeriesGo(dst, t, c)
	}
}

func addLegendreMoments(dst, t, w *Block) {
	switch using {
	case avx512:
		addLegendreMomentsAVX512(dst, t, w)
	case avx2:
		addLegendreMomentsAVX2(dst, t, w)
	default:
		addLegendreMomentsGo(dst, t, w)
	}
}

func combineBlocks(dst *Block, weights []float64, blocks []Block) {
	_ = blocks[:len(weights):len(blocks)]
	switch using {
	case avx512:
		combineBlocksAVX512(dst, weights, blocks)
	case avx2:
		combineBlocksAVX2(dst, weights, blocks)
	default:
		combineBlocksGo(dst, weights, blocks)
	}
}

func addScaled(dst []float64, a float64, x []float64) {
	_ = x[:len(dst):len(x)]
	switch using {
	case avx512:
		addScaledAVX512(dst, a, x)
	case avx2:
		addScaledAVX2(dst, a, x)
	default:
		addScaledGo(dst, a, x)
	}
}

func dot(x, y []float64) float64 {
	_ = y[:len(x):len(y)]
	switch using {
	case avx512:
		return dotAVX512(x, y)
	case avx2:
		return dotAVX2(x, y)
	default:
		return dotGo(x, y)
	}
}

func gaussian(dst, x []float64, centre, width, height float64) {
	_ = x[:len(dst):len(x)]
	if math.Abs(height) > 1e280 {
		// The kernels stop at exp(-1404), which this height would lift above zero.
		gaussianGo(dst, x, centre, width, height)
		return
	}
	switch using {
	case avx512:
		gaussianAVX512(dst, x, centre, width, height)
	case avx2:
		gaussianAVX2(dst, x, centre, width, height)
	default:
		gaussianGo(dst, x, centre, width, height)
	}
}

func exp(dst, x []float64) {
	_ = x[:len(dst):len(x)]
	switch using {
	case avx512:
		expAVX512(dst, x)
	case avx2:
		expAVX2(dst, x)
	default:
		mapGo(dst, x, expGo)
	}
}

func log(dst, x []float64) {
	_ = x[:len(dst):len(x)]
	switch using {
	case avx512:
		logAVX512(dst, x)
	case avx2:
		logAVX2(dst, x)
	default:
		mapGo(dst, x, logGo)
	}
}

func erfc(dst, x []float64) {
	_ = x[:len(dst):len(x)]
	switch using {
	case avx512:
		erfcAVX512(dst, x)
	case avx2:
		erfcAVX2(dst, x)
	default:
		mapGo(dst, x, math.Erfc)
	}
}

func affine(dst, x []float64, shift, scale float64) {
	_ = x[:len(dst):len(x)]
	switch using {
	case avx512:
		affineAVX512(dst, x, shift, scale)
	case avx2:
		affineAVX2(dst, x, shift, scale)
	default:
		affineGo(dst, x, shift, scale)
	}
}

func multiply(dst, x, y []float64) {
	_, _ = x[:len(dst):len(x)], y[:len(dst):len(y)]
	switch using {
	case avx512:
		multiplyAVX512(dst, x, y)
	case avx2:
		multiplyAVX2(dst, x, y)
	default:
		multiplyGo(dst, x, y)
	}
}
