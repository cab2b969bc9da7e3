// Command accuracy checks the adaptive method's error estimate on random models whose laws are known.
//
//	go run ./examples/accuracy -models 1400 -seed 1
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"text/tabwriter"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

func main() {
	host.ServeBuiltins(plugins.All)
	count := flag.Int("models", 1400, "how many models to draw")
	seed := flag.Uint64("seed", 1, "the seed")
	flag.Parse()
	var trials []trial
	for i := range *count {
		t, err := runTrial(context.Background(), *seed, i)
		if err != nil {
			log.Fatal(err)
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
	if err := table.Flush(); err != nil {
		log.Fatal(err)
	}
	if !all.meetsTargets() {
		log.Fatal("the targets are not met")
	}
}
