package conformance_test

import (
	"math"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/conformance"
	"github.com/ergodic-project/ergodic/sdk/internal/server"
)

var (
	byDensity   = sdk.NewKernel[reset]("reset", "")
	scaled      = sdk.NewLawKernel[arch]("arch", "")
	byLaw       = sdk.NewLawKernel[growth]("growth", "")
	withRegimes = sdk.NewRegimeKernel[regimes]("regimes", "")
	inThePlane  = sdk.NewVectorKernel[plane]("plane", "")
	partition   = sdk.NewPartitioner[even]("even", "")
	minimizer   = sdk.NewMinimizer[ends]("ends", "")
)

// verdicts returns the failure of each check that ran, which is empty for one that passed.
func verdicts(t *testing.T, component sdk.Component, flaw string) map[string]string {
	arguments := map[string]string{}
	if flaw != "" {
		arguments["flaw"] = strconv.Quote(flaw)
	}
	all := map[string]string{}
	for _, v := range server.Conform(t.Context(), server.Component(component), arguments).GetVerdicts() {
		all[v.GetCheck()] = v.GetFailure()
	}
	return all
}

func TestSoundComponentsPass(t *testing.T) {
	conformance.Test(t, byDensity, byLaw, scaled, withRegimes, inThePlane, partition, minimizer)
}

func TestEachCheckCatchesItsFlaw(t *testing.T) {
	const xAndY, x = `x = \S+.* y = \S+`, `x = \S+`
	for _, c := range []struct {
		component            sdk.Component
		flaw, check, message string
	}{
		{byDensity, "heavy", "mass", xAndY + `.*1\.00008`},
		{byDensity, "heavy far out", "mass", `x = 11\.3.*1\.008`},
		{byDensity, "negative", "values", xAndY + " the density is -"},
		{byDensity, "NaN", "values", xAndY + " the density is NaN"},
		{byDensity, "infinite", "values", xAndY + ` the density is \+Inf`},
		{byDensity, "panic", "values", `(?s)panic in Density at ` + xAndY + `: the table has no such row.*broken_test\.go`},
		{byDensity, "batch differs", "batch", xAndY + " Densities gives"},
		{byDensity, "batch skips the remainder", "batch", xAndY + " Densities gives NaN"},
		{byDensity, "batch overwrites y", "batch", xAndY + " Densities changed"},
		{byDensity, "cdf shifted", "cdf", xAndY},
		{byDensity, "cdf without the atom", "cdf", xAndY},
		{byDensity, "sampler too narrow", "sampler", xAndY},
		{byDensity, "sampler without the atom", "sampler", xAndY},
		{byDensity, "sampler ignores its generator", "deterministic", "Sample.*" + xAndY},
		{byDensity, "support too short", "support", xAndY},
		{byDensity, "support reversed", "support", x + ".*not an interval"},
		{byDensity, "kink misplaced", "breakpoints", xAndY + " the density jumps or bends"},
		{byDensity, "kink is NaN", "breakpoints", xAndY},
		{byDensity, "atom negative", "atoms", xAndY + " the atom has mass -0.2"},
		{byDensity, "atom nowhere", "atoms", xAndY},
		{byDensity, "atom too light", "mass", xAndY + `.*atom of 0\.1 at y = 0.*0\.9`},
		{byDensity, "no scale", "locate", xAndY},
		{byDensity, "drift below 1", "drift", x},
		{byDensity, "infimum at the midpoint", "infimum", xAndY},
		{byDensity, "infimum negative", "infimum", `x in \[.* y = `},
		{byDensity, "noisy", "deterministic", xAndY},
		{byDensity, "scratch field", "parallel", "the field scratch had changed.*" + xAndY},
		{sdk.NewKernel[racy]("racy", ""), "", "parallel", xAndY + ".*among other calls"},
		{byLaw, "invalid law", "values", `x = 2\.9 .*not valid`},
		{byLaw, "leaves the state space", "support", xAndY + ".*outside the state space"},
		{byLaw, "wrong slope", "linear", xAndY},
		{scaled, "wrong scale", "scaled", xAndY},
		{withRegimes, "rows add up to more", "mass", x + ` in regime 0.*1\.05`},
		{withRegimes, "negative probability", "values", x + " in regime 0.*-0.1"},
		{inThePlane, "constant of the line", "mass", `x = \[.*2\.5`},
		{inThePlane, "negative", "values", `x = \[.* y = \[`},
		{partition, "drops the last cell", "cover", x + ".*upper end"},
		{partition, "drops the first cell", "cover", x + ".*lower end"},
		{partition, "overlaps", "overlap", x + " as edge 3"},
		{partition, "infinite edge", "overlap", "x = -Inf"},
		{partition, "refuses", "overlap", "no window will do"},
		{partition, "jitters", "deterministic", "Edges for x from"},
		{minimizer, "one end only", "infimum", xAndY},
		{minimizer, "looks outside", "values", xAndY + ", outside the cell"},
		{minimizer, "reads dst", "values", "left NaN at y = "},
		{minimizer, "depends on the place", "translation", "both move"},
		{sdk.NewLawKernel[miswritten]("miswritten", ""), "", "recursion", xAndY},
		{sdk.NewLawKernel[unexampled]("unexampled", ""), "", "parameters", "rho has no value to check with"},
		{sdk.NewLawKernel[secretive]("secretive", ""), "", "features", `at x = 0.(5|49).* jumps from .* gives only the breaks \[\]`},
		{sdk.NewLawKernel[misdeclared]("misdeclared", ""), "", "methods", `Jumps .* make it a func\(\) \[\]float64`},
		{sdk.NewLawKernel[unprepared]("unprepared", ""), "", "parameters", `Prepare .* make it a func\(\) error`},
		{sdk.NewLawKernel[unwritable]("unwritable", ""), "", "parameters", "field Table"},
	} {
		t.Run(server.NameOf(server.Component(c.component))+"/"+c.flaw, func(t *testing.T) {
			got := verdicts(t, c.component, c.flaw)
			if !regexp.MustCompile(c.message).MatchString(got[c.check]) {
				t.Errorf("the check %s says %q, want a match of %q", c.check, got[c.check], c.message)
			}
			for check, failure := range got {
				if failure != "" && check != c.check {
					t.Errorf("the check %s is blamed too: %s", check, failure)
				}
			}
		})
	}
}

