package formula_test

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/internal/formula"
	"github.com/ergodic-project/ergodic/sdk/internal/law"
	"github.com/ergodic-project/ergodic/sdk/tail"
)

// A term is a formula in some shocks, with its value at theirs.
type term struct {
	text string
	at   func(shocks []float64) float64
}

// term returns a function of the shocks that may read each several times, and that may turn, jump and be level.
func (c cook) term(shocks []term, depth int) term {
	if depth == 0 {
		return shocks[c.IntN(len(shocks))]
	}
	a, b := c.term(shocks, depth-1), c.term(shocks, c.IntN(depth))
	K, k := c.real()
	S, s := c.positive()
	f := func(text string, at func(a, b float64) float64) term {
		text = strings.NewReplacer("A", a.text, "B", b.text, "K", K, "S", S).Replace(text)
		return term{text, func(z []float64) float64 { return at(a.at(z), b.at(z)) }}
	}
	choose := func(holds bool, yes, no float64) float64 { return map[bool]float64{true: yes, false: no}[holds] }
	all := []term{
		f("abs(A - K)", func(a, _ float64) float64 { return math.Abs(a - k) }),
		f("pow(A + K, 2)", func(a, _ float64) float64 { return (a + k) * (a + k) }),
		f("(pow(A, 3) - S * A)", func(a, _ float64) float64 { return a*a*a - s*a }),
		f("atan(A + K)", func(a, _ float64) float64 { return math.Atan(a + k) }),
		f("sin(S * atan(A))", func(a, _ float64) float64 { return math.Sin(s * math.Atan(a)) }),
		f("(A / (S + A * A))", func(a, _ float64) float64 { return a / (s + a*a) }),
		f("log(S + abs(A))", func(a, _ float64) float64 { return math.Log(s + math.Abs(a)) }),
		f("sqrt(max(0, A - K))", func(a, _ float64) float64 { return math.Sqrt(max(0, a-k)) }),
		f("(1 / (abs(A - K) + 0.1))", func(a, _ float64) float64 { return 1 / (math.Abs(a-k) + 0.1) }),
		f("(A + K * B)", func(a, b float64) float64 { return a + k*b }),
		f("(A - S * B)", func(a, b float64) float64 { return a - s*b }),
		f("(A * (B + K))", func(a, b float64) float64 { return a * (b + k) }),
		f("max(A, B + K)", func(a, b float64) float64 { return max(a, b+k) }),
		f("min(A * S, B)", func(a, b float64) float64 { return min(a*s, b) }),
		f("(A < K + 0.0013 ? S : B)", func(a, b float64) float64 { return choose(a < k+0.0013, s, b) }),
		f("(A + 0.0017 < B ? B - 1 : A * K)", func(a, b float64) float64 { return choose(a+0.0017 < b, b-1, a*k) }),
	}
	return all[c.IntN(len(all))]
}

// sharedRecipe has up to two shocks, of which the second may have the first as a parameter.
func (c cook) sharedRecipe(count, depth int) recipe {
	laws, shocks := make([]recipe, count), make([]term, count)
	values := make([]float64, count)
	for i := range laws {
		for laws[i] = c.family(); laws[i].heavy && !strings.HasPrefix(laws[i].text, "lognormal"); {
			laws[i] = c.family()
		}
		if i > 0 && c.IntN(5) == 0 {
			laws[i] = recipe{text: "logistic(0, 1 + abs(" + shocks[0].text + "))", draw: func() float64 { return (1 + math.Abs(values[0])) * math.Log(1/c.Float64()-1) }}
		}
		shocks[i] = term{fmt.Sprintf("shock(\"z%d\", %s)", i, laws[i].text), func(z []float64) float64 { return z[i] }}
	}
	whole := c.term(shocks, depth)
	return recipe{text: whole.text, draw: func() float64 {
		for i := range laws {
			values[i] = laws[i].draw()
		}
		return whole.at(values)
	}}
}

// checkAtoms compares each value that the draws repeat, and each atom of the law, with the other.
func checkAtoms(t *testing.T, l dist.Law, draws []float64) {
	t.Helper()
	const slack = 0.02 // over five standard errors
	places := []float64{}
	for _, a := range l.Atoms() {
		places = append(places, a.At)
	}
	for i := 1; i < len(draws); i++ {
		if draws[i] == draws[i-1] {
			places = append(places, draws[i])
		}
	}
	for _, y := range slices.Compact(places) {
		near, mass := 1e-12*(1+math.Abs(y)), 0.0
		for _, a := range l.Atoms() {
			if math.Abs(a.At-y) <= near {
				mass += a.Mass
			}
		}
		if share := float64(sort.SearchFloat64s(draws, y+near)-sort.SearchFloat64s(draws, y-near)) / float64(len(draws)); math.Abs(share-mass) > slack {
			t.Fatalf("%.4f of the draws are %g, where the law has the mass %.4f", share, y, mass)
		}
	}
}

