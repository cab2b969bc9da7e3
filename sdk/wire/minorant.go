package wire

// MaxCells is the largest number of cells in a partition.
const MaxCells = 2_000_000

// PieceSize is the number of values that one piece of a [Band] takes.
const PieceSize = 18
