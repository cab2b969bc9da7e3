package law

import (
	"math"

	"github.com/ergodic-project/ergodic/sdk/internal/fp"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// Tails returns the class of the lower tail and of the upper. Every part counts, however small its weight.
func (l Law) Tails() [2]tail.Class {
	tails := [2]tail.Class{tail.Bounded(), tail.Bounded()}
	for i := range l.parts {
		own := l.parts[i].Tails()
		tails = [2]tail.Class{tails[0].Or(own[0]), tails[1].Or(own[1])}
	}
	return tails
}

// Tails returns the class of the part's lower tail and of its upper.
func (p *Part) Tails() [2]tail.Class {
	tails := [2]tail.Class{tail.Bounded(), tail.Bounded()}
	if p.Lo == -infinity {
		tails[0] = tailClass(p.Shape, -p.Scale).Affine(-p.Shift, 1)
	}
	if p.Hi == infinity {
		tails[1] = tailClass(p.Shape, p.Scale).Affine(p.Shift, 1)
	}
	return tails
}

// end returns the upper end of the support of scale·Z.
func end(s Shape, scale float64) float64 {
	lo, hi := s.Support()
	return max(scale*lo, scale*hi)
}

// tailClass returns the class of the upper tail of scale·Z.
func tailClass(s Shape, scale float64) tail.Class {
	if fp.Finite(end(s, math.Copysign(1, scale))) {
		return tail.Bounded()
	}
	return endClass(s, scale > 0).Affine(0, math.Abs(scale))
}

// classOfSum returns that of the upper tail, for two terms with the given classes and upper ends.
func classOfSum(c, d tail.Class, a, b float64) tail.Class {
	switch {
	case fp.Finite(a):
		return d.Affine(a, 1)
	case fp.Finite(b):
		return c.Affine(b, 1)
	}
	return c.Plus(d)
}

func powerClass(index float64) tail.Class { return tail.Class{Level: 1, Power: 1, Rate: index} }

func either(upper bool, above, below tail.Class) tail.Class {
	if upper {
		return above
	}
	return below
}

// endClass returns the class of |Z| toward an infinite end of the shape. At a finite
// end it is that of one over the distance to it, which a logarithm turns into a tail.
func endClass(shape Shape, upper bool) tail.Class {
	normal, exponential := tail.Class{Power: 2, Rate: 0.5}, tail.Class{Power: 1, Rate: 1}
	sign := outward(1, upper)
	switch s := shape.(type) {
	case Normal, *kde:
		return normal
	case SkewNormal:
		normal.Rate *= 1 + min(0, sign*s.Alpha)*min(0, sign*s.Alpha)
		return normal
	case Logistic, Laplace:
		return exponential
	case Gumbel:
		return either(upper, exponential, exponential.Log())
	case Cauchy, Uniform:
		return powerClass(1)
	case studentT:
		return powerClass(s.nu)
	case Exponential:
		return either(upper, exponential, powerClass(1))
	case gamma:
		return either(upper, exponential, powerClass(s.shape))
	case noncentral:
		return either(upper, exponential.Affine(0, 2), powerClass(s.nu/2))
	case beta:
		return either(upper, powerClass(s.b), powerClass(s.a))
	case Weibull:
		return either(upper, tail.Class{Power: s.K, Rate: 1}, powerClass(s.K))
	case Lomax:
		return either(upper, powerClass(s.Alpha), powerClass(1))
	case exponentiated:
		if !fp.Finite(end(s.of, sign*s.scale)) {
			return tailClass(s.of, sign*s.scale).Exp()
		}
		return endClass(s.of, sign*s.scale > 0)
	case logarithm:
		inner := endClass(s.of, sign*s.sign > 0)
		if reach := s.offset + sign*end(s.of, sign*s.sign); reach <= 0 || reach == infinity {
			return inner.Log()
		}
		return inner
	case truncated:
		if end(s, sign) < end(s.of, sign) {
			return powerClass(1) // a cut through a positive density
		}
		return endClass(s.of, upper)
	case convolution:
		a, b := end(s.a, sign), end(s.b, sign*s.ratio)
		if !fp.Finite(a + b) {
			return classOfSum(tailClass(s.a, sign), tailClass(s.b, sign*s.ratio), a, b)
		}
		// Both terms must be near their ends, so the powers multiply.
		if index := endClass(s.a, upper).Index() + endClass(s.b, sign*s.ratio > 0).Index(); index > 0 && index < infinity {
			return powerClass(index)
		}
	case frozen:
		return endClass(s.integral, upper)
	case *integral:
		if classes := s.classes(); !fp.Finite(end(s, sign)) {
			return either(upper, classes[1], classes[0]).Affine(0, 1/s.unit)
		}
	case *Tabulated:
		if !fp.Finite(end(s, sign)) {
			return either(upper, s.tails[1], s.tails[0])
		}
	}
	return tail.Class{}
}
