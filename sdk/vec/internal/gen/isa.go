package main

import (
	"math"
	"slices"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type (
	op     = operand.Op
	mem    = operand.Mem
	vector = reg.VecVirtual
)

// An isa hides how AVX2 and AVX-512 differ, so that each kernel is written once.
type isa struct {
	name  string
	lanes int
}

var avx2, avx512 = isa{"AVX2", 4}, isa{"AVX512", 8}

func (s isa) bytes() int { return 8 * s.lanes }

func (s isa) function(name, signature string) {
	asm.TEXT(name+s.name, asm.NOSPLIT, signature)
	asm.Pragma("noescape")
}

func finish() {
	asm.VZEROUPPER()
	asm.RET()
}

func pointer(name string) mem { return mem{Base: asm.Load(asm.Param(name), asm.GP64())} }
func base(name string) mem    { return mem{Base: asm.Load(asm.Param(name).Base(), asm.GP64())} }
func length(name string) reg.Register {
	return asm.Load(asm.Param(name).Len(), asm.GP64())
}
func integer(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }
func label(name string) op             { return operand.LabelRef(name) }
func imm(n int) op                     { return operand.I32(n) }

// address is where a scalar argument lies.
func address(name string) mem {
	basic, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// constants is the pool of numbers that the kernels read.
var constants []uint64

func pooled(words ...uint64) mem {
	at := 0
	for at < len(constants) && !slices.Equal(constants[at:min(at+len(words), len(constants))], words) {
		at++
	}
	if at == len(constants) {
		constants = append(constants, words...)
	}
	return operand.NewDataAddr(operand.NewStaticSymbol("constants"), 8*at)
}

func emitConstants() {
	asm.GLOBL("constants", asm.RODATA|asm.NOPTR)
	for i, word := range constants {
		asm.DATA(8*i, operand.U64(word))
	}
}

func (s isa) vector() vector {
	if s == avx512 {
		return asm.ZMM()
	}
	return asm.YMM()
}

// with applies an instruction to a fresh destination. Sources are in the assembler's order.
func (s isa) with(instruction func(...op), sources ...op) vector {
	v := s.vector()
	instruction(append(sources, v)...)
	return v
}

func (s isa) load(from op) vector      { return s.with(asm.VMOVUPD, from) }
func (s isa) broadcast(from op) vector { return s.with(asm.VBROADCASTSD, from) }
func (s isa) bits(word uint64) vector  { return s.broadcast(pooled(word)) }
func (s isa) number(x float64) vector  { return s.bits(math.Float64bits(x)) }
func (s isa) add(a, b op) vector       { return s.with(asm.VADDPD, b, a) }
func (s isa) sub(a, b op) vector       { return s.with(asm.VSUBPD, b, a) }
func (s isa) mul(a, b op) vector       { return s.with(asm.VMULPD, b, a) }
func (s isa) div(a, b op) vector       { return s.with(asm.VDIVPD, b, a) }
func (s isa) abs(x op) vector          { return s.with(asm.VANDPD, x, s.bits(1<<63-1)) }

// atMost and atLeast keep a NaN in x.
func (s isa) atMost(x op, limit float64) vector  { return s.with(asm.VMINPD, x, s.number(limit)) }
func (s isa) atLeast(x op, limit float64) vector { return s.with(asm.VMAXPD, x, s.number(limit)) }

func (s isa) zero() vector {
	v := s.vector()
	asm.VXORPD(v, v, v)
	return v
}

// affine returns a·x + b.
func (s isa) affine(a float64, x op, b float64) vector {
	v := s.number(a)
	asm.VFMADD213PD(s.number(b), x, v)
	return v
}

// Predicates of VCMPPD.
const (
	equal   = 0x00
	less    = 0x11
	notLess = 0x15 // true of NaN
)

// choose returns yes where a compares with b as the predicate says, and no elsewhere.
func (s isa) choose(a op, predicate uint8, b, yes, no op) vector {
	if s == avx512 {
		k := asm.K()
		asm.VCMPPD(operand.U8(predicate), b, a, k)
		return s.with(asm.VBLENDMPD, yes, no, k)
	}
	v := s.with(asm.VCMPPD, operand.U8(predicate), b, a)
	asm.VBLENDVPD(v, yes, no, v)
	return v
}

// A mask selects the first few lanes. The zero mask selects all.
// AVX2 keeps its mask in memory, to spare a register.
type mask struct{ where op }

// firstLanes masks n lanes, from none to all.
func (s isa) firstLanes(n reg.Register) mask {
	r := asm.GP64()
	if s == avx512 {
		k := asm.K()
		asm.MOVL(operand.U32(0xff), r.As32())
		asm.BZHIQ(n, r, r)
		asm.KMOVW(r.As32(), k)
		return mask{k}
	}
	const all = math.MaxUint64
	table := asm.GP64()
	asm.LEAQ(pooled(all, all, all, all, 0, 0, 0, 0).Offset(32), table)
	asm.MOVQ(n, r)
	asm.NEGQ(r)
	asm.LEAQ(mem{Base: table, Index: r, Scale: 8}, r)
	return mask{mem{Base: r}}
}

func (s isa) loadMasked(from mem, m mask) vector {
	switch {
	case m.where == nil:
		return s.load(from)
	case s == avx512:
		v := s.vector()
		asm.VMOVUPD_Z(from, m.where, v)
		return v
	}
	v := s.load(m.where)
	asm.VMASKMOVPD(from, v, v)
	return v
}

func (s isa) storeMasked(v op, to mem, m mask) {
	switch {
	case m.where == nil:
		asm.VMOVUPD(v, to)
	case s == avx512:
		asm.VMOVUPD(v, m.where, to)
	default:
		asm.VMASKMOVPD(v, s.load(m.where), to)
	}
}

// fold combines the lanes of v with an instruction.
func (s isa) fold(instruction func(...op), v vector) vector {
	x, y := asm.XMM(), asm.YMM()
	if s == avx512 {
		asm.VEXTRACTF64X4(operand.U8(1), v, y)
		instruction(v.AsY(), y, y)
	} else {
		y = v
	}
	asm.VEXTRACTF128(operand.U8(1), y, x)
	instruction(y.AsX(), x, x)
	high := asm.XMM()
	asm.VUNPCKHPD(x, x, high)
	instruction(high, x, x)
	return x
}

// repeat emits a loop that runs while count is at least step, and takes step from it each time.
func repeat(name string, count reg.Register, step int, body func()) {
	asm.CMPQ(count, imm(step))
	asm.JLT(label(name + "_end"))
	asm.Label(name)
	body()
	asm.SUBQ(imm(step), count)
	asm.CMPQ(count, imm(step))
	asm.JGE(label(name))
	asm.Label(name + "_end")
}

// sweep runs body over count numbers, a vector at a time: unrolled, then singly, then masked.
// The body is told which vector of the group it works on.
func (s isa) sweep(count reg.Register, unroll int, arrays []mem, body func(i int, m mask)) {
	for _, group := range slices.Compact([]int{unroll, 1}) {
		repeat(map[bool]string{true: "single", false: "unrolled"}[group == 1], count, group*s.lanes, func() {
			for i := range group {
				body(i, mask{})
			}
			for _, array := range arrays {
				asm.ADDQ(imm(group*s.bytes()), array.Base)
			}
		})
	}
	asm.TESTQ(count, count)
	asm.JEQ(label("done"))
	body(0, s.firstLanes(count))
	asm.Label("done")
}

// times returns n vectors.
func times(n int, build func(i int) vector) []vector {
	vectors := make([]vector, n)
	for i := range vectors {
		vectors[i] = build(i)
	}
	return vectors
}

func (s isa) zeros(n int) []vector { return times(n, func(int) vector { return s.zero() }) }
