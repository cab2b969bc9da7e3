// Package vec holds the arithmetic loops that dominate a solve. On amd64 it uses
// AVX-512, or AVX2 with FMA, where the processor has them; elsewhere, or with the
// build tag purego, it uses plain Go. The three agree to a few units in the last place.
//
// Callers pass the destination, which may be the same slice as a source. A
// function panics if a source is shorter than the destination.
package vec

//go:generate go run -C internal/gen . -pkg vec -out ../../kernels_amd64.s -stubs ../../kernels_amd64.go
