package step

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/host/internal/proof/enclose"
	"github.com/ergodic-project/ergodic/sdk/formula"
	"github.com/ergodic-project/ergodic/sdk/wire"
)

// near allows for the rounding of the reference.
func near(a interval, v float64) bool {
	return a.Lo-1e-11*(1+math.Abs(v)) <= v && v <= a.Hi+1e-11*(1+math.Abs(v))
}

func TestShocksEncloseTheirTails(t *testing.T) {
	type law interface{ Prob(float64) float64 }
	r := rand.New(rand.NewPCG(1, 2))
	for family, c := range map[family]struct {
		law
		shape func(z complex128) complex128
	}{
		normal:   {distuv.UnitNormal, func(z complex128) complex128 { return cmplx.Exp(-z * z / 2) }},
		logistic: {distuv.Logistic{S: 1}, func(z complex128) complex128 { return 1 / (2 + 2*cmplx.Cosh(z)) }},
		student:  {distuv.StudentsT{Sigma: 1, Nu: 9}, func(z complex128) complex128 { return cmplx.Pow(1+z*z/9, -5) }},
		uniform:  {distuv.Uniform{Min: -1, Max: 1}, func(complex128) complex128 { return 1 }},
		oneSided: {distuv.Exponential{Rate: 1}, func(z complex128) complex128 { return cmplx.Exp(-z) }},
	} {
		s := newShock(family, 9)
		for i := range 60 {
			sign, z := float64(1-2*(i%2)), 2*r.NormFloat64()
			var above, excess float64
			for lo := z; lo < 200; lo = math.Floor(lo + 1) {
				above += quad.Fixed(func(w float64) float64 { return c.Prob(sign * w) }, lo, math.Floor(lo+1), 12, nil, 0)
				excess += quad.Fixed(func(w float64) float64 { return (w - z) * c.Prob(sign*w) }, lo, math.Floor(lo+1), 12, nil, 0)
			}
			for _, width := range []float64{0, r.Float64()} {
				if density, p, e := s.Tail(sign, interval{Lo: z - width, Hi: z + width/2}); !near(density, c.Prob(sign*z)) || !near(p, above) || !near(e, excess) || width == 0 && p.Hi-p.Lo > 1e-3 {
					t.Errorf("family %d, sign %g, at %g: got %v, %v, %v, want %v, %v, %v", family, sign, z, density, p, e, c.Prob(sign*z), above, excess)
				}
			}
			if want := (distuv.Logistic{S: 1}).Survival(z); family == logistic && (!near(s.above(enclose.Exactly(z)).Interval(), want) || s.above(enclose.Exactly(z)).Radius > 1e-12) {
				t.Errorf("above %v lies %v, want %v", z, s.above(enclose.Exactly(z)), want)
			}
			d := disc{Centre: 3 * z, Radius: 3 * r.Float64()}
			for k := range 50 {
				if w := complex(d.Centre, 0) + cmplx.Rect(d.Radius, float64(k)/8); cmplx.Abs(c.shape(w)) > s.Most(d)*(1+1e-12) {
					t.Fatalf("family %d exceeds its bound on %v at %v", family, d, w)
				}
			}
		}
	}
}

func tree(e *wire.Expr) Formula {
	f := Formula{Op: e.GetOp(), Number: e.GetNumber()}
	for _, arg := range e.GetArgs() {
		f.Args = append(f.Args, tree(arg))
	}
	return f
}

