package table

import "github.com/ergodic-project/ergodic/sdk/vec"

// Multiply scales the density of a table that has just been built.
func (t *Table) Multiply(factor float64) {
	for i := range t.pieces {
		vec.Affine(t.pieces[i].coef[:], t.pieces[i].coef[:], 0, factor)
	}
	t.cumulate()
}
