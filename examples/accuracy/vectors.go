package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic-project/ergodic/host/result"
)

// vectorKinds holds each kind of model with a vector state as often as it is drawn.
var vectorKinds = []func(r *rand.Rand) problem{
	autoregression, movingAverage, product, leverage, switchingLag, slantedKink, levels, finiteCoordinate, autoregression, firstPassage,
	autoregression, movingAverage, product, volatility, switchingLag, censoredLag, levels, commonJump, discountedSum, twoSidedChart,
	inSpace, heavyTails, reform, roughShock, inSpace,
}

const vectorTolerance = "\nmethod \"adaptive\" { tolerance = 1e-6 }\n"

// signed returns a number of either sign whose size is between the two.
func signed(r *rand.Rand, lo, hi float64) float64 { return float64(1-2*r.IntN(2)) * between(r, lo, hi) }

// list writes numbers, or rows of them, as HCL does.
func list[T float64 | []float64](values ...T) string {
	return strings.ReplaceAll(fmt.Sprint(values), " ", ", ")
}

// joint judges the means and the covariance.
func (v *verdict) joint(part string, got result.Law, mean []float64, covariance mat.Matrix) {
	for i, own := range got.Marginals {
		v.equals(figure{fmt.Sprint(part, "mean ", i), own.Mean[0], own.Errors.Mean, own.Absent["mean"]}, mean[i], math.Sqrt(covariance.At(i, i)))
		for j := range i + 1 {
			key := fmt.Sprintf("covariance.%d.%d", j, i)
			v.equals(figure{part + key, got.Covariance[j][i], got.Errors.Covariance[j][i], got.Absent[key]}, covariance.At(i, j), math.Sqrt(covariance.At(i, i)*covariance.At(j, j)))
		}
	}
}

func pair(first, between, second float64) *mat.Dense {
	return mat.NewDense(2, 2, []float64{first, between, between, second})
}

// A linear chain is x' = intercept + slope·x + a normal shock with the covariance noise.
type linear struct {
	intercept    []float64
	slope, noise *mat.Dense
}

// after returns the moments so many steps after a start.
func (g linear) after(start []float64, steps int) ([]float64, *mat.Dense) {
	mean, covariance := mat.NewVecDense(len(start), append([]float64(nil), start...)), mat.NewDense(len(start), len(start), nil)
	for range steps {
		mean.MulVec(g.slope, mean)
		mean.AddVec(mean, mat.NewVecDense(len(start), g.intercept))
		covariance.Product(g.slope, covariance, g.slope.T())
		covariance.Add(covariance, g.noise)
	}
	return mean.RawVector().Data, covariance
}

// settled is so many steps that 0.99 to that power is below any rounding.
const settled = 4000

// normal judges a law whose marginals and whose orthant below the mean are those of a normal one.
func (v *verdict) normal(part string, got result.Law, mean []float64, covariance *mat.Dense) {
	v.joint(part, got, mean, covariance)
	for i, own := range got.Marginals {
		v.law(fmt.Sprintf("%sfor x[%d], ", part, i), own, lawOf(inf, normal(1, mean[i], math.Sqrt(covariance.At(i, i)))), nil)
	}
	for _, at := range got.CDFAt {
		v.equals(figure{part + "the orthant", at.Value, at.Error, ""}, 0.25+math.Asin(covariance.At(0, 1)/math.Sqrt(covariance.At(0, 0)*covariance.At(1, 1)))/(2*math.Pi), 1)
	}
}