// Some branch must hold the value that the SDK computes, on an interval and on a ray, and its slope the difference quotient.
func TestFunctionsEncloseTheirValues(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, text := range []string{
		"0.5 * x - 3 / (1 + x * x)", "sqrt(1 + 0.2 * x * x) - abs(x - 1)", "x - tanh(x) + cos(x)", "pow(x, 3) - pow(2 + x * x, -1.5) + pow(1 + abs(x), 0.3)",
		"log(2 + x * x) + sign(x) * inv_logit(-x)", "x > 1 && x <= 50 || !(x >= -2) ? min(x, 3, 2 * x) : max(hypot(x, 2), expm1(-x * x))", "x != 0 ? x * sin(x) : 1",
	} {
		e, _ := formula.Parse(text)
		want, _ := formula.CompileFunc(e)
		f, err := ReadFunc(tree(e))
		if err != nil {
			t.Fatal(err)
		}
		for i := range 200 {
			centre, side, from := r.NormFloat64(), float64(1-2*(i%2)), math.Exp(4*r.Float64()-1)
			ray := NewRegion(enclose.Point(centre+side*from).Hull(enclose.Point(math.Inf(int(side)))), centre, false)
			distance := from * math.Exp(6*r.Float64())
			x := centre + side*distance
			far, _ := Branches(f, ray.Values)
			found := len(far) == 0
			for _, b := range far {
				slope, level := ray.Line(b)
				found = found || math.IsNaN(slope.Lo+level.Lo) || near(slope.Times(distance).Add(level), want.At(x)) && near(ray.Values(b), want.At(x))
			}
			around := enclose.Point(x).Add(enclose.Within(1e-4))
			if own, _ := Branches(f, Over(around)); !found || len(own) == 1 && (!near(own[0].Over(enclose.Point(x)), want.At(x)) || !near(own[0].Slope().Over(around).Add(enclose.Within(1e-6)), (want.At(around.Hi)-want.At(around.Lo))/2e-4)) {
				t.Fatalf("%s is missed at %v, on the ray from %v", text, x, centre+side*from)
			}
		}
	}
}

// randomFunc draws a function of x and the second variable, with its values in floating point.
func randomFunc(r *rand.Rand, depth int) (*Func, func(x, z float64) float64) {
	if depth == 0 {
		c := math.Round(8*r.NormFloat64()) / 4
		i := r.IntN(3)
		return [...]*Func{number(c), theState, theSecond}[i], func(x, z float64) float64 { return [...]float64{c, x, z}[i] }
	}
	f, a := randomFunc(r, depth-1)
	g, b := randomFunc(r, r.IntN(depth))
	i := r.IntN(14)
	less := &condition{left: f, right: g, strict: true}
	return [...]*Func{f.plus(g), f.minus(g), f.times(g), f.over(g), f.max(g), f.abs(), f.then(square), f.then(root), f.then(exponential), f.then(logarithm), f.then(sine), less.choose(theState, f), f.power(number(3)), f.power(number(1.3))}[i],
		func(x, z float64) float64 {
			u, v := a(x, z), b(x, z)
			chosen := u + 0*v
			if u < v {
				chosen = x
			}
			return [...]float64{u + v, u - v, u * v, u / v, max(u, v), math.Abs(u), u * u, math.Sqrt(u), math.Exp(u), math.Log(u), math.Sin(u), chosen, u * u * u, math.Pow(u, 1.3)}[i]
		}
}

func TestTrendsHoldTheirValues(t *testing.T) {
	r, tested := rand.New(rand.NewPCG(1, 2)), 0
	for range 20_000 {
		f, want := randomFunc(r, 1+r.IntN(4))
		origin, side, sign, pole := float64(r.IntN(3)-1), float64(1-2*r.IntN(2)), float64(1-2*r.IntN(2)), r.IntN(2) == 0
		from, least := math.Exp2(float64(r.IntN(4)-1)), 2.0
		distance, end, size := from*math.Exp2(float64(r.IntN(4))), math.Inf(int(side)), least+float64(r.IntN(3))
		scale := distance
		if pole {
			from, distance, end = 1/from, 1/distance, origin
		}
		region := NewRegion(enclose.Point(origin+side*from).Hull(enclose.Point(end)), origin, pole)
		a, v := region.trend(f, region.tail(interval{Lo: least, Hi: math.Inf(1)}.Times(sign))), want(origin+side*distance, sign*size)
		if !(a.values.Lo <= a.values.Hi) || !(math.Abs(v) < 1e12) {
			continue
		}
		tested++
		at := ranges{enclose.Point(scale).Log(), enclose.Point(scale), enclose.Point(size).Log(), enclose.Point(size)}
		for _, own := range []trend{a, region.flat(a), region.affine(a)} {
			if form := own.level.Add(at.dot(own.linear)).Add(at.times(own.factor, own.power)); !near(a.values, v) || form.Lo <= form.Hi && !near(form.Add(enclose.Within(1e-9)), v) {
				t.Fatalf("%+v misses %v at x = %g, z = %g", own, v, origin+side*distance, sign*size)
			}
		}
	}
	if tested < 10_000 {
		t.Errorf("only %d trends have values", tested)
	}
}

