package host_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

const paperWindow = "partition \"uniform\" {\nlower = -8\nupper = 8\nmesh = 0.1\n}"

func studyOf(t *testing.T, options host.StudyOptions, blocks ...string) (studied result.Model) {
	t.Helper()
	if err := projectOf(t, modelOf(blocks...)).Study(t.Context(), options, func(m result.Model) error { studied = m; return nil }); err != nil {
		t.Fatal(err)
	}
	return studied
}

func TestStudyOfTheGaussianAutoregression(t *testing.T) {
	out := t.TempDir()
	options := host.StudyOptions{Meshes: []float64{0.02, 0.05}, Drift: "1 + x*x", Out: host.Output{Dir: out}}
	m := studyOf(t, options, autoregression(0.5, "normal(0, 1)"), paperWindow)
	s := m.Study
	if m.Status != result.OK || len(m.Warnings) > 0 || len(s.Levels) != 2 || !s.Drift.Holds {
		t.Fatalf("got %+v", m)
	}
	// The errors are those in table 1 of the paper.
	fine := s.Levels[1]
	near(t, "cells", float64(fine.Cells), 800, 0)
	near(t, "grid L1", fine.GridL1, 0.004, 5e-5)
	near(t, "grid sup", fine.GridSup, 0.001, 2e-5)
	near(t, "error", fine.Error, float64(fine.GridL1+fine.Defect), 1e-5)
	near(t, "order", fine.Order, 1, 0.01)
	// PV = 2 + x²/4, so PV - δV is largest at zero.
	near(t, "limit", s.Drift.Limit, 0.25, 1e-9)
	near(t, "M", s.Drift.M, 2-float64(s.Drift.Delta), 1e-9)
	near(t, "1 / v(k)", s.InverseV, 1.0/65, 1e-12)
	near(t, "alpha", s.Alpha, math.Erfc(4/math.Sqrt2)/2/65, 1e-12)
	// ℓ tends to rho ∫|ν'|, from above.
	near(t, "ell", fine.Ell, 1/math.Sqrt(2*math.Pi)+0.002, 0.002)
	near(t, "tau on the coarse mesh", s.Levels[0].Tau, 2*0.05/math.Sqrt(2*math.Pi), 1e-3)
	near(t, "tau on the fine mesh", fine.Tau, 2.0/65, 1e-12)
	for _, name := range []string{"report.html", "m/convergence.svg", "m/convergence.csv"} {
		if _, err := os.Stat(filepath.Join(out, name)); err != nil {
			t.Error(err)
		}
	}
}

func TestStudyHalvesAnyPartition(t *testing.T) {
	s := studyOf(t, host.StudyOptions{Levels: 3, Theta: 0.5}, autoregression(0.5, "normal(0, 1)"), `partition "graded" { cells = 60 }`).Study
	near(t, "cells", float64(s.Levels[2].Cells), 240, 0)
	near(t, "order", s.Levels[2].Order, 1, 0.05)
	// For a smooth density, the constant for the exponent 1/2 falls like the root of the mesh.
	near(t, "ratio of the moduli", s.Levels[1].Ell/s.Levels[2].Ell, math.Sqrt2, 0.05)
}

func TestStudySaysWhenTheTheoremDoesNotApply(t *testing.T) {
	for name, test := range map[string]struct{ kernel, drift, want string }{
		"a density that jumps": {autoregression(0.5, "exponential(1)"), "", "ℓ_k is infinite"},
		"V without a mean":     {autoregression(0.5, "student_t(3, 0, 1)"), "1 + pow(x, 4)", "fails for this V"},
		"a ratio that nears 1": {waitingTime, "1 + x*x", "fails for this V"},
	} {
		m := studyOf(t, host.StudyOptions{Levels: 1, Drift: test.drift}, test.kernel, `partition "uniform" { cells = 100 }`)
		if m.Study.Levels[0].Tau.Exists() || !strings.Contains(strings.Join(m.Warnings, "\n"), test.want) {
			t.Errorf("%s: τ is %v, with the warnings %q", name, m.Study.Levels[0].Tau, m.Warnings)
		}
	}
}

func TestStudyFindsAnExponentialDriftForAQueue(t *testing.T) {
	drift := studyOf(t, host.StudyOptions{Levels: 1}, waitingTime, `partition "uniform" { cells = 100 }`).Study.Drift
	if !drift.Holds || !strings.HasPrefix(drift.Function, "exp(") {
		t.Errorf("got %+v", drift)
	}
	// Far out, PV / V is the step's moment generating function.
	drift = studyOf(t, host.StudyOptions{Levels: 1, Drift: "exp(x / 4)"}, waitingTime, `partition "uniform" { cells = 100 }`).Study.Drift
	near(t, "limit", drift.Limit, 1/(0.75*1.5), 1e-8)
}

func TestStudyJudgesTheDriftBeyondABoundedLaw(t *testing.T) {
	s := studyOf(t, host.StudyOptions{Levels: 1, Drift: "1 + x*x"}, autoregression(0.5, "uniform(0, 1)"), `partition "uniform" { cells = 50 }`).Study
	near(t, "limit", s.Drift.Limit, 0.25, 1e-5)
}

func TestStudyKeepsTheLevelsBeforeOneThatFails(t *testing.T) {
	m := studyOf(t, host.StudyOptions{Meshes: []float64{0.1, 1e-12}}, autoregression(0.5, "normal(0, 1)"), paperWindow)
	if m.Status != result.Inaccurate || len(m.Study.Levels) != 1 || !strings.Contains(m.Error, "the limit is") {
		t.Errorf("got %+v", m)
	}
	for want, m := range map[string]result.Model{
		"no stationary law":  studyOf(t, host.StudyOptions{}, `kernel "formula" { next = x + normal(0, 1) }`),
		"must be at least 1": studyOf(t, host.StudyOptions{Levels: 1, Drift: "x*x"}, autoregression(0.5, "normal(0, 1)"), paperWindow),
	} {
		if m.Status != result.Failed || m.Study != nil || !strings.Contains(m.Error, want) {
			t.Errorf("got %+v, want a failure with %q", m, want)
		}
	}
}

func TestStudiesThatAreRefused(t *testing.T) {
	p, ignore := projectOf(t, modelOf(twoRegimes)), func(result.Model) error { return nil }
	for want, options := range map[string]host.StudyOptions{
		"without regimes":  {},
		"keep one of them": {Levels: 2, Meshes: []float64{1}},
		"must be positive": {Meshes: []float64{0}},
		"at most 1":        {Theta: 2},
		"write pow(x, 2)":  {Drift: "1 + x^2"},
		"a formula in x":   {Drift: "3"},
		"cannot read":      {Drift: "1 +"},
	} {
		wantRefusal(t, p.Study(t.Context(), options, ignore), want)
	}
}

func TestStudyUsesAPluginsOwnDrift(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "drifter.exe")
	if out, err := exec.Command("go", "build", "-o", binary, "./testdata/drifter").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	source := fmt.Sprintf("plugin \"own\" { path = %q }\n", filepath.ToSlash(binary)) + modelOf(`kernel "own/ar" {}`, paperWindow)
	var m result.Model
	if err := projectOf(t, source).Study(t.Context(), host.StudyOptions{Levels: 1}, func(got result.Model) error { m = got; return nil }); err != nil || m.Study == nil {
		t.Fatal(err, m.Error)
	}
	// V = 1 + 3x², so PV = 4 + 3x²/4.
	near(t, "1 / v(k)", m.Study.InverseV, 1.0/193, 1e-12)
	near(t, "M", m.Study.Drift.M, 4-0.625, 1e-6)
}
