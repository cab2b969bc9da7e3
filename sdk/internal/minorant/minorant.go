// Package minorant assembles the rows of the minorant matrix, inside the plugin.
package minorant

// A Partitioner cuts a window into cells.
type Partitioner interface{}

// A Minimizer finds infima over a cell.
type Minimizer interface{}