// The arcs must give the probability below y that a fine grid of the shock gives.
func TestArcsHoldTheLawOfTheirStep(t *testing.T) {
	r, shock, tested := rand.New(rand.NewPCG(1, 2)), newShock(logistic, 0), 0
	for range 3000 {
		f, want := randomFunc(r, 1+r.IntN(4))
		x, y := enclose.Point(r.NormFloat64()), r.NormFloat64()
		branches, _ := Branches(Component{Weight: number(1), Map: f, Shock: shock}, Over(x))
		const points = 2000
		var got, below float64
		for i := range points {
			v := want(x.Lo, distuv.Logistic{S: 1}.Quantile((float64(i)+0.5)/points))
			if below += 0 * v; v <= y {
				below += 1.0 / points
			}
		}
		if len(branches) != 1 || branches[0].Err != nil || math.IsNaN(below) || !f.random {
			continue
		}
		for _, a := range branches[0].List {
			weight, low := a.Weight.Over(x).Middle(), int(1-a.Rise)/2
			above := func(z *Func) float64 { return distuv.Logistic{S: 1}.Survival(z.Over(x).Clamp(-99, 99).Middle()) }
			switch {
			case a.Ends[low].Y.Over(x).Lo > y:
			case a.Rise == 0:
				got += weight
			case a.Ends[1-low].Y.Over(x).Hi <= y:
				got += weight * (above(a.Ends[0].Z) - above(a.Ends[1].Z))
			default:
				got += weight * a.Rise * (above(a.Ends[low].Z) - above(a.Inverse.with(second, number(y))))
				if z := a.Inverse.On(x.Disc(), enclose.Exactly(y)); z.Radius < 1e-9 && math.Abs(want(x.Lo, z.Centre)-y) > 1e-6 {
					t.Errorf("from %v the shock %v does not lead to %v", x.Lo, z, y)
				}
				if slope := a.Stretch.Across(x, enclose.Point(y)).Mul(a.Map.slope(second).Across(x, a.Inverse.Across(x, enclose.Point(y)))); slope.Lo <= slope.Hi && !near(slope, 1) {
					t.Errorf("an arc and its inverse have slopes whose product is %v", slope)
				}
			}
		}
		if tested++; math.Abs(got-below) > 5.0/points {
			t.Errorf("from %v the arcs have %v below %v, want %v", x.Lo, got, y, below)
		}
	}
	if tested < 800 {
		t.Errorf("only %d steps have arcs", tested)
	}
}

func TestMomentsOfTailsAreBounded(t *testing.T) {
	for _, s := range []*Shock{newShock(normal, 0), newShock(logistic, 0), newShock(student, 0.75), newShock(student, 6), newShock(oneSided, 0)} {
		for _, c := range [][3]float64{{2, 0, 0}, {3, 0.5, 0}, {8, 4, 0}, {5, -1, 0.5}, {4, 2, -1}, {2, 6, 0}, {2, 0, 1}} {
			integrand := func(z float64) float64 {
				return math.Pow(z, c[1]) * math.Exp(c[2]*z) * s.Shape(enclose.Exactly(z)).Centre
			}
			var want float64
			for z := c[0]; z < 300; z *= 1.1 {
				want += quad.Fixed(integrand, z, 1.1*z, 12, nil, 0)
			}
			if got := s.moment(c[0], c[1], c[2]); !(got >= want*(1-1e-12)) || c[1]+c[2] == 0 && got > 10*want {
				t.Errorf("family %d has the bound %v for %v, want %v", s.family, got, c, want)
			}
		}
	}
}
