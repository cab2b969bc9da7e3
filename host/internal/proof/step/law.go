package step

import (
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

// A Law is that of the next state: a mixture, whose weights add up to 1.
type Law []Component

// A Component is Map(x, Z). If it is Affine, that is Location + Scale·Z held between Lo and Hi, and Z has a mean. The scale may have either sign. A point has Lo = Hi.
type Component struct {
	Weight, Map *Func
	*Shock
	Affine          bool
	Location, Scale *Func
	Lo, Hi          float64
	// Slopes holds the derivatives of the weight, the location and the scale, once they have no choice.
	Slopes [3]*Func
}

func (l Law) smooth(c *chooser) (smooth Law) {
	for _, k := range l {
		if k.Weight = c.resolve(k.Weight); k.Weight.is(0) {
			continue
		} else if k.Map = c.resolve(k.Map); k.Affine {
			k.Location, k.Scale = c.resolve(k.Location), c.resolve(k.Scale)
			k.Slopes = [3]*Func{k.Weight.Slope(), k.Location.Slope(), k.Scale.Slope()}
		}
		smooth = append(smooth, k)
	}
	return smooth
}

// Affine reports whether all its components are.
func (l Law) Affine() bool {
	return !slices.ContainsFunc(l, func(c Component) bool { return !c.Affine })
}

// At returns Location + Scale·z.
func (c Component) At(z float64) *Func { return c.Location.plus(number(z).share(c.Scale)) }

// Reach encloses the next states from those of a judge.
func (c Component) Reach(judge Judge) interval {
	reach := enclose.Whole
	switch scale := judge(c.Scale); {
	case c.family == uniform:
		reach = judge(c.At(-1)).Hull(judge(c.At(1)))
	case c.family == oneSided && scale.Lo >= 0:
		reach.Lo = judge(c.Location).Lo
	case c.family == oneSided && scale.Hi <= 0:
		reach.Hi = judge(c.Location).Hi
	}
	return reach.Clamp(c.Lo, c.Hi)
}

// A Box encloses an affine component's functions on some states. Sign is that of the scale, or 0 if it may vanish, and Spread its size.
type Box struct {
	*Shock
	Weight, Location, Spread interval
	Sign                     float64
}

// Over returns the box of an interval.
func (c Component) Over(x interval) Box {
	scale := c.Scale.Over(x)
	return Box{c.Shock, c.Weight.Over(x), c.Location.Over(x), scale.Abs(), scale.Sign()}
}

// Distance encloses how many spreads y lies beyond the location, toward a side.
func (b Box) Distance(side float64, y interval) interval {
	if y = y.Sub(b.Location); side < 0 {
		y = y.Neg()
	}
	return y.Div(b.Spread)
}

// Beyond encloses, before the component is censored, the probability of passing y toward a side, and the mean excess.
func (b Box) Beyond(side, y float64) (probability, excess interval) {
	_, probability, excess = b.Tail(side*b.Sign, b.Distance(side, enclose.Point(y)))
	return probability, excess.Mul(b.Spread)
}

// Density encloses that of the component at almost every y of an interval, before it is censored.
func (b Box) Density(y interval) interval {
	if b.Sign == 0 {
		return interval{Hi: math.Inf(1)}
	}
	density, _, _ := b.Tail(b.Sign, b.Distance(1, y))
	return density.Div(b.Spread)
}
