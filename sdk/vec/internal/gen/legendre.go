package main

import (
	"math"
	"math/big"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const order = 16

// doubleStep returns the factors of P_{k+2} = (a·t² + b)·P_k - c·P_{k-2}.
// Even and odd degrees then run side by side, which halves the latency.
func doubleStep(degree int) (a, b, c *big.Rat) {
	k := int64(degree)
	a = big.NewRat((2*k+1)*(2*k+3), (k+1)*(k+2))
	b = big.NewRat(1-2*k*k-2*k, (2*k-1)*(2*k+3))
	c = big.NewRat(k*(k-1), (2*k-1)*(2*k+1))
	return a, b.Mul(b, a), c.Mul(c, a)
}

func rounded(factors ...*big.Rat) float64 {
	product := big.NewRat(1, 1)
	for _, f := range factors {
		product.Mul(product, f)
	}
	x, _ := product.Float64()
	return x
}

// slopes returns a·u + b for two vectors u.
func (s isa) slopes(a float64, u []vector, b float64) []vector {
	first, second, offset := s.number(a), s.number(a), s.number(b)
	asm.VFMADD213PD(offset, u[0], first)
	asm.VFMADD213PD(offset, u[1], second)
	return []vector{first, second}
}

// legendreSeries is Clenshaw's recurrence, on two vectors of points at a time.
func legendreSeries(s isa) {
	s.function("legendreSeries", "func(dst, t, c *[16]float64)")
	dst, t, c := pointer("dst"), pointer("t"), pointer("c")
	var results []vector
	for first := 0; first < order*8; first += 2 * s.bytes() {
		u := times(2, func(i int) vector { v := s.load(t.Offset(first + i*s.bytes())); return s.mul(v, v) })
		var sums [order + 4][]vector
		for k := order - 1; k >= 0; k-- {
			sums[k] = times(2, func(int) vector { return s.broadcast(c.Offset(8 * k)) })
			if sums[k+4] != nil {
				_, _, fall := doubleStep(k + 2)
				factor := s.number(rounded(fall))
				for i, sum := range sums[k] {
					asm.VFNMADD231PD(factor, sums[k+4][i], sum)
				}
			}
			if sums[k+2] != nil {
				a, b, _ := doubleStep(k)
				for i, slope := range s.slopes(rounded(a), u, rounded(b)) {
					asm.VFMADD231PD(slope, sums[k+2][i], sums[k][i])
				}
			}
		}
		for i, even := range sums[0] {
			asm.VFMADD231PD(t.Offset(first+i*s.bytes()), sums[1][i], even)
			results = append(results, even)
		}
	}
	for i, v := range results {
		asm.VMOVUPD(v, dst.Offset(i*s.bytes()))
	}
	finish()
}

// addLegendreMoments runs the recurrence on P_k/scale[k], scaled so that c is 1.
func addLegendreMoments(s isa) {
	s.function("addLegendreMoments", "func(dst, t, w *[16]float64)")
	dst, t, w := pointer("dst"), pointer("t"), pointer("w")
	var scale [order]*big.Rat
	var words [order]uint64
	for k := range scale {
		if scale[k] = big.NewRat(1, 1); k >= 4 {
			_, _, fall := doubleStep(k - 2)
			scale[k].Mul(fall, scale[k-4])
		}
		words[k] = math.Float64bits(rounded(scale[k]))
	}
	for first := 0; first < order*8; first += 2 * s.bytes() {
		var q [order][]vector
		u := times(2, func(i int) vector { return s.load(t.Offset(first + i*s.bytes())) })
		q[0] = times(2, func(i int) vector { return s.load(w.Offset(first + i*s.bytes())) })
		q[1] = times(2, func(i int) vector { return s.mul(q[0][i], u[i]) })
		u = times(2, func(i int) vector { return s.mul(u[i], u[i]) })
		var pending []vector
		for k := range order {
			if k >= 2 {
				a, b, _ := doubleStep(k - 2)
				ratio := new(big.Rat).Quo(scale[k-2], scale[k])
				q[k] = s.slopes(rounded(a, ratio), u, rounded(b, ratio))
				for i, v := range q[k] {
					if k < 4 {
						asm.VMULPD(q[k-2][i], v, v)
					} else {
						asm.VFMSUB213PD(q[k-4][i], q[k-2][i], v)
					}
				}
			}
			pending = append(pending, s.add(q[k][0], q[k][1]))
			for stage := 0; 2<<stage <= s.lanes && (k+1)%(2<<stage) == 0; stage++ {
				last := len(pending) - 1
				pending = append(pending[:last-1], s.addAcross(stage, pending[last-1], pending[last]))
			}
			if (k+1)%s.lanes == 0 {
				offset := 8 * (k + 1 - s.lanes)
				sum := s.load(dst.Offset(offset))
				asm.VFMADD231PD(pooled(words[:]...).Offset(offset), pending[0], sum)
				asm.VMOVUPD(sum, dst.Offset(offset))
				pending = nil
			}
		}
	}
	finish()
}

// addAcross is one stage of the transposition that leaves the sum of vector i in lane i.
func (s isa) addAcross(stage int, a, b vector) vector {
	switch {
	case stage == 0:
		return s.add(s.with(asm.VUNPCKLPD, b, a), s.with(asm.VUNPCKHPD, b, a))
	case s == avx512:
		return s.add(s.with(asm.VSHUFF64X2, operand.U8(0x88), b, a), s.with(asm.VSHUFF64X2, operand.U8(0xdd), b, a))
	}
	low, high := s.vector(), s.vector()
	asm.VPERM2F128(operand.U8(0x20), b, a, low)
	asm.VPERM2F128(operand.U8(0x31), b, a, high)
	return s.add(low, high)
}

func combineBlocks(s isa) {
	s.function("combineBlocks", "func(dst *[16]float64, weights []float64, blocks [][16]float64)")
	dst, weights, blocks, n := pointer("dst"), base("weights"), base("blocks"), length("weights")
	width := order / s.lanes
	sums := s.zeros(8)
	take := func(group int) func() {
		return func() {
			for j := range group {
				weight := s.broadcast(weights.Offset(8 * j))
				for i := j * width; i < (j+1)*width; i++ {
					asm.VFMADD231PD(blocks.Offset(i*s.bytes()), weight, sums[i])
				}
			}
			asm.ADDQ(imm(8*group), weights.Base)
			asm.ADDQ(imm(8*order*group), blocks.Base)
		}
	}
	repeat("unrolled", n, len(sums)/width, take(len(sums)/width))
	repeat("single", n, 1, take(1))
	for i, sum := range s.pairUp(asm.VADDPD, sums, width) {
		asm.VMOVUPD(sum, dst.Offset(i*s.bytes()))
	}
	finish()
}

// pairUp combines the two halves of a list of vectors until n are left.
func (s isa) pairUp(instruction func(...op), v []vector, n int) []vector {
	for len(v) > n {
		v = times(len(v)/2, func(i int) vector { return s.with(instruction, v[i], v[i+len(v)/2]) })
	}
	return v
}
