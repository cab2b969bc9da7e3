package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// flushSubnormals makes the processor treat subnormal numbers as zero, since some
// take a hundred times longer over them. It returns what undoes that. Assembly is
// never preempted, so no Go code sees the change.
func flushSubnormals() (restore func()) {
	saved, changed, flags := asm.AllocLocal(8), asm.AllocLocal(8), asm.GP32()
	asm.VSTMXCSR(saved)
	asm.MOVL(saved, flags)
	asm.ORL(operand.U32(0x8040), flags)
	asm.MOVL(flags, changed)
	asm.VLDMXCSR(changed)
	return func() { asm.VLDMXCSR(saved) }
}

func stride(name string) reg.Register {
	r := integer(name)
	asm.SHLQ(operand.U8(3), r)
	return r
}

// addStrip adds sign·a·b to c, which is at most three vectors wide. It holds a tile of c
// in registers, as many rows tall as a vector has lanes.
func addStrip(s isa) {
	s.function("addStrip", "func(c, a, b *float64, cStride, aStride, bStride, rows, depth, cols int, sign float64)")
	restore := flushSubnormals()
	t := tile{isa: s, c: pointer("c"), a: pointer("a"), cStride: stride("cStride"), aStride: stride("aStride"), bStride: stride("bStride")}
	rows, cols := integer("rows"), integer("cols")
	for width := 1; width <= 3; width++ {
		wider := fmt.Sprint("wider_than_", width)
		asm.CMPQ(cols, imm(s.lanes))
		asm.JGT(label(wider))
		t.last = s.firstLanes(cols)
		for height := s.lanes; height > 0; height /= 2 {
			name := fmt.Sprintf("tile_%dx%d", height, width)
			repeat(name, rows, height, func() { t.emit(name, height, width) })
		}
		asm.JMP(label("done"))
		asm.Label(wider)
		asm.SUBQ(imm(s.lanes), cols)
	}
	asm.Label("done")
	restore()
	finish()
}

type tile struct {
	isa
	c, a                      mem
	cStride, aStride, bStride reg.Register
	last                      mask
}

func (t tile) emit(name string, height, width int) {
	masks := make([]mask, width)
	masks[width-1] = t.last
	sums := t.zeros(height * width)
	// An address reaches three rows from its base.
	bases := make([]reg.Register, (height+2)/3)
	for i := range height {
		if i%3 == 0 {
			bases[i/3] = asm.GP64()
			asm.MOVQ(t.a.Base, bases[i/3])
		}
		asm.ADDQ(t.aStride, t.a.Base)
	}
	if height == t.lanes {
		row := asm.GP64()
		asm.MOVQ(t.c.Base, row)
		for range height {
			for offset := 0; offset < width*t.bytes(); offset += 64 {
				asm.PREFETCHT0(mem{Base: row, Disp: offset})
			}
			asm.ADDQ(t.cStride, row)
		}
	}
	b := pointer("b")
	repeat(name+"_step", integer("depth"), 1, func() {
		row := times(width, func(j int) vector { return t.loadMasked(b.Offset(j*t.bytes()), masks[j]) })
		for i := range height {
			at := mem{Base: bases[i/3]}
			if i%3 > 0 {
				at = at.Idx(t.aStride, uint8(i%3))
			}
			factor := t.broadcast(at)
			for j, v := range row {
				asm.VFMADD231PD(v, factor, sums[i*width+j])
			}
		}
		for _, base := range bases {
			asm.ADDQ(imm(8), base)
		}
		asm.ADDQ(t.bStride, b.Base)
	})
	// All loads come first: one that follows a masked store to the same vector would wait for it.
	sign, row := t.broadcast(address("sign")), asm.GP64()
	asm.MOVQ(t.c.Base, row)
	for i := range height {
		for j, m := range masks {
			asm.VFMADD213PD(t.loadMasked(mem{Base: row, Disp: j * t.bytes()}, m), sign, sums[i*width+j])
		}
		asm.ADDQ(t.cStride, row)
	}
	for i := range height {
		for j, m := range masks {
			t.storeMasked(sums[i*width+j], t.c.Offset(j*t.bytes()), m)
		}
		asm.ADDQ(t.cStride, t.c.Base)
	}
}

// substitute solves rows of eight unknowns against a triangle. In turn, forward or
// backward, x[k]·t[k] is taken from the row x. Going backward, x is then divided by t[8].
func substitute(s isa) {
	for _, direction := range []string{"Forward", "Backward"} {
		s.function("substitute"+direction, "func(x *float64, stride, rows int, t *[9][8]float64)")
		restore := flushSubnormals()
		x, step, rows, t := pointer("x"), stride("stride"), integer("rows"), pointer("t")
		width := 8 / s.lanes
		solve := func(height int) func() {
			return func() {
				at := asm.GP64()
				asm.MOVQ(x.Base, at)
				tile := make([][]vector, height)
				for i := range tile {
					tile[i] = times(width, func(j int) vector { return s.load(mem{Base: at, Disp: j * s.bytes()}) })
					asm.ADDQ(step, at)
				}
				for turn := range 7 {
					k, from, to := turn, (turn+1)/s.lanes, width-1
					if direction == "Backward" {
						k, from, to = 7-turn, 0, (6-turn)/s.lanes
					}
					lane := op(operand.U8(k % s.lanes * 0x55))
					if s == avx512 {
						lane = s.bits(uint64(k))
					}
					for _, row := range tile {
						var known vector
						if s == avx512 {
							known = s.with(asm.VPERMPD, row[0], lane)
						} else {
							known = s.with(asm.VPERMPD, lane, row[k/s.lanes])
						}
						for j := from; j <= to; j++ {
							asm.VFNMADD231PD(t.Offset(64*k+j*s.bytes()), known, row[j])
						}
					}
				}
				for _, row := range tile {
					for j, v := range row {
						if direction == "Backward" {
							v = s.div(v, t.Offset(64*8+j*s.bytes()))
						}
						asm.VMOVUPD(v, x.Offset(j*s.bytes()))
					}
					asm.ADDQ(step, x.Base)
				}
			}
		}
		repeat("unrolled", rows, 4, solve(4))
		repeat("single", rows, 1, solve(1))
		restore()
		finish()
	}
}
