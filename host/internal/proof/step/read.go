package step

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// names lists the named shocks of a formula.
func (f Formula) names() (names []string) {
	if f.Op == "shock" {
		names = []string{f.Name}
	}
	for _, arg := range f.Args {
		names = append(names, arg.names()...)
	}
	return names
}

// A reader makes the table of each shock once. Within it, a component has a Map only if it is not affine, and one that has no shock is just its location.
type reader map[[2]float64]*Shock

// ReadLaw reads the law of the next state.
func ReadLaw(f Formula) (Law, error) {
	r := reader{}
	l, err := r.law(f)
	for i, c := range l {
		l[i].Map, l[i].Affine = c.value(), c.Map == nil && c.Shock != nil && (c.family != student || c.freedom > 1)
		if c.Shock != nil {
			continue
		}
		l[i].Shock = r.draw(uniform, 0, nil, nil)[0].Shock
		if at := c.Location.value.Lo; c.Location.is(at) {
			l[i].Affine, l[i].Scale, l[i].Lo, l[i].Hi = true, number(1), at, at
		}
	}
	return l, err
}

// value returns it as a function of x and the shock.
func (c Component) value() *Func {
	if c.Map != nil {
		return c.Map
	} else if c.Shock == nil {
		return c.Location
	}
	f := c.Location.plus(c.Scale.times(theSecond))
	if !math.IsInf(c.Lo, -1) {
		f = f.max(number(c.Lo))
	}
	if !math.IsInf(c.Hi, 1) {
		f = f.min(number(c.Hi))
	}
	return f
}

// component returns the one that is a function of x and a shock.
func component(weight, value *Func, z *Shock) Component {
	c := Component{Weight: weight, Map: value, Shock: z, Lo: math.Inf(-1), Hi: math.Inf(1)}
	if !value.random {
		c.Map, c.Shock, c.Location, c.Scale = nil, nil, value, number(0)
	} else if terms, in := value.quadratic(); in == theSecond && terms[2].is(0) {
		c.Map, c.Location, c.Scale = nil, terms[0], terms[1]
	}
	return c
}

// draws returns the outermost parts that are random by themselves: distributions, named shocks, and all else that is no function.
func (f Formula) draws() (draws []Formula) {
	if f.Op == "shock" || f.Op == "mixture" || slices.Contains(distributions, f.Op) {
		return []Formula{f}
	}
	for _, arg := range f.Args {
		draws = append(draws, arg.draws()...)
	}
	return draws
}

var distributions = []string{"normal", "lognormal", "logistic", "uniform", "exponential", "pareto", "weibull", "laplace", "student_t", "cauchy"}

// onlyDraw returns a part that is all that is random in a formula, and what puts a value in its place. That is a named shock, however often it is read, or else
// the least part that holds all the draws.
func (f Formula) onlyDraw() (part Formula, put func(*Func) Formula) {
	draws := f.draws()
	named := len(draws) > 0 && !slices.ContainsFunc(draws, func(d Formula) bool {
		return d.Op != "shock" || d.Name != draws[0].Name || d.String() != draws[0].String()
	})
	whole := func(g Formula) bool {
		if named {
			return g.Op == "shock"
		}
		own := g.draws()
		return len(own) == 1 && own[0].Op == g.Op || !slices.ContainsFunc(g.Args, func(arg Formula) bool { return len(arg.draws()) == len(own) })
	}
	var replaced func(g Formula, value *Func) Formula
	replaced = func(g Formula, value *Func) Formula {
		if len(g.draws()) == 0 {
			return g
		} else if whole(g) {
			part = g
			return Formula{value: value}
		}
		g.Args = slices.Clone(g.Args)
		for i, arg := range g.Args {
			g.Args[i] = replaced(arg, value)
		}
		return g
	}
	if len(draws) == 0 || whole(f) {
		return f, nil
	}
	replaced(f, nil)
	return part, func(value *Func) Formula { return replaced(f, value) }
}

// transformed reads a function of x and one random part.
func (r reader) transformed(part Formula, put func(*Func) Formula) (Law, error) {
	l, err := r.law(part)
	for i := 0; i < len(l) && err == nil; i++ {
		var value *Func
		if value, err = ReadFunc(put(l[i].value())); err == nil {
			l[i] = component(l[i].Weight, value, l[i].Shock)
		}
	}
	return l, err
}

