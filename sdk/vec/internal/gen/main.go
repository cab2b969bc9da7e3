// Command gen writes the assembly of sdk/vec and host/internal/solve/linalg.
// It is a module of its own so that plugin authors do not inherit avo.
package main

import (
	"flag"
	"log"

	asm "github.com/mmcloughlin/avo/build"
)

var kernels = map[string][]func(isa){
	"vec":    {legendreSeries, addLegendreMoments, combineBlocks, addScaled, affine, multiply, dot, gaussian, exp, logarithm, erfc, spin},
	"linalg": {addStrip, substitute, largest, divide, runProducts},
}

func main() {
	flag.Parse()
	name := flag.Lookup("pkg").Value.String()
	if kernels[name] == nil {
		log.Fatalf("no kernels for -pkg %q", name)
	}
	asm.ConstraintExpr("!purego")
	for _, set := range []isa{avx2, avx512} {
		for _, emit := range kernels[name] {
			emit(set)
		}
	}
	emitConstants()
	asm.Generate()
}
