package vector_test

import (
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

func TestChainsWithoutOneStationaryDensityFail(t *testing.T) {
	const other, none = ", normal(0.5 * x[1], 1)", "no stationary law"
	for name, c := range map[string]struct{ kernel, want string }{
		"a unit root":          {next("normal(0.5 * x[0] + 0.5 * x[1], 1), x[0]"), none},
		"an explosive spiral":  {linear{slope: [][]float64{{0.9, -0.5}, {0.5, 0.9}}, noise: unitNoise}.kernel(), "modulus 1.02956"},
		"an explosion":         {next("normal(1.1 * x[0] + tanh(x[1]), 1)" + other), none},
		"a nonlinear walk":     {next("normal(x[0] + tanh(x[1]), 1)" + other), "x[0] escapes"},
		"a reflected walk":     {next("max(0, normal(x[0], 1))" + other), none},
		"explosive volatility": {next("normal(0, sqrt(1 + 4 * x[0] * x[0])), x[0]"), none},
		"a distant repeller":   {next("normal(0.5 * x[0] + 0.002 * pow(x[0], 3), 1)" + other), none},
		"a distant plateau":    {next("normal(abs(x[0]) < 9 ? 0.5 * x[0] : x[0], 1)" + other), none},
		"a walk by density":    {density("rho = 1"), none},
		"two closed classes":   {next("x[0] > 0 ? uniform(1, 2) : uniform(-2, -1)" + other), "more than one stationary law"},
		"two closed regimes":   {block(`kernel "switching"`, "transition = [[1, 0], [0, 1]]; next = [for c in [0, 0] : [normal(c, 1), x[0]]]"), "no unique stationary law"},
		"a law on a line":      {next("0.5 * x[0]" + other), "no joint density"},
		"an undefined step":    {next("normal(log(x[0]), 1)" + other), "not a number"},
		"a leaking density":    {density("rho = 0.5; mass = 0.8"), "integrates to 0.8"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := attempt(t, result.Failed, c.kernel)
			if contains(t, m.Error, c.want); m.Stationary != nil {
				t.Error("a failed model has figures")
			}
		})
	}
}

func TestWhatIsNotOfferedIsRefusedByName(t *testing.T) {
	t.Parallel()
	plane, minorant := spiral.kernel(), block(`method "minorant"`, "")
	for want, model := range map[string]string{
		"forecast block":                           plane + minorant + block(`forecast "f"`, "start = [0, 0]; steps = 2"),
		"until = y[0] > 4":                         plane + block(`passage "p"`, "start = [0, 0]; inside = [-1, 1]"),
		"reads y[2], but the kernel's state has 2": plane + block(`passage "p"`, "start = [0, 0]; until = y[2] > 1"),
		"only a joint density":                     density("rho = 0.5") + block(`passage "p"`, "start = [0, 0]; until = y[0] > 1"),
		"not a joint density":                      density("rho = 0.5") + block(`observe "o"`, "value = y[0] - x[0]"),
		"only one of y's":                          block(`kernel "other/shocks"`, "") + block(`observe "o"`, "value = y[0] + y[1] - x[0]"),
		"read only by until, discount":             next("y[1], normal(0, 1)"),
		"autocorrelation":                          plane + minorant + block("report", "autocorrelation = [1]"),
		`chain "rouwenhorst"`:                      plane + block(`chain "rouwenhorst"`, "states = 5"),
		`chain "maxent"`:                           density("rho = 0.5") + block(`chain "maxent"`, "states = 5"),
		"Use at most 21":                           trio.kernel() + block(`chain "tauchen"`, "states = 22"),
		"partition block":                          plane + block(`partition "uniform"`, "cells = 10"),
		"one or two coordinates":                   trio.kernel() + minorant,
		"eigenvalues":                              plane + minorant + block("report", "eigenvalues = 2"),
		`minimizer "brent"`:                        plane + minorant + block(`minimizer "brent"`, ""),
		"1e+08 nodes":                              next("normal(0, 1), x[0], x[1], x[2], x[3]"),
		"has 1 coordinates":                        plane + block("report", "density_at = [0]"),
		"Write x[0], x[1], ... i":                  plane + block("report", "expect = { a = x }"),
	} {
		if _, err := run(t, host.RunOptions{}, model); err == nil {
			t.Errorf("this was not refused:\n%s", model)
		} else {
			contains(t, err.Error(), want)
		}
	}
}

func TestTheMemoryLimit(t *testing.T) {
	t.Parallel()
	for want, model := range map[string]string{
		"a grid of 3":                        trio.kernel(),
		"minorant matrix of 500 × 500 boxes": spiral.kernel() + block(`method "minorant"`, "") + block(`partition "uniform"`, "cells = 500"),
		"a chain of 10000 states":            spiral.kernel() + block(`chain "tauchen"`, "states = 100"),
	} {
		m, err := run(t, host.RunOptions{MaxMemory: 50e6}, model)
		if err != nil || m.Status != result.Failed {
			t.Fatalf("the status is %s, and the error %v", m.Status, err)
		}
		contains(t, m.Error, want)
		contains(t, m.Error, "B, which exceeds the memory limit of 50 MB")
	}
}
