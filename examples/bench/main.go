// Command bench times an ergodic binary, whole process against whole process,
// and profiles the plugin transport. docs/performance.md explains the figures.
//
//	make bench
package main

import (
	"fmt"
	"log"
	"os"
	"text/tabwriter"

	"github.com/ergodic-project/ergodic/host"
	"github.com/ergodic-project/ergodic/plugins"
)

// folder holds the models and the baseline, seen from the repository's root.
const folder = "examples/bench/"

func model(name string) string { return folder + "models/" + name + ".hcl" }

func main() {
	serveProfiled()
	host.ServeBuiltins(plugins.All)
	if log.SetFlags(0); len(os.Args) != 2 {
		log.Fatal("usage, from the repository's root: go run ./examples/bench BINARY")
	}
	table := tabwriter.NewWriter(os.Stdout, 18, 0, 2, ' ', 0)
	row := func(format string, args ...any) {
		fmt.Fprintf(table, format+"\n", args...)
		if err := table.Flush(); err != nil {
			log.Fatal(err)
		}
	}
	missed := false
	row("race\tours\tthe other\tratio\ttarget\tpeak memory")
	for _, r := range races(os.Args[1]) {
		outcome, err := r.run()
		if err != nil {
			log.Fatalf("%s: %v", r.name, err)
		}
		target := "none"
		if r.target > 0 {
			target, missed = fmt.Sprintf("%.3g", r.target), missed || outcome.ratio > r.target
		}
		row("%s\t%.3f s\t%.3f s\t%.3g\t%s\t%.0f MB", r.name, outcome.ours, outcome.other, outcome.ratio, target, outcome.bytes/1e6)
	}
	calls, err := raceCalls(os.Args[1])
	if err != nil {
		log.Fatalf("calls from Python: %v", err)
	}
	missed = missed || calls.ratio > callTarget
	row("warm call\t%.5f s\t%.3f s\t%.3g\t%.3g\t%.0f MB", calls.ours, calls.other, calls.ratio, callTarget, calls.bytes/1e6)
	for _, e := range extras {
		o, err := e.run()
		if err != nil {
			log.Fatalf("%s: %v", e.name, err)
		}
		missed = missed || o.ratio > e.target
		row("%s\t%.5f s\t%.5f s\t%.3g\t%.3g\t", e.name, o.ours, o.other, o.ratio, e.target)
	}
	times, err := timeCases(os.Args[1])
	if err != nil {
		log.Fatalf("reference cases: %v", err)
	}
	row("\nof %d cases\tours\tin medians", len(times))
	middle := times[len(times)/2].seconds
	for _, c := range append([]caseTime{{"the median", middle}}, times[:slowestCases]...) {
		row("%s\t%.3f s\t%.3g", c.name, c.seconds, c.seconds/middle)
	}
	row("\nprocessor time\tcomputing\ttransport\tGo runtime")
	for _, w := range workloads {
		s, err := w.profile()
		if err != nil {
			log.Fatalf("%s: %v", w.name, err)
		}
		row("%s\t%.0f%%\t%.0f%%\t%.0f%%", w.name, 100*s[computing], 100*s[transport], 100*s[goRuntime])
	}
	if missed {
		log.Fatal("a race misses its target")
	}
}