func (r reader) draw(f family, freedom float64, location, scale *Func) Law {
	key := [2]float64{float64(f), freedom}
	if r[key] == nil {
		r[key] = newShock(f, freedom)
	}
	return Law{{Weight: number(1), Location: location, Scale: scale, Shock: r[key], Lo: math.Inf(-1), Hi: math.Inf(1)}}
}

func (l Law) weighted(weight func(*Func) *Func) Law {
	l = slices.Clone(l)
	for i := range l {
		l[i].Weight = weight(l[i].Weight)
	}
	return l
}

// mostComponents bounds a mixture. Policy.
const mostComponents = 64

// law keeps a formula affine if its outermost operation allows that.
func (r reader) law(f Formula) (Law, error) {
	if plain, err := ReadFunc(f); err == nil {
		return Law{component(number(1), plain, nil)}, nil
	}
	l, err := r.operation(f)
	if part, put := f.onlyDraw(); err != nil && put != nil && f.Op != "list" {
		return r.transformed(part, put)
	}
	return l, err
}

func (r reader) operation(f Formula) (l Law, err error) {
	switch {
	case f.has(1, "shock", "list"):
		return r.law(f.Args[0])
	case f.has(1, "neg"):
		return r.law(Formula{Op: "*", Args: []Formula{{Op: "number", Number: -1}, f.Args[0]}})
	case f.has(3, "?:"):
		if f.Args[0].draws() != nil {
			return nil, errors.New("a condition reads one draw, and the step has another: a proof takes that as a mixture")
		}
		choose, err := readCondition(f.Args[0])
		yes, yesErr := r.law(f.Args[1])
		no, noErr := r.law(f.Args[2])
		if err = errors.Join(err, yesErr, noErr); err != nil {
			return nil, err
		}
		l = append(yes.weighted(func(w *Func) *Func { return choose(w, number(0)) }), no.weighted(func(w *Func) *Func { return choose(number(0), w) })...)
	case f.has(2, "mixture"):
		l, err = r.mixture(f.Args[0].Args, f.Args[1].Args)
	case f.has(2, "+", "-", "*", "/", "min", "max"):
		l, err = r.combined(f)
	default:
		l, err = r.distribution(f)
	}
	if len(l) > mostComponents {
		return nil, fmt.Errorf("it is a mixture of more than %d laws", mostComponents)
	}
	return l, err
}

// mixture divides the weights by their sum, which as floats need not be 1.
func (r reader) mixture(weights, laws []Formula) (l Law, err error) {
	total := number(0)
	for i := 0; i < len(laws) && len(weights) == len(laws); i++ {
		weight, weightErr := ReadFunc(weights[i])
		part, err := r.law(laws[i])
		if err = errors.Join(weightErr, err); err != nil {
			return nil, err
		}
		l, total = append(l, part.weighted(weight.share)...), total.plus(weight)
	}
	if l == nil {
		return nil, errors.New("a mixture needs a weight for each law")
	}
	return l.weighted(func(w *Func) *Func { return w.share(total.then(reciprocal)) }), nil
}

// With fewer degrees of freedom than this, more than 1e-10 of the mass lies beyond a shock's table.
const leastFreedom = 0.25

func (r reader) distribution(f Formula) (Law, error) {
	var p []*Func
	for _, arg := range f.Args {
		parameter, err := ReadFunc(arg)
		if err != nil {
			return nil, fmt.Errorf("in an argument of %s: %w", f.Op, err)
		}
		p = append(p, parameter)
	}
	half := number(0.5)
	switch {
	case f.has(2, "normal"):
		return r.draw(normal, 0, p[0], p[1].scale()), nil
	case f.has(2, "logistic"):
		return r.draw(logistic, 0, p[0], p[1].scale()), nil
	case f.has(2, "uniform"):
		return r.draw(uniform, 0, half.times(p[0].plus(p[1])), half.times(p[1].minus(p[0]).scale())), nil
	case f.has(1, "exponential"):
		return r.draw(oneSided, 0, number(0), p[0].scale().then(reciprocal)), nil
	case f.has(2, "laplace"):
		scale := p[1].scale()
		return append(r.draw(oneSided, 0, p[0], scale), r.draw(oneSided, 0, p[0], scale.neg())...).weighted(half.share), nil
	case f.has(2, "lognormal"):
		return Law{component(number(1), p[0].plus(p[1].scale().times(theSecond)).then(exponential), r.draw(normal, 0, nil, nil)[0].Shock)}, nil
	case f.has(2, "pareto"):
		return Law{component(number(1), p[0].scale().times(theSecond.over(p[1].scale()).then(exponential)), r.draw(oneSided, 0, nil, nil)[0].Shock)}, nil
	case f.has(2, "weibull"):
		return Law{component(number(1), p[1].scale().times(theSecond.power(p[0].scale().then(reciprocal))), r.draw(oneSided, 0, nil, nil)[0].Shock)}, nil
	case f.has(2, "cauchy"):
		return r.draw(student, 1, p[0], p[1].scale()), nil
	case f.has(3, "student_t") && p[0].is(p[0].value.Lo) && p[0].value.Lo >= leastFreedom:
		return r.draw(student, p[0].value.Lo, p[1], p[2].scale()), nil
	case f.Op == "student_t":
		return nil, fmt.Errorf("a proof needs a fixed number of degrees of freedom, of at least %g", leastFreedom)
	}
	return nil, fmt.Errorf("%s is not among what a proof can read", f.Op)
}

