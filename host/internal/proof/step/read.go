package step

import (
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

// A reader makes the table of each shock once. Within it, a component that has no shock is just its location.
type reader map[[2]float64]*Shock

// ReadLaw reads the law of the next state.
func ReadLaw(f Formula) (Law, error) {
	r := reader{}
	l, err := r.law(f)
	for i, c := range l {
		if c.Shock != nil {
			continue
		} else if !c.Location.is(c.Location.value.Lo) {
			return nil, errors.New("some of its steps have no shock, and land on a point that moves with x or is no float")
		}
		at := c.Location.value.Clamp(c.Lo, c.Hi).Lo
		l[i] = r.draw(uniform, 0, number(at), number(1))[0]
		l[i].Weight, l[i].Lo, l[i].Hi = c.Weight, at, at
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

func (r reader) law(f Formula) (l Law, err error) {
	if plain, err := ReadFunc(f); err == nil {
		return Law{{Weight: number(1), Location: plain, Scale: number(0), Lo: math.Inf(-1), Hi: math.Inf(1)}}, nil
	}
	switch {
	case f.has(1, "shock", "list"):
		return r.law(f.Args[0])
	case f.has(1, "neg"):
		return r.law(Formula{Op: "*", Args: []Formula{{Op: "number", Number: -1}, f.Args[0]}})
	case f.has(3, "?:"):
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
	case f.has(3, "student_t") && p[0].is(p[0].value.Lo) && p[0].value.Lo > 1:
		return r.draw(student, p[0].value.Lo, p[1], p[2].scale()), nil
	case f.Op == "student_t" || f.Op == "cauchy":
		return nil, errors.New("a proof needs shocks that have a mean, and a fixed number of degrees of freedom")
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
			return nil, fmt.Errorf("it reads shock.%s twice in one step", name)
		}
	}
	for _, a := range left {
		for _, b := range right {
			pair, err := combine(f.Op, a, b)
			if err != nil {
				return nil, err
			}
			l = append(l, pair.weighted(a.Weight.share(b.Weight).share)...)
		}
	}
	return l, nil
}

// combine returns a law whose weights are yet to be multiplied by those of the two components.
func combine(op string, a, b Component) (Law, error) {
	if op == "-" {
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
		return nil, errors.New("a proof takes min and max of a random value only with a number, and as the last thing that a step does")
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
		return nil, errors.New("it combines two draws in a way that has no closed form here: a proof takes sums of normals, and differences of exponentials")
	}
	return Law{a}, nil
}