// problem asks a chain in the plane for its law, its correlations and a forecast.
func (g linear) problem(r *rand.Rand, kind, kernel string) problem {
	mean, covariance := g.after(g.intercept, settled)
	start, steps, lag := []float64{mean[0] + between(r, -3, 3), mean[1] + between(r, -3, 3)}, 2+r.IntN(12), 1+r.IntN(8)
	source := fmt.Sprintf("%s%sreport {\nquantiles = [%v]\ncdf_at = [%s]\nautocorrelation = [%d]\n}\nforecast \"f\" {\nstart = %s\nsteps = %d\nquantiles = [%[3]v]\n}\n",
		kernel, vectorTolerance, between(r, 0.001, 0.999), list(mean...), lag, list(start...), steps)
	return problem{kind, source, func(v *verdict, got result.Model) {
		v.normal("", got.Law, mean, covariance)
		aheadMean, aheadCovariance := g.after(start, steps)
		v.normal("in the forecast, ", got.Forecast["f"].Law, aheadMean, aheadCovariance)
		var lagged mat.Dense
		lagged.Pow(g.slope, lag)
		lagged.Mul(&lagged, covariance)
		for i, row := range got.CrossCorrelation[0].Value {
			for j, value := range row {
				v.equals(figure{fmt.Sprint("the correlation ", i, j), value, got.CrossCorrelation[0].Error[i][j], ""}, lagged.At(j, i)/math.Sqrt(covariance.At(i, i)*covariance.At(j, j)), 1)
			}
		}
	}}
}

// drawVAR returns one whose spectral radius is between 0.2 and 0.97, and its kernel.
func drawVAR(r *rand.Rand) (linear, string) {
	a, sd := mat.NewDense(2, 2, []float64{r.NormFloat64(), r.NormFloat64() / 2, r.NormFloat64() / 2, r.NormFloat64()}), [2]float64{magnitude(r, 0.3, 3), magnitude(r, 0.3, 3)}
	var eigen mat.Eigen
	eigen.Factorize(a, mat.EigenNone)
	z := eigen.Values(nil)
	a.Scale(between(r, 0.2, 0.97)/max(math.Hypot(real(z[0]), imag(z[0])), math.Hypot(real(z[1]), imag(z[1]))), a)
	g := linear{[]float64{r.NormFloat64(), r.NormFloat64()}, a, pair(sd[0]*sd[0], between(r, -0.9, 0.9)*sd[0]*sd[1], sd[1]*sd[1])}
	return g, fmt.Sprintf("kernel \"var1\" {\ncoefficients = %s\nintercept = %s\ncovariance = %s\n}",
		list(a.RawRowView(0), a.RawRowView(1)), list(g.intercept...), list(g.noise.RawRowView(0), g.noise.RawRowView(1)))
}

func autoregression(r *rand.Rand) problem {
	g, kernel := drawVAR(r)
	return g.problem(r, "VAR", kernel)
}

const standardShock = "shocks {\nz = normal(0, 1)\n}\n"

// movingAverage draws an ARMA(1, 1), or an AR(2) with real roots.
func movingAverage(r *rand.Rand) problem {
	a, b := between(r, -0.9, 0.95), signed(r, 0.2, 0.8)
	if r.IntN(2) == 0 {
		g := linear{[]float64{0, 0}, mat.NewDense(2, 2, []float64{a + b, -a * b, 1, 0}), pair(1, 0, 0)}
		return g.problem(r, "ARMA", next("[%v * x[0] + %v * x[1] + normal(0, 1), x[0]]", a+b, -a*b))
	}
	g := linear{[]float64{0, 0}, mat.NewDense(2, 2, []float64{a, b, 0, 0}), pair(1, 1, 1)}
	return g.problem(r, "ARMA", standardShock+next("[%v * x[0] + %v * x[1] + shock.z, shock.z]", a, b))
}

