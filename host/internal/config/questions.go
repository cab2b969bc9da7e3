package config

import (
	"fmt"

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
	Name  string
	Func  formula.Func
	Value eval.Value
	At    hcl.Range
}

// A Report is a report block.
type Report struct {
	Questions
	Eigenvalues int
	Lags        []int
	// ReproductiveValueAt is for a projection.
	ReproductiveValueAt []float64
}

// A Forecast is a forecast block.
type Forecast struct {
	Name  string
	Start Start
	Steps int
	// Path asks for the law after every step.
	Path bool
	Questions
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
		e := Expectation{Name: object.Keys[i], Value: v, At: r.at}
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
	report := Report{Questions: readQuestions(r, grid, "eigenvalues", "autocorrelation", "reproductive_value_at")}
	report.ReproductiveValueAt = r.numbers("reproductive_value_at", finiteNumber)
	report.Eigenvalues = int(r.number("eigenvalues", wholeBetween(0, limits.Eigenvalues), 0))
	for _, lag := range r.numbers("autocorrelation", wholeBetween(0, limits.Steps)) {
		report.Lags = append(report.Lags, int(lag))
	}
	return report
}

func readForecast(r *reader, name string, grid bool) Forecast {
	f := Forecast{Name: name, Questions: readQuestions(r, grid, "start", "regime", "steps", "path"), Start: readStart(r, ""), Path: r.flag("path", false)}
	r.require("start", "steps")
	if f.Steps = int(r.number("steps", wholeBetween(1, limits.Steps), 1)); f.Path && f.Steps > limits.PathSteps {
		r.refuse("steps", fmt.Sprintf("at most %d with path = true", limits.PathSteps), eval.NumberOf(float64(f.Steps)))
	}
	return f
}
