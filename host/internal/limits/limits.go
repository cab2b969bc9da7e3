// Package limits states how much input is too much. Each limit lies well above
// real use, and is checked before the work or the memory that it guards.
package limits

const (
	// ListLength bounds a list that a configuration computes.
	ListLength = 2_000_000
	// FormulaNodes bounds a formula once its locals and for expressions are expanded.
	FormulaNodes = 100_000
	// Steps bounds a forecast's steps and an autocorrelation's lag.
	Steps = 1_000_000_000
	// Eigenvalues bounds how many may be asked for.
	Eigenvalues = 100
	// ChainStates bounds a finite chain.
	ChainStates = 10_000
)