// levels draws the exponentials of a VAR with independent shocks.
func levels(r *rand.Rand) problem {
	a, sd := []float64{between(r, -0.5, 0.7), between(r, -0.25, 0.25), between(r, -0.25, 0.25), between(r, -0.5, 0.7)}, [2]float64{between(r, 0.05, 0.4), between(r, 0.05, 0.4)}
	_, c := linear{[]float64{0, 0}, mat.NewDense(2, 2, a), pair(sd[0]*sd[0], 0, sd[1]*sd[1])}.after([]float64{0, 0}, settled)
	const step = "pow(x[0], %v) * pow(x[1], %v) * lognormal(0, %v)"
	source := next("["+step+", "+step+"]", a[0], a[1], sd[0], a[2], a[3], sd[1]) + vectorTolerance + fmt.Sprintf("report {\nquantiles = [%v]\n}\n", between(r, 0.01, 0.99))
	return problem{"VAR in levels", source, func(v *verdict, got result.Model) {
		mean := []float64{math.Exp(c.At(0, 0) / 2), math.Exp(c.At(1, 1) / 2)}
		entry := func(i, j int) float64 { return mean[i] * mean[j] * math.Expm1(c.At(i, j)) }
		v.joint("", got.Law, mean, pair(entry(0, 0), entry(0, 1), entry(1, 1)))
		for i, own := range got.Marginals {
			v.law(fmt.Sprintf("for x[%d], ", i), own, lawOf(inf, normal(1, 0, math.Sqrt(c.At(i, i)))).changed(change{math.Exp, math.Log, func(y float64) float64 { return 1 / y }}, inf), nil)
		}
	}}
}

// leverage draws a stochastic volatility whose shock is correlated with the return's.
func leverage(r *rand.Rand) problem {
	rho, sd, correlation := between(r, 0.5, 0.98), between(r, 0.3, 0.8), between(r, -0.8, 0.8)
	step := sd * math.Sqrt(1-rho*rho)
	source := standardShock + next("[%v * x[0] + %v * shock.z + normal(0, %v), exp(x[0] / 2) * shock.z]", rho, step*correlation, step*math.Sqrt(1-correlation*correlation))
	return problem{"leverage", source + vectorTolerance, func(v *verdict, got result.Model) {
		v.joint("", got.Law, []float64{0, 0}, pair(sd*sd, step*correlation*math.Exp(sd*sd/8), math.Exp(sd*sd/2)))
		v.law("for x[0], ", got.Marginals[0], lawOf(inf, normal(1, 0, sd)), nil)
		own := got.Marginals[1]
		v.equals(figure{"the return's kurtosis", own.Kurtosis, own.Errors.Kurtosis, own.Absent["kurtosis"]}, 3*math.Exp(sd*sd), 1)
	}}
}

// volatility draws a GARCH(1, 1) beside its return: either the variance that made that, or the next one.
func volatility(r *rand.Rand) problem {
	alpha := between(r, 0.03, 0.12)
	beta := between(r, 0.5, 0.9-alpha)
	omega, square := 1-alpha-beta, 2*alpha*alpha+(alpha+beta)*(alpha+beta)
	source := standardShock + next("[sqrt(x[1]) * shock.z, %v + x[1] * (%v + %v * pow(shock.z, 2))]", omega, beta, alpha)
	if r.IntN(2) == 0 {
		source = next("[sqrt(%s) * normal(0, 1), %[1]s]", fmt.Sprintf("%v + %v * pow(x[0], 2) + %v * x[1]", omega, alpha, beta))
	}
	return problem{"GARCH", source + vectorTolerance, func(v *verdict, got result.Model) {
		variance, own := 2*alpha*alpha/(1-square), got.Marginals[0]
		v.joint("", got.Law, []float64{0, 1}, pair(1, 0, variance))
		v.equals(figure{"the return's kurtosis", own.Kurtosis, own.Errors.Kurtosis, own.Absent["kurtosis"]}, 3*(1+variance), 1)
	}}
}

