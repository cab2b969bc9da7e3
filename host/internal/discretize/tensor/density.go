package tensor

import (
	"math"

	"github.com/ergodic-project/ergodic/host/internal/solve/lists"
)

// A density is a law on a grid: the sum of each node's mass times its cardinal function.
type density struct {
	*grid
	masses []float64
}

// on returns the same law on another grid in the same frame.
func (d density) on(g *grid) density {
	t := d.array(d.masses)
	for j, ax := range g.axes {
		t = t.transform(j, ax.from(d.axes[j], 0)...)
	}
	return density{g, t.values}
}

// less returns the difference of the masses from those of another law, on this one's grid.
func (d density) less(other density) []float64 {
	return lists.Plus(d.masses, -1, other.on(d.grid).masses)
}

// at returns the joint density at a state. Near a break it extrapolates over the given share of the law's width.
func (d density) at(x []float64, reach float64) float64 {
	t := d.array(d.masses)
	for j, u := range d.ToGrid(x) {
		t = t.transform(j, d.axes[j].extrapolatedDensity(u, reach))
	}
	return t.values[0] * math.Abs(d.Forth.Det())
}
