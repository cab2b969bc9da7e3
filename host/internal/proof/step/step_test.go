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
			ray := Ray{Centre: r.NormFloat64(), Side: float64(1 - 2*(i%2)), From: math.Exp(4*r.Float64() - 1)}
			distance := ray.From * math.Exp(3*r.Float64())
			x := ray.Centre + ray.Side*distance
			far, _ := Branches(f, ray.Values)
			found := len(far) == 0
			for _, b := range far {
				slope, level := ray.Line(b)
				found = found || math.IsNaN(slope.Lo+level.Lo) || near(slope.Times(distance).Add(level), want.At(x)) && near(ray.Values(b), want.At(x))
			}
			around := enclose.Point(x).Add(enclose.Within(1e-4))
			if own, _ := Branches(f, Over(around)); !found || len(own) == 1 && (!near(own[0].Over(enclose.Point(x)), want.At(x)) || !near(own[0].Slope().Over(around).Add(enclose.Within(1e-6)), (want.At(around.Hi)-want.At(around.Lo))/2e-4)) {
				t.Fatalf("%s is missed at %v, on %+v", text, x, ray)
			}
		}
	}
}