// switchingLag draws a new normal value in each of two regimes, beside its lag.
func switchingLag(r *rand.Rand) problem {
	leave, back := magnitude(r, 0.01, 0.9), magnitude(r, 0.01, 0.9)
	shares, means, sds := [2]float64{back / (leave + back), leave / (leave + back)}, [2]float64{0, between(r, -4, 4)}, [2]float64{1, magnitude(r, 0.4, 2.5)}
	mixed := func(second float64) law {
		return lawOf(inf, normal(1-second, means[0], sds[0]), normal(second, means[1], sds[1]))
	}
	source := fmt.Sprintf("kernel \"switching\" {\ntransition = [[1 - %v, %[1]v], [%v, 1 - %[2]v]]\nnext = [[normal(0, 1), x[0]], [normal(%v, %v), x[0]]]\n}%sreport {\nquantiles = [%v]\nautocorrelation = [4]\n}\n",
		leave, back, means[1], sds[1], vectorTolerance, between(r, 0.01, 0.99))
	return problem{"two regimes", source, func(v *verdict, got result.Model) {
		all, apart, persistence := mixed(shares[1]).moments(), shares[0]*shares[1]*means[1]*means[1], 1-leave-back
		v.joint("", got.Law, []float64{all[0], all[0]}, pair(all[1], persistence*apart, all[1]))
		at := got.Marginals[1].Autocorrelation[0]
		v.equals(figure{"the autocorrelation", at.Value, at.Error, ""}, math.Pow(persistence, float64(at.Lag))*apart/all[1], 1)
		for j, regime := range got.Regimes {
			part := fmt.Sprintf("in regime %d, ", j)
			v.equals(figure{part + "the probability", result.Number(regime.Probability), *regime.Errors.Probability, ""}, shares[j], 1)
			// A chain with two states is reversible.
			for i, own := range regime.Marginals {
				v.law(fmt.Sprintf("%sfor x[%d], ", part, i), own, [2]law{lawOf(inf, normal(1, means[j], sds[j])), mixed([2]float64{leave, 1 - back}[j])}[i], nil)
			}
		}
	}}
}

// turned writes two chains with standard normal shocks, in coordinates that are turned by an angle. It also returns the first chain's state in y.
func turned(angle float64, first, second func(x string) string) (kernel, y string) {
	sin, cos := math.Sincos(angle)
	a, b := first(fmt.Sprintf("(%v * x[0] + %v * x[1])", cos, sin)), second(fmt.Sprintf("(%v * x[0] + %v * x[1])", -sin, cos))
	return next("[normal(%v * %s + %v * %s, 1), normal(%v * %[2]s + %[1]v * %[4]s, 1)]", cos, a, -sin, b, sin), fmt.Sprintf("%v * y[0] + %v * y[1]", cos, sin)
}

// slantedKink turns a' = -ρ|a| + a normal shock, whose law is skew normal, together with an autoregression.
func slantedKink(r *rand.Rand) problem {
	rho, other, angle := between(r, 0.2, 0.85), between(r, -0.8, 0.8), between(r, 0.1, 3)
	kernel, _ := turned(angle, written("%[2]s * abs(%[1]s)", -rho), written("%[2]s * %[1]s", other))
	return problem{"slanted kink", kernel + vectorTolerance, func(v *verdict, got result.Model) {
		sin, cos := math.Sincos(angle)
		mean := -rho * math.Sqrt(2/math.Pi/(1-rho*rho))
		a, b := 1/(1-rho*rho)-mean*mean, 1/(1-other*other)
		v.joint("", got.Law, []float64{cos * mean, sin * mean}, pair(cos*cos*a+sin*sin*b, cos*sin*(a-b), sin*sin*a+cos*cos*b))
	}}
}

// finiteCoordinate draws an autoregression whose level follows a coordinate that is 0 or 1.
func finiteCoordinate(r *rand.Rand) problem {
	rho, jump, enter, stay := between(r, -0.7, 0.8), signed(r, 0.5, 2), between(r, 0.05, 0.5), between(r, 0.1, 0.95)
	source := next("[%v * x[0] + %v * x[1] + normal(0, 1), bernoulli(x[1] > 0.5 ? %v : %v)]", rho, jump, stay, enter)
	return problem{"finite coordinate", source + vectorTolerance, func(v *verdict, got result.Model) {
		// The second coordinate is an autoregression too, whose shock has a mean of zero given the past.
		share, slope := enter/(1-stay+enter), stay-enter
		mean, covariance := linear{[]float64{0, enter}, mat.NewDense(2, 2, []float64{rho, jump, 0, slope}), pair(1, 0, share*(1-share)*(1-slope*slope))}.after([]float64{0, 0}, settled)
		v.joint("", got.Law, mean, covariance)
		for _, atom := range got.Marginals[1].Atoms {
			v.equals(figure{fmt.Sprint("the atom at ", atom.X), result.Number(atom.Mass), atom.Error, ""}, map[float64]float64{0: 1 - share, 1: share}[atom.X], 1)
		}
	}}
}

