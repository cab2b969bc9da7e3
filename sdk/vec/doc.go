// Package vec holds the arithmetic loops that dominate a solve.
//
// Callers pass the destination, which may be the same slice as a source. A
// function panics if a source is shorter than the destination.
package vec
