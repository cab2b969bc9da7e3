package formula_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
)

var formulaCount = flag.Int("formulas", 150, "how many random formulas to test")

// A recipe is a formula with a sampler that follows its text literally, at one x, and shares no code with the algebra.
type recipe struct {
	text string
	draw func() float64
	// heavy is set if exp of the draw could overflow.
	heavy bool
}

type cook struct {
	*rand.Rand
	x float64
}

func (c cook) between(lo, hi float64) float64 { return math.Round(100*(lo+(hi-lo)*c.Float64())) / 100 }

// positive returns a constant or a function of x, with its value, between about 0.6 and 4.
func (c cook) positive() (string, float64) {
	a := c.between(0.6, 2.5)
	switch c.IntN(5) {
	case 0:
		return fmt.Sprintf("(%g + abs(x) / 2)", a), a + math.Abs(c.x)/2
	case 1:
		return fmt.Sprintf("sqrt(%g + x * x)", a), math.Sqrt(a + c.x*c.x)
	}
	return fmt.Sprint(a), a
}

func (c cook) real() (string, float64) {
	a, b := c.between(-2, 2), c.between(-1, 1)
	switch c.IntN(5) {
	case 0:
		return fmt.Sprintf("(%g + %g * x)", a, b), a + b*c.x
	case 1:
		return fmt.Sprintf("(x + %g)", a), c.x + a
	case 2:
		return fmt.Sprintf("(%g * tanh(x))", a), a * math.Tanh(c.x)
	}
	return fmt.Sprintf("(%g)", a), a
}

func (c cook) family() recipe {
	M, m := c.real()
	A, a := c.positive()
	B, b := c.positive()
	normal, gamma := c.NormFloat64, func(shape, rate float64) float64 { return distuv.Gamma{Alpha: shape, Beta: rate, Src: c}.Rand() }
	all := []recipe{
		{M, func() float64 { return m }, false},
		{"normal(" + M + ", " + A + ")", func() float64 { return m + a*normal() }, false},
		{"lognormal(" + M + ", " + A + " / 3)", func() float64 { return math.Exp(m + a/3*normal()) }, true},
		{"exponential(" + A + ")", func() float64 { return c.ExpFloat64() / a }, false},
		{"uniform(" + M + ", " + M + " + " + A + ")", func() float64 { return m + a*c.Float64() }, false},
		{"logistic(" + M + ", " + A + ")", func() float64 { return m + a*math.Log(1/c.Float64()-1) }, false},
		{"cauchy(" + M + ", " + A + ")", func() float64 { return m + a*normal()/normal() }, true},
		{"laplace(" + M + ", " + A + ")", func() float64 { return m + a*(c.ExpFloat64()-c.ExpFloat64()) }, false},
		{"gumbel(" + M + ", " + A + ")", func() float64 { return m - a*math.Log(c.ExpFloat64()) }, false},
		{"gamma(" + A + ", " + B + ")", func() float64 { return gamma(a, b) }, false},
		{"chi_square(2 * " + A + ")", func() float64 { return gamma(a, 0.5) }, false},
		{"noncentral_chi_square(1 + " + A + ", " + B + ")", func() float64 { return gamma(a/2, 0.5) + math.Pow(normal()+math.Sqrt(b), 2) }, false},
		{"beta(" + A + ", " + B + ")", func() float64 { g := gamma(a, 1); return g / (g + gamma(b, 1)) }, false},
		{"weibull(" + A + ", " + B + ")", func() float64 { return b * math.Pow(c.ExpFloat64(), 1/a) }, true},
		{"pareto(" + A + ", " + B + ")", func() float64 { return a * math.Exp(c.ExpFloat64()/b) }, true},
		{"student_t(2 * " + B + ", " + M + ", " + A + ")", func() float64 { return m + a*normal()/math.Sqrt(gamma(b, b)) }, true},
		{"skew_normal(" + M + ", " + A + ", " + B + ")", func() float64 { return m + a*(b*math.Abs(normal())+normal())/math.Hypot(1, b) }, false},
	}
	return all[c.IntN(len(all))]
}

