package docs_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

var offeredRow = regexp.MustCompile("(?m)^\\|[^|]*\\| \\[`(\\w+)`\\][^|]*\\| ([^|]*) \\| ([^|]*) \\| ([^|]*) \\|$")

// The table of dynamics says what validation accepts. X stands for a coordinate of the state, and START for a state with its regime.
func TestTheTableOfWhatIsOffered(t *testing.T) {
	blocks := map[string]string{
		"eigenvalues":     "report { eigenvalues = 2 }",
		"autocorrelation": "report { autocorrelation = [1] }",
		"forecast":        "forecast \"f\" {\nstart = START\nsteps = 2\n}",
		"path":            "forecast \"f\" {\nstart = START\nsteps = 2\npath = true\n}",
		"passage":         "passage \"p\" {\nstart = START\nuntil = X > 2\n}",
		"start":           "forecast \"f\" {\nstart = stationary()\nsteps = 2\n}",
		"value":           "value \"v\" {\nreward = X\ndiscount = 0.9\nat = AT\n}",
		"observe":         "observe \"o\" { value = 2 * X + normal(0, 1) }",
		"chain":           `chain "maxent" { states = 5 }`,
	}
	states := [...]struct{ kernel, x, start, at string }{
		{`kernel "ar1" { rho = 0.5 }`, "x", "0", "[0]"},
		{"kernel \"switching\" {\ntransition = [[0.5, 0.5], [0.5, 0.5]]\nnext = [normal(0, 1), normal(1, 1)]\n}", "x", "0\nregime = 0", "[0]\nregime = 0"},
		{`kernel "var1" { coefficients = [[0.5, 0], [0, 0.5]] }`, "x[1]", "[0, 0]", "[[0, 0]]"},
	}
	rows := offeredRow.FindAllStringSubmatch(read(t, "dynamics.md"), -1)
	if len(rows) != len(blocks) {
		t.Fatalf("the table has %d rows for %d blocks", len(rows), len(blocks))
	}
	for _, row := range rows {
		for k, s := range states {
			refusal := func(block string) error {
				return check(t, fmt.Sprintf("model \"m\" {\n%s\n%s\n}\n", s.kernel, strings.NewReplacer("START", s.start, "AT", s.at, "X", s.x).Replace(block)))
			}
			says := row[2+k]
			if err := refusal(blocks[row[1]]); (says == "no") != (err != nil) || err != nil && !strings.Contains(err.Error(), "offer") {
				t.Errorf("for %s in column %d the table says %q, and validation %v", row[1], k, says, err)
			}
			if row[1] == "chain" && (says == "not Rouwenhorst") != (refusal(`chain "rouwenhorst" { states = 5 }`) != nil) {
				t.Errorf("for chains in column %d the table says %q", k, says)
			}
		}
	}
}