// checkCells compares two ways to the moments of a law: on a few cells at once, and as the sums of their halves. The masses add up to 1.
func checkCells(t *testing.T, l dist.Law, draws []float64) {
	t.Helper()
	moments := func(edges []float64) []law.Moments {
		cells, found := make([]law.Cell, len(edges)-1), make([]law.Moments, len(edges)-1)
		for i := range cells {
			cells[i] = law.Panel(edges[i], edges[i+1])
		}
		law.Law(l).AddMoments(found, cells, 1, 1e-13)
		return found
	}
	n := len(draws)
	edges := slices.Compact([]float64{math.Inf(-1), draws[0] - 0.013, draws[n/3] + 0.0071, draws[2*n/3] + 0.0193, draws[n-1] + 0.029, math.Inf(1)})
	whole, total := moments(edges), 0.0
	for i, m := range whole {
		if total += m.Block[0]; i == 0 || i == len(whole)-1 {
			continue
		}
		// On the halves, t = (u ± 1) / 2.
		halves := moments([]float64{edges[i], edges[i]/2 + edges[i+1]/2, edges[i+1]})
		a, b := halves[0].Block, halves[1].Block
		if mass, first := a[0]+b[0], (a[1]-a[0]+b[1]+b[0])/2; !(math.Abs(mass-m.Block[0])+math.Abs(first-m.Block[1]) < 1e-9) {
			t.Errorf("from %g to %g the mass and mean are %.14g and %.14g, but by halves %.14g and %.14g", edges[i], edges[i+1], m.Block[0], m.Block[1], mass, first)
		}
	}
	for _, a := range l.Atoms() {
		total += a.Mass
	}
	if !(math.Abs(total-1) < 1e-9) {
		t.Errorf("the mass is %.14g", total)
	}
}

func TestRandomFunctionsOfShocksAreLaws(t *testing.T) {
	forRandomFormulas(t, 2, func(c cook, seed int) recipe {
		count := 1 + seed%2
		return c.sharedRecipe(count, 1+seed/2%(4-count))
	}, func(t *testing.T, f trial) {
		checkAtoms(t, f.law, f.literal)
		checkCells(t, f.law, f.literal)
		checkSample(t, "the formula's own draws", f.law, sample(func() float64 { return f.compiled.Sample(f.Rand, f.x) }, 5000))
		if first, then, ok := f.compiled.Stages(); ok {
			checkSample(t, "the draws of the two stages", f.law, sample(func() float64 { return then.Sample(f.Rand, first.Sample(f.Rand, f.x)) }, 5000))
		}
	})
}

// The larger of two has the product of their CDFs, and a gamma draw times that beta draw is exponential.
func TestAnInterpolatedLawKeepsItsErrors(t *testing.T) {
	for text, c := range map[string]struct {
		cdf   func(x, y float64) float64
		edges []float64
	}{
		"max(x + Z, sqrt(1 + x * x) * W)": {func(x, y float64) float64 { return phi(y-x) * phi(y/math.Hypot(1, x)) }, []float64{-7, -6, -3, 0, 0.1, 2}},
		"x * uniform(0, 1) + sqrt(x) * exponential(1)": {func(x, y float64) float64 {
			s := math.Sqrt(x)
			return (min(x, y) + s*math.Exp(-max(0, y-x)/s)*math.Expm1(-min(x, y)/s)) / x
		}, []float64{0, 0.01, 0.5, 2, 5}},
		"gamma(1 + x, 1) * beta(1, x) + x": {func(x, y float64) float64 { return -math.Expm1(min(0, x-y)) }, []float64{0, 1, 3, 9}},
	} {
		f, ok := compileLaw(t, withShocks.Replace(text)).Interpolated(1e-13)
		for _, x := range []float64{0.41, 0.83, 2.6} {
			l, cells := law.Law(f.At(x)), make([]law.Cell, len(c.edges)-1)
			if !ok || l.Parts()[0].Integrated() {
				t.Fatalf("%s is not interpolated at %g", text, x)
			}
			for i := range cells {
				cells[i] = law.Panel(c.edges[i], c.edges[i+1])
			}
			found := make([]law.Moments, len(cells))
			l.AddMoments(found, cells, 1, 1e-13)
			for i, m := range found {
				want := c.cdf(x, c.edges[i+1]) - c.cdf(x, c.edges[i])
				if !(math.Abs(m.Block[0]-want) <= m.Err+1e-13*want && m.Err <= min(1e-9, 1e-2*want+1e-30)) {
					t.Errorf("%s: at x = %g the mass from %g on is %.14g ± %.1e, want %.14g", text, x, c.edges[i], m.Block[0], m.Err, want)
				}
			}
		}
	}
}

