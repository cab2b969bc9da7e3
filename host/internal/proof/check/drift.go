package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/host/internal/proof/step"
)

// mostDriftCells bounds the work on the inequality, to some seconds. Policy.
const mostDriftCells = 200_000

var errFlat = errors.New("h is not shown to fall")

// checkDrift shows that 0 ≤ h ≤ its envelope, that no step leaves the state space, and that Ph - 1_set·ν(h) ≤ h - V at every state.
func (p *Proof) checkDrift(ctx context.Context) error {
	h := p.H
	for i, values := range h.Values {
		envelope := h.envelope(0)
		if h.Edges[i] >= h.Centre {
			envelope = h.envelope(1)
		}
		for end, v := range values {
			if x := h.Edges[i+end]; !(v >= 0 && v <= envelope.at(point(x)).Lo) {
				return fmt.Errorf("at x = %g, h is negative or above its envelope", x)
			}
		}
	}
	if err := p.checkBeyond(ctx); err != nil {
		return err
	}
	d := &driftCheck{Proof: p, censored: map[[2]float64]broken{}}
	for _, piece := range p.pieces {
		var err error
		p.h.cells(piece.X, func(x interval, l line) {
			for i := 0; i < len(piece.Branches) && x.Lo < x.Hi && err == nil; i++ {
				err = d.check(ctx, piece.Branches[i], x, l)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// checkBeyond takes the states outside the window.
func (p *Proof) checkBeyond(ctx context.Context) (err error) {
	if p.Outer != nil {
		p.outer, err = p.checkLyapunov(ctx, p.law, *p.Outer, true)
		return err
	} else if !p.law.Affine() || p.Open != [2]bool{} {
		return errors.New("h needs an outer function, as the step is not affine in its shock or the state space is open")
	}
	window, space := span(p.H.Edges), p.States()
	if window.Lo != space.Lo {
		err = p.checkRay(0, window.Lo)
	}
	if window.Hi != space.Hi && err == nil {
		err = p.checkRay(1, window.Hi)
	}
	return err
}

type driftCheck struct {
	*Proof
	// censored holds h as a component sees it, by its limits.
	censored map[[2]float64]broken
	cells    int
}

func (d *driftCheck) seen(lo, hi float64) broken {
	limits := [2]float64{lo, hi}
	if _, known := d.censored[limits]; !known {
		d.censored[limits] = d.h.censored(lo, hi)
	}
	return d.censored[limits]
}

// change encloses Ph - h on an interval where h is one line, and its derivative. The weights add up to 1, so h goes into each term.
func (d *driftCheck) change(l step.Law, x interval, h line) (change, slope interval) {
	for _, c := range l {
		box := c.Over(x)
		m := d.seen(c.Lo, c.Hi).mean(box)
		own := m.value.Sub(h.at(x))
		ownSlope := m.byLocation.Mul(c.Slopes[1].Over(x)).Add(m.bySpread.Mul(c.Slopes[2].Over(x)).Times(box.Sign)).Sub(h.slope)
		change, slope = change.Add(box.Weight.Mul(own)), slope.Add(box.Weight.Mul(ownSlope)).Add(c.Slopes[0].Over(x).Mul(own))
	}
	return change, slope
}

// slicesPerCell is how many slices of a shock cost as much as one cell of an affine step. Fitted.
const slicesPerCell = 100

// bySlices encloses Ph - h for any step, which the outer function has shown to be defined.
func (d *driftCheck) bySlices(l step.Law, x interval, h line, allowed float64) interval {
	own, inside, count := h.at(x), d.seen(d.States().Lo, d.States().Hi), 0
	change := l.Sum(step.Over(x), func(c *step.Component, z *step.Slice) interval {
		count++
		next := d.States().Meet(c.Map.Across(x, z.Z))
		if next.Lo == next.Hi {
			return d.h.at(next.Lo).Sub(own).Mul(z.Probability)
		}
		return inside.over(next).Sub(own).Mul(z.Probability)
	}, func(sum interval, _ int) bool { return sum.Hi <= allowed || sum.Lo > allowed })
	d.cells += count / slicesPerCell
	return change
}

// check takes the plain enclosure or the mean-value form, and halves the interval if neither will do.
func (d *driftCheck) check(ctx context.Context, l step.Law, x interval, h line) error {
	allowed := point(-1).Sub(x.Sub(point(d.H.Centre)).Abs().Times(d.H.Growth))
	if holds(span(d.Minorant.Set[:]), x) {
		allowed = allowed.Add(d.regenerated)
	}
	fault := d.improper(l, step.Over(x))
	middle := point(x.Middle())
	var whole, central interval
	if d.cells++; !l.Affine() || d.Outer != nil && slices.ContainsFunc(l, func(c step.Component) bool { return c.Over(x).Sign == 0 }) {
		whole = d.bySlices(l, x, h, allowed.Lo)
		central = whole
	} else if direct, slope := d.change(l, x, h); direct.Hi <= allowed.Lo {
		whole, central = direct, direct
	} else {
		central, _ = d.change(l, middle, h)
		whole = enclose.Whole.Meet(direct).Meet(central.Add(slope.Mul(x.Sub(middle))))
	}
	if fault == nil && whole.Hi <= allowed.Lo {
		return nil
	}
	halves, ok := x.Halves()
	if !ok || central.Lo > allowed.Hi || math.IsNaN(central.Hi) || d.cells > mostDriftCells {
		if fault != nil {
			return fmt.Errorf("at x = %g %w", middle.Lo, fault)
		} else if math.IsNaN(central.Hi) || whole == enclose.Whole {
			return fmt.Errorf("at x = %g the step is undefined, or its scale vanishes. If the chain never gets there, set state_space", middle.Lo)
		}
		return fmt.Errorf("at x = %g %w", middle.Lo, errFlat)
	}
	for _, half := range halves {
		if err := d.check(ctx, l, half, h); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// improper says why a law may be none on the state space.
func (p *Proof) improper(l step.Law, judge step.Judge) error {
	for _, c := range l {
		if !(judge(c.Weight).Lo >= 0) {
			return errors.New("a weight of the step may be negative, as that of a sum of two exponentials is")
		} else if space := p.States(); p.Outer == nil && !holds(space, c.Reach(judge)) {
			return fmt.Errorf("a step may leave the state space [%g, %g]", space.Lo, space.Hi)
		}
	}
	if len(l) == 0 {
		return errors.New("the step has no mass")
	}
	return nil
}

// A Ray is the states Centre + Side·t, for all t from a positive From on.
type Ray struct {
	Centre, Side, From float64
	*step.Region
}

// NewRay returns the states beyond an end.
func NewRay(centre float64, side int, end float64) Ray {
	states := point(end).Hull(point(math.Inf(int(Sides[side]))))
	return Ray{centre, Sides[side], point(end).Sub(point(centre)).Abs().Lo, step.NewRegion(states, centre, false)}
}

// checkRay takes the states beyond an end. There h is its envelope, and everywhere it is at most that, so the level cancels.
func (p *Proof) checkRay(side int, end float64) error {
	ray := NewRay(p.H.Centre, side, end)
	branches, err := step.Branches(p.law, ray.Values)
	for i := 0; i < len(branches) && err == nil && ray.From > 0; i++ {
		first, slope := Outward(branches[i], ray, p.H.Slopes)
		growth := point(p.H.Growth)
		if err = p.improper(branches[i], ray.Values); err == nil && !(first.Add(point(1)).Add(growth.Times(ray.From)).Hi <= 0 && slope.Add(growth).Hi <= 0) {
			err = errFlat
		}
	}
	if err != nil || !(ray.From > 0) {
		return fmt.Errorf("beyond x = %g %w", end, cmp.Or(err, errFlat))
	}
	return nil
}

// Outward bounds, from above, how much one step adds to slopes[side]·|x - centre| on a ray: by first + slope·(t - From).
// With the location and the scale on lines in t, each mean is convex in t, so it grows no faster than it does in the limit.
func Outward(l step.Law, ray Ray, slopes [2]float64) (first, slope interval) {
	own := point(slopes[int(ray.Side+1)/2])
	for _, c := range l {
		locationSlope, location := ray.Line(c.Location)
		scaleSlope, scale := ray.Line(c.Scale)
		location, scale = location.Sub(point(ray.Centre)).Add(locationSlope.Times(ray.From)), scale.Add(scaleSlope.Times(ray.From))
		atFirst, inTheLimit := own.Times(-ray.From), own.Neg()
		for side, sign := range Sides {
			// Toward this side, the nearer limit adds at most its own distance, and the farther one is a bound by itself.
			near, far := point([2]float64{c.Hi, c.Lo}[side]).Sub(point(ray.Centre)).Times(sign).Hi, point([2]float64{c.Lo, c.Hi}[side]).Sub(point(ray.Centre)).Times(sign).Hi
			value := point(positivePart(c.Shock, location.Times(sign), scale.Times(sign))).Add(point(max(0, near))).Hi
			growth := positivePart(c.Shock, locationSlope.Times(sign), scaleSlope.Times(sign))
			if far <= math.MaxFloat64 && !math.IsNaN(value) && (growth > 0 || far < value) {
				value, growth = max(0, far), 0
			}
			atFirst, inTheLimit = atFirst.Add(point(value).Times(slopes[side])), inTheLimit.Add(point(growth).Times(slopes[side]))
		}
		weight := ray.Values(c.Weight)
		first, slope = first.Add(weight.Mul(point(atFirst.Hi))), slope.Add(weight.Mul(point(inTheLimit.Hi)))
	}
	return first, slope
}

// positivePart bounds E(m + sZ)₊ from above. That rises with m, and is convex in s.
func positivePart(z *step.Shock, m, s interval) (most float64) {
	if math.IsInf(m.Hi, 1) || math.IsInf(s.Most(), 1) {
		return math.Inf(1)
	}
	for _, scale := range [2]interval{point(s.Lo), point(s.Hi)} {
		own := max(0, m.Hi)
		if scale.Lo != 0 {
			_, excess := step.Box{Shock: z, Location: point(m.Hi), Spread: scale.Abs(), Sign: scale.Sign()}.Beyond(1, 0)
			own = excess.Hi
		}
		most = max(most, own)
	}
	return most
}
