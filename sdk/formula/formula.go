// Package formula compiles the formulas that users write in HCL.
//
// A plugin takes a formula by giving a field of its parameter struct one of the
// types [Func], [Density] or [Law]; the SDK compiles it. The zero value of each
// stands for an argument that was left out. All are safe for concurrent use.
package formula

import (
	engine "github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// Parse reads a value or a formula as written in HCL, without variables, locals
// or for expressions. It serves the default and example tags of a parameter
// struct, and tests, so that a plugin need not link HCL.
func Parse(text string) (*wire.Expr, error) { return engine.Parse(text) }

// ParseWith is [Parse] for a text in which some names stand for expressions. The result shares them.
func ParseWith(text string, names map[string]*wire.Expr) (*wire.Expr, error) {
	return engine.ParseWith(text, names)
}

// Functions returns the names of the mathematical functions that a formula may call, sorted.
func Functions() []string { return engine.Functions() }

// Distributions returns the names of the functions that make a law, sorted.
func Distributions() []string { return engine.Distributions() }

// Parameters returns the names of a distribution's arguments, in order, or nil if there is none of that name.
func Parameters(distribution string) []string { return engine.Parameters(distribution) }

// Apply evaluates an operator or a function of one or two numbers as a formula
// would. It reports false if there is none of that name and arity.
func Apply(name string, args ...float64) (float64, bool) { return engine.Apply(name, args...) }
