package formula

import (
	"maps"
	"math"
	"slices"

	"github.com/ergodic-project/ergodic/sdk/dist"
	"github.com/ergodic-project/ergodic/sdk/vec"
)

// A unary function may have a vector form. How it acts on intervals is in enclose.go, and its features in watch.go.
type unary struct {
	at     func(float64) float64
	vector func(dst, x []float64)
}

func normalCDF(a float64) float64    { return math.Erfc(-a/math.Sqrt2) / 2 }
func logGamma(a float64) (g float64) { g, _ = math.Lgamma(a); return g }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func sign(a float64) float64 {
	if math.IsNaN(a) {
		return a
	}
	return truth(a > 0) - truth(a < 0)
}

func negate(dst, x []float64) { vec.Affine(dst, x, math.Copysign(0, -1), -1) }

func squareRoots(dst, x []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(x[i])
	}
}

func normalCDFs(dst, x []float64) {
	for i := range dst {
		dst[i] = -x[i] / math.Sqrt2
	}
	vec.Erfc(dst, dst)
	vec.Affine(dst, dst, 0, 0.5)
}

var unaries = map[string]unary{
	"neg":        {at: func(a float64) float64 { return -a }, vector: negate},
	"!":          {at: func(a float64) float64 { return 1 - a }},
	"abs":        {at: math.Abs},
	"sign":       {at: sign},
	"signum":     {at: sign},
	"floor":      {at: math.Floor},
	"ceil":       {at: math.Ceil},
	"round":      {at: math.Round},
	"sqrt":       {at: math.Sqrt, vector: squareRoots},
	"cbrt":       {at: math.Cbrt},
	"exp":        {at: math.Exp, vector: vec.Exp},
	"expm1":      {at: math.Expm1},
	"log":        {at: math.Log, vector: vec.Log},
	"ln":         {at: math.Log, vector: vec.Log},
	"log2":       {at: math.Log2},
	"log10":      {at: math.Log10},
	"log1p":      {at: math.Log1p},
	"sin":        {at: math.Sin},
	"cos":        {at: math.Cos},
	"tan":        {at: math.Tan},
	"asin":       {at: math.Asin},
	"acos":       {at: math.Acos},
	"atan":       {at: math.Atan},
	"sinh":       {at: math.Sinh},
	"cosh":       {at: math.Cosh},
	"tanh":       {at: math.Tanh},
	"asinh":      {at: math.Asinh},
	"acosh":      {at: math.Acosh},
	"atanh":      {at: math.Atanh},
	"erf":        {at: math.Erf},
	"erfc":       {at: math.Erfc, vector: vec.Erfc},
	"normal_cdf": {at: normalCDF, vector: normalCDFs},
	"tgamma":     {at: math.Gamma},
	"lgamma":     {at: logGamma},
	"inv_logit":  {at: func(a float64) float64 { return 1 / (1 + math.Exp(-a)) }},
	"logit":      {at: func(a float64) float64 { return math.Log(a / (1 - a)) }},
}

type binary struct{ at func(a, b float64) float64 }

// comparison keeps NaN, so that an undefined value never picks a branch silently.
func comparison(holds func(a, b float64) bool) binary {
	return binary{at: func(a, b float64) float64 {
		if math.IsNaN(a) || math.IsNaN(b) {
			return math.NaN()
		}
		return truth(holds(a, b))
	}}
}

// connective lets a deciding left side guard a right side that is undefined.
func connective(deciding float64) binary {
	return binary{at: func(a, b float64) float64 {
		if a == deciding || math.IsNaN(a) {
			return a
		}
		return b
	}}
}