// The steps of the floor are too many to list beyond some point, and the mass out there is in doubt.
func TestCountlessBreaksCountAsError(t *testing.T) {
	l := law.Law(compileLaw(t, "floor(pareto(1, 2))").At(1))
	last, found := l.Atoms()[len(l.Atoms())-1].At, make([]law.Moments, 1)
	l.AddMoments(found, []law.Cell{law.Panel(0, math.Inf(1))}, 1, 1e-13)
	if rest := found[0]; l.Atoms()[1] != (law.Atom{At: 2, Mass: l.Atoms()[1].Mass}) || math.Abs(l.Atoms()[1].Mass-5.0/36) > 1e-14 ||
		last < 100 || math.Abs(rest.Block[0]*last*last-1) > 0.05 || rest.Err < rest.Block[0] || l.Tails()[1].Index() != 2 {
		t.Errorf("the atoms start with %v and end at %g, and the rest is %g ± %g with the tails %v", l.Atoms()[:2], last, rest.Block[0], rest.Err, l.Tails())
	}
}

func phi(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// Z and W are standard normal shocks in the formulas below, and P is one of Pareto's law.
var withShocks = strings.NewReplacer("Z", `shock("z", normal(0, 1))`, "W", `shock("w", normal(0, 1))`, "P", `shock("p", pareto(1, 1.5))`)

// Each is taken at x = 1, where it changes with x unless it has none.
func TestFunctionsOfDrawsMatchClosedForms(t *testing.T) {
	const y = 0.5
	for text, want := range map[string]struct{ cdf, density float64 }{
		"uniform(0, 1) * uniform(0, x)":                      {y - y*math.Log(y), -math.Log(y)},
		"x / exponential(1)":                                 {math.Exp(-1 / y), math.Exp(-1/y) / (y * y)},
		"pow(uniform(0, x), 3)":                              {math.Cbrt(y), math.Cbrt(y) / (3 * y)},
		"abs(normal(x, 1))":                                  {phi(y-1) - phi(-y-1), (math.Exp(-(y-1)*(y-1)/2) + math.Exp(-(y+1)*(y+1)/2)) / math.Sqrt(2*math.Pi)},
		"pow(x * Z, 2)":                                      {2*phi(math.Sqrt(y)) - 1, math.Exp(-y/2) / math.Sqrt(2*math.Pi*y)},
		"Z * Z + W * W":                                      {1 - math.Exp(-y/2), math.Exp(-y/2) / 2},
		"hypot(x * Z, W)":                                    {1 - math.Exp(-y*y/2), y * math.Exp(-y*y/2)},
		"Z / (x * W)":                                        {0.5 + math.Atan(y)/math.Pi, 1 / (math.Pi * (1 + y*y))},
		"Z + x * Z":                                          {phi(y / 2), math.Exp(-y*y/8) / math.Sqrt(8*math.Pi)},
		"Z - x * W + Z + W":                                  {phi(y / 2), math.Exp(-y*y/8) / math.Sqrt(8*math.Pi)},
		"max(exponential(x), exponential(1))":                {math.Pow(1-math.Exp(-y), 2), 2 * math.Exp(-y) * (1 - math.Exp(-y))},
		"sin(uniform(0, 6 * pi * x))":                        {0.5 + math.Asin(y)/math.Pi, 1 / (math.Pi * math.Sqrt(1-y*y))},
		"normal(0, x * sqrt(exponential(0.5)))":              {1 - math.Exp(-y)/2, math.Exp(-y) / 2},
		"exponential(gamma(2, x))":                           {1 - 1/((1+y)*(1+y)), 2 / ((1 + y) * (1 + y) * (1 + y))},
		"Z < W ? uniform(0, x) : 2":                          {y / 2, 0.5},
		"Z < 0 ? 0 : x * Z":                                  {phi(y), math.Exp(-y*y/2) / math.Sqrt(2*math.Pi)},
		"mixture([normal_cdf(Z), normal_cdf(-Z)], [Z, x+9])": {phi(y) * phi(y) / 2, phi(y) * math.Exp(-y*y/2) / math.Sqrt(2*math.Pi)},
		"uniform(0, uniform(0, uniform(0, x)))":              {y * (1 - math.Log(y) + math.Log(y)*math.Log(y)/2), math.Log(y) * math.Log(y) / 2},
		"truncate(exponential(x), shock(\"u\", uniform(0, 1)), inf)": {y - 1 + math.Exp(-y), 1 - math.Exp(-y)},
	} {
		l := compileLaw(t, withShocks.Replace(text)).At(1)
		if cdf, density := l.CDF(y), l.Density(y); !(math.Abs(cdf-want.cdf) < 1e-12 && math.Abs(density-want.density) < 1e-8) {
			t.Errorf("%s: the CDF is %.15g and the density %.12g, want %.15g and %.12g (%v)", text, cdf, density, want.cdf, want.density, l.Err())
		}
	}
}

func TestFunctionsOfDrawsKeepTheirTails(t *testing.T) {
	power := func(index float64) tail.Class { return tail.Class{Level: 1, Power: 1, Rate: index} }
	light := func(power, rate float64) tail.Class { return tail.Class{Power: power, Rate: rate} }
	bounded := tail.Bounded()
	for text, want := range map[string][2]tail.Class{
		"x * Z * Z":                               {bounded, light(1, 0.25)},
		"pow(student_t(8, x, 1), 2)":              {bounded, power(4)},
		"1 / (x + Z)":                             {power(1), power(1)},
		"tan(uniform(-pi / 2, pi / 2))":           {power(1), power(1)},
		"1 / (50 + Z)":                            {power(1), power(1)},
		"pow(abs(Z - x), -0.25)":                  {bounded, power(4)},
		"x / gamma(3, 1)":                         {bounded, power(3)},
		"log(Z * Z)":                              {light(1, 0.5), light(1, 0.5).Log()},
		"exp(0.1 * Z * Z + 0 * x)":                {bounded, power(5)},
		"tanh(cauchy(x, 1))":                      {bounded, bounded},
		"min(pow(cauchy(0, 1), 2), 1e9)":          {bounded, bounded},
		"Z * (W + x)":                             {light(1, 1), light(1, 1)},
		"exp(Z * W / 4)":                          {bounded, power(4)},
		"normal(0, sqrt(x / gamma(2.5, 1)))":      {power(5), power(5)},
		"max(x + Z, pareto(1, 3))":                {bounded, power(3)},
		"beta(2, 3) * (x + pareto(1, 2.5))":       {bounded, power(2.5)},
		"x * lognormal(0, 0.5) + lognormal(0, 1)": {bounded, {Level: 1, Power: 2, Rate: 0.5}},
		"abs(x + Z) + W":                          {light(2, 0.5), light(2, 0.25)},
		"min(pareto(1, 1.5), pareto(x, 1.2))":     {bounded, power(2.7)},
		"max(cauchy(0, x), student_t(2, 0, 1))":   {power(3), power(1)},
		"min(pareto(1, 1.5), exponential(x))":     {bounded, light(1, 2)},
		"max(Z, x * W)":                           {light(2, 0.625), light(2, 0.125)},
		"P < pareto(x, 2) ? P : 0":                {bounded, {}},
		"P < pareto(x, 2) ? P + Z : 0":            {light(2, 0.5), {}},
		"mixture([1 / P, 1 - 1 / P], [x * P, 0])": {bounded, {}},
		"P < pareto(1, 2) ? x * P : 0":            {bounded, {}},
		"uniform(0, x * P)":                       {bounded, power(1.5)},
		"student_t(2 + uniform(0, 1), 0, x)":      {{}, {}},
	} {
		got := law.Law(compileLaw(t, withShocks.Replace(text)).At(2)).Tails()
		for side, c := range got {
			if w := want[side]; c.Known() != w.Known() || w.Known() && (c.Level != w.Level || math.Abs(c.Power/w.Power-1)+math.Abs(c.Rate/w.Rate-1) > 1e-6) {
				t.Errorf("%s has the tails %v, want %v", text, got, want)
			}
		}
	}
}

// Most of each mean comes from a far tail. E t⁴ = 3ν²/((ν - 2)(ν - 4)), and E G^-k = Γ(a - k)/Γ(a) for a gamma draw of shape a.
func TestFunctionsOfDrawsKeepTheirHighMoments(t *testing.T) {
	for text, c := range map[string]struct{ power, mean float64 }{
		"x * pow(student_t(5, 0, 1), 2)":           {2, 25},
		"exponential(gamma(3, 1))":                 {2, 1},
		"exponential(gamma(1.5, x))":               {1, 2},
		"exponential(1) / gamma(2.5, 1)":           {2, 8.0 / 3},
		"x / gamma(1.5, 1)":                        {1, 2},
		"pow(1 - uniform(0, 1), -0.4)":             {2, 5},
		"pow(2 - uniform(1, 2), -0.4)":             {2, 5},
		"1 / hypot(normal(0, 1), normal(0, 1))":    {1.5, math.Pow(2, -0.75) * math.Gamma(0.25)},
		"normal(0, pow(2 - uniform(1, 2), -0.4))":  {2, 5},
		"exponential(pow(2 - uniform(1, 2), 0.4))": {2, 10},
		"exp(0.3 * logit(uniform(0, 1)))":          {2, 0.6 * math.Pi / math.Sin(0.6*math.Pi)},
		"pow(lognormal(0, 1), -1.5)":               {4, math.Exp(18)},
		"pareto(1, 3 + beta(2, 1))":                {1, 3 - 4*math.Log(1.5)},
		"1 / (gamma(2, 1) + exponential(2))":       {2, 4*math.Ln2 - 2},
		"1 / beta(1.5, 1)":                         {1, 3},
		"exponential(1 - beta(1, 1.5))":            {1, 3},
	} {
		sum := 0.0
		for _, p := range law.Law(compileLaw(t, text).At(1)).Parts() {
			places, weights := p.Nodes(1)
			for i, y := range places {
				sum += weights[i] * math.Pow(y, c.power)
			}
		}
		if !(math.Abs(sum/c.mean-1) < 3e-8) {
			t.Errorf("%s: the power %g has the mean %.12g, want %.12g", text, c.power, sum, c.mean)
		}
	}
}

func TestFunctionsOfDrawsKeepAtomsAndSingularPoints(t *testing.T) {
	for text, want := range map[string]struct {
		atoms  []dist.Atom
		breaks []float64
	}{
		"abs(x + Z) <= 0.5 ? 0 : x + Z - 0.5 * sign(x + Z)": {[]dist.Atom{{At: 0, Mass: phi(-0.5) - phi(-1.5)}}, []float64{0}},
		"Z * Z - x * Z":                 {nil, []float64{-0.25}},
		"floor(uniform(0, 2.5) * x)":    {[]dist.Atom{{At: 0, Mass: 0.4}, {At: 1, Mass: 0.4}, {At: 2, Mass: 0.2}}, nil},
		"max(0, Z) * max(0, W + x)":     {[]dist.Atom{{At: 0, Mass: 1 - phi(1)/2}}, []float64{0}},
		"uniform(1, 2) * uniform(x, 3)": {nil, []float64{1, 2, 3, 6}},
	} {
		l := compileLaw(t, withShocks.Replace(text)).At(1)
		sameAtom := func(a, b dist.Atom) bool { return a.At == b.At && math.Abs(a.Mass-b.Mass) < 1e-13 }
		near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-14*math.Abs(b) }
		if !slices.EqualFunc(l.Atoms(), want.atoms, sameAtom) || !slices.EqualFunc(slices.CompactFunc(l.Breakpoints(), near), want.breaks, near) {
			t.Errorf("%s has the atoms %v and the breakpoints %v, want %v", text, l.Atoms(), l.Breakpoints(), want)
		}
	}
}

