// Package limits states how much input is too much. Each limit lies well above
// real use, and is checked before the work or the memory that it guards.
package limits

import "time"

const (
	// FileSize bounds an HCL file, in bytes.
	FileSize = 4_000_000
	// TableSize bounds a data file, and a workbook once unpacked, in bytes.
	TableSize = 256_000_000
	// TableCells bounds the cells of an array or a sheet, the empty ones before a filled one included.
	TableCells = TableSize / 2
	// WorkbookPart bounds each unpacked part of a workbook that is parsed whole, such as its styles, in bytes.
	WorkbookPart = 32_000_000
	// Parameters bounds the variables that are differentiated in, or calibrated.
	Parameters = 100
	// Nesting bounds how deep blocks, brackets and conditions lie within each other.
	Nesting = 100
	// Tokens bounds the names, numbers and signs in an HCL file.
	Tokens = 500_000
	// Operators bounds the operators in one expression as written.
	Operators = 2_000
	// Depth bounds how deep operators, calls and lists lie within each other once locals are expanded.
	Depth = 4_000
	// Declarations bounds the variables, the locals and the plugins of a configuration, each.
	Declarations = 5_000
	// StringLength bounds a string that a configuration computes, in bytes.
	StringLength = 1_000_000
	// Work bounds the steps that evaluating one model's expressions takes.
	Work = 6_000_000
	// ListLength bounds a list that a configuration computes.
	ListLength = 1_000_000
	// Observations bounds a column that empirical reads.
	Observations = 2_000_000
	// FormulaNodes bounds a formula once its locals and for expressions are expanded.
	FormulaNodes = 100_000
	// Steps bounds a forecast's steps and an autocorrelation's lag.
	Steps = 1_000_000_000
	// PathSteps bounds those of a forecast that is described after each.
	PathSteps = 10_000
	// Eigenvalues bounds how many may be asked for.
	Eigenvalues = 100
	// ChainStates bounds a finite chain.
	ChainStates = 10_000
	// OutputBeforeHandshake bounds what a program may print before it shows itself to be a plugin, in bytes.
	OutputBeforeHandshake = 16_000_000
	// PluginPatience is how long a plugin may neither answer nor compute.
	PluginPatience = 20 * time.Second
)
