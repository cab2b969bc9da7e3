package enclose

import (
	"math"
	"math/big"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

// Enough to hold any sum of two floats exactly.
const bits = 2200

func exact(v float64) *big.Float { return big.NewFloat(v).SetPrec(bits) }

func holds(a Interval, v *big.Float) bool {
	return a.Lo <= a.Hi && exact(a.Lo).Cmp(v) <= 0 && v.Cmp(exact(a.Hi)) <= 0
}

// taylor sums xⁿ/n! over every stride-th n from the first, with alternating signs if the stride is 2.
func taylor(x float64, first, stride int) *big.Float {
	precision := uint(200 + 3*math.Abs(x))
	sum, term, at := exact(0).SetPrec(precision), exact(1).SetPrec(precision), big.NewFloat(x)
	for n := 0; n < 100+4*int(math.Abs(x)); n++ {
		if n%stride == first && stride == 2 && n%4 > 1 {
			sum.Sub(sum, term)
		} else if n%stride == first {
			sum.Add(sum, term)
		}
		term.Quo(term.Mul(term, at), big.NewFloat(float64(n+1)))
	}
	return sum
}

var edges = []float64{0, 1, 0.1, 3, math.Nextafter(1, 0), math.Nextafter(1, 2), math.Sqrt2 / 2, math.Ln2 / 2, math.Pi, expRange, 1e-160, 1e160, 0x1p-1022, math.SmallestNonzeroFloat64, math.MaxFloat64}

// arguments returns the edges with both signs, and seeded numbers of all sizes.
func arguments(random int) (all []float64) {
	r := rand.New(rand.NewPCG(1, 2))
	for _, v := range edges {
		all = append(all, v, -v)
	}
	for i := range random {
		all = append(all, r.NormFloat64()*math.Pow(10, float64(i%2*(r.IntN(600)-300)+r.IntN(3))))
	}
	return all
}

func TestArithmeticEncloses(t *testing.T) {
	all := arguments(60)
	for _, a := range all {
		for _, b := range all {
			sum, product := exact(0).Add(exact(a), exact(b)), exact(0).Mul(exact(a), exact(b))
			if !holds(Point(a).Add(Point(b)), sum) || !holds(Point(a).Times(b), product) || b != 0 && !holds(Point(a).Div(Point(b)), exact(0).Quo(exact(a), exact(b))) {
				t.Fatalf("an interval misses a result of %v and %v", a, b)
			}
			if !holds(Point(a).Hull(Point(b)).Mul(Point(b).Hull(Point(1))), product) || !holds(Point(a).Hull(Point(b)).Square(), exact(0).Mul(exact(a), exact(a))) {
				t.Fatalf("a wide interval misses a product of %v and %v", a, b)
			}
			if max(math.Abs(a), math.Abs(b)) < 1e150 && (!holds(Exactly(a).Add(Exactly(b)).Interval(), sum) || !holds(Exactly(a).Times(b).Interval(), product)) {
				t.Fatalf("a disc misses a result of %v and %v", a, b)
			}
		}
	}
	if got := Point(0.5).Times(4).Sub(Point(1)).Reciprocal().Sqrt(); got != Point(1) {
		t.Errorf("exact operations give %v", got)
	}
}

func TestFunctionsEnclose(t *testing.T) {
	for _, x := range arguments(300) {
		if math.Abs(x) < 400 {
			e, s := taylor(x, 0, 1), taylor(x, 1, 2)
			if !holds(Point(x).Exp(), e) || !holds(Exactly(x).Exp().Interval(), e) || !holds(Point(x).Sin(), s) || !holds(Exactly(x).Sin().Interval(), s) {
				t.Errorf("exp or sin misses at %v", x)
			}
		}
		if x <= 0 {
			continue
		}
		// The logarithm is enclosed if the exponentials of its ends enclose x.
		l := Point(x).Log()
		if !holds(Point(x).Sqrt(), exact(0).Sqrt(exact(x))) || taylor(l.Lo, 0, 1).Cmp(exact(x)) > 0 || taylor(l.Hi, 0, 1).Cmp(exact(x)) < 0 || l.Hi-l.Lo > 1e-13*(1+l.Most()) {
			t.Errorf("sqrt or log misses at %v", x)
		}
	}
}

func TestDiscsHoldComplexValues(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		d := Disc{Centre: 3 * r.NormFloat64(), Radius: 3 * r.Float64()}
		z := complex(d.Centre, 0) + cmplx.Rect(d.Radius, 2*math.Pi*r.Float64())
		for name, c := range map[string]struct {
			got  Disc
			want complex128
		}{"square": {d.Mul(d), z * z}, "reciprocal": {d.Reciprocal(), 1 / z}, "root": {d.Sqrt(), cmplx.Sqrt(z)}, "exp": {d.Exp(), cmplx.Exp(z)}, "log": {d.Log(), cmplx.Log(z)}, "sin": {d.Sin(), cmplx.Sin(z)}} {
			if cmplx.Abs(c.want-complex(c.got.Centre, 0)) > c.got.Radius {
				t.Fatalf("the %s of %v misses that of %v", name, d, z)
			}
		}
	}
	if d := (Disc{1, 1}); d.Reciprocal().Radius >= 0 || d.Sqrt().Radius >= 0 || d.Log().Radius >= 0 || (Interval{-1, 1}).Sqrt().Hi >= 0 {
		t.Error("a function has a value where it is singular")
	}
}

func TestRulesIntegratePowersAndBoundTheRest(t *testing.T) {
	for _, rule := range []Rule{Quadrature(), Interpolation()} {
		for degree := range 2 * len(rule.Nodes) {
			var sum Disc
			for i, node := range rule.Nodes {
				term := rule.Weights[i]
				for range degree {
					term = term.Mul(node)
				}
				sum = sum.Add(term)
			}
			if !holds(sum.Interval(), exact(0).Quo(exact(1), exact(float64(degree+1)))) || sum.Radius > 1e-14 {
				t.Errorf("%d nodes give %v for the degree %d", len(rule.Nodes), sum, degree)
			}
		}
	}
	for _, hi := range []float64{1, 10, 30, 80} {
		if got := Integral(Disc.Exp, Interval{0, hi}); !holds(got.Interval(), exact(0).Sub(taylor(hi, 0, 1), exact(1))) {
			t.Errorf("up to %g the integral of exp is %v", hi, got)
		}
	}
}

func TestRestrictKeepsAPolynomial(t *testing.T) {
	at := func(over Interval) (values []Disc) {
		for _, node := range Interpolation().Nodes {
			value := Exactly(1)
			for range Degree {
				value = value.Mul(Along(Exactly(over.Lo), Exactly(over.Hi), node))
			}
			values = append(values, value)
		}
		return values
	}
	whole, part := Interval{-0.5, 1}, Interval{0.3, 0.95}
	for i, got := range Restrict(at(whole), whole, part) {
		if want := at(part)[i]; math.Abs(got.Centre-want.Centre) > got.Radius+want.Radius || got.Radius > 1e-12 {
			t.Errorf("node %d has %v, want %v", i, got, want)
		}
	}
}
