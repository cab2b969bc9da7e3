package jsonout

import (
	"bufio"
	"slices"
	"strconv"

	"github.com/ergodic-project/ergodic/host/result"
)

// longGrid is the length from which a grid is streamed, since encoding/json would hold it twice over.
const longGrid = 1000

// detachGrid takes a long grid out of the model, which is the caller's copy.
func detachGrid(m *result.Model) *result.Grid {
	if m.Stationary == nil || m.Grid == nil || len(m.Grid.X) < longGrid || len(m.Grid.Density) == 0 {
		return nil
	}
	for _, column := range columns(m.Grid) {
		if slices.ContainsFunc(column.values, func(v float64) bool { return !result.Number(v).Exists() }) {
			return nil // the encoder reports it
		}
	}
	grid, rest := m.Grid, *m.Stationary
	rest.Grid, m.Stationary = nil, &rest
	return grid
}

type column struct {
	key    string
	values []float64
}

func columns(g *result.Grid) []column {
	all := []column{{"x", g.X}, {"density", g.Density}, {"cdf", g.CDF}, {"survival", g.Survival}, {"innovation", g.Innovation}}
	return slices.DeleteFunc(all, func(c column) bool { return len(c.values) == 0 })
}

// writeGrid writes the grid as one more key of an object. An error stays in the writer.
func writeGrid(out *bufio.Writer, g *result.Grid) {
	opening := `,"grid":{"`
	for _, column := range columns(g) {
		_, _ = out.WriteString(opening + column.key + `":`)
		separator := byte('[')
		for _, v := range column.values {
			_, _ = out.Write(strconv.AppendFloat(append(out.AvailableBuffer(), separator), v, 'g', -1, 64))
			separator = ','
		}
		opening = `],"`
	}
	_, _ = out.WriteString("]}")
}
