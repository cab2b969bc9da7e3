package main

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// A chain is a recursion whose stationary law is known, with whatever else is known of it.
type chain struct {
	name string
	// step writes the law of the next state, given a formula for the current one. draw writes the stationary law, if it has a name.
	step func(x string) string
	draw string
	law  law
	// positive is set if it lives on [0, ∞). There P(X < t) falls like t^nearZero, if that is not 0.
	positive bool
	nearZero float64
	// rate is the largest c with a finite mean of exp(cX).
	rate float64
	// slope is that of E[X' | X] if this is linear, else NaN. It is then the first autocorrelation.
	slope float64
	// after returns the law some steps after a state, if it is known.
	after func(start float64, steps int) law
}

// written returns a step from a format whose first operand is the current state.
func written(format string, operands ...float64) func(string) string {
	return func(x string) string {
		args := []any{x}
		for _, v := range operands {
			args = append(args, fmt.Sprintf("(%v)", v))
		}
		return fmt.Sprintf(format, args...)
	}
}

// A stable law keeps its shape under an autoregression: the normal law, of index 2, and Cauchy's, of index 1.
type stable struct {
	name         string
	index, order float64
	component    func(weight, centre, scale float64) component
}

var stables = [...]stable{
	{"normal", 2, inf, normal},
	{"cauchy", 1, 1, func(weight, centre, scale float64) component { return student(weight, 1, centre, scale) }},
}

// aged returns what some steps of the autoregression with a stationary scale of 1 make of a component.
func (s stable) aged(c component, rho float64, steps int) component {
	kept := math.Pow(rho, float64(steps))
	share := math.Pow(math.Abs(kept), s.index)
	return s.component(c.weight, kept*c.centre, math.Pow(share*math.Pow(c.scale, s.index)+1-share, 1/s.index))
}

func (s stable) autoregression(rho float64) chain {
	c := chain{
		name: s.name + " AR(1)", step: written("%[2]s * %[1]s + "+s.name+"(0, %[3]s)", rho, s.aged(component{}, rho, 1).scale),
		draw: s.name + "(0, 1)", law: lawOf(s.order, s.component(1, 0, 1)), slope: rho,
		after: func(start float64, steps int) law {
			return lawOf(s.order, s.aged(component{weight: 1, centre: start}, rho, steps))
		},
	}
	if s.order == inf {
		c.rate = inf
	}
	return c
}

// ages is how many steps it takes a slope of at most 0.8 to forget a start 1e6 scales out, to 1e-13.
const ages = 200

// restarted returns the law of an autoregression that has gone on since it last started anew from a component.
// That was k steps ago with the probability first · stay^k.
func (s stable) restarted(rho float64, from component, first, stay float64) law {
	components := []component{s.component(first*math.Pow(stay, ages)/(1-stay), 0, 1)}
	for k := range ages {
		from.weight = first * math.Pow(stay, float64(k))
		components = append(components, s.aged(from, rho, k))
	}
	return lawOf(s.order, components...)
}

// rare returns a component that is wide, far, or both.
func (s stable) rare(r *rand.Rand) (c component, draw string) {
	width := magnitude(r, 0.3, 1e4)
	c = s.component(1, width*between(r, -8, 8), width)
	return c, fmt.Sprintf("%s(%v, %v)", s.name, c.centre, c.scale)
}

// seeds are the chains that all others are composed from. Each has a scale near 1.
var seeds = []func(r *rand.Rand) chain{
	func(r *rand.Rand) chain { return stables[0].autoregression(persistence(r, 1e-2)) },
	func(r *rand.Rand) chain { return stables[1].autoregression(persistence(r, 5e-2)) },
	func(r *rand.Rand) chain {
		s, rho, weight := stables[r.IntN(5)/4], between(r, -0.8, 0.8), math.Ldexp(1, -7-r.IntN(40))
		from, draw := s.rare(r)
		own := s.autoregression(rho)
		step := func(x string) string {
			return fmt.Sprintf("mixture([1 - %v, %[1]v], [%s, %s])", weight, own.step(x), draw)
		}
		return chain{name: own.name + " with a rare restart", step: step, law: s.restarted(rho, from, weight, 1-weight), slope: rho * (1 - weight)}
	},
	func(r *rand.Rand) chain {
		nu := magnitude(r, 0.8, 10)
		return chain{
			name: "Student ARCH", step: written("student_t(%[2]s + 1, 0, sqrt((%[2]s + pow(%[1]s, 2)) / (%[2]s + 1)))", nu),
			draw: fmt.Sprintf("student_t(%v, 0, 1)", nu), law: lawOf(nu, student(1, nu, 0, 1)),
		}
	},
	func(r *rand.Rand) chain {
		rho, shape := between(r, 0.05, 0.95), magnitude(r, 0.7, 12)
		return chain{
			name: "Cox-Ingersoll-Ross", step: written("%[2]s * noncentral_chi_square(%[3]s, %[4]s * %[1]s)", (1-rho)/2, 2*shape, 2*rho/(1-rho)),
			draw: fmt.Sprintf("gamma(%v, 1)", shape), law: lawOf(inf, gamma(1, shape, 1)), positive: true, nearZero: shape, rate: 1, slope: rho,
		}
	},
	func(r *rand.Rand) chain {
		rho := between(r, 0.05, 0.9)
		return chain{
			name: "moving atom", step: written("%[2]s * %[1]s + mixture([%[2]s, 1 - %[2]s], [0, exponential(1)])", rho),
			draw: "exponential(1)", law: lawOf(inf, gamma(1, 1, 1)), positive: true, nearZero: 1, rate: 1, slope: rho,
		}
	},
	func(r *rand.Rand) chain {
		load := between(r, 0.2, 0.95)
		return chain{
			name: "M/M/1 queue", step: written("max(0, %[1]s + exponential(%[2]s) - exponential(%[2]s - 1))", 1/(1-load)),
			draw: fmt.Sprintf("mixture([%v, 1 - %[1]v], [exponential(1), 0])", load),
			law:  lawOf(inf, gamma(load, 1, 1), component{weight: 1 - load}), positive: true, rate: 1, slope: math.NaN(),
		}
	},
	func(r *rand.Rand) chain {
		rho := between(r, -0.95, 0.95)
		sd, skewed := math.Sqrt(1-rho*rho), normal(1, 0, 1)
		skewed.density = func(x float64) float64 { return 2 * normal(1, 0, 1).density(x) * normalCDF(rho*x/sd) }
		return chain{
			name: "absolute AR(1)", step: written("%[2]s * abs(%[1]s) + normal(0, %[3]s)", rho, sd),
			draw: fmt.Sprintf("skew_normal(0, 1, %v)", rho/sd), law: lawOf(inf, skewed), rate: inf, slope: math.NaN(),
		}
	},
}

