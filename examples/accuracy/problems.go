package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/ergodic-project/ergodic/host/result"
)

// A problem is a composed model, and the judge of its figures.
type problem struct {
	kind, source string
	judge        func(v *verdict, got result.Model)
}

// kinds holds each kind of problem as often as it is drawn.
var kinds = []func(r *rand.Rand) problem{scalar, scalar, scalar, scalar, scalar, scalar, regimes, product}

// A probe is a function of the state that is bounded by 1, and is rough or narrow at one place.
type probe struct {
	write func(x string) string
	f     func(float64) float64
	at    float64
}

func probes(r *rand.Rand, l law) map[string]probe {
	at := l.point(between(r, -2, 2))
	scale := math.Abs(l.point(1) - l.point(0))
	narrow := scale * magnitude(r, 1e-4, 1)
	return map[string]probe{
		"bump": {written("1 / (1 + pow((%s - %s) / %s, 4))", at, narrow), func(x float64) float64 { return 1 / (1 + math.Pow((x-at)/narrow, 4)) }, at},
		"call": {written("tanh(max(0, %s - %s) / %s)", at, scale), func(x float64) float64 { return math.Tanh(max(0, x-at) / scale) }, at},
	}
}

// questions writes the arguments that ask for every kind of figure of a law.
func questions(r *rand.Rand, l law, means map[string]probe) string {
	point := func(reach float64) float64 { return l.point(between(r, -reach, reach)) }
	return fmt.Sprintf("cdf_at = [%v, %v]\ndensity_at = [%v, %v]\nquantiles = [%v, %v, %v]\nexpect = {\nbump = %s\ncall = %s\n}\n",
		point(2), point(7), point(2), point(5), magnitude(r, 1e-5, 0.1), between(r, 0.1, 0.9), 1-magnitude(r, 1e-5, 0.1), means["bump"].write("x"), means["call"].write("x"))
}

func scalar(r *rand.Rand) problem {
	c := composed(r)
	means, kernel := probes(r, c.law), c.step("x")
	if c.positive {
		kernel += "\nstate_space = [0, inf]"
	}
	report := questions(r, c.law, means)
	if !math.IsNaN(c.slope) && c.law.order > 2+slowMoment {
		report += "autocorrelation = [1, 7]\n"
	}
	source := fmt.Sprintf("%s\nreport {\n%s}\n", next("%s", kernel), report)
	var ahead law
	if start, steps := c.law.point(between(r, -5, 5)), 1+r.IntN(12); c.after != nil {
		ahead = c.after(start, steps)
		source += fmt.Sprintf("forecast \"f\" {\nstart = %v\nsteps = %d\n%s}\n", start, steps, questions(r, ahead, means))
	}
	return problem{c.name, source, func(v *verdict, got result.Model) {
		v.law("", got.Law, c.law, means)
		v.dynamics(got.Stationary, c)
		if f, asked := got.Forecast["f"]; asked {
			v.law("in the forecast, ", f.Law, ahead, means)
		}
	}}
}

// regimes draws an autoregression in regime 0, and independent draws in regime 1, which restart it.
func regimes(r *rand.Rand) problem {
	s, rho := stables[r.IntN(5)/4], between(r, -0.8, 0.8)
	leave, back := math.Ldexp(1, -2-r.IntN(14)), between(r, 0.1, 0.9)
	from, draw := s.rare(r)
	shares := [2]float64{back / (leave + back), leave / (leave + back)}
	laws := [2]law{s.restarted(rho, s.aged(from, rho, 1), leave, 1-leave), lawOf(s.order, from)}
	all := lawOf(s.order)
	for j, l := range laws {
		for _, c := range l.components {
			c.weight *= shares[j]
			all.components = append(all.components, c)
		}
	}
	means := probes(r, all)
	source := fmt.Sprintf("kernel \"switching\" {\ntransition = [[1 - %v, %[1]v], [%v, 1 - %[2]v]]\nnext = [%s, %s]\n}\nreport {\n%s}\n",
		leave, back, s.autoregression(rho).step("x"), draw, questions(r, all, means))
	return problem{"two regimes", source, func(v *verdict, got result.Model) {
		v.law("", got.Law, all, means)
		for j, regime := range got.Regimes {
			part := fmt.Sprintf("in regime %d, ", j)
			v.equals(figure{part + "the probability", result.Number(regime.Probability), *regime.Errors.Probability, ""}, shares[j], 1)
			v.law(part, regime.Law, laws[j], means)
		}
	}}
}

// product draws two chains that run side by side. A grid takes no atom that moves, and gets fewer digits.
func product(r *rand.Rand) problem {
	var pair [2]chain
	var means [2]probe
	for i := range pair {
		for pair[i].step == nil || strings.Contains(pair[i].step("x"), "mixture") || pair[i].law.order < inf || pair[i].positive {
			pair[i] = composed(r)
		}
		means[i] = probes(r, pair[i].law)["call"]
	}
	at := [2]float64{pair[0].law.point(between(r, -2, 2)), pair[1].law.point(between(r, -2, 2))}
	source := next("[%s, %s]", pair[0].step("x[0]"), pair[1].step("x[1]")) + fmt.Sprintf(
		"\nmethod \"adaptive\" { tolerance = 1e-6 }\nreport {\ncdf_at = [[%v, %v]]\ndensity_at = [[%[1]v, %[2]v]]\nquantiles = [%v]\nexpect = { both = %s * %s }\n}\n",
		at[0], at[1], between(r, 0.01, 0.99), means[0].write("x[0]"), means[1].write("x[1]"))
	return problem{"product of two chains", source, func(v *verdict, got result.Model) {
		cdf, density, peak, mean, spread := 1.0, 1.0, 1.0, 1.0, 1.0
		for i, c := range pair {
			v.law(fmt.Sprintf("for x[%d], ", i), got.Marginals[i], c.law, nil)
			cdf, density, peak = cdf*c.law.cdf(at[i]), density*c.law.density(at[i]), peak*c.law.density(c.law.point(0))
			mean, spread = mean*c.law.mean(means[i].f, means[i].at), spread*math.Sqrt(c.law.moments()[1])
		}
		v.equals(figure{"the CDF", got.CDFAt[0].Value, got.CDFAt[0].Error, ""}, cdf, 1)
		v.equals(figure{"the density", got.DensityAt[0].Value, got.DensityAt[0].Error, ""}, density, peak)
		v.equals(figure{"expect.both", got.Expect["both"], got.Errors.Expect["both"], got.Absent["expect.both"]}, mean, 1)
		v.equals(figure{"the covariance", got.Covariance[0][1], got.Errors.Covariance[0][1], got.Absent["covariance.0.1"]}, 0, spread)
	}}
}

// runProblem solves problem i of a study. The figures of an inaccurate model are judged too.
func runProblem(ctx context.Context, kinds []func(*rand.Rand) problem, seed uint64, i int) (problem, verdict, error) {
	p, v := kinds[i%len(kinds)](rand.New(rand.NewPCG(^seed, uint64(i)))), verdict{}
	p.source = fmt.Sprintf("model \"problem\" {\n%s}\n", p.source)
	got, err := solve(ctx, p.source)
	if got.Cause == result.NoStationaryLaw || got.Cause == result.ManyStationaryLaws {
		v.wrong = append(v.wrong, got.Error)
	} else if got.Status != result.OK {
		v.unresolved = append(v.unresolved, got.Error)
	}
	if v.ok = got.Status == result.OK; err == nil && got.Status != result.Failed {
		p.judge(&v, got)
	}
	return p, v, err
}
