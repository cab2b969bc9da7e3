// Command accuracy checks the adaptive method's errors on random models whose answers are known:
// the L1 estimate on fixed families, and every figure on models that are composed from simple chains or have a vector state.
//
//	go run ./examples/accuracy -models 1400 -composed 200 -vectors 300 -seed 1
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

func main() {
	host.ServeBuiltins(plugins.All)
	models := flag.Int("models", 1400, "how many models to draw from the families")
	composed := flag.Int("composed", 200, "how many models to compose")
	vectors := flag.Int("vectors", 300, "how many models with a vector state to draw")
	seed := flag.Uint64("seed", 1, "the seed")
	show := flag.Int("show", -1, "print this composed model and its verdict, and do no more; with -composed 0, this vector model")
	if flag.Parse(); *show >= 0 {
		p, v, err := runProblem(context.Background(), map[bool][]func(*rand.Rand) problem{true: kinds, false: vectorKinds}[*composed > 0], *seed, *show)
		fmt.Printf("%s# wrong: %q\n# unresolved: %q\n", p.source, v.wrong, v.unresolved)
		if err != nil {
			log.Fatal(err)
		}
		return
	}
	if err := errors.Join(studyFamilies(*seed, *models), studyProblems(kinds, *seed, *composed, tally.meetsTargets), studyProblems(vectorKinds, *seed, *vectors, tally.meetsVectorTargets)); err != nil {
		log.Fatal(err)
	}
}

func studyFamilies(seed uint64, count int) error {
	if count == 0 {
		return nil
	}
	var trials []trial
	for i := range count {
		t, err := runTrial(context.Background(), seed, i)
		if err != nil {
			return err
		}
		if !t.ok || t.underestimates() {
			fmt.Printf("model %d: %v\n", i, t)
		}
		trials = append(trials, t)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "family\tmodels\tok\tunderestimates\tworst error/estimate\tmedian estimate/error")
	for _, f := range families {
		fmt.Fprintf(table, "%s\t%v\n", f.name, summarize(slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return t.family != f.name })))
	}
	all := summarize(trials)
	fmt.Fprintf(table, "all\t%v\n", all)
	if err := table.Flush(); err != nil || all.meetsTargets() {
		return err
	}
	return errors.New("the families miss their targets")
}

// A tally counts models by their worst figure.
type tally struct{ figures, ok, right, unresolved, wrong int }

func (t tally) plus(v verdict) tally {
	if v.ok {
		t.ok++
	}
	switch t.figures += v.figures; {
	case len(v.wrong) > 0:
		t.wrong++
	case len(v.unresolved) > 0:
		t.unresolved++
	default:
		t.right++
	}
	return t
}

// meetsTargets asks for no wrong model, and 85% right.
func (t tally) meetsTargets() bool { return t.wrong == 0 && 15*t.right >= 85*t.unresolved }

// meetsVectorTargets asks for no wrong model, and 90% with the status ok.
func (t tally) meetsVectorTargets() bool { return t.wrong == 0 && 10*t.ok >= 9*(t.right+t.unresolved) }

func studyProblems(kinds []func(*rand.Rand) problem, seed uint64, count int, meetsTargets func(tally) bool) error {
	if count == 0 {
		return nil
	}
	tallies := map[string]tally{}
	for i := range count {
		p, v, err := runProblem(context.Background(), kinds, seed, i)
		if err != nil {
			return fmt.Errorf("%w\n%s", err, p.source)
		}
		if len(v.wrong) > 0 {
			fmt.Printf("problem %d is wrong: %s\n%s", i, strings.Join(v.wrong, "; "), p.source)
		} else if len(v.unresolved) > 0 {
			fmt.Printf("problem %d (%s) is unresolved: %s\n", i, p.kind, v.unresolved[0])
		}
		tallies[p.kind], tallies["all"] = tallies[p.kind].plus(v), tallies["all"].plus(v)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "kind\tfigures\tok\tright models\tunresolved\twrong")
	for _, kind := range slices.Sorted(maps.Keys(tallies)) {
		t := tallies[kind]
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%d\t%d\n", kind, t.figures, t.ok, t.right, t.unresolved, t.wrong)
	}
	if err := table.Flush(); err != nil || meetsTargets(tallies["all"]) {
		return err
	}
	return errors.New("the models miss their targets")
}
