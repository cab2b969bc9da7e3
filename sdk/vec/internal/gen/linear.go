package main

import (
	asm "github.com/mmcloughlin/avo/build"
)

func addScaled(s isa) {
	s.function("addScaled", "func(dst []float64, a float64, x []float64)")
	dst, x, a := base("dst"), base("x"), s.broadcast(address("a"))
	s.sweep(length("dst"), 4, []mem{dst, x}, func(i int, m mask) {
		sum := s.loadMasked(dst.Offset(i*s.bytes()), m)
		asm.VFMADD231PD(s.loadMasked(x.Offset(i*s.bytes()), m), a, sum)
		s.storeMasked(sum, dst.Offset(i*s.bytes()), m)
	})
	finish()
}

func affine(s isa) {
	s.function("affine", "func(dst, x []float64, shift, scale float64)")
	shift, scale := s.broadcast(address("shift")), s.broadcast(address("scale"))
	s.mapping(func(x vector) vector {
		asm.VFMADD213PD(shift, scale, x)
		return x
	})
}

func multiply(s isa) {
	s.function("multiply", "func(dst, x, y []float64)")
	dst, x, y := base("dst"), base("x"), base("y")
	s.sweep(length("dst"), 1, []mem{dst, x, y}, func(_ int, m mask) { s.storeMasked(s.mul(s.loadMasked(x, m), s.loadMasked(y, m)), dst, m) })
	finish()
}

func dot(s isa) {
	s.function("dot", "func(x, y []float64) float64")
	x, y, sums := base("x"), base("y"), s.zeros(4)
	s.sweep(length("x"), len(sums), []mem{x, y}, func(i int, m mask) {
		asm.VFMADD231PD(s.loadMasked(x.Offset(i*s.bytes()), m), s.loadMasked(y.Offset(i*s.bytes()), m), sums[i])
	})
	s.answer(asm.VADDPD, sums)
}

// answer returns all lanes of the vectors, combined by an instruction.
func (s isa) answer(instruction func(...op), v []vector) {
	result := s.fold(instruction, s.pairUp(instruction, v, 1)[0])
	asm.VZEROUPPER()
	asm.Store(result, asm.ReturnIndex(0))
	asm.RET()
}

// largest returns the greatest magnitude, or +Inf if there is a NaN.
func largest(s isa) {
	s.function("largest", "func(x []float64) float64")
	x, tops := base("x"), s.zeros(4)
	magnitude, infinity := s.bits(1<<63-1), s.bits(0x7ff<<52)
	s.sweep(length("x"), len(tops), []mem{x}, func(i int, m mask) {
		v := s.with(asm.VANDPD, magnitude, s.loadMasked(x.Offset(i*s.bytes()), m))
		asm.VMAXPD(s.with(asm.VMINPD, infinity, v), tops[i], tops[i])
	})
	s.answer(asm.VMAXPD, tops)
}

func divide(s isa) {
	s.function("divide", "func(x []float64, by float64)")
	x, by := base("x"), s.broadcast(address("by"))
	s.sweep(length("x"), 1, []mem{x}, func(_ int, m mask) { s.storeMasked(s.div(s.loadMasked(x, m), by), x, m) })
	finish()
}

// spin does nothing but twelve independent multiply-adds a round, to measure the machine's limit.
func spin(s isa) {
	asm.TEXT("spin"+s.name, asm.NOSPLIT, "func(rounds int)")
	sums, one := s.zeros(12), s.number(1)
	repeat("round", integer("rounds"), 1, func() {
		for _, sum := range sums {
			asm.VFMADD231PD(one, one, sum)
		}
	})
	finish()
}
