package main

import (
	"math"
	"slices"
)

// A component is a weighted density on [lower, upper] that is smooth inside, or an atom at centre if it has none.
type component struct {
	weight                      float64
	density                     func(x float64) float64
	lower, upper, centre, scale float64
}

// A change of variable is monotone. slope is the derivative of from.
type change struct{ to, from, slope func(float64) float64 }

var unchanged = change{func(x float64) float64 { return x }, func(x float64) float64 { return x }, func(float64) float64 { return 1 }}

// A law is that of a mixture after a change of variable. Its first component is its bulk.
type law struct {
	components []component
	change
	// order is the power from which on the moments do not exist, and so the index of the heavier tail.
	order float64
}

func lawOf(order float64, components ...component) law { return law{components, unchanged, order} }

func (l law) changed(c change, order float64) law {
	return law{l.components, change{
		to:    func(x float64) float64 { return c.to(l.to(x)) },
		from:  func(y float64) float64 { return l.from(c.from(y)) },
		slope: func(y float64) float64 { return l.slope(c.from(y)) * c.slope(y) },
	}, order}
}

// point returns a state inside the support that lies u scales from the bulk's centre, or u e-folds nearer to its end.
func (l law) point(u float64) float64 {
	c := l.components[0]
	if u < 0 && c.lower > -inf {
		return l.to(c.lower + (c.centre-c.lower)*math.Exp(u))
	}
	return l.to(c.centre + u*c.scale)
}

// mean returns that of f, which may jump or change on a small scale at one state.
func (l law) mean(f func(float64) float64, at float64) (sum float64) {
	for _, c := range l.components {
		if c.density == nil {
			sum += c.weight * f(l.to(c.centre))
			continue
		}
		cuts := []float64{c.lower, c.centre, c.upper}
		if x := l.from(at); x > c.lower && x < c.upper && x != c.centre {
			cuts = append(cuts, x)
		}
		slices.Sort(cuts)
		for i := 1; i < len(cuts); i++ {
			sum += c.weight * integral(func(x float64) float64 { return c.density(x) * f(l.to(x)) }, cuts[i-1], cuts[i], c.scale)
		}
	}
	return sum
}

func (l law) cdf(y float64) float64 {
	return l.mean(func(x float64) float64 {
		if x <= y {
			return 1
		}
		return 0
	}, y)
}

func (l law) density(y float64) (sum float64) {
	for _, c := range l.components {
		if x := l.from(y); c.density != nil && x > c.lower && x < c.upper {
			sum += c.weight * c.density(x) * math.Abs(l.slope(y))
		}
	}
	return sum
}

// moments returns the mean, variance, skewness and kurtosis. Those from the law's order on mean nothing.
func (l law) moments() [4]float64 {
	centre := l.point(0)
	mean := centre + l.mean(func(x float64) float64 { return x - centre }, centre)
	central := func(k float64) float64 {
		return l.mean(func(x float64) float64 { return math.Pow(x-mean, k) }, mean)
	}
	variance := central(2)
	return [4]float64{mean, variance, central(3) / math.Pow(variance, 1.5), central(4) / (variance * variance)}
}

// integral uses the double exponential rules (Takahasi and Mori, Publications of the RIMS 9, 1974), which crowd their
// nodes at the finite ends. They reach to 1e70 scales, and leave out the terms that overflow where the density is long gone.
func integral(f func(float64) float64, lower, upper, scale float64) (sum float64) {
	const step, reach = 1.0 / 256, 5.33
	for t := -reach; t < reach; t += step {
		e, rate := math.Exp(math.Pi/2*math.Sinh(t)), math.Pi/2*math.Cosh(t)
		x, width := lower+scale*e, scale*e
		switch span := upper - lower; {
		case lower == -inf:
			x = upper - scale*e
		case upper < inf && e < 1:
			x, width = lower+span*e/(1+e), span*e/(1+e)/(1+e)
		case upper < inf:
			x, width = upper-span/(1+e), span*e/(1+e)/(1+e)
		}
		if term := f(x) * width * rate * step; math.Abs(term) < inf {
			sum += term
		}
	}
	return sum
}

func normal(weight, mean, sd float64) component {
	density := func(x float64) float64 { return math.Exp(-(x-mean)*(x-mean)/(2*sd*sd)) / (sd * math.Sqrt(2*math.Pi)) }
	return component{weight, density, -inf, inf, mean, sd}
}

func student(weight, nu, centre, scale float64) component {
	top, _ := math.Lgamma((nu + 1) / 2)
	bottom, _ := math.Lgamma(nu / 2)
	density := func(x float64) float64 {
		z := (x - centre) / scale
		return math.Exp(top-bottom-(nu+1)/2*math.Log1p(z*z/nu)) / (scale * math.Sqrt(nu*math.Pi))
	}
	return component{weight, density, -inf, inf, centre, scale}
}

func gamma(weight, shape, rate float64) component {
	norm, _ := math.Lgamma(shape)
	density := func(x float64) float64 { return rate * math.Exp((shape-1)*math.Log(rate*x)-rate*x-norm) }
	return component{weight, density, 0, inf, shape / rate, math.Sqrt(shape) / rate}
}

// atom returns the mass of the atoms within a distance of y.
func (l law) atom(y, within float64) (mass float64) {
	for _, c := range l.components {
		if c.density == nil && math.Abs(l.to(c.centre)-y) <= within {
			mass += c.weight
		}
	}
	return mass
}
