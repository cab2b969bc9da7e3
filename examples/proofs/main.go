// Command proofs compares the proved bound with the true L1 error, and the enclosures with the true moments, on random models whose stationary laws are known.
//
//	go run ./examples/proofs -models 216 -seed 1
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/host/result"
	"github.com/ergodic-project/ergodic/plugins"
	legendre "github.com/ergodic-project/ergodic/sdk/quad"
)

// The targets: this share of the models is proved to goodBound, at a median of mostCost plain runs.
const goodShare, goodBound, mostCost = 0.9, 1e-6, 100

func main() {
	host.ServeBuiltins(plugins.All)
	models, seed := flag.Int("models", 216, "how many models to draw"), flag.Uint64("seed", 1, "the seed")
	flag.Parse()
	byFamily, all := make([][]trial, len(families)), []trial{}
	for i := range *models {
		m := families[i%len(families)].draw(rand.New(rand.NewPCG(*seed, uint64(i))))
		t, err := try(m)
		if err != nil {
			log.Fatal(err)
		} else if t.bound > goodBound || t.wrong() {
			fmt.Printf("model %d: bound %.2g, true error %.2g: %s %s\n", i, t.bound, t.truth, strings.Join(strings.Fields(m.kernel), " "), t.failure)
		}
		byFamily[i%len(families)], all = append(byFamily[i%len(families)], t), append(all, t)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "family\tmodels\tto 1e-6\tto 1e-9\tmoments enclosed\twrong\tmedian bound\tmedian cost")
	for i, trials := range byFamily[:min(len(families), *models)] {
		fmt.Fprintf(table, "%s\t%s\n", families[i].name, row(trials))
	}
	fmt.Fprintf(table, "all\t%s\n", row(all))
	if err := table.Flush(); err != nil {
		log.Fatal(err)
	}
	if count(all, trial.wrong) > 0 || float64(within(all, goodBound)) < goodShare*float64(len(all)) || median(all, trial.relativeCost) > mostCost {
		log.Fatal("a target is missed")
	}
}

// A trial has an infinite bound if no proof was found.
type trial struct {
	bound, truth   float64
	plain, proving time.Duration
	failure        string
	// enclosed counts the known moments that have an enclosure, and missed those of them that lie outside it.
	enclosed, missed int
}

func (t trial) wrong() bool           { return !(t.bound >= t.truth) || t.missed > 0 }
func (t trial) relativeCost() float64 { return float64(t.proving) / float64(t.plain) }

func count(trials []trial, match func(trial) bool) int {
	return len(trials) - len(slices.DeleteFunc(slices.Clone(trials), match))
}

func within(trials []trial, bound float64) int {
	return count(trials, func(t trial) bool { return t.bound <= bound })
}

func median(trials []trial, of func(trial) float64) float64 {
	values := make([]float64, len(trials))
	for i, t := range trials {
		values[i] = of(t)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func row(trials []trial) string {
	enclosed := 0
	for _, t := range trials {
		enclosed += t.enclosed
	}
	return fmt.Sprintf("%d\t%d\t%d\t%d\t%d\t%.1g\t%.0f", len(trials), within(trials, goodBound), within(trials, 1e-9), enclosed, count(trials, trial.wrong),
		median(trials, func(t trial) float64 { return t.bound }), median(trials, trial.relativeCost))
}

// run times all from reading the model and starting its plugin to the result.
func run(m model, prove bool) (result.Model, time.Duration, error) {
	started := time.Now()
	project, err := host.Load([]string{"-"}, host.Options{Prove: prove, Stdin: strings.NewReader("model \"m\" {\n" + m.kernel + "\n}\n")})
	if err != nil {
		return result.Model{}, 0, err
	}
	defer project.Close()
	solved, err := project.Run(context.Background(), host.RunOptions{Timeout: time.Minute})
	if err != nil {
		return result.Model{}, 0, err
	}
	return solved.Models[0], time.Since(started), nil
}

func try(m model) (t trial, err error) {
	_, plain, plainErr := run(m, false)
	proved, proving, err := run(m, true)
	t = trial{bound: math.Inf(1), plain: plain, proving: proving, failure: proved.Error}
	if err = errors.Join(plainErr, err); err != nil || proved.Proof == nil {
		return t, err
	}
	for i, got := range []*result.Enclosure{proved.Proof.Mean, proved.Proof.Variance, proved.Proof.Skewness, proved.Proof.Kurtosis}[:len(m.moments)] {
		const rounding = 1e-13 // of the closed form, and of the model's numbers
		if slack := rounding * math.Abs(m.moments[i]); got != nil {
			if t.enclosed++; !(float64(got.Lower)-slack <= m.moments[i] && m.moments[i] <= float64(got.Upper)+slack) {
				t.missed, t.failure = t.missed+1, fmt.Sprintf("moment %d is %g, not in %v", i+1, m.moments[i], *got)
			}
		}
	}
	var c struct{ Candidate candidate }
	err = json.Unmarshal(proved.Proof.Certificate, &c)
	t.bound, t.truth = proved.Proof.L1Bound, c.Candidate.distance(m)
	return t, err
}

// A candidate is the reported law, as a certificate holds it.
type candidate struct {
	Edges  []float64
	Series [][]float64
	Atoms  []struct{ X, Mass float64 }
}

// distance integrates over the panels, and over as many again on each side, each twice as wide as the last.
func (c candidate) distance(m model) (sum float64) {
	const nodes, outer = 60, 60
	for i, series := range c.Series {
		lo, hi := c.Edges[i], c.Edges[i+1]
		sum += quad.Fixed(func(x float64) float64 {
			return math.Abs(legendre.Series(series, ((x-lo)-(hi-x))/(hi-lo)) - m.density(x))
		}, lo, hi, nodes, nil, 0)
	}
	lo, hi := c.Edges[0], c.Edges[len(c.Series)]
	for k, width := 0, (hi-lo)/outer; k < outer; k, lo, hi, width = k+1, lo-width, hi+width, 2*width {
		sum += quad.Fixed(m.density, lo-width, lo, nodes, nil, 0) + quad.Fixed(m.density, hi, hi+width, nodes, nil, 0)
	}
	gaps := map[float64]float64{}
	for _, a := range c.Atoms {
		gaps[a.X] += a.Mass
	}
	for x, mass := range m.atoms {
		gaps[x] -= mass
	}
	for _, gap := range gaps {
		sum += math.Abs(gap)
	}
	return sum
}