// commonJump draws two autoregressions that jump together.
func commonJump(r *rand.Rand) problem {
	a, b, p, first, second := between(r, -0.7, 0.8), between(r, -0.7, 0.8), magnitude(r, 0.001, 0.5), signed(r, 1, 5), signed(r, 1, 5)
	source := fmt.Sprintf("shocks {\nj = bernoulli(%v)\n}\n", p) + next("[%v * x[0] + %v * shock.j + normal(0, 1), %v * x[1] + %v * shock.j + logistic(0, 1)]", a, first, b, second)
	return problem{"common jump", source + vectorTolerance, func(v *verdict, got result.Model) {
		q := p * (1 - p)
		v.joint("", got.Law, []float64{p * first / (1 - a), p * second / (1 - b)}, pair((1+q*first*first)/(1-a*a), q*first*second/(1-a*b), (math.Pi*math.Pi/3+q*second*second)/(1-b*b)))
	}}
}

// censoredLag draws a reflected walk whose step is the other coordinate. Spitzer's identity gives its cumulants and its mass at zero.
func censoredLag(r *rand.Rand) problem {
	drift := between(r, 0.5, 1.5)
	return problem{"censored coordinate", next("[max(0, x[0] + x[1]), normal(%v, 1)]", -drift) + vectorTolerance, func(v *verdict, got result.Model) {
		var sums [3]float64
		for n := 1.0; n < settled; n++ {
			m, sd := -n*drift, math.Sqrt(n)
			above, density := math.Erfc(-m/sd/math.Sqrt2)/2, math.Exp(-m*m/n/2)/math.Sqrt(2*math.Pi)
			sums = [3]float64{sums[0] + above/n, sums[1] + (m*above+sd*density)/n, sums[2] + ((m*m+n)*above+m*sd*density)/n}
		}
		v.joint("", got.Law, []float64{sums[1], -drift}, pair(sums[2], 0, 1))
		for _, atom := range got.Marginals[0].Atoms {
			v.equals(figure{"the atom", result.Number(atom.Mass), atom.Error, ""}, math.Exp(-sums[0]), 1)
		}
	}}
}

// inSpace draws a VAR in three dimensions, or an AR(3) with real roots.
func inSpace(r *rand.Rand) problem {
	a, b, c := between(r, -0.8, 0.95), between(r, -0.6, 0.6), between(r, -0.6, 0.6)
	g := linear{make([]float64, 3), mat.NewDense(3, 3, []float64{a + b + c, -a*b - a*c - b*c, a * b * c, 1, 0, 0, 0, 1, 0}), mat.NewDense(3, 3, []float64{1, 0, 0, 0, 0, 0, 0, 0, 0})}
	kernel := next("[%v * x[0] + %v * x[1] + %v * x[2] + normal(0, 1), x[0], x[1]]", g.slope.At(0, 0), g.slope.At(0, 1), g.slope.At(0, 2))
	if r.IntN(3) > 0 {
		// No row's absolute sum reaches 1, so the chain is stable, and the noise is diagonally dominant.
		g.slope.Apply(func(i, j int, _ float64) float64 {
			if i == j {
				return between(r, -0.6, 0.6)
			}
			return between(r, -0.19, 0.19)
		}, g.slope)
		g.intercept, g.noise = []float64{r.NormFloat64(), r.NormFloat64(), r.NormFloat64()}, mat.NewDense(3, 3, []float64{2, a, b, a, 2, c, b, c, 1.5})
		rows := func(m *mat.Dense) string { return list(m.RawRowView(0), m.RawRowView(1), m.RawRowView(2)) }
		kernel = fmt.Sprintf("kernel \"var1\" {\ncoefficients = %s\nintercept = %s\ncovariance = %s\n}", rows(g.slope), list(g.intercept...), rows(g.noise))
	}
	return problem{"three coordinates", kernel + vectorTolerance + fmt.Sprintf("report {\nquantiles = [%v]\n}\n", between(r, 0.001, 0.999)), func(v *verdict, got result.Model) {
		mean, covariance := g.after(g.intercept, settled)
		v.normal("", got.Law, mean, covariance)
	}}
}

