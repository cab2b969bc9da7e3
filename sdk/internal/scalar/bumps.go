package scalar

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

// The check for bumps in y that a table does not see. All are fitted.
const (
	// It runs at so many states of the path, since a reading costs more than a table.
	checkedStates = 8
	// A table has missed a bump if it has under seenShare of the density there, and that holds more than faintestBump, which a table's own tails still carry.
	seenShare, faintestBump = 0.5, 1e-40
	// Each piece between two flanks is read at so many points.
	pointsPerPiece = 8
)

// explore lays the path, and lays it again with the tables cut at the flanks if they need that.
func (d *Density) explore() {
	if d.continueOutward(); d.missesBump() {
		d.flanked, d.path, d.family = true, nil, nil
		d.continueOutward()
	}
}

// missesBump reports whether the tables lack a bump that the kernel's flanks point to: at the start of the path, along it, or beside a jump in x.
func (d *Density) missesBump() bool {
	if d.Flanks == nil || len(d.path) == 0 {
		return false
	}
	xs := []float64{d.start}
	for i := range checkedStates {
		xs = append(xs, d.path[(2*i+1)*len(d.path)/(2*checkedStates)].x)
	}
	jumps := d.Jumps()
	for _, x := range jumps[:min(len(jumps), checkedStates)] {
		nudge := maxInset * (1 + math.Abs(x))
		xs = append(xs, max(d.Lower, x-nudge), min(d.Upper, x+nudge))
	}
	for _, x := range xs {
		l, ok := d.fromFamily(x, predict(d.path, x))
		if !ok {
			l = d.tabulate(x, predict(d.path, x), 1)
		}
		if l.Err() == nil && d.lacks(l, x) {
			return true
		}
	}
	return false
}

// lacks compares a law with the density between the flanks.
func (d *Density) lacks(l law.Law, x float64) bool {
	var ys, want, got [pointsPerPiece]float64
	flanks := d.Flanks(x)
	for i := 1; i < len(flanks); i++ {
		step := (flanks[i] - flanks[i-1]) / pointsPerPiece
		for k := range ys {
			ys[k] = flanks[i-1] + step*(float64(k)+0.5)
		}
		d.Densities(want[:], x, ys[:])
		l.Densities(got[:], ys[:])
		for k, y := range ys {
			if y > d.Lower && y < d.Upper && want[k]*step > faintestBump && got[k] < seenShare*want[k] {
				return true
			}
		}
	}
	return false
}
