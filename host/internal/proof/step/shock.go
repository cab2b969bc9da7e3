package step

import (
	"math"
	"sort"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
)

type family int

const (
	normal family = iota
	logistic
	student
	// uniform lies on [-1, 1].
	uniform
	// oneSided is the exponential law. All the others are symmetric. Every density falls from zero outward.
	oneSided
)

// A Shock is a standard law Z. Its integrals come from its density alone, so no special function is trusted.
type Shock struct {
	family
	freedom float64
	// Norm is the factor that makes Shape a density.
	Norm disc
	// rows tabulates z ≥ 0. From the last on, Negligible bounds the density, z times that, and the mean of Z beyond z.
	// That is infinite if there is no mean. rare bounds the density there, and the probability.
	rows             []row
	Negligible, rare float64
	slices           []*Slice
}

// A row holds the density at z, P(Z > z) and E(Z - z)₊.
type row struct {
	z                      float64
	density, above, excess interval
}

// Shape continues the density, but for its norm, beyond the ends of its support.
func (s *Shock) Shape(z disc) disc {
	switch s.family {
	case normal:
		return z.Mul(z).Times(-0.5).Exp()
	case logistic:
		e := disc{Centre: -math.Abs(z.Centre), Radius: z.Radius}.Exp()
		d := e.Add(enclose.Exactly(1)).Reciprocal()
		return e.Mul(d).Mul(d)
	case student:
		return s.power(z.Mul(z).Mul(enclose.Exactly(s.freedom).Reciprocal()).Add(enclose.Exactly(1)))
	case oneSided:
		return z.Neg().Exp()
	}
	return enclose.Exactly(1)
}

func (s *Shock) power(base disc) disc {
	return base.Log().Mul(enclose.Exactly(s.freedom).Add(enclose.Exactly(1))).Times(-0.5).Exp()
}

// Most bounds the modulus of Shape on a disc more closely than the arithmetic of discs does. It is NaN or infinite if there may be a singularity.
func (s *Shock) Most(z disc) float64 {
	c, r := enclose.Exactly(math.Abs(z.Centre)), enclose.Exactly(z.Radius)
	switch s.family {
	case normal:
		// On the disc -Re z² is at most r² - c²/2, or -(c - r)² if r ≤ c/2.
		if z.Radius <= c.Centre/2 {
			return s.Shape(c.Sub(r)).Most()
		}
		return r.Mul(r).Sub(c.Mul(c).Times(0.5)).Times(0.5).Exp().Most()
	case logistic:
		// The shape is 1 / 4cosh²(z/2), and |cosh((a + ib) / 2)| ≥ cos(b/2)·cosh(a/2), where cos(b/2) ≥ 1 - r²/8.
		if cosine := enclose.Exactly(1).Sub(r.Mul(r).Times(0.125)); cosine.Centre > 0 {
			return s.Shape(enclose.Exactly(max(0, z.Least()))).Mul(cosine.Mul(cosine).Reciprocal()).Most()
		}
	case student:
		// |ν + z²| is the product of the distances to ±i√ν.
		if gap := c.Mul(c).Add(enclose.Exactly(s.freedom)).Sqrt().Sub(r); gap.Centre > 0 {
			return s.power(gap.Mul(gap).Mul(enclose.Exactly(s.freedom).Reciprocal())).Most()
		}
		return math.Inf(1)
	case oneSided:
		return s.Shape(enclose.Exactly(z.Interval().Lo)).Most()
	}
	return s.Shape(z).Most()
}

// moment bounds ∫ t^power·e^(rate·t)·Shape(t) dt from a z of at least 1 on, by the integrand at z and the least speed at which its logarithm falls.
func (s *Shock) moment(z, power, rate float64) float64 {
	at, one := enclose.Point(z), enclose.Point(1)
	height, speed := s.Shape(at.Disc()).Interval(), at
	switch s.family {
	case uniform:
		return 0
	case student:
		if freedom := enclose.Point(s.freedom); rate <= 0 {
			// The shape falls at least like the power that it has at z.
			fall := freedom.Add(one).Mul(at.Square()).Div(at.Square().Add(freedom))
			if speed = fall.Sub(one).Sub(enclose.Point(power)).Div(at); speed.Lo > 0 {
				return height.Mul(at.Log().Times(power).Exp()).Div(speed).Hi
			}
		}
		return math.Inf(1)
	case logistic, oneSided:
		height, speed = at.Neg().Exp(), one
	}
	if speed = speed.Sub(enclose.Point(rate)).Sub(enclose.Point(max(0, power)).Div(at)); !(speed.Lo > 0) {
		return math.Inf(1)
	}
	return height.Mul(at.Log().Times(power).Add(at.Times(rate)).Exp()).Div(speed).Hi
}

// A row is rowsPerUnit of max(2z, 1) wide, which leaves five digits between rows. The table ends where the moment is tiny, or at farthest. Policy.
const rowsPerUnit, tiny, farthest = 128, 1e-25, 1e40