// The point that a failure names must show the flaw when the author evaluates the kernel there.
func TestFailuresNameAWitness(t *testing.T) {
	for _, c := range []struct {
		flaw, check string
		shows       func(shock float64) bool
	}{
		{"negative", "values", func(z float64) bool { return math.Abs(z) > 1 }},
		{"infinite", "values", func(z float64) bool { return z > 0.3 && z < 0.6 }},
		{"support too short", "support", func(z float64) bool { return z > 0.9 && z < 1 }},
		{"kink misplaced", "breakpoints", func(z float64) bool { return math.Abs(z) < 1e-5 }},
	} {
		failure := verdicts(t, byDensity, c.flaw)[c.check]
		match := regexp.MustCompile(`x = (\S+), y = (\S+)`).FindStringSubmatch(failure)
		if match == nil {
			t.Fatalf("%s: %q names no point", c.flaw, failure)
		}
		x, _ := strconv.ParseFloat(match[1], 64)
		y, _ := strconv.ParseFloat(match[2], 64)
		if !c.shows(y - x/2) {
			t.Errorf("%s: nothing is wrong at the point in %q", c.flaw, failure)
		}
	}
}

func TestAFlawFailsTheAuthorsTest(t *testing.T) {
	const asAuthor = "CONFORMANCE_TEST_AS_AUTHOR"
	if os.Getenv(asAuthor) != "" {
		conformance.TestWith(t, byDensity, map[string]string{"flaw": `"heavy"`})
		return
	}
	command := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), asAuthor+"=1")
	if output, err := command.CombinedOutput(); err == nil || !strings.Contains(string(output), "mass: at x = ") {
		t.Errorf("the test ended with %v, and printed:\n%s", err, output)
	}
}
