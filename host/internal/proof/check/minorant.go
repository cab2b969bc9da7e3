package check

import (
	"errors"
	"fmt"
	"math"

	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// A Floor gives lower bounds of the step from all states of a set.
type Floor []floorCell

// A floorCell is one branch of the step on a part of the set. Each component has a box if it is affine, and else the arcs that it may have.
type floorCell struct {
	x     interval
	law   step.Law
	boxes []step.Box
	arcs  [][]step.Arcs
}

// floorCuts is how often each piece of the set is halved. It is part of the format: with fewer, a stored minorant could fail.
const floorCuts = 3

// NewFloor takes pieces that cover the set.
func NewFloor(pieces []step.Piece[step.Law], set interval) (f Floor) {
	var cut func(l step.Law, x interval, cuts int)
	cut = func(l step.Law, x interval, cuts int) {
		if middle := x.Middle(); cuts > 0 {
			cut(l, interval{Lo: x.Lo, Hi: middle}, cuts-1)
			cut(l, interval{Lo: middle, Hi: x.Hi}, cuts-1)
			return
		}
		cell := floorCell{x, l, make([]step.Box, len(l)), make([][]step.Arcs, len(l))}
		for i, c := range l {
			if c.Affine {
				cell.boxes[i] = c.Over(x)
			} else {
				cell.arcs[i], _ = step.Branches(c, step.Over(x))
			}
		}
		f = append(f, cell)
	}
	for _, p := range pieces {
		if x := p.X.Clamp(set.Lo, set.Hi); x.Lo < x.Hi {
			for _, l := range p.Branches {
				cut(l, x, floorCuts)
			}
		}
	}
	return f
}

// least returns the least mixture of what each component gives. A weight that is negative fails the drift inequality.
func (f Floor) least(affine func(step.Component, step.Box) interval, other func(*step.Arc, interval) interval) float64 {
	least := math.Inf(1)
	for _, cell := range f {
		var sum interval
		for i, c := range cell.law {
			if c.Affine {
				sum = sum.Add(cell.boxes[i].Weight.Mul(affine(c, cell.boxes[i])))
			} else {
				sum = sum.Add(point(leastOfArcs(cell.arcs[i], cell.x, other)))
			}
		}
		least = min(least, sum.Lo)
	}
	return least
}

// leastOfArcs counts an arc for nothing if its value is unknown.
func leastOfArcs(branches []step.Arcs, x interval, gives func(*step.Arc, interval) interval) (least float64) {
	for i, arcs := range branches {
		var sum interval
		for _, a := range arcs.List {
			if own := a.Weight.Over(x).Mul(gives(&a, x)); own.Lo > 0 {
				sum = sum.Add(own)
			}
		}
		if i == 0 || sum.Lo < least {
			least = sum.Lo
		}
	}
	return least
}

// Density returns a lower bound at almost every y of an interval.
func (f Floor) Density(y interval) float64 {
	return f.least(func(c step.Component, b step.Box) (density interval) {
		if c.Lo <= y.Lo && y.Hi <= c.Hi {
			density = b.Density(y)
		}
		return density
	}, func(a *step.Arc, x interval) (density interval) {
		first, last := a.Ends[0].Y.Over(x), a.Ends[1].Y.Over(x)
		if a.Rise > 0 && first.Hi <= y.Lo && y.Hi <= last.Lo || a.Rise < 0 && last.Hi <= y.Lo && y.Hi <= first.Lo {
			density = a.Density(x, y)
		}
		return density
	})
}

// Mass returns a lower bound of that at a point.
func (f Floor) Mass(y float64) float64 {
	return f.least(func(c step.Component, b step.Box) (mass interval) {
		for side, limit := range [2]float64{c.Lo, c.Hi} {
			if limit == y {
				beyond, _ := b.Beyond(Sides[side], y)
				mass = mass.Add(beyond)
			}
		}
		return mass
	}, func(a *step.Arc, x interval) (mass interval) {
		if a.Rise == 0 && a.Map.Over(x) == point(y) {
			mass = point(1)
		}
		return mass
	})
}

// checkMinorant also finds ν(h).
func (p *Proof) checkMinorant() error {
	nu, set := p.Minorant, span(p.Minorant.Set[:])
	floor, aperiodic := NewFloor(p.pieces, set), p.Steps == 1
	for i, series := range nu.Series {
		y, height := span(nu.Edges[i:i+2]), series[0]
		if height != 0 && !(height > 0 && height <= floor.Density(y)) {
			return fmt.Errorf("from x in [%g, %g], the density on [%g, %g] is not shown to be at least %g", set.Lo, set.Hi, y.Lo, y.Hi, height)
		}
		p.h.cells(y, func(part interval, l line) {
			p.regenerated = p.regenerated.Add(l.at(point(part.Lo)).Add(l.at(point(part.Hi))).Mul(part.Width()).Times(height).Times(0.5))
		})
		aperiodic = aperiodic || height > 0 && y.Lo < set.Hi && y.Hi > set.Lo
	}
	for i, a := range nu.Atoms {
		if !(a.Mass >= 0 && a.Mass <= floor.Mass(a.X)) || i > 0 && a.X <= nu.Atoms[i-1].X {
			return fmt.Errorf("from x in [%g, %g], the mass at %g is not shown to be at least %g", set.Lo, set.Hi, a.X, a.Mass)
		}
		p.regenerated = p.regenerated.Add(p.h.at(a.X).Times(a.Mass))
		aperiodic = aperiodic || a.Mass > 0 && a.X > set.Lo && a.X < set.Hi
	}
	if !aperiodic {
		return errors.New("it has no mass on its own set, which a chain that is seen only every few steps needs")
	}
	return nil
}
