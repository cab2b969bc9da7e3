package main

import asm "github.com/mmcloughlin/avo/build"

// overRuns emits a product with a sparse matrix whose entries are runs of four values, which is one vector of AVX2.
// Each row has its own number in byRow, and each run the four from its column on in byColumn.
func overRuns(name string, row func(own mem, eachRun func(func(run, at mem)))) {
	avx2.function(name, "func(byRow, byColumn []float64, starts []int, columns []int32, values []float64)")
	restore := flushSubnormals()
	own, byColumn, starts, columns, values := base("byRow"), base("byColumn"), base("starts"), base("columns"), base("values")
	repeat("row", length("byRow"), 1, func() {
		entries, column := asm.GP64(), asm.GP64()
		asm.MOVQ(starts.Offset(8), entries)
		asm.SUBQ(starts, entries)
		row(own, func(use func(run, at mem)) {
			repeat("entry", entries, 1, func() {
				asm.MOVLQSX(columns, column)
				use(values, byColumn.Idx(column, 8))
				asm.ADDQ(imm(4), columns.Base)
				asm.ADDQ(imm(avx2.bytes()), values.Base)
			})
		})
		asm.ADDQ(imm(8), starts.Base)
		asm.ADDQ(imm(8), own.Base)
	})
	restore()
	finish()
}

// runProducts emits the products with a column and with a row. A wider vector would gain nothing.
func runProducts(s isa) {
	if s.lanes != avx2.lanes {
		return
	}
	overRuns("gatherRuns", func(own mem, eachRun func(func(run, at mem))) {
		sum := s.zero()
		eachRun(func(run, at mem) { asm.VFMADD231PD(run, s.load(at), sum) })
		asm.VMOVSD(s.fold(asm.VADDPD, sum), own)
	})
	overRuns("spreadRuns", func(own mem, eachRun func(func(run, at mem))) {
		weight := s.broadcast(own)
		eachRun(func(run, at mem) {
			sum := s.load(at)
			asm.VFMADD231PD(run, weight, sum)
			asm.VMOVUPD(sum, at)
		})
	})
}