var binaries = map[string]binary{
	"+":     {at: func(a, b float64) float64 { return a + b }},
	"-":     {at: func(a, b float64) float64 { return a - b }},
	"*":     {at: func(a, b float64) float64 { return a * b }},
	"/":     {at: func(a, b float64) float64 { return a / b }},
	"%":     {at: math.Mod},
	"pow":   {at: math.Pow},
	"min":   {at: math.Min},
	"max":   {at: math.Max},
	"hypot": {at: math.Hypot},
	"atan2": {at: math.Atan2},
	"<":     comparison(func(a, b float64) bool { return a < b }),
	"<=":    comparison(func(a, b float64) bool { return a <= b }),
	">":     comparison(func(a, b float64) bool { return a > b }),
	">=":    comparison(func(a, b float64) bool { return a >= b }),
	"==":    comparison(func(a, b float64) bool { return a == b }),
	"!=":    comparison(func(a, b float64) bool { return a != b }),
	"&&":    connective(0),
	"||":    connective(1),
}

// A family is a named distribution.
type family struct {
	parameters []string
	// location is the index of the parameter that only shifts the law, or -1. The scale follows it.
	location int
	law      func(a, b, c float64) dist.Law
}

func family1(f func(a float64) dist.Law, parameters ...string) family {
	return family{parameters, -1, func(a, _, _ float64) dist.Law { return f(a) }}
}

func family2(location int, f func(a, b float64) dist.Law, parameters ...string) family {
	return family{parameters, location, func(a, b, _ float64) dist.Law { return f(a, b) }}
}

var families = map[string]family{
	"normal":                family2(0, dist.Normal, "mu", "sigma"),
	"lognormal":             family2(-1, dist.Lognormal, "mu", "sigma"),
	"exponential":           family1(dist.Exponential, "rate"),
	"uniform":               family2(-1, dist.Uniform, "a", "b"),
	"logistic":              family2(0, dist.Logistic, "mu", "s"),
	"cauchy":                family2(0, dist.Cauchy, "mu", "s"),
	"laplace":               family2(0, dist.Laplace, "mu", "s"),
	"gumbel":                family2(0, dist.Gumbel, "mu", "s"),
	"gamma":                 family2(-1, dist.Gamma, "shape", "rate"),
	"chi_square":            family1(dist.ChiSquare, "nu"),
	"noncentral_chi_square": family2(-1, dist.NoncentralChiSquare, "nu", "noncentrality"),
	"beta":                  family2(-1, dist.Beta, "a", "b"),
	"weibull":               family2(-1, dist.Weibull, "shape", "scale"),
	"pareto":                family2(-1, dist.Pareto, "min", "alpha"),
	"poisson":               family1(dist.Poisson, "rate"),
	"bernoulli":             family1(dist.Bernoulli, "p"),
	"binomial":              family2(-1, dist.Binomial, "n", "p"),
	"neg_binomial":          family2(-1, dist.NegBinomial, "alpha", "beta"),
	"student_t":             {[]string{"nu", "mu", "s"}, 1, dist.StudentT},
	"skew_normal":           {[]string{"xi", "omega", "alpha"}, 0, dist.SkewNormal},
}

// Functions returns the names of the mathematical functions that a formula may call, sorted.
func Functions() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(unaries)), maps.Keys(binaries))
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool { return name == "neg" || name[0] < 'a' || name[0] > 'z' })
}

// Distributions returns the names of the functions that make a law, sorted.
func Distributions() []string {
	names := slices.AppendSeq([]string{"mixture", "truncate", "empirical"}, maps.Keys(families))
	slices.Sort(names)
	return names
}

// Parameters returns the names of a distribution's arguments, in order, or nil if there is none of that name.
func Parameters(distribution string) []string {
	switch distribution {
	case "mixture":
		return []string{"weights", "laws"}
	case "truncate":
		return []string{"law", "lo", "hi"}
	case "empirical":
		return []string{"file", "column"}
	}
	return slices.Clone(families[distribution].parameters)
}

// Apply evaluates an operator or a function of one or two numbers as a formula
// would. It reports false if there is none of that name and arity.
func Apply(name string, args ...float64) (float64, bool) {
	if f, ok := unaries[name]; ok && len(args) == 1 {
		return f.at(args[0]), true
	}
	if f, ok := binaries[name]; ok && len(args) == 2 {
		return f.at(args[0], args[1]), true
	}
	return 0, false
}
