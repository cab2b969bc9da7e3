package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

const (
	// ln2High has so few bits that its product with an exponent is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
	// Adding shifter rounds a number to an integer, and leaves that in the low bits.
	shifter = 0x1.8p52
)

// mapping emits dst[i] = f(x[i]).
func (s isa) mapping(f func(x vector) vector) {
	dst, x := base("dst"), base("x")
	s.sweep(length("dst"), 1, []mem{dst, x}, func(_ int, m mask) { s.storeMasked(f(s.loadMasked(x, m)), dst, m) })
	finish()
}

// polynomial returns Σ c[k]·x^k, by Horner's rule on the even and the odd terms.
func (s isa) polynomial(x vector, c []float64) vector {
	square := s.mul(x, x)
	var sums [2]vector
	for k := len(c) - 1; k >= 0; k-- {
		if sums[k%2] == nil {
			sums[k%2] = s.number(c[k])
		} else {
			asm.VFMADD213PD(s.number(c[k]), square, sums[k%2])
		}
	}
	asm.VFMADD231PD(x, sums[1], sums[0])
	return sums[0]
}

// scaledExp returns factor·exp(x + correction) for |x| < 1410. Both of those may be nil.
// The power of two comes last, so that a subnormal result is rounded once.
func (s isa) scaledExp(x, correction, factor vector) vector {
	k := s.sub(s.affine(math.Log2E, x, shifter), s.number(shifter))
	r := s.number(-ln2High)
	asm.VFMADD213PD(x, k, r)
	asm.VFMADD231PD(s.number(-ln2Low), k, r)
	if correction != nil {
		r = s.add(r, correction)
	}
	var taylor []float64
	for n, factorial := 2.0, 2.0; n <= 13; n, factorial = n+1, factorial*(n+1) {
		taylor = append(taylor, 1/factorial)
	}
	p := s.polynomial(r, taylor)
	asm.VFMADD213PD(r, s.mul(r, r), p)
	if factor == nil {
		p = s.add(p, s.number(1))
	} else {
		asm.VFMADD213PD(factor, factor, p)
	}
	if s == avx512 {
		// An underflow takes Intel processors some hundred cycles, so a result that would round to zero starts as zero.
		const vanishing = -1076
		p = s.choose(s.add(k, s.with(asm.VGETEXPPD, p)), less, s.number(vanishing), s.zero(), p)
		return s.with(asm.VSCALEFPD, k, p)
	}
	half := s.affine(0.5, k, shifter+1023)
	rest := s.add(s.sub(k, s.sub(half, s.number(shifter+1023))), s.number(shifter+1023))
	return s.mul(s.mul(p, s.with(asm.VPSLLQ, operand.U8(52), half)), s.with(asm.VPSLLQ, operand.U8(52), rest))
}

// bell returns factor·exp(-rate·z²) for a rate that is a power of two, with z² kept to twice the precision.
func (s isa) bell(z vector, rate float64, factor vector) vector {
	low := s.mul(z, s.number(-rate))
	high := s.mul(z, low)
	asm.VFMSUB213PD(high, z, low)
	return s.scaledExp(high, low, factor)
}

func exp(s isa) {
	s.function("exp", "func(dst, x []float64)")
	s.mapping(func(x vector) vector { return s.scaledExp(s.atMost(s.atLeast(x, -750), 750), nil, nil) })
}

func gaussian(s isa) {
	s.function("gaussian", "func(dst, x []float64, centre, width, height float64)")
	centre, width, height := s.broadcast(address("centre")), s.broadcast(address("width")), s.broadcast(address("height"))
	s.mapping(func(x vector) vector { return s.bell(s.atMost(s.abs(s.div(s.sub(x, centre), width)), 53), 0.5, height) })
}

// logarithm writes x as 2^e·(1+f) with 1+f in [√½, √2), and sums the series of 2·atanh(f/(2+f)).
func logarithm(s isa) {
	s.function("log", "func(dst, x []float64)")
	var series []float64
	for n := 3.0; n <= 21; n += 2 {
		series = append(series, 2/n)
	}
	s.mapping(func(x vector) vector {
		const lift = 54 // brings a subnormal number into the normal range
		smallest, root := s.number(0x1p-1022), math.Float64bits(math.Sqrt2/2)
		word := s.choose(x, less, smallest, s.mul(x, s.number(1<<lift)), x)
		bias := s.choose(x, less, smallest, s.number(0x1p52+1023+lift), s.number(0x1p52+1023))
		word = s.with(asm.VPADDQ, s.bits(math.Float64bits(1)-root), word)
		e := s.sub(s.with(asm.VORPD, s.number(0x1p52), s.with(asm.VPSRLQ, operand.U8(52), word)), bias)
		f := s.sub(s.with(asm.VPADDQ, s.bits(root), s.with(asm.VANDPD, s.bits(1<<52-1), word)), s.number(1))
		t := s.div(f, s.add(f, s.number(2)))
		square := s.mul(t, t)
		// 2t = f - t·f, which keeps the leading term exact.
		y := s.polynomial(square, series)
		asm.VFMSUB213PD(f, square, y)
		asm.VFMADD213PD(s.mul(e, s.number(ln2Low)), t, y)
		y = s.add(y, f)
		asm.VFMADD231PD(s.number(ln2High), e, y)
		y = s.choose(x, notLess, s.number(math.Inf(1)), x, y)
		y = s.choose(x, less, s.number(0), s.number(math.NaN()), y)
		return s.choose(x, equal, s.number(0), s.number(math.Inf(-1)), y)
	})
}

// erfcSeries is (1+2a)·exp(a²)·erfc(a) in powers of q = (a-4)/(a+4), the form of Shepherd and
// Laframboise (1981). It is mpmath's chebyfit with 22 terms for q in [-1, 0.75].
var erfcSeries = []float64{
	1.2329951186255526, -0.13962111684056255, 0.015379652102606133, 0.06809705425470212,
	-0.10103906603558063, 0.09373283499798463, -0.06633036582729279, 0.03716751554242076,
	-0.016197733895959854, 0.005031969952329153, -0.0007577743061693371, -0.00019925669640425623,
	0.00015062567141369432, -2.4398609353512906e-05, -1.1232086023404734e-05, 5.706827475068264e-06,
	3.0994402010831546e-07, -8.187662562915786e-07, 5.883230632914435e-08, 1.0181247475149971e-07,
	-9.456271524915692e-09, -8.906208663934622e-09,
}

func erfc(s isa) {
	s.function("erfc", "func(dst, x []float64)")
	s.mapping(func(x vector) vector {
		a := s.atMost(s.abs(x), 28)
		q := s.div(s.sub(a, s.number(4)), s.add(a, s.number(4)))
		y := s.bell(a, 1, s.div(s.polynomial(q, erfcSeries), s.affine(2, a, 1)))
		return s.choose(x, less, s.number(0), s.sub(s.number(2), y), y)
	})
}
