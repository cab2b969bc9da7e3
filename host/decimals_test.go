package host_test

import (
	"fmt"
	"math"
	"testing"
)

// A walk that advances with probability 1/2 passes the limit after n + 1 advances, of two steps each.
func TestDecimalStepsReachALimitWithoutPassingIt(t *testing.T) {
	for _, c := range []struct {
		step, limit string
		n           float64
	}{{"0.1", "0.3", 3}, {"0.07", "0.21", 3}, {"0.01", "0.57", 57}, {"1 / 7", "5 / 7", 5}, {"1e-7", "7e-7", 7}} {
		m := solveOK(t, formulaModel("x + mixture([0.5, 0.5], [0, "+c.step+"])", `stationary = false; passage "p" {; start = 0; inside = [0, `+c.limit+`]; }`))
		covers(t, "the mean with steps of "+c.step, m.Passage["p"].Mean, m.Passage["p"].Errors.Mean, 2*(c.n+1), 1e-8)
	}
}

// By detailed balance a reflected walk has masses in proportion to (2/3)^k on its n + 1 states.
func TestADecimalStateLiesAtTheNumberThatIsTyped(t *testing.T) {
	for n, at := range map[float64]string{10: "0.3", 20: "0.15", 7: "3 / 7"} {
		m := solveOK(t, formulaModel(fmt.Sprintf("min(1, max(0, x + mixture([0.6, 0.4], [-1 / %g, 1 / %[1]g])))", n), fmt.Sprintf("report {; cdf_at = [%s]; expect = { p = x <= %[1]s ? 1 : 0 }; }", at)))
		want := (1 - math.Pow(2.0/3, 4)) / (1 - math.Pow(2.0/3, n+1))
		covers(t, "the CDF at "+at, m.CDFAt[0].Value, m.CDFAt[0].Error, want, 1e-8)
		covers(t, "the mean of x <= "+at, m.Expect["p"], m.Errors.Expect["p"], want, 1e-8)
	}
}
