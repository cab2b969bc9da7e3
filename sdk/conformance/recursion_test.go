package conformance_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/sdk"
	"github.com/ergodic-project/ergodic/sdk/dist"
)

// strided is a normal autoregression that is seen every few steps. Its formula is linear unless it is hidden, and a flaw widens its shock.
type strided struct {
	Flaw string `default:"\"\""`
}

func (k *strided) steps() int {
	if strings.HasPrefix(k.Flaw, "two") {
		return 2
	}
	return 5
}

func (k *strided) Next(x float64) dist.Law {
	slope := math.Pow(0.5, float64(k.steps()))
	return dist.Normal(slope*x, math.Sqrt((1-slope*slope)/0.75))
}

func (k *strided) Recursion() (string, int) {
	const hidden = "0.5 * (max(x, 0) + min(x, 0))"
	return map[string]string{
		"": "0.5 * x + normal(0, 1)", "wider": "0.5 * x + normal(0, 1.0001)",
		"two": hidden + " + normal(0, 1)", "two, wider": hidden + " + normal(0, 1.0001)",
		"hidden": hidden + " + normal(0, 1)", "hidden, wider": hidden + " + normal(0, 1.2)",
	}[k.Flaw], k.steps()
}

func TestAFormulaForSeveralStepsIsCompared(t *testing.T) {
	for _, flaw := range []string{"", "wider", "two", "two, wider", "hidden", "hidden, wider"} {
		failure, ran := verdicts(t, sdk.NewLawKernel[strided]("strided", ""), flaw)["recursion"]
		if !ran || (failure != "") != strings.HasSuffix(flaw, "wider") {
			t.Errorf("with the flaw %q the check says %q", flaw, failure)
		}
	}
}