// typical returns a bound, fixed or moving with x, just below a quantile of the recipe.
func (c cook) typical(r recipe, p float64) (string, float64) {
	v := math.Floor(100*sample(r.draw, 200)[int(200*p)])/100 - 0.00317
	if c.IntN(3) == 0 {
		return fmt.Sprintf("(x + %g)", v-c.x), c.x + (v - c.x)
	}
	return fmt.Sprintf("(%g)", v), v
}

func (c cook) recipe(depth int) recipe {
	if depth == 0 {
		return c.family()
	}
	a, b := c.recipe(depth-1), c.recipe(c.IntN(depth))
	K, k := c.real()
	Lo, lo := c.typical(a, 0.3)
	Hi, hi := c.typical(a, 0.8)
	either := a.heavy || b.heavy
	switch c.IntN(12) {
	case 0:
		return recipe{"(" + K + " * " + a.text + ")", func() float64 { return k * a.draw() }, a.heavy}
	case 1:
		S, s := c.positive()
		return recipe{"(" + K + " - " + a.text + " / " + S + ")", func() float64 { return k - a.draw()/s }, a.heavy}
	case 2, 3:
		return recipe{"(" + a.text + " + " + b.text + ")", func() float64 { return a.draw() + b.draw() }, either}
	case 4:
		return recipe{"(" + a.text + " - " + b.text + ")", func() float64 { return a.draw() - b.draw() }, either}
	case 5:
		return recipe{"max(" + Lo + ", " + a.text + ")", func() float64 { return max(lo, a.draw()) }, a.heavy}
	case 6:
		return recipe{"min(" + a.text + ", " + Hi + ")", func() float64 { return min(hi, a.draw()) }, a.heavy}
	case 7:
		return recipe{"truncate(" + a.text + ", " + Lo + ", " + Hi + " + 0.5)", func() float64 {
			for {
				if v := a.draw(); lo <= v && v <= hi+0.5 {
					return v
				}
			}
		}, false}
	case 8:
		return recipe{fmt.Sprintf("mixture([inv_logit(%s), inv_logit(-%[1]s)], [%s, %s])", K, a.text, b.text), func() float64 {
			if c.Float64() < 1/(1+math.Exp(-k)) {
				return a.draw()
			}
			return b.draw()
		}, either}
	case 9:
		chosen := map[bool]recipe{true: a, false: b}[c.x < k]
		return recipe{"(x < " + K + " ? " + a.text + " : " + b.text + ")", chosen.draw, either}
	case 10:
		if !a.heavy {
			return recipe{"exp(" + a.text + " / 10)", func() float64 { return math.Exp(a.draw() / 10) }, true}
		}
	}
	return recipe{"log(0.5 + max(0, " + a.text + " - " + Lo + "))", func() float64 { return math.Log(0.5 + max(0, a.draw()-lo)) }, false}
}

func sample(draw func() float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = draw()
	}
	slices.Sort(values)
	return values
}

// tanhSinh integrates f from a to b, where it may be singular.
func tanhSinh(f func(float64) float64, a, b float64) (sum float64) {
	const step = 1.0 / 16
	for t := -3.5; t <= 3.5; t += step {
		u := math.Pi / 2 * math.Sinh(t)
		gap := (b - a) / (1 + math.Exp(2*math.Abs(u)))
		y := a + gap
		if t > 0 {
			y = b - gap
		}
		if v := f(y); a < y && y < b && !math.IsInf(v, 0) {
			sum += v * step * (b - a) * math.Pi / 4 * math.Cosh(t) / math.Pow(math.Cosh(u), 2)
		}
	}
	return sum
}

