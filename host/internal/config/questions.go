package config

import (
	"math"

	"github.com/hashicorp/hcl/v2"

	"github.com/ergodic-project/ergodic/host/internal/config/eval"
	"github.com/ergodic-project/ergodic/host/internal/config/limits"
	"github.com/ergodic-project/ergodic/sdk/formula"
)

// Questions are what a user asks of one law.
type Questions struct {
	// Each state has a number for each coordinate.
	DensityAt, CDFAt [][]float64
	// These hold probabilities.
	Quantiles, LorenzAt, TailMeans []float64
	Expect                         []Expectation
	// Tables holds those that the expectations read.
	Tables []eval.Table
	// Grid asks for the tabulated density.
	Grid bool
	At   hcl.Range
}

// An Expectation is a named function of the state whose mean is asked for.
type Expectation struct {
	Name string
	Func formula.Func
	At   hcl.Range
}

// A Report is a report block.
type Report struct {
	Questions
	Eigenvalues int
	Lags        []int
}

// A Forecast is a forecast block.
type Forecast struct {
	Name  string
	Start Start
	Steps int
	Questions
}

// A Passage is a passage block.
type Passage struct {
	Name         string
	Start        Start
	Lower, Upper float64
	Quantiles    []float64
	At           hcl.Range
}

// A Start is the state at time zero.
type Start struct {
	X []float64
	// Regime is -1 unless written.
	Regime int
}

func readQuestions(r *reader, grid bool, others ...string) Questions {
	r.allow(append(others, "density_at", "cdf_at", "quantiles", "lorenz_at", "tail_means", "expect", "grid"), nil)
	q := Questions{
		DensityAt: r.states("density_at", finiteNumber), CDFAt: r.states("cdf_at", finiteNumber),
		Quantiles: r.numbers("quantiles", probability), LorenzAt: r.numbers("lorenz_at", probability), TailMeans: r.numbers("tail_means", probability),
		Grid: r.flag("grid", grid), At: r.at,
	}
	object, _ := r.typed("expect", eval.Object, "an object, as in { level = exp(x) }")
	q.Tables = object.Tables()
	for i, v := range object.Items {
		e := Expectation{Name: object.Keys[i], At: r.at}
		if v.Source != nil {
			e.At = v.Source.Range()
		}
		if _, nested := v.Find(func(v eval.Value) bool { return v.Kind == eval.Object }); nested {
			r.refuse("expect", "an object of formulas in x", v)
			continue
		}
		var err error
		if e.Func, err = formula.CompileFunc(v.Wire(new(eval.Places))); err != nil {
			r.add(eval.Errorf(e.At, "Invalid expectation", "%s.", err))
		}
		q.Expect = append(q.Expect, e)
	}
	return q
}

func readReport(r *reader, grid bool) Report {
	report := Report{Questions: readQuestions(r, grid, "eigenvalues", "autocorrelation")}
	report.Eigenvalues = int(r.number("eigenvalues", wholeBetween(0, limits.Eigenvalues), 0))
	for _, lag := range r.numbers("autocorrelation", wholeBetween(0, limits.Steps)) {
		report.Lags = append(report.Lags, int(lag))
	}
	return report
}

func readStart(r *reader) Start {
	return Start{X: r.numbers("start", finiteNumber), Regime: int(r.number("regime", wholeBetween(0, math.MaxInt16), -1))}
}

func readForecast(r *reader, name string, grid bool) Forecast {
	f := Forecast{Name: name, Questions: readQuestions(r, grid, "start", "regime", "steps"), Start: readStart(r)}
	r.require("start", "steps")
	f.Steps = int(r.number("steps", wholeBetween(1, limits.Steps), 1))
	return f
}

func readPassage(r *reader, name string) Passage {
	r.allow([]string{"start", "regime", "inside", "quantiles"}, nil)
	r.require("start", "inside")
	p := Passage{Name: name, Start: readStart(r), Quantiles: r.numbers("quantiles", probability), At: r.at}
	inside := r.numbers("inside", anyNumber)
	if r.failed() {
		return p
	}
	if len(inside) != 2 || !(inside[0] < inside[1]) || math.IsInf(inside[0], 0) && math.IsInf(inside[1], 0) {
		v, _ := r.value("inside")
		r.refuse("inside", "[lo, hi] with lo < hi and at least one finite end", v)
		return p
	}
	p.Lower, p.Upper = inside[0], inside[1]
	if len(p.Start.X) == 1 && (p.Start.X[0] < p.Lower || p.Start.X[0] > p.Upper) {
		r.refuse("start", "within the interval given by inside", eval.NumberOf(p.Start.X[0]))
	}
	return p
}
