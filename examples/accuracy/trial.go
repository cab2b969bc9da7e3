package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
)

// referenceError is the rounding in the closed forms, added up over all the points.
const referenceError = 1e-12

// A trial is one model, solved and compared with its law.
type trial struct {
	family, source, message string
	ok, failed              bool
	estimate, trueError     float64
}

func (t trial) underestimates() bool { return t.ok && t.trueError > t.estimate+referenceError }

func (t trial) String() string {
	return fmt.Sprintf("estimate %.2g, true error %.2g. %s\n%s", t.estimate, t.trueError, t.message, t.source)
}

// runTrial solves model i of a study. Its true L1 error is the summed error in the
// masses between some thousands of points, far more than the error has sign changes.
func runTrial(ctx context.Context, seed uint64, i int) (trial, error) {
	r := rand.New(rand.NewPCG(seed, uint64(i)))
	f := families[i%len(families)]
	m := f.draw(r)
	tolerance := max(m.floor, []float64{1e-4, 1e-6, 1e-8, 1e-8, 1e-8, 1e-9}[r.IntN(6)])
	t := trial{family: f.name, source: fmt.Sprintf("%s\nmethod \"adaptive\" { tolerance = %g }", m.kernel, tolerance)}
	xs := m.points()
	points := strings.ReplaceAll(fmt.Sprint(xs), " ", ", ")
	solved, err := solve(ctx, fmt.Sprintf("model \"trial\" {\n%s\nreport { cdf_at = %s }\n}\n", t.source, points))
	t.failed = solved.Status == result.Failed
	if t.ok, t.message = solved.Status == result.OK, solved.Error; err != nil || solved.Stationary == nil {
		return t, err
	}
	before := 0.0
	for j, x := range xs {
		gap := float64(solved.CDFAt[j].Value) - m.cdf(x)
		t.trueError, before = t.trueError+math.Abs(gap-before), gap
	}
	t.estimate, t.trueError = float64(solved.ErrorEstimate), t.trueError+math.Abs(before)
	return t, nil
}

// points are even near the centre, and geometric in the tails and toward the ends of the support.
func (m model) points() []float64 {
	var xs []float64
	for u := 0.001; u < 28; u += 0.002 + 0.008*u {
		xs = append(xs, m.centre-m.scale*math.Sinh(u), m.centre+m.scale*math.Sinh(u))
	}
	for distance := m.scale; distance > 1e-60*m.scale; distance *= max(0.5, 0.97+0.003*math.Log(distance/m.scale)) {
		xs = append(xs, m.lower+distance, m.upper-distance)
	}
	slices.Sort(xs)
	return slices.DeleteFunc(slices.Compact(xs), func(x float64) bool { return x <= m.lower || x >= m.upper })
}

// patience is how long a model may take.
const patience = 20 * time.Second

func solve(ctx context.Context, source string) (result.Model, error) {
	folder, err := os.MkdirTemp("", "accuracy")
	if err != nil {
		return result.Model{}, err
	}
	defer os.RemoveAll(folder)
	if err := os.WriteFile(filepath.Join(folder, "trial.hcl"), []byte(source), 0o600); err != nil {
		return result.Model{}, err
	}
	project, err := host.Load([]string{folder}, host.Options{})
	if err != nil {
		return result.Model{}, err
	}
	defer project.Close()
	run, err := project.Run(ctx, host.RunOptions{Timeout: patience})
	if err != nil {
		return result.Model{}, err
	}
	return run.Models[0], nil
}

type summary struct {
	models, ok, failed, underestimates int
	// worst is the largest true error over its estimate; slack is the median estimate over its true error.
	worst, slack float64
}

func summarize(trials []trial) summary {
	s := summary{models: len(trials)}
	var slacks []float64
	for _, t := range trials {
		if t.failed {
			s.failed++
		}
		if !t.ok {
			continue
		}
		if s.ok++; t.underestimates() {
			s.underestimates++
		}
		s.worst, slacks = max(s.worst, t.trueError/(t.estimate+referenceError)), append(slacks, t.estimate/t.trueError)
	}
	if slices.Sort(slacks); s.ok > 0 {
		s.slack = slacks[s.ok/2]
	}
	return s
}

func (s summary) meetsTargets() bool {
	return s.underestimates == 0 && s.failed == 0 && 100*s.ok >= 99*s.models && s.slack <= 100
}

func (s summary) String() string {
	return fmt.Sprintf("%d\t%d\t%d\t%.2f\t%.0f", s.models, s.ok, s.underestimates, s.worst, s.slack)
}
