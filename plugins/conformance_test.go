package plugins_test

import (
	"testing"

	"github.com/ergodic-project/ergodic/plugins"
	"github.com/ergodic-project/ergodic/plugins/formula"
	"github.com/ergodic-project/ergodic/sdk/conformance"
)

func TestEveryBuiltinConforms(t *testing.T) { conformance.Test(t, plugins.All()...) }

func TestEveryKindOfFormulaConforms(t *testing.T) {
	for _, arguments := range []map[string]string{
		{"next": "0.1 + x * (0.8 + 0.1 * chi_square(1))", "state_space": "[0, inf]"},
		{"next": "x > 0 ? normal(0.5 * x, 1) : laplace(-0.3 * x, 2)"},
		{"next": "[normal(0.5 * x[0] + 0.2 * x[1], 1), x[0]]"},
		{"next": "", "density": "exp(-abs(y - 0.5 * x)) / 2"},
		{"next": "", "density": "y > 0.5 * x ? exp(0.5 * x - y) : 0"},
	} {
		conformance.TestWith(t, formula.Components()[0], arguments)
	}
}
