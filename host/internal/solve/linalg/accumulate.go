package linalg

// AddProductAt adds a·b to the part of m whose top left entry is in the given
// row and column. It uses one core, for callers that share out the work themselves.
func (m Matrix) AddProductAt(row, col int, a, b Matrix) {
	addProductAlone(m.view().rowRange(row, row+a.Rows).colRange(col, col+b.Cols), 1, a.view(), b.view())
}
