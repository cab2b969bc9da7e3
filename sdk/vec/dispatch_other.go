//go:build !amd64 || purego

package vec

import "math"

func detect() level { return portable }

func legendreSeries(dst, t, c *Block) { legendreSeriesGo(dst, t, c) }

func addLegendreMoments(dst, t, w *Block) { addLegendreMomentsGo(dst, t, w) }

func combineBlocks(dst *Block, weights []float64, blocks []Block) {
	combineBlocksGo(dst, weights, blocks)
}

func addScaled(dst []float64, a float64, x []float64) { addScaledGo(dst, a, x) }

func dot(x, y []float64) float64 { return dotGo(x, y) }

func gaussian(dst, x []float64, centre, width, height float64) {
	gaussianGo(dst, x, centre, width, height)
}

func exp(dst, x []float64) { mapGo(dst, x, expGo) }

func log(dst, x []float64) { mapGo(dst, x, logGo) }

func erfc(dst, x []float64) { mapGo(dst, x, math.Erfc) }

func affine(dst, x []float64, shift, scale float64) { affineGo(dst, x, shift, scale) }

func multiply(dst, x, y []float64) { multiplyGo(dst, x, y) }
