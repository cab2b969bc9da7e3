//go:build !purego

package linalg

import "golang.org/x/sys/cpu"

func detectLanes() int {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return 0
	}
	if cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasBMI2 {
		return 8
	}
	return 4
}

// addStrip adds sign·a·b to c, which is at most stripWidth wide. None may be empty.
// The assembly takes subnormal numbers as zero.
func addStrip(c view, sign float64, a, b view) {
	switch lanes {
	case 8:
		addStripAVX512(&c.data[0], &a.data[0], &b.data[0], c.stride, a.stride, b.stride, c.rows, a.cols, c.cols, sign)
	case 4:
		addStripAVX2(&c.data[0], &a.data[0], &b.data[0], c.stride, a.stride, b.stride, c.rows, a.cols, c.cols, sign)
	default:
		addStripGo(c, sign, a, b)
	}
}

// forward takes x[k]·t[k] from each row x, for rising k.
func forward(x view, t *triangle) {
	switch {
	case x.cols < leaf || lanes == 0:
		forwardGo(x, t)
	case lanes == 8:
		substituteForwardAVX512(&x.data[0], x.stride, x.rows, t)
	default:
		substituteForwardAVX2(&x.data[0], x.stride, x.rows, t)
	}
}

// backward does the same for falling k, and then divides.
func backward(x view, t *triangle) {
	switch {
	case x.cols < leaf || lanes == 0:
		backwardGo(x, t)
	case lanes == 8:
		substituteBackwardAVX512(&x.data[0], x.stride, x.rows, t)
	default:
		substituteBackwardAVX2(&x.data[0], x.stride, x.rows, t)
	}
}

// largest returns the greatest magnitude in x. It is not finite if x holds a NaN.
func largest(x []float64) float64 {
	switch lanes {
	case 8:
		return largestAVX512(x)
	case 4:
		return largestAVX2(x)
	}
	return largestGo(x)
}

func divide(x []float64, by float64) {
	switch lanes {
	case 8:
		divideAVX512(x, by)
	case 4:
		divideAVX2(x, by)
	default:
		divideGo(x, by)
	}
}

// gatherRuns sets the image to s·u, and spreadRuns adds v·s to it. The assembly takes subnormal numbers as zero.
func gatherRuns(image []float64, s *Sparse, u []float64) {
	if lanes == 0 {
		gatherRunsGo(image, s, u)
		return
	}
	gatherRunsAVX2(image, u, s.Starts, s.Columns, s.Values)
}

func spreadRuns(image, v []float64, s *Sparse) {
	if lanes == 0 {
		spreadRunsGo(image, v, s)
		return
	}
	spreadRunsAVX2(v, image, s.Starts, s.Columns, s.Values)
}
