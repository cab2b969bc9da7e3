package summary

import (
	"math"
	"strconv"

	"github.com/ergodic-project/ergodic/host/internal/output/safe"
	"github.com/ergodic-project/ergodic/host/result"
)

// PathOf returns what ends the names of the files for one coordinate of a path, and the name of that coordinate.
func PathOf(path *result.Path, i int) (suffix, coordinate string) {
	if path.Marginals == nil {
		return "", "x"
	}
	return "_x" + strconv.Itoa(i), Coordinates(i)
}

// pathTables returns one for each coordinate.
func pathTables(name string, path *result.Path, most int) (tables []Table) {
	for i, own := range path.Coordinates() {
		if tables = append(tables, pathTable(name, &own, most)); path.Marginals != nil {
			tables[i].Title += ", " + Coordinates(i)
		}
	}
	return tables
}

// pathTable lists a path at round steps, of which there are at most the given number, and at the last.
func pathTable(name string, path *result.Path, most int) Table {
	t := Table{Title: "Path of forecast " + safe.Line(name), Header: []string{"mean", "variance"}}
	for _, q := range path.Quantiles[0] {
		t.Header = append(t.Header, Short(100*q.P)+"%")
	}
	last, stride := len(path.Mean)-1, 1
	for k := 0; last/stride >= most; k++ {
		stride = stride * [...]int{4, 5, 4}[k%3] / 2 // 1, 2, 5, 10, ...
	}
	// The errors of a path are far below the digits that a wide table has room for.
	cell := func(value, err result.Number) string {
		const fiveDigits = 1e-4
		return Figure{Value: float64(value), Error: max(float64(err), fiveDigits*math.Abs(float64(value)))}.Alone()
	}
	for step := 0; step < last+stride; step += stride {
		n := min(step, last)
		row := []string{"step " + strconv.Itoa(n), cell(path.Mean[n][0], path.Errors.Mean[n][0]), cell(path.Variance[n], path.Errors.Variance[n])}
		for _, q := range path.Quantiles[n] {
			row = append(row, cell(q.Value, q.Error))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