// combined takes the components of two independent laws in pairs.
func (r reader) combined(f Formula) (l Law, err error) {
	left, leftErr := r.law(f.Args[0])
	right, err := r.law(f.Args[1])
	if err = errors.Join(leftErr, err); err != nil {
		return nil, err
	}
	for _, name := range f.Args[0].names() {
		if slices.Contains(f.Args[1].names(), name) {
			return nil, fmt.Errorf("it reads shock.%s twice in a step that has another draw too", name)
		}
	}
	for _, a := range left {
		for _, b := range right {
			pair, err := combine(f.Op, a, b)
			if err != nil && (a.Shock == nil || b.Shock == nil) {
				value, _ := ReadFunc(Formula{Op: f.Op, Args: []Formula{{value: a.value()}, {value: b.value()}}})
				pair = Law{component(number(1), value, cmp.Or(a.Shock, b.Shock))}
			} else if err != nil {
				return nil, err
			}
			l = append(l, pair.weighted(a.Weight.share(b.Weight).share)...)
		}
	}
	return l, nil
}

var errTwoDraws = errors.New("it combines two draws in a way that has no closed form here: a proof takes sums of normals, and differences of exponentials")

// combine returns an affine law, whose weights are yet to be multiplied by those of the two components.
func combine(op string, a, b Component) (Law, error) {
	if a.Map != nil || b.Map != nil || a.Shock == nil && b.Shock == nil {
		return nil, errTwoDraws
	} else if op == "-" {
		op, b.Location, b.Scale = "+", b.Location.neg(), b.Scale.neg()
	} else if op == "/" && b.Shock == nil {
		op, b.Location = "*", b.Location.then(reciprocal)
	}
	if a.Shock == nil && op != "/" {
		a, b = b, a
	}
	censored := func(c Component) bool { return !math.IsInf(c.Lo, -1) || !math.IsInf(c.Hi, 1) }
	limit := b.Location.value.Lo
	switch a.Weight = number(1); {
	case op == "max" && b.Shock == nil && b.Location.is(limit) && !censored(b):
		a.Lo, a.Hi = max(a.Lo, limit), max(a.Hi, limit)
	case op == "min" && b.Shock == nil && b.Location.is(limit) && !censored(b):
		a.Lo, a.Hi = min(a.Lo, limit), min(a.Hi, limit)
	case op == "max" || op == "min" || censored(a) || censored(b):
		return nil, errTwoDraws
	case op == "*" && b.Shock == nil:
		a.Location, a.Scale = a.Location.times(b.Location), a.Scale.times(b.Location)
	case op == "+" && b.Shock == nil:
		a.Location = a.Location.plus(b.Location)
	case op == "+" && a.family == normal && b.family == normal:
		a.Location, a.Scale = a.Location.plus(b.Location), a.Scale.then(square).plus(b.Scale.then(square)).then(root)
	case op == "+" && a.family == oneSided && b.family == oneSided:
		// By partial fractions. The weights are not negative, as a proof checks, if the scales have opposite signs.
		a.Location = a.Location.plus(b.Location)
		b.Location, a.Weight, b.Weight = a.Location, a.Scale.over(a.Scale.minus(b.Scale)), b.Scale.over(b.Scale.minus(a.Scale))
		return Law{a, b}, nil
	default:
		return nil, errTwoDraws
	}
	return Law{a}, nil
}
