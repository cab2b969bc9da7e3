package step

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Formula is one of the configuration language, as a tree. Its numbers are floats, and its operations are those of the real numbers.
type Formula struct {
	// Op is "number", "x", "list", "shock", or an operator, function or distribution.
	Op     string  `json:"op"`
	Number float64 `json:"number,omitempty"`
	// Name is that of a shock.
	Name string    `json:"name,omitempty"`
	Args []Formula `json:"args,omitempty"`

	// value, unless it is nil, is a draw that has been read, and stands for all the rest.
	value *Func
}

// has reports whether it is one of some operations, with so many arguments.
func (f Formula) has(count int, ops ...string) bool {
	return len(f.Args) == count && slices.Contains(ops, f.Op)
}

// ReadFunc reads a function of x.
func ReadFunc(f Formula) (*Func, error) {
	if f.value != nil {
		return f.value, nil
	} else if f.has(3, "?:") {
		yes, yesErr := ReadFunc(f.Args[1])
		no, noErr := ReadFunc(f.Args[2])
		choose, err := readCondition(f.Args[0])
		if err = errors.Join(err, yesErr, noErr); err != nil {
			return nil, err
		}
		return choose(yes, no), nil
	}
	args := make([]*Func, len(f.Args), len(f.Args)+2)
	for i, arg := range f.Args {
		var err error
		if args[i], err = ReadFunc(arg); err != nil {
			return nil, err
		}
	}
	if value := function(f, args[:2][0], args[:2][1]); value != nil {
		return value, nil
	} else if len(args) == 0 || f.Op != "min" && f.Op != "max" {
		return nil, fmt.Errorf("a proof cannot read %q with %d arguments as a function of x", f.Op, len(args))
	}
	for _, other := range args[1:] {
		if f.Op == "min" {
			args[0] = args[0].min(other)
		} else {
			args[0] = args[0].max(other)
		}
	}
	return args[0], nil
}

// function returns nil for one that it does not know.
func function(f Formula, a, b *Func) *Func {
	one := number(1)
	logistic := func(a *Func) *Func { return one.plus(a.neg().then(exponential)).then(reciprocal) }
	switch {
	case f.has(0, "number"):
		return number(f.Number)
	case f.has(0, "x"):
		return theState
	case f.has(2, "+"):
		return a.plus(b).bySign()
	case f.has(2, "-"):
		return a.minus(b).bySign()
	case f.has(2, "*"):
		return a.times(b)
	case f.has(2, "/"):
		return a.over(b)
	case f.has(2, "pow"):
		return a.power(b)
	case f.has(2, "hypot"):
		return a.times(a).plus(b.times(b)).then(root)
	case len(f.Args) != 1:
		return nil
	}
	switch f.Op {
	case "neg":
		return a.neg()
	case "abs":
		return a.abs()
	case "sign", "signum":
		return (&condition{left: a, right: number(0), strict: true}).choose(number(-1), (&condition{left: a, right: number(0)}).choose(number(0), one))
	case "sqrt":
		return a.then(root)
	case "exp":
		return a.then(exponential)
	case "expm1":
		return a.then(exponential).minus(one)
	case "log", "ln":
		return a.then(logarithm)
	case "log1p":
		return one.plus(a).then(logarithm)
	case "sin":
		return a.then(sine)
	case "cos":
		return a.cosine()
	case "inv_logit":
		return logistic(a)
	case "tanh":
		return number(2).times(logistic(number(2).times(a))).minus(one)
	}
	return nil
}

// bySign collects the terms of a sum such as |z| - γz on each side of zero, where an enclosure then has its true sign.
func (f *Func) bySign() *Func {
	test := f.innermost()
	if test == nil || test.left != theSecond || !test.right.is(0) || !test.harmless {
		return f
	}
	var sides [2]*Func
	for i := range sides {
		terms, in := f.answered(test, i == 0).quadratic()
		if in != theSecond || !terms[2].is(0) {
			return f
		}
		sides[i] = terms[0].plus(terms[1].times(in))
	}
	return (&condition{left: test.left, right: test.right, harmless: true}).choose(sides[0], sides[1])
}

func (f *Func) power(exponent *Func) *Func {
	const largest = 64
	switch p := exponent.value.Lo; {
	case exponent.Constant() && p > 0 && p <= largest && f.random && (!exponent.is(p) || p != 0.5 && p != 1 && math.Mod(p, 2) != 0):
		// A shock is to be read only once.
		return f.raised(exponent.value)
	case !exponent.is(p) || 2*p != math.Floor(2*p) || math.Abs(p) > largest:
		return exponent.times(f.then(logarithm)).then(exponential)
	case p < 0:
		return f.power(number(-p)).then(reciprocal)
	case p == 1:
		return f
	case p == 0:
		return number(1).plus(number(0).times(f))
	case p != math.Floor(p):
		return f.power(number(p - 0.5)).times(f.then(root))
	case int(p)%2 == 0:
		return f.power(number(p / 2)).then(square)
	default:
		return f.power(number(p - 1)).times(f)
	}
}

// readCondition returns what chooses between two functions by it.
func readCondition(f Formula) (func(yes, no *Func) *Func, error) {
	if f.has(1, "!") {
		inner, err := readCondition(f.Args[0])
		return func(yes, no *Func) *Func { return inner(no, yes) }, err
	} else if f.has(0, "bool") {
		return (&condition{left: number(0.5), right: number(f.Number)}).choose, nil
	} else if f.has(2, "&&", "||") {
		first, firstErr := readCondition(f.Args[0])
		second, err := readCondition(f.Args[1])
		if err = errors.Join(firstErr, err); f.Op == "&&" {
			return func(yes, no *Func) *Func { return first(second(yes, no), no) }, err
		}
		return func(yes, no *Func) *Func { return first(yes, second(yes, no)) }, err
	} else if !f.has(2, "<", "<=", ">", ">=", "==", "!=") {
		return nil, fmt.Errorf("%s is not among the conditions that a proof can read", f.Op)
	}
	a, aErr := ReadFunc(f.Args[0])
	b, err := ReadFunc(f.Args[1])
	below, above := &condition{left: a, right: b, strict: true}, &condition{left: b, right: a, strict: true}
	return map[string]func(yes, no *Func) *Func{
		"<": below.choose, ">": above.choose,
		"<=": func(yes, no *Func) *Func { return above.choose(no, yes) },
		">=": func(yes, no *Func) *Func { return below.choose(no, yes) },
		"==": func(yes, no *Func) *Func { return below.choose(no, above.choose(no, yes)) },
		"!=": func(yes, no *Func) *Func { return below.choose(yes, above.choose(yes, no)) },
	}[f.Op], errors.Join(aErr, err)
}

// String writes it as in a configuration, with every operation in brackets.
func (f Formula) String() string {
	args := make([]string, len(f.Args))
	for i, arg := range f.Args {
		args[i] = arg.String()
	}
	switch all := strings.Join(args, ", "); {
	case f.Op == "number":
		return fmt.Sprint(f.Number)
	case f.Op == "list":
		return "[" + all + "]"
	case f.has(3, "?:"):
		return fmt.Sprintf("(%s ? %s : %s)", args[0], args[1], args[2])
	case len(args) == 2 && strings.ContainsAny(f.Op, "+-*/<>=&|"):
		return fmt.Sprintf("(%s %s %s)", args[0], f.Op, args[1])
	case len(args) == 0:
		return f.Op
	default:
		return strings.Replace(f.Op, "neg", "-", 1) + "(" + all + ")"
	}
}
