package formula

import (
	"slices"

	"github.com/ergodic-project/ergodic/sdk/internal/interval"
)

// Features are the places on a stretch of line that samples of a formula could miss. They are found by
// interval arithmetic. Between them, and outside what is unread, the formula is smooth and has no narrow bump.
type Features struct {
	// Breaks are where it jumps, bends or stops being defined, and Flanks cut up its bumps and steep slopes. Both increase.
	Breaks, Flanks []float64
	// Unread holds the parts with more features than could be listed.
	Unread []Enclosure
	// Vanishes is set if the formula is known to be zero throughout. It then has no features.
	Vanishes bool
}

// With returns the features of two formulas together, in order.
func (f Features) With(g Features) Features {
	merged := func(a, b []float64) []float64 {
		both := slices.Concat(a, b)
		slices.Sort(both)
		return slices.Compact(both)
	}
	return Features{Breaks: merged(f.Breaks, g.Breaks), Flanks: merged(f.Flanks, g.Flanks), Unread: slices.Concat(f.Unread, g.Unread)}
}

// A Pole is a point near which a formula is unbounded, or ceases to be defined.
type Pole struct {
	At float64
	// Order holds, for below and above, the p with which the size of the formula goes like distance^p.
	// It is -∞ where the formula is not defined, and NaN if it is not known.
	Order [2]float64
}

// An Enclosure says that a formula lies between Least and Most on the box from Lo to Hi. They are infinite for a law or a density.
type Enclosure struct {
	Lo, Hi      []float64
	Least, Most float64
}

// Features returns those in a scalar x from lo to hi.
func (f Func) Features(lo, hi float64) Features { return f.FeaturesAlong(scalarStretch(lo, hi)) }

// Features is as for a [Func].
func (l Law) Features(lo, hi float64) Features { return l.FeaturesAlong(scalarStretch(lo, hi)) }

var scalarOrigin, scalarAxes = []float64{0}, [][]float64{{1}}

func scalarStretch(from, to float64) (origin []float64, axes [][]float64, lo, hi []float64) {
	return scalarOrigin, scalarAxes, []float64{from}, []float64{to}
}

// Features returns those in x from lo to hi that do not depend on y.
func (d Density) Features(lo, hi float64) Features {
	return featuresOnLine(nil, d.inX, []float64{0, 0}, []float64{1, 0}, lo, hi)
}

// Flanks returns the y that cut up the bumps of the formula for this x, however far out and faint, in increasing order.
func (d Density) Flanks(x float64) []float64 { return onWholeLine(d.inY, []float64{x, 0}, 1, true) }

// FeaturesAlong reads the formula on the states origin + Σ t[k]·axes[k], for t from lo to hi, with up to three axes.
// It returns the features in t[0]. With further axes, they are those of the integral over these:
// every region that the formula marks out, and every bump, lies across one of the points, or between two.
func (f Func) FeaturesAlong(origin []float64, axes [][]float64, lo, hi []float64) Features {
	return f.along(f.root, origin, axes, lo, hi)
}

// FeaturesAlong is as for a [Func].
func (l Law) FeaturesAlong(origin []float64, axes [][]float64, lo, hi []float64) Features {
	return l.along(nil, origin, axes, lo, hi)
}

// along encloses the root where it leaves a part unread. That is nil for a law.
func (c compiled) along(root *number, origin []float64, axes [][]float64, lo, hi []float64) Features {
	if len(c.watches) == 0 || c.Dimension() > len(origin) {
		return Features{}
	}
	whole := box{origin: origin, axes: axes}
	for k := range axes {
		whole.sides[k] = span{Lo: lo[k], Hi: hi[k]}
	}
	if root != nil {
		if e := root.enclose(&whole); e.value == (span{}) && !e.broken {
			return Features{Vanishes: true}
		}
	}
	if len(axes) == 1 {
		return featuresOnLine(root, c.watches, origin, axes[0], lo[0], hi[0])
	}
	return featuresInBox(root, c.watches, whole)
}

func featuresOnLine(root *number, watches []watch, origin, direction []float64, lo, hi float64) Features {
	if len(watches) == 0 || !(lo < hi) {
		return Features{}
	}
	r := newReader(watches, origin, direction)
	defer readers.Put(r)
	r.read(lo, hi)
	f := Features{Breaks: r.breaks, Flanks: r.flanks()}
	for _, p := range r.unread {
		r.sides[0] = p.span
		f.Unread = append(f.Unread, r.enclosure(root))
	}
	return f
}

// enclosure is unbounded if n is nil.
func (b *box) enclosure(n *number) Enclosure {
	values := interval.Whole
	if n != nil {
		values = n.enclose(b).value
	}
	e := Enclosure{Least: values.Lo, Most: values.Hi}
	for k := range b.axes {
		e.Lo, e.Hi = append(e.Lo, b.sides[k].Lo), append(e.Hi, b.sides[k].Hi)
	}
	return e
}