// The step is a point unless the shock is small, and that only on a stretch of x that no sample would find.
func TestFeaturesPassThroughShocks(t *testing.T) {
	f := compileLaw(t, withShocks.Replace("abs(x - 3 + 1e-7 * Z) < 1e-6 ? 5 : 0.5 * x")).Features(-100, 100)
	if !slices.ContainsFunc(slices.Concat(f.Breaks, f.Flanks), func(x float64) bool { return math.Abs(x-3) < 1e-5 }) {
		t.Errorf("got %v, want a cut near 3", f)
	}
}

func TestAnObservationSharesTheShocksOfTheStep(t *testing.T) {
	next := compileLaw(t, withShocks.Replace("0.5 * x + Z + normal(0, 2)"))
	for value, variance := range map[string]float64{"y - Z": 4, "y + y": 20, "y + W + regime": 6} {
		observed, err := next.Observed(parse(t, withShocks.Replace(value)), 0)
		if err != nil {
			t.Fatal(err)
		}
		if got := observed.At(1).Variance(); math.Abs(got-variance) > 1e-12 {
			t.Errorf("%s has the variance %g, want %g", value, got, variance)
		}
	}
	square, err := formula.LawOf(func(x float64) dist.Law { return dist.Normal(x, 1) }).Observed(parse(t, "(y - x) * (y - x)"), 0)
	if got := square.At(7).Mean(); err != nil || math.Abs(got-1) > 1e-12 {
		t.Errorf("the mean square of a step is %g (%v), want 1", got, err)
	}
}