// checkDensity integrates the density over the whole line, and compares it with the CDF on the way.
func checkDensity(t *testing.T, l dist.Law, draws []float64) {
	t.Helper()
	const tolerance = 1e-6
	cuts := append(l.Breakpoints(), draws[0], draws[len(draws)-1])
	for i := 0; i < len(draws); i += len(draws) / 40 {
		cuts = append(cuts, draws[i]+1e-4)
	}
	for reach := 0.01; reach < 1e25; reach *= 8 {
		cuts = append(cuts, draws[0]-reach, draws[len(draws)-1]+reach)
	}
	slices.Sort(cuts)
	atomsTo := func(y float64) (mass float64) {
		for _, atom := range l.Atoms() {
			if atom.At <= y {
				mass += atom.Mass
			}
		}
		return mass
	}
	integral, batch := 0.0, make([]float64, len(cuts))
	l.Densities(batch, cuts)
	for i, y := range cuts[1:] {
		integral += tanhSinh(l.Density, cuts[i], y)
		if cdf := l.CDF(y); !(math.Abs(integral+atomsTo(y)-cdf) < tolerance && math.Abs(cdf+l.Survival(y)-1) < 1e-10) {
			t.Fatalf("at %g the density and atoms add up to %.10g, the CDF is %.10g and the survival %.10g", y, integral+atomsTo(y), cdf, l.Survival(y))
		}
		if one := l.Density(y); !(one >= 0) || one != batch[i+1] && !(math.Abs(one-batch[i+1]) <= 1e-6*one+1e-36) && !slices.Contains(l.Breakpoints(), y) {
			t.Fatalf("the density at %g is %g, and %g in a batch", y, one, batch[i+1])
		}
	}
	if mass := integral + atomsTo(math.Inf(1)); !(math.Abs(mass-1) < tolerance) {
		t.Errorf("the mass is %.10g", mass)
	}
}

// checkSample compares sorted draws with the CDF, by the Dvoretzky-Kiefer-Wolfowitz bound at a level of 1e-7.
func checkSample(t *testing.T, name string, l dist.Law, draws []float64) {
	t.Helper()
	n := float64(len(draws))
	var ys []float64
	for i := 0; i < len(draws); i += len(draws) / 50 {
		ys = append(ys, draws[i]+1e-9*(1+math.Abs(draws[i]))) // past an atom, however it was rounded
	}
	cdf := make([]float64, len(ys))
	law.Law(l).Beyond(cdf, ys, false)
	for i, y := range ys {
		if share := float64(sort.SearchFloat64s(draws, y)) / n; !(math.Abs(share-cdf[i]) < math.Sqrt(math.Log(2e7)/(2*n))) {
			t.Fatalf("%.4f of %s lie below %g, where the CDF is %.4f", share, name, y, cdf[i])
		}
	}
	if lo, hi := l.Support(); draws[0] < lo-1e-9 || draws[len(draws)-1] > hi+1e-9 {
		t.Errorf("%s reach from %g to %g, beyond the support [%g, %g]", name, draws[0], draws[len(draws)-1], lo, hi)
	}
}

// A trial is a random formula, with its law at the cook's x and sorted draws that follow its text.
type trial struct {
	cook
	compiled formula.Law
	law      dist.Law
	literal  []float64
}

// forRandomFormulas checks each against its literal draws, and then in the given way. Under emulation, which is short, it takes a fifth of them.
func forRandomFormulas(t *testing.T, stream uint64, invent func(c cook, seed int) recipe, check func(t *testing.T, f trial)) {
	count := *formulaCount
	if testing.Short() {
		count /= 5
	}
	for seed := range count {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			c := cook{Rand: rand.New(rand.NewPCG(uint64(seed), stream))}
			c.x = c.between(-2, 2) + 0.001
			r := invent(c, seed)
			t.Logf("at x = %g: %s", c.x, r.text)
			f := trial{cook: c, compiled: compileLaw(t, r.text)}
			if f.law = f.compiled.At(c.x); f.law.Err() != nil {
				t.Fatal(f.law.Err())
			}
			f.literal = sample(r.draw, 20_000)
			checkSample(t, "the literal draws", f.law, f.literal)
			check(t, f)
		})
	}
}

func TestRandomFormulasAreLaws(t *testing.T) {
	forRandomFormulas(t, 1, func(c cook, seed int) recipe { return c.recipe(seed % 4) }, func(t *testing.T, f trial) {
		l := f.law
		if law.Law(l).Rough() {
			checkCells(t, l, f.literal) // each of its densities is an integral
		} else {
			checkDensity(t, l, f.literal)
		}
		checkSample(t, "the law's own draws", l, sample(func() float64 { return l.Sample(f.Rand) }, 10_000))
		if slope, innovation, linear := f.compiled.Linear(); linear {
			checkSample(t, "the literal draws, against the linear form,", innovation.Shift(slope*f.x), f.literal)
		}
		p := f.between(0.05, 0.95)
		if q := l.Quantile(p); l.CDF(q+1e-9) < p-1e-9 || l.CDF(q-1e-9) > p+1e-9 {
			t.Errorf("the CDF at the quantile of %g is %g", p, l.CDF(q))
		}
	})
}