// heavyTails draws a value with Student's law, beside an autoregression that it may feed through its sign.
func heavyTails(r *rand.Rand) problem {
	nu, rho, feed := magnitude(r, 1.2, 8), between(r, -0.7, 0.7), float64(r.IntN(2))*between(r, 0.2, 1)
	source := next("[student_t(%v, 0, 1), %v * x[1] + (x[0] > 0 ? %v : -%[3]v) + normal(0, 1)]", nu, rho, feed) + vectorTolerance + fmt.Sprintf("report {\nquantiles = [%v]\n}\n", between(r, 0.01, 0.99))
	return problem{"heavy tails", source, func(v *verdict, got result.Model) {
		own := got.Marginals[1]
		v.law("for x[0], ", got.Marginals[0], lawOf(nu, student(1, nu, 0, 1)), nil)
		v.equals(figure{"the variance of x[1]", own.Variance, own.Errors.Variance, own.Absent["variance"]}, (1+feed*feed)/(1-rho*rho), 1)
	}}
}

// reform draws a VAR with a forecast from a normal law, and the law of a change.
func reform(r *rand.Rand) problem {
	g, kernel := drawVAR(r)
	start, sds, steps := []float64{between(r, -3, 3), between(r, -3, 3)}, [2]float64{magnitude(r, 0.05, 3), magnitude(r, 0.05, 3)}, 1+r.IntN(6)
	source := fmt.Sprintf("%s%sforecast \"f\" {\nstart = [normal(%v, %v), normal(%v, %v)]\nsteps = %d\n}\nobserve \"change\" {\nvalue = y[1] - x[1]\nquantiles = [%v]\n}\n",
		kernel, vectorTolerance, start[0], sds[0], start[1], sds[1], steps, between(r, 0.01, 0.99))
	return problem{"start and change", source, func(v *verdict, got result.Model) {
		var power, kept, lagged mat.Dense
		mean, covariance := g.after(start, steps)
		power.Pow(g.slope, steps)
		kept.Product(&power, pair(sds[0]*sds[0], 0, sds[1]*sds[1]), power.T())
		covariance.Add(covariance, &kept)
		v.normal("in the forecast, ", got.Forecast["f"].Law, mean, covariance)
		_, covariance = g.after(start, settled)
		lagged.Mul(g.slope, covariance)
		v.law("for the change, ", got.Observe["change"], lawOf(inf, normal(1, 0, math.Sqrt(2*(covariance.At(1, 1)-lagged.At(1, 1))))), nil)
	}}
}

// roughShock draws an AR(2) with real roots, whose shock's density has a kink.
func roughShock(r *rand.Rand) problem {
	a, b := between(r, 0.5, 0.95), signed(r, 0.3, 0.5)
	g := linear{[]float64{0, 0}, mat.NewDense(2, 2, []float64{a + b, -a * b, 1, 0}), pair(2, 0, 0)}
	return problem{"Laplace shocks", next("[%v * x[0] + %v * x[1] + laplace(0, 1), x[0]]", a+b, -a*b) + vectorTolerance, func(v *verdict, got result.Model) {
		mean, covariance := g.after(g.intercept, settled)
		v.joint("", got.Law, mean, covariance)
	}}
}
