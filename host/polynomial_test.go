package host_test

import (
	"fmt"
	"math"
	"testing"
)

func forecastOf(start float64, steps int) string {
	return fmt.Sprintf(`stationary = false; method "adaptive" {; tolerance = 1e-6; }; forecast "f" {; start = %g; steps = %d; }`, start, steps)
}

// The fourth moment of this lognormal law lies where the tail has a mass of 1e-55.
func TestAForecastHasMomentsBeyondAnyWindow(t *testing.T) {
	f := solveOK(t, formulaModel("x * lognormal(-0.5, 1)", forecastOf(2, 15))).Forecast["f"]
	w := math.Exp(15)
	covers(t, "the variance", f.Variance, f.Errors.Variance, 4*(w-1), 1e-5)
	covers(t, "the skewness", f.Skewness, f.Errors.Skewness, (w+2)*math.Sqrt(w-1), 1e-5)
	covers(t, "the kurtosis", f.Kurtosis, f.Errors.Kurtosis, w*w*w*w+2*w*w*w+3*w*w-3, 1e-5)
}

func TestMomentsJustBelowTheTailIndex(t *testing.T) {
	garch := solveOK(t, formulaModel("0.1 + x * (0.79999 + 0.2 * chi_square(1))", ""))
	covers(t, "the mean of a nearly integrated GARCH", garch.Mean[0], garch.Errors.Mean, 1e4, 1e-6)
	// The factors are powers of one number, so the tail is no clean power.
	lattice := solveOK(t, formulaModel("mixture([0.82, 0.18], [0.5 * x + normal(0, 1), 2 * x + normal(0, 1)])", ""))
	covers(t, "the variance", lattice.Variance, lattice.Errors.Variance, 1/(1-0.82/4-0.18*4), 1e-6)
}

func TestARareJumpInOneCoordinate(t *testing.T) {
	m := solveOK(t, formulaModel("[0.5 * x[0] + mixture([1 - 1e-10, 1e-10], [normal(0, 1), normal(0, 2e5)]), 0.5 * x[1] + normal(0, 1)]", "")).Marginals[0]
	covers(t, "the variance", m.Variance, m.Errors.Variance, (5-1e-10)*4/3, 1e-6)
}

// Each kernel is linear but for a change that matters only far out, where it lowers the mean. That of the linear one is 1e4.
func TestANearlyPolynomialChainIsNotTakenForOne(t *testing.T) {
	for _, x := range []string{"min(x, 1e100)", "x * (x > 1e30 && x < 1.1e30 ? 0.5 : 1)", "x / (1 + 1e-8 * log(1 + x))", "x * (1 - 0.5 * exp(-pow(x / 3e40 - 100, 2)))"} {
		m := solveOK(t, formulaModel(fmt.Sprintf("0.1 + %s * (0.79999 + 0.2 * chi_square(1))", x), ""))
		if m.Mean[0]+m.Errors.Mean > 9999 && m.Errors.Mean < 1 {
			t.Errorf("with %s the mean is %g ± %g", x, m.Mean[0], m.Errors.Mean)
		}
	}
}