// mixed returns a chain that sometimes stays put, or draws anew from its stationary law. Both keep that law.
func (c chain) mixed(r *rand.Rand) chain {
	step, p, stays := c.step, between(r, 0.05, 0.6), c.draw == "" || r.IntN(2) == 0
	c.step = func(x string) string {
		if stays {
			return fmt.Sprintf("mixture([%v, 1 - %[1]v], [%s, %s])", p, x, step(x))
		}
		return fmt.Sprintf("mixture([%v, 1 - %[1]v], [%s, %s])", p, c.draw, step(x))
	}
	if c.after, c.slope = nil, (1-p)*c.slope; stays {
		c.slope += p
	}
	return c
}

// seenThrough returns the chain of a function of the state. to and from write the change and its inverse.
func (c chain) seenThrough(f change, to, from func(string) string, order float64) chain {
	seen := chain{name: c.name, law: c.law.changed(f, order), slope: math.NaN()}
	seen.step = func(x string) string { return to("(" + c.step("("+from(x)+")") + ")") }
	if c.after != nil {
		seen.after = func(start float64, steps int) law { return c.after(f.from(start), steps).changed(f, order) }
	}
	return seen
}

// inUnits shifts and scales the state.
func (c chain) inUnits(r *rand.Rand) chain {
	a, b := magnitude(r, 1e-4, 1e4), 0.0
	if !c.positive {
		a, b = math.Copysign(a, r.Float64()-0.3), a*between(r, -20, 20)
	}
	f := change{func(x float64) float64 { return a*x + b }, func(y float64) float64 { return (y - b) / a }, func(float64) float64 { return 1 / a }}
	seen := c.seenThrough(f, written("%[2]s * %[1]s + %[3]s", a, b), written("(%[1]s - %[3]s) / %[2]s", a, b), c.law.order)
	seen.positive, seen.slope = c.positive, c.slope
	return seen
}

// bent takes the exponential, the logarithm or a power of the state, as far as its law allows. Most give a power tail.
func (c chain) bent(r *rand.Rand) chain {
	order := magnitude(r, 0.8, 9)
	switch choice := r.IntN(3); {
	case c.nearZero > 0 && choice == 0:
		return c.seenThrough(change{math.Log, math.Exp, math.Exp}, written("log(%s)"), written("exp(%s)"), inf)
	case c.nearZero > 0 && choice == 1:
		p := -min(1, c.nearZero/order)
		f := change{func(x float64) float64 { return math.Pow(x, p) }, func(y float64) float64 { return math.Pow(y, 1/p) }, func(y float64) float64 { return math.Pow(y, 1/p-1) / p }}
		seen := c.seenThrough(f, written("exp(%[2]s * log(%[1]s))", p), written("pow(%[1]s, 1 / %[2]s)", p), c.nearZero/-p)
		seen.positive = true
		return seen
	case c.rate > 0 && !c.positive:
		k := 1 / order
		f := change{func(x float64) float64 { return math.Exp(k * x) }, func(y float64) float64 { return math.Log(y) / k }, func(y float64) float64 { return 1 / (k * y) }}
		seen := c.seenThrough(f, written("exp(%[2]s * %[1]s)", k), written("log(%[1]s) / %[2]s", k), c.rate/k)
		seen.positive = true
		return seen
	case c.rate > 0:
		// Less 1, so that it starts at 0 as before.
		k := 1 / order
		f := change{func(x float64) float64 { return math.Expm1(k * x) }, func(y float64) float64 { return math.Log1p(y) / k }, func(y float64) float64 { return 1 / (k * (1 + y)) }}
		seen := c.seenThrough(f, written("exp(%[2]s * %[1]s) - 1", k), written("log1p(%[1]s) / %[2]s", k), c.rate/k)
		seen.positive = true
		return seen
	}
	return c
}

// composed draws a seed, and applies each composition to it with some chance.
func composed(r *rand.Rand) chain {
	c := seeds[r.IntN(len(seeds))](r)
	if r.IntN(4) == 0 {
		c = c.mixed(r)
	}
	if r.IntN(2) == 0 {
		c = c.bent(r)
	}
	if r.IntN(2) == 0 {
		c = c.inUnits(r)
	}
	return c
}