func newShock(f family, freedom float64) *Shock {
	s := &Shock{family: f, freedom: freedom, rows: []row{{}}}
	// Beyond 2, z times each density falls.
	for z := 0.0; f == uniform && z < 1 || f != uniform && z < farthest && (z < 2 || s.moment(z, 1, 0) > tiny); {
		if z += max(1, 2*z) / rowsPerUnit; f == uniform {
			z = 1
		}
		s.rows = append(s.rows, row{z: z})
	}
	end := enclose.Exactly(s.Last())
	above, excess := interval{Hi: s.moment(s.Last(), 0, 0)}, interval{Hi: s.moment(s.Last(), 1, 0)}
	for i := len(s.rows) - 1; ; i-- {
		r := &s.rows[i]
		if r.density, r.above, r.excess = s.Shape(enclose.Exactly(r.z)).Interval(), above, excess; i == 0 {
			break
		}
		cell := interval{Lo: s.rows[i-1].z, Hi: r.z}
		excess = excess.Add(above.Mul(cell.Width())).Add(enclose.Integral(func(z disc) disc { return s.Shape(z).Mul(z.Sub(enclose.Exactly(cell.Lo))) }, cell).Interval())
		above = above.Add(enclose.Integral(s.Shape, cell).Interval())
	}
	norm := above.Reciprocal()
	if f != oneSided {
		norm = norm.Times(0.5)
	}
	for i := range s.rows {
		r := &s.rows[i]
		r.density, r.above, r.excess = r.density.Mul(norm), r.above.Mul(norm), r.excess.Mul(norm)
	}
	if s.Norm = norm.Disc(); f != uniform {
		s.Negligible = norm.Times(max(s.moment(s.Last(), 1, 0), s.Shape(end).Mul(end).Most())).Hi
		s.rare = norm.Times(max(s.moment(s.Last(), 0, 0), s.Shape(end).Most())).Hi
	}
	s.slices = s.firstSlices()
	return s
}

// Last returns the z of the last row.
func (s *Shock) Last() float64 { return s.rows[len(s.rows)-1].z }

// Support returns the interval that holds Z.
func (s *Shock) Support() interval {
	switch s.family {
	case uniform:
		return enclose.Within(1)
	case oneSided:
		return interval{Hi: math.Inf(1)}
	}
	return enclose.Whole
}

// Mean returns that of Z.
func (s *Shock) Mean() float64 {
	if s.family == oneSided {
		return 1
	}
	return 0
}

// right takes a z that is not negative. Between two rows the density lies between theirs.
func (s *Shock) right(z float64) row {
	i := sort.Search(len(s.rows), func(i int) bool { return s.rows[i].z >= z })
	if i == len(s.rows) {
		return row{z, interval{Hi: s.rare}, interval{Hi: s.rare}, interval{Hi: s.Negligible}}
	}
	next := &s.rows[i]
	gap, density := interval{Lo: z, Hi: next.z}.Width(), next.density.Hull(s.rows[max(0, i-1)].density)
	between := density.Mul(gap)
	return row{z, density, next.above.Add(between), next.excess.Add(gap.Mul(next.above.Add(between.Times(0.5))))}
}

// at returns the row of sign·Z. To the left of zero it uses that E(Z - z)₊ = E Z - z + E(z - Z)₊.
func (s *Shock) at(sign, z float64) (r row) {
	switch one := enclose.Point(1); {
	case math.IsNaN(z):
		return row{z, enclose.Point(z), enclose.Point(z), enclose.Point(z)}
	case z >= 0 && (s.family != oneSided || sign > 0):
		return s.right(z)
	case z >= 0:
		return r
	default:
		r = s.at(-sign, -z)
		return row{z, r.density, one.Sub(r.above), r.excess.Add(enclose.Point(sign * s.Mean())).Sub(enclose.Point(z))}
	}
}

// Tail encloses, for W = sign·Z and each z of an interval, the density of W almost everywhere, P(W > z) and E(W - z)₊.
func (s *Shock) Tail(sign float64, z interval) (density, above, excess interval) {
	lo := s.at(sign, z.Lo)
	hi := lo
	if z.Hi != z.Lo {
		hi = s.at(sign, z.Hi)
	}
	if density = lo.density.Hull(hi.density); z.Lo <= 0 && z.Hi >= 0 {
		density = density.Hull(s.rows[0].density)
	}
	return density, interval{Lo: hi.above.Lo, Hi: lo.above.Hi}.Clamp(0, 1), interval{Lo: hi.excess.Lo, Hi: lo.excess.Hi}
}

// above continues P(Z > z) from the support, with all its digits.
func (s *Shock) above(z disc) disc {
	switch one := enclose.Exactly(1); {
	case s.family == uniform:
		return one.Sub(z).Times(0.5)
	case s.family == oneSided:
		return s.Shape(z)
	case z.Centre < 0:
		return one.Sub(s.above(z.Neg()))
	}
	value := disc{Radius: s.rare}
	if i := sort.Search(len(s.rows), func(i int) bool { return s.rows[i].z >= z.Centre }); i < len(s.rows) {
		value = s.rows[i].above.Disc().Add(enclose.Integral(s.Shape, interval{Lo: z.Centre, Hi: s.rows[i].z}).Mul(s.Norm))
	}
	return value.Widened(s.Norm.Times(s.Most(z)).Times(z.Radius).Most())
}

// survival returns P(Z > z) for a function whose values lie in the support, or are infinite.
func (s *Shock) survival(z *Func) *Func {
	if side := z.infinite(); side != 0 {
		return number((1 - side) / 2)
	} else if z.Constant() {
		return enclosed(s.above(z.disc).Interval().Clamp(0, 1))
	}
	return &Func{operation: survival, a: z, shock: s}
}
