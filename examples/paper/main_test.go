package main

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
)

func TestMain(m *testing.M) {
	host.ServeBuiltins(plugins.All)
	os.Exit(m.Run())
}

// recomputed replaces the two published values that docs/paper.md disputes by those of an independent computation.
var recomputed = map[float64]float64{0.025: 0.02243, 0.0223: 0.001056}

func TestThePaperIsReproduced(t *testing.T) {
	out := t.TempDir()
	found, err := regenerate(t.Context(), ".", out)
	if err != nil {
		t.Fatal(err)
	}
	agree := func(model string, got result.Number, want float64) {
		if better, disputed := recomputed[want]; disputed {
			want = better
		}
		lastDigit := math.Pow10(2 - max(6, len(strconv.FormatFloat(want, 'f', -1, 64))))
		if !(math.Abs(float64(got)-want) <= max(0.025*want, lastDigit/2)) {
			t.Errorf("%s: got %.4g, want %g", model, got, want)
		}
	}
	for _, row := range publishedErrors {
		for i := range meshes {
			agree(row.model, found.levels[row.model][i].GridL1, row.l1[i])
			agree(row.model, found.levels[row.model][i].GridSup, row.sup[i])
		}
	}
	for _, row := range publishedResiduals {
		agree(row.model, found.residuals[row.model], row.residual)
	}
	if figures, _ := filepath.Glob(filepath.Join(out, "*", "density.svg")); len(figures) != 13 {
		t.Errorf("the paper has 13 graphs, but there are %d", len(figures))
	}
	page, err := os.ReadFile(filepath.Join("..", "..", "docs", "paper.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, table := range []string{found.tableOne(), found.tableTwo()} {
		if !strings.Contains(strings.ReplaceAll(string(page), "\r", ""), table) {
			t.Errorf("docs/paper.md lacks the table\n%s", table)
		}
	}
}
