// Package conformance checks, in a plugin's own Go test, that its components keep their promises:
//
//	func TestConformance(t *testing.T) { conformance.Test(t, components...) }
//
// `ergodic plugin test BINARY` runs the same checks on a built plugin.
//
// A kernel must have mass 1, and values that are finite and not negative. Each
// optional method that it has must agree with its density or law. A partition
// must cover its window without overlap, and a minimizer must give a lower
// bound. Every call must be deterministic, and safe from many goroutines at
// once. A failure names the x and y that show it.
package conformance

import (
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/internal/server"
)

// Test checks each component in a subtest. The parameters take the values of
// their example tags, or else of their default tags.
func Test(t *testing.T, components ...sdk.Component) {
	t.Helper()
	if len(components) == 0 {
		t.Error("there is no component to check")
	}
	for _, component := range components {
		TestWith(t, component, nil)
	}
}

// TestWith is like [Test] for one component, with some parameters set as in HCL:
//
//	conformance.TestWith(t, kernel, map[string]string{"rho": "-0.99", "shock": "student_t(3, 0, 1)"})
//
// An empty value leaves an optional argument out.
func TestWith(t *testing.T, component sdk.Component, arguments map[string]string) {
	t.Helper()
	t.Run(server.NameOf(server.Component(component)), func(t *testing.T) {
		t.Helper()
		report := server.Conform(t.Context(), server.Component(component), arguments)
		if len(report.GetArguments()) > 0 {
			t.Log("with", strings.Join(report.GetArguments(), ", "))
		}
		for _, verdict := range report.GetVerdicts() {
			if verdict.GetFailure() != "" {
				t.Errorf("%s: %s", verdict.GetCheck(), verdict.GetFailure())
			}
		}
	})
}
