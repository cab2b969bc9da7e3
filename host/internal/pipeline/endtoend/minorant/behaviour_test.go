package minorant_test

import (
	"errors"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/ergodic-project/ergodic/host"
)

func TestWindowAndMeshAreChosen(t *testing.T) {
	for name, c := range map[string]struct {
		blocks         string
		mean, variance float64
	}{
		"nothing":        {gauss(0.9), 0, 1 / 0.19},
		"far and narrow": {block(`kernel "ar1"`, "rho = 0.5; innovation = normal(1e6, 1e-3)"), 2e6, 1e-6 / 0.75},
		"one end":        {gauss(0.5) + block(`partition "uniform"`, "lower = -7; mesh = 0.004"), 0, 1 / 0.75},
		"graded":         {gauss(0.5) + block(`partition "graded"`, ""), 0, 1 / 0.75},
		"bounded":        {next("beta(2 + 2 * x, 4 - 2 * x)") + block(`partition "uniform"`, "cells = 200"), 0.5, 1.5 / 38},
	} {
		t.Run(name, func(t *testing.T) {
			m := solve(t, c.blocks)
			near(t, "error estimate", m.ErrorEstimate, 0, 0.01)
			near(t, "mean", m.Mean[0], c.mean, 0.01*math.Sqrt(c.variance))
			near(t, "variance", m.Variance, c.variance, 0.02*c.variance)
			if len(m.Warnings) > 0 {
				t.Errorf("it warns: %q", m.Warnings)
			}
		})
	}
}

func TestNarrowWindowGetsAProposalThatWorks(t *testing.T) {
	m := solve(t, gauss(0.9), uniform(-2, 2, 200))
	proposal := regexp.MustCompile(`too narrow: it cuts off 38% .* use (lower = \S+) and (upper = \S+)`).FindStringSubmatch(strings.Join(m.Warnings, "\n"))
	if proposal == nil {
		t.Fatalf("the warnings are %q", m.Warnings)
	}
	if m = solve(t, gauss(0.9), block(`partition "uniform"`, proposal[1]+";"+proposal[2]+"; mesh = 0.02")); len(m.Warnings) > 0 {
		t.Errorf("the proposed window warns: %q", m.Warnings)
	}
}

func TestWarnings(t *testing.T) {
	for want, blocks := range map[string]string{
		"atom that moves":         next("mixture([0.5, 0.5], [0.5 * x, normal(0, 1)])") + uniform(-6, 6, 60),
		"mesh is too coarse":      gauss(0.99) + uniform(-40, 40, 100),
		"set anchor = ":           gauss(0.5) + uniform(-8, 40, 1000),
		"variance does not exist": block(`kernel "ar1"`, "rho = 0.5; innovation = student_t(1.5, 0, 1)") + uniform(-30, 30, 600),
		`partition "graded"`:      block(`kernel "ar1"`, "rho = 0.5; innovation = cauchy(0, 1)") + uniform(-30, 30, 600),
		"quantile at 1e-09":       gauss(0.5) + uniform(-5, 5, 500) + block("report", "quantiles = [1e-9]"),
	} {
		m := solve(t, blocks)
		if !strings.Contains(strings.Join(m.Warnings, "\n"), want) {
			t.Errorf("no warning says %q: %q", want, m.Warnings)
		}
		if strings.Contains(want, "variance") && m.Variance.Exists() {
			t.Errorf("an infinite variance is given as %g", m.Variance)
		}
	}
}

func TestIndependentDrawsLoseNothing(t *testing.T) {
	m := solve(t, gauss(0), uniform(-10, 10, 500), block("report", "quantiles = [0.975]"))
	near(t, "defect", *m.Defect, 0, 1e-12)
	near(t, "error estimate", m.ErrorEstimate, 0, 1e-6)
	near(t, "quantile", m.Quantiles[0].Value, 1.959963984540054, 1e-9)
}

// Here the edge that stands for 0 lies just above it.
func TestAnchorOnAnEdgeTakesTheCellOnItsRight(t *testing.T) {
	mean := func(anchor string) float64 {
		m := solve(t, gauss(0.5), block(`partition "explicit"`, "edges = [for i in range(81) : -4 + 0.1 * i + 2e-16]"), block(`method "minorant"`, "anchor = "+anchor))
		return float64(m.Mean[0]) - m.Atoms[0].X*m.Atoms[0].Mass
	}
	near(t, "the density's mean", mean("0"), mean("0.05"), 1e-12)
}

func TestComponentsOfDifferentPluginsWorkTogether(t *testing.T) {
	partition := uniform(-6, 6, 150)
	want := *solve(t, gauss(0.5), partition).Defect
	declaring := func(share string) string { return block(`kernel "other/declaring"`, "share = "+share) }
	near(t, "a built-in minimizer", *solve(t, declaring("0.5"), partition, `minimizer "endpoints" {}`+"\n").Defect, want, 1e-10)
	near(t, "a built-in kernel", *solve(t, gauss(0.5), partition, `minimizer "other/grid" {}`+"\n").Defect, want, 1e-10)
	near(t, "a declared infimum", *solve(t, declaring("0.5"), partition).Defect, 1-(1-want)/2, 1e-6)
}

func TestRefusals(t *testing.T) {
	base := gauss(0.5)
	for _, c := range []struct {
		blocks, want  string
		configuration bool
	}{
		{base + block(`partition "uniform"`, "lower = -8; upper = 8; mesh = 1e-12"), "limit is 2000000", true},
		{base + block("report", "eigenvalues = 2"), "does not offer eigenvalues", true},
		{base + block("report", "autocorrelation = [1]"), "does not offer autocorrelation", true},
		{base + block(`forecast "f"`, "start = 0; steps = 2"), "does not offer a forecast", true},
		{base + block(`passage "p"`, "start = 0; inside = [-1, 1]"), "does not offer a passage", true},
		{block(`kernel "switching"`, "transition = [[0.5, 0.5], [0.5, 0.5]]; next = [normal(0, 1), normal(1, 1)]"), "regimes", true},
		{base + uniform(-5, 5, 10) + block(`method "minorant"`, "anchor = 5"), "outside the partition's window", true},
		{base + block(`partition "explicit"`, "edges = [0, 1]") + block(`method "minorant"`, "anchor = 5"), "outside the partition's window", false},
		{base + block(`partition "uniform"`, "mesh = 1e-12"), "limit is 2000000", false},
		{next("x + normal(0, 1)") + uniform(-5, 5, 10), "no stationary", false},
		{base + uniform(-5, 5, 1_000_000), "memory limit", false},
		{base + block(`partition "other/listed"`, "list = [0, 2, 1]"), "edges must increase", false},
		{base + block(`minimizer "other/scaled"`, "by = -1"), "plugin other: the infimum over", false},
		{base + block(`minimizer "other/scaled"`, "by = 2"), "not below the density", false},
	} {
		run, err := load(t, c.blocks).Run(t.Context(), host.RunOptions{MaxMemory: 500e6})
		if errors.As(err, new(*host.ConfigError)) != c.configuration {
			t.Errorf("for %q the error is %v", c.want, err)
			continue
		}
		if err == nil {
			err = errors.New(run.Models[0].Error)
		}
		if !strings.Contains(strings.Join(strings.Fields(err.Error()), " "), c.want) {
			t.Errorf("the message lacks %q: %v", c.want, err)
		}
	}
}
