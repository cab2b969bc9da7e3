package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/ergodic-project/ergodic/host/result"
)

// A race compares two commands, of which the first prints results as JSON.
type race struct {
	name        string
	ours, other []string
	// target is the highest ratio of their times that will do, or zero.
	target float64
	runs   int
	// right judges each result of ours: a time counts only where the answer is right.
	right func(result.Model) bool
}

func races(binary string) []race {
	ours := func(name string, flags ...string) []string {
		return slices.Concat([]string{binary, "run", "--json"}, flags, []string{model(name)})
	}
	baseline := func(name string) []string { return []string{folder + "baseline.py", name} }
	onOneCore := func(command []string) []string { return append([]string{"taskset", "--cpu-list", "0"}, command...) }
	onTwoCores := func(command []string) []string { return append([]string{"taskset", "--cpu-list", "0,1"}, command...) }
	fineBands := ours("banded", "--var", "cells=15000")
	all := []race{
		{"minorant", ours("minorant"), baseline("minorant"), 1.0 / 20, 3, defectFits(0.005)},
		{"growth", ours("minorant", "--var", "mesh=0.0005"), ours("minorant"), 8, 3, defectFits(0.0005)},
		{"single", ours("single"), baseline("single"), 1.0 / 2, 21, varianceIs(1 / 0.19)},
		{"sweep", ours("sweep"), baseline("sweep"), 2.0 / 3, 5, archVarianceFits},
		{"formula", ours("sweep_formula"), ours("sweep"), 1.2, 5, archVarianceFits},
		{"charts", ours("charts"), baseline("charts"), 1, 5, runLengthFits},
		{"households", []string{binary, "run", "--json", households}, baseline("households"), 1.0 / 2, 11, wealthFits},
		{"banded growth", fineBands, ours("banded"), 0, 3, errorBelow(0.005)},
		{"2 cores: banded", onTwoCores(fineBands), onOneCore(fineBands), 0, 3, errorBelow(0.005)},
		{"2 cores: sweep", onTwoCores(ours("sweep")), onOneCore(ours("sweep")), 0, 3, archVarianceFits},
		{"timeout", ours("sweep", "--timeout", "10s"), ours("sweep"), 1.2, 5, archVarianceFits},
	}
	// These have no rival script, so the least that any NumPy script takes is their yardstick.
	for _, name := range []string{"long_forecast", "wild_arch"} {
		all = append(all, race{name, []string{binary, "run", "--json", cases + "extremes/" + name + ".hcl"}, baseline("single"), 5, 5, isOK})
	}
	for _, name := range []string{"rows", "knots_of_x", "knots_of_draw", "regimes", "lattice", "steps"} {
		all = append(all, race{"10× " + name, ours("sizes", "--model", name, "--var", "times=10"), ours("sizes", "--model", name), 10, 3, isOK})
	}
	return all
}

func isOK(m result.Model) bool { return m.Status == result.OK }

// defectFits knows that the defect of the Gaussian AR(1) is rho · mesh · φ(0), to first order.
func defectFits(mesh float64) func(result.Model) bool {
	return func(m result.Model) bool { return math.Abs(*m.Defect/(0.9*mesh/math.Sqrt(2*math.Pi))-1) < 0.01 }
}

func varianceIs(want float64) func(result.Model) bool {
	return func(m result.Model) bool { return math.Abs(float64(m.Variance)/want-1) < 1e-6 }
}

// households is a reference case: a savings rule with 200 knots for each of seven incomes.
const households = cases + "discrete/households.hcl"

// wealthFits knows the mean from a lottery on 256,000 points.
func wealthFits(m result.Model) bool {
	return m.Status == result.OK && math.Abs(float64(m.Mean[0])/1.6655265362-1) < 1e-6
}

func errorBelow(limit float64) func(result.Model) bool {
	return func(m result.Model) bool { return float64(m.ErrorEstimate) < limit }
}

func archVarianceFits(m result.Model) bool {
	var alpha, lambda float64
	err := errors.Join(json.Unmarshal(m.Point["alpha"], &alpha), json.Unmarshal(m.Point["lambda"], &lambda))
	return err == nil && varianceIs(1/(1-alpha*alpha-lambda))(m)
}

// runLengthFits knows one run length, from the baseline's Gauss rule. The others must have met the tolerance.
func runLengthFits(m result.Model) bool {
	const inControl = 335.3675776272289
	known := string(m.Point["shift"]) == "0" && string(m.Point["limit"]) == "4"
	return m.Status == result.OK && (!known || math.Abs(float64(m.Passage["alarm"].Mean)/inControl-1) < 1e-8)
}

// An outcome holds the medians of alternating runs, in seconds, and the memory of ours.
type outcome struct{ ours, other, ratio, bytes float64 }

func (r race) run() (outcome, error) {
	output, bytes, err := outputAndMemory(command(r.ours))
	if err != nil {
		return outcome{}, err
	}
	var run result.Run
	if err := json.Unmarshal(output, &run); err != nil {
		return outcome{}, err
	}
	if len(run.Models) == 0 || slices.ContainsFunc(run.Models, func(m result.Model) bool { return !r.right(m) }) {
		return outcome{}, errors.New("the answer is wrong")
	}
	var ours, other, ratios []float64
	for range r.runs {
		a, oursErr := seconds(r.ours)
		b, otherErr := seconds(r.other)
		if err := errors.Join(oursErr, otherErr); err != nil {
			return outcome{}, err
		}
		ours, other, ratios = append(ours, a), append(other, b), append(ratios, a/b)
	}
	return outcome{median(ours), median(other), median(ratios), bytes}, nil
}

func command(args []string) *exec.Cmd {
	c := exec.Command(args[0], args[1:]...)
	// These variables can pin OpenBLAS to a slower kernel.
	c.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, "OPENBLAS_") })
	return c
}

func seconds(args []string) (float64, error) {
	started := time.Now()
	_, err := command(args).Output()
	if failed := (*exec.ExitError)(nil); errors.As(err, &failed) {
		err = fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, failed.Stderr)
	}
	return time.Since(started).Seconds(), err
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
